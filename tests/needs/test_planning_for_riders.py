"""From the files to a plan, as a user goes."""

import json

import pytest
from riding import steady, system, trips
from support import at, cli, feed, serve_feed

import geobrp

QUICK = {"iterations": 300, "jobs": 1, "progress": False}
RIDERS = {"rates": steady(a=(0.5, 1), b=(1, 0.5), c=(1, 0.5)), "hours": 8}
MODES = [(None, {"serve": "most"}), (None, {"serve": "neediest"}), (RIDERS, {"serve": "riders"})]


def levels(scenario):
    plan = geobrp.solve(scenario, **QUICK)
    assert geobrp.check(scenario, plan) == []
    return plan.stations["bikes_after"].tolist()


@pytest.mark.parametrize(("riders", "rules"), MODES)
def test_scarce_bikes_go_by_priority_must_and_skip(riders, rules):
    columns = {"bikes": [8, 0, 0], "target_min": [5, 3, 3], "target_max": [5, 3, 3]}
    only_spare = {"must": ["a"]}
    assert levels(system(riders, rules, only_spare, priority=[1, 1, 100], **columns)) == [5, 0, 3]
    assert levels(system(riders, rules, {"must": ["a", "b"]}, priority=[1, 1, 100], **columns)) == [5, 3, 0]
    assert levels(system(riders, rules, only_spare | {"skip": ["b"]}, **columns)) == [5, 0, 3]


@pytest.mark.parametrize(("riders", "rules"), MODES)
def test_a_must_beyond_the_docks_has_no_plan(riders, rules):
    scenario = system(
        riders, rules, {"must": ["b"]}, bikes=[10, 0, 5], free_docks=[0, 4, 5], target_min=[None, 6, None]
    )
    with pytest.raises(geobrp.NoPlanError, match="b"):
        geobrp.solve(scenario, **QUICK)


def test_stations_within_the_tolerance_fill_an_empty_one():
    assert levels(system(targets={"tolerance": 2}, capacity=8, bikes=[0, 6, 6])) == [4, 4, 4]


def test_a_feed_and_trips_in_utc_are_planned_checked_and_replayed(server, tmp_path):
    files = feed(changes={"01": {"short_name": "5636.10"}, "02": {"short_name": "5636.20"}})
    files["system_information"] = {"data": {"timezone": "Europe/Helsinki"}}
    history = trips(*[(6, "5636.20", "5636.10")] * 6)
    history.to_csv(tmp_path / "trips.csv", date_format="%Y-%m-%d %H:%M:%S+00:00")
    out, depot = tmp_path / "out", "{},{}".format(*at(0, 0))
    sources = ["--stations", serve_feed(server, files), "--trips", tmp_path / "trips.csv", "--roads", "straight"]
    assert cli("plan", *sources, "--depot", depot, "--iterations", 300, "--jobs", 1, "--out", out).status == 0
    plan = json.loads((out / "plan.json").read_text())
    assert plan["before"]["lost_trips"] == pytest.approx(12)
    assert plan["after"]["lost_trips"] < 1
    assert "02,08:00,12" in (out / "rates.csv").read_text()
    assert cli("check", out / "snapshot", out).status == 0
    result = cli("replay", out / "snapshot", out, "--trips", tmp_path / "trips.csv", "--json")
    assert (json.loads(result.out)["lost_without_plan"], json.loads(result.out)["lost_with_plan"]) == (12, 0)
    assert "flatters" in result.err
