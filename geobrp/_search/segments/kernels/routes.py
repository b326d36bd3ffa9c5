"""Keeping routes, their running sums and the best plan up to date."""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.records import Table
from geobrp._search.segments.kernels.battery import charge_path
from geobrp._search.segments.kernels.loads import at_depot, head_of, join, one_stop, tail_of
from geobrp._search.segments.kernels.pricing import NO_CHARGING, Outcome, handled, likely_charging, outcome_of
from geobrp._search.segments.kernels.records import (
    CHANGED_ROUTES,
    NEW_ROUTES,
    NONE,
    PATH,
    REMOVED,
    WAITING,
    Node,
    Route,
    State,
    Van,
    Work,
)

Sums = tuple[float, float, int, int, float]  # of a route or a plan: cost, fixed, lost, overrun, strain
NO_SUMS = (0.0, 0.0, 0, 0, 0.0)


@inline
def leg_minutes(w: Work, matrix: int, origin: int, destination: int) -> float:
    """Driving, and the stop at the far end. Two visits in a row to one station make one stop."""
    if w.state.shift_minutes == math.inf or origin == destination:
        return 0.0
    return w.minutes[matrix, origin, destination] + (w.state.minutes_per_stop if destination else 0.0)


@inline
def link(w: Work, matrix: int, first: int, second: int) -> None:
    before, after = w.nodes[first], w.nodes[second]
    before.next, after.prev = second, first
    after.leg_km = w.km[matrix, before.place, after.place]
    after.leg_reverse_km = w.km[matrix, after.place, before.place]
    after.leg_minutes = leg_minutes(w, matrix, before.place, after.place)
    after.leg_reverse_minutes = leg_minutes(w, matrix, after.place, before.place)


@helper
def refresh(state: State, nodes: Table[Node], route: Route, capacity: int, last_kept: int, first_kept: int) -> None:
    """Redo the running sums after a change that lies between the nodes `last_kept` and `first_kept`."""
    node = nodes[last_kept]
    route_index, position, bikes = node.route, node.position, node.bikes
    km, reverse_km, minutes, reverse_minutes = node.km, node.reverse_km, node.minutes, node.reverse_minutes
    load = head_of(node)
    state.steps -= position
    while True:
        node = nodes[node.next]
        position += 1
        bikes += abs(node.amount)
        km, reverse_km = km + node.leg_km, reverse_km + node.leg_reverse_km
        minutes, reverse_minutes = minutes + node.leg_minutes, reverse_minutes + node.leg_reverse_minutes
        node.route, node.position, node.bikes = route_index, position, bikes
        node.km, node.reverse_km, node.minutes, node.reverse_minutes = km, reverse_km, minutes, reverse_minutes
        if node.is_depot:
            break
        load = join(load, one_stop(node.amount, capacity))
        node.head_net, node.head_lo, node.head_hi, node.head_unmet = load
    node.head_net, node.head_lo, node.head_hi, node.head_unmet = join(load, at_depot(state.end_empty, capacity))
    route.stops = position - 1

    node = nodes[first_kept]
    state.steps += position + node.position
    load = tail_of(node)
    node = nodes[node.prev]
    while not node.is_depot:
        load = join(one_stop(node.amount, capacity), load)
        node.tail_net, node.tail_lo, node.tail_hi, node.tail_unmet = load
        node = nodes[node.prev]


@inline
def book(state: State, route: Route, van: Van, outcome: Outcome) -> None:
    """Record a route's outcome, in the plan's totals too."""
    cost, lost, overrun, strain = outcome
    fixed = van.fixed_cost if route.stops else 0.0
    state.cost += cost - route.cost
    state.fixed += fixed - route.fixed
    state.lost += lost - route.lost
    state.overrun += overrun - route.overrun
    state.strain += strain - route.strain
    route.cost, route.fixed, route.lost, route.overrun, route.strain = cost, fixed, lost, overrun, strain


@inline
def book_likely(w: Work, route: Route) -> bool:
    """Book a changed route with a guess at its charging. False if it is illegal whatever the charging."""
    van, end = w.vans[route.van], w.nodes[route.end]
    charging = likely_charging(van, route, end, end.km)
    outcome = outcome_of(w.state, van, end.km, end.minutes, end.bikes, end.head_unmet, charging)
    if outcome[0] == math.inf:
        outcome = outcome_of(w.state, van, end.km, end.minutes, end.bikes, end.head_unmet, NO_CHARGING)
    if outcome[0] == math.inf:
        return False
    book(w.state, route, van, outcome)
    return True


