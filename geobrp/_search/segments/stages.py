"""The stages of this search: each is a cooling with its own prices."""

from dataclasses import dataclass

from geobrp._search.schedule import Cooling


@dataclass(frozen=True, kw_only=True)
class Stage(Cooling):
    penalty: tuple[float, float, float]  # for a lost bike: the least, the first and the most
    penalty_pace: float = 1.0  # how fast the penalty adapts, against the usual
    fixed_weight: float = 1.0
    time_price: float = 0.0  # as a share of the bikes that the same time moves on average
    packing: float = 0.0  # the weight of the pressure to spare a van
    enough_lost: int = -1  # stop as soon as a plan loses no more than this
    may_drop: bool = False  # visits may be left out
    may_add_vans: bool = True
