"""In the made-up town a block is about 0.111 km each way."""

import bz2
import gzip
import os
import subprocess
import sys

import networkx as nx
import numpy as np
import osmium
import osmnx
import pandas as pd
import pytest
import shapely
from support import (
    DIESEL,
    ELECTRIC,
    at,
    grid_ways,
    osm_elements,
    osm_xml,
    problem,
    reasons,
    solve,
    town,
    write,
)
from towns import BLOCK_KM, LONG_WAY, SHORT_WAY, STUBS, blocks_there_and_back, osm

from geobrp import InputError, NoPlanError
from geobrp._travel.area import Area
from geobrp._travel.osm.files import read_osm
from geobrp._travel.osm.graphs import network_of_graph
from geobrp._travel.osm.units import speed_kmh
from geobrp._travel.vans import Occasion

KEYS = ["highway", "area", "junction", "oneway", "maxspeed", "access", "vehicle", "motor_vehicle", "motorcar", "name"]


def graph_of(path, monkeypatch, simplify=False):
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", KEYS)
    return osmnx.graph_from_xml(path, simplify=simplify, retain_all=True)


@pytest.mark.parametrize(
    ("tags", "blocks"),
    [
        ({}, (5, 5)),
        ({"oneway": "yes"}, (5, 11)),
        ({"oneway": "-1"}, (11, 5)),
        ({"junction": "roundabout"}, (5, 11)),
        ({"junction": "circular"}, (5, 11)),
        ({"highway": "motorway"}, (5, 11)),
        ({"highway": "service"}, (5, 5)),
        ({"access": "destination"}, (11, 11)),
        ({"access": "no", "motor_vehicle": "yes"}, (5, 5)),
        *(({"highway": kind}, (11, 11)) for kind in ("footway", "pedestrian", "busway", "construction")),
        *(({key: "no"}, (11, 11)) for key in ("access", "vehicle", "motor_vehicle", "motorcar")),
        ({"motor_vehicle": "private"}, (11, 11)),
        ({"area": "yes"}, (11, 11)),
    ],
)
def test_files_and_graphs_pass_one_filter(tmp_path, monkeypatch, tags, blocks):
    path = osm(tmp_path, [(SHORT_WAY, tags), LONG_WAY, *STUBS])
    assert blocks_there_and_back(path) == blocks
    assert blocks_there_and_back(graph_of(path, monkeypatch)) == blocks


def test_reversible_roads_and_bollards_are_closed(tmp_path):
    assert blocks_there_and_back(osm(tmp_path, [(SHORT_WAY, {"oneway": "reversible"}), LONG_WAY, *STUBS])) == (11, 11)
    assert blocks_there_and_back(
        osm(tmp_path, [(SHORT_WAY, {}), LONG_WAY, *STUBS], {(2, 0): {"barrier": "bollard"}})
    ) == (11, 11)
    assert blocks_there_and_back(osm(tmp_path, [(SHORT_WAY, {}), LONG_WAY, *STUBS], {(2, 0): {"barrier": "gate"}})) == (
        5,
        5,
    )


@pytest.mark.parametrize(
    ("value", "kmh"),
    [("50", 50), ("30 mph", 48.28), ("50;30", 30), ("DE:zone30", 30), ("IT:urban", 50), ("walk", 7)]
    + [(value, None) for value in ("0", "none", "signals", "", "-20")],
)
def test_odd_speed_limits(value, kmh):
    assert speed_kmh(value) == pytest.approx(kmh, abs=0.01)


def test_km_minutes_and_the_line_come_from_the_same_path(tmp_path):
    path = osm(
        tmp_path,
        [(SHORT_WAY, {"maxspeed": "10"}), (LONG_WAY[0], {"maxspeed": "60"}), (STUBS[1][0], {"maxspeed": "60"})],
    )
    leg = solve(town(path, [(5, 0, 1)], travel={"traffic_factor": 0.5})).legs.iloc[0]
    assert (leg.km, leg.driving_minutes) == pytest.approx((11 * BLOCK_KM, 22 * BLOCK_KM), rel=0.001)
    assert list(leg.geometry.coords) == [at(*point) for point in (*LONG_WAY[0], (5, 0))]


def test_a_place_snaps_to_the_point_on_the_street(tmp_path):
    assert blocks_there_and_back(osm(tmp_path, [(SHORT_WAY, {}), LONG_WAY, *STUBS]), (0.7, 0.2)) in (
        (0.7, 7.3),
        (7.3, 0.7),
    )
    assert blocks_there_and_back(osm(tmp_path, [(SHORT_WAY, {"oneway": "yes"}), LONG_WAY, *STUBS]), (0.7, 0.2)) == (
        0.7,
        13.3,
    )


