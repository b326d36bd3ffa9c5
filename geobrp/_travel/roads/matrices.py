"""From any road source to matrices, through the cache."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from geobrp._base.arrays import Floats, Ints
from geobrp._base.cache import content_key
from geobrp._base.errors import InputError
from geobrp._base.globe import looks_swapped
from geobrp._base.progress import Progress
from geobrp._base.version import VERSION
from geobrp._model.problem import DEPOT
from geobrp._model.settings import Travel
from geobrp._travel.area import Area, needed_area
from geobrp._travel.network import Cacheable, Network
from geobrp._travel.osm.sources import network_source
from geobrp._travel.roads.graph import RoadGraph, build_road_graph
from geobrp._travel.roads.snapping import main_component, snap, with_stops
from geobrp._travel.sites import Matrices, Sites


@dataclass(frozen=True)
class _Measured(Cacheable):
    places: Ints
    km: Floats
    minutes: Floats
    road_m: Floats


def road_matrices(roads: object, sites: Sites, travel: Travel, threads: int, progress: Progress) -> Matrices:
    """`roads` is a path, an osmnx graph, or None to download."""
    warnings: list[str] = []
    area = needed_area(sites.depots, sites.stations, sites.chargers, sites.zones)
    progress.stage("Reading roads")
    network_key, network = network_source(roads, area, travel, progress, warnings)
    key = content_key(VERSION, network_key, sites.key(), travel.path, travel.traffic_factor, travel.max_snap_m)
    graph, measured = RoadGraph.load(f"{key}-graph"), _Measured.load(f"{key}-matrices")
    if graph is None or measured is None:
        origin = str(roads) if isinstance(roads, str | Path) else "the roads"
        graph, places, road_m = _place_on_roads(network(), origin, sites, travel)
        progress.stage(f"Measuring the ways between {len(places):,} places")
        measured = _Measured(places, *graph.matrices(threads), road_m).store(f"{key}-matrices")
        graph.store(f"{key}-graph")
    return Matrices("roads", measured.places, measured.km, measured.minutes, measured.road_m, graph, warnings)


def _place_on_roads(network: Network, origin: str, sites: Sites, travel: Travel) -> tuple[RoadGraph, Ints, Floats]:
    depot = f"the depot (lon {sites.depots[0, 0]:g}, lat {sites.depots[0, 1]:g})"
    is_main = main_component(network)
    if not is_main.any():
        raise InputError(
            f"{origin}: has no road that a van can use near {depot}. "
            "Check that the file covers this city, and that the depot's lon and lat are not swapped."
        )
    snaps = snap(network, is_main, sites.all_xy)
    if snaps.road_m[DEPOT] > travel.max_snap_m:
        is_swapped = looks_swapped(sites.depots, network.points[network.tail[0]])
        raise InputError(
            f"{origin}: {depot} is {snaps.road_m[DEPOT]:,.0f} m from the nearest road that a van can use. "
            + ("Its lon and lat look swapped." if is_swapped else "Move it, or raise travel.max_snap_m.")
        )
    places = sites.places_for_matrices(snaps.road_m <= travel.max_snap_m)
    network, stop_points = with_stops(network, snaps.segment[places], snaps.share[places])
    extent = shapely.box(*Area.around(network.points[np.append(network.tail, network.head)]).grown(0.1))
    zone = shapely.union_all(sites.zones[shapely.intersects(sites.zones, extent)])
    return build_road_graph(network, stop_points, zone, travel), places, snaps.road_m
