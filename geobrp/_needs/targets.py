"""The level, or the range of levels, that each station should end at."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geobrp._base.arrays import Floats
from geobrp._base.errors import counted, listing
from geobrp._model.riders import Rates
from geobrp._model.settings import Targets
from geobrp._needs.stock import Stock, numbers

# Borrowed rates are a guess, so vans leave such a station this share of its bikes, and of its docks.
_SHARE_KEPT_ON_A_GUESS = 0.25


@dataclass(frozen=True, eq=False)
class Aims:
    """In bikes taken from each station, so positive is a surplus. NaN where there is nothing to go by."""

    target: Floats  # the level to show
    least: Floats
    most: Floats

    @property
    def demand(self) -> Floats:
        """The least that puts the station on target."""
        return np.clip(0, self.least, self.most)


def aims_by_targets(
    stations: pd.DataFrame, stock: Stock, targets: Targets, notes: list[str], warnings: list[str]
) -> Aims:
    """A stated demand comes first, then a range, a target and the fill."""
    target, stated = numbers(stations, "target"), numbers(stations, "demand")
    bikes, room, is_counted = stock.bikes, stock.room, stock.is_counted
    if (is_at_odds := (stated != 0) & (np.abs(bikes - target - stated) > 0)).any():
        warnings.append(
            f"demand is not bikes less target at station {listing(stations['id'][is_at_odds])}. Demand wins, "
            'and a positive one is a surplus to collect; columns = { demand = "" } goes by the targets instead'
        )
    elif not np.isnan(stated).any() and targets.model_copy(update={"must": (), "skip": ()}) != Targets():
        warnings.append(
            '[targets] has no effect, as every station has a demand. columns = { demand = "" } ignores those'
        )
    lowest, highest = stated_range(stations, stock)
    has_range, has_demand = ~np.isnan(lowest), ~np.isnan(stated)
    fill = bikes[is_counted].sum() / max(room[is_counted].sum(), 1) if targets.fill == "mean" else targets.fill
    if (by_fill := is_counted & np.isnan(target) & ~has_demand & ~has_range).any():
        source = "the system's mean fill" if targets.fill == "mean" else "targets.fill"
        notes.append(f"targets are {fill:.1%} of the usable docks ({source}) at {counted(by_fill.sum(), 'station')}")
    target = np.where(by_fill, np.floor(room * min(fill, 1) + 0.5), target)
    lowest, highest = np.where(has_range, lowest, target), np.where(has_range, highest, target)
    return Aims(
        np.where(has_demand, bikes - stated, np.where(has_range, np.clip(bikes, lowest, highest), target)),
        np.where(has_demand, stated, bikes - highest),
        np.where(has_demand, stated, bikes - lowest),
    )


def aims_for_riders(stations: pd.DataFrame, stock: Stock, curves: list[Floats], rates: Rates, notes: list[str]) -> Aims:
    """The lowest point of each curve, unless the station has a range."""
    is_stated = ~np.isnan(numbers(stations, "target")) | ~np.isnan(numbers(stations, "demand"))
    if (is_overruled := is_stated & stock.is_counted).any():
        notes.append(
            f'serve = "riders" finds the best levels itself, so the target or demand of '
            f"{counted(is_overruled.sum(), 'station')} is not used. target_min and target_max hold a station to yours"
        )
    is_idle = rates.is_idle & stock.is_counted
    if is_idle.any():
        notes.append(
            "with no riders at all in the rates, so vans may take or leave bikes there, but not the last bike or dock: "
            f"station {listing(stations['id'][is_idle])}"
        )
    lowest_point = np.where(stock.is_counted, [curve.argmin() for curve in curves], np.nan)
    best = np.clip(np.where(is_idle, stock.bikes, lowest_point), *safe_levels(stock, rates))
    lowest, highest = (
        np.where(stock.is_counted, numbers(stations, name), np.nan) for name in ("target_min", "target_max")
    )
    best = np.fmin(np.fmax(best, lowest), highest)  # With one bound, riders choose within it.
    has_range = ~np.isnan(lowest + highest)
    lowest, highest = np.where(has_range, lowest, best), np.where(has_range, highest, best)
    shown = np.where(is_idle & ~has_range & (best == stock.bikes), lowest_point, np.clip(stock.bikes, lowest, highest))
    return Aims(shown, stock.bikes - highest, stock.bikes - lowest)


def stated_range(stations: pd.DataFrame, stock: Stock) -> tuple[Floats, Floats]:
    """A missing bound is no bound. Both are NaN at a station that has neither."""
    lowest, highest = numbers(stations, "target_min"), numbers(stations, "target_max")
    has_range = ~np.isnan(lowest) | ~np.isnan(highest)
    no_limit = np.fmax(np.where(np.isnan(stock.room), stock.bikes, stock.room), lowest)
    return np.where(has_range, np.nan_to_num(lowest), np.nan), np.where(np.isnan(highest), no_limit, highest)


def safe_levels(stock: Stock, rates: Rates) -> tuple[Floats, Floats]:
    """The lowest and the highest level that vans may bring each station to for riders."""
    kept = np.where(rates.is_known, rates.is_idle, np.ceil(stock.room * _SHARE_KEPT_ON_A_GUESS))
    return np.minimum(kept, stock.bikes), np.maximum(stock.room + stock.docks_to_free - kept, stock.bikes)
