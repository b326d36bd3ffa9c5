"""A problem laid out as the arrays that the kernels read."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from geobrp._base import limits
from geobrp._base.arrays import Ints
from geobrp._base.errors import InputError
from geobrp._model.problem import DEPOT, Problem
from geobrp._model.reach import Reach
from geobrp._search.charging.hops import Hops
from geobrp._search.draws import seed_for
from geobrp._search.segments.kernels import records
from geobrp._search.segments.kernels.records import Work
from geobrp._search.team import Score

_NEIGHBOURS = 100
_TYPICAL_NEIGHBOURS = 5
# Keeps routes short even when driving is free.
_LEAST_COST_PER_KM = 1e-7


@dataclass(frozen=True)
class Tables:
    problem: Problem
    hops: list[Hops]
    blank: Work  # with every visit in the pool
    bikes: int  # to be moved, at least 1
    typical_cost: float  # of a leg to a near neighbour; the unit of temperature
    dearest_trip: float  # what a van sent to one station can cost
    beyond_reach: int  # bikes at stations that no van can serve

    @property
    def mean_bikes(self) -> float:
        return max(1.0, self.bikes / len(self.blank.targets))

    @property
    def has_fixed_costs(self) -> bool:
        return any(van.fixed_cost for van in self.problem.vehicles)

    @property
    def decisive_value(self) -> float:
        """At this value one bike outweighs any trip, which makes "most bikes first" hold."""
        return 10 * self.dearest_trip

    @property
    def bike_value(self) -> float:
        """The most that the search should pay to move a bike."""
        price = self.problem.rules.unserved_bike_cost
        return self.decisive_value if price is None else min(max(price, 1e-9 * self.typical_cost), self.decisive_value)

    def lost(self, score: Score) -> int:
        """The bikes that a plan leaves, of those within reach."""
        return score.unserved - self.beyond_reach

    def new_work(self, seed: int, stream: int) -> Work:
        blank = self.blank
        slots = len(blank.nodes) + len(blank.vans) + 2 * _NEIGHBOURS + 256
        state = blank.state.copy()
        state["random"] = seed_for(seed, stream)
        return blank._replace(
            state=state,
            nodes=blank.nodes.copy(),
            routes=blank.routes.copy(),
            node_copies=np.zeros_like(blank.nodes),
            route_copies=np.zeros_like(blank.routes),
            lists=np.zeros((records.LIST_ROWS, slots), dtype=np.uint32),
            listed_in=np.zeros(slots, dtype=np.int64),
            marks=np.zeros(slots),
            leg_chargers=np.zeros(1 << 17, dtype=records.LEG_CHARGERS),
            labels=np.zeros(100_000 + 10 * slots, dtype=records.LABEL),
        )


def lay_out(reach: Reach, hops: list[Hops]) -> Tables:
    problem, allowed = reach.problem, reach.allowed
    targets = np.flatnonzero(problem.needs_visit & reach.servable)
    near = _nearest(problem, targets)
    stations, places, amounts = _visits(problem, allowed, targets)
    vans = _vans(problem, hops, most_routes=len(targets) + len(places) - problem.first_charger)
    nodes, routes = _nodes_and_routes(problem, vans, places, amounts)

    rates = vans["cost_per_km"]
    neighbours = near[targets, : min(_TYPICAL_NEIGHBOURS, near.shape[1])]
    round_trips_km = problem.km[0, DEPOT, targets] + problem.km[0, targets, DEPOT]
    typical_km = problem.km[0, targets[:, None], neighbours].mean() or round_trips_km.mean() or 1.0
    typical_cost = float(typical_km * rates.mean())
    refills = vans["cost_per_minute"] * vans["least_minutes_per_km"]
    dearest_trip = float((vans["fixed_cost"] + 3 * round_trips_km.max() * (rates + refills)).max())

    state = _state(problem, typical_cost)
    state["bikes_per_excess_km"] = 4 / typical_km if problem.rules.serve == "all" else math.inf
    state["lost"] = np.abs(amounts).sum() + state["absence"] * np.count_nonzero(amounts)
    state["lost"] += state["absence"] * np.count_nonzero(amounts[targets] == 0)
    hop_records = np.zeros((len(hops), *hops[0].km.shape), dtype=records.HOP)
    for name in ("km", "minutes", "cost"):
        hop_records[name] = [getattr(van_hops, name) for van_hops in hops]
    blank = Work(
        np.require(problem.km, np.float64, ["C", "W"]),
        np.require(problem.minutes, np.float64, ["C", "W"]),
        near,
        targets.astype(np.uint32),
        np.ascontiguousarray(allowed),
        stations,
        vans,
        hop_records,
        np.array([van_hops.refill_minutes_per_km for van_hops in hops]),
        state,
        nodes,
        routes,
        *[None] * 7,
    )
    bikes = int(np.abs(amounts).sum())
    beyond_reach = int(np.abs(problem.demand).sum()) + sum(abs(station.demand) for station in problem.off_road) - bikes
    return Tables(problem, hops, blank, max(1, bikes), typical_cost, dearest_trip + typical_cost, beyond_reach)


def _nearest(problem: Problem, targets: Ints) -> Any:
    """For the depot and each station, the nearest other targets. A lone target is its own neighbour."""
    width = max(1, min(_NEIGHBOURS, len(targets) - 1))
    near = np.zeros((problem.first_charger, width), dtype=np.uint32)
    km = problem.km[0]
    for rows in np.array_split(np.append(DEPOT, targets), 1 + len(targets) // 256):
        apart = np.minimum(km[np.ix_(rows, targets)], km[np.ix_(targets, rows)].T)
        apart[rows[:, None] == targets] = np.inf
        nearest = np.argpartition(apart, width - 1, axis=1)[:, :width]
        order = np.argsort(np.take_along_axis(apart, nearest, axis=1), axis=1, kind="stable")
        near[rows] = targets[np.take_along_axis(nearest, order, axis=1)]
    return near


def _visits(problem: Problem, allowed: Any, targets: Ints) -> tuple[Any, Ints, Ints]:
    """Cut each demand into visits that any van may take, and add an empty one for splitting further."""
    stations = np.zeros(problem.first_charger, dtype=records.STATION)
    places, amounts = list(range(problem.first_charger)), [0] * problem.first_charger
    capacities = np.array([van.capacity for van in problem.vehicles])
    for station in targets.tolist():
        demand, able = int(problem.demand[station]), capacities[allowed[:, station]]
        amounts[station] = demand
        if not problem.rules.split_visits or abs(demand) < 2:
            continue
        parts = math.ceil(abs(demand) / able.min())
        shares = [(abs(demand) + k) // parts * (1 if demand > 0 else -1) for k in range(parts)]
        spares = [0] * _spare_visits(problem, abs(demand))
        stations[station] = (len(places), parts - 1 + len(spares), able.max())
        amounts[station] = shares[0]
        amounts += shares[1:] + spares
        places += [station] * (len(amounts) - len(places))
        if len(places) > limits.STATION_VISITS:
            raise InputError(
                f"The demands need more than {limits.STATION_VISITS:,} visits with a van that holds "
                f"{able.min()}. Check the vehicles' capacity and the stations' demand."
            )
    return stations, np.array(places), np.array(amounts)


def _spare_visits(problem: Problem, bikes: int) -> int:
    """One, or more where a shift is too short to handle a station's bikes in a few visits."""
    rules = problem.rules
    shifts = bikes * rules.minutes_per_bike / (rules.shift_minutes or math.inf)
    return min(bikes - 1, 1 + int(4 * shifts))


