"""From an order of visits to a tour: whole stops, chargers and quantities."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import NamedTuple

from geobrp._model.problem import DEPOT, Call, Tour
from geobrp._search.quantities import best_quantities
from geobrp._search.segments.kernels.anneal import charge_path
from geobrp._search.segments.kernels.records import NONE, PATH, TOLERANCE, Work
from geobrp._search.segments.tables import Tables

Halt = tuple[int, int]  # station, signed bikes
Routes = dict[int, list[tuple[int, int]]]  # route → (visit, signed bikes)


class Charging(NamedTuple):
    chargers_by_leg: dict[int, list[int]]
    spare_minutes: float  # left for handling bikes
    score: float


def finish_plan(tables: Tables, work: Work, routes: Routes) -> list[Tour]:
    """`work` is used as scratch space."""
    work.state["penalty"], work.state["strain_price"] = tables.bike_value, 0.0
    places, vans = work.nodes["place"].tolist(), work.routes["van"].tolist()
    tours = (
        finish_tour(tables, work, vans[route], [(places[visit], bikes) for visit, bikes in visits])
        for route, visits in routes.items()
    )
    return [tour for tour in tours if tour is not None]


def finish_tour(tables: Tables, work: Work, van_index: int, visits: list[Halt]) -> Tour | None:
    """The tour, or None if it would move nothing."""
    problem = tables.problem
    rules, capacity = problem.rules, problem.vehicles[van_index].capacity
    calls = _without_needless_returns(tables, work, van_index, visits)
    while calls := [(place, sum(b for _, b in same)) for place, same in groupby(calls, lambda call: call[0])]:
        wanted = [bikes for _, bikes in calls]
        loadable = _loadable_bikes(tables, van_index, calls)
        charging = best_charging(tables, work, van_index, [place for place, _ in calls], loadable)
        if charging is None:
            # Leaving out a stop can lengthen a route, as fastest paths are not always the shortest.
            calls = calls[:-1]
            continue
        most_bikes = math.inf
        if loadable * rules.minutes_per_bike > charging.spare_minutes + TOLERANCE:
            most_bikes = int((max(charging.spare_minutes, 0) + TOLERANCE) / rules.minutes_per_bike)
        start_load, moved = best_quantities(wanted, capacity, rules, most_bikes)
        if all(moved) or problem.visit_all:
            stops = []
            for leg, stop in enumerate([*zip((place for place, _ in calls), moved, strict=True), None]):
                stops += [(charger, 0) for charger in charging.chargers_by_leg.get(leg, [])]
                stops += [stop] if stop else []
            return Tour(van_index, start_load, [Call(*stop) for stop in stops])
        calls = [call for call, bikes in zip(calls, moved, strict=True) if bikes]
    return None


def _loadable_bikes(tables: Tables, van_index: int, calls: list[Halt]) -> int:
    problem, wanted = tables.problem, [bikes for _, bikes in calls]
    return sum(map(abs, best_quantities(wanted, problem.vehicles[van_index].capacity, problem.rules, math.inf)[1]))


def _without_needless_returns(tables: Tables, work: Work, van_index: int, calls: list[Halt]) -> list[Halt]:
    """A second stop at a station that the van passes anyway costs no money, so the search has no reason to avoid it."""
    bikes, km = _loadable_bikes(tables, van_index, calls), tables.problem.km[work.vans[van_index]["matrix"]]

    @cache
    def burdens(*stops: Halt) -> tuple[float, ...]:
        path = [DEPOT, *(place for place, _ in stops), DEPOT]
        charging = best_charging(tables, work, van_index, path[1:-1], bikes)
        return (km[path[:-1], path[1:]].sum(), charging.score, -charging.spare_minutes) if charging else (math.inf,) * 3

    def is_as_good(fewer: list[Halt]) -> bool:
        if _loadable_bikes(tables, van_index, fewer) < bikes:
            return False
        return all(new <= old + TOLERANCE for new, old in zip(burdens(*fewer), burdens(*calls), strict=True))

    while fewer := next(filter(is_as_good, _with_two_stops_merged(calls)), None):
        calls = fewer
    return calls


def _with_two_stops_merged(calls: list[Halt]) -> Iterator[list[Halt]]:
    last_seen: dict[int, int] = {}
    for second, (place, bikes) in enumerate(calls):
        # Adjacent stops are joined in any case.
        if (first := last_seen.get(place, second)) < second - 1:
            before, between, after = calls[:first], calls[first + 1 : second], calls[second + 1 :]
            merged = (place, calls[first][1] + bikes)
            yield [*before, merged, *between, *after]
            yield [*before, *between, merged, *after]
        last_seen[place] = second


def best_charging(tables: Tables, work: Work, van_index: int, stations: list[int], bikes: int) -> Charging | None:
    """The best chargers for these stops, or None if the route cannot be driven within the rules."""
    problem, van = tables.problem, work.vans[van_index]
    path = [DEPOT, *stations, DEPOT]
    km = problem.km[van["matrix"], path[:-1], path[1:]].sum()
    minutes = problem.minutes[van["matrix"], path[:-1], path[1:]].sum()
    spare_minutes = work.state["shift_minutes"] - minutes - problem.rules.minutes_per_stop * len(stations)
    room = (spare_minutes - bikes * problem.rules.minutes_per_bike, spare_minutes, van["max_km"] - km)
    work.lists[PATH, : len(path)] = path
    options = []
    for thorough in (False, True):
        found = charge_path(work, van_index, len(path) - 1, room, thorough)
        if found == NONE:
            continue
        label, chargers_by_leg = work.labels[found], {}
        spare = spare_minutes - label["minutes"]
        if min(spare, room[2] - label["km"]) < -10 * TOLERANCE:
            continue
        while label["parent"] != NONE:
            chain = tables.hops[van_index].chain(int(label["entry"]), int(label["exit"]))
            chargers_by_leg[int(label["leg"])] = [problem.first_charger + charger for charger in chain]
            label = work.labels[label["parent"]]
        options.append(Charging(chargers_by_leg, spare, work.state["best_label_score"] if found else 0.0))
    return min(options, key=lambda option: option.score, default=None)
