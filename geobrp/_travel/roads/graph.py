"""The network reduced to junctions and stops, with the zones cut out for combustion vans."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import shapely

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.problem import DEPOT
from geobrp._model.settings import Travel
from geobrp._travel.area import Area
from geobrp._travel.network import Cacheable, Network
from geobrp._travel.roads.dijkstra import shortest_paths
from geobrp._travel.roads.snapping import strong_components

# About 20 cm, so that a line rounded to six decimals still does not touch a zone.
_ZONE_CLEARANCE_DEGREES = 2e-6
_DRAWING_TOLERANCE_DEGREES = 1e-5
_SOURCES_PER_TASK = 16


@dataclass(frozen=True)
class RoadGraph(Cacheable):
    """A street runs from one junction or stop to the next. An arc is a street in one legal direction."""

    first_arc: Ints  # [node]
    arc_tail: Ints
    arc_head: Ints
    arc_km: Floats
    arc_minutes: Floats
    arc_street: Ints
    arc_is_backward: Flags
    street_in_zone: Flags
    street_is_major: Flags
    first_point: Ints  # [street]
    points: Floats
    place_node: Ints
    place_xy: Floats  # where the van stops
    by_minutes: Flags  # one flag: fastest paths, not shortest

    def matrices(self, threads: int) -> tuple[Floats, Floats]:
        """km and minutes as [matrix, from, to]. A second matrix keeps out of the zones, if any road is in one."""
        size = len(self.place_node)
        km, minutes = (np.full((1 + self.street_in_zone.any(), size, size), np.inf) for _ in range(2))
        weight, other = (minutes, km) if self.by_minutes else (km, minutes)

        def fill(matrix: int, sources: Ints, places: Ints) -> None:
            paths, goals = Paths(self, avoid_zones=matrix == 1), self.place_node[places]
            for source in sources:
                paths.search(self.place_node[source], goals)
                weight[matrix, source, places] = paths.weight_to[goals]
                other[matrix, source, places] = paths.other_to[goals]

        tasks = []
        for matrix in range(len(km)):
            places = self._outside_zones() if matrix else np.arange(size)
            tasks += [(matrix, part, places) for part in np.array_split(places, 1 + size // _SOURCES_PER_TASK)]
        fill(0, np.array([DEPOT]), np.array([DEPOT]))  # Compile on this thread, where Ctrl-C arrives.
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda task: fill(*task), tasks))
        return km, minutes

    def _outside_zones(self) -> Ints:
        """The places that a van can get to from the depot, and back, without entering a zone."""
        is_open = ~self.street_in_zone[self.arc_street]
        labels = strong_components(len(self.first_arc) - 1, self.arc_tail[is_open], self.arc_head[is_open])
        return np.flatnonzero(labels[self.place_node] == labels[self.place_node[DEPOT]])

    def street_lines(self, area: Area) -> list[shapely.MultiLineString]:
        """The minor and the major streets that reach into an area, simplified for drawing."""
        street = np.repeat(np.arange(len(self.street_is_major)), np.diff(self.first_point))
        chosen = np.unique(street[area.holds(self.points)])
        is_kept = np.isin(street, chosen)
        lines = shapely.linestrings(self.points[is_kept], indices=np.searchsorted(chosen, street[is_kept]))
        lines = shapely.simplify(lines, _DRAWING_TOLERANCE_DEGREES, preserve_topology=False)
        return [shapely.multilinestrings(lines[self.street_is_major[chosen] == is_major]) for is_major in (False, True)]


class Paths:
    """One thread's memory for searching the graph."""

    def __init__(self, graph: RoadGraph, avoid_zones: bool) -> None:
        self.graph = graph
        weights, others = (graph.arc_minutes, graph.arc_km)[:: 1 if graph.by_minutes else -1]
        if avoid_zones:
            weights = np.where(graph.street_in_zone[graph.arc_street], np.inf, weights)
        self._arcs = (graph.first_arc, graph.arc_head, weights, others)
        nodes = len(graph.first_arc) - 1
        self.weight_to, self.other_to, self._arc_to = (
            np.empty(nodes),
            np.empty(nodes),
            np.empty(nodes, np.int64),
        )
        self._heap = (np.empty(len(weights) + 2), np.empty(len(weights) + 2, np.int64))

    def search(self, source: int, goals: Ints) -> None:
        is_goal = np.zeros(len(self.weight_to), dtype=bool)
        is_goal[goals] = True
        labels = (self.weight_to, self.other_to, self._arc_to)
        shortest_paths(self._arcs, int(source), is_goal, int(is_goal.sum()), labels, self._heap)

    def line(self, origin: int, destination: int) -> Floats:
        """The points of the path that the matrices measured between two places."""
        graph = self.graph
        source, node = graph.place_node[origin], graph.place_node[destination]
        self.search(source, np.array([node]))
        parts = []
        while node != source:
            arc = self._arc_to[node]
            street = graph.arc_street[arc]
            points = graph.points[graph.first_point[street] : graph.first_point[street + 1]]
            parts.append(points[-2::-1] if graph.arc_is_backward[arc] else points[1:])
            node = graph.arc_tail[arc]
        return np.vstack([graph.place_xy[origin], *(parts[::-1] or [graph.place_xy[destination]])])