def _vans(problem: Problem, hops: list[Hops], most_routes: int) -> Any:
    vans = np.zeros(len(problem.vehicles), dtype=records.VAN)
    next_route = 0
    for van, vehicle, van_hops in zip(vans, problem.vehicles, hops, strict=True):
        van["matrix"], van["capacity"] = problem.matrix(vehicle), vehicle.capacity
        van["first_route"] = next_route
        next_route += most_routes if vehicle.count is None else min(vehicle.count, most_routes)
        van["end_route"] = next_route
        van["is_plentiful"] = van["end_route"] - van["first_route"] >= most_routes / 10
        van["fixed_cost"] = vehicle.fixed_cost
        van["cost_per_km"] = max(problem.cost_per_km(vehicle), _LEAST_COST_PER_KM)
        van["max_km"] = vehicle.max_km or math.inf
        van["range_km"] = van["start_km"] = vehicle.range_km
        if vehicle.is_electric:
            van["start_km"] = vehicle.start_charge * vehicle.range_km
            van["reserve_km"] = vehicle.reserve * vehicle.range_km
            van["cost_per_minute"] = vehicle.cost_per_charging_minute
            fastest = van_hops.refill_minutes_per_km.min(initial=math.inf)
            if math.isfinite(fastest):
                van["least_minutes_per_km"] = fastest
            else:
                van["max_km"] = min(van["max_km"], max(van["start_km"], records.TOLERANCE))
    vans["limits_per_km"] = 1 / vans["max_km"]
    return vans


def _nodes_and_routes(problem: Problem, vans: Any, places: Ints, amounts: Ints) -> tuple[Any, Any]:
    routes = np.zeros(vans["end_route"][-1], dtype=records.ROUTE)
    routes["van"] = np.repeat(np.arange(len(vans)), vans["end_route"] - vans["first_route"])
    routes["start"] = len(places) + 2 * np.arange(len(routes))
    routes["end"] = routes["start"] + 1
    routes["refused"] = records.NONE

    nodes = np.zeros(len(places) + 2 * len(routes), dtype=records.NODE)
    visits, starts, ends = nodes[: len(places)], nodes[len(places) :: 2], nodes[len(places) + 1 :: 2]
    visits["place"], visits["amount"], visits["route"] = places, amounts, records.POOL
    for depots in (starts, ends):
        depots["is_depot"], depots["route"] = True, np.arange(len(routes))
        depots["prev"], depots["next"], depots["best_next"] = routes["start"], routes["end"], routes["end"]
    ends["position"] = 1
    capacity = vans["capacity"][routes["van"]]
    starts["head_hi"] = capacity * (problem.rules.start_load == "any")
    ends["tail_hi"] = capacity * (problem.rules.end_load == "any")
    return nodes, routes


def _state(problem: Problem, typical_cost: float) -> Any:
    rules = problem.rules
    state = np.zeros(1, dtype=records.STATE)[0]
    state["shift_minutes"] = rules.shift_minutes or math.inf
    state["shifts_per_minute"] = 1 / state["shift_minutes"]
    state["minutes_per_stop"], state["minutes_per_bike"] = rules.minutes_per_stop, rules.minutes_per_bike
    state["start_empty"], state["end_empty"] = rules.start_load == "empty", rules.end_load == "empty"
    state["splits"], state["first_charger"] = rules.split_visits, problem.first_charger
    state["bike_price"] = math.inf if rules.unserved_bike_cost is None else rules.unserved_bike_cost
    state["absence"] = max(van.capacity for van in problem.vehicles) if rules.serve == "all" else 0
    state["typical_cost"] = typical_cost
    return state
