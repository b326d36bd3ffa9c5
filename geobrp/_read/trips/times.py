"""Columns of dates and times, as local times."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geobrp._base.arrays import Flags, Floats
from geobrp._base.errors import counted
from geobrp._model.riders import Times
from geobrp._read import cells
from geobrp._read.table import Reading
from geobrp._read.trips.columns import Codes, Rows, as_texts, distinct
from geobrp._read.trips.written_times import Day, read_clock, read_day

_DAY_SECONDS = 86_400
# Exports fill a missing time with the year 1, 1900, 1970 or 9999.
_PLAUSIBLE_SECONDS = (
    (date(1990, 1, 1) - date(1970, 1, 1)).total_seconds(),
    (date(2100, 1, 1) - date(1970, 1, 1)).total_seconds(),
)
_LONG_WEEKEND_DAYS = 4


@dataclass(frozen=True, eq=False)
class Stamps:
    """A block of times whose order of day and month may still be open."""

    seconds: Floats  # after the day's start; NaN where blank or unreadable
    day_codes: Codes | int
    days: dict[str, Day]  # by their text
    is_utc: Flags | bool


class TimeReader:
    """Reads the times of one source. `zone` is for those that come with an offset."""

    def __init__(self, reading: Reading, zone: str | None) -> None:
        self._reading, self._zone = reading, zone
        self._count, self._unread, self._example = 0, 0, ""
        self._has_converted = False

    def read(self, rows: Rows, time: str, day: str) -> Stamps:
        """From the column `time`, and the column `day` if the date stands apart."""
        column = rows.columns[time]
        self._count += len(column)
        if day in rows.columns and any(map(read_clock, as_texts(column[:100]).to_pylist())):
            dates = pc.replace_substring_regex(as_texts(rows.columns[day]), r"[ T]\d+:.*", "")
            column = pc.binary_join_element_wise(dates, as_texts(column), " ")
        if pa.types.is_timestamp(column.type) and (column.type.tz is None or self._zone):
            return _whole(column, is_utc=column.type.tz is not None)
        texts = pc.utf8_trim_whitespace(as_texts(column))
        filled = pc.if_else(pc.equal(texts, ""), None, texts)
        opening = filled.drop_null()[:100].to_pylist()
        with contextlib.suppress(pa.ArrowInvalid):  # Then some cell is of another form.
            if opening and all(
                text.replace(".", "", 1).isdigit() and len(text.split(".")[0]) in (10, 13) for text in opening
            ):
                number = filled.cast(pa.float64()).to_numpy(zero_copy_only=False)
                return Stamps(np.where(number > 1e11, number / 1000, number), 0, {"": Day(0, 0)}, True)
            if opening and all(":" in text for text in opening):
                clock = read_clock(opening[0][11:])
                has_offset = clock is not None and clock.offset_seconds is not None
                if self._zone or not has_offset:
                    return _whole(filled.cast(pa.timestamp("ns", "UTC" if has_offset else None)), has_offset)
        return self._written(texts, rows.headers[time])

    def _written(self, texts: pa.Array, header: str) -> Stamps:
        spaced = pc.replace_substring_regex(texts, r"(\d)T", r"\1 ", max_replacements=1) if _has(texts, "T") else texts
        if _has(spaced[:100], r"^(\d+ [A-Za-z]+|[A-Za-z]+ \d+),? \d+,? ", is_regex=True):
            spaced = pc.replace_substring_regex(spaced, r"^(\w+) (\w+),? (\d+),? ", r"\1-\2-\3 ")
        if _has(spaced[:1000], r":\d\d[.,]\d", is_regex=True):
            spaced = pc.replace_substring_regex(spaced, r"(:\d\d)[.,]\d+", r"\1")
        halves = pc.split_pattern(pc.binary_join_element_wise(spaced, "", " "), " ", max_splits=1)
        day_codes, day_texts = distinct(pc.list_element(halves, 0))
        clock_codes, clock_texts = distinct(pc.list_element(halves, 1))
        # Spreadsheets write midnight as a bare date. A column of nothing else has no times at all.
        has_times = any(clock_texts)
        clocks = [read_clock(text or ("0:00" if has_times else "")) or (None, None) for text in clock_texts]
        seconds, offsets = np.array(clocks, dtype=np.float64).T
        # With no zone to go by, an offset other than UTC's shows that the clock is already the local one.
        is_utc = ~np.isnan(offsets) & bool(self._zone or not np.nan_to_num(offsets).any())
        seconds = np.where(is_utc, seconds - offsets, seconds)[clock_codes]
        days = {text: read_day(text) for text in day_texts}
        is_unread = np.isnan(seconds) | np.array([day == Day() for day in days.values()])[day_codes]
        is_unread &= ~np.array(list(map(cells.is_blank, day_texts)))[day_codes]
        if is_unread.any():
            self._unread += int(is_unread.sum())
            self._example = self._example or f"{header} is {texts[is_unread.argmax()].as_py()!r:.60}"
        return Stamps(seconds, day_codes, days, is_utc[clock_codes])

    def orders(self, files: list[list[Stamps]]) -> list[bool]:
        """For each file, whether the day comes first. Call it once, after all is read."""
        self._report_unread()
        days = [{text: day for stamps in file for text, day in stamps.days.items()} for file in files]
        if (stated := self._reading.source.day_first) is not None:
            self._require_order({text: day for file in days for text, day in file.items()}, stated)
            return [stated] * len(files)
        proven = [self._proven_order(file) for file in days]
        open_days = {
            text: day for file, order in zip(days, proven, strict=True) if order is None for text, day in file.items()
        }
        shown = {order for order in proven if order is not None}
        common = next(iter(shown)) if len(shown) == 1 else self._likely_order(open_days)
        for order in sorted(shown):
            self._reading.note(f"dates have the {'day' if order else 'month'} first")
        return [common if order is None else order for order in proven]

    def local(self, stamps: Stamps, day_first: bool) -> Times:
        """NaT where blank or unreadable."""
        days = np.array([day.if_day_first if day_first else day.if_month_first for day in stamps.days.values()], float)
        seconds = np.floor(stamps.seconds + days[stamps.day_codes] * _DAY_SECONDS)
        is_known = (seconds > _PLAUSIBLE_SECONDS[0]) & (seconds < _PLAUSIBLE_SECONDS[1])
        times = np.where(is_known, seconds, 0).astype("datetime64[s]")
        if np.any(stamps.is_utc):
            there = pd.DatetimeIndex(times, tz="UTC").tz_convert(self._required_zone()).tz_localize(None)
            times = np.where(stamps.is_utc, there.to_numpy(), times)
        times[~is_known] = np.datetime64("NaT")
        return times

    def _required_zone(self) -> str:
        if self._zone is None:
            raise self._reading.error(
                "its times are in UTC, and the city's time zone is not known. Name it in [riders], or with "
                '--set riders.timezone=...:\n  timezone = "Europe/Oslo"'
            )
        if not self._has_converted:
            self._has_converted = True
            self._reading.note(f"times are turned into those of {self._zone}")
        return self._zone

    def _report_unread(self) -> None:
        if self._unread > self._count / 10:
            raise self._reading.error(
                f"{self._example}, which is not a date with a time of day, and {self._unread:,} of its "
                f"{self._count:,} times are like it. Write them as 2025-03-10 12:41, or name another column."
            )
        if self._unread:
            self._reading.warn(f"left out {counted(self._unread, 'time')} that cannot be read; one {self._example}")

    def _proven_order(self, days: dict[str, Day]) -> bool | None:
        day_first, month_first = (_only(days, order) for order in (True, False))
        if day_first and month_first:
            raise self._reading.error(
                f"has dates with the day first ({day_first}) and with the month first ({month_first}). "
                "A spreadsheet may have changed some. Fetch it again."
            )
        return True if day_first else False if month_first else None

    def _require_order(self, days: dict[str, Day], day_first: bool) -> None:
        if against := _only(days, not day_first):
            raise self._reading.error(
                f"has the date {against}, so day_first cannot be {str(day_first).lower()}. Remove it."
            )

    def _likely_order(self, days: dict[str, Day]) -> bool:
        """Days that follow each other in one order lie a month apart in the other."""
        doubtful = next((text for text, day in days.items() if day.if_day_first != day.if_month_first), None)
        if doubtful is None:
            return True
        day_first, month_first = (_is_a_run(day[side] for day in days.values()) for side in (0, 1))
        if day_first == month_first:
            raise self._reading.error(
                f"the date {doubtful} may have the day or the month first, and no other date tells. "
                "Add --day-first or --month-first, or say in [riders] whether the day comes first:"
                + self._reading.line_to_add("day_first = true")
            )
        meant = date(1970, 1, 1) + timedelta(days[doubtful][0 if day_first else 1] or 0)
        self._reading.warn(
            f"{doubtful} is taken as {meant.day} {meant:%B}, since the days then follow each other. "
            f"If that is wrong, set day_first = {str(not day_first).lower()}"
        )
        return day_first


def _whole(column: pa.Array, is_utc: bool) -> Stamps:
    ticks = column.cast(pa.timestamp("s", column.type.tz), safe=False).cast(pa.int64())
    return Stamps(ticks.to_numpy(zero_copy_only=False).astype(np.float64), 0, {"": Day(0, 0)}, is_utc)


def _has(texts: pa.Array, pattern: str, is_regex: bool = False) -> bool:
    return bool(pc.any((pc.match_substring_regex if is_regex else pc.match_substring)(texts, pattern)).as_py())


def _only(days: dict[str, Day], day_first: bool) -> str:
    """A date that exists in this order alone, or ""."""
    return next((text for text, day in days.items() if day[not day_first] is not None and day[day_first] is None), "")


def _is_a_run(days: Iterable[int | None]) -> bool:
    gaps = np.diff(sorted({day for day in days if day is not None}))
    return len(gaps) >= 3 and bool((gaps <= _LONG_WEEKEND_DAYS).all())
