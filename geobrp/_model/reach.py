"""What each van type can serve at all, and the reason where it cannot.

Only necessary conditions are used, so every reason given here is a proof.
"""

import math
from dataclasses import dataclass

import numpy as np

from geobrp._base.arrays import Flags, Floats
from geobrp._base.errors import NoPlanError
from geobrp._model.problem import DEPOT, OffRoad, Problem, place_label
from geobrp._model.settings import Vehicle

_SLACK = 1e-9
DID_NOT_FIT = "did not fit"


@dataclass(frozen=True)
class Reach:
    """Arrays indexed [vehicle, place], over the depot and the stations."""

    problem: Problem
    has_way: Flags  # a legal road there and back
    in_range: Flags  # of the battery and of max_km
    in_time: Flags
    fits: Flags  # the demand fits in the van, where one visit must do it all
    available: Flags  # [vehicle, 1]: the count is not 0

    @property
    def allowed(self) -> Flags:
        return self.has_way & self.in_range & self.in_time & self.fits & self.available

    @property
    def servable(self) -> Flags:
        """For each place, whether any van may serve it."""
        return np.asarray(self.allowed.any(axis=0))

    def reason(self, station: int) -> str | None:
        """Why no van can serve this station, or None if one can."""
        problem = self.problem
        remaining = self.available[:, 0] & self.has_way[:, station]
        where = "in a zone" if problem.in_zone[station] else "reached only through a zone"
        if problem.in_zone[DEPOT] and not problem.in_zone[station]:
            where = "served from a depot that lies in a zone"
        if not self.available.any():
            return "no van: every vehicle has count = 0"
        if not remaining.any():
            return f"needs an electric van: it is {where}"
        only_electric = (self.available[:, 0] & ~self.has_way[:, station]).any()
        remaining &= self.in_range[:, station]
        if not remaining.any():
            opening = f"it is {where}, and " if only_electric else ""
            return f"out of range: {opening}no van gets there and back by any charger and within max_km"
        remaining &= self.in_time[:, station]
        if not remaining.any():
            return "out of range: the trip there and back is longer than the shift"
        if not (remaining & self.fits[:, station]).any():
            largest = max(van.capacity for van, able in zip(problem.vehicles, remaining, strict=True) if able)
            opening = f"it is {where}, and " if only_electric else ""
            van = "electric van" if only_electric else "van that can reach it"
            return (
                f"too many bikes for one visit: {opening}its {abs(problem.demand[station])} bikes are beyond "
                f"the capacity of the largest {van} ({largest}); set rules.split_visits = true"
            )
        return None


def off_road_reason(station: OffRoad) -> str:
    if math.isinf(station.road_m):
        return "too far from a road"
    return f"too far from a road: the nearest one that a van can use is {station.road_m:,.0f} m away"


def find_reach(problem: Problem) -> Reach:
    rules, size = problem.rules, problem.first_charger
    one_visit = rules.serve == "all" and not rules.split_visits
    least_bikes = np.abs(problem.demand) if one_visit else np.minimum(np.abs(problem.demand), 1)
    work_minutes = rules.minutes_per_stop + rules.minutes_per_bike * least_bikes
    rows = []
    for van in problem.vehicles:
        km, minutes = problem.km[problem.matrix(van)], problem.minutes[problem.matrix(van)]
        has_way = np.isfinite(km[DEPOT, :size] + km[:size, DEPOT]) & (van.is_electric | ~problem.in_zone)
        in_range = _within_battery(problem, van)
        if van.max_km is not None:
            in_range &= _least_round_trip(km)[:size] <= van.max_km + _SLACK
        in_time = np.ones(size, dtype=bool)
        if rules.shift_minutes is not None:
            in_time = _least_round_trip(minutes)[:size] + work_minutes <= rules.shift_minutes + _SLACK
        rows.append((has_way, in_range, in_time, least_bikes <= van.capacity, [van.count != 0]))
    return Reach(problem, *(np.array(column) for column in zip(*rows, strict=True)))


def reachable_chargers(problem: Problem, van: Vehicle) -> Flags:
    """The chargers that this van can get to from the depot, hopping from one to the next."""
    km, first = problem.km[problem.matrix(van)], problem.first_charger
    if not van.is_electric:
        return np.zeros(len(problem.charger_kw), dtype=bool)
    reached = km[DEPOT, first:] <= van.start_charge * van.range_km + _SLACK
    hops = km[first:, first:] <= van.range_km + _SLACK
    while (grown := reached | hops[reached].any(axis=0)).sum() > reached.sum():
        reached = grown
    return reached