def test_snapping_is_by_metres_not_degrees(tmp_path):
    # The street to the west is 0.8 blocks away but 0.0016°; the one to the south 1 block but 0.001°.
    assert blocks_there_and_back(osm(tmp_path, [(SHORT_WAY, {}), LONG_WAY, *STUBS]), (0.8, 1))[0] in (1, 13)


@pytest.mark.parametrize("tags", [{"oneway": "yes"}, {"tunnel": "yes"}, {"highway": "motorway", "oneway": "no"}])
def test_no_stop_in_a_trap_a_tunnel_or_on_a_motorway(tmp_path, tags):
    assert blocks_there_and_back(osm(tmp_path, [(SHORT_WAY, {}), ([(2, 0), (2, 1)], tags)]), (2, 1)) == (2, 2)


def test_a_combustion_van_goes_round_a_zone_that_holds_no_junction(tmp_path):
    path, zone = osm(tmp_path, [([(0, 0), (4, 0)], {}), LONG_WAY, *STUBS]), (1.5, -1, 2.5, 1)
    assert blocks_there_and_back(path, zone=zone) == (11, 11)
    assert blocks_there_and_back(path, (1, 0), zone=zone) == (1, 1)
    assert solve(town(path, [(5, 0, 1)], [ELECTRIC], zone)).routes["km"][0] == pytest.approx(10 * BLOCK_KM, rel=0.001)


def test_a_station_behind_a_zone_or_off_the_roads_says_so(tmp_path):
    scenario = town(osm(tmp_path, [(SHORT_WAY, {})]), [(4, 0, 1), (1, 5, 1)], zone=(1.5, -1, 2.5, 1))
    plan = solve(scenario)
    assert reasons(plan) == {
        "s1": "needs an electric van: it is reached only through a zone",
        "s2": "too far from a road: the nearest one that a van can use is 556 m away",
    }
    assert any("1 of 2 stations lie more than 300 m from a road" in warning for warning in plan.warnings)
    with pytest.raises(NoPlanError, match="s2: too far from a road"):
        solve(scenario.with_changes({"rules.serve": "all"}))


def test_a_depot_in_a_zone_leaves_only_electric_vans(tmp_path):
    plan = solve(
        town(osm(tmp_path, grid_ways()), [(4, 4, 1)], [DIESEL, ELECTRIC | {"fixed_cost": 999}], (-1, -1, 1, 1))
    )
    assert plan.routes["vehicle"].tolist() == ["e-van"]
    assert "depot lies in a zone" in plan.warnings[0]


def test_a_depot_far_from_the_roads_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"depot .* is 1,112 m from the nearest road"):
        solve(town(osm(tmp_path, grid_ways()), [(1, 1, 1)], depot=(0, -10)))


def test_a_clipped_way_is_broken_not_bridged(tmp_path):
    elements = osm_elements([([(0, 0), (1, 0), (2, 0), (3, 0), (4, 0)], {}), LONG_WAY, *STUBS])
    del elements[2]
    assert blocks_there_and_back(write(tmp_path / "t.osm", osm_xml(elements))) == (11, 11)


@pytest.mark.parametrize(
    "form", ["pbf", "bz2", "gz", "ways first", "negative ids", "graphml", "old graphml", "projected"]
)
def test_every_road_source_gives_the_same_distances(tmp_path, monkeypatch, form):
    elements = osm_elements([(SHORT_WAY, {"oneway": "yes"}), LONG_WAY, ([(0, 0), (-1, 0)], {}), ([(4, 0), (5, 0)], {})])
    roads = path = write(tmp_path / "t.osm", osm_xml(elements))
    if form == "pbf":
        with osmium.SimpleWriter(roads := tmp_path / "t.osm.pbf") as writer:
            for entity in osmium.FileProcessor(path):
                writer.add(entity)
    elif form in ("bz2", "gz"):
        roads = write(tmp_path / f"t.osm.{form}", {"bz2": bz2, "gz": gzip}[form].compress(path.read_bytes()))
    elif form == "ways first":
        write(path, osm_xml(elements[::-1]))
    elif form == "negative ids":
        write(path, path.read_text().replace(' id="', ' id="-').replace('ref="', 'ref="-'))
    else:
        roads = graph = graph_of(path, monkeypatch, simplify=True)
        if form == "projected":
            roads = osmnx.project_graph(graph)
        else:
            graph.graph["crs"] = "{'init': 'epsg:4326'}" if form == "old graphml" else graph.graph["crs"]
            osmnx.save_graphml(graph, roads := tmp_path / "t.graphml")
    assert blocks_there_and_back(roads, (4, 1)) == (5, 9)


