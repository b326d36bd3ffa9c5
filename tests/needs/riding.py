"""Small made-up systems with riders."""

import pandas as pd
from support import DIESEL

from geobrp import Scenario
from geobrp._api.scenario import case_of

MONDAY = pd.Timestamp("2025-03-17")


def system(riders=None, rules=None, targets=None, **columns):
    """Stations a, b, c... in a row, a km apart. By default two, with 5 bikes in 10 docks."""
    count = max((len(value) for value in columns.values() if isinstance(value, list)), default=2)
    stations = {"id": list("abcdefghij")[:count], "x": range(1, count + 1), "y": 0, "capacity": 10, "bikes": 5}
    return Scenario(
        stations=pd.DataFrame(stations | columns), depot=(0, 0), roads="plane", vehicles=[DIESEL], targets=targets
    ).with_changes({"riders": riders, "rules": rules})


def needs_of(scenario):
    return case_of(scenario).needs


def steady(**per_hour):
    """Rates that hold all day: a=(rentals, returns)."""
    rows = [(station, "00:00", *rates) for station, rates in per_hour.items()]
    return pd.DataFrame(rows, columns=["id", "time", "rentals_per_hour", "returns_per_hour"])


def trips(*rows):
    """Each is (hours after Monday began, from, to), and takes a quarter of an hour."""
    hours, starts, ends = zip(*rows, strict=True)
    times = MONDAY + pd.to_timedelta(hours, "h").round("s")
    return pd.DataFrame(
        {"start_time": times, "end_time": times + pd.Timedelta(minutes=15), "start_id": starts, "end_id": ends}
    )
