"""What each station wants."""

from collections.abc import Callable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from geobrp._base.arrays import Floats, Ints
from geobrp._model.riders import Rates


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
    ranged_trips: Floats | None = None  # the harm in place of `lost_trips`, where a target range overrules riders

    @classmethod
    def of_demand(cls, demand: int) -> "Want":
        return cls(min(demand, 0), max(demand, 0), (demand, demand))

    def off_target(self, taken: Ints) -> Ints:
        return np.maximum(np.maximum(self.on_target[0] - taken, taken - self.on_target[1]), 0)

    def harm(self, taken: Ints) -> Floats:
        """Without the broken bikes."""
        if self.lost_trips is not None:
            trips = self.lost_trips if self.ranged_trips is None else self.ranged_trips
            return self.priority * trips[taken - self.least]
        return self.priority * self.off_target(taken).astype(np.float64) ** self.power


@dataclass(frozen=True, eq=False)
class Forecast:
    """The trips that each station can expect to lose in `riders.hours`. Arrays have a row for each station."""

    rates: Rates
    bikes: Ints  # now
    curves: list[Floats]  # at 0, 1, ... bikes; all zeros at a station that is closed or has no counts
    curves_with: Callable[[Ints], list[Floats]]  # once so many broken bikes have left their docks
    collectable: Ints  # the broken bikes that vans may collect

    def lost(self, taken: Ints | int = 0, collected: Ints | None = None) -> Floats:
        """After the vans took so many working bikes and collected so many broken ones. By default, with no plan."""
        curves = self.curves if collected is None or not collected.any() else self.curves_with(collected)
        levels = self.bikes - taken
        return np.array([curve[np.clip(level, 0, len(curve) - 1)] for curve, level in zip(curves, levels, strict=True)])

    @property
    def lost_at_best(self) -> Floats:
        curves = self.curves_with(self.collectable) if self.collectable.any() else self.curves
        return np.array([curve.min() for curve in curves])


@dataclass(frozen=True, eq=False)
class Needs:
    stations: gpd.GeoDataFrame  # with `target` and `demand`; positive demand is a surplus
    notes: list[str]
    warnings: list[str]
    wants: tuple[Want, ...] = ()  # one for each station
    forecast: Forecast | None = None  # with [riders], whatever `rules.serve` is
    docks_to_free: Floats | float = 0.0  # that the broken bikes which may be collected hold


def usable_room(stations: pd.DataFrame) -> pd.Series:
    """The most working bikes that each station can hold now; missing where that is unknown."""
    bikes, docks, capacity = (stations[name].astype("float64") for name in ("bikes", "docks", "capacity"))
    broken = stations["broken"].astype("float64").fillna(0) if "broken" in stations else 0
    room = np.fmin((bikes + docks).fillna(np.maximum(capacity - broken, 0)), capacity)
    return room.mask(bikes > room, bikes)
