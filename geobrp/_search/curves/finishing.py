"""From the search's routes to tours that a driver would find natural."""

from collections.abc import Iterator
from itertools import accumulate, chain

import numpy as np

from geobrp._model.problem import Call, Problem, Tour, Underway
from geobrp._search.curves.fleet import with_charging
from geobrp._search.curves.plans import Routes
from geobrp._search.curves.tables import Tables


def tours_of(tables: Tables, routes: Routes) -> list[Tour]:
    tours = []
    for index, trip in routes.items():
        crew = tables.crews[tables.blank.routes[index].van]
        least_load = max(crew.start.load, -min(accumulate((call.bikes for call in trip.calls), initial=0)))
        start = crew.start._replace(load=least_load)
        if calls := _tidy(tables, start, _sooner(tables.problem, start, trip.calls)):
            tours.append(Tour(crew.start.vehicle, least_load, calls, crew.resumes))
    return tours


def _sooner(problem: Problem, start: Underway, calls: list[Call]) -> list[Call]:
    """Where a van comes twice to take bikes, or twice to leave them, it does all that it can the first time.

    That costs nothing, but a driver would rightly wonder at anything else.
    """
    vehicle, amounts = problem.vehicles[start.vehicle], [call.bikes for call in calls]
    loads = np.cumsum([start.load, *amounts])[1:]
    carried = accumulate(
        calls, lambda broken, call: (broken + call.broken) * (call.place in problem.stations), initial=start.broken
    )
    rooms = vehicle.capacity - np.array(list(carried)[1:])
    # Unloading at the end of a route takes no time, so it may move only if handling takes none either.
    unloading = [] if problem.rules.minutes_per_bike else [Call(problem.home(vehicle))]
    amounts += [-int(loads[-1])] * len(unloading)
    last_seen: dict[int, int] = {}
    for second, call in enumerate(calls + unloading):
        first, sign = last_seen.get(call.place), int(np.sign(amounts[second]))
        if first is not None and amounts[first] * sign > 0 and not call.broken:
            between = slice(first, second)
            leeway = rooms[between] - loads[between] if sign > 0 else loads[between]
            bikes = sign * min(abs(amounts[second]), int(leeway.min()))
            amounts[first], amounts[second] = amounts[first] + bikes, amounts[second] - bikes
            loads[between] += bikes
        last_seen[call.place] = second
    return [call._replace(bikes=bikes) for call, bikes in zip(calls, amounts, strict=False)]


def _tidy(tables: Tables, start: Underway, calls: list[Call]) -> list[Call]:
    """Join stops at one place, leave out those with nothing to do, and add the chargers.

    Where turns are banned, the way past a stop can be quicker than the direct one. Then the stop stays.
    """
    problem, chargers = tables.problem, tables.blank.chargers
    joined: list[Call] = []
    for call in calls:
        if joined and joined[-1].place == call.place:
            last = joined.pop()
            call = Call(call.place, last.bikes + call.bikes, last.broken + call.broken)
        joined.append(call)
    needed, carried = [], start.broken
    for call in joined:
        is_depot = problem.kind(call.place) == "depot"
        needed += [call] * bool(call.bikes or (carried if is_depot else call.broken))
        carried = 0 if is_depot else carried + call.broken
    if not needed:
        return []
    for choice in chain([needed, joined], _cut_short(problem, start, needed)):
        if (charged := with_charging(problem, chargers, start, choice)) is not None:
            return charged
    return []


def _cut_short(problem: Problem, start: Underway, calls: list[Call]) -> Iterator[list[Call]]:
    """The route without more and more of its last stops, in case the search's charging cannot be found again."""
    for stops in range(len(calls) - 1, 0, -1):
        if problem.rules.end_load == "any" or start.load + sum(call.bikes for call in calls[:stops]) == 0:
            yield calls[:stops]
