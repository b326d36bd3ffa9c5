"""A scenario reduced to numbers: what the search is given and what it gives back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

import numpy as np
from scipy.spatial import KDTree

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.needs import Want
from geobrp._model.settings import Rules, Vehicle

Distances = Literal["roads", "straight", "plane", "matrix"]

DEPOT = 0  # the first one
# A stop that saves fewer lost trips a day than this is not worth a driver's while.
_NEXT_TO_NO_TRIPS = 0.1


class Call(NamedTuple):
    """A stop between a route's start and its end: at a station, a charger or, to reload, a depot."""

    place: int
    bikes: int = 0  # working ones, taken on; negative if left
    broken: int = 0  # taken on at a station. A depot takes all that are on board
    heading: float | None = None  # the compass bearing that the van faces; None for the side that the matrices have
    is_done: bool = False  # before the plan was made again
    charged_kwh: float | None = None  # only if done; otherwise it follows from the order of the stops


class Tour(NamedTuple):
    """One van's decisions. It starts at its type's depot unless it `resumes`, and always ends there."""

    vehicle: int
    start_load: int
    calls: list[Call]
    resumes: int | None = None  # which of `Problem.underway` this is the rest of


class Underway(NamedTuple):
    """A van in mid-shift, as it leaves its last finished stop. It counts among its type's vans, and must get home."""

    vehicle: int
    place: int
    load: int
    broken: int
    charge_kwh: float
    km: float
    minute: float
    may_work: bool = True  # false if it only drives home
    heading: float | None = None


class Kerbs(Protocol):
    """The sides of the street at each place, which the matrices leave out."""

    def legs(self, matrix: int, path: Sequence[Call]) -> tuple[Floats, Floats]:
        """The km and the minutes from each call to the next, by their headings. `path` includes both ends."""

    def with_headings(self, matrix: int, path: Sequence[Call]) -> list[Call]:
        """The same way, with a heading stated at every station."""

    def best_headings(self, matrix: int, path: Sequence[Call]) -> list[Call]:
        """The same calls, with the headings that make the way shortest, and no slower. Done calls keep theirs."""

    def turned(self, matrix: int, calls: Sequence[Call], km: Floats, minutes: Floats) -> "Kerbs":
        """Kerbs whose matrix has the sides of these calls, the last at each place. Writes it to `km` and `minutes`."""


class OffRoad(NamedTuple):
    """A station that has no place in the matrices."""

    id: str
    name: str
    demand: int
    road_m: float
    must: bool = False
    cut_off: bool = False  # beside a road that does not join the depot's


