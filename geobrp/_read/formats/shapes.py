"""Geometries and coordinate systems as JSON writes them: GeoJSON in its old and loose forms, Esri and Overpass."""

from collections.abc import Iterable
from functools import reduce

import shapely
from shapely.geometry import shape

from geobrp._read.table import Record

_TYPES = {
    name.lower(): name
    for name in (
        *("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"),
        "GeometryCollection",
    )
}
_MOST_RINGS_IN_TURN = 200
_WEB_MERCATOR = (102100, 102113, 900913)  # Esri's and Google's own codes for EPSG:3857


def type_of(member: Record) -> str:
    return str(member.get("type")).strip().lower()


def is_geojson_geometry(member: object) -> bool:
    return isinstance(member, dict) and type_of(member) in _TYPES and bool({"coordinates", "geometries"} & set(member))


def is_geometry(member: object) -> bool:
    is_other = isinstance(member, dict) and (type_of(member) == "feature" or bool({"rings", "paths"} & set(member)))
    return is_other or is_geojson_geometry(member)


def geometry_of(member: object) -> shapely.Geometry | None:
    """Raises ValueError if it is broken."""
    if not member:
        return None
    try:
        if isinstance(member, list):  # Overpass lists a way's points.
            points = _flat([[point["lon"], point["lat"]] for point in member if point])
            return shapely.LineString(points)
        if not isinstance(member, dict):
            raise TypeError
        if type_of(member) == "feature":
            return geometry_of(member.get("geometry"))
        if "type" not in member:
            return _untyped(member)
        if _TYPES[type_of(member)] == "GeometryCollection":
            return shapely.GeometryCollection([geometry_of(part) for part in member["geometries"]])
        return shape({"type": _TYPES[type_of(member)], "coordinates": _flat(member["coordinates"])})
    except (AttributeError, LookupError, TypeError, OverflowError, shapely.errors.ShapelyError):
        raise ValueError("its type or a coordinate is missing or not valid") from None


def _untyped(member: Record) -> shapely.Geometry | None:
    if "rings" in member:
        return area_of_rings(map(shapely.Polygon, _flat(member["rings"])))
    if "paths" in member:
        return shapely.MultiLineString(_flat(member["paths"]))
    if "points" in member:
        return shapely.MultiPoint(_flat(member["points"]))
    if "coordinates" in member:
        return shapely.Point(_flat(member["coordinates"]))
    named = {key.lower(): value for key, value in member.items()}
    x, y = (
        named[(set(keys) & set(named)).pop()] for keys in (("x", "lon", "lng", "longitude"), ("y", "lat", "latitude"))
    )
    return None if x in (None, "NaN", "") else shapely.Point(_flat([x, y]))


def with_outlines(value: object) -> object:
    """Lists of points such as {"lat": 1, "lng": 2}, and lists of these, become closed lines in GeoJSON."""
    if isinstance(value, dict):
        is_plain = not is_geometry(value)
        return {key: with_outlines(part) if is_plain and key != "geometry" else part for key, part in value.items()}
    if not isinstance(value, list) or not value:
        return value
    rings = [_ring(part) for part in (value if isinstance(value[0], list) else [value])]
    return {"type": "MultiLineString", "coordinates": rings} if all(rings) else list(map(with_outlines, value))


def _ring(points: object) -> list[list[float]]:
    if not isinstance(points, list) or len(points) < 3:
        return []
    try:
        corners = [_untyped(point) if len(point) == 2 else None for point in points]
        return [] if None in corners else shapely.get_coordinates(corners + corners[:1]).tolist()
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        return []


def area_of_rings(rings: Iterable[shapely.Polygon]) -> shapely.Geometry:
    """A ring that lies inside another is a hole, and a ring inside a hole is an island."""

    def joined(area: shapely.Geometry, ring: shapely.Geometry) -> shapely.Geometry:
        is_hole = area.intersection(ring).area > 0.99 * ring.area
        return area.difference(ring) if is_hole else area.union(ring)

    valid = [shapely.make_valid(ring, method="structure", keep_collapsed=False) for ring in rings]
    if len(valid) > _MOST_RINGS_IN_TURN:  # Far quicker, and the same unless rings overlap.
        return shapely.build_area(shapely.union_all(shapely.boundary(valid)))
    return reduce(joined, sorted(valid, key=shapely.area, reverse=True), shapely.Polygon())


def _flat(coordinates: object) -> list:
    """Without heights, and with numbers for numbers written as text."""
    if not isinstance(coordinates, list):
        raise ValueError("its coordinates are not a list")
    if not coordinates or isinstance(coordinates[0], list):
        return [_flat(part) for part in coordinates]
    x, y = (float(value.replace(",", ".") if isinstance(value, str) else value) for value in coordinates[:2])
    if not abs(x) + abs(y) < 1e12:
        raise ValueError("a coordinate is not a finite number")
    return [x, y]


def stated_crs(holder: object) -> object:
    if not isinstance(holder, dict):
        return None
    if isinstance(esri := holder.get("spatialReference"), dict):
        code = esri.get("latestWkid") or esri.get("wkid")
        if not isinstance(code, int):
            return code or esri.get("wkt")
        return "EPSG:3857" if code in _WEB_MERCATOR else f"{'EPSG' if code < 32768 else 'ESRI'}:{code}"
    member = holder.get("crs")
    if not isinstance(member, dict) or not isinstance(member.get("properties"), dict):
        return member or None
    properties = member["properties"]
    return f"EPSG:{properties['code']}" if "code" in properties else properties.get("name", str(member))
