"""Each row's shape: which columns hold it, and which coordinate comes first."""

import re

import numpy as np
import shapely
from numpy.typing import NDArray

from geobrp._base.globe import STRAY_KM, great_circle_km
from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.formats.shapes import geometry_of, is_geometry
from geobrp._read.vocabulary import PLACE, known, plain, words_of

Shapes = NDArray[np.object_]  # a geometry for each row, or None

_OWN = "own"  # the geometry that the format itself gives each row
_TOLERATED_SHARE = 0.05  # of a register's rows that may have no usable position before the whole file is doubted


def read_shapes(columns: Columns) -> tuple[Shapes, object]:
    """The shapes, and the coordinate system that the file states for them."""
    table, reading = columns.table, columns.reading
    sources = _sources(columns)
    if not sources and reading.is_recount and "id" in columns:
        return np.full(len(table.rows), shapely.Point(reading.near), dtype=object), None
    if not sources and table.rows:
        wanted = ("geometry",) if reading.kind == "zones" else ("lon", "lat")
        raise reading.error(f"has no geometry or coordinates that geobrp knows. {columns.how_to_map(*wanted)}")
    used = next((source for source in sources if len(sources) > 1 and _suits(columns, source)), (*sources, _OWN)[0])
    for name in PLACE:
        if name != used and (name, used) != ("lat", "lon"):
            columns.index.pop(name, None)
    shapes = _shapes(columns, used)
    if used == "pair":
        shapes = _in_likeliest_order(columns, shapes)
    if used == _OWN:
        return shapes, table.crs
    srid = re.match(r"SRID=(\d+);", next(filter(None, map(cells.as_text, columns.raw(used))), ""))
    return shapes, f"EPSG:{srid[1]}" if srid else None


def may_leave_out(columns: Columns, rows: int) -> bool:
    """Nobody mends a public register or a server's reply, so a few bad rows do not stop it from opening."""
    is_few = rows <= max(_TOLERATED_SHARE * len(columns.table.rows), columns.table.is_served)
    return is_few and rows < len(columns.table.rows) and (columns.table.is_served or columns.reading.kind == "chargers")


def _sources(columns: Columns) -> list[str]:
    """In order of preference. "lon" stands for the two columns lon and lat."""
    found = [name for name in PLACE if name in columns and name != "lat" and (name != "lon" or "lat" in columns)]
    chosen = {"lon" if name == "lat" else name for name in columns.chosen_by_user}
    if by_user := [name for name in found if name in chosen]:
        return by_user[:1]
    found = [_OWN] * (columns.table.geometries is not None) + found
    if not found and not chosen.intersection(PLACE):
        words = [set(words_of(header)) for header in columns.table.headers]
        lon, lat = ([k for k, some in enumerate(words) if some & known("headers", axis)] for axis in ("lon", "lat"))
        if len(lon) == len(lat) == 1 and lon != lat and columns.reading.kind != "zones":
            columns.index |= {"lon": lon[0], "lat": lat[0]}
            return ["lon"]
        for index, cell in enumerate(columns.table.rows[0] if columns.table.rows else []):
            is_text = isinstance(cell, str) and re.match(r"(SRID=\d+;)?(MULTI)?(POINT|POLYGON) ?Z? ?\(", cell)
            if is_text or is_geometry(cell) or isinstance(cell, shapely.Geometry):
                columns.index["geometry"] = index
                return ["geometry"]
    return found


def _suits(columns: Columns, source: str) -> bool:
    """A file may give a zone's centre beside its outline, or metres beside degrees."""
    reading = columns.reading
    try:
        shapes = _shapes(columns, source, rows=200)
    except ValueError:
        return False
    shapes = shapes[~shapely.is_missing(shapes)]
    if reading.kind == "zones":
        return bool((shapely.get_dimensions(shapes) > 0).any())
    is_stated = reading.on_plane or reading.source.crs or (source == _OWN and columns.table.crs is not None)
    return bool(len(shapes) and (is_stated or np.median(np.abs(shapely.get_coordinates(shapes))) <= 180))


