"""Refusing, before any search, a problem whose stations provably cannot all be served as they must."""

import numpy as np

from geobrp._base.errors import NoPlanError, counted
from geobrp._model.bounds import SLACK
from geobrp._model.problem import Problem, place_label
from geobrp._model.reach import Reach, off_road_reason
from geobrp._model.supply import imbalance

_MOST_CAUSES = 20


def require_possible(reach: Reach) -> None:
    """Raise where it is certain that no plan meets `serve = "all"` or `targets.must`."""
    causes = _station_causes(reach) or _fleet_causes(reach)
    if not causes:
        return
    more = [f"and {len(causes) - _MOST_CAUSES:,} more"] if len(causes) > _MOST_CAUSES else []
    lines = "".join(f"\n  {cause}" for cause in causes[:_MOST_CAUSES] + more)
    if reach.problem.rules.serve == "all":
        aim, advice = "every station", 'set rules.serve = "most"'
    else:
        aim, advice = "every station of targets.must", "shorten that list"
    raise NoPlanError(f"No plan exists that serves {aim}:{lines}\nTo plan for what can be served, {advice}.", True)


def _station_causes(reach: Reach) -> list[str]:
    problem = reach.problem
    causes = [
        f"{place_label('station', station.id, station.name)}: {off_road_reason(station)}"
        for station in problem.off_road
        if station.demand and (station.must or problem.rules.serve == "all")
    ]
    for station in np.flatnonzero(problem.must_serve).tolist():
        if cause := _own_limit(problem, station) or reach.reason(station):
            causes.append(f"{problem.label(station)}: {cause}")
    return causes


def _own_limit(problem: Problem, station: int) -> str | None:
    want = problem.want(station)
    to_take, to_leave = want.on_target[0], -want.on_target[1]
    if to_take > want.most:
        return f"it has {counted(want.most, 'bike')} to take, but its target needs {to_take} taken"
    if to_leave > -want.least:
        return f"no room: it has {counted(-want.least, 'free dock')}, but its target needs {to_leave} more bikes"
    return None


def _fleet_causes(reach: Reach) -> list[str]:
    problem, is_held = reach.problem, reach.problem.must_serve
    if not is_held.any():
        return []
    if (short := imbalance(problem, reach.servable, is_held)).bikes:
        if problem.rules.serve != "all":
            return [f"even with the help of all the others, the {short.cause}; {short.remedy}"]
        sides = [("surplus", problem.demand.clip(min=0).sum()), ("shortfall", -problem.demand.clip(max=0).sum())]
        (large, more), (small, less) = sides if short.bikes > 0 else sides[::-1]
        gap = f"the {large} ({counted(more, 'bike')}) is more than the {small} ({less})"
        return [f"{gap} and {short.limit}; {short.remedy}"]
    if any(van.count is None for van in problem.vehicles):
        return []
    work = problem.rules.minutes_per_bike * int(np.abs(problem.demand[is_held]).sum())
    work += sum(map(problem.stop_minutes, np.flatnonzero(is_held).tolist()))
    fleet = sum(van.count * problem.shift_minutes(van) for van in problem.vehicles if van.count)
    if work > fleet + SLACK:
        return [f"stops and handling alone take {work:,.0f} minutes, and the fleet has {fleet:,.0f}"]
    return []
