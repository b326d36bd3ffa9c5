"""The small map on a driver's sheet, as shapes for an SVG picture."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from geobrp._base.arrays import Floats
from geobrp._model.layers import Layers

_SIZE = np.array([700.0, 380.0])
_MARGIN = 26
_BADGE = 15.0  # across
_MOST_SIDE_STREET_POINTS = 30_000
_ARROW_SPACING = 70


class Badge(NamedTuple):
    order: int
    kind: str
    stop_xy: tuple[float, float]
    xy: tuple[float, float]


class Sketch(NamedTuple):
    paths: dict[str, str]  # by the class that styles each, from the bottom up
    arrows: list[tuple[int, int, int]]  # x, y and degrees
    badges: list[Badge]
    has_streets: bool


def sketch(layers: Layers, line: shapely.LineString, stops: list[tuple[str, float, float]], on_earth: bool) -> Sketch:
    """`stops` are (kind, x, y)."""
    stop_xy = np.array([stop[1:] for stop in stops])
    shown = np.vstack([shapely.get_coordinates(line), stop_xy])
    middle, extent = (shown.min(axis=0) + shown.max(axis=0)) / 2, np.ptp(shown, axis=0)
    stretch = np.array([math.cos(math.radians(middle[1])) if on_earth else 1.0, 1.0])
    scale = stretch * ((_SIZE - 2 * _MARGIN) / np.maximum(extent * stretch, 0.003)).min()
    window = (*(middle - _SIZE / 2 / scale), *(middle + _SIZE / 2 / scale))

    def on_page(xy: Floats) -> Floats:
        return (xy - middle) * scale * [1, -1] + _SIZE / 2

    def drawn(shapes: object) -> list[shapely.Geometry]:
        parts = shapely.get_parts(shapely.clip_by_rect(np.asarray(shapes), *window))
        return list(shapely.simplify(shapely.transform(parts, on_page), 0.7, preserve_topology=False))

    streets, zones = layers["streets"], layers["zones"]
    side_streets = drawn(streets.geometry[~streets["is_major"]])
    route = shapely.transform(line, on_page)
    paths = {
        "park": _path(shapely.get_rings(drawn(layers["parks"].geometry))),
        "water": _path(shapely.get_rings(drawn(layers["water"].geometry))),
        "river": _path(drawn(layers["rivers"].geometry)),
        "street": _path(side_streets) if shapely.get_num_points(side_streets).sum() < _MOST_SIDE_STREET_POINTS else "",
        "major": _path(drawn(streets.geometry[streets["is_major"]])),
        "zone": _path(shapely.get_rings(drawn(zones.geometry[zones["binds"]]))),
        "route": _path([route.simplify(0.5, preserve_topology=False)]),
    }
    return Sketch(paths, _arrows(route), _badges([kind for kind, *_ in stops], on_page(stop_xy)), not streets.empty)


def _path(lines: object) -> str:
    """Each point as its step from the one before, which is short to write."""
    xy, line = shapely.get_coordinates(np.asarray(lines, dtype=object), return_index=True)
    marks = np.where(np.diff(line, prepend=-1) != 0, "m", " ")
    steps = np.diff(np.rint(xy), axis=0, prepend=np.zeros((1, 2))).astype(int).tolist()
    return "".join(f"{mark}{x} {y}" for mark, (x, y) in zip(marks, steps, strict=True))


def _arrows(route: shapely.LineString) -> list[tuple[int, int, int]]:
    along = np.arange(_ARROW_SPACING / 2, route.length - 2, _ARROW_SPACING)
    tails, heads = (shapely.get_coordinates(shapely.line_interpolate_point(route, along + step)) for step in (-2, 2))
    degrees = np.degrees(np.arctan2(*(heads - tails).T[::-1]))
    return [(round(x), round(y), round(angle)) for (x, y), angle in zip((tails + heads) / 2, degrees, strict=True)]


def _badges(kinds: list[str], stop_xy: Floats) -> list[Badge]:
    """Each number takes the nearest free spot on a spiral round its stop. The last stop is the first again."""
    turns = np.arange(60)
    spiral = 0.6 * _BADGE * np.sqrt(turns)[:, None] * np.column_stack([np.cos(2.4 * turns), np.sin(2.4 * turns)])
    badges, taken = [], np.empty((0, 2))
    for order, (kind, xy) in enumerate(zip(kinds[:-1], stop_xy, strict=False)):
        spots = np.clip(xy + spiral, _BADGE / 2, _SIZE - _BADGE / 2)
        room = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1, initial=np.inf)
        spot = spots[np.argmax(np.minimum(room, _BADGE + 1))]
        taken = np.vstack([taken, spot])
        badges.append(Badge(order, kind, tuple(xy.round(1).tolist()), tuple(spot.round(1).tolist())))
    return badges
