"""Changing which vans drive.

Moving a few stops at a time hardly ever does that: a larger van only pays once it is full, and a van's fixed cost is
only saved with its last stop. So some ruins change the fleet outright, and leave it to the rebuilding to make that pay.
"""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.draws import below, bits
from geobrp._search.segments.kernels.journal import save_node, save_route
from geobrp._search.segments.kernels.loads import at_depot, join, one_stop
from geobrp._search.segments.kernels.picks import any_visit, near_visit
from geobrp._search.segments.kernels.pricing import likely_charging, outcome_of, stored_value, value_of
from geobrp._search.segments.kernels.records import NONE, REMOVED, SAVED_ROUTES, TOLERANCE, WAITING, Route, Work
from geobrp._search.segments.kernels.routes import book_likely, enlist, idle_route, link, refresh, set_waiting

_SHORT_ROUTE = 12  # Rebuilding a route with more stops seldom works, so it is tried less often.
_DRAWS_FOR_A_PARTNER = 20


@helper
def change_fleet(w: Work, seed: int) -> bool:
    """Near the visit `seed`, do some of these with one type of van: give it a route, empty a route, start a route.

    Visits that lose their place join the REMOVED list. False if a route became illegal.
    """
    state, choice = w.state, bits(w.state)
    van_index = state.only_van = below(state, len(w.vans))
    own, is_legal = w.nodes[seed].route, True
    takes_over = own != WAITING and w.routes[own].van != van_index and choice & 3 != 0
    partner = _route_of_type(w, van_index, seed) if takes_over else NONE
    if partner != NONE:
        is_legal = _exchange_vans(w, own, partner, True)
    state.must_open = choice >> 2 & (3 if takes_over else 1) == 0
    for _ in range((0, 1, 1, 2)[choice >> 4 & 3]):
        index = w.nodes[seed].route
        if index == WAITING or w.routes[index].is_saved:
            index = w.nodes[near_visit(w, w.nodes[seed].place)].route
        if index != WAITING and not w.routes[index].is_saved and below(state, w.routes[index].stops) < _SHORT_ROUTE:
            _empty(w, index)
    return is_legal


@inline
def _route_of_type(w: Work, van_index: int, seed: int) -> int:
    """An idle one if there is one, or else a busy one, near the seed if possible."""
    index = idle_route(w, van_index)
    for draw in range(_DRAWS_FOR_A_PARTNER if index == NONE else 0):
        visit = near_visit(w, w.nodes[seed].place) if 2 * draw < _DRAWS_FOR_A_PARTNER else any_visit(w)
        if w.nodes[visit].route != WAITING and w.routes[w.nodes[visit].route].van == van_index:
            return w.nodes[visit].route
    return index


@inline
def _empty(w: Work, index: int) -> None:
    route = w.routes[index]
    save_route(w, index)
    visit = w.nodes[route.start].next
    for _ in range(route.stops):
        set_waiting(w.state, w.nodes[visit])
        enlist(w, visit)
        visit = w.nodes[visit].next
    _drive(w, index, NONE, 0, False)


@inline
def _exchange_vans(w: Work, one: int, other: int, sheds: bool) -> bool:
    save_route(w, one)
    save_route(w, other)
    first, stops = w.nodes[w.routes[one].start].next + 0, w.routes[one].stops + 0
    is_legal = _drive(w, one, w.nodes[w.routes[other].start].next, w.routes[other].stops, sheds)
    return _drive(w, other, first, stops, sheds) and is_legal


@helper
def _drive(w: Work, index: int, visit: int, stops: int, sheds: bool) -> bool:
    """Give a route the stops from `visit` on, but for those that are barred to it or, if it `sheds`, do not fit."""
    state, route = w.state, w.routes[index]
    van = w.vans[route.van]
    previous, load = route.start + 0, at_depot(state.start_empty, van.capacity)
    for _ in range(stops):
        node = w.nodes[visit]
        following, with_it = node.next + 0, join(load, one_stop(node.amount, van.capacity))
        if w.allowed[route.van, node.place] and not (sheds and with_it[3] > 0):
            link(w, van.matrix, previous, visit)
            previous, load = visit, with_it
        else:
            set_waiting(state, node)
            enlist(w, visit)
        visit = following
    link(w, van.matrix, previous, route.end)
    refresh(state, w.nodes, route, van.capacity, route.start, route.end)
    return book_likely(w, route)


