"""Holds drawn lines against an OSM file, as a traffic warden would. It uses nothing of geobrp."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import osmium
from scipy.spatial import KDTree

CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "living", "service")
MODES = ("goods", "motorcar", "motor_vehicle", "vehicle")
CLOSED_SERVICES = ("parking_aisle", "emergency_access", "drive-through")


def is_for_vans(tags):
    access = next((tags[key] for key in (*MODES, "access") if key in tags), "yes")
    is_open = access in ("yes", "permissive", "designated", "destination", "delivery", "customers", "unknown")
    is_street = tags.get("highway", "").startswith((*CLASSES, "road")) and tags.get("area") != "yes"
    return is_street and is_open and tags.get("service") not in CLOSED_SERVICES


class Map:
    def __init__(self, path):
        self.ways, self.neighbours, self.wrong_ways = {}, defaultdict(set), set()
        self.barriers, self.restrictions, places = set(), [], {}
        for entity in osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.EmptyTagFilter()):
            tags = entity.tags
            if entity.is_node() and ("barrier" in tags or tags.get("access") in ("no", "private")):
                self.barriers.add(entity.id)
            elif entity.is_way() and "highway" in tags and is_for_vans(tags):
                places |= {node.ref: (node.lon, node.lat) for node in entity.nodes if node.location.valid()}
                self._add_way(entity.id, [node.ref for node in entity.nodes], tags.get("oneway"), places)
            elif entity.is_relation() and tags.get("type") == "restriction":
                kind = next(
                    (tags[key] for key in (*(f"restriction:{m}" for m in MODES), "restriction") if key in tags), ""
                )
                if kind and set(tags.get("except", "").split(";")).isdisjoint(MODES):
                    self.restrictions.append((kind, [(one.role, one.type, one.ref) for one in entity.members]))
        self.ids, xy = list(places), np.array(list(places.values()))
        self.to_metres = np.array([np.cos(np.radians(xy[0, 1])), 1]) * 111_200
        self.tree = KDTree(xy * self.to_metres)

    def _add_way(self, number, nodes, oneway, places):
        self.ways[number] = nodes
        for a, b in pairwise(nodes):
            if a in places and b in places:
                self.neighbours[a].add(b)
                self.neighbours[b].add(a)
            self.wrong_ways |= {"yes": {(b, a)}, "-1": {(a, b)}}.get(oneway, set())

    def walk(self, line):
        """The line's points in metres, and the node at each, or None between nodes."""
        points = np.array(line.coords) * self.to_metres
        points = points[np.append(True, np.hypot(*np.diff(points, axis=0).T) > 0.01)]
        away, nearest = self.tree.query(points)
        return points, [self.ids[k] if metres < 0.3 else None for metres, k in zip(away, nearest, strict=True)]

    def nodes_passed(self, line):
        nodes = [node for node in self.walk(line)[1] if node is not None]
        return [node for node, before in zip(nodes, [None, *nodes], strict=False) if node != before]

    def turns_in_mid_street(self, line, yards=()):
        """Where the line doubles back, other than at a junction, a dead end, a barrier, a depot or a charger."""
        points, nodes = self.walk(line)
        steps = np.diff(points, axis=0)
        steps /= np.hypot(*steps.T)[:, None]
        return [
            tuple(points[k] / self.to_metres)
            for k in 1 + np.flatnonzero((steps[:-1] * steps[1:]).sum(axis=1) < -0.98)
            if (nodes[k] is None or (len(self.neighbours[nodes[k]]) == 2 and nodes[k] not in self.barriers))
            and not any(np.hypot(*(points[k] - np.array(yard) * self.to_metres)) < 0.5 for yard in yards)
        ]

    def wrong_way_steps(self, line):
        return [step for step in pairwise(self.nodes_passed(line)) if step in self.wrong_ways]

    def banned_turns(self, line):
        passed, found = self.nodes_passed(line), []
        for kind, members in self.restrictions:
            source, target = (self._nodes_of(members, role) for role in ("from", "to"))
            via = {ref for role, of, ref in members if (role, of) == ("via", "n")} or self._nodes_of(members, "via")
            if not (source and via & source and via & target):
                continue
            for k in range(1, len(passed) - len(via)):
                if passed[k] in via and passed[k - 1] in source - via and passed[k] in source:
                    follows = set(passed[k : k + len(via)]) == via and passed[k + len(via)] in target - via
                    if follows == kind.startswith("no_"):
                        found.append((kind, passed[k]))
        return found

    def _nodes_of(self, members, wanted):
        return {node for role, of, ref in members if (role, of) == (wanted, "w") for node in self.ways.get(ref, [])}


def offences(road_map, plan):
    """Of every route: (banned turns, turns in mid-street, steps against a one-way street)."""
    stations = plan.stops["id"][plan.stops["kind"] == "station"]
    yards = [leg.coords[-1] for leg in plan.legs.geometry[~plan.legs["to_id"].isin(stations)]]
    lines = plan.routes.geometry
    return (
        [turn for line in lines for turn in road_map.banned_turns(line)],
        [turn for line in lines for turn in road_map.turns_in_mid_street(line, yards)],
        [step for line in lines for step in road_map.wrong_way_steps(line)],
    )