@helper
def book_exactly(w: Work, route_index: int) -> bool:
    """Place the route's chargers and book it. False, with nothing booked, if no placement will do."""
    route = w.routes[route_index]
    van, end = w.vans[route.van], w.nodes[route.end]
    charging, charges = NO_CHARGING, 0
    if route.stops and end.km > van.start_km - van.reserve_km:
        node = w.nodes[route.start]
        for k in range(route.stops + 2):
            w.lists[PATH, k] = node.place
            node = w.nodes[node.next]
        bikes = handled(w.state, end.bikes, end.bikes - end.head_unmet)
        charging, charges = charge_path(w, route.van, route.stops, end.km, end.minutes, bikes, math.inf)
        if charges < 0:
            return False
    outcome = outcome_of(w.state, van, end.km, end.minutes, end.bikes, end.head_unmet, charging)
    if outcome[0] == math.inf:
        return False
    route.charging_cost, route.charging_minutes, route.charging_km = charging
    route.charges = charges
    book(w.state, route, van, outcome)
    return True


@inline
def waiting_loss(state: State, node: Node) -> int:
    return abs(node.amount) + state.absence


@inline
def set_waiting(state: State, node: Node) -> None:
    node.route = WAITING
    state.lost += waiting_loss(state, node)


@inline
def place_after(w: Work, visit: int, after: int) -> None:
    """Put a waiting visit on a route. The route is yet to be booked."""
    route, following = w.routes[w.nodes[after].route], w.nodes[after].next
    van = w.vans[route.van]
    link(w, van.matrix, after, visit)
    link(w, van.matrix, visit, following)
    refresh(w.state, w.nodes, route, van.capacity, after, following)
    w.state.lost -= waiting_loss(w.state, w.nodes[visit])


@inline
def sums_of(state: State) -> Sums:
    return state.cost, state.fixed, state.lost, state.overrun, state.strain


@inline
def set_sums(record: Route | State, sums: Sums) -> None:
    record.cost, record.fixed, record.lost, record.overrun, record.strain = sums


@inline
def enlist(w: Work, visit: int) -> None:
    """Note a waiting visit as one to be put back."""
    w.lists[REMOVED, w.state.removed] = visit
    w.state.removed += 1


@inline
def idle_route(w: Work, van_index: int) -> int:
    """A route of this van type that has no stops yet, or NONE. None is on offer while the fleet is fixed."""
    for index in range(w.vans[van_index].first_route, w.vans[van_index].end_route if w.state.may_add_vans else 0):
        if w.routes[index].stops == 0:
            return index
    return NONE


@inline
def mark_changed(w: Work, route_index: int) -> None:
    van = w.vans[w.routes[route_index].van]
    if w.routes[route_index].stops:
        van.end_busy = max(van.end_busy, route_index + 1)
    if not w.routes[route_index].differs_from_best:
        w.routes[route_index].differs_from_best = True
        w.lists[CHANGED_ROUTES, w.state.changed_routes] = route_index
        w.state.changed_routes += 1
    if not w.routes[route_index].is_news:
        w.routes[route_index].is_news = True
        w.lists[NEW_ROUTES, w.state.new_routes] = route_index
        w.state.new_routes += 1


@inline
def beats_best(state: State) -> bool:
    """By the true objective, not by the search's prices."""
    if state.overrun:
        return False
    gain = state.best_cost - state.cost - state.fixed
    if state.bike_price < math.inf:
        gain += state.bike_price * (state.best_lost - state.lost)
    elif state.lost != state.best_lost:
        return state.lost < state.best_lost
    return gain > 1e-9 * (1.0 + state.cost)


@helper
def keep_as_best(w: Work) -> None:
    state = w.state
    state.best_cost, state.best_lost = state.cost + state.fixed, state.lost
    for k in range(state.changed_routes):
        route = w.routes[w.lists[CHANGED_ROUTES, k]]
        route.differs_from_best = False
        node = w.nodes[route.start]
        for _ in range(route.stops + 1):
            node.best_next, node.best_amount = node.next, node.amount
            node = w.nodes[node.next]
    state.changed_routes = 0
