"""Turns, sides, sizes and parts, in towns that can be worked by hand. A block is about 0.111 km."""

import pickle

import numpy as np
import osmnx
import pytest
import shapely
from support import DIESEL, ELECTRIC, at, grid_ways, problem, reasons, solve, town, write
from towns import BLOCK_KM, LONG_WAY, SHORT_WAY, STUBS, blocks_there_and_back, osm

import geobrp
from geobrp._api.scenario import case_of
from geobrp._base.progress import SILENT
from geobrp._model.problem import Call
from geobrp._travel.area import Area
from geobrp._travel.osm.scenery import read_scenery

PIECES = [([(0, 0), (1, 0)], {}), ([(1, 0), (2, 0)], {}), ([(2, 0), (3, 0)], {}), ([(3, 0), (4, 0)], {})]
NO = {"restriction": "no_straight_on"}


@pytest.mark.parametrize(
    ("turn", "there"),
    [
        ((NO, 1, (1, 0), 2), 11),
        ((NO, 1, [2, 3], 4), 11),
        ((NO, 1, [3, 2], 4), 11),
        (({"restriction": "only_straight_on"}, 1, [2], 3), 5),
        (({"restriction": "only_left_turn"}, 2, (2, 0), 8), 11),  # into a street that is closed
        (({"restriction": "only_left_turn"}, 2, (2, 0), 99), 5),  # into one that the file lacks
        ((NO, 1, (2, 0), 4), 5),  # whose members do not meet
    ],
)
def test_a_restriction_binds_one_direction(tmp_path, turn, there):
    ways = [*PIECES, LONG_WAY, *STUBS, ([(2, 0), (2, 1)], {"access": "no"})]
    assert blocks_there_and_back(osm(tmp_path, ways, turns=[turn])) == (there, 5)


def test_a_way_that_is_not_split_at_the_junction_is_read_by_the_signs_arrow(tmp_path):
    ways = [(SHORT_WAY, {}), ([(2, 0), (2, 1)], {})]
    roads = osm(tmp_path, ways, turns=[({"restriction": "no_left_turn"}, 1, (2, 0), 2)])
    assert blocks_there_and_back(roads, (2, 1)) == (7, 3)


def test_a_stop_on_a_via_way_does_not_lift_the_ban(tmp_path):
    roads = osm(tmp_path, [*PIECES, LONG_WAY, *STUBS, ([(2, 0), (2, 1)], {})], turns=[(NO, 1, [2], 3)])
    numbers = problem(town(roads, [(1.5, 0, 1), (5, 0, -1)], travel={"path": "shortest"}))
    path = [Call(numbers.ids.index("s1"), heading=90), Call(numbers.ids.index("s2"))]
    # Into the side street and out again, and then on.
    assert numbers.kerbs.legs(0, path)[0] / BLOCK_KM == pytest.approx([5.5], abs=0.01)


def test_turning_round_takes_time_at_a_junction_and_none_at_a_dead_end(tmp_path):
    def minutes(ways, seconds):
        scenario = town(osm(tmp_path, ways), [(1, 0.1, 1)], travel={"u_turn_seconds": seconds})
        return solve(scenario).routes["minutes"][0]

    street, crossing = ([(0, 0), (2, 0)], {}), ([(2, -9), (2, 0), (2, 9)], {})
    assert minutes([street, crossing], 30) - minutes([street, crossing], 0) == pytest.approx(0.5)
    assert minutes([street], 30) == minutes([street], 0)


def test_a_way_that_is_mapped_twice_is_no_place_to_turn(tmp_path):
    assert sum(blocks_there_and_back(osm(tmp_path, [(SHORT_WAY, {}), (SHORT_WAY[::-1], {})]), (1, 0))) == 8


@pytest.mark.parametrize(
    ("kerb", "north", "blocks"), [("right", -0.1, (1, 7)), ("right", 0.1, (7, 1)), ("left", 0.1, (1, 7))]
)
def test_the_station_is_at_the_kerb_that_is_asked_for(tmp_path, kerb, north, blocks):
    assert blocks_there_and_back(osm(tmp_path, [(SHORT_WAY, {})]), (1, north), {"kerb": kerb}) == blocks


def test_a_one_way_street_serves_either_kerb(tmp_path):
    roads = osm(tmp_path, [(SHORT_WAY, {"oneway": "yes"}), LONG_WAY])
    assert blocks_there_and_back(roads, (1, 0.1), {"kerb": "right"}) == (1, 13)


