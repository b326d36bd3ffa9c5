"""Columns of dates and times, as local times."""

import contextlib
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geobrp._base.arrays import Flags, Floats
from geobrp._base.errors import counted
from geobrp._model.riders import DAY_SECONDS, Times
from geobrp._read import cells
from geobrp._read.table import Reading
from geobrp._read.trips.columns import Codes, Rows, as_texts, distinct
from geobrp._read.trips.day_order import Days
from geobrp._read.trips.matching import City
from geobrp._read.trips.written_times import Day, read_clock, read_day

# Exports fill a missing time with the year 1, 1900, 1970 or 9999.
_EARLIEST_SECONDS, _LATEST_SECONDS = np.array(["1990", "2100"], "datetime64[s]").view(np.int64)
_SINCE_1970: Days = {"": Day(0, 0)}
_SECONDS_OR_MILLISECONDS = re.compile(r"\d{10}(\d{3})?(\.\d+)?")
_SPREADSHEET_DAYS = re.compile(r"[3-7]\d{4}\.\d+")
_SPREADSHEET_DAY_OF_1970 = 25_569
_SAMPLE_ROWS = 200
# These leave one space between the date and the time, and few enough different times to read each in Python.
_REWRITES = (
    (r"(\d)T", r"\1 "),
    (r"^(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", ""),
    (r"^(\d+) ([A-Za-z]+),? (\d+),? ", r"\1-\2-\3 "),
    (r"^([A-Za-z]+) (\d+),? (\d+),? ", r"\1-\2-\3 "),
    (r"(:\d\d)[.,]\d+", r"\1"),
)


@dataclass(frozen=True, eq=False)
class Stamps:
    """A block of times whose order of day and month may still be open."""

    seconds: Floats  # after the day's start; NaN where blank or unreadable
    day_codes: Codes | int
    days: Days
    is_utc: Flags | bool


def days_in(blocks: Iterable[Stamps]) -> Days:
    return {text: day for stamps in blocks for text, day in stamps.days.items()}


class _Clocks:
    """A day has only so many times, so each is read once for all blocks."""

    def __init__(self) -> None:
        self._texts, self._values = pa.array([], pa.string()), np.empty((0, 2))

    def read(self, texts: pa.Array) -> tuple[Floats, Floats]:
        """Seconds since midnight, and seconds ahead of UTC; NaN where there are none."""
        # Some exports write midnight as a bare date. A column of nothing else has no times at all.
        if not pc.all(is_bare := pc.equal(texts, "")).as_py() and pc.any(is_bare).as_py():
            texts = pc.if_else(is_bare, "0:00", texts)
        codes = pc.index_in(texts, self._texts)
        if codes.null_count:
            is_new = codes.is_null()
            new = texts.filter(is_new).dictionary_encode()
            codes = pc.replace_with_mask(codes, is_new, pc.add(new.indices, pa.scalar(len(self._texts), pa.int32())))
            values = [number for text in new.dictionary.to_pylist() for number in read_clock(text) or (None, None)]
            self._texts = pa.concat_arrays([self._texts, new.dictionary])
            self._values = np.vstack([self._values, np.array(values, dtype=np.float64).reshape(-1, 2)])
        seconds, offsets = self._values[codes.to_numpy()].T
        return seconds, offsets


