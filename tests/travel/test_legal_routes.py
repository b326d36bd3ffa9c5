"""Whole plans, held against their OSM files by code that knows nothing of the router."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import shapely
from highway_code import Map, offences
from support import DIESEL, ELECTRIC, ROOT, at, grid_ways, solve, town
from towns import osm

import geobrp

CASES = sorted(path.parent for path in Path(__file__).parent.glob("cases/*/expect.json"))


def passes(nodes, run):
    return any(nodes[k : k + len(run)] == run for k in range(len(nodes)))


@pytest.mark.parametrize("u_turn_seconds", [0, 45])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_each_rule_of_the_road(case, u_turn_seconds):
    expected = json.loads((case / "expect.json").read_text())
    scenario = geobrp.Scenario.from_file(case / "scenario.toml").with_changes({"travel.u_turn_seconds": u_turn_seconds})
    plan, road_map = solve(scenario, iterations=50), Map(case / "roads.osm")
    (line,) = plan.routes.geometry
    nodes = road_map.nodes_passed(line)
    assert [run for run in expected.get("never", []) if passes(nodes, run)] == []
    assert [run for run in expected.get("must", []) if not passes(nodes, run)] == []
    assert set(plan.stops["id"][plan.stops["kind"] == "station"]) == set(expected["served"])
    assert set(plan.unserved["id"]) == set(expected.get("unserved", []))
    if expected.get("no_turning_in_street"):
        assert road_map.turns_in_mid_street(line) == []


def test_the_warden_sees_each_offence(tmp_path):
    ways = [([(0, 0), (1, 0)], {}), ([(1, 0), (2, 0)], {"oneway": "yes"}), ([(1, 0), (1, 1)], {})]
    road_map = Map(osm(tmp_path, ways, turns=[({"restriction": "no_left_turn"}, 1, (1, 0), 3)]))

    def line(*points):
        return shapely.LineString([at(*point) for point in points])

    assert len(road_map.banned_turns(line((0, 0), (0.5, 0), (1, 0), (1, 1)))) == 1
    assert len(road_map.turns_in_mid_street(line((0, 0), (0.5, 0), (0, 0), (1, 0), (0, 0)))) == 1
    assert len(road_map.wrong_way_steps(line((2, 0), (1, 0), (1, 1)))) == 1


def random_town(tmp_path, random):
    """Each side of each block is a way. Restrictions follow random walks, so they overlap."""
    pieces = [list(ends) for points, _ in grid_ways(6) for ends in pairwise(points)]
    tags = [{"oneway": random.choice(["yes", "-1", *["no"] * 6]), "maxspeed": random.choice([20, 50])} for _ in pieces]
    turns = []
    for _ in range(40):
        run = [random.integers(len(pieces))]
        points = pieces[run[0]][:: random.choice([1, -1])]
        for _ in range(random.choice([1, 1, 2, 3])):
            onward = [k for k, ends in enumerate(pieces) if points[-1] in ends and len({*ends, *points}) > len(points)]
            if not onward:
                break
            run.append(random.choice(onward))
            points = [*points, *(end for end in pieces[run[-1]] if end != points[-1])]
        kind = random.choice(["no_left_turn"] * 7 + ["only_straight_on"])
        if not any(other[1] == run[0] + 1 and "only" in kind + other[0]["restriction"] for other in turns):
            turns.append(({"restriction": kind}, run[0] + 1, [k + 1 for k in run[1:-1]] or points[1], run[-1] + 1))
    return osm(tmp_path, list(zip(pieces, tags, strict=True)), turns=turns)


@pytest.mark.parametrize("seed", range(12))
def test_routes_in_random_towns_are_legal_and_as_long_as_they_are_drawn(tmp_path, seed):
    random = np.random.default_rng(seed)
    roads = random_town(tmp_path, random)
    stations = [(*random.uniform(0, 5, 2), (-1) ** k * 3) for k in range(14)] + [(2, 3, 1)]
    travel = {"kerb": random.choice(["any", "right", "left"]), "path": random.choice(["fastest", "shortest"])}
    vans = [DIESEL | {"count": 1}, ELECTRIC | {"count": 1, "capacity": 3}]
    scenario = town(
        roads, stations, vans, (3.3, 3.3, 4.4, 4.4), (0.5, 1), travel=travel, rules={"shift_minutes": 12.0 + seed}
    )
    plan = solve(scenario, iterations=100)
    assert len(plan.stops) > 6
    assert offences(Map(roads), plan) == ([], [], [])
    assert plan.routes.to_crs(32635).length.to_numpy() / 1000 == pytest.approx(plan.routes["km"], rel=0.005)
    assert plan.legs["km"].sum() == pytest.approx(plan.routes["km"].sum())
    assert geobrp.check(scenario, plan.to_dict()) == []


def test_the_demo_is_legal():
    road_map = Map(ROOT / "data" / "helsinki" / "roads.osm.pbf")
    assert len(road_map.restrictions) > 20
    assert offences(road_map, solve(geobrp.demo_scenario())) == ([], [], [])


def test_milans_plans_are_legal(real_data):
    milan = real_data / "cities" / "milan"
    road_map = Map(milan / "roads.osm.pbf")
    for name in ("night", "full"):
        plan = solve(geobrp.Scenario.from_file(milan / f"{name}.toml"))
        assert len(plan.stops) > 100
        assert offences(road_map, plan) == ([], [], [])
