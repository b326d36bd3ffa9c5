"""The places of a scenario as arrays, and the matrices between them."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from geobrp._base.arrays import Flags, Floats, Ints, Shapes
from geobrp._base.cache import content_key
from geobrp._model.geography import Drawing
from geobrp._model.problem import Distances, Kerbs, near_together
from geobrp._travel.chargers import flat_km, useful_chargers
from geobrp._travel.vans import Profile


@dataclass(frozen=True)
class Sites:
    """Coordinates are (lon, lat), or (x, y) in km on the plane."""

    depots: Floats
    stations: Floats
    chargers: Floats
    charger_kw: Floats  # NaN where unknown
    zones: Shapes  # those that bind
    on_plane: bool
    required_chargers: tuple[int, ...] = ()  # named by a plan that is being checked

    @property
    def all_xy(self) -> Floats:
        return np.vstack([self.depots, self.stations, self.chargers])

    @property
    def first_charger(self) -> int:
        return len(self.depots) + len(self.stations)

    @property
    def in_zone(self) -> Flags:
        """For the depots and the stations."""
        points = shapely.points(self.all_xy[: self.first_charger])
        return np.isin(np.arange(len(points)), shapely.STRtree(points).query(self.zones, predicate="intersects")[1])

    def key(self) -> str:
        places = (
            self.all_xy,
            len(self.depots),
            len(self.stations),
            self.charger_kw,
            self.required_chargers,
            self.on_plane,
        )
        return content_key(*places, shapely.to_wkb(self.zones).tolist())

    def places_for_matrices(self, is_usable: Flags) -> Ints:
        """Rows of `all_xy`: the usable ones, with the chargers thinned out if they are too many."""
        first_station, first_charger = len(self.depots), self.first_charger
        usable = np.flatnonzero(is_usable)
        served, chargers = usable[usable < first_charger], usable[usable >= first_charger]
        xy_km = flat_km(self.all_xy, self.depots[0], self.on_plane)
        kept = chargers[useful_chargers(xy_km[chargers], self.charger_kw[chargers - first_charger], xy_km[served])]
        required = np.intersect1d(chargers, first_charger + np.array(self.required_chargers, dtype=np.int64))
        groups = (served[first_station:], np.union1d(kept, required))
        return np.concatenate([served[:first_station], *(group[near_together(xy_km[group])] for group in groups)])


@dataclass(frozen=True)
class Matrices:
    distances: Distances
    places: Ints  # the row of `Sites.all_xy` for each row of the matrices
    km: Floats
    minutes: Floats
    road_m: Floats  # this and the next two as in `Geography`
    is_cut_off: Flags
    street_names: list[str]
    drawing: Drawing
    matrix_of: dict[Profile, int] = field(default_factory=dict)  # 0 if not listed
    kerbs: Kerbs | None = None
    warnings: list[str] = field(default_factory=list)
