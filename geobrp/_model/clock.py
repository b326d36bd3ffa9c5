"""When the shift is: clock times, and whether something with opening hours is in force during it."""

import datetime as dt
import math
import re
from functools import lru_cache
from typing import NamedTuple

from opening_hours import OpeningHours, State, validate

_TIME = re.compile(r"(\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)?")
_HOLIDAY = re.compile(r"\b[PS]H\b")
_SUN = re.compile(r"sunrise|sunset|dawn|dusk")
_YEAR = re.compile(r"(?<!\d)(?:19|2\d)\d\d(?!\d)")
_DAY_MINUTES = 24 * 60
# Stands in for a date that is not given. It is a leap year, so it has every day.
_ANY_YEAR = 2024


class Start(NamedTuple):
    """A local time, with its date if that is known."""

    time: dt.time
    date: dt.date | None = None

    @classmethod
    def parse(cls, value: object) -> "Start":
        """Raises ValueError with the end of a sentence that begins with the key."""
        text = value.isoformat() if isinstance(value, dt.date | dt.time) else str(value).strip()
        *day, time = re.split(r"T|\s+", text)
        try:
            if (found := _TIME.fullmatch(time)) and len(day) <= 1:
                date = dt.date.fromisoformat(day[0]) if day else None
                if date is None or 1900 <= date.year < 3000:
                    return cls(dt.time(int(found[1]), int(found[2])), date)
        except ValueError:
            pass
        raise ValueError(
            f'is {text!r:.60}, but should be a local time such as "22:30", or a date and time such as '
            '"2026-03-02 22:30", with no offset from UTC'
        )

    def __str__(self) -> str:
        return f"{self.date or ''} {self.time:%H:%M}".strip()

    def clock(self, minutes: float) -> str:
        """The time of day, so many minutes into the shift."""
        hour, minute = divmod(self._from_midnight(minutes) % _DAY_MINUTES, 60)
        return f"{hour:02}:{minute:02}"

    def days_later(self, minutes: float) -> int:
        """How many midnights have passed by then."""
        return self._from_midnight(minutes) // _DAY_MINUTES

    def _from_midnight(self, minutes: float) -> int:
        return 60 * self.time.hour + self.time.minute + round(minutes)


class Verdict(NamedTuple):
    binds: bool
    why: str


class Shift(NamedTuple):
    """The time in which vans may be on the road."""

    start: Start | None
    minutes: float  # infinite if there is no limit

    def meets(self, hours: str) -> Verdict:
        """Whether these OpenStreetMap hours hold at any time of the shift. They bind where that cannot be told."""
        return _verdict(self, hours.strip())


def is_readable(hours: str) -> bool:
    # The length is that of an OpenStreetMap value, four times over.
    return len(hours) <= 1020 and validate(hours)


@lru_cache(maxsize=4096)
def _verdict(shift: Shift, hours: str) -> Verdict:
    if not hours:
        return Verdict(True, "it states no hours")
    if not is_readable(hours):
        return Verdict(True, f"its hours ({hours:.60}) cannot be read")
    if shift.start is None:
        return Verdict(True, f"rules.start is not set, so the shift may fall in its hours ({hours})")
    if math.isinf(shift.minutes):
        return Verdict(True, f"the shift has no limit, so it may reach its hours ({hours})")
    if _SUN.search(hours):
        return Verdict(True, f"its hours ({hours}) go by the sun, so they may meet the shift")
    span = f"the shift from {shift.start} to {shift.start.clock(shift.minutes)}"
    if _overlaps(shift.start, shift.minutes, hours):
        doubt = "" if shift.start.date else ", on some days at least"
        return Verdict(True, f"{span} meets its hours ({hours}){doubt}")
    on_a_holiday = _HOLIDAY.sub("Mo-Su", hours)
    if on_a_holiday != hours and (not validate(on_a_holiday) or _overlaps(shift.start, shift.minutes, on_a_holiday)):
        return Verdict(True, f"{span} meets its hours ({hours}) if the day is a holiday")
    return Verdict(False, f"{span} misses its hours ({hours})")


def _overlaps(start: Start, minutes: float, hours: str) -> bool:
    """Without a date, on any day of any year that the hours name."""
    years = {_ANY_YEAR, *map(int, _YEAR.findall(hours))}
    days = [start.date] if start.date else [dt.date(y, 1, 1) + dt.timedelta(n) for y in years for n in range(366)]
    schedule, length = OpeningHours(hours), dt.timedelta(minutes=min(minutes, 366 * _DAY_MINUTES))
    begins = (dt.datetime.combine(day, start.time) for day in days)
    return any(
        state != State.CLOSED for begin in begins for _, _, state, _ in schedule.intervals(begin, begin + length)
    )
