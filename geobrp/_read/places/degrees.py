"""Shapes brought to WGS 84, and checked for being places on earth."""

import numpy as np
import pyproj
import shapely

from geobrp._base.arrays import Floats, Ints
from geobrp._base.errors import InputError, counted, listing
from geobrp._read.columns import Columns
from geobrp._read.places.positions import Shapes, may_leave_out

WGS84 = "EPSG:4326"


def in_wgs84(columns: Columns, shapes: Shapes, stated_crs: object) -> Shapes:
    """On the plane, they stay as they are."""
    reading = columns.reading
    if not reading.on_plane:
        shapes = _converted(columns, shapes, reading.source.crs or stated_crs)
    xy, rows = shapely.get_coordinates(shapes, return_index=True)
    if not (is_finite := np.abs(xy).max(axis=1, initial=0) < 1e9).all():
        cause = "has a coordinate that is no place on earth. Check it, and the file's `crs`."
        raise reading.error(cause, columns.row_label(rows[np.argmin(is_finite)]))
    if not reading.on_plane:
        shapes = _with_odd_rows_turned(columns, shapes)
        xy, rows = shapely.get_coordinates(shapes, return_index=True)
        if (is_outside := (np.abs(xy) > (180, 90)).any(axis=1)).any():
            if not may_leave_out(columns, len(set(rows[is_outside]))):
                raise _off_the_globe(columns, xy, rows)
            shapes[rows[is_outside]] = None
    return shapes


def swap_advice(columns: Columns) -> str:
    if "lon" in columns:
        mapping = {"lon": columns.header("lat"), "lat": columns.header("lon")}
    elif "lat_lon" in columns:
        mapping = {"lon_lat": columns.header("lat_lon")}
    elif "lon_lat" in columns:
        mapping = {"lat_lon": columns.header("lon_lat")}
    else:
        return "Export the file again with longitude first."
    return "To read them the other way round:" + columns.reading.line_to_add(columns=mapping)


def _converted(columns: Columns, shapes: Shapes, name: object) -> Shapes:
    reading = columns.reading
    if name is None:
        return shapes
    try:
        crs = pyproj.CRS.from_user_input(name)
        if crs.equals(WGS84, ignore_axis_order=True):
            return shapes
        to_wgs84 = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    except (pyproj.exceptions.ProjError, TypeError, ValueError):
        line = reading.line_to_add(crs="EPSG:25832")
        raise reading.error(f"its coordinate system '{name!s:.80}' is unknown. Give the code:{line}") from None
    xy = shapely.get_coordinates(shapes)
    looks_like_degrees = len(xy) and (np.abs(xy) <= (180, 90)).all() and np.ptp(xy, axis=0).max() < 2
    if crs.is_projected and looks_like_degrees:
        line = reading.line_to_add(crs=WGS84)
        raise reading.error(f"is said to be in {crs.name}, but its coordinates look like degrees. Use:{line}")
    reading.note(f"converted from {crs.name} to WGS 84")
    return shapely.transform(shapes, to_wgs84.transform, interleaved=False)


def _with_odd_rows_turned(columns: Columns, shapes: Shapes) -> Shapes:
    """A few points far from all the rest, but among them with lon and lat exchanged."""
    rows = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.POINT)
    if len(rows) < 3:
        return shapes
    xy = shapely.get_coordinates(shapes[rows])
    middle = np.median(xy, axis=0)
    degrees_off, off_if_turned = (np.abs(points - middle).max(axis=1) for points in (xy, xy[:, ::-1]))
    spread = max(0.5, 3 * float(np.median(degrees_off)))
    odd = rows[(degrees_off > 2 * spread) & (off_if_turned <= spread)]
    if len(odd):
        shapes[odd] = shapely.transform(shapes[odd], np.fliplr)
        columns.reading.warn(
            f"lon and lat look swapped in {counted(len(odd), 'row')}, far from the rest, and were turned round: "
            + listing(map(columns.row_label, odd))
        )
    return shapes


def _off_the_globe(columns: Columns, xy: Floats, rows: Ints) -> InputError:
    reading = columns.reading
    is_outside = (np.abs(xy) > (180, 90)).any(axis=1)
    x, y = xy[np.argmax(is_outside)]
    cause = f"({x:.10g}, {y:.10g}) is not a longitude and latitude"
    if (np.abs(xy) <= (90, 180)).all() and np.ptp(xy, axis=0).max() < 30:
        cause += f": the two look swapped. {swap_advice(columns)}"
    elif is_outside.mean() < 0.5 and np.abs(xy).max() > 1000:
        cause += ", unlike most other rows. Has it lost its decimal mark? Correct it."
    else:
        line = reading.line_to_add(crs="EPSG:25832")
        cause += (
            f'. For x and y in km on a plane, set roads = "plane". '
            f"If these are metres or feet, name their coordinate system:{line}"
        )
    return reading.error(cause, columns.row_label(rows[np.argmax(is_outside)]))
