"""Whether 10/03/2018 is in March or in October."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

import numpy as np

from geobrp._read.table import Reading
from geobrp._read.trips.written_times import EPOCH, Day

Days = dict[str, Day]  # a file's dates, by their text

_LONG_WEEKEND_DAYS = 4
_SHORTEST_RUN_DAYS = 4


def day_orders(files: Sequence[tuple[Reading, Days]]) -> list[bool]:
    """For each file, whether the day comes first. A file that does not show it goes by the others."""
    known = [_known_order(reading, days) for reading, days in files]
    shown = {order for order in known if order is not None}
    doubtful = [file for file, order in zip(files, known, strict=True) if order is None]
    common = shown.pop() if len(shown) == 1 else _likely_order(doubtful)
    return [common if order is None else order for order in known]


def _known_order(reading: Reading, days: Days) -> bool | None:
    if_day, if_month = (
        next((text for text, day in days.items() if day[side] is not None and day[1 - side] is None), "")
        for side in (0, 1)
    )
    if if_day and if_month:
        raise reading.error(
            f"has dates with the day first ({if_day}) and with the month first ({if_month}). "
            "A spreadsheet may have changed some. Fetch it again."
        )
    stated = reading.source.day_first
    if stated is not None and (against := if_month if stated else if_day):
        raise reading.error(f"has the date {against}, so day_first cannot be {str(stated).lower()}. Remove it.")
    if stated is not None or not (if_day or if_month):
        return stated
    reading.note(f"dates have the {'day' if if_day else 'month'} first")
    return bool(if_day)


def _likely_order(files: Sequence[tuple[Reading, Days]]) -> bool:
    """Days that follow each other in one order lie a month apart in the other."""
    doubts = [(reading, text, day) for reading, days in files for text, day in days.items() if day[0] != day[1]]
    if not doubts:
        return True
    reading, text, day = doubts[0]
    day_first, month_first = (_is_a_run(day[side] for _, days in files for day in days.values()) for side in (0, 1))
    if day_first == month_first:
        raise reading.error(
            f"the date {text} may have the day or the month first, and no other date tells. Say whether the day "
            f"comes first, with --set riders.{reading.kind}.day_first=true (or false), or in [riders]:"
            + reading.line_to_add(day_first=True)
        )
    meant = EPOCH + timedelta(day[0 if day_first else 1] or 0)
    reading.warn(
        f"{text} is taken as {meant.day} {meant:%B}, since the days then follow each other. "
        f"If that is wrong, set day_first = {str(not day_first).lower()}"
    )
    return day_first


def _is_a_run(days: Iterable[int | None]) -> bool:
    in_order = sorted({day for day in days if day is not None})
    return len(in_order) >= _SHORTEST_RUN_DAYS and bool((np.diff(in_order) <= _LONG_WEEKEND_DAYS).all())
