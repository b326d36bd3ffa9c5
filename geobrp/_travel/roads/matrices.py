"""From any road source to matrices, through the cache."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.cache import content_key
from geobrp._base.progress import Progress
from geobrp._base.version import VERSION
from geobrp._model.settings import Travel
from geobrp._travel.area import Area, needed_area
from geobrp._travel.network import NOWHERE, Cacheable, Network, Texts
from geobrp._travel.osm.sources import road_source
from geobrp._travel.roads.drawing import RoadDrawing
from geobrp._travel.roads.kerbs import RoadKerbs
from geobrp._travel.roads.layout import Layout
from geobrp._travel.roads.parts import place_sites
from geobrp._travel.roads.paths import Paths
from geobrp._travel.roads.sides import allowed_sides, choose_sides
from geobrp._travel.roads.snapping import with_stops
from geobrp._travel.roads.streets import Streets, join_streets
from geobrp._travel.sites import Matrices, Sites
from geobrp._travel.vans import Fleet

_SOURCES_PER_TASK = 16
_DRAWN_MARGIN_KM = 2.5


@dataclass(frozen=True)
class _Placed(Cacheable):
    places: Ints
    road_m: Floats  # from here on: [site]
    is_cut_off: Flags
    street_names: Texts


@dataclass(frozen=True)
class _Measured(Cacheable):
    chosen_sides: Ints  # [matrix, place]
    km: Floats
    minutes: Floats


def road_matrices(
    roads: object, sites: Sites, fleet: Fleet, travel: Travel, threads: int, progress: Progress
) -> Matrices:
    """`roads` is a path, an osmnx graph, or None to download."""
    warnings: list[str] = []
    area = needed_area(sites.depots, sites.stations, sites.chargers, sites.zones)
    progress.stage("Reading roads")
    source = road_source(roads, area, fleet.occasion, travel, progress, warnings)
    key = content_key(VERSION, source.key, sites.key(), travel.traffic_factor, travel.max_snap_m)
    streets, placed = Streets.load(f"{key}-streets"), _Placed.load(f"{key}-places")
    if streets is None or placed is None:
        origin = str(roads) if isinstance(roads, str | Path) else "the roads"
        streets, placed = _place_on_roads(source.network(), origin, sites, travel)
        streets.store(f"{key}-streets")
        placed.store(f"{key}-places")

    first_charger = int((placed.places < sites.first_charger).sum())
    layout = Layout(streets, sites.in_zone[: len(sites.depots)], first_charger, fleet, travel)
    sides = allowed_sides(layout, sites.all_xy[placed.places])
    key = content_key("matrices", key, fleet, travel.path, travel.kerb, travel.u_turn_seconds)
    if (measured := _Measured.load(key)) is None:
        progress.stage(f"Measuring the ways between {len(placed.places):,} places")
        measured = _measure(layout, sides, threads).store(key)
    kerbs = RoadKerbs(layout, sides, measured.chosen_sides)
    drawn_area = Area.around(streets.place_xy[:first_charger]).grown(_DRAWN_MARGIN_KM)
    return Matrices(
        distances="roads",
        places=placed.places,
        km=measured.km,
        minutes=measured.minutes,
        road_m=placed.road_m,
        is_cut_off=placed.is_cut_off,
        street_names=placed.street_names.tolist(),
        drawing=RoadDrawing(kerbs, streets, source, drawn_area),
        matrix_of=layout.matrix_of,
        kerbs=kerbs,
        warnings=warnings,
    )


def _place_on_roads(network: Network, origin: str, sites: Sites, travel: Travel) -> tuple[Streets, _Placed]:
    snaps, is_cut_off = place_sites(network, origin, sites, travel)
    is_on_road = snaps.road_m <= travel.max_snap_m
    places = sites.places_for_matrices(is_on_road)
    names = np.where(is_on_road, network.names[network.name[snaps.segment]], "")
    network, stop_points = with_stops(network, snaps.segment[places], snaps.share[places])
    extent = shapely.box(*Area.around(network.points[np.append(network.tail, network.head)]).grown(0.1))
    zone = shapely.union_all(sites.zones[shapely.intersects(sites.zones, extent)])
    streets, _ = join_streets(network, stop_points, zone, travel.traffic_factor)
    return streets, _Placed(places, snaps.road_m, is_cut_off, names)


def _measure(layout: Layout, sides: list[dict[int, int]], threads: int) -> _Measured:
    size = len(sides)
    chosen = np.array([choose_sides(roads, sides, layout.streets.place_xy) for roads in layout.roads])
    km, minutes = (np.full((len(chosen), size, size), np.inf) for _ in range(2))

    def fill(matrix: int, sources: Ints, places: Ints, goals: Ints) -> None:
        roads = layout.roads[matrix]
        paths = Paths(roads.graph)
        for source in sources:
            ways = paths.search(roads.leaving(source, chosen[matrix, source]), goals)
            km[matrix, source, places], minutes[matrix, source, places] = ways.km, ways.minutes
            km[matrix, source, source] = minutes[matrix, source, source] = 0

    tasks = []
    for matrix, roads in enumerate(layout.roads):
        places = _places_served(layout, matrix, chosen[matrix])
        goals = np.array([roads.arriving(place, chosen[matrix, place]) for place in places], dtype=np.int64)
        tasks += [(matrix, part, places, goals) for part in np.array_split(places, 1 + size // _SOURCES_PER_TASK)]
    Paths(layout.roads[0].graph).search(0, [])  # Compile on this thread, where Ctrl-C arrives.
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda task: fill(*task), tasks))
    return _Measured(chosen, km, minutes)


def _places_served(layout: Layout, matrix: int, chosen: Ints) -> Ints:
    """Those that the matrix's vans can get to and come back from. A van that avoids zones needs no charger."""
    roads = layout.roads[matrix]
    may_charge = any(number == matrix and not profile.avoids_zones for profile, number in layout.matrix_of.items())

    def is_served(place: int) -> bool:
        if roads.is_station(place):
            return bool(chosen[place] != NOWHERE)
        ways_in = roads.graph.parked[layout.arcs_into_places[place]]
        return (place < roads.depots or may_charge) and bool(roads.usable[0][ways_in].any())

    return np.flatnonzero([is_served(place) for place in range(len(chosen))])