def busy_town(tmp_path):
    random = np.random.default_rng(1)
    stations = [(*random.uniform(0, 5, 2), (-1) ** k * 3) for k in range(16)]
    return town(osm(tmp_path, grid_ways(6)), stations, [DIESEL | {"count": 1}], rules={"shift_minutes": 60})


def test_sides_are_changed_where_that_is_shorter_and_are_stored(tmp_path):
    scenario = busy_town(tmp_path)
    plan, numbers = solve(scenario), problem(scenario)
    stops = plan.to_dict()["routes"][0]["stops"]
    places = [numbers.ids.index(stop["id"]) for stop in stops]
    assert plan.routes["km"][0] < numbers.km[0, places[:-1], places[1:]].sum() - 0.1
    assert plan.routes["minutes"][0] < numbers.minutes[0, places[:-1], places[1:]].sum()
    for stop, leg in zip(stops[1:-1], plan.legs.geometry, strict=False):
        east, north = np.subtract(leg.coords[-1], leg.coords[-2])
        assert stop["heading"] == round(np.degrees(np.arctan2(east, north))) % 360
    assert geobrp.check(scenario, plan.save(tmp_path / "out") / "plan.json") == []


def test_matrices_can_be_turned_to_a_plans_sides(tmp_path):
    numbers = pickle.loads(pickle.dumps(problem(busy_town(tmp_path))))
    calls = [Call(place, heading=45 + 180 * (place % 2)) for place in range(len(numbers.ids))]
    km, minutes = numbers.km[0].copy(), numbers.minutes[0].copy()
    kerbs = numbers.kerbs.turned(0, calls, km, minutes)
    assert not np.allclose(km, numbers.km[0])
    for a in calls:
        for b in calls:
            expected = pytest.approx((km[a.place, b.place], minutes[a.place, b.place]))
            assert tuple(np.ravel(numbers.kerbs.legs(0, [a, b]))) == expected
            assert tuple(np.ravel(kerbs.legs(0, [Call(a.place), Call(b.place)]))) == expected


def test_a_van_under_way_goes_on_as_it_faces(tmp_path):
    scenario = busy_town(tmp_path)
    plan = solve(scenario)
    again = geobrp.replan(scenario, plan, {"diesel-1": 7}, iterations=50, jobs=1, progress=False)
    assert again.legs.geometry[:7].tolist() == plan.legs.geometry[:7].tolist()
    assert again.routes["km"][0] <= plan.routes["km"][0] + 1e-6
    assert geobrp.check(scenario, again) == []


def test_types_that_may_use_the_same_roads_share_a_matrix(tmp_path):
    roads = osm(tmp_path, [(SHORT_WAY, {"maxheight": "2.5"}), LONG_WAY, *STUBS])
    vans = [
        ELECTRIC,
        DIESEL | {"name": "permit", "zone_permit": True, "height_m": 2.5},
        DIESEL | {"name": "tall", "zone_permit": True, "height_m": 2.6},
        DIESEL | {"name": "taller", "zone_permit": True, "height_m": 3},
        DIESEL,
    ]
    numbers = problem(town(roads, [(5, 0, 1)], vans, (1, 2.5, 2, 3.5)))
    assert len(numbers.km) == 3
    assert [round(numbers.km[numbers.matrix(van), 0, 1] / BLOCK_KM) for van in numbers.vehicles] == [5, 5, 11, 11, 5]


def test_a_van_turns_before_a_zone_only_if_no_other_can_drive_on(tmp_path):
    roads, zone = osm(tmp_path, [(SHORT_WAY, {})]), (1.5, -1, 2.5, 1)
    for electric_vans, vehicle in ((0, "diesel"), (1, "e-van")):
        vans = [DIESEL, ELECTRIC | {"count": electric_vans, "fixed_cost": 999}]
        assert solve(town(roads, [(1, 0, 1)], vans, zone)).routes["vehicle"].tolist() == [vehicle]


def test_the_walk_is_to_the_station_and_back(tmp_path):
    numbers = problem(town(osm(tmp_path, [(SHORT_WAY, {})]), [(1, 1, 1)], depot=(0, 1), travel={"walk_kmh": 6}))
    assert numbers.walk_minutes == pytest.approx([0, 2 * BLOCK_KM * 10], rel=0.001)


