"""What a planner is told, on cases that can be worked by hand."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from support import DIESEL, calls, cli, solve, system

import geobrp
from geobrp._model import figures, summary

ONE_VAN = [DIESEL | {"count": 1}]
PAIR = [{"x": 1, "capacity": 20, "bikes": 15, "target": 5}, {"x": 2, "capacity": 20, "bikes": 0, "target": 10}]


def told(scenario):
    return "\n".join(summary.fact_lines(solve(scenario)._record))


@pytest.mark.parametrize(("start", "ruling"), [("22:30", "not to bind"), ("12:00", "to bind"), (None, "to bind")])
def test_the_summary_says_which_zones_bind(start, ruling):
    zones = gpd.GeoDataFrame({"name": ["Centre"], "hours": ["07:30-19:30"]}, geometry=[shapely.box(1.5, -1, 3, 1)])
    scenario = system(PAIR, ONE_VAN, zones=zones, rules={"start": start, "shift_minutes": 60})
    assert f"Centre: taken {ruling}, as " in told(scenario)


def test_the_summary_counts_the_broken_bikes_that_stay():
    station = [{"x": 1, "capacity": 30, "bikes": 5, "target": 5, "broken": 13}]
    assert "broken bikes 13 → 3" in told(system(station, ONE_VAN, rules={"collect_broken": True}))
    assert "broken_bikes" not in solve(system(station, ONE_VAN)).to_dict()["after"]


@pytest.mark.parametrize(
    ("before", "after", "shown"), [(20.54, 0.07, ("20.5", "20.4")), (1702.4, 1270.6, ("1,702", "431"))]
)
def test_the_trips_saved_are_the_difference_of_those_shown(before, after, shown):
    assert figures.trips_and_change(before, after) == shown


@pytest.mark.parametrize(("column", "cell"), [("priority", -1), ("priority", "high"), ("broken", -2)])
def test_a_bad_wish_in_a_table_of_wishes_is_named_plainly(column, cell):
    with pytest.raises(geobrp.InputError, match=f"{column} is '{cell}'") as error:
        system(PAIR, targets={"table": pd.DataFrame({"id": ["s1"], column: [cell]})})
    assert "needs an id" not in str(error.value)


def test_ids_joined_by_commas_are_shown_as_a_list():
    with pytest.raises(geobrp.InputError, match=r'Write a list, as in \["s1", "s2"\]'):
        system(PAIR, targets={"must": "s1,s2"})


def test_the_plane_has_x_and_y():
    assert system(PAIR).notes[0].endswith("x, y")


def test_fresh_counts_need_only_ids_and_bikes():
    scenario = system(PAIR, ONE_VAN)
    plan, fresh = solve(scenario), pd.DataFrame({"id": ["s2"], "bikes": [6]})
    rest = geobrp.replan(scenario, plan, {"diesel-1": 1}, stations=fresh, iterations=100, jobs=1, progress=False)
    assert calls(rest) == [[("s1", 10), ("s2", -4)]]
    with pytest.raises(geobrp.InputError, match="no geometry or coordinates"):
        geobrp.replan(scenario, plan, stations=fresh.drop(columns="id"))


def test_a_comparison_has_as_many_decimals_in_each_row(tmp_path):
    folder = system(PAIR, ONE_VAN).save(tmp_path / "in")
    options = ["--iterations", "50", "--jobs", "1", "--out", tmp_path / "out"]
    run = cli("compare", folder, "--vary", "vehicles.diesel.cost_per_km=1,1.1", *options)
    assert [line.split()[1] for line in run.out.splitlines()[2:4]] == ["104.00", "104.40"]


def test_a_plan_with_fresh_counts_is_told_and_replayed_from_them():
    """Ten riders a day ride from s2 to s1. The van has made room at s1, and has yet to fill s2."""
    times = pd.date_range("2025-03-03 08:00", periods=10, freq="min")
    trips = pd.DataFrame({"start_time": times, "end_time": times, "start_id": "s2", "end_id": "s1"})
    stations = [{"x": 1, "capacity": 10, "bikes": 10}, {"x": 2, "capacity": 10, "bikes": 0}]
    scenario = system(stations, ONE_VAN, riders={"trips": trips})
    plan, fresh = solve(scenario), pd.DataFrame({"id": ["s1"], "bikes": [0]})
    rest = geobrp.replan(scenario, plan, {"diesel-1": 1}, stations=fresh, iterations=100, jobs=1, progress=False)
    assert calls(rest) == [[("s1", 10), ("s2", -10)]]
    result = geobrp.replay(scenario, rest, trips)
    assert (result.lost_without_plan, result.lost_with_plan) == (10, 0)
    assert "if the vans stop now" in summary.fact_lines(rest._record)[0]


def test_a_fill_that_riders_overrule_is_noted():
    rates = pd.DataFrame({"id": ["s1", "s2"], "time": "00:00", "rentals_per_hour": 1, "returns_per_hour": 1})
    assert any(
        "targets.fill is not used" in note
        for note in system(PAIR, riders={"rates": rates}, targets={"fill": 0.5}).notes
    )
