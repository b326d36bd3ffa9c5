"""Trip files, as operators publish them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from geobrp._base.arrays import Flags, Ints
from geobrp._base.errors import counted
from geobrp._model.riders import NO_STATION, Events, Trips
from geobrp._read.table import Reading
from geobrp._read.trips.columns import Rows, digested
from geobrp._read.trips.day_order import day_orders
from geobrp._read.trips.durations import ends_after
from geobrp._read.trips.matching import BLANK, City, Matcher, Mentions
from geobrp._read.trips.times import Stamps, TimeReader, days_in

_REQUIRED = [("start_time",), ("end_time", "duration"), ("start_id", "start_name"), ("end_id", "end_name")]
_SAMPLE_TRIPS = 1000


class _End(NamedTuple):
    """The starts, or the ends, of a block of trips as they are written."""

    stamps: Stamps
    mentions: Mentions


_File = list[_End]  # each block's starts, and then its ends


def read_trips(readings: Sequence[Reading], city: City) -> tuple[Trips, pd.Series]:
    """All sources as one, and the ids that their station numbers stand for. Notes go to the readings."""
    sources = [(reading, _as_written(reading, city)) for reading in readings]
    orders = day_orders(
        [(reading, days_in(end.stamps for end in file)) for reading, files in sources for file in files]
    )
    stations = city.stations_for(end.mentions for _, files in sources for file in files for end in file)
    kept: list[Trips] = []
    for reading, files in sources:
        clock, matcher = TimeReader(reading, city), Matcher(reading, replace(city, stations=stations))
        # Popped, so that each file's memory is freed as soon as it has been understood.
        understood = [_understood(files.pop(0), clock, orders.pop(0), matcher) for _ in range(len(files))]
        _report(reading, matcher, _joined(understood), city)
        for file in understood:
            kept.append(_without_repeats(reading, file, kept))
    trips = _joined(kept)
    for end in (trips.rentals, trips.returns):
        end.station[(end.station == BLANK) | np.isnat(end.time)] = NO_STATION
    return trips, stations["id"]


def _as_written(reading: Reading, city: City) -> list[_File]:
    clock = TimeReader(reading, city)

    def digest(rows: Rows) -> _File:
        starts = clock.read(rows, "start_time", "start_date")
        has_ends = "end_time" in rows.columns
        ends = clock.read(rows, "end_time", "end_date") if has_ends else ends_after(reading, rows, starts)
        return [
            _End(stamps, Mentions.of(rows, f"{end}_id", f"{end}_name"))
            for end, stamps in (("start", starts), ("end", ends))
        ]

    files = [[end for block in file for end in block] for file in digested(reading, _REQUIRED, digest)]
    clock.report_unread()
    return files


def _understood(file: _File, clock: TimeReader, day_first: bool, matcher: Matcher) -> Trips:
    stations = matcher.match([end.mentions for end in file])
    ends = [Events(clock.local(end.stamps, day_first), rows) for end, rows in zip(file, stations, strict=True)]
    return Trips(_concatenated(ends[::2]), _concatenated(ends[1::2]))


def _without_repeats(reading: Reading, file: Trips, earlier: Sequence[Trips]) -> Trips:
    is_new = ~_repeats(file, earlier)
    if is_new.all():
        return file
    reading.warn(f"left out {counted((~is_new).sum(), 'trip')} that an earlier file also has")
    return Trips(*(Events(end.time[is_new], end.station[is_new]) for end in (file.rentals, file.returns)))


def _report(reading: Reading, matcher: Matcher, trips: Trips, city: City) -> None:
    starts, ends = trips.rentals.station, trips.returns.station
    for end, what in ((trips.rentals, "start"), (trips.returns, "end")):
        matcher.require_most(end.station, f"trips' {what}s")
        if np.isnat(end.time).all():
            raise reading.error(f"no trip has a usable {what} time. Check that it is the right file.")
    first, last = (np.datetime_as_string(time, "D") for time in trips.span)
    reading.note(f"{counted(len(starts), 'trip')} from {first} to {last}")
    matcher.report_keys()
    if (is_strange := (starts == NO_STATION) | (ends == NO_STATION)).any():
        at_both = (is_strange & (starts < 0) & (ends < 0)).sum()
        tell = reading.warn if is_strange.mean() > 0.05 and not city.is_a_part else reading.note
        tell(
            f"{counted(is_strange.sum(), 'trip')} ({is_strange.mean():.1%}) matched no station at one end or both "
            f"({at_both:,} at both), such as {matcher.strangers}. An end that matched still counts"
        )
    if in_the_street := ((starts == BLANK) | (ends == BLANK)).sum():
        reading.note(f"{counted(in_the_street, 'trip')} began or ended away from any station. The other end counts")
    if timeless := (np.isnat(trips.rentals.time) | np.isnat(trips.returns.time)).sum():
        reading.note(f"{counted(timeless, 'trip')} had no usable time at one end or both. The other end counts")


def _repeats(file: Trips, earlier: Sequence[Trips]) -> Flags:
    """Published files overlap. Friends' trips can be alike too, so most trips of the shared span must be repeats."""
    times = file.rentals.time
    is_repeat = np.zeros(len(times), dtype=bool)
    for other in earlier:
        first, last = max(file.span[0], other.span[0]), min(file.span[1], other.span[1])
        if not first < last:
            continue
        shared = np.flatnonzero((times >= first) & (times <= last))
        sample = _keys(file, shared[:: len(shared) // _SAMPLE_TRIPS + 1])
        theirs = pd.Series(_keys(other, slice(None)))
        if len(sample) and np.isin(sample, theirs[theirs.isin(sample)]).mean() > 0.9:
            is_repeat[shared] |= pd.Series(_keys(file, shared)).isin(theirs).to_numpy()
    return is_repeat


def _keys(trips: Trips, rows: Ints | slice) -> Ints:
    """One number for each trip. It may wrap round, which does no harm."""
    key = trips.rentals.time[rows].view(np.int64)
    for part in (trips.returns.time[rows].view(np.int64), trips.rentals.station[rows], trips.returns.station[rows]):
        key = key * 6_364_136_223_846_793_005 + part
    return key


def _joined(files: Sequence[Trips]) -> Trips:
    return Trips(_concatenated([file.rentals for file in files]), _concatenated([file.returns for file in files]))


def _concatenated(parts: Sequence[Events]) -> Events:
    if len(parts) == 1:
        return parts[0]
    return Events(np.concatenate([part.time for part in parts]), np.concatenate([part.station for part in parts]))