def _shapes(columns: Columns, source: str, rows: int | None = None) -> Shapes:
    shapes = np.full(len(columns.table.rows[:rows]), None, dtype=object)
    if source == _OWN:
        shapes[:] = (columns.table.geometries or [])[:rows]
    elif source == "lon":
        xy = np.column_stack([_coordinates(columns, name, rows) for name in ("lon", "lat")])
        is_given = ~np.isnan(xy).any(axis=1)
        shapes[is_given] = shapely.points(xy[is_given])
    else:
        bad_rows = []
        for row, cell in enumerate(columns.raw(source)[:rows]):
            try:
                shapes[row] = _shape_in_cell(cell, is_lat_first=source in ("lat_lon", "pair"))
            except (ValueError, RecursionError, NotImplementedError, shapely.errors.ShapelyError):
                bad_rows.append(row)
        if bad_rows and not may_leave_out(columns, len(bad_rows)):
            raise columns.bad_cell(source, bad_rows[0], "which is neither a pair of coordinates nor a shape.")
    shapes[shapely.is_empty(shapes)] = None
    return shapely.force_2d(shapes)


def _coordinates(columns: Columns, canonical: str, rows: int | None) -> NDArray[np.float64]:
    values: list[float | None] = []
    bad_rows = []
    for row, cell in enumerate(columns.raw(canonical)[:rows]):
        try:
            values.append(cells.as_coordinate(cell))
        except ValueError:
            values.append(None)
            bad_rows.append(row)
    if bad_rows and not may_leave_out(columns, len(bad_rows)):
        raise columns.bad_cell(canonical, bad_rows[0], "which is not a coordinate. Correct it.")
    return np.array(values, dtype=np.float64)


def _shape_in_cell(cell: object, is_lat_first: bool) -> shapely.Geometry | None:
    if isinstance(cell, shapely.Geometry):
        return cell
    if isinstance(cell, dict):
        return geometry_of(cell)
    if cells.is_blank(cell):
        return None
    text = cells.as_text(cell)
    with np.errstate(all="ignore"):
        if isinstance(cell, bytes) or re.fullmatch(r"0[01][0-9A-Fa-f]{40,}", text):
            return _from_wkb(cell if isinstance(cell, bytes) else bytes.fromhex(text))
        if text.startswith("{"):
            return geometry_of(cells.as_nested(text))
        if re.match(r"(SRID=\d+;)?(POINT|LINE|POLYGON|MULTI|GEOMETRY)[A-Z ]*(\(|EMPTY)", text, re.IGNORECASE):
            if "((((((((" in text or text.upper().count("COLLECTION") > 8:
                raise ValueError("nested too deeply")
            return shapely.from_wkt(re.sub(r"^SRID=\d+;", "", text), on_invalid="raise")
    first, second = cells.as_pair(cell)
    return shapely.Point((second, first) if is_lat_first else (first, second))


def _from_wkb(data: bytes) -> shapely.Geometry:
    if data.count(b"\x07\x00\x00\x00") > 1000:  # Collections within collections would overflow the stack.
        raise ValueError("nested too deeply")
    return shapely.from_wkb(data)


def _in_likeliest_order(columns: Columns, shapes: Shapes) -> Shapes:
    """People write "latitude, longitude" and programs [longitude, latitude]. `shapes` were read the first way."""
    reading = columns.reading
    first = next((cell for cell in columns.raw("pair") if not cells.is_blank(cell)), "")
    if isinstance(first, dict | bytes | shapely.Geometry) or re.match(
        r"\{|SRID|POINT|MULTI|POLY|0[01]\w{40}", str(first), re.I
    ):
        return shapes
    is_list = isinstance(first, list | tuple | np.ndarray) or cells.as_text(first).startswith("[")
    is_lon_first = is_list or plain(columns.header("pair")).endswith("xy")
    if not (reading.on_plane or reading.source.crs) and len(xy := shapely.get_coordinates(shapes)):
        middle = np.median(xy, axis=0)
        if (abs(middle[0]) > 90) != (abs(middle[1]) > 90):
            is_lon_first = bool(abs(middle[1]) > 90)
        elif is_lon_first and reading.near is not None:
            km, other_km = (float(great_circle_km(np.array(reading.near), point)) for point in (middle, middle[::-1]))
            is_lon_first = not km < min(STRAY_KM, other_km)
    used, other = ("lon_lat", "lat_lon") if is_lon_first else ("lat_lon", "lon_lat")
    header = columns.header("pair")
    columns.index[used] = columns.index.pop("pair")
    line = reading.line_to_add(columns={other: header})
    reading.note(f"'{header}' is taken to give the {'longitude' if is_lon_first else 'latitude'} first. If not:{line}")
    return shapely.transform(shapes, np.fliplr) if is_lon_first else shapes
