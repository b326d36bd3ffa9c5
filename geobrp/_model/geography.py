"""What the travel stage gives: the ways between the places, and a means to draw them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import shapely

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.inputs import Inputs
from geobrp._model.needs import Needs, Want
from geobrp._model.problem import Distances, OffRoad, Problem


class Drawing(Protocol):
    def leg_lines(self, legs: list[tuple[int, int, int]]) -> list[Floats]:
        """The points of each (matrix, from, to)."""

    @property
    def streets(self) -> list[shapely.MultiLineString]:
        """The minor and the major streets round the stations; none without roads."""


@dataclass(frozen=True, eq=False)
class Geography:
    """All that does not depend on the rules or the demands, so that studies can share it.

    Sites are numbered as the inputs list them: the depot, the stations, the chargers. Those that a van can use
    are the places of the matrices.
    """

    distances: Distances
    site_xy: Floats
    road_m: Floats  # from each site to the road; 0 where there are no roads
    in_zone: Flags  # the depot, then every station
    places: Ints  # the site of each row of the matrices
    km: Floats
    minutes: Floats
    drawing: Drawing
    warnings: list[str]


def problem_of(inputs: Inputs, needs: Needs, geography: Geography) -> Problem:
    settings, stations, chargers = inputs.settings, needs.stations, inputs.chargers
    places, first_charger = geography.places, 1 + len(stations)
    served = places[places < first_charger]
    ids = ["depot", *stations["id"], *chargers["id"]]
    names = ["Depot", *stations["name"], *chargers["name"]]
    demand = np.append(0, stations["demand"].to_numpy(dtype=np.int64))
    charger_kw = chargers["power_kw"].to_numpy(dtype=float)[places[len(served) :] - first_charger]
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
        wants=(Want.of_demand(0), *(needs.wants[place - 1] for place in served[1:])) if needs.wants else (),
        lost_trip_cost=settings.riders.lost_trip_cost if settings.riders else None,
        matrix_by_vehicle={van.name: 0 if van.may_enter_zones else len(geography.km) - 1 for van in settings.vehicles},
        off_road=[
            OffRoad(ids[place], names[place], int(demand[place]), float(geography.road_m[place]))
            for place in np.setdiff1d(np.arange(first_charger), served)
        ],
    )
