import datetime as dt
import math

import geopandas as gpd
import pytest
import shapely
from support import DIESEL, ELECTRIC, problem, system

from geobrp import InputError, Rules
from geobrp._api.scenario import case_of
from geobrp._model.clock import Shift, Start
from geobrp._model.zones import zone_notes, zone_rulings

BY_DAY = "Mo-Fr 07:30-19:30"
FRIDAY, SATURDAY = "2026-03-06", "2026-03-07"


@pytest.mark.parametrize(
    ("value", "start"),
    [
        (" 6:05 ", "06:05"),
        (dt.time(22, 30), "22:30"),
        ("2026-03-06T22:30:00", "2026-03-06 22:30"),
        (dt.datetime(2026, 3, 6, 22, 30), "2026-03-06 22:30"),
    ],
)
def test_a_start_may_be_text_or_a_toml_time(value, start):
    assert Rules(start=value).start == start


@pytest.mark.parametrize(
    "value",
    [
        "24:00",
        "22:60",
        "10 pm",
        "2026-03-06",
        "2026-02-30 22:30",
        "2026-03-06T22:30+01:00",
        "9999-12-31 23:00",
        22.3,
        22.35,
        "",
    ],
)
def test_any_other_start_is_refused(value):
    with pytest.raises(InputError, match=r'start is .* local time such as "22:30"'):
        Rules(start=value)


def test_the_clock_rounds_to_the_minute_and_counts_midnights():
    start = Start.parse("23:30")
    assert [start.clock(minutes) for minutes in (0, 29.4, 29.6, 1470)] == ["23:30", "23:59", "00:00", "00:00"]
    assert [start.days_later(minutes) for minutes in (0, 29.4, 29.6, 1470)] == [0, 0, 1, 2]


@pytest.mark.parametrize(
    ("start", "minutes", "hours", "binds", "why"),
    [
        ("22:30", 540, BY_DAY, False, "from 22:30 to 07:30 misses"),
        ("22:30", 541, BY_DAY, True, "on some days"),
        ("19:30", 60, BY_DAY, False, "misses"),
        ("19:29", 60, BY_DAY, True, "meets"),
        (f"{FRIDAY} 22:30", 720, BY_DAY, False, "misses"),
        (f"{FRIDAY} 12:00", 10, BY_DAY, True, "meets"),
        (f"{SATURDAY} 01:00", 60, "Fr 22:00-06:00", True, "meets"),
        (f"{SATURDAY} 12:00", 60, f"{BY_DAY}; PH off", False, "misses"),
        (f"{SATURDAY} 12:00", 60, "Su,PH 10:00-18:00", True, "if the day is a holiday"),
        (f"{SATURDAY} 12:00", 60, "Oct-Feb", False, "misses"),
        ("12:00", 60, "Dec 31", True, "meets"),
        ("12:00", 60, "2031 Jun", True, "meets"),
        ("12:00", 60, "10:00-14:00 unknown", True, "meets"),
        ("12:00", 60, "sunset-sunrise", True, "go by the sun"),
        ("12:00", 60, " ", True, "no hours"),
        ("12:00", 60, "by day", True, "cannot be read"),
        ("22:30", math.inf, BY_DAY, True, "no limit"),
        (None, 60, BY_DAY, True, "rules.start is not set"),
    ],
)
def test_hours_bind_if_they_meet_the_shift_or_that_cannot_be_told(start, minutes, hours, binds, why):
    verdict = Shift(start and Start.parse(start), minutes).meets(hours)
    assert (verdict.binds, why in verdict.why) == (binds, True), verdict


def with_zones(hours, vehicles=(DIESEL,), **rules):
    shapes = [shapely.box(9 + 5 * k, -1, 11 + 5 * k, 1) for k in range(len(hours))]
    zones = gpd.GeoDataFrame({"name": [f"Z{k}" for k in range(len(hours))], "hours": hours}, geometry=shapes)
    return system([{"x": 10, "demand": 1}], vehicles, zones=zones, rules={"shift_minutes": 360} | rules)


def notes(scenario):
    inputs = case_of(scenario).inputs
    return zone_notes(zone_rulings(inputs.zones, inputs.settings))


def test_a_night_plan_need_not_avoid_a_zone_that_holds_by_day():
    night = with_zones([BY_DAY, "", BY_DAY], start="22:30")
    assert not problem(night).in_zone.any()
    assert problem(night.with_changes({"rules.start": "06:00"})).in_zone[1]
    assert notes(night) == [
        f"Z0, Z2: taken not to bind, as the shift from 22:30 to 04:30 misses its hours ({BY_DAY})",
        "Z1: taken to bind, as it states no hours",
    ]
    assert notes(with_zones([""], start="22:30")) == []


@pytest.mark.parametrize(
    ("other", "binds"), [(ELECTRIC, False), (DIESEL | {"name": "b"}, True), (DIESEL | {"name": "b", "count": 0}, False)]
)
def test_the_longest_shift_among_the_vans_that_are_kept_out_counts(other, binds):
    scenario = with_zones([BY_DAY], [DIESEL, other | {"shift_minutes": 600}], start="22:30")
    assert problem(scenario).in_zone[1] == binds


def test_hours_that_cannot_be_read_are_refused_once_they_matter():
    assert problem(with_zones(["by day"])).in_zone[1]
    with pytest.raises(InputError, match=r"'Z0'.*'by day'.*Mo-Fr 07:30-19:30"):
        problem(with_zones(["by day"], start="22:30"))
