"""The rest of a shift, on a line where a km takes a minute."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from support import DIESEL, ELECTRIC, at, calls, cli, feed, plane, random_plane, serve_feed, solve

import geobrp
from geobrp._model.budget import Found

QUICK = {"iterations": 300, "jobs": 1, "progress": False}
LINE = [(10, 0, 6), (20, 0, -4), (30, 0, -2), (-10, 0, 3), (-20, 0, -3)]
TWO_VANS = [DIESEL | {"count": 2}]


def stored(**routes):
    """A plan of decisions alone. Each route is a start load, then (id, bikes) for each stop."""
    kinds = {"s": "station", "c": "charger"}
    return {
        "routes": [
            {
                "id": name.replace("_", "-"),
                "vehicle": name.rpartition("_")[0].replace("_", "-"),
                "stops": [
                    {"kind": "depot", "load": load},
                    *({"kind": kinds[key[0]], "id": key, "bikes": bikes} for key, bikes in stops),
                    {"kind": "depot"},
                ],
            }
            for name, (load, *stops) in routes.items()
        ]
    }


EAST_AND_WEST = stored(diesel_1=[0, ("s1", 6), ("s2", -4), ("s3", -2)], diesel_2=[0, ("s4", 3), ("s5", -3)])


def counts(**demands):
    return pd.DataFrame({"id": list(demands), "x": 1, "y": 1, "demand": list(demands.values())})


@pytest.fixture
def searched(monkeypatch):
    """The problems that reach a search which changes nothing."""
    problems = []

    def keep(reach, *_):
        problems.append(reach.problem)
        return Found(list(reach.problem.earlier))

    monkeypatch.setattr("geobrp._api.replanning.find_tours", keep)
    return problems


def demands(problem):
    return {problem.ids[place]: problem.demand[place] for place in problem.stations if problem.demand[place]}


def test_a_van_goes_on_with_its_load_and_minutes_and_the_stations_with_what_is_left(searched):
    scenario = plane(LINE, TWO_VANS, minutes_per_bike=1)
    plan = geobrp.replan(scenario, EAST_AND_WEST, {"diesel-1": 2}, **QUICK)
    (van,) = searched[0].underway
    assert (searched[0].ids[van.place], van.load, van.km, van.minute) == ("s2", 2, 20, 30)
    assert demands(searched[0]) == {"s3": -2, "s4": 3, "s5": -3}
    assert [(tour.resumes, len(tour.calls)) for tour in searched[0].earlier] == [(0, 1), (None, 2)]
    done = [[stop["done"] for stop in route["stops"][1:-1]] for route in plan.to_dict()["routes"]]
    assert done == [[True, True, False], [False, False]]
    assert (geobrp.check(scenario, plan), plan.to_dict()["changes"]) == ([], ["No route changes"])


def test_a_charge_that_was_taken_stays_as_it_was(searched):
    scenario = plane([(70, 0, 1)], [ELECTRIC], [(50, 0, 60)], charging="needed")
    plan = geobrp.replan(scenario, stored(e_van_1=[0, ("c1", 0), ("s1", 1)]), {"e-van-1": 1}, drop="e-van-1", **QUICK)
    assert searched[0].underway[0].charge_kwh == 90
    assert (plan.stops["charged_kwh"][1], geobrp.check(scenario, plan)) == (40, [])


def test_a_depot_keeps_the_stock_that_vans_under_way_have_not_taken(searched):
    scenario = plane([(10, 0, -4), (-10, 0, -3)], TWO_VANS).with_changes({"depot.bikes": 9})
    geobrp.replan(scenario, stored(diesel_1=[4, ("s1", -4)], diesel_2=[3, ("s2", -3)]), {"diesel-1": 1}, **QUICK)
    assert searched[0].depot_stock == (5,)


def test_a_van_dropped_at_the_depot_leaves_the_fleet_for_good(searched):
    scenario = plane(LINE, TWO_VANS)
    first = geobrp.replan(scenario, EAST_AND_WEST, drop=["diesel-1"], **QUICK)
    geobrp.replan(scenario, first, {"diesel-2": 1}, **QUICK)
    assert [problem.vehicles[0].count for problem in searched] == [1, 1]
    assert (first.routes["id"].tolist(), first.to_dict()["changes"]) == (["diesel-2"], ["diesel-1 stays at the depot"])


def test_fresh_counts_replace_the_expected_ones_and_travel_with_the_plan(searched):
    scenario = plane(LINE, TWO_VANS)
    plan = geobrp.replan(scenario, EAST_AND_WEST, {"diesel-1": 2}, stations=counts(s1=1, s3=-5, s9=4), **QUICK)
    assert demands(searched[0]) == {"s1": 1, "s3": -5, "s4": 3, "s5": -3}
    assert re.search("s9 are not used.*expected one stands: s2, s4, s5", " ".join(plan.warnings))
    assert dict(zip(plan.unserved["id"], plan.unserved["bikes"], strict=True)) == {"s1": 1, "s3": -3}
    assert geobrp.check(scenario, plan) == []

    later = geobrp.replan(scenario, plan, {"diesel-1": 3}, **QUICK)
    assert (demands(searched[1]), geobrp.check(scenario, later)) == ({"s1": 1, "s3": -3, "s4": 3, "s5": -3}, [])


def test_bikes_in_a_van_do_not_lower_the_targets(searched):
    stations = pd.DataFrame({"id": ["s1", "s2"], "x": [10, 20], "y": 0, "capacity": 10, "bikes": [10, 0]})
    scenario = plane(LINE).with_changes({"stations": stations})
    earlier = stored(diesel_1=[0, ("s1", 5), ("s2", -5)])
    plan = geobrp.replan(scenario, earlier, {"diesel-1": 1}, stations=stations.assign(bikes=[5, 0]), **QUICK)
    assert (demands(searched[0]), plan.stations["bikes_after"].tolist()) == ({"s2": -5}, [5, 5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--done", "diesel-1=5"], "has 3 stops before it ends at the depot. Give 0 to 3"),
        (["--done", "diesel-1=-1"], "as in --done e-van-1=4"),
        (["--done", "diesel-1"], "as in --done e-van-1=4"),
        (["--done", "diesel-1=1", "--done", "diesel-1=2"], "twice"),
        (["--done", "disel-1=1"], "Did you mean 'diesel-1'?"),
        (["--drop", "bus"], "no van called 'bus'"),
        (["--stations", "nowhere.csv"], "no such file"),
        (["--done", "diesel-1=1", "--done", "diesel-2=1", "--set", "vehicles.diesel.count=1"], "drop the van"),
    ],
)
def test_bad_values_get_a_clear_error(tmp_path, arguments, message):
    (tmp_path / "plan.json").write_text(json.dumps(EAST_AND_WEST))
    folder = plane(LINE, TWO_VANS).save(tmp_path / "city")
    result = cli("replan", folder, tmp_path / "plan.json", *arguments, "--out", tmp_path / "out")
    assert (result.status, message in result.err, (tmp_path / "out").exists()) == (2, True, False), result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"done": {"diesel-1": 1.5}}, "whole number"),
        ({"done": ["diesel-1"]}, "Give the stops"),
        ({"stations": counts(x=1)}, "None of the fresh stations' ids"),
    ],
)
def test_bad_arguments_get_a_clear_error(arguments, message):
    with pytest.raises(geobrp.InputError, match=message):
        geobrp.replan(plane(LINE, TWO_VANS), EAST_AND_WEST, **arguments, **QUICK)


def test_a_setting_that_was_not_repeated_is_named(searched):
    plan = geobrp.replan(plane(LINE, TWO_VANS, shift_minutes=60), EAST_AND_WEST, **QUICK)
    later = geobrp.replan(plane(LINE, TWO_VANS, shift_minutes=90), plan, **QUICK)
    assert "rules.shift_minutes was 60 and is 90" in " ".join(later.warnings)


def test_what_is_done_cannot_be_undone(searched):
    scenario = plane(LINE, TWO_VANS)
    plan = geobrp.replan(scenario, EAST_AND_WEST, {"diesel-1": 2}, **QUICK)
    assert calls(plan)[0] == [("s1", 6), ("s2", -4), ("s3", -2)]
    with pytest.raises(geobrp.InputError, match="has 2 stops done in this plan"):
        geobrp.replan(scenario, plan, {"diesel-1": 1}, **QUICK)


def test_a_plan_that_goes_well_is_left_as_it_is():
    plan = geobrp.replan(
        plane(LINE, TWO_VANS, shift_minutes=60), EAST_AND_WEST, {"diesel-1": 1, "diesel-2": 1}, **QUICK
    )
    assert calls(plan) == [[("s1", 6), ("s2", -4), ("s3", -2)], [("s4", 3), ("s5", -3)]]


def test_another_van_takes_over_from_one_that_is_dropped():
    scenario = plane(LINE, TWO_VANS, start_load="empty")
    plan = geobrp.replan(scenario, EAST_AND_WEST, {"diesel-1": 1}, drop="diesel-2", **QUICK)
    assert (plan.routes["id"].tolist(), plan.status, plan.cost) == (["diesel-1"], "complete", 200)
    assert plan.to_dict()["changes"] == ["diesel-1 now calls at s4, s5", "diesel-2 stays at the depot"]


def test_a_dropped_van_takes_its_bikes_home_and_charges_if_it_must():
    scenario = plane([(70, 0, 4), (71, 0, -4)], [ELECTRIC | {"count": 1}], [(60, 0, 60)], end_load="empty")
    earlier = stored(e_van_1=[0, ("s1", 4), ("s2", -4), ("c1", 0)])
    plan = geobrp.replan(scenario, earlier, {"e-van-1": 1}, drop="e-van-1", **QUICK)
    assert (calls(plan), plan.stops["load"].iloc[-1], geobrp.check(scenario, plan)) == ([[("s1", 4), ("c1", 0)]], 4, [])


def test_a_van_has_only_the_rest_of_its_shift():
    scenario = plane([(10, 0, 5), (12, 0, -5), (-10, 0, 0), (14, 0, 0)], [DIESEL | {"count": 1}], shift_minutes=30)
    fresh = counts(s1=0, s2=0, s3=-5, s4=-2)  # From s1, by s3 takes 30 minutes more, and by s4 only 18.
    plan = geobrp.replan(
        scenario, stored(diesel_1=[0, ("s1", 5), ("s2", -5)]), {"diesel-1": 1}, stations=fresh, **QUICK
    )
    assert calls(plan) == [[("s1", 5), ("s4", -2)]]


def test_a_van_that_is_home_stays_there_and_a_spare_one_goes():
    scenario, earlier = plane(LINE, TWO_VANS), stored(diesel_1=[0, ("s4", 3), ("s5", -3)])
    plan = geobrp.replan(scenario, earlier, {"diesel-1": 3}, **QUICK)
    assert (calls(plan)[0], plan.status) == ([("s4", 3), ("s5", -3)], "complete")
    assert plan.to_dict()["changes"] == ["diesel-2 is sent out as well"]


@pytest.mark.parametrize("seed", range(25))
def test_any_plan_can_be_taken_up_twice_and_keeps_what_is_done(seed):
    scenario, random = random_plane(seed), np.random.default_rng(seed)
    plan, done = solve(scenario, iterations=50), {}
    for is_recounted in (seed % 2, seed % 3 == 0):
        before = dict(zip(plan.routes["id"], calls(plan), strict=True))
        done = {van: int(random.integers(done.get(van, 0), len(stops) + 1)) for van, stops in before.items()}
        dropped = [van for van in before if random.random() < 0.3]
        fresh = scenario.stations.assign(demand=random.integers(-6, 7, len(scenario.stations)))
        plan = geobrp.replan(scenario, plan, done, drop=dropped, stations=fresh if is_recounted else None, **QUICK)
        after = dict(zip(plan.routes["id"], calls(plan), strict=True))
        assert all(after.get(van, [])[:stops] == before[van][:stops] for van, stops in done.items())
        assert not [key for van in dropped for key, _ in after.get(van, [])[done[van] :] if key.startswith("s")]
        assert geobrp.check(scenario, plan) == []


def test_a_live_feed_is_replanned_and_checked_from_the_command_line(tmp_path, server):
    address = serve_feed(server, feed())
    first, second = tmp_path / "first", tmp_path / "second"
    flags = ["--iterations", 100, "--jobs", 1]
    cli(
        "plan",
        "--stations",
        address,
        "--depot",
        "{},{}".format(*at(0, 0)),
        "--roads",
        "straight",
        "--out",
        first,
        *flags,
    )
    (van,) = geobrp.Plan.load(first).routes["id"]
    counts_now = {
        "01": {"num_bikes_available": 5, "num_docks_available": 5},
        "02": {"num_bikes_available": 2, "num_docks_available": 8},
    }
    serve_feed(server, feed(changes=counts_now))
    result = cli("replan", first / "snapshot", first, f"--done={van}=1", "--stations", address, "--out", second, *flags)
    assert (result.status, f"{van} has new amounts" in result.out) == (0, True), result.err
    assert calls(geobrp.Plan.load(second)) == [[("01", 5), ("02", -3)]]
    assert cli("check", second / "snapshot", second).status == 0
