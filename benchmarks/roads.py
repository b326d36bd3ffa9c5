"""From an OSM file to both classes' matrices, beside the usual osmnx and networkx recipe.

Each is run in a process of its own, with imports and compilation not counted.
"""

import argparse
import multiprocessing
import os
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import networkx as nx
import osmium
import osmnx
import shapely
from common import numbers_of, print_header, print_machine, print_row

import geobrp
from geobrp._api.scenario import case_of
from geobrp._travel.osm.tags import street_of
from geobrp._travel.vans import Occasion

Result = TypeVar("Result")


def ours(scenario: geobrp.Scenario, scratch: Path) -> None:
    numbers_of(scenario)


def usual_recipe(scenario: geobrp.Scenario, scratch: Path) -> None:
    graph = osmnx.truncate.largest_component(osmnx.graph_from_xml(scratch / "drivable.osm"), strongly=True)
    graph = osmnx.add_edge_travel_times(osmnx.add_edge_speeds(graph, fallback=30))
    places = [
        scenario.depot,
        *shapely.get_coordinates([*scenario.stations.geometry, *scenario.chargers.geometry]),
    ]
    projected = osmnx.project_graph(graph)
    points = osmnx.projection.project_geometry(shapely.MultiPoint(places), to_crs=projected.graph["crs"])[0]
    nodes = osmnx.nearest_nodes(projected, *shapely.get_coordinates(points).T)
    edges, outside = osmnx.graph_to_gdfs(graph, nodes=False), graph.copy()
    outside.remove_edges_from(edges.index[edges.intersects(scenario.zones.union_all())])
    # Only minutes: the km of the same paths would take the recipe longer still.
    for roads in (graph, outside):
        for source in nodes:
            seconds = nx.single_source_dijkstra_path_length(roads, source, weight="travel_time")
            [seconds.get(target) for target in nodes]


def write_drivable_xml(source: Path, target: Path) -> None:
    """osmnx reads no PBF and filters nothing. This preparation is not counted against it."""
    ways = osmium.FileProcessor(source).with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    with osmium.BackReferenceWriter(str(target), ref_src=str(source)) as writer:
        for way in ways:
            if street_of(dict(way.tags), Occasion()) and all(node.location.valid() for node in way.nodes):
                writer.add(way)


def measure(task: Callable[[geobrp.Scenario, Path], None], path: Path, scratch: Path) -> tuple[float, int]:
    os.environ["GEOBRP_CACHE_DIR"] = str(scratch)
    geobrp.solve(geobrp.demo_scenario(), iterations=1, progress=False)  # Loads the compiled code.
    started = time.perf_counter()
    task(geobrp.Scenario.from_file(path), scratch)
    return time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000


def apart(function: Callable[..., Result], *arguments: object) -> Result:
    """In a new process. It inherits this one's peak memory, so nothing large may run here."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    path = parser.parse_args().scenario
    print_machine("osmnx", "networkx")
    print_header("from files to matrices", "seconds", "peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        apart(
            write_drivable_xml,
            case_of(geobrp.Scenario.from_file(path)).inputs.settings.roads,
            Path(scratch) / "drivable.osm",
        )
        for name, task in (
            ("geobrp", ours),
            ("geobrp, second run", ours),
            ("osmnx and networkx", usual_recipe),
        ):
            print_row([name, *apart(measure, task, path, Path(scratch))])


if __name__ == "__main__":
    main()
