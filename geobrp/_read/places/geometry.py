"""Each row's shape, in WGS 84 (or as it is, on the plane)."""

import json
import re
from typing import Any

import numpy as np
import pyproj
import shapely

from geobrp._base.errors import counted, listing
from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.formats.geojson import geometry_of
from geobrp._read.table import Reading

WGS84 = "EPSG:4326"
_PLACE_COLUMNS = ("lon", "lat", "lat_lon", "lon_lat", "geometry")


def read_shapes(columns: Columns) -> Any:
    """An array with one geometry per row, or None where the row has none."""
    table, reading = columns.table, columns.reading
    by_user = [name for name in _PLACE_COLUMNS if name in columns.chosen_by_user and name in columns]
    found = [name for name in _PLACE_COLUMNS if name in columns]
    if not {"lon", "lat"} <= set(found):
        found, by_user = ([name for name in names if name not in ("lon", "lat")] for names in (found, by_user))
    has_own_shapes = table.geometries is not None and not by_user
    used = None if has_own_shapes else next(iter(by_user or found), None)
    if used is None and not has_own_shapes and table.rows:
        wanted = ("geometry",) if reading.kind == "zones" else ("lon", "lat")
        raise reading.error(f"has no geometry or coordinates that geobrp knows. {columns.how_to_map(*wanted)}")
    for name in _PLACE_COLUMNS:
        if name != used and not (name in ("lon", "lat") and used in ("lon", "lat")):
            columns.index.pop(name, None)

    shapes = np.empty(len(table.rows), dtype=object)
    if used in ("lon", "lat"):
        pairs = zip(_coordinates(columns, "lon"), _coordinates(columns, "lat"), strict=True)
        shapes[:] = [None if x is None or y is None else shapely.Point(x, y) for x, y in pairs]
    elif used:
        shapes[:] = [_shape_in_cell(columns, used, row, cell) for row, cell in enumerate(columns.raw(used))]
    else:
        shapes[:] = table.geometries or []
    shapes[shapely.is_empty(shapes)] = None
    return _in_wgs84(columns, shapely.force_2d(shapes), table.crs if has_own_shapes else None)


def _coordinates(columns: Columns, canonical: str) -> list[float | None]:
    values = []
    for row, cell in enumerate(columns.raw(canonical)):
        try:
            values.append(cells.as_coordinate(cell))
        except ValueError:
            raise columns.bad_cell(canonical, row, "which is not a coordinate. Correct it.") from None
    return values


def _shape_in_cell(columns: Columns, canonical: str, row: int, cell: Any) -> Any:
    if isinstance(cell, shapely.Geometry):
        return cell
    text = cells.as_text(cell)
    try:
        if cells.is_blank(cell):
            return None
        if isinstance(cell, dict) and "lat" in cell:
            return shapely.Point(cells.as_pair([cell.get("lon", cell.get("lng")), cell["lat"]]))
        if isinstance(cell, dict) or text.startswith("{"):
            return geometry_of(cell if isinstance(cell, dict) else json.loads(text))
        if re.match(r"[A-Za-z]{4}", text) and "((((((((" not in text and text.upper().count("COLLECTION") < 9:
            with np.errstate(all="ignore"):
                return shapely.from_wkt(re.sub(r"^SRID=4326;", "", text), on_invalid="raise")
        first, second = cells.as_pair(cell)
        return shapely.Point((second, first) if canonical == "lat_lon" else (first, second))
    except (ValueError, RecursionError, NotImplementedError, shapely.errors.ShapelyError):
        raise columns.bad_cell(canonical, row, "which is neither a pair of coordinates nor a shape.") from None


def _in_wgs84(columns: Columns, shapes: Any, stated_crs: Any) -> Any:
    reading = columns.reading
    name = reading.source.crs or stated_crs
    if name is not None and not reading.on_plane:
        try:
            crs = pyproj.CRS.from_user_input(name)
            is_wgs84 = crs.equals(WGS84, ignore_axis_order=True)
            to_wgs84 = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
        except (pyproj.exceptions.ProjError, TypeError, ValueError):
            line = reading.line_to_add('crs = "EPSG:25832"')
            raise reading.error(f"its coordinate system '{name!s:.80}' is unknown. Give the code:{line}") from None
        if not is_wgs84:
            _require_plausible(columns, shapes, crs)
            reading.note(f"converted from {crs.name} to WGS 84")
            shapes = shapely.transform(shapes, to_wgs84.transform, interleaved=False)
    xy, rows = shapely.get_coordinates(shapes, return_index=True)
    if not (is_finite := np.abs(xy).max(axis=1, initial=0) < 1e9).all():
        cause = "has a coordinate that is no place on earth. Check it, and the file's `crs`."
        raise reading.error(cause, columns.row_label(rows[np.argmin(is_finite)]))
    if not reading.on_plane:
        _require_degrees(columns, xy, rows)
    return shapes