def test_a_scrap_of_road_beside_the_depot_is_passed_over(tmp_path):
    roads = osm(tmp_path, [(SHORT_WAY, {}), ([(0, 1), (0.3, 1)], {})])
    assert blocks_there_and_back(roads, (4, 0), depot=(0, 1)) == (4, 4)


def test_each_depot_plans_its_own_island(tmp_path):
    roads = osm(tmp_path, [(SHORT_WAY, {}), ([(0, 9), (40, 9)], {}), ([(0, 20), (4, 20)], {})])
    scenario = town(roads, [(4, 0, 1), (4, 9, 1), (4, 20, 1)])
    assert set(reasons(solve(scenario))) == {"s2", "s3"}
    depots = [
        dict(zip(("name", "lon", "lat"), (name, *at(0, north)), strict=True)) for name, north in (("a", 0), ("b", 20))
    ]
    vans = [DIESEL | {"name": name, "depot": name} for name in "ab"]
    plan = solve(scenario.with_changes({"depot": None, "depots": depots, "vehicles": vans}))
    assert set(reasons(plan)) == {"s2"}
    assert plan.routes["km"].tolist() == pytest.approx([8 * BLOCK_KM] * 2, rel=0.002)


def test_a_bridge_is_a_stop_only_where_no_street_is_near(tmp_path):
    roads = osm(tmp_path, [([(0, 0), (1, 0)], {}), ([(1, 0), (9, 0)], {"bridge": "yes"})])
    assert [blocks_there_and_back(roads, (east, 0))[0] for east in (3, 9)] == [1, 9]


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize(("oneway", "blocks"), [(None, (5, 5)), ("no", (5, 5)), ("yes", (5, 11)), ("-1", (11, 5))])
def test_a_graph_built_with_all_oneway_keeps_its_two_way_streets(tmp_path, monkeypatch, saved, oneway, blocks):
    monkeypatch.setattr(osmnx.settings, "all_oneway", True)
    path = osm(tmp_path, [(SHORT_WAY, {"oneway": oneway} if oneway else {}), LONG_WAY, *STUBS])
    roads = graph = osmnx.graph_from_xml(path, simplify=False, retain_all=True)
    if saved:
        osmnx.save_graphml(graph, roads := tmp_path / "town.graphml")
    assert blocks_there_and_back(roads) == blocks
    assert any("no turn restrictions" in warning for warning in solve(town(roads, [(5, 0, 1)])).warnings)


@pytest.mark.parametrize("opening", ['<relation id="1"', '<node id="3"'])
def test_a_deleted_restriction_or_node_is_gone(tmp_path, opening):
    is_relation = "relation" in opening
    ways = [*PIECES, LONG_WAY, *STUBS]
    path = osm(tmp_path, ways, turns=[(NO, 1, (1, 0), 2)] * is_relation)
    write(path, path.read_text().replace(opening, f"{opening} action='delete'"))
    # Without its node, a way is broken.
    assert blocks_there_and_back(path) == ((5, 5) if is_relation else (11, 11))


def test_streets_have_names_and_the_map_has_water_and_parks(tmp_path):
    square = [(1, 1), (2, 1), (2, 2), (1, 2), (1, 1)]
    others = [
        (square, {"highway": "no", "leisure": "park"}),
        ([(-90, -1), (90, -1)], {"highway": "no", "natural": "coastline"}),
        ([(3, 1), (3, 9)], {"highway": "no", "waterway": "river"}),
    ]
    roads = osm(tmp_path, [(SHORT_WAY, {"name": "Rue de l'Été, 100%"}), LONG_WAY, *others])
    geography, _ = case_of(town(roads, [(1, 0.1, 1), (2, 3, 1)])).measured(1, SILENT)
    backdrop = geography.drawing.backdrop
    assert geography.street_names[1:] == ["Rue de l'Été, 100%", ""]
    assert [(street.name, street.line.length) for street in backdrop.named_streets] == [
        ("Rue de l'Été, 100%", pytest.approx(0.008))
    ]
    assert backdrop.parks.equals(shapely.Polygon([at(*point) for point in square]))
    assert [backdrop.water.contains(shapely.Point(at(1, north))) for north in (-2, 0)] == [True, False]
    assert backdrop.rivers.length == pytest.approx(0.008)
    # A coastline that stops short does not tell land from sea.
    assert read_scenery(roads, Area(*at(-200, -9), *at(9, 9))).water.is_empty
