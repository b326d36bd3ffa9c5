"""The streets of an OSM PBF or XML file, cut to an area while they are read."""

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, cast

import osmium

from geobrp._travel.area import Area
from geobrp._travel.network import Network
from geobrp._travel.osm.builder import NetworkBuilder
from geobrp._travel.osm.opening import OsmFile, opened
from geobrp._travel.osm.restrictions import Restriction, Way, restriction_of, turns_of
from geobrp._travel.osm.tags import CLASS_KMH, NODE_KEYS, Obstacle, Street, is_road_key, obstacle_of, street_of
from geobrp._travel.vans import Occasion

# No way strays this far beyond both its ends, so the ends alone rule out most ways of a region.
_WAY_REACH_KM = 10.0
_UNITS_PER_DEGREE = 1e7

_TAG = re.compile(r"([^,=]*)=([^,]*)")
_NODE = re.compile(r"n(-?\d+)(?:x([-\d.]*)y([-\d.]*))?")
_ESCAPE = re.compile(r"%([0-9a-f]+)%")


class _Way(NamedTuple):
    id: int
    street: Street | None
    name: str
    node_ids: list[int]
    lon_lats: list[float]  # flat, with NaN for a node that has no place yet

    @property
    def is_unplaced(self) -> bool:
        return min(self.node_ids) < 0 or all(map(math.isnan, self.lon_lats))

    def touches(self, area: Area) -> bool:
        known = [value for value in self.lon_lats if not math.isnan(value)]
        lons, lats = known[::2], known[1::2]
        spans_lon = bool(known) and max(lons) >= area.west and min(lons) <= area.east
        return spans_lon and max(lats) >= area.south and min(lats) <= area.north


def read_osm(path: Path, area: Area, occasion: Occasion) -> Network:
    builder = NetworkBuilder(str(path))
    members: dict[int, Way] = {}
    with opened(path) as source:
        restrictions = list(_restrictions(source, occasion))
        member_ids = {way for restriction in restrictions for way in restriction.ways}
        for way in _placed(source, _ways(source, area, occasion, member_ids)):
            if not way.touches(area):
                continue
            if way.street is not None:
                builder.add(way.street, way.name, way.node_ids, way.lon_lats)
            if way.id in member_ids:
                members[way.id] = list(zip(way.node_ids, way.lon_lats[::2], way.lon_lats[1::2], strict=True))
        turns = (turn for restriction in restrictions for turn in turns_of(restriction, members))
        return builder.build(_obstacles(source, set(builder.node_ids), occasion), turns)


def _restrictions(source: OsmFile, occasion: Occasion) -> Iterator[Restriction]:
    relations = osmium.FileProcessor(source.file, osmium.osm.RELATION).with_filter(osmium.filter.KeyFilter("type"))
    for relation in cast(Iterable[osmium.osm.Relation], relations):
        if relation.tags["type"].startswith("restriction") and relation.id not in source.deleted["relation"]:
            members = [(member.type, member.ref, member.role) for member in relation.members]
            if restriction := restriction_of(dict(relation.tags), members, occasion):
                yield restriction


def _obstacles(source: OsmFile, on_streets: set[int], occasion: Occasion) -> dict[int, Obstacle]:
    nodes = osmium.FileProcessor(source.file, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter(*NODE_KEYS))
    wanted = on_streets - source.deleted["node"]
    return {node.id: obstacle_of(dict(node.tags), occasion) for node in nodes if node.id in wanted}


def _ways(source: OsmFile, area: Area, occasion: Occasion, member_ids: set[int]) -> Iterator[_Way]:
    """Those near the area that vans may use, and the closed ones that a restriction names."""
    by_tags: dict[tuple[str, ...], Street | None] = {}
    for line in _near_ways_as_text(source, area):
        number, tag_text, node_text = line.split(" ")
        way_id, tags = int(number[1:]), dict(_TAG.findall(tag_text[1:]))
        road_tags = tuple(text for key, value in tags.items() if is_road_key(key) for text in (key, value))
        if road_tags not in by_tags:
            texts = list(map(_unescaped, road_tags))
            by_tags[road_tags] = street_of(dict(zip(texts[::2], texts[1::2], strict=True)), occasion)
        if by_tags[road_tags] is None and way_id not in member_ids:
            continue
        node_ids, lon_lats = list[int](), list[float]()
        for node_id, lon, lat in _NODE.findall(node_text):
            node_ids.append(int(node_id))
            is_known = lon and node_ids[-1] not in source.deleted["node"]
            lon_lats += (float(lon), float(lat)) if is_known else (math.nan, math.nan)
        name = _unescaped(tags.get("name") or tags.get("ref") or "")
        yield _Way(way_id, by_tags[road_tags], name, node_ids, lon_lats)


def _near_ways_as_text(source: OsmFile, area: Area) -> Iterator[str]:
    """In osmium's OPL format, a line each. Reading that is several times as fast as asking for each node and tag."""
    ways = (
        osmium.FileProcessor(source.file, osmium.osm.NODE | osmium.osm.WAY)
        .with_locations(source.node_index)
        .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        .with_filter(osmium.filter.TagFilter(*(("highway", name) for name in CLASS_KMH)))
    )
    reach = Area(*(edge * _UNITS_PER_DEGREE for edge in area.grown(_WAY_REACH_KM)))
    path = source.scratch / "ways.opl"
    with osmium.SimpleWriter(osmium.io.File(str(path), "opl,add_metadata=false,locations_on_ways=true")) as writer:
        for way in cast(Iterable[osmium.osm.Way], ways):
            nodes = way.nodes
            if len(nodes) > 1 and way.id not in source.deleted["way"] and not _lies_beyond(nodes, reach):
                writer.add_way(way)
    with path.open(encoding="utf-8", errors="replace") as lines:
        yield from lines


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "%" in text else text


def _lies_beyond(nodes: osmium.osm.WayNodeList, reach: Area) -> bool:
    west, south, east, north = reach
    first = nodes[0].location
    if not first.valid() or (west < first.x < east and south < first.y < north):
        return False
    last = nodes[len(nodes) - 1].location
    (left, right), (low, high) = sorted((first.x, last.x)), sorted((first.y, last.y))
    return last.valid() and (right < west or left > east or high < south or low > north)


def _placed(source: OsmFile, ways: Iterator[_Way]) -> Iterator[_Way]:
    """osmium places no node in a file with ways before nodes (Overpass), and none with a negative id (JOSM)."""
    unplaced, has_placed = [], False
    for way in ways:
        if way.is_unplaced:
            unplaced.append(way)
        else:
            has_placed = True
            yield way
    if not unplaced or (has_placed and all(min(way.node_ids) >= 0 for way in unplaced)):
        return
    places = {node_id: (math.nan, math.nan) for way in unplaced for node_id in way.node_ids}
    for node in cast(Iterable[osmium.osm.Node], osmium.FileProcessor(source.file, osmium.osm.NODE)):
        if node.id in places and node.location.valid() and node.id not in source.deleted["node"]:
            places[node.id] = (node.location.lon, node.location.lat)
    for way in unplaced:
        yield way._replace(lon_lats=[value for node in way.node_ids for value in places[node]])