def _require_plausible(columns: Columns, shapes: Any, crs: pyproj.CRS) -> None:
    xy, rows = shapely.get_coordinates(shapes, return_index=True)
    if (at_origin := (xy == 0).all(axis=1)).any() and columns.reading.kind != "zones":
        raise _at_origin(columns, rows[np.argmax(at_origin)])
    looks_like_degrees = len(xy) and (np.abs(xy) <= (180, 90)).all() and np.ptp(xy, axis=0).max() < 2
    if crs.is_projected and looks_like_degrees:
        line = columns.reading.line_to_add(f'crs = "{WGS84}"')
        raise columns.reading.error(f"is said to be in {crs.name}, but its coordinates look like degrees. Use:{line}")


def _at_origin(columns: Columns, row: int) -> Exception:
    cause = "lies at (0, 0), which usually stands for a missing position. Give its coordinates, or remove it."
    return columns.reading.error(cause, columns.row_label(row))


def _require_degrees(columns: Columns, xy: Any, rows: Any) -> None:
    reading = columns.reading
    is_outside = (np.abs(xy) > (180, 90)).any(axis=1)
    if is_outside.any():
        x, y = xy[np.argmax(is_outside)]
        cause = f"({x:.10g}, {y:.10g}) is not a longitude and latitude"
        if (np.abs(xy) <= (90, 180)).all() and np.ptp(xy, axis=0).max() < 30:
            cause += f": the two look swapped. {swap_advice(columns)}"
        elif is_outside.mean() < 0.5 and np.abs(xy).max() > 1000:
            cause += ", unlike most other rows. Has it lost its decimal mark? Correct it."
        else:
            line = reading.line_to_add('crs = "EPSG:25832"')
            cause += (
                f'. For x and y in km on a plane, set roads = "plane". '
                f"If these are metres or feet, name their coordinate system:{line}"
            )
        raise reading.error(cause, columns.row_label(rows[np.argmax(is_outside)]))
    if reading.kind != "zones" and (at_origin := (xy == 0).all(axis=1)).any():
        raise _at_origin(columns, rows[np.argmax(at_origin)])


def swap_advice(columns: Columns) -> str:
    if "lon" in columns:
        mapping = f'lon = "{columns.header("lat")}", lat = "{columns.header("lon")}"'
    elif "lat_lon" in columns:
        mapping = f'lon_lat = "{columns.header("lat_lon")}"'
    else:
        return "Export the file again with longitude first."
    return "To read them the other way round:" + columns.reading.line_to_add(f"columns = {{ {mapping} }}")


def as_points(columns: Columns, shapes: Any) -> Any:
    """One point per row: the middle of a small outline, such as a station drawn as an area."""
    is_other = ~np.isin(shapely.get_type_id(shapes), (-1, shapely.GeometryType.POINT))
    for row in np.flatnonzero(is_other):
        west, south, east, north = shapes[row].bounds
        if max(east - west, north - south) > (1 if columns.reading.on_plane else 0.005):
            cause = f"is a large {shapes[row].geom_type}, but {columns.reading.kind} are points. Is it the right file?"
            raise columns.reading.error(cause, columns.row_label(row))
        shapes[row] = shapes[row].centroid
    if is_other.any():
        columns.reading.note(f"{counted(is_other.sum(), 'shape')} taken at the centre")
    return shapes


def as_areas(reading: Reading, shapes: Any, labels: list[str]) -> list[Any]:
    """Valid polygons, or None where a row has no area."""
    areas, repaired = [], []
    for shape, label in zip(shapes, labels, strict=True):
        polygons = _polygons(shape)
        whole = shapely.MultiPolygon(polygons) if len(polygons) != 1 else polygons[0]
        if polygons and not (whole.is_valid and "Line" not in shape.geom_type):
            repaired.append(label)
            # "structure" keeps overlapping parts filled and holes open, where the default would not.
            whole = shapely.make_valid(whole, method="structure", keep_collapsed=False)
        areas.append(None if whole.is_empty else whole)
    if repaired:
        reading.warn(f"repaired {counted(len(repaired), 'invalid polygon')}: {listing(repaired)}")
    return areas


def _polygons(shape: Any) -> list[Any]:
    if shape is None or shape.is_empty:
        return []
    if hasattr(shape, "geoms"):
        return [polygon for part in shape.geoms for polygon in _polygons(part)]
    if isinstance(shape, shapely.LineString) and shape.is_closed and len(shape.coords) > 3:
        return [shapely.Polygon(shape.coords)]
    return [shape] if isinstance(shape, shapely.Polygon) else []
