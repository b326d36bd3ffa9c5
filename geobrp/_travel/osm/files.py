"""OSM PBF and XML, through osmium, cut to an area while they are read."""

import math
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import cast

import osmium

from geobrp._base.errors import InputError
from geobrp._base.limits import MEGABYTE
from geobrp._travel.area import Area
from geobrp._travel.network import Network, NetworkBuilder
from geobrp._travel.osm.tags import CLASS_KMH, WAY_KEYS, Street, blocks_vans, street_of

_INDEX_ON_DISK_FROM_BYTES = 50 * MEGABYTE
# No way strays this far beyond both its ends, so the ends alone rule out most ways of a region.
_WAY_REACH_KM = 10.0
_UNITS_PER_DEGREE = 1e7


def read_osm(path: Path, area: Area) -> Network:
    builder = NetworkBuilder(str(path))
    try:
        file = osmium.io.File(str(path), _format_of(path))
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            is_large = path.stat().st_size > _INDEX_ON_DISK_FROM_BYTES
            index = f"sparse_file_array,{Path(scratch) / 'nodes'}" if is_large else "flex_mem"
            unplaced = _add_ways(builder, _streets(file, index), area)
        if unplaced and (not builder.sizes or any(min(nodes) < 0 for _, nodes in unplaced)):
            _add_unplaced(builder, file, unplaced, area)
        barriers = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter("barrier"))
        return builder.build({node.id for node in barriers if blocks_vans(dict(node.tags))})
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, OSError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: is not a readable OSM file ({error!s:.150}). Download it again.") from None


def _format_of(path: Path) -> str:
    with path.open("rb") as file:
        opening = file.read(32)
    marks = {b"BZh": "osm.bz2", b"\x1f\x8b": "osm.gz", b"\x00\x00": "pbf"}
    return next((name for mark, name in marks.items() if opening.startswith(mark)), "osm")


def _streets(file: osmium.io.File, index: str) -> Iterator[tuple[Street, osmium.osm.WayNodeList]]:
    ways = (
        osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY)
        .with_locations(index)
        .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        .with_filter(osmium.filter.TagFilter(*(("highway", name) for name in CLASS_KMH)))
    )
    by_tags: dict[tuple[str | None, ...], Street | None] = {}
    for way in cast(Iterable[osmium.osm.Way], ways):
        values = tuple(map(way.tags.get, WAY_KEYS))
        if values not in by_tags:
            by_tags[values] = street_of({key: value for key, value in zip(WAY_KEYS, values, strict=True) if value})
        if (street := by_tags[values]) is not None and len(way.nodes) > 1:
            yield street, way.nodes


def _add_ways(
    builder: NetworkBuilder, streets: Iterator[tuple[Street, osmium.osm.WayNodeList]], area: Area
) -> list[tuple[Street, list[int]]]:
    """Add the ways that touch the area. Returns those whose nodes osmium could not place."""
    west, south, east, north = (edge * _UNITS_PER_DEGREE for edge in area.grown(_WAY_REACH_KM))
    unplaced = []
    for street, nodes in streets:
        first = nodes[0].location
        if first.valid() and not (west < first.x < east and south < first.y < north):
            last = nodes[len(nodes) - 1].location
            (left, right), (low, high) = sorted((first.x, last.x)), sorted((first.y, last.y))
            if last.valid() and (right < west or left > east or high < south or low > north):
                continue
        node_ids, lon_lats = list[int](), list[float]()
        for node in nodes:
            location = node.location
            node_ids.append(node.ref)
            lon_lats += (location.lon, location.lat) if location.valid() else (math.nan, math.nan)
        if min(node_ids) < 0 or all(map(math.isnan, lon_lats)):
            unplaced.append((street, node_ids))
        else:
            _add_if_inside(builder, street, node_ids, lon_lats, area)
    return unplaced


def _add_if_inside(
    builder: NetworkBuilder, street: Street, node_ids: list[int], lon_lats: list[float], area: Area
) -> None:
    known = [value for value in lon_lats if not math.isnan(value)]
    lons, lats = known[::2], known[1::2]
    spans_lon = known and max(lons) >= area.west and min(lons) <= area.east
    if spans_lon and max(lats) >= area.south and min(lats) <= area.north:
        builder.add(street, node_ids, lon_lats)


def _add_unplaced(
    builder: NetworkBuilder, file: osmium.io.File, ways: list[tuple[Street, list[int]]], area: Area
) -> None:
    """The slow way, for files with ways before nodes (Overpass) or with negative ids (JOSM)."""
    places = {node_id: (math.nan, math.nan) for _, node_ids in ways for node_id in node_ids}
    nodes = cast(Iterable[osmium.osm.Node], osmium.FileProcessor(file, osmium.osm.NODE))
    for node in nodes:
        if node.id in places and node.location.valid():
            places[node.id] = (node.location.lon, node.location.lat)
    for street, node_ids in ways:
        _add_if_inside(builder, street, node_ids, [value for node in node_ids for value in places[node]], area)
