"""GeoJSON in its old and loose forms too, and plain JSON lists of records."""

from typing import Any

import shapely
from shapely.geometry import shape

from geobrp._read.table import Reading, Table, require_size, table_of_records

_GEOMETRY_TYPES = {
    name.lower(): name for name in ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
} | {"geometrycollection": "GeometryCollection"}


def read_geojson(reading: Reading, document: Any) -> Table:
    features = _features(reading, document)
    require_size(reading, len(features), 1)
    labels = [f"feature {number}" for number in range(1, len(features) + 1)]
    records, geometries, own_ids = [], [], []
    for feature, label in zip(features, labels, strict=True):
        if not isinstance(feature, dict):
            raise reading.error("is not a JSON object. Export the file again.", label)
        if _type_of(feature) in _GEOMETRY_TYPES and ("coordinates" in feature or "geometries" in feature):
            feature = {"geometry": feature, "properties": {}}
        is_feature = _type_of(feature) == "feature" or "properties" in feature or "geometry" in feature
        properties = (feature.get("properties") or {}) if is_feature else feature
        if not isinstance(properties, dict):
            raise reading.error("has properties that are not a JSON object. Export the file again.", label)
        records.append(properties)
        own_ids.append(feature.get("id"))
        try:
            geometries.append(geometry_of(feature.get("geometry")))
        except ValueError as error:
            raise reading.error(f"has a broken geometry ({error!s:.100}). Mend or remove it.", label) from None
    table = table_of_records(reading, records, labels)
    table.geometries = geometries if any(geometry is not None for geometry in geometries) else None
    table.own_ids = own_ids if any(value is not None for value in own_ids) else None
    table.crs = _legacy_crs(document)
    return table


def _type_of(member: dict[str, Any]) -> str:
    return str(member.get("type")).strip().lower()


def _features(reading: Reading, document: Any) -> list[Any]:
    if isinstance(document, list):
        return document
    if isinstance(document, dict):
        if _type_of(document) == "feature" or _type_of(document) in _GEOMETRY_TYPES:
            return [document]
        for key in ("features", reading.kind, "results", "records"):
            if isinstance(document.get(key), list):
                return list(document[key])
    raise reading.error("is JSON, but neither GeoJSON nor a list of records. Export it as GeoJSON.")


def geometry_of(member: Any) -> Any:
    """A shapely geometry, or None for none. Raises ValueError if it is broken."""
    if not member:
        return None
    try:
        kind = _GEOMETRY_TYPES[_type_of(member)]
        if kind == "GeometryCollection":
            return shapely.GeometryCollection([geometry_of(part) for part in member["geometries"]])
        return shape({"type": kind, "coordinates": _flat(member["coordinates"])})
    except (AttributeError, LookupError, TypeError, OverflowError, shapely.errors.ShapelyError):
        raise ValueError("its type or a coordinate is missing or not valid") from None


def _flat(coordinates: Any) -> list[Any]:
    """Without heights, and with numbers for numbers written as text."""
    if not isinstance(coordinates, list):
        raise ValueError("its coordinates are not a list")
    if not coordinates or isinstance(coordinates[0], list):
        return [_flat(part) for part in coordinates]
    x, y = (float(value.replace(",", ".") if isinstance(value, str) else value) for value in coordinates[:2])
    if not abs(x) + abs(y) < 1e12:
        raise ValueError("a coordinate is not a finite number")
    return [x, y]


def _legacy_crs(document: Any) -> Any:
    member = document.get("crs") if isinstance(document, dict) else None
    if not isinstance(member, dict) or not isinstance(member.get("properties"), dict):
        return member or None
    properties = member["properties"]
    return f"EPSG:{properties['code']}" if "code" in properties else properties.get("name", str(member))
