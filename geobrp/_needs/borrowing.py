"""Stations with little or no history borrow their neighbours' rates."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from geobrp._base.arrays import Flags, Ints
from geobrp._base.errors import InputError, listing
from geobrp._model.riders import Rates

_LENDERS = 5
# A history is too thin if it has fewer rentals and returns than this, and less than this share of the neighbours'.
_FEW_TRIPS, _SHARE_OF_NEIGHBOURS = 30, 0.1


def has_enough_history(trip_counts: Ints, stations: gpd.GeoDataFrame) -> Flags:
    if not trip_counts.any():
        raise InputError("No trip on the days of riders.days touches a station. Give other trips, or other days.")
    usual = np.median(trip_counts[_nearest(stations, np.arange(len(stations)), np.flatnonzero(trip_counts))], axis=1)
    return trip_counts >= np.minimum(_FEW_TRIPS, _SHARE_OF_NEIGHBOURS * usual)


def with_borrowed_rates(rates: Rates, stations: gpd.GeoDataFrame, notes: list[str]) -> Rates:
    """A station whose rates are not known gets the mean of its nearest neighbours'."""
    borrowers = np.flatnonzero(~rates.is_known)
    if not len(borrowers):
        return rates
    lenders = _nearest(stations, borrowers, np.flatnonzero(rates.is_known))
    rentals, returns = rates.rentals.copy(), rates.returns.copy()
    for per_hour in (rentals, returns):
        per_hour[borrowers] = per_hour[lenders].mean(axis=1)
    notes.append(
        "with little or no history, so given the mean rates of the nearest stations: station "
        + listing(stations["id"].iloc[borrowers], 30)
    )
    return replace(rates, rentals=rentals, returns=returns)


def _nearest(stations: gpd.GeoDataFrame, rows: Ints, among: Ints) -> Ints:
    """For each of `rows`, its nearest few stations."""
    xy = shapely.get_coordinates(stations.geometry)
    if stations.crs is not None:
        xy[:, 0] *= np.cos(np.radians(np.median(xy[:, 1])))
    return among[KDTree(xy[among]).query(xy[rows], k=range(1, min(_LENDERS, len(among)) + 1))[1]]
