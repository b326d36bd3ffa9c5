"""The figures of a stored plan that differ from what its decisions give."""

from collections import Counter
from collections.abc import Iterable

from pydantic import BaseModel

from geobrp._base.errors import counted
from geobrp._model.checker import Derived, depot_flows, off_target, totals_of
from geobrp._model.needs import Needs
from geobrp._model.outcome import outcome_of, with_levels
from geobrp._model.problem import Problem
from geobrp._model.record import PlanRecord, Route, Stop, Unserved

_STOP_DECISIONS = {"kind", "id", "name", "bikes", "broken", "heading", "done"}
_STOP_FIGURES = [name for name in Stop.model_fields if name not in _STOP_DECISIONS]
_ROUTE_FIGURES = ["km", "minutes", "cost", "kwh", "co2_kg", "bikes_moved", "broken"]
_STOP_FIGURES_SHOWN = 3
# People round: a figure given to two decimals is not a fault.
_ROUNDING = 0.011


def stale_figures(
    problem: Problem, needs: Needs, record: PlanRecord, driven: list[Route], at_home: list[Route], derived: Derived
) -> list[str]:
    """`driven` are the stored routes that `derived` has worked out, and `at_home` those with no stops."""
    actual = _worked_out(problem, needs, record, derived)
    stale = _differences("the plan's cost", record.cost, actual.cost)
    for stated, route in zip(driven, actual.routes, strict=True):
        stale += _route_differences(route.id, stated, route)
    for stated in at_home:
        name = f"{stated.id or stated.vehicle}, which has no stops"
        stale += _differences(name, stated, Route(vehicle=stated.vehicle, stops=[]), _ROUTE_FIGURES)
        for stop in stated.stops:
            stale += _differences(name, stop, Stop(kind="depot"), ("load", "broken_load", "km", "minute"))
    if record.unserved is not None:
        stale += _unserved_differences(record.unserved, actual.unserved or [])
    for name in ("before", "after", "totals"):
        stale += _differences(f"`{name}`", getattr(record, name), getattr(actual, name))
    flows = {flow.name: flow for flow in actual.depots}
    for flow in record.depots:
        if flow.name in flows:
            stale += _differences(f"`depots`, {flow.name}", flow, flows[flow.name])
        else:
            stale.append(f"`depots` lists '{flow.name}', which the scenario does not have")
    stale += _differences("the plan", record, actual, ("status", "unserved_cost", "lost_trips_at_best"))
    if record.distances not in (None, problem.distances):
        stale.append(f"the plan was made with {record.distances} distances, the scenario has {problem.distances}")
    return stale


def _worked_out(problem: Problem, needs: Needs, record: PlanRecord, derived: Derived) -> PlanRecord:
    left = {problem.ids[place]: off_target(problem, place, derived) for place in problem.stations}
    left |= {station.id: station.demand for station in problem.off_road}
    unserved = [Unserved(id=key, bikes=bikes) for key, bikes in left.items() if bikes]
    actual = record.model_copy(update={"routes": derived.routes, "unserved": unserved})
    outcome = outcome_of(needs, actual)
    figures = {
        "status": "partial" if unserved else "complete",
        "cost": derived.cost,
        "unserved_cost": (problem.rules.unserved_bike_cost or 0.0) * actual.unserved_bikes,
        "routes": with_levels(actual, needs.stations),
        "before": outcome.before,
        "after": outcome.after,
        "lost_trips_at_best": outcome.lost_trips_at_best,
        "totals": totals_of(problem, derived),
        "depots": depot_flows(problem, derived),
    }
    return actual.model_copy(update=figures)


def _route_differences(name: str, stated: Route, actual: Route) -> list[str]:
    at_stops = [
        difference
        for number, (one, other) in enumerate(zip(stated.stops, actual.stops, strict=True))
        for difference in _differences(f"{name}, stop {number}", one, other, _STOP_FIGURES)
    ]
    if (more := len(at_stops) - _STOP_FIGURES_SHOWN) > 1:
        at_stops[_STOP_FIGURES_SHOWN:] = [f"{name}: {more} more figures differ"]
    return _differences(name, stated, actual, [*_ROUTE_FIGURES, "energy"]) + at_stops


def _unserved_differences(stated: list[Unserved], actual: list[Unserved]) -> list[str]:
    entries = Counter(station.id for station in stated)
    listed, left = ({station.id: station.bikes for station in stations} for stations in (stated, actual))
    stale = [f"station {key}: `unserved` lists it {uses} times" for key, uses in entries.items() if uses > 1]
    return stale + [
        f"station {key}: `unserved` states {counted(listed.get(key, 0), 'bike')}, but it is {left.get(key, 0)}"
        for key in left | listed
        if listed.get(key, 0) != left.get(key, 0) and entries[key] <= 1
    ]


def _differences(where: str, stated: BaseModel | None, actual: BaseModel, names: Iterable[str] = ()) -> list[str]:
    """Of the fields that are stated, among `names` or else among all."""
    found = []
    for name in names or type(actual).model_fields:
        one, other = getattr(stated, name, None), getattr(actual, name)
        if one is not None and (one != other if isinstance(one, str) else abs(one - (other or 0)) > _ROUNDING):
            shown = (one, other or "nothing") if isinstance(one, str) else (f"{one:.8g}", f"{other or 0:.8g}")
            found.append(f"{where}: {name} is stated as {shown[0]}, but works out as {shown[1]}")
    return found
