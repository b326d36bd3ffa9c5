"""What each station wants."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from geobrp._base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Want:
    """What one station wants, in terms of the bikes that the vans take from it in all. Negative amounts are left.

    `least` <= 0 <= `most`, and the harm is convex between them. A station that no van visits has both at 0.
    """

    least: int  # may count on docks that broken bikes hold; see `free_docks`
    most: int
    on_target: tuple[int, int]  # the least and the most that put it on its target, or within its range
    free_docks: int | None = None  # no more than these and the broken bikes collected may be left; None if no limit
    priority: float = 1.0
    power: int = 1  # of the bikes off target: 2 for "neediest"
    lost_trips: Floats | None = None  # for "riders", at each amount from `least` to `most`
    must: bool = False  # the plan must put it on target
    is_skipped: bool = False  # listed in `targets.skip`
    broken: int = 0  # that may be collected, so 0 without `rules.collect_broken`. Each is one unit of harm

    @classmethod
    def of_demand(cls, demand: int) -> "Want":
        return cls(min(demand, 0), max(demand, 0), (demand, demand))

    def off_target(self, taken: Ints) -> Ints:
        return np.maximum(np.maximum(self.on_target[0] - taken, taken - self.on_target[1]), 0)

    def harm(self, taken: Ints) -> Floats:
        """Without the broken bikes."""
        if self.lost_trips is not None:
            return self.priority * self.lost_trips[taken - self.least]
        return self.priority * self.off_target(taken).astype(np.float64) ** self.power


@dataclass(frozen=True, eq=False)
class Needs:
    stations: gpd.GeoDataFrame  # with `target` and `demand`; positive demand is a surplus
    notes: list[str]
    warnings: list[str]
    wants: tuple[Want, ...] = ()  # one for each station


def usable_room(stations: pd.DataFrame) -> pd.Series:
    """The most working bikes that each station can hold now; missing where that is unknown."""
    bikes, docks, capacity = (stations[name].astype("float64") for name in ("bikes", "docks", "capacity"))
    room = np.fmin(bikes + docks, capacity)
    return room.mask(bikes > room, bikes)
