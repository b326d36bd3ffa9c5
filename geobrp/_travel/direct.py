"""Travel without roads: straight lines on the globe, and the paper's plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyproj
import shapely
from scipy.spatial.distance import cdist

from geobrp._base.arrays import Floats
from geobrp._model.geography import Backdrop
from geobrp._model.problem import Call
from geobrp._model.settings import Travel
from geobrp._travel.sites import Matrices, Sites


@dataclass(frozen=True)
class _StraightDrawing:
    place_xy: Floats

    def leg_lines(self, matrix: int, path: Sequence[Call]) -> list[Floats]:
        return [self.place_xy[[start.place, end.place]] for start, end in pairwise(path)]

    @property
    def streets(self) -> list[shapely.MultiLineString]:
        return []

    @property
    def backdrop(self) -> Backdrop:
        return Backdrop()


def direct_matrices(sites: Sites, travel: Travel) -> Matrices:
    road_m = np.zeros(len(sites.all_xy))
    places = sites.places_for_matrices(road_m == 0)
    xy = sites.all_xy[places]
    if sites.on_plane:
        km = cdist(xy, xy)
    else:
        km = _geodesic_km(xy)
        km *= travel.detour_factor
    return Matrices(
        distances="plane" if sites.on_plane else "straight",
        places=places,
        km=km[None],
        minutes=km[None] * (60 / travel.speed_kmh),
        road_m=road_m,
        is_cut_off=road_m > 0,
        street_names=[""] * len(road_m),
        drawing=_StraightDrawing(xy),
    )


def _geodesic_km(xy: Floats) -> Floats:
    """On the WGS 84 ellipsoid.

    Within 50 km the chord, corrected for the earth's curve, is within 2 mm of the geodesic and a hundred
    times quicker to compute.
    """
    to_centred = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True)
    centred_km = np.column_stack(to_centred.transform(xy[:, 0], xy[:, 1], np.zeros(len(xy)))) / 1000
    km = cdist(centred_km, centred_km)
    ellipsoid = pyproj.Geod(ellps="WGS84")
    for origin, row in zip(xy, km, strict=True):
        row += row**3 / (24 * 6371.0**2)
        if (is_far := row > 50).any():
            far = xy[is_far]
            row[is_far] = np.divide(
                ellipsoid.inv(*np.broadcast_to(origin, far.shape).T.tolist(), *far.T.tolist())[2], 1000
            )
    return km
