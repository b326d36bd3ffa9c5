"""One date or one time of day, as people and programs write it."""

import re
from datetime import date
from typing import NamedTuple

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})([-/.])(\d{1,2}|[a-z]{3,9})\2(\d{1,4})\.?,?", re.ASCII)
_CLOCK = re.compile(
    r"(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[+-])(\d\d):?(\d\d)?)?"
)
EPOCH = date(1970, 1, 1)


class Day(NamedTuple):
    """Days since 1970 by each order of day and month; None where that gives no date."""

    if_day_first: int | None = None
    if_month_first: int | None = None


class Clock(NamedTuple):
    seconds: int  # since midnight
    offset_seconds: int | None  # ahead of UTC


def read_day(text: str) -> Day:
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text.lower())
    if not (found := _DATE.fullmatch(text)):
        return Day()
    first, mark, second, last = found.groups()
    if len(first) == 4 and first.isdigit():
        only = _day(first, second, last)
    elif first.isalpha():
        only = _day(last, first, second)
    elif second.isalpha() or mark == ".":  # Nobody who writes dots puts the month first.
        only = _day(last, second, first)
    else:
        return Day(_day(last, second, first), _day(last, first, second))
    return Day(only, only)


def _day(year: str, month: str, day: str) -> int | None:
    try:
        month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return (date(int(year) + 2000 * (len(year) == 2), month_number, int(day)) - EPOCH).days
    except ValueError:
        return None


def read_clock(text: str) -> Clock | None:
    if not (found := _CLOCK.fullmatch(text.strip().lower())):
        return None
    hour, minute, second, offset_hours, offset_minutes = (int(found[group] or 0) for group in (1, 2, 3, 7, 8))
    if found[4] and hour <= 12:
        hour = hour % 12 + 12 * (found[4] == "p")
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        return None
    offset = (offset_hours * 3600 + offset_minutes * 60) * (-1 if found["sign"] == "-" else 1)
    return Clock(hour * 3600 + minute * 60 + second, offset if found["sign"] or found["utc"] else None)