@pytest.mark.parametrize("seed", range(3))
def test_distances_equal_networkx_on_the_same_graph(tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    pieces = [points[k : k + 2] for points, _ in grid_ways(7) for k in range(6)]
    tags = [{"oneway": random.choice(["yes", "-1", "no", "no"]), "maxspeed": random.choice([20, 50])} for _ in pieces]
    path = osm(tmp_path, [*zip(pieces, tags, strict=True), ([(0, 0), (0.5, 0.3), (1, 0)], {"maxspeed": 90})])
    graph = osmnx.truncate.largest_component(graph_of(path, monkeypatch), strongly=True)
    graph = osmnx.add_edge_travel_times(osmnx.add_edge_speeds(graph))
    nodes = random.choice(list(graph), 12, replace=False)
    spots = [((graph.nodes[node]["x"] - 25) / 0.002, (graph.nodes[node]["y"] - 60) / 0.001) for node in nodes]
    # A van leaves a charger in any direction, as networkx leaves a node.
    chargers = pd.DataFrame([(k, *at(*spots[k])) for k in range(1, 12)], columns=["id", "lon", "lat"])
    for roads in (path, graph):
        for way, weight, matrix, unit in (
            ("shortest", "length", "km", 1000),
            ("fastest", "travel_time", "minutes", 60),
        ):
            travel = {"path": way, "traffic_factor": 1, "u_turn_seconds": 0}
            numbers = problem(town(roads, [(3, 3, 1)], depot=spots[0], chargers=chargers, travel=travel))
            order = [nodes[0], *(nodes[int(key)] for key in numbers.ids[2:])]
            expected = [[nx.shortest_path_length(graph, a, b, weight) / unit for b in order] for a in order]
            assert np.delete(np.delete(getattr(numbers, matrix)[0], 1, 0), 1, 1) == pytest.approx(
                np.array(expected), abs=1e-4
            )


def test_merged_edges_do_not_depend_on_the_order_of_their_lists():
    def speeds(classes):
        graph = nx.MultiDiGraph(crs="EPSG:4326")
        graph.add_nodes_from([(1, {"x": 25, "y": 60}), (2, {"x": 25.01, "y": 60})])
        graph.add_edge(1, 2, highway=classes, geometry=shapely.LineString([(25.01, 60), (25.005, 60.001), (25, 60)]))
        return network_of_graph(graph, Occasion()).kmh[:, 0].tolist()

    assert speeds(["primary", "service"]) == speeds("['service', 'primary']") == [15, 15]
    assert speeds(["primary", "footway"]) == []


def test_the_plan_is_the_same_under_any_hash_seed(tmp_path):
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed, "GEOBRP_CACHE_DIR": str(tmp_path / seed)}
        subprocess.run([sys.executable, "-m", "geobrp", "demo", "--out", tmp_path / seed], env=environment, check=True)
    assert (tmp_path / "1" / "routes.geojson").read_bytes() == (tmp_path / "2" / "routes.geojson").read_bytes()


def test_a_large_extract_is_cut_while_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("geobrp._travel.osm.opening._INDEX_ON_DISK_FROM_BYTES", 0)
    path = osm(tmp_path, [(SHORT_WAY, {}), ([(900, 900), (901, 900)], {}), ([(-20, 1), (20, 1)], {})])
    assert len(read_osm(path, Area(*at(-1, -1), *at(5, 5)), Occasion()).km) == 3


def test_the_cache_follows_content_and_mends_itself(tmp_path, monkeypatch):
    path = osm(tmp_path, [(SHORT_WAY, {}), LONG_WAY, *STUBS])
    assert blocks_there_and_back(path) == (5, 5)
    with monkeypatch.context() as patched:
        patched.setattr("geobrp._travel.roads.matrices._place_on_roads", None)
        assert blocks_there_and_back(path.rename(tmp_path / "moved.osm")) == (5, 5)
    entries = list((tmp_path / "cache" / "networks").iterdir())
    assert {entry.suffix for entry in entries} == {".npz"}
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:300])
    assert blocks_there_and_back(tmp_path / "moved.osm") == (5, 5)
    assert blocks_there_and_back(osm(tmp_path, [LONG_WAY, *STUBS]).rename(tmp_path / "moved.osm")) == (11, 11)


def test_an_unwritable_cache_is_no_obstacle(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOBRP_CACHE_DIR", str(write(tmp_path / "a-file", "")))
    assert blocks_there_and_back(osm(tmp_path, [LONG_WAY, *STUBS])) == (11, 11)


def test_straight_lines_are_geodesics():
    import pyproj

    km = problem(town("straight", [(100, 200, 1), (9000, 3000, 1)], travel={"detour_factor": 2})).km[0, 0, 1:]
    ellipsoid = pyproj.Geod(ellps="WGS84")
    expected = [2 * ellipsoid.inv(*at(0, 0), *at(*end))[2] / 1000 for end in ((100, 200), (9000, 3000))]
    assert km == pytest.approx(expected, abs=1e-5)