def build_road_graph(network: Network, stop_points: Ints, zone: shapely.Geometry, travel: Travel) -> RoadGraph:
    tail, head = network.tail, network.head
    is_forward, is_backward = network.forward_kmh > 0, network.backward_kmh > 0
    is_node = np.bincount(np.concatenate([tail, head]), minlength=len(network.points)) != 2
    is_node[stop_points] = True
    continues = (head[:-1] == tail[1:]) & ~is_node[tail[1:]]
    continues &= (is_forward[:-1] == is_forward[1:]) & (is_backward[:-1] == is_backward[1:])
    first = np.flatnonzero(np.append(True, ~continues))
    last = np.append(first[1:], len(tail)) - 1
    node_points, (street_tail, street_head) = _renumbered(np.stack([tail[first], head[last]]))

    forward, backward = np.flatnonzero(is_forward[first]), np.flatnonzero(is_backward[first])
    minutes = [
        np.add.reduceat(60 * network.km / np.maximum(kmh * travel.traffic_factor, 1e-9), first)[streets]
        for kmh, streets in ((network.forward_kmh, forward), (network.backward_kmh, backward))
    ]
    arc_tail = np.concatenate([street_tail[forward], street_head[backward]])
    order = np.argsort(arc_tail, kind="stable")
    arc_street = np.concatenate([forward, backward])[order]
    return RoadGraph(
        first_arc=np.searchsorted(arc_tail[order], np.arange(len(node_points) + 1)),
        arc_tail=arc_tail[order],
        arc_head=np.concatenate([street_head[forward], street_tail[backward]])[order],
        arc_km=np.add.reduceat(network.km, first)[arc_street],
        arc_minutes=np.concatenate(minutes)[order],
        arc_street=arc_street,
        arc_is_backward=order >= len(forward),
        street_in_zone=np.logical_or.reduceat(_touches(network, zone), first),
        street_is_major=network.is_major[first],
        first_point=np.append(first, len(tail)) + np.arange(len(first) + 1),
        points=network.points[np.insert(head, first, tail[first])],
        place_node=np.searchsorted(node_points, stop_points),
        place_xy=network.points[stop_points],
        by_minutes=np.array(travel.path == "fastest"),
    )


def _renumbered(points: Ints) -> tuple[Ints, Ints]:
    used = np.unique(points)
    return used, np.searchsorted(used, points)


def _touches(network: Network, zone: shapely.Geometry) -> Flags:
    touches = np.zeros(len(network.km), dtype=bool)
    if not zone.is_empty:
        zone = zone.buffer(_ZONE_CLEARANCE_DEGREES, quad_segs=2)
        shapely.prepare(zone)
        ends = network.points[np.stack([network.tail, network.head], axis=1)]
        is_near = ((ends.max(axis=1) >= zone.bounds[:2]) & (ends.min(axis=1) <= zone.bounds[2:])).all(axis=1)
        touches[is_near] = shapely.intersects(zone, shapely.linestrings(ends[is_near]))
    return touches
