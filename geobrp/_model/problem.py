"""A scenario reduced to numbers: what the search is given and what it gives back."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.settings import Rules, Vehicle

Distances = Literal["roads", "straight", "plane", "matrix"]

DEPOT = 0


class OffRoad(NamedTuple):
    """A station that has no place in the matrices."""

    id: str
    name: str
    demand: int
    road_m: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Places are numbered: the depot, then the stations, then the chargers.

    `km` and `minutes` are indexed [matrix, from, to] and are infinite where there is no way. Electric vans
    use the first matrix and combustion vans the last; the two are the same unless zones close roads.
    """

    ids: list[str]
    names: list[str]
    demand: Ints  # for the depot (0) and each station
    in_zone: Flags  # likewise
    charger_kw: Floats  # infinite where a charger states no power
    km: Floats
    minutes: Floats
    vehicles: tuple[Vehicle, ...]
    rules: Rules
    distances: Distances
    carbon_cost_per_kg: float = 0.0
    off_road: list[OffRoad] = field(default_factory=list)
    visit_all: bool = False  # the public benchmarks also visit stations with no demand

    @property
    def first_charger(self) -> int:
        return len(self.demand)

    @property
    def stations(self) -> range:
        return range(1, self.first_charger)

    @property
    def needs_visit(self) -> Flags:
        needed = (self.demand != 0) | self.visit_all
        needed[DEPOT] = False
        return needed

    def kind(self, place: int) -> Literal["depot", "station", "charger"]:
        if place == DEPOT:
            return "depot"
        return "station" if place < self.first_charger else "charger"

    def matrix(self, vehicle: Vehicle) -> int:
        return 0 if vehicle.is_electric else len(self.km) - 1

    def cost_per_km(self, vehicle: Vehicle) -> float:
        """Energy and carbon together."""
        return vehicle.cost_per_km + vehicle.co2_kg_per_km * self.carbon_cost_per_kg

    def charging_kw(self, vehicle: Vehicle) -> Floats:
        """The power that this van draws at each charger."""
        return np.minimum(self.charger_kw, vehicle.charge_kw or math.inf)

    def label(self, place: int) -> str:
        return place_label(self.kind(place), self.ids[place], self.names[place])


def near_together(xy: Floats) -> Ints:
    """An order in which neighbours get close numbers, so that the search's look-ups share cache lines."""
    return KDTree(xy, leafsize=8).indices


def place_label(kind: str, place_id: str, name: str) -> str:
    if kind == "depot":
        return "the depot"
    return f"{kind} {place_id}" + (f" ({name})" if name and name != place_id else "")


class Tour(NamedTuple):
    """One van's decisions. `calls` are (place, bikes taken on) between leaving the depot and returning."""

    vehicle: int
    start_load: int
    calls: list[tuple[int, int]]
