"""Each station's rates by the half hour, from past trips."""

import geopandas as gpd
import numpy as np

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.errors import counted, listing
from geobrp._model.riders import DAY_MINUTES, DAY_SECONDS, Events, Rates, StateLog, Trips
from geobrp._model.settings import Riders
from geobrp._needs.borrowing import has_enough_history
from geobrp._needs.days import (
    chosen_days,
    covered_days,
    dates,
    days_in_words,
    is_chosen,
    seconds_of,
    start_minute,
)

_SLOT_SECONDS = 1800
_SLOTS = DAY_SECONDS // _SLOT_SECONDS
# A station was not there yet, or no longer, if it has no trips for this many days, in which it would have had so many.
_ABSENT_DAYS, _ABSENT_TRIPS = 5, 20
# A log shows a change at its next row. Past this, a trip proves that the log has a gap.
_LOG_LAG_SECONDS = 3600
# A half hour in which riders could be served for less than this share of the time leans on the hours round it.
_LEAST_OPEN_SHARE = 0.1


def learn_rates(
    trips: Trips,
    log: StateLog | None,
    stations: gpd.GeoDataFrame,
    riders: Riders,
    notes: list[str],
    warnings: list[str],
) -> Rates:
    """Trips over the hours in which they could have been made."""
    covered = covered_days(trips, notes)
    chosen = chosen_days(covered, riders)
    first, last = dates(chosen[[0, -1]])
    notes.append(f"rates are learnt from {counted(len(chosen), 'day')} ({days_in_words(riders)}), {first} to {last}")
    is_used = _slots_used(covered, riders)
    days, is_used = covered[is_used.any(axis=1)], is_used[is_used.any(axis=1)]
    (rentals, daily_rentals), (returns, daily_returns) = (
        _tally(events, days, is_used, len(stations)) for events in (trips.rentals, trips.returns)
    )
    is_there = _days_in_service(daily_rentals + daily_returns)
    if (is_partial := ~is_there.all(axis=1)).any():
        notes.append(f"learnt only from the days when it was in service: station {listing(stations['id'][is_partial])}")
    hours = is_there.astype(np.float64) @ is_used * _SLOT_SECONDS / 3600
    empty_hours = full_hours = np.zeros_like(hours)
    if log is not None:
        empty_hours = _blocked_hours(log, log.is_empty, trips.rentals, days, is_used, is_there)
        full_hours = _blocked_hours(log, log.is_full, trips.returns, days, is_used, is_there)
        _report_log(log, days, empty_hours.sum() / hours.sum(), full_hours.sum() / hours.sum(), notes, warnings)
    rental_rates, return_rates = _per_hour(rentals, hours, empty_hours), _per_hour(returns, hours, full_hours)
    is_known = has_enough_history((rentals + returns).sum(axis=1), stations)
    is_seen = ~np.isnan(rental_rates + return_rates).any(axis=1)
    is_known = is_known & is_seen if (is_known & is_seen).any() else is_known
    starts = np.arange(0, DAY_MINUTES, _SLOT_SECONDS // 60)
    return Rates(starts, np.nan_to_num(rental_rates), np.nan_to_num(return_rates), is_known, (first, last))


def _slots_used(days: Ints, riders: Riders) -> Flags:
    """As [day, slot]. Hours that run past midnight belong to the day on which they began."""
    minutes, start = np.arange(_SLOTS) * _SLOT_SECONDS // 60, start_minute(riders)
    is_next_day = (minutes + _SLOT_SECONDS // 60 <= start) & (minutes + DAY_MINUTES < start + riders.hours * 60)
    is_used = is_chosen(days[:, None] - is_next_day, riders)
    return np.where(is_used.any(axis=0), is_used, is_chosen(days[:, None], riders))


def _tally(events: Events, days: Ints, is_used: Flags, station_count: int) -> tuple[Ints, Ints]:
    """As [station, slot], and as [station, day]."""
    rows, slots = np.nonzero(is_used)
    used = np.full((days[-1] - days[0] + 1) * _SLOTS + 2, -1, dtype=np.int32)  # The two ends take all other times.
    used[(days[rows] - days[0]) * _SLOTS + slots + 1] = np.arange(len(rows))
    found = used.take(seconds_of(events.time) // _SLOT_SECONDS - (days[0] * _SLOTS - 1), mode="clip")
    counts = (found >= 0) & (events.station >= 0)
    found, station = found[counts], events.station[counts].astype(np.int64)
    by_slot, by_day = (
        np.bincount(station * size + column[found], minlength=station_count * size).reshape(station_count, size)
        for column, size in ((slots, _SLOTS), (rows, len(days)))
    )
    return by_slot, by_day


def _days_in_service(daily: Ints) -> Flags:
    """A station that opened last week must not look as if it had stood unused for months."""
    has_begun, has_more = daily.cumsum(axis=1) > 0, daily[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
    trips_a_day = daily.sum(axis=1) / np.maximum((has_begun & has_more).sum(axis=1), 1)
    is_there = np.ones(daily.shape, dtype=bool)
    for is_silent in (~has_begun, ~has_more):
        silent_days = is_silent.sum(axis=1)
        is_absent = (silent_days >= _ABSENT_DAYS) & (silent_days * trips_a_day >= _ABSENT_TRIPS)
        is_there &= ~(is_silent & (is_absent & (daily.sum(axis=1) >= _ABSENT_TRIPS))[:, None])
    return is_there


def _blocked_hours(
    log: StateLog, is_blocked: Flags, events: Events, days: Ints, is_used: Flags, is_there: Flags
) -> Floats:
    """As [station, slot]. A row holds until the station's next, or else to the end of the log's last day."""
    times, blocked = seconds_of(log.time), np.zeros((len(is_there), _SLOTS))
    log_end = (times.max() // DAY_SECONDS + 1) * DAY_SECONDS
    edges = days[:, None] * DAY_SECONDS + np.arange(_SLOTS + 1) * _SLOT_SECONDS
    order = np.argsort(events.station, kind="stable")
    event_bounds, row_bounds = (
        np.searchsorted(rows, np.arange(len(blocked) + 1)) for rows in (events.station[order], log.station)
    )
    for station in np.unique(log.station[is_blocked]):
        rows = slice(row_bounds[station], row_bounds[station + 1])
        served = np.sort(seconds_of(events.time[order[event_bounds[station] : event_bounds[station + 1]]]))
        begins, ends = times[rows], np.append(times[rows][1:], log_end)
        disproofs = np.append(served, log_end)[np.searchsorted(served, begins + _LOG_LAG_SECONDS, side="right")]
        lengths = (np.minimum(ends, disproofs) - begins) * is_blocked[rows]
        current = np.maximum(np.searchsorted(begins, edges, side="right") - 1, 0)
        so_far = (lengths.cumsum() - lengths)[current] + np.clip(edges - begins[current], 0, lengths[current])
        blocked[station] = (np.diff(so_far) * is_used)[is_there[station]].sum(axis=0) / 3600
    return blocked


def _per_hour(counts: Ints, hours: Floats, blocked_hours: Floats) -> Floats:
    """NaN at a station that was always blocked."""
    open_hours = np.maximum(hours - blocked_hours, 0)
    lacking = np.maximum(_LEAST_OPEN_SHARE * hours - open_hours, 0)
    rates = counts / np.maximum(open_hours + lacking, 1e-9)
    for station in np.flatnonzero(lacking.any(axis=1)):
        seen = np.flatnonzero(lacking[station] == 0)
        around = np.interp(np.arange(_SLOTS), seen, rates[station, seen], period=_SLOTS) if len(seen) else np.nan
        rates[station] += around * lacking[station] / np.maximum(open_hours + lacking, 1e-9)[station]
    return rates


def _report_log(log: StateLog, days: Ints, empty: float, full: float, notes: list[str], warnings: list[str]) -> None:
    first, last = seconds_of(log.time).min() // DAY_SECONDS, seconds_of(log.time).max() // DAY_SECONDS
    notes.append(
        f"by riders.log, stations were empty {empty:.1%} of the time and full {full:.1%}; rates leave that time out"
    )
    if uncovered := ((days < first) | (days > last)).sum():
        warnings.append(
            "riders.log runs from {} to {}".format(*dates(np.array([first, last])))
            + f", so it corrects nothing on {uncovered:,} of the {counted(len(days), 'day')} of trips"
        )