@dataclass(frozen=True, eq=False)
class Problem:
    """Places are numbered: the depots, then the stations, then the chargers.

    `km` and `minutes` are indexed [matrix, from, to] and are infinite where there is no way. Types of van that may
    use the same roads share a matrix.
    """

    ids: list[str]
    names: list[str]
    demand: Ints  # for each depot (0) and each station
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
    depot_stock: tuple[int | None, ...] = (None,)  # one for each depot; None where it states none
    wants: tuple[Want, ...] = ()  # like `demand`; if left out, each station just wants its demand
    lost_trip_cost: float | None = None
    walk_minutes: Floats | None = None  # like `demand`: from the kerb to the station and back
    matrix_by_vehicle: dict[str, int] = field(default_factory=dict)  # by name; 0 if not listed
    kerbs: Kerbs | None = None
    underway: tuple[Underway, ...] = ()
    earlier: tuple[Tour, ...] = ()  # what is left of an earlier plan, to start from and to keep unless a change pays
    counts_include_done: bool = False  # the stations' counts already hold what the done calls did
    off_duty: dict[str, str] = field(default_factory=dict)  # the vehicle of each route id that was dropped, or is home

    @property
    def first_station(self) -> int:
        return len(self.depot_stock)

    @property
    def first_charger(self) -> int:
        return len(self.demand)

    @property
    def stations(self) -> range:
        return range(self.first_station, self.first_charger)

    @property
    def needs_visit(self) -> Flags:
        """For each depot and station, whether it has any work for a van."""
        return self.must_serve | (self.demand != 0) | self._flags(lambda want: want.broken > 0)

    @property
    def must_serve(self) -> Flags:
        """For each depot and station, whether a plan that does not visit it breaks a rule."""
        if self.rules.serve != "all":
            return self._flags(lambda want: want.must and not want.on_target[0] <= 0 <= want.on_target[1])
        needed = (self.demand != 0) | self.visit_all
        needed[: self.first_station] = False
        return needed

    def _flags(self, is_so: Callable[[Want], bool]) -> Flags:
        return np.array([is_so(want) for want in self.wants] or [False] * self.first_charger)

    def kind(self, place: int) -> Literal["depot", "station", "charger"]:
        if place < self.first_station:
            return "depot"
        return "station" if place < self.first_charger else "charger"

    def matrix(self, vehicle: Vehicle) -> int:
        return self.matrix_by_vehicle.get(vehicle.name, 0)

    def home(self, vehicle: Vehicle) -> int:
        return DEPOT if vehicle.depot is None else self.ids[: self.first_station].index(vehicle.depot)

    def shift_minutes(self, vehicle: Vehicle) -> float:
        return vehicle.shift_minutes or self.rules.shift_minutes or math.inf

    def stop_minutes(self, place: int) -> float:
        """For a visit to a station or a reload, without the handling of each bike."""
        return self.rules.minutes_per_stop + (0.0 if self.walk_minutes is None else float(self.walk_minutes[place]))

    def bikes_to_give(self, depot: int) -> float:
        """What all vans together may take from a depot, at their start or to reload. Bikes left there add nothing."""
        stock = self.depot_stock[depot]
        return stock if stock is not None else math.inf if self.rules.start_load == "any" else 0

    def want(self, station: int) -> Want:
        return self.wants[station] if self.wants else Want.of_demand(int(self.demand[station]))

    @property
    def harm_cost(self) -> float | None:
        """The price of a unit of harm; None if the least harm comes before the least cost."""
        return self.lost_trip_cost if self.rules.serve == "riders" else self.rules.unserved_bike_cost

    @property
    def min_gain_per_stop(self) -> float:
        """The harm that a stop must save to be worth making. The checker does not hold a plan to it."""
        if self.rules.min_gain_per_stop is not None:
            return self.rules.min_gain_per_stop
        return _NEXT_TO_NO_TRIPS if self.rules.serve == "riders" and self.lost_trip_cost is None else 0.0

    def beyond_the_paper(self) -> list[str]:
        """What this problem uses that the paper's model lacks, in the scenario's words."""
        rules, vans = self.rules, [van for van in self.vehicles if van.count != 0]
        wants = self.wants[self.first_station :]
        has_choice = rules.serve != "all"
        is_used = {
            f'serve = "{rules.serve}"': rules.serve in ("neediest", "riders"),
            "station priorities": has_choice and any(want.priority != 1 for want in wants),
            "target ranges": any(want.on_target[0] != want.on_target[1] for want in wants),
            "targets.must": has_choice and any(want.must for want in wants),
            "rules.min_gain_per_stop": has_choice and bool(rules.min_gain_per_stop),
            'charging = "needed"': rules.charging == "needed" and any(van.is_electric for van in vans),
            "rules.reload": rules.reload,
            "rules.collect_broken": any(want.broken for want in wants),
            "several depots": self.first_station > 1,
            "a depot's stock": any(stock is not None for stock in self.depot_stock),
            "vehicles.shift_minutes": any(van.shift_minutes not in (None, rules.shift_minutes) for van in vans),
            "vehicles.cost_per_hour": any(van.cost_per_hour for van in vans),
            "travel.walk_kmh": self.walk_minutes is not None and bool(self.walk_minutes.any()),
            "a plan under way": bool(self.underway or self.earlier),
        }
        return [name for name, used in is_used.items() if used]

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
        return "the depot" if place_id == "depot" else f"depot {place_id}"
    return f"{kind} {place_id}" + (f" ({name})" if name and name != place_id else "")
