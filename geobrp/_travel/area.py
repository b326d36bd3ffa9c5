"""The part of the world whose roads a scenario needs."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from geobrp._base.arrays import Flags, Floats, Shapes
from geobrp._base.globe import STRAY_KM, great_circle_km

KM_PER_DEGREE = 111.2
DRAWING_TOLERANCE_DEGREES = 1e-5
_FOLLOW_ZONES_KM = 15.0
_FOLLOW_CHARGERS_KM = 5.0


class Area(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, points: Floats) -> "Area":
        return cls(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())

    @property
    def km_per_degree_east(self) -> float:
        return KM_PER_DEGREE * max(0.05, math.cos(math.radians((self.south + self.north) / 2)))

    @property
    def km2(self) -> float:
        return (self.east - self.west) * self.km_per_degree_east * (self.north - self.south) * KM_PER_DEGREE

    def grown(self, km: float) -> "Area":
        east, north = km / self.km_per_degree_east, km / KM_PER_DEGREE
        return Area(self.west - east, self.south - north, self.east + east, self.north + north)

    def on_grid(self, degrees: float) -> "Area":
        """Rounded outwards, so that a moved station still finds the cached roads."""
        low = [round(math.floor(value / degrees) * degrees, 6) for value in self[:2]]
        high = [round(math.ceil(value / degrees) * degrees, 6) for value in self[2:]]
        return Area(max(low[0], -180), max(low[1], -90), min(high[0], 180), min(high[1], 90))

    def holds(self, points: Floats) -> Flags:
        return np.asarray(((points >= self[:2]) & (points <= self[2:])).all(axis=-1))


def needed_area(depots: Floats, stations: Floats, chargers: Floats, zones: Shapes) -> Area:
    """A box round the depots and the stations, the chargers near them and the zones that they touch."""
    is_near = great_circle_km(depots[:, None], stations).min(axis=0) <= STRAY_KM
    points = np.vstack([depots, stations[is_near]])
    core = Area.around(points)
    touching = zones[shapely.intersects(zones, shapely.box(*core.grown(1)))]
    outlines = shapely.intersection(touching, shapely.box(*core.grown(_FOLLOW_ZONES_KM)))
    near_chargers = chargers[core.grown(_FOLLOW_CHARGERS_KM).holds(chargers)]
    return Area.around(np.vstack([points, near_chargers, shapely.get_coordinates(outlines)]))
