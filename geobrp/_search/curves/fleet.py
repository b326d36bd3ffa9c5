"""The vans that the search may send: each type, and each van that is under way."""

import math
from typing import NamedTuple

from geobrp._base.errors import NoPlanError
from geobrp._model.problem import Call, Problem, Tour, Underway
from geobrp._search.charging.best import best_charging
from geobrp._search.charging.records import Chargers, Terms
from geobrp._search.charging.tables import lay_out_chargers, with_own_scratch
from geobrp._search.charging.tours import with_chargers


class Crew(NamedTuple):
    """So many vans that set out alike."""

    start: Underway
    vans: int
    resumes: int | None = None  # which of `Problem.underway`


def find_crews(problem: Problem, chargers: Chargers, most_vans: int) -> list[Crew]:
    """Not among them are a type that cannot use the road at its depot, and a van with only time to drive home."""
    crews = [
        Crew(van, 1, index)
        for index, van in enumerate(problem.underway)
        if van.may_work and with_charging(problem, chargers, van, []) is not None
    ]
    for index, vehicle in enumerate(problem.vehicles):
        underway = sum(van.vehicle == index for van in problem.underway)
        count = most_vans if vehicle.count is None else min(most_vans, vehicle.count - underway)
        start = Underway(index, problem.home(vehicle), 0, 0, (vehicle.battery_kwh or 0.0) * vehicle.start_charge, 0, 0)
        if count > 0 and with_charging(problem, chargers, start, []) is not None:
            crews.append(Crew(start, count))
    return crews


def with_charging(
    problem: Problem, chargers: Chargers, start: Underway, calls: list[Call], has_limits: bool = True
) -> list[Call] | None:
    """The calls with the best chargers among them. None if that cannot be done within the shift and max_km."""
    vehicle = problem.vehicles[start.vehicle]
    matrix, path = problem.matrix(vehicle), [start.place, *(call.place for call in calls), problem.home(vehicle)]
    km = start.km + float(problem.km[matrix, path[:-1], path[1:]].sum())
    minutes, carried = start.minute + float(problem.minutes[matrix, path[:-1], path[1:]].sum()), start.broken
    for call in calls:
        broken = -carried if problem.kind(call.place) == "depot" else call.broken
        minutes += problem.stop_minutes(call.place) + problem.rules.minutes_per_bike * (abs(call.bikes) + abs(broken))
        carried += broken
    spare_minutes = problem.shift_minutes(vehicle) - minutes if has_limits else math.inf
    spare_km = (vehicle.max_km or math.inf) - km if has_limits else math.inf
    if math.isinf(km) or not min(spare_minutes, spare_km) >= -1e-7:
        return None
    terms = Terms(start.charge_kwh, spare_minutes + 1e-7, spare_km + 1e-7, vehicle.cost_per_hour / 60)
    if not vehicle.is_electric:
        return list(calls)
    placed = best_charging(chargers, start.vehicle, path, terms)
    return placed and with_chargers(calls, placed[1])


def tours_home(problem: Problem, tours: list[Tour]) -> list[Tour]:
    """For the vans under way that have none of these tours."""
    idle = sorted(set(range(len(problem.underway))) - {tour.resumes for tour in tours})
    if not idle:
        return []
    chargers, homeward = with_own_scratch(lay_out_chargers(problem), 2), []
    for index in idle:
        van = problem.underway[index]
        calls = with_charging(problem, chargers, van, [], has_limits=False)
        if calls is None:
            name, where = problem.vehicles[van.vehicle].name, problem.label(van.place)
            raise NoPlanError(f"The '{name}' at {where} cannot get home or to a charger. Check --done for it.", True)
        homeward.append(Tour(van.vehicle, van.load, calls, index))
    return homeward
