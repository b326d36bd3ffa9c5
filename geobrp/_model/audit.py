"""Checking a stored plan, which a dispatcher may have edited, against its problem."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from geobrp._base.errors import counted, listing, suggestion
from geobrp._model.checker import Derived, derive
from geobrp._model.driving import drive
from geobrp._model.needs import Needs
from geobrp._model.problem import Call, Problem, Tour
from geobrp._model.record import PlanRecord, Route, Stop
from geobrp._model.stale import stale_figures


class Audit(NamedTuple):
    tours: list[Tour]
    derived: Derived
    broken_rules: list[str]  # with whatever keeps the decisions from being read
    stale_figures: list[str]  # mended by working them out again
    explanations: list[str]  # of findings that may have no edit behind them


def audit(problem: Problem, record: PlanRecord, needs: Needs) -> Audit:
    problem = replace(problem, counts_include_done=record.counts_include_done)
    reader = _RouteReader(problem, record.unknown_keys + _name_faults(record.routes))
    read = [(route, reader.tour(route, route.id or f"route {k}")) for k, route in enumerate(record.routes, start=1)]
    # A van with no stops stays at home, and costs nothing.
    driven = [(route, _with_sides(problem, tour)) for route, tour in read if tour is not None and tour.calls]
    at_home = [route for route, tour in read if tour is not None and not tour.calls]
    routes, tours = [route for route, _ in driven], [tour for _, tour in driven]
    derived = derive(problem, tours, [route.id for route in routes])
    stale = [] if reader.faults else stale_figures(problem, needs, record, routes, at_home, derived)
    explanations = _explanations(problem, record, routes, derived) if stale or derived.violations else []
    return Audit(tours, derived, reader.faults + derived.violations, stale, explanations)


def _name_faults(routes: list[Route]) -> list[str]:
    stated = Counter(route.id for route in routes if route.id)
    faults = [f"two routes are called '{name}'" for name, uses in stated.items() if uses > 1]
    of_its_type: Counter[str] = Counter()
    for number, route in enumerate(routes, start=1):
        of_its_type[route.vehicle] += 1
        if not route.id and (name := f"{route.vehicle}-{of_its_type[route.vehicle]}") in stated:
            faults.append(f"route {number} has no id, and '{name}' is taken by another route. Give it an id")
    return faults


class _RouteReader:
    """Turns stored routes into tours, and gathers what cannot be understood."""

    def __init__(self, problem: Problem, faults: list[str]) -> None:
        self.problem, self.faults = problem, faults
        self.places = {(problem.kind(place), place_id): place for place, place_id in enumerate(problem.ids)}

    def tour(self, route: Route, name: str) -> Tour | None:
        vehicles = [van.name for van in self.problem.vehicles]
        if route.vehicle not in vehicles:
            advice = suggestion(route.vehicle, vehicles)
            self.faults.append(f"{name} uses the unknown vehicle '{route.vehicle}'. {advice}")
            return None
        vehicle, stops = vehicles.index(route.vehicle), list(route.stops)
        home = self.problem.home(self.problem.vehicles[vehicle])
        first = stops.pop(0) if stops and stops[0].kind == "depot" else None
        last = stops.pop() if stops and stops[-1].kind == "depot" else None
        if first is None or last is None or {self._place(first, home), self._place(last, home)} != {home}:
            self.faults.append(f"{name} must begin and end at {self.problem.label(home)}")
        calls = [call for stop in stops if (call := self._call(stop, home, name))]
        start_load = 0 if first is None else first.bikes if first.load is None else first.load
        if first and (first.broken or first.bikes not in (0, start_load)):
            self.faults.append(f"{name} states `bikes` or `broken` at its first stop, where only `load` counts")
        if last and (last.broken or last.bikes):
            self.faults.append(f"{name} states `bikes` or `broken` at its last stop, where the van unloads all it has")
        return Tour(vehicle, start_load, calls)

    def _place(self, stop: Stop, home: int) -> int | None:
        is_unnamed_depot = stop.kind == "depot" and stop.id == "depot"
        if is_unnamed_depot and "id" not in stop.model_fields_set:
            return home
        return self.places.get((stop.kind, stop.id), home if is_unnamed_depot else None)

    def _call(self, stop: Stop, home: int, name: str) -> Call | None:
        if (place := self._place(stop, home)) is not None:
            charged_kwh = stop.charged_kwh if stop.done else None
            return Call(place, stop.bikes, stop.broken, stop.heading, stop.done, charged_kwh)
        cause = "is not among the scenario's usable ones"
        for station in self.problem.off_road:
            if (stop.kind, stop.id) == ("station", station.id):
                cause = "no road joins to the depot" if station.cut_off else "is too far from a road"
        self.faults.append(f"{name} stops at {stop.kind} {stop.id}, which {cause}")
        return None


def _with_sides(problem: Problem, tour: Tour) -> Tour:
    """A route that states no headings breaks no rule if the best sides of the streets keep them all."""
    if problem.kerbs is None or any(call.heading is not None for call in tour.calls):
        return tour
    as_stated = drive(problem, tour, "")
    if not as_stated.faults:
        return tour
    path = problem.kerbs.best_headings(problem.matrix(problem.vehicles[tour.vehicle]), as_stated.path)
    turned = tour._replace(calls=path[1:-1])
    return tour if drive(problem, turned, "").faults else turned


def _explanations(problem: Problem, record: PlanRecord, routes: list[Route], derived: Derived) -> list[str]:
    explanations = []
    if changes := changed_settings(problem, record):
        explanations.append(f"The plan was made with other settings: {listing(changes, 5)}.")
    off_target = int(abs(problem.demand).sum()) + sum(abs(station.demand) for station in problem.off_road)
    if derived.violations and record.before and record.before.bikes_off_target != off_target:
        reading = ", or an earlier geobrp read them differently" if record.made_in_format else ""
        explanations.append(
            f"The plan was made for {counted(record.before.bikes_off_target, 'bike')} off target, and there are now "
            f"{off_target:,}. The stations or their targets have changed{reading}."
        )
    added_minutes = [
        (actual.minutes or 0) - stated.minutes
        for stated, actual in zip(routes, derived.routes, strict=True)
        if stated.minutes is not None and abs((actual.minutes or 0) - stated.minutes) > 0.1
    ]
    if record.made_in_format == 1 and record.distances == problem.distances == "roads" and added_minutes:
        change = f"{abs(sum(added_minutes)):,.1f} minutes {'more' if sum(added_minutes) > 0 else 'less'}"
        explanations.append(
            "The plan is from an earlier geobrp, whose routes ignored turn restrictions and some limits on access, and "
            f"could turn round in mid-street. Driven legally, its stops take {change} on "
            f"{counted(len(added_minutes), 'route')}."
        )
    return explanations


def changed_settings(problem: Problem, record: PlanRecord) -> list[str]:
    vans = {van.name: van for van in problem.vehicles}
    tables = [(f"vehicles.{van.name}", dict(van), dict(vans[van.name])) for van in record.vehicles if van.name in vans]
    if record.rules is not None:
        tables.insert(0, ("rules", dict(record.rules), dict(problem.rules)))
    return [
        f"{table}.{key} was {_as_written(value)} and is {_as_written(now[key])}"
        for table, then, now in tables
        for key, value in then.items()
        if value != now[key]
    ]


def _as_written(value: object) -> str:
    if isinstance(value, str):
        return f'"{value}"'
    return "not set" if value is None else f"{value:g}" if isinstance(value, float) else str(value).lower()
