"""Random numbers (xorshift64*), kept in the state record so that each thread has its own stream."""

from typing import Any

import numpy as np

from geobrp._base.jit import inline
from geobrp._search.kernels.records import Work

_NEAR_RANKS = 16


def seed_for(seed: int, stream: int) -> np.uint64:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)[0] | np.uint64(1)


@inline
def bits(state: Any) -> int:
    """32 random bits."""
    word = state.random
    word ^= word >> np.uint64(12)
    word ^= word << np.uint64(25)
    word ^= word >> np.uint64(27)
    state.random = word
    return np.int64((word * np.uint64(2685821657736338717)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def uniform(state: Any) -> float:
    """Between 0 and 1, never either."""
    return (bits(state) + 0.5) / 4294967296.0


@inline
def below(state: Any, bound: int) -> int:
    return (bits(state) * bound) >> 32


@inline
def visit_to(w: Work, station: int) -> int:
    """One of the station's visits that has bikes to move. Its first visit always has."""
    if w.state.splits:
        extra = below(w.state, w.stations[station].extras + 1)
        visit = w.stations[station].first_extra + extra - 1
        if extra > 0 and w.nodes[visit].amount != 0:
            return visit
    return station


@inline
def any_visit(w: Work) -> int:
    return visit_to(w, w.targets[below(w.state, len(w.targets))])


@inline
def near_visit(w: Work, place: int) -> int:
    """A visit near this place, the nearest ones most often."""
    draw = uniform(w.state)
    rank = int(draw * draw * min(w.near.shape[1], _NEAR_RANKS))
    return visit_to(w, w.near[place, rank])
