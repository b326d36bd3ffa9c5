"""Programs that start from the demo and change it."""

import pytest
from support import solve

import geobrp


@pytest.fixture(scope="module")
def demo():
    return geobrp.demo_scenario().with_changes({"roads": "straight"})


@pytest.mark.parametrize(
    "other",
    [
        lambda stations: stations.head(5),
        lambda stations: stations.assign(id="new " + stations["id"], name=""),
        lambda stations: stations[["id", "demand", "geometry"]],
    ],
)
def test_other_stations_leave_the_trips_out(demo, other):
    changed = demo.with_changes({"stations": other(demo.stations)})
    assert changed.rules.serve == "most"
    assert "trips do not fit these stations" in changed.warnings[-1]


def test_other_counts_keep_the_trips(demo):
    assert demo.with_changes({"stations": demo.stations.assign(bikes=3, docks=None)}).rules.serve == "riders"


def test_stations_that_are_bad_in_any_case_are_refused(demo):
    with pytest.raises(geobrp.InputError, match="negative"):
        demo.with_changes({"stations": demo.stations.assign(bikes=-1)})


@pytest.mark.parametrize(
    ("changes", "serve"),
    [
        ({"targets.fill": 0.9}, "most"),
        ({"targets": geobrp.Targets(fill=0.9)}, "most"),
        ({"rules.unserved_bike_cost": 2}, "most"),
        ({"targets.fill": 0.9, "rules.serve": "neediest"}, "neediest"),
        ({"rules.shift_minutes": 60}, "riders"),
    ],
)
def test_a_key_that_riders_ignore_takes_effect(demo, changes, serve):
    assert demo.with_changes(changes).rules.serve == serve


def test_the_papers_algorithms_run_under_the_papers_rules(demo):
    rules = {"serve": "all", "split_visits": False, "shift_minutes": None, "start_load": "any"}
    changes = {f"rules.{key}": value for key, value in rules.items()} | {"vehicles.e-van.count": None}
    assert solve(demo.with_changes(changes), algorithm="paper-sa").status == "complete"
