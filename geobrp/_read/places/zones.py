"""Zones: valid areas, also from outlines that were drawn as lines."""

import numpy as np
import pandas as pd
import shapely

from geobrp._base.errors import counted, listing
from geobrp._model.clock import is_readable
from geobrp._read.columns import Columns
from geobrp._read.formats.shapes import area_of_rings
from geobrp._read.places.identity import names_of
from geobrp._read.places.positions import Shapes
from geobrp._read.table import Reading

_KM_PER_DEGREE = 111
_GAP_KM = 0.03  # between the ends of lines that are meant to meet
_GAP_SHARE = 0.02  # of a long outline's length, if that is more
_LEAST_USED_SHARE = 0.9
_MOST_PIECES = 1_000


def zone_properties(columns: Columns) -> dict[str, pd.Series]:
    names = [name or f"zone {number}" for number, name in enumerate(names_of(columns), start=1)]
    hours = columns.texts("hours")
    if unread := [f"'{text:.80}'" for text in dict.fromkeys(hours) if text and not is_readable(text)]:
        columns.reading.note(
            f"the hours {listing(unread, 3)} cannot be read. For a plan with rules.start, write them as OpenStreetMap "
            'does, such as "Mo-Fr 07:30-19:30"'
        )
    return {"name": pd.Series(names, dtype="str"), "hours": hours}


def as_areas(columns: Columns, shapes: Shapes) -> Shapes:
    """Valid polygons, or None where a row has no area."""
    reading, labels = columns.reading, columns.table.labels
    areas, repaired, open_rows = np.full(len(shapes), None, dtype=object), [], []
    drawn: list[str] = []
    joined: list[str] = []
    for row, shape in enumerate(shapes):
        polygons, lines = _parts(shape, shapely.Polygon), _parts(shape, shapely.LineString)
        area = shapely.MultiPolygon(polygons) if len(polygons) != 1 else polygons[0]
        if not area.is_valid:
            repaired.append(labels[row])
            # "structure" keeps overlapping parts filled and holes open, where the default would not.
            area = shapely.make_valid(area, method="structure", keep_collapsed=False)
        if lines and not (enclosed := _enclosed(reading, lines)).is_empty:
            (drawn if all(line.is_closed for line in lines) else joined).append(labels[row])
            area = area_of_rings([area, enclosed])
        elif lines and not polygons:
            open_rows.append(row)
        areas[row] = None if area.is_empty else area
    if 1 < len(open_rows) <= _MOST_PIECES:
        joined += _join_rows(columns, shapes, areas, open_rows)
    if repaired:
        reading.warn(f"repaired {counted(len(repaired), 'invalid polygon')}: {listing(repaired)}")
    if drawn:
        reading.note(f"a closed line is taken as an area in {listing(drawn)}")
    if joined:
        reading.warn(f"lines whose ends meet, or nearly meet, are closed and taken as an area in {listing(joined)}")
    return areas


def _join_rows(columns: Columns, shapes: Shapes, areas: Shapes, rows: list[int]) -> list[str]:
    """One outline may be drawn as several features. Each of them stands for the area that it bounds."""
    lines = [line for row in rows for line in _parts(shapes[row], shapely.LineString)]
    joined = []
    for area in _parts(_enclosed(columns.reading, lines), shapely.Polygon):
        middles = (_parts(shapes[row], shapely.LineString)[0].interpolate(0.5, normalized=True) for row in rows)
        bounding = [row for row, middle in zip(rows, middles, strict=True) if area.distance(middle) < 1e-7]
        for row in bounding:
            areas[row] = area
        joined += bounding
    return [columns.table.labels[row] for row in joined]


def _enclosed(reading: Reading, lines: list[shapely.LineString]) -> shapely.Geometry:
    pieces = _parts(shapely.line_merge(shapely.MultiLineString(lines)), shapely.LineString)
    rings = [piece for piece in pieces if piece.is_closed]
    if 0 < len(pieces) - len(rings) <= _MOST_PIECES:
        rings += _rings_of(reading, [piece for piece in pieces if not piece.is_closed])
    return area_of_rings(shapely.Polygon(ring.coords) for ring in rings if len(ring.coords) > 3)


def _rings_of(reading: Reading, pieces: list[shapely.LineString]) -> list[shapely.LineString]:
    """No rings if much of the lines is left over, as with streets that happen to go round a block."""
    lengths = shapely.length(pieces)
    near = _GAP_KM / (1 if reading.on_plane else _KM_PER_DEGREE)
    gap = min(max(near, _GAP_SHARE * lengths.max()), lengths.sum() / 5)
    ends = np.array([piece.coords[end] for piece in pieces for end in (0, -1)])
    apart = np.linalg.norm(ends[:, None] - ends, axis=2) + np.diag(np.full(len(ends), np.inf))
    links = [shapely.LineString(ends[[k, other]]) for k, other in enumerate(apart.argmin(1)) if apart[k, other] <= gap]
    faces = shapely.polygonize(shapely.get_parts(shapely.union_all([*pieces, *links])))
    rings = [face.exterior for face in faces.geoms]
    return rings if shapely.union_all(shapely.get_parts(faces)).length >= _LEAST_USED_SHARE * lengths.sum() else []


def _parts(shape: shapely.Geometry | None, kind: type[shapely.Geometry]) -> list[shapely.Geometry]:
    if shape is None or shape.is_empty:
        return []
    if hasattr(shape, "geoms"):
        return [inner for part in shape.geoms for inner in _parts(part, kind)]
    return [shape] if isinstance(shape, kind) else []
