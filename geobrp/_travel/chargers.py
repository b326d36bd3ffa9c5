"""Choosing among more chargers than the matrices should hold."""

import numpy as np
from scipy.spatial import KDTree

from geobrp._base import limits
from geobrp._base.arrays import Floats, Ints
from geobrp._travel.area import KM_PER_DEGREE


def flat_km(points: Floats, reference: Floats, on_plane: bool) -> Floats:
    """Coordinates in km, good enough near `reference` for telling near from far."""
    return points if on_plane else points * KM_PER_DEGREE * np.array([np.cos(np.radians(reference[1])), 1])


def useful_chargers(chargers_km: Floats, power_kw: Floats, places_km: Floats) -> Ints:
    """At most CHARGERS_IN_MATRICES: the strongest in each cell of a grid that coarsens away from the places.

    The charger nearest to the depot, the first place, is always among them.
    """
    if len(chargers_km) <= limits.CHARGERS_IN_MATRICES:
        return np.arange(len(chargers_km))
    away_km = KDTree(places_km).query(chargers_km)[0]
    at_depot = np.linalg.norm(chargers_km - places_km[0], axis=1).argmin()
    best_first = np.lexsort((away_km, -np.nan_to_num(power_kw)))
    cell_km = 0.05
    while True:
        level = np.floor(np.log2(1 + away_km / (2 * cell_km)))[:, None]
        cells = np.hstack([level, np.floor(chargers_km / (cell_km * 2**level))])[best_first]
        chosen = np.union1d(best_first[np.unique(cells, axis=0, return_index=True)[1]], [at_depot])
        if len(chosen) <= limits.CHARGERS_IN_MATRICES:
            return chosen
        cell_km *= 1.15
