"""Streets as arrays of straight segments: what every road source becomes."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.cache import content_key, load_arrays, store_arrays

Texts = NDArray[np.str_]

NOWHERE = -1
_NOT_BY_SEGMENT = ("points", "names", "turn_steps", "step_turn", "turn_is_only")


@dataclass(frozen=True)
class Cacheable:
    """A dataclass of arrays that can be kept in the cache folder."""

    @classmethod
    def load(cls, key: str) -> Self | None:
        arrays = load_arrays(key, [field.name for field in fields(cls)])
        return None if arrays is None else cls(**arrays)

    def store(self, key: str) -> Self:
        store_arrays(key, vars(self))
        return self

    def key(self) -> str:
        return content_key(*vars(self).values())


@dataclass(frozen=True)
class Network(Cacheable):
    """The segments of one way follow each other in its order.

    A step is a segment in one direction: twice its number, plus 1 if backward. A restricted turn is a run of steps.
    """

    points: Floats  # [point, (lon, lat)]
    tail: Ints  # from here to `name`: [segment]
    head: Ints
    km: Floats
    kmh: Floats  # [segment, (forward, backward)]; 0 where closed
    is_local: Flags  # likewise: only for a van that stops there
    limits: Floats  # [segment, (height_m, width_m, weight_t)]
    stopping: Ints
    is_major: Flags
    name: Ints  # into `names`
    names: Texts
    turn_steps: Ints  # each turn's, one turn after another. NOWHERE for a step that no van can take
    step_turn: Ints  # the turn that each of those belongs to
    turn_is_only: Flags

    def segments(self, chosen: Ints) -> "Network":
        """The caller renumbers `turn_steps`."""
        return replace(self, **{key: array[chosen] for key, array in vars(self).items() if key not in _NOT_BY_SEGMENT})
