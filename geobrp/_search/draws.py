"""Random numbers (xorshift64*), kept in a record so that each thread has its own stream."""

from typing import Protocol

import numpy as np

from geobrp._base.jit import inline


class Dice(Protocol):
    """Any record with this field."""

    random: np.uint64


def seed_for(seed: int, stream: int) -> np.uint64:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)[0] | np.uint64(1)


@inline
def bits(dice: Dice) -> int:
    """32 random bits."""
    word = dice.random
    word ^= word >> np.uint64(12)
    word ^= word << np.uint64(25)
    word ^= word >> np.uint64(27)
    dice.random = word
    return np.int64((word * np.uint64(2685821657736338717)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def uniform(dice: Dice) -> float:
    """Between 0 and 1, never either."""
    return (bits(dice) + 0.5) / 4294967296.0


@inline
def below(dice: Dice, bound: int) -> int:
    return (bits(dice) * bound) >> 32
