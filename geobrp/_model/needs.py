"""What each station wants."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Needs:
    stations: gpd.GeoDataFrame  # with `target` and `demand`; positive demand is a surplus
    notes: list[str]
    warnings: list[str]


def usable_room(stations: pd.DataFrame) -> pd.Series:
    """The most working bikes that each station can hold now; missing where that is unknown."""
    bikes, docks, capacity = (stations[name].astype("float64") for name in ("bikes", "docks", "capacity"))
    room = np.fmin(bikes + docks, capacity)
    return room.mask(bikes > room, bikes)