def _within_battery(problem: Problem, van: Vehicle) -> Flags:
    size = problem.first_charger
    if not van.is_electric:
        return np.ones(size, dtype=bool)
    km = problem.km[problem.matrix(van)]
    chargers = size + np.flatnonzero(reachable_chargers(problem, van))
    left_km = van.start_charge * van.range_km - km[DEPOT, :size]
    onward_km = km[:size, DEPOT]
    if len(chargers):
        left_km = np.maximum(left_km, van.range_km - km[chargers, :size].min(axis=0))
        onward_km = np.minimum(onward_km, km[:size, chargers].min(axis=1))
    return left_km + _SLACK >= np.maximum(van.reserve * van.range_km, onward_km)


def _least_round_trip(matrix: Floats) -> Floats:
    # A way through other places can beat the direct one: fastest paths are not the shortest, and so on.
    return _least_from_depot(matrix) + _least_from_depot(matrix.T)


def _least_from_depot(matrix: Floats) -> Floats:
    least = matrix[DEPOT].copy()
    stale = list(np.argsort(least))
    while stale:
        before = least.copy()
        for place in stale:
            np.minimum(least, least[place] + matrix[place], out=least)
        stale = list(np.flatnonzero(least < before - _SLACK))
    return least


def fewest_unserved(reach: Reach) -> int:
    """A lower bound on unserved bikes, among the stations that some van can serve."""
    problem = reach.problem
    balance = int(problem.demand[reach.servable].sum())
    held_by_rule = problem.rules.start_load == "empty" if balance < 0 else problem.rules.end_load == "empty"
    counts = [van.count for van in problem.vehicles]
    if held_by_rule:
        return abs(balance)
    if None in counts:
        return 0
    return max(0, abs(balance) - sum((van.count or 0) * van.capacity for van in problem.vehicles))


def require_all_servable(reach: Reach) -> None:
    """Raise where it is certain that no plan serves every station."""
    problem = reach.problem
    causes = [
        f"{place_label('station', station.id, station.name)}: {off_road_reason(station)}"
        for station in problem.off_road
        if station.demand
    ]
    for station in np.flatnonzero(problem.needs_visit & ~reach.servable).tolist():
        causes.append(f"{problem.label(station)}: {reach.reason(station)}")
    causes = causes or _fleet_causes(reach)
    if causes:
        more = [f"and {len(causes) - 20:,} more"] if len(causes) > 20 else []
        lines = "".join(f"\n  {cause}" for cause in causes[:20] + more)
        advice = 'To plan for what can be served, set rules.serve = "most".'
        raise NoPlanError(f"No plan exists that serves every station:{lines}\n{advice}", proven=True)


def _fleet_causes(reach: Reach) -> list[str]:
    problem, rules = reach.problem, reach.problem.rules
    surplus, shortfall = (int(np.maximum(sign * problem.demand, 0).sum()) for sign in (1, -1))
    if shortfall > surplus and rules.start_load == "empty":
        return [
            f"the shortfall ({shortfall} bikes) is more than the surplus ({surplus}) and vans start empty; "
            'rules.start_load = "any" lets them bring bikes from the depot'
        ]
    if surplus > shortfall and rules.end_load == "empty":
        return [
            f"the surplus ({surplus} bikes) is more than the shortfall ({shortfall}) and vans must end empty; "
            'rules.end_load = "any" lets them take bikes to the depot'
        ]
    if fewest_unserved(reach):
        return [f"{abs(surplus - shortfall)} bikes must pass through the depot, more than the fleet carries"]
    if rules.shift_minutes is not None and all(van.count is not None for van in problem.vehicles):
        work = rules.minutes_per_bike * (surplus + shortfall)
        work += rules.minutes_per_stop * int(problem.needs_visit.sum())
        fleet = rules.shift_minutes * sum(van.count or 0 for van in problem.vehicles)
        if work > fleet + _SLACK:
            return [f"stops and handling alone take {work:,.0f} minutes, and the fleet has {fleet:,.0f}"]
    return []
