"""A problem laid out as the arrays that the kernels read."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from geobrp._base import limits
from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.errors import InputError
from geobrp._model.problem import DEPOT, Problem
from geobrp._model.reach import Reach
from geobrp._model.settings import Rules
from geobrp._search.charging.tables import charging_pace, lay_out_chargers, with_own_scratch
from geobrp._search.draws import seed_for
from geobrp._search.records import Table, new_record, new_table
from geobrp._search.segments.kernels.records import (
    LIST_ROWS,
    NONE,
    TOLERANCE,
    WAITING,
    Indices,
    Node,
    PooledRoute,
    Route,
    State,
    Station,
    Van,
    Work,
)
from geobrp._search.segments.tuning import TUNING
from geobrp._search.team import Score

_NEIGHBOURS = 100
_TYPICAL_NEIGHBOURS = 5
# Keeps routes short even when driving is free.
_LEAST_COST_PER_KM = 1e-7


@dataclass(frozen=True)
class Tables:
    problem: Problem
    blank: Work  # with every visit waiting
    bikes: int  # to be moved, at least 1
    typical_cost: float  # of a leg to a near neighbour; the unit of temperature
    typical_share: float  # of a shift or of max_km that such a leg takes; 0 if routes have no limit
    dearest_trip: float  # what a van sent to one station can cost
    beyond_reach: int  # bikes at stations that no van can serve

    @property
    def mean_bikes(self) -> float:
        return max(1.0, self.bikes / len(self.blank.targets))

    @property
    def has_fixed_costs(self) -> bool:
        return any(van.fixed_cost for van in self.problem.vehicles)

    @property
    def stop_share(self) -> float:
        """Of a shift, that an average stop takes without the drive to it."""
        return _stop_share(self.problem.rules, self.mean_bikes)

    @property
    def has_limits(self) -> bool:
        return self.typical_share > 0

    @property
    def is_mixed(self) -> bool:
        return sum(van.count != 0 for van in self.problem.vehicles) > 1

    @property
    def chooses_fleet(self) -> bool:
        return self.has_fixed_costs or self.is_mixed

    @property
    def is_one_way(self) -> bool:
        return bool(self.blank.state.is_one_way)

    @property
    def is_priced(self) -> bool:
        return self.problem.rules.unserved_bike_cost is not None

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
        state = new_record(State, like=blank.state)
        state.random = seed_for(seed, stream)
        return blank._replace(
            chargers=blank.chargers and with_own_scratch(blank.chargers, slots),
            vans=blank.vans.copy(),
            state=state,
            nodes=blank.nodes.copy(),
            routes=blank.routes.copy(),
            node_copies=new_table(Node, len(blank.nodes)),
            route_copies=new_table(Route, len(blank.routes)),
            pool=new_table(PooledRoute, min(TUNING.pool_rows, 16 * len(blank.targets) ** 2)),
            lists=np.zeros((LIST_ROWS, slots), dtype=np.uint32),
            listed_in=np.zeros(slots, dtype=np.int64),
            sort_keys=np.zeros(slots),
        )


def lay_out(reach: Reach) -> Tables:
    problem, allowed = reach.problem, reach.allowed
    targets = np.flatnonzero(problem.needs_visit & reach.servable)
    km = _shortest_km(problem)
    near = _nearest(km, problem.first_charger, targets)
    stations, places, amounts = _visits(problem, allowed, targets)
    vans = _vans(problem, most_routes=len(targets) + len(places) - problem.first_charger)
    nodes, routes = _nodes_and_routes(problem, vans, places, amounts)

    rates = vans["cost_per_km"]
    neighbours = near[targets, : min(_TYPICAL_NEIGHBOURS, near.shape[1])]
    round_trips_km = km[DEPOT, targets] + km[targets, DEPOT]
    legs = targets[:, None], neighbours
    typical_km = _finite_mean(km[legs]) or float(round_trips_km.mean()) or 1.0
    typical_minutes = _finite_mean(problem.minutes[:, *legs].min(axis=0)) or 1.0
    typical_cost = float(typical_km * rates.mean())
    bikes = int(np.abs(amounts).sum())
    typical_share = _typical_share(problem.rules, vans, typical_km, typical_minutes, bikes / len(targets))
    refills = vans["cost_per_minute"] * vans["least_minutes_per_km"]
    dearest_trip = float((vans["fixed_cost"] + 3 * round_trips_km.max() * (rates + refills)).max())

    blank = Work(
        km=np.require(problem.km, np.float64, ["C", "W"]),
        minutes=np.require(problem.minutes, np.float64, ["C", "W"]),
        near=near,
        targets=targets.astype(np.uint32),
        allowed=np.ascontiguousarray(allowed),
        stations=stations,
        vans=vans,
        chargers=lay_out_chargers(problem) if any(van.is_electric for van in problem.vehicles) else None,
        state=_state(problem, typical_cost, has_limits=typical_share > 0),
        nodes=nodes,
        routes=routes,
        node_copies=nodes[:0],
        route_copies=routes[:0],
        pool=new_table(PooledRoute, 0),
        lists=np.zeros(0, np.uint32),
        listed_in=np.zeros(0, np.int64),
        sort_keys=np.zeros(0),
    )
    beyond_reach = int(np.abs(problem.demand).sum()) + sum(abs(station.demand) for station in problem.off_road) - bikes
    return Tables(problem, blank, max(1, bikes), typical_cost, typical_share, dearest_trip + typical_cost, beyond_reach)


def _finite_mean(legs: Floats) -> float:
    return float(np.where(np.isfinite(legs), legs, 0).mean())


def _stop_share(rules: Rules, bikes: float) -> float:
    return (rules.minutes_per_stop + rules.minutes_per_bike * bikes) / (rules.shift_minutes or math.inf)


def _typical_share(rules: Rules, vans: Table[Van], leg_km: float, leg_minutes: float, mean_bikes: float) -> float:
    """Each type goes by the limit that it meets first. The roomiest type counts, so that no overrun is too cheap."""
    of_shift, of_km = leg_minutes / (rules.shift_minutes or math.inf), leg_km * vans["limits_per_km"]
    shares = np.where(of_km > of_shift + _stop_share(rules, mean_bikes), of_km, of_shift)
    return float(min(shares[shares > 0], default=0.0))


def _shortest_km(problem: Problem) -> Floats:
    """[from, to], by whichever type of van has the shortest way. No one type need reach every station."""
    return reduce(np.minimum, (problem.km[matrix] for matrix in sorted(set(map(problem.matrix, problem.vehicles)))))


def _nearest(km: Floats, places: int, targets: Ints) -> Indices:
    """For the depot and each station, the nearest other targets. A lone target is its own neighbour."""
    width = max(1, min(_NEIGHBOURS, len(targets) - 1))
    near = np.zeros((places, width), dtype=np.uint32)
    for rows in np.array_split(np.append(DEPOT, targets), 1 + len(targets) // 256):
        apart = np.minimum(km[np.ix_(rows, targets)], km[np.ix_(targets, rows)].T)
        apart = np.where(rows[:, None] == targets, np.inf, np.minimum(apart, np.finfo(float).max))
        nearest = np.argpartition(apart, width - 1, axis=1)[:, :width]
        order = np.argsort(np.take_along_axis(apart, nearest, axis=1), axis=1, kind="stable")
        near[rows] = targets[np.take_along_axis(nearest, order, axis=1)]
    return near


def _visits(problem: Problem, allowed: Flags, targets: Ints) -> tuple[Table[Station], Ints, Ints]:
    """Cut each demand into visits that any van may take, and add an empty one for splitting further."""
    stations = new_table(Station, problem.first_charger)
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
        row = stations[station]
        row.first_extra, row.extras, row.largest_visit = len(places), parts - 1 + len(spares), able.max()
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


def _vans(problem: Problem, most_routes: int) -> Table[Van]:
    vans = new_table(Van, len(problem.vehicles))
    next_route = 0
    for van, vehicle in zip(vans, problem.vehicles, strict=True):
        van.matrix, van.capacity = problem.matrix(vehicle), vehicle.capacity
        van.first_route = van.end_busy = next_route
        next_route += most_routes if vehicle.count is None else min(vehicle.count, most_routes)
        van.end_route = next_route
        van.is_plentiful = van.end_route - van.first_route >= most_routes / 10
        van.fixed_cost = vehicle.fixed_cost
        van.cost_per_km = max(problem.cost_per_km(vehicle), _LEAST_COST_PER_KM)
        van.max_km = vehicle.max_km or math.inf
        van.range_km = van.start_km = vehicle.range_km
        if vehicle.is_electric:
            van.start_km = vehicle.start_charge * vehicle.range_km
            van.start_kwh = vehicle.start_charge * (vehicle.battery_kwh or 0.0)
            van.reserve_km = vehicle.reserve * vehicle.range_km
            van.cost_per_minute = vehicle.cost_per_charging_minute
            fastest = charging_pace(problem, vehicle).min(initial=math.inf)
            if math.isfinite(fastest):
                van.least_minutes_per_km = fastest
            else:
                van.max_km = min(van.max_km, max(van.start_km, TOLERANCE))
    vans["limits_per_km"] = 1 / vans["max_km"]
    return vans


def _nodes_and_routes(
    problem: Problem, vans: Table[Van], places: Ints, amounts: Ints
) -> tuple[Table[Node], Table[Route]]:
    routes = new_table(Route, vans[-1].end_route)
    routes["van"] = np.repeat(np.arange(len(vans)), vans["end_route"] - vans["first_route"])
    routes["start"] = len(places) + 2 * np.arange(len(routes))
    routes["end"] = routes["start"] + 1
    routes["refused"] = NONE

    nodes = new_table(Node, len(places) + 2 * len(routes))
    visits, starts, ends = nodes[: len(places)], nodes[len(places) :: 2], nodes[len(places) + 1 :: 2]
    visits["place"], visits["amount"], visits["route"] = places, amounts, WAITING
    for depots in (starts, ends):
        depots["is_depot"], depots["route"] = True, np.arange(len(routes))
        depots["prev"], depots["next"], depots["best_next"] = routes["start"], routes["end"], routes["end"]
    ends["position"] = 1
    capacity = vans["capacity"][routes["van"]]
    starts["head_hi"] = capacity * (problem.rules.start_load == "any")
    ends["tail_hi"] = capacity * (problem.rules.end_load == "any")
    return nodes, routes


def _state(problem: Problem, typical_cost: float, has_limits: bool) -> State:
    rules = problem.rules
    state = new_record(State)
    state.shift_minutes = rules.shift_minutes or math.inf
    state.shifts_per_minute = 1 / state.shift_minutes
    state.minutes_per_stop, state.minutes_per_bike = rules.minutes_per_stop, rules.minutes_per_bike
    state.start_empty, state.end_empty = rules.start_load == "empty", rules.end_load == "empty"
    state.splits, state.first_charger = rules.split_visits, problem.first_charger
    state.has_limits, state.is_one_way = has_limits, not problem.demand.min() < 0 < problem.demand.max()
    state.bike_price = math.inf if rules.unserved_bike_cost is None else rules.unserved_bike_cost
    state.absence = max(van.capacity for van in problem.vehicles) if rules.serve == "all" else 0
    state.typical_cost = typical_cost
    return state
