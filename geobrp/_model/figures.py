"""A plan's times, distances and money, as people read them."""

import contextlib
import datetime as dt
from collections.abc import Callable
from zoneinfo import ZoneInfo

from geobrp._base.errors import counted
from geobrp._model.clock import Start
from geobrp._model.record import PlanRecord, Route
from geobrp._model.settings import Vehicle

_KM_PER_UNIT = {"km": 1.0, "miles": 1.609344}


def van_of(record: PlanRecord, route: Route) -> Vehicle:
    return next(van for van in record.vehicles if van.name == route.vehicle)


def picked_up(*routes: Route) -> int:
    """Working bikes, from stations."""
    return sum(max(stop.bikes, 0) for route in routes for stop in route.stops if stop.kind == "station")


def delivered(*routes: Route) -> int:
    """To stations."""
    return sum(max(-stop.bikes, 0) for route in routes for stop in route.stops if stop.kind == "station")


def money(record: PlanRecord, amount: float | None) -> str:
    return f"{amount or 0:,.2f} {record.currency}".strip()


def trips(*expected: float) -> list[str]:
    """Rounded alike. A tenth of a trip matters only while there are few."""
    return [f"{value:,.{_trip_decimals(*expected)}f}" for value in expected]


def trips_and_change(before: float, after: float) -> tuple[str, str]:
    """The change is that of the rounded figures, so that what is shown adds up."""
    decimals = _trip_decimals(before, after)
    return f"{before:,.{decimals}f}", f"{abs(round(before, decimals) - round(after, decimals)):,.{decimals}f}"


def _trip_decimals(*expected: float) -> int:
    return 0 if max(expected) >= 100 else 1


def in_units(record: PlanRecord, km: float | None) -> float:
    return (km or 0) / _KM_PER_UNIT[record.output.units]


def distance(record: PlanRecord, km: float | None) -> str:
    return f"{in_units(record, km):,.1f} {record.output.units}"


def duration(minutes: float | None) -> str:
    """Hours and minutes."""
    whole = round(minutes or 0)
    return f"{whole // 60}:{whole % 60:02}"


def start_of(record: PlanRecord) -> Start | None:
    return record.rules.start_time if record.rules else None


def time_of(record: PlanRecord, minute: float | None) -> str:
    """The time of day, or with no `rules.start` the time since the start."""
    start = start_of(record)
    return start.clock(minute or 0) if start else duration(minute)


def days_later(record: PlanRecord, minute: float | None) -> int:
    start = start_of(record)
    return start.days_later(minute or 0) if start else 0


def snapshot_time(record: PlanRecord) -> str:
    """In the city's time zone, or if the feed names none in this computer's. Empty if there was no feed."""
    if (taken := _moment(record.snapshot_time)) is None:
        return record.snapshot_time or ""
    zone = None
    with contextlib.suppress(LookupError, ValueError, OSError):
        zone = ZoneInfo(record.timezone) if record.timezone else None
    return f"{taken.astimezone(zone):%Y-%m-%d %H:%M %Z}"


def snapshot_age(record: PlanRecord, days: Callable[[int], str] = lambda number: counted(number, "day")) -> str:
    """How old the counts were when the plan was made. Empty if that is not known."""
    taken, made = _moment(record.snapshot_time), _moment(record.made_at)
    if taken is None or made is None or made < taken:
        return ""
    minutes = round((made - taken).total_seconds() / 60)
    if minutes < 120:
        return f"{minutes} min"
    return f"{round(minutes / 60)} h" if minutes < 48 * 60 else days(round(minutes / (24 * 60)))


def _moment(stamp: str | None) -> dt.datetime | None:
    with contextlib.suppress(ValueError):
        moment = dt.datetime.fromisoformat(stamp or "")
        # Some systems cannot turn a time far from now into a local one.
        if 1970 < moment.year < 3000:
            return moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)
    return None
