"""The water and the parks of an OSM file, for the map."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium
import shapely

from geobrp._base.arrays import Floats, Shapes
from geobrp._base.errors import InputError
from geobrp._travel.area import DRAWING_TOLERANCE_DEGREES, Area
from geobrp._travel.osm.opening import opened

AREA_TAGS = {
    ("natural", "water"): "water",
    ("waterway", "riverbank"): "water",
    ("waterway", "dock"): "water",
    ("landuse", "reservoir"): "water",
    ("landuse", "basin"): "water",
    ("leisure", "park"): "parks",
    ("landuse", "forest"): "parks",
    ("landuse", "cemetery"): "parks",
    ("landuse", "recreation_ground"): "parks",
    ("natural", "wood"): "parks",
}
LINE_TAGS = {("waterway", "river"): "rivers", ("waterway", "canal"): "rivers", ("natural", "coastline"): "coast"}
# About 30 m by 30 m: a fountain or a flower bed is no landmark.
_LEAST_SQUARE_DEGREES = 1e-7
_BESIDE_DEGREES = 1e-7


class Scenery(NamedTuple):
    water: shapely.MultiPolygon = shapely.MultiPolygon()
    rivers: shapely.MultiLineString = shapely.MultiLineString()
    parks: shapely.MultiPolygon = shapely.MultiPolygon()


def read_scenery(path: Path, area: Area) -> Scenery:
    box = shapely.box(*area)
    found: dict[str, list[shapely.Geometry]] = {"water": [], "parks": [], "rivers": [], "coast": []}
    # osmium joins areas only in a sorted file. A plan can do without them.
    with contextlib.suppress(InputError):
        for kind, shape in _shapes(path):
            if box.intersects(shape):
                found[kind].append(shape)
    water = [*found["water"], *_sea(np.array(found["coast"], dtype=object), box)]
    rivers = shapely.MultiLineString(_for_drawing(found["rivers"], box, "LineString"))
    return Scenery(_areas(water, box), rivers, _areas(found["parks"], box))


def _shapes(path: Path) -> Iterator[tuple[str, shapely.Geometry]]:
    factory = osmium.geom.WKBFactory()
    with opened(path) as source:
        entities = (
            osmium.FileProcessor(source.file)
            .with_locations(source.node_index)
            .with_areas(osmium.filter.TagFilter(*AREA_TAGS))
            .with_filter(osmium.filter.TagFilter(*AREA_TAGS, *LINE_TAGS))
        )
        for entity in entities:
            kinds = AREA_TAGS if isinstance(entity, osmium.osm.Area) else LINE_TAGS
            kind = next((kind for (key, value), kind in kinds.items() if entity.tags.get(key) == value), None)
            if kind is None or entity.tags.get("tunnel", "no") != "no":
                continue
            if isinstance(entity, osmium.osm.Area) and entity.num_rings()[0]:
                yield kind, shapely.from_wkb(factory.create_multipolygon(entity))
            elif isinstance(entity, osmium.osm.Way):
                points = [(node.lon, node.lat) for node in entity.nodes if node.location.valid()]
                if len(points) > 1:
                    yield kind, shapely.LineString(points)


def _sea(coast: Shapes, box: shapely.Polygon) -> list[shapely.Geometry]:
    """The sea is not mapped as an area. It is what lies to the right of the coastline."""
    if not len(coast):
        return []
    points, line = shapely.get_coordinates(coast, return_index=True)
    starts = np.flatnonzero(line[:-1] == line[1:])
    along = points[starts + 1] - points[starts]
    middles = points[starts] + along / 2
    to_the_right = along[:, ::-1] * (1, -1) * _BESIDE_DEGREES / np.maximum(np.hypot(*along.T), 1e-12)[:, None]

    def count(face: shapely.Geometry, spots: Floats) -> int:
        return int(shapely.contains_xy(face, spots).sum())

    outlines = shapely.union_all([box.boundary, *shapely.intersection(coast, box)])
    faces = shapely.get_parts(shapely.polygonize([outlines]))
    # Where the coastline has a gap, one face lies on both its sides, and is left as land.
    return [face for face in faces if count(face, middles + to_the_right) > 10 * count(face, middles - to_the_right)]


def _areas(shapes: list[shapely.Geometry], box: shapely.Polygon) -> shapely.MultiPolygon:
    merged = shapely.union_all(shapely.make_valid(np.array(shapes, dtype=object)))
    parts = _for_drawing([merged], box, "Polygon")
    return shapely.MultiPolygon([part for part in parts if part.area > _LEAST_SQUARE_DEGREES])


def _for_drawing(shapes: list[shapely.Geometry], box: shapely.Polygon, kind: str) -> list[shapely.Geometry]:
    within = shapely.simplify(shapely.intersection(np.array(shapes, dtype=object), box), 3 * DRAWING_TOLERANCE_DEGREES)
    return [part for part in shapely.get_parts(within) if part.geom_type == kind and not part.is_empty]