@inline
def cut_removed_to(w: Work, capacity: int) -> None:
    """Split the removed visits that a van of this size could not make, using their stations' empty visits."""
    state = w.state
    for k in range(state.removed):
        node = w.nodes[w.lists[REMOVED, k]]
        station = w.stations[node.place]
        for index in range(station.first_extra, station.first_extra + station.extras):
            if abs(node.amount) <= capacity:
                break
            twin = w.nodes[index]
            if twin.amount == 0 and twin.route == WAITING:
                if not twin.is_saved:
                    save_node(w, index)
                    enlist(w, index)
                twin.amount = capacity if node.amount > 0 else -capacity
                node.amount -= twin.amount
                state.lost += state.absence


@inline
def match_vans(w: Work) -> bool:
    """Give each rebuilt route an idle van, or another route's, where that looks cheaper. False if one is illegal."""
    state, is_legal = w.state, True
    rebuilt, stranger = state.saved_routes, w.nodes[any_visit(w)].route
    for k in range(rebuilt):
        _measure_room(w, w.routes[w.lists[SAVED_ROUTES, k]])
    if stranger != WAITING:
        _measure_room(w, w.routes[stranger])
    for k in range(rebuilt):
        index = w.lists[SAVED_ROUTES, k] + 0
        route, best, most = w.routes[index], NONE, TOLERANCE
        for option in range(k + 1, rebuilt + 1 + len(w.vans) if route.stops else 0):
            other = w.lists[SAVED_ROUTES, option] + 0 if option < rebuilt else stranger + 0
            if option > rebuilt:
                other = idle_route(w, option - rebuilt - 1)
            if other >= 0 and w.routes[other].van != route.van:
                gain = _gain_with(w, route, w.routes[other].van) + _gain_with(w, w.routes[other], route.van)
                if gain > most and _may_take(w, other, route) and _may_take(w, index, w.routes[other]):
                    best, most = other, gain
        if best != NONE:
            is_legal &= _exchange_vans(w, index, best, False)
            route.room_needed, w.routes[best].room_needed = w.routes[best].room_needed, route.room_needed
    return is_legal


@inline
def _measure_room(w: Work, route: Route) -> None:
    """The most that its load rises, or falls if it may start loaded."""
    node, rise, fall, most = w.nodes[route.start], 0, 0, 0
    for _ in range(route.stops):
        node = w.nodes[node.next]
        rise, fall = max(0, rise + node.amount), max(0, fall - node.amount)
        most = max(most, rise, 0 if w.state.start_empty else fall)
    route.room_needed = most
    w.state.steps += route.stops // 2


@helper
def _gain_with(w: Work, route: Route, van_index: int) -> float:
    """A guess, in constant time, at what another type of van would save on this route."""
    if route.stops == 0:
        return 0.0
    state, van, end = w.state, w.vans[van_index], w.nodes[route.end]
    overload = max(0, route.room_needed - w.vans[route.van].capacity)
    unmet = min(end.bikes, max(0, end.head_unmet - overload) + max(0, route.room_needed - van.capacity))
    outcome = outcome_of(state, van, end.km, end.minutes, end.bikes, unmet, likely_charging(van, route, end, end.km))
    return stored_value(state, route) - value_of(state, van.fixed_cost, outcome) if outcome[0] < math.inf else -math.inf


@inline
def _may_take(w: Work, taker: int, route: Route) -> bool:
    node = w.nodes[route.start]
    for _ in range(route.stops):
        node = w.nodes[node.next]
        if not w.allowed[w.routes[taker].van, node.place]:
            return False
    return True
