"""Distances on the earth."""

import numpy as np

from geobrp._base.arrays import Floats

# The same sphere as osmnx, so that a file and a graph of the same streets give the same km.
EARTH_RADIUS_KM = 6371.009
# Feeds keep test stations at the maker's office, a continent away. Past this, a place belongs to another city.
STRAY_KM = 150.0


def great_circle_km(one: Floats, other: Floats) -> Floats:
    """Between (lon, lat) points, along the last axis."""
    half_lon, half_lat = np.moveaxis(np.radians(other - one) / 2, -1, 0)
    cosines = np.cos(np.radians(one[..., 1])) * np.cos(np.radians(other[..., 1]))
    haversine = np.sin(half_lat) ** 2 + cosines * np.sin(half_lon) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def looks_swapped(points: Floats, reference: Floats) -> bool:
    """Whether most points are far from `reference`, but near it with lon and lat exchanged."""
    if not len(points):
        return False
    as_given, swapped = (np.median(great_circle_km(reference, xy)) for xy in (points, points[:, ::-1]))
    return bool(as_given > 30 and swapped < min(STRAY_KM, as_given / 5))
