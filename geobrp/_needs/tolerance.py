"""Which stations are close enough to their target to be left alone."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from geobrp._base.arrays import Flags, Floats
from geobrp._base.errors import listing
from geobrp._model.settings import Settings
from geobrp._needs.stock import Stock


def tolerated(
    stations: gpd.GeoDataFrame, stock: Stock, demand: Floats, may_rest: Flags, settings: Settings, notes: list[str]
) -> Flags:
    """The tolerance never leaves a station empty or full, nor keeps from it the bikes or docks that would mend that."""
    is_empty, is_full = (stock.bikes == 0) & (demand < 0), (stock.bikes >= stock.room) & (demand > 0)
    rests = may_rest & (demand != 0) & (np.abs(demand) <= settings.targets.tolerance) & ~is_empty & ~is_full
    rules, xy = settings.rules, shapely.get_coordinates(stations.geometry)
    has_bikes_elsewhere = rules.start_load == "any" or any(depot.bikes for depot in settings.all_depots)
    for is_stuck, offers, has_other_help, state in (
        (is_empty, demand, has_bikes_elsewhere, "empty"),
        (is_full, -demand, rules.end_load == "any", "full"),
    ):
        helpers = np.flatnonzero(rests & (offers > 0))
        lacking = -offers[is_stuck].sum() - offers[~rests & (offers > 0)].sum()
        if has_other_help or lacking <= 0 or not len(helpers):
            continue
        helpers = helpers[KDTree(xy[is_stuck]).query(xy[helpers])[0].argsort(kind="stable")]
        helpers = helpers[: np.searchsorted(offers[helpers].cumsum(), lacking) + 1]
        rests[helpers] = False
        notes.append(
            f"within targets.tolerance, but needed so that no station stays {state}: "
            f"station {listing(stations['id'].iloc[helpers])}"
        )
    return rests