class TimeReader:
    """Reads the times of one source."""

    def __init__(self, reading: Reading, city: City) -> None:
        self._reading, self._city = reading, city
        self._count, self._unread, self._example = 0, 0, ""
        self._clocks = _Clocks()

    def read(self, rows: Rows, time: str, day: str) -> Stamps:
        """From the column `time`, and the column `day` if the date stands apart."""
        column = rows.columns[time]
        self._count += len(column)
        if day in rows.columns and any(map(read_clock, _sample(as_texts(column)))):
            dates = pc.replace_substring_regex(as_texts(rows.columns[day]), r"[ T]\d+:.*", "")
            column = pc.binary_join_element_wise(dates, as_texts(column), " ")
        if pa.types.is_timestamp(column.type) and (column.type.tz is None or self._city.timezone):
            return _of_timestamps(column)
        texts = pc.utf8_trim_whitespace(as_texts(column))
        with contextlib.suppress(pa.ArrowInvalid):  # Then some cell is of another form.
            if stamps := self._standard(pc.if_else(pc.equal(texts, ""), None, texts)):
                return stamps
        return self._written(texts, rows.headers[time])

    def _standard(self, texts: pa.Array) -> Stamps | None:
        """Unix times, a spreadsheet's day numbers and ISO 8601, which Arrow reads fastest."""
        sample = _sample(texts.drop_null())
        if sample and all(map(_SECONDS_OR_MILLISECONDS.fullmatch, sample)):
            number = texts.cast(pa.float64()).to_numpy(zero_copy_only=False)
            return Stamps(np.where(number > 1e11, number / 1000, number), 0, _SINCE_1970, True)
        if sum(bool(_SPREADSHEET_DAYS.fullmatch(text)) for text in sample) > len(sample) / 2:
            days = texts.cast(pa.float64()).to_numpy(zero_copy_only=False) - _SPREADSHEET_DAY_OF_1970
            return Stamps(np.round(days * DAY_SECONDS), 0, _SINCE_1970, False)
        if not sample or (clock := read_clock(sample[0][11:])) is None:
            return None
        if clock.offset_seconds is not None and not self._city.timezone:
            return None
        kind = pa.timestamp("ns", None if clock.offset_seconds is None else "UTC")
        pa.array(sample).cast(kind)  # Arrow is slow to fail on a long column.
        return _of_timestamps(texts.cast(kind))

    def _written(self, texts: pa.Array, header: str) -> Stamps:
        tidy, sample = texts, _sample(texts)
        for pattern, replacement in _REWRITES:
            if any(re.search(pattern, text) for text in sample):
                sample = [re.sub(pattern, replacement, text, count=1) for text in sample]
                tidy = pc.replace_substring_regex(tidy, pattern, replacement, max_replacements=1)
        halves = pc.split_pattern(pc.binary_join_element_wise(tidy, "", " "), " ", max_splits=1)
        day_codes, day_texts = distinct(pc.list_element(halves, 0))
        seconds, offsets = self._clocks.read(pc.list_element(halves, 1))
        # With no zone to go by, an offset other than UTC's shows that the clock is already the local one.
        is_utc = ~np.isnan(offsets) & bool(self._city.timezone or not np.nan_to_num(offsets).any())
        seconds = np.where(is_utc, seconds - offsets, seconds)
        days = {text: read_day(text) for text in day_texts}
        is_unread = np.isnan(seconds) | np.array([day == Day() for day in days.values()])[day_codes]
        is_unread &= ~np.array(list(map(cells.is_blank, day_texts)))[day_codes]
        if is_unread.any():
            self._unread += int(is_unread.sum())
            self._example = self._example or f"{header} is {texts[is_unread.argmax()].as_py()!r:.60}"
        return Stamps(seconds, day_codes, days, is_utc)

    def report_unread(self) -> None:
        if self._unread > self._count / 10:
            raise self._reading.error(
                f"{self._example}, which is not a date with a time of day, and {self._unread:,} of its "
                f"{self._count:,} times are like it. Write them as 2025-03-10 12:41, or name another column."
            )
        if self._unread:
            self._reading.warn(f"left out {counted(self._unread, 'time')} that cannot be read; one {self._example}")

    def local(self, stamps: Stamps, day_first: bool) -> Times:
        """NaT where blank or unreadable."""
        days = np.array([day.if_day_first if day_first else day.if_month_first for day in stamps.days.values()], float)
        seconds = np.floor(stamps.seconds + days[stamps.day_codes] * DAY_SECONDS)
        is_known = (seconds > _EARLIEST_SECONDS) & (seconds < _LATEST_SECONDS)
        times = np.where(is_known, seconds, 0).astype(np.int64).view("datetime64[s]")
        if np.any(stamps.is_utc):
            there = pd.DatetimeIndex(times, tz="UTC").tz_convert(self._zone()).tz_localize(None)
            times = np.where(stamps.is_utc, there.to_numpy(), times)
        times[~is_known] = np.datetime64("NaT")
        return times

    def _zone(self) -> str:
        if self._city.timezone:
            self._reading.note(f"times are turned into those of {self._city.timezone}")
            return self._city.timezone
        cause = (
            "its times are in UTC, and the city's time zone is not known. Name it, as in "
            '--set riders.timezone=Europe/Oslo, or in [riders]:\n  timezone = "Europe/Oslo"'
        )
        if not self._city.is_unknown:
            raise self._reading.error(cause)
        self._reading.warn(cause)
        return "UTC"


def _of_timestamps(column: pa.Array) -> Stamps:
    ticks = column.cast(pa.timestamp("s", column.type.tz), safe=False).cast(pa.int64())
    return Stamps(ticks.to_numpy(zero_copy_only=False).astype(np.float64), 0, _SINCE_1970, column.type.tz is not None)


def _sample(texts: pa.Array) -> list[str]:
    return texts[:: len(texts) // _SAMPLE_ROWS + 1].to_pylist() if len(texts) else []
