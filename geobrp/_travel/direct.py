"""Travel without roads: straight lines on the globe, and the paper's plane."""

import numpy as np
import pyproj
from scipy.spatial.distance import cdist

from geobrp._base.arrays import Floats
from geobrp._model.settings import Travel
from geobrp._travel.sites import Matrices, Sites


def direct_matrices(sites: Sites, travel: Travel) -> Matrices:
    road_m = np.zeros(len(sites.all_xy))
    places = sites.places_for_matrices(road_m == 0)
    xy = sites.all_xy[places]
    if sites.on_plane:
        km = cdist(xy, xy)
    else:
        km = _geodesic_km(xy)
        km *= travel.detour_factor
    distances = "plane" if sites.on_plane else "straight"
    return Matrices(distances, places, km[None], km[None] * (60 / travel.speed_kmh), road_m)  # type: ignore[arg-type]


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
