"""The rows that stand for sites, vans, routes and visits."""

import math

import numpy as np

from geobrp._model.problem import Problem
from geobrp._search.curves.fleet import Crew
from geobrp._search.curves.harms import Harms
from geobrp._search.curves.kernels.records import NONE, POOL, Node, Route, Site, Van
from geobrp._search.curves.tuning import TUNING
from geobrp._search.records import Table, new_table

_LEAST_COST_PER_KM = 1e-7  # keeps routes short even when driving is free
_UNLIMITED = 1 << 30


def lay_out_sites(problem: Problem, harms: Harms, capacities: list[int]) -> Table[Site]:
    """A row for every place, as a van under way may stand at a charger."""
    table, rules = new_table(Site, len(problem.ids)), problem.rules
    sites, amounts = table[: problem.first_charger], harms.amounts
    table["stock"] = NONE
    sites["zero"], sites["broken"] = harms.zeros, harms.broken
    sites["least"], sites["most"] = amounts[harms.starts], np.maximum.reduceat(amounts, harms.starts)
    sites["gain"] = harms.broken - np.minimum.reduceat(harms.curves, harms.starts)
    slopes = harms.slopes
    helps = np.where(amounts < 0, -1 * (slopes > 0), slopes < 0)
    sites["best_amount"] = np.add.reduceat(helps, harms.starts)
    sites["best_sign"] = np.where((sites["best_amount"] > 0) | (sites["least"] == 0), 1, -1)
    smallest = min((size for size, van in zip(capacities, problem.vehicles, strict=True) if van.count != 0), default=1)
    bikes = np.maximum(-sites["least"], sites["most"]) + harms.broken
    visits = np.minimum(bikes, -(-bikes // smallest) + TUNING.spare_visits)
    sites["visits"] = np.minimum(visits, TUNING.most_visits if rules.split_visits else 1)
    for place, site in enumerate(sites):
        docks = problem.want(place).free_docks if place in problem.stations else None
        site.stop_minutes, site.free_docks = problem.stop_minutes(place), _UNLIMITED if docks is None else docks
    for depot in range(problem.first_station):
        site, to_give, largest = sites[depot], problem.bikes_to_give(depot), max(capacities)
        site.is_depot, site.zero = True, len(harms.curves) + largest + 1
        site.least, site.most = -largest, int(min(largest, to_give))
        site.stock = int(to_give) if 0 < to_give < bikes.sum() else NONE
        site.visits = min(TUNING.most_visits, int(bikes.sum()) // smallest + 2) if rules.reload else 0
    return table


def lay_out_vans(problem: Problem, crews: list[Crew], capacities: list[int]) -> Table[Van]:
    vans, routes = new_table(Van, len(crews)), 0
    for van, crew in zip(vans, crews, strict=True):
        start, vehicle = crew.start, problem.vehicles[crew.start.vehicle]
        van.vehicle, van.matrix, van.capacity = start.vehicle, problem.matrix(vehicle), capacities[start.vehicle]
        van.first_route, van.end_route, routes = routes, routes + crew.vans, routes + crew.vans
        van.is_underway = crew.resumes is not None
        van.fixed_cost = 0.0 if van.is_underway else vehicle.fixed_cost
        van.cost_per_km = max(problem.cost_per_km(vehicle), _LEAST_COST_PER_KM)
        van.cost_per_minute, van.shift_minutes = vehicle.cost_per_hour / 60, problem.shift_minutes(vehicle)
        van.max_km, van.charge_kwh, van.uncharged_km = vehicle.max_km or math.inf, start.charge_kwh, math.inf
        if vehicle.kwh_per_km:
            van.uncharged_km = start.km + start.charge_kwh / vehicle.kwh_per_km - vehicle.reserve * vehicle.range_km
    return vans


def lay_out_nodes_and_routes(
    problem: Problem, crews: list[Crew], sites: Table[Site], vans: Table[Van]
) -> tuple[Table[Node], Table[Route]]:
    """A depot's store, the starts of its routes and its visits get numbers in a row, as they share its stock."""
    routes = new_table(Route, sum(crew.vans for crew in crews))
    routes["van"] = np.repeat(np.arange(len(crews)), [crew.vans for crew in crews])
    places: list[int] = []

    def add(place: int, count: int = 1) -> int:
        places.extend([place] * count)
        return len(places) - count

    for place in range(problem.first_charger):
        site = sites[place]
        site.store = add(place) if site.is_depot else NONE
        for route in routes if site.is_depot else []:
            if crews[route.van].resumes is None and crews[route.van].start.place == place:
                route.start = add(place)
        site.first_visit = add(place, site.visits)
    for route in routes:
        crew = crews[route.van]
        route.start = route.start if crew.resumes is None else add(crew.start.place)
        route.end = add(problem.home(problem.vehicles[crew.start.vehicle]))

    nodes = new_table(Node, len(places))
    nodes["place"], nodes["route"], nodes["earlier_route"], nodes["earlier_origin"] = places, POOL, NONE, NONE
    for index, route in enumerate(routes):
        start, end, van, state = nodes[route.start], nodes[route.end], vans[route.van], crews[route.van].start
        start.is_end = end.is_end = route.differs_from_best = True
        start.route = end.route = index
        start.next = start.best_next = route.end
        end.prev, end.least = route.start, 0 if problem.rules.end_load == "empty" else -van.capacity
        start.km, start.minutes, start.carried, start.least = state.km, state.minute, state.broken, state.load
        start.most = state.load if van.is_underway else sites[state.place].most
    return nodes, routes
