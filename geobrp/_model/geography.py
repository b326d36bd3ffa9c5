"""What the travel stage gives: the ways between the places, and a means to draw them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import shapely

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.inputs import Inputs
from geobrp._model.needs import Needs, Want
from geobrp._model.problem import Call, Distances, Kerbs, OffRoad, Problem


class NamedStreet(NamedTuple):
    name: str
    line: shapely.LineString
    is_major: bool


class Backdrop(NamedTuple):
    """What tells a reader of the map where they are. Each part is empty where the roads' source lacks it."""

    named_streets: Sequence[NamedStreet] = ()
    water: shapely.MultiPolygon = shapely.MultiPolygon()
    rivers: shapely.MultiLineString = shapely.MultiLineString()
    parks: shapely.MultiPolygon = shapely.MultiPolygon()


class Drawing(Protocol):
    def leg_lines(self, matrix: int, path: Sequence[Call]) -> list[Floats]:
        """The points from each call to the next, by their headings. `path` includes both ends."""

    @property
    def streets(self) -> list[shapely.MultiLineString]:
        """The minor and the major streets round the stations; none without roads."""

    @property
    def backdrop(self) -> Backdrop:
        """Round the stations, and simplified for drawing."""


@dataclass(frozen=True, eq=False)
class Geography:
    """All that does not depend on the demands or the prices, so that studies can share it.

    Sites are numbered as the inputs list them: the depots, the stations, the chargers. Those that a van can use
    are the places of the matrices.
    """

    distances: Distances
    depots: int
    site_xy: Floats
    road_m: Floats  # from each site to the road; 0 where there are no roads
    is_cut_off: Flags  # for each site: it lies by a road, but by none that joins a depot's
    street_names: list[str]  # where the van stops for each site; empty where that is not known
    in_zone: Flags  # the depots, then every station. Only zones that bind count
    places: Ints  # the site of each row of the matrices
    km: Floats
    minutes: Floats
    matrix_by_vehicle: dict[str, int]  # the first matrix has every road that any van may use
    kerbs: Kerbs | None
    drawing: Drawing
    notes: list[str]
    warnings: list[str]


def problem_of(inputs: Inputs, needs: Needs, geography: Geography) -> Problem:
    settings, stations, chargers = inputs.settings, needs.stations, inputs.chargers
    depots, walk_kmh = settings.all_depots, settings.travel.walk_kmh
    places, first_charger = geography.places, len(depots) + len(stations)
    served = places[places < first_charger]
    ids = [*(depot.name for depot in depots), *stations["id"], *chargers["id"]]
    depot_names = ["Depot" if depot.name == "depot" else depot.name for depot in depots]
    names = [*depot_names, *stations["name"], *chargers["name"]]
    demand = np.append([0] * len(depots), stations["demand"].to_numpy(dtype=np.int64))
    wants = (Want.of_demand(0),) * len(depots) + needs.wants
    charger_kw = chargers["power_kw"].to_numpy(dtype=float)[places[len(served) :] - first_charger]
    # A van drives into a depot, so nobody walks there.
    walk_km = np.where(served < len(depots), 0.0, 2 * geography.road_m[served] / 1000)
    return Problem(
        ids=[ids[place] for place in places],
        names=[names[place] for place in places],
        demand=demand[served],
        in_zone=geography.in_zone[served],
        charger_kw=np.where(np.isnan(charger_kw), np.inf, charger_kw),
        km=geography.km,
        minutes=geography.minutes,
        vehicles=settings.vehicles,
        rules=settings.rules,
        distances=geography.distances,
        carbon_cost_per_kg=settings.carbon_cost_per_kg,
        depot_stock=tuple(depot.bikes for depot in depots),
        wants=tuple(wants[place] for place in served) if needs.wants else (),
        lost_trip_cost=settings.riders.lost_trip_cost if settings.riders else None,
        walk_minutes=None if walk_kmh is None else 60 * walk_km / walk_kmh,
        matrix_by_vehicle=geography.matrix_by_vehicle,
        kerbs=geography.kerbs,
        off_road=[
            OffRoad(
                ids[place],
                names[place],
                int(demand[place]),
                float(geography.road_m[place]),
                cut_off=bool(geography.is_cut_off[place]),
                must=bool(needs.wants) and wants[place].must,
            )
            for place in np.setdiff1d(np.arange(first_charger), served)
        ],
    )
