"""OR-Tools and PyVRP on the same numbers as geobrp.

Both search on one thread, so each gets a process for every core and is credited with the best result.
Their plans go through geobrp's checker.
"""

import math
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from geobrp._model.checker import Derived, derive
from geobrp._model.problem import Call, Problem, Tour

Peer = Callable[[Problem, float, int], list[Tour] | None]
_TICKS_PER_MINUTE = 6000


def best_of(peer: Peer, problem: Problem, seconds: float, jobs: int, seed: int = 0) -> Derived | None:
    """The plan that moves most bikes at least cost, or None if no seed found one."""
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        results = list(pool.map(peer, [problem] * jobs, [seconds] * jobs, range(seed * jobs, (seed + 1) * jobs)))
    plans = [derive(problem, tours) for tours in results if tours is not None]
    for plan in plans:
        if plan.violations:
            raise RuntimeError(f"{peer.__name__} is modelled wrongly: {plan.violations[:3]}")
    return min(
        plans, key=lambda plan: (-sum(route.bikes_moved for route in plan.routes), plan.cost.total), default=None
    )


def pyvrp(problem: Problem, seconds: float, seed: int) -> list[Tour] | None:
    """For all-pickup problems, mixed fleets too, with PyVRP's default settings."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    model, stations = pyvrp.Model(), list(problem.stations)
    model.add_depot(model.add_location(0, 0))
    # PyVRP takes whole numbers. Loads are scaled like distances, as its own reader does, to suit its penalties.
    is_whole = np.array_equal(problem.km, problem.km.round())
    scale, cost_scale = (1, 1) if is_whole and len(problem.vehicles) == 1 else (1000, 100)
    for station in stations:
        model.add_client(model.add_location(0, 0), delivery=int(problem.demand[station]) * scale)
    for van in problem.vehicles:
        model.add_vehicle_type(
            van.count or len(stations),
            capacity=van.capacity * scale,
            fixed_cost=round(van.fixed_cost * cost_scale * scale),
            unit_distance_cost=round(van.cost_per_km * cost_scale),
        )
    data = model.data().replace(
        distance_matrices=[(problem.km[0] * scale).round().astype(np.int64)],
        duration_matrices=[np.zeros_like(problem.km[0], np.int64)],
    )
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False)
    if not result.is_feasible():
        return None
    tours = []
    for route in result.best.routes():
        order = [stations[stop.idx] for stop in route if stop.is_client()]
        tours.append(Tour(route.vehicle_type(), 0, [Call(station, int(problem.demand[station])) for station in order]))
    return tours


def or_tools(problem: Problem, seconds: float, seed: int) -> list[Tour] | None:
    """A node for each station: it is served whole or not at all."""
    return _route(problem, seconds, seed, [(s, int(problem.demand[s])) for s in np.flatnonzero(problem.needs_visit)])


def or_tools_halves(problem: Problem, seconds: float, seed: int) -> list[Tour] | None:
    """Two nodes for each station, which lets it serve half of one, or share one between vans."""
    demands = [(station, int(problem.demand[station])) for station in np.flatnonzero(problem.needs_visit)]
    halves = [(station, part) for station, bikes in demands for part in (bikes // 2, bikes - bikes // 2) if part]
    return _route(problem, seconds, seed, halves)


def _route(problem: Problem, seconds: float, seed: int, visits: list[tuple[Any, int]]) -> list[Tour] | None:
    """Guided local search, with every transit given as a matrix so that it never calls into Python.

    It has no seed, so seeds differ in the order of the nodes and in the first-solution strategy. It cannot
    place chargers, so an electric van is held to the range that it starts with.
    """
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    rules = problem.rules
    order = np.random.default_rng(seed).permutation(len(visits)) if seed else range(len(visits))
    places, bikes = np.array([(0, 0), *(visits[k] for k in order)]).T
    types = [k for k, van in enumerate(problem.vehicles) for _ in range(_fleet_size(problem, k))]
    vans = [problem.vehicles[k] for k in types]
    manager = pywrapcp.RoutingIndexManager(len(places), len(vans), 0)
    routing = pywrapcp.RoutingModel(manager)
    scale = 1 if problem.distances == "matrix" else 10_000

    def by_van(matrix_of: Callable[[Any], Any]) -> list[int]:
        matrices = (np.ceil(np.minimum(matrix_of(van), 1e9)).astype(int).tolist() for van in problem.vehicles)
        transits = [routing.RegisterTransitMatrix(matrix) for matrix in matrices]
        return [transits[k] for k in types]

    def between(values: Any, van: Any) -> Any:
        return values[problem.matrix(van)][np.ix_(places, places)]

    for vehicle, transit in enumerate(by_van(lambda van: between(problem.km, van) * problem.cost_per_km(van) * scale)):
        routing.SetArcCostEvaluatorOfVehicle(transit, vehicle)
        routing.SetFixedCostOfVehicle(round(vans[vehicle].fixed_cost * scale), vehicle)
    loading = routing.RegisterUnaryTransitVector(bikes.tolist())
    routing.AddDimensionWithVehicleCapacity(
        loading, 0, [van.capacity for van in vans], rules.start_load == "empty", "load"
    )
    if rules.shift_minutes:
        work = rules.minutes_per_stop * ((places > 0) & (places != places[:, None])) + rules.minutes_per_bike * abs(
            bikes
        )
        times = by_van(lambda van: (between(problem.minutes, van) + work) * _TICKS_PER_MINUTE)
        routing.AddDimensionWithVehicleTransits(times, 0, int(rules.shift_minutes * _TICKS_PER_MINUTE), True, "time")
    limits_km = [min(van.max_km or 1e5, (van.start_charge - van.reserve) * van.range_km) for van in vans]
    if min(limits_km) < 1e5:
        metres = by_van(lambda van: between(problem.km, van) * 1000)
        routing.AddDimensionWithVehicleTransitAndCapacity(
            metres, 0, [int(km * 1000) for km in limits_km], True, "metres"
        )
    for node in range(1, len(places)):
        index = manager.NodeToIndex(node)
        if rules.serve == "most":
            routing.AddDisjunction([index], int(abs(bikes[node])) * 200 * scale)
        if problem.in_zone[places[node]]:
            routing.VehicleVar(index).RemoveValues([k for k, van in enumerate(vans) if not van.may_enter_zones])

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    strategies = routing_enums_pb2.FirstSolutionStrategy
    parameters.first_solution_strategy = (
        strategies.PARALLEL_CHEAPEST_INSERTION if seed % 2 else strategies.PATH_CHEAPEST_ARC
    )
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(seconds * 1000))
    if (solution := routing.SolveWithParameters(parameters)) is None:
        return None

    tours = []
    for vehicle, van_type in enumerate(types):
        calls: list[tuple[int, int]] = []
        index = routing.Start(vehicle)
        while not routing.IsEnd(index := solution.Value(routing.NextVar(index))):
            place, amount = int(places[manager.IndexToNode(index)]), int(bikes[manager.IndexToNode(index)])
            calls.append((place, amount + calls.pop()[1] if calls and calls[-1][0] == place else amount))
        if calls:
            tours.append(
                Tour(
                    van_type,
                    -int(np.cumsum([0, *(amount for _, amount in calls)]).min()),
                    [Call(*call) for call in calls],
                )
            )
    return tours


def _fleet_size(problem: Problem, van_type: int) -> int:
    """Ample where the count is unlimited, but not so large as to slow the solver down."""
    van = problem.vehicles[van_type]
    needed = math.ceil(1.3 * abs(problem.demand.sum()) / van.capacity) + 5
    return needed if van.count is None else van.count
