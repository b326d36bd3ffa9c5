"""The days of a trip history that count."""

import numpy as np

from geobrp._base.arrays import Flags, Ints
from geobrp._base.errors import InputError, listing
from geobrp._model.riders import DAY_SECONDS, Times, Trips
from geobrp._model.settings import WEEK, Riders

_WEEK = tuple(day[:3] for day in WEEK)
_NAMED_DAYS = {"weekdays": _WEEK[:5], "weekends": _WEEK[5:], "all": _WEEK}
# A month's file holds a few trips of the days round it. A day with less than this share of the usual trips is one
# of those, or a day when the system was shut. In a tiny history such a day may be chance.
_STRAY_SHARE = 0.05
_LEAST_USUAL_TRIPS = 100


def seconds_of(times: Times) -> Ints:
    return times.view(np.int64)


def covered_days(trips: Trips, notes: list[str]) -> Ints:
    """In days since 1970, in order."""
    times = trips.rentals.time
    counts = np.bincount(seconds_of(times[~np.isnat(times)]) // DAY_SECONDS)
    days = np.flatnonzero(counts)
    # The busiest days do not set the measure, and neither do any number of stray ones.
    ordered = np.sort(counts[days])
    usual = ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 4)]
    is_stray = (counts[days] < _STRAY_SHARE * usual) & (usual >= _LEAST_USUAL_TRIPS)
    if is_stray.any():
        notes.append(f"left out for having hardly any trips: {listing(dates(days[is_stray]), 4)}")
    return days[~is_stray]


def is_chosen(days: Ints, riders: Riders) -> Flags:
    names = _NAMED_DAYS[riders.days] if isinstance(riders.days, str) else riders.days
    return np.isin((days + 3) % 7, [_WEEK.index(name) for name in names])  # 1970 began on a Thursday.


def chosen_days(covered: Ints, riders: Riders) -> Ints:
    days = covered[is_chosen(covered, riders)]
    if not len(days):
        raise InputError(
            f"The trips are from {listing(dates(covered), 4)}, and none of those days is in riders.days "
            f'({days_in_words(riders)}). Give trips of such days, or set riders.days = "all".'
        )
    return days


def days_in_words(riders: Riders) -> str:
    return riders.days if isinstance(riders.days, str) else ", ".join(riders.days)


def dates(days: Ints) -> list[str]:
    return [str(day) for day in days.astype("datetime64[D]")]


def start_minute(riders: Riders) -> int:
    hours, minutes = riders.start.split(":")
    return int(hours) * 60 + int(minutes)
