"""A plan outside the kernels' memory: reading it out and putting it in."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from geobrp._model.problem import Call, Underway
from geobrp._search.curves.fleet import with_charging
from geobrp._search.curves.kernels.records import Work
from geobrp._search.curves.tables import Tables


class Trip(NamedTuple):
    """A route without its chargers."""

    start_load: int
    calls: list[Call]


Routes = dict[int, Trip]  # by the route's number; only those with calls


def best_routes(work: Work) -> Routes:
    nodes, routes = work.nodes, {}
    following, places, amounts, broken = (
        nodes[name].tolist() for name in ("best_next", "place", "best_amount", "best_broken")
    )
    for index, (start, end) in enumerate(zip(work.routes["start"].tolist(), work.routes["end"].tolist(), strict=True)):
        calls, node = [], following[start]
        while node != end:
            calls.append(Call(places[node], amounts[node], broken[node]))
            node = following[node]
        if calls:
            routes[index] = Trip(amounts[start], calls)
    return routes


def set_routes(work: Work, blank: Work, routes: Routes) -> dict[int, list[int]]:
    """Link the nodes and give them windows that hold their amounts. Gives each route's visits."""
    nodes, sites = work.nodes, work.sites
    nodes[:], sites[:] = blank.nodes, blank.sites
    work.routes["is_settled"], work.routes["differs_from_best"] = False, True
    work.routes["charging_cost"] = work.routes["charging_minutes"] = 0.0
    visits_by_route: dict[int, list[int]] = {}
    visits_by_site: dict[int, list[int]] = defaultdict(list)
    for index, trip in routes.items():
        visits = visits_by_route[index] = []
        for call in trip.calls:
            visits.append(sites[call.place].first_visit + len(visits_by_site[call.place]))
            visits_by_site[call.place].append(visits[-1])
        route = work.routes[index]
        path = [route.start, *visits, route.end]
        nodes["next"][path[:-1]], nodes["prev"][path[1:]], nodes["route"][visits] = path[1:], path[:-1], index
        nodes["amount"][path[:-1]] = [trip.start_load, *(call.bikes for call in trip.calls)]
        nodes["broken"][visits] = [call.broken for call in trip.calls]
    routed = [visit for visits in visits_by_route.values() for visit in visits]
    work.routed[: len(routed)], nodes["listed_at"][routed], work.state.routed = routed, range(len(routed)), len(routed)
    for place, visits in visits_by_site.items():
        _cut_windows(work, place, visits)
    return visits_by_route


def _cut_windows(work: Work, place: int, visits: list[int]) -> None:
    site, nodes = work.sites[place], work.nodes
    site.routed = len(visits)
    if site.is_depot or len(visits) == 1:
        nodes["least"][visits], nodes["most"][visits] = site.least, site.most
        return
    sign = int(np.sign(nodes["amount"][visits].sum())) or site.best_sign
    width = site.most if sign > 0 else -site.least
    borders = np.minimum(width, np.cumsum([0, *np.maximum(0, sign * nodes["amount"][visits])]))
    borders[-1] = width
    nodes["sign"][visits], nodes["base"][visits] = sign, sign * borders[:-1]
    nodes["most" if sign > 0 else "least"][visits] = sign * np.diff(borders)


def adopt_earlier(tables: Tables) -> Routes:
    """What can still be driven of the earlier plan. The blank nodes learn their place in it."""
    problem, blank, routes = tables.problem, tables.blank, Routes()
    free = [iter(range(van.first_route, van.end_route)) for van in blank.vans]
    rows = {(crew.start.vehicle, crew.resumes): row for row, crew in enumerate(tables.crews)}
    visits, broken = blank.sites["visits"].copy(), blank.sites["broken"].copy()
    for tour in problem.earlier:
        row = rows.get((tour.vehicle, tour.resumes))
        index = None if row is None else next(free[row], None)
        if row is None or index is None:
            continue
        start, calls = tables.crews[row].start, []
        room = blank.vans[row].capacity - start.broken
        for call in tour.calls:
            if blank.allowed[row, call.place] and visits[call.place]:
                calls.append(Call(call.place, call.bikes, int(min(call.broken, broken[call.place], room))))
                visits[call.place] -= 1
                broken[call.place] -= calls[-1].broken
                room = blank.vans[row].capacity if blank.sites[call.place].is_depot else room - calls[-1].broken
        while calls and not _can_be_driven(tables, start, calls):
            calls.pop()
        if calls:
            routes[index] = Trip(tour.start_load, calls)
    for index, order in set_routes(tables.new_work(0, 0), blank, routes).items():
        origins = [blank.routes[index].start, *order[:-1]]
        blank.nodes["earlier_route"][order], blank.nodes["earlier_origin"][order] = index, blank.nodes["place"][origins]
    return routes


def _can_be_driven(tables: Tables, start: Underway, calls: list[Call]) -> bool:
    """The search mends a route that is too slow, but not one that is too long."""
    timeless = start._replace(minute=-np.inf)
    return with_charging(tables.problem, tables.blank.chargers, timeless, calls) is not None
