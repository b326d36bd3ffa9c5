"""Checking a stored plan, which a dispatcher may have edited, against its problem."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from geobrp._base.errors import suggestion
from geobrp._model.checker import Derived, derive, off_target
from geobrp._model.problem import Call, Problem, Tour
from geobrp._model.record import PlanRecord, Route

_STOP_FIGURES = ("load", "km", "minute", "charge_kwh", "charged_kwh", "charging_minutes")
_ROUTE_FIGURES = ("km", "minutes", "cost", "kwh", "co2_kg", "bikes_moved", "energy")
# People round: a figure given to two decimals is not a fault.
_ROUNDING = 0.011


class Audit(NamedTuple):
    tours: list[Tour]
    derived: Derived
    broken_rules: list[str]
    stale_figures: list[str]


def audit(problem: Problem, record: PlanRecord) -> Audit:
    problem = replace(problem, counts_include_done=record.counts_include_done)
    places = {(problem.kind(place), place_id): place for place, place_id in enumerate(problem.ids)}
    faults = [
        f"two routes are called '{name}'"
        for name, uses in Counter(route.id for route in record.routes if route.id).items()
        if uses > 1
    ]
    readable = []
    for number, route in enumerate(record.routes, start=1):
        tour = _tour_of(problem, places, route, route.id or f"route {number}", faults)
        if tour is not None and tour.calls:  # A van with no stops stays at home, and costs nothing.
            readable.append((route, tour))
    tours = [tour for _, tour in readable]
    derived = derive(problem, tours, [route.id for route, _ in readable])
    stale = [] if faults else _stale_figures(problem, record, [route for route, _ in readable], derived)
    return Audit(tours, derived, faults + derived.violations, stale)


def _tour_of(problem: Problem, places: dict[Any, int], route: Route, name: str, faults: list[str]) -> Tour | None:
    vehicles = [van.name for van in problem.vehicles]
    if route.vehicle not in vehicles:
        faults.append(f"{name} uses the unknown vehicle '{route.vehicle}'. {suggestion(route.vehicle, vehicles)}")
        return None
    depots = [k for k, stop in enumerate(route.stops) if stop.kind == "depot"]
    ends = (0, len(route.stops) - 1)
    if len(depots) < 2 or (depots[0], depots[-1]) != ends:
        faults.append(f"{name} must begin and end at the depot")
    calls, off_road = [], {station.id for station in problem.off_road}
    for number, stop in enumerate(route.stops):
        if stop.kind == "depot" and number in ends:
            continue
        if (stop.kind, stop.id) in places:
            charged_kwh = stop.charged_kwh if stop.done else None
            calls.append(
                Call(places[stop.kind, stop.id], stop.bikes, stop.broken, stop.heading, stop.done, charged_kwh)
            )
        else:
            cause = "is too far from a road" if stop.id in off_road else "is not among the scenario's usable ones"
            faults.append(f"{name} stops at {stop.kind} {stop.id}, which {cause}")
    start = route.stops[0] if depots[:1] == [0] else None
    start_load = 0 if start is None else start.bikes if start.load is None else start.load
    return Tour(vehicles.index(route.vehicle), start_load, calls)


def _stale_figures(problem: Problem, record: PlanRecord, routes: list[Route], derived: Derived) -> list[str]:
    stale = _differences("the plan's cost", record.cost, derived.cost, tuple(type(record.cost).model_fields))
    for stated, actual in zip(routes, derived.routes, strict=True):
        stale += _differences(actual.id, stated, actual, _ROUTE_FIGURES)
        at_stops = [
            difference
            for number, (one, other) in enumerate(zip(stated.stops, actual.stops, strict=True))
            for difference in _differences(f"{actual.id}, stop {number}", one, other, _STOP_FIGURES)
        ]
        stale += at_stops[:3] + [f"{actual.id}: {len(at_stops) - 3} more figures differ"] * (len(at_stops) > 3)
    left = {problem.ids[place]: off_target(problem, place, derived) for place in problem.stations}
    left |= {station.id: station.demand for station in problem.off_road}
    if record.unserved is not None:
        listed = {station.id: station.bikes for station in record.unserved}
        stale += [
            f"station {key}: `unserved` states {listed.get(key, 0)} bikes, but {left.get(key, 0)} are left"
            for key in left | listed
            if listed.get(key, 0) != left.get(key, 0)
        ]
    status = "partial" if any(left.values()) else "complete"
    if record.status not in (None, status):
        stale.append(f"the plan's status is stated as {record.status}, but is {status}")
    if record.distances not in (None, problem.distances):
        stale.append(f"the plan was made with {record.distances} distances, the scenario has {problem.distances}")
    return stale


def _differences(where: str, stated: Any, actual: Any, names: tuple[str, ...]) -> list[str]:
    found = []
    for name in names:
        one, other = getattr(stated, name), getattr(actual, name)
        if one is not None and (one != other if isinstance(one, str) else abs(one - (other or 0)) > _ROUNDING):
            shown = (value if isinstance(value, str) else f"{value or 0:.8g}" for value in (one, other))
            found.append("{}: {} is stated as {}, but works out as {}".format(where, name, *shown))
    return found
