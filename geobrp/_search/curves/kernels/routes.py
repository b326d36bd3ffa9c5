"""Driving a route, and what the search takes it to be worth."""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.charging.placing import place_chargers
from geobrp._search.charging.records import Terms
from geobrp._search.curves.kernels.loads import add_stop, fence, fewest_points, open_row
from geobrp._search.curves.kernels.records import NONE, Node, Odometer, Outcome, Route, State, Van, Work

_LONGEST_RAMP_SHARE = 0.15  # of a shift
_STEPS_PER_CHARGING_STEP = 6


@inline
def drive_on(w: Work, route_index: int, matrix: int, origin: Odometer, node: Node, result: Odometer) -> None:
    """The sums after one more stop. `result` may be `origin`."""
    state, here, place = w.state, origin.place, node.place
    minutes, harm, carried = origin.minutes + w.minutes[matrix, here, place], origin.stop_harm, origin.carried
    changes = origin.changes
    if not node.is_end:
        site = w.sites[place]
        unloaded = carried if site.is_depot else 0
        minutes += site.stop_minutes + (node.broken + unloaded) * state.minutes_per_bike
        harm += state.harm_per_stop - node.broken
        carried += node.broken - unloaded
        if state.has_earlier:
            changes += (node.earlier_origin != here) + (node.earlier_route != route_index)
    result.km, result.minutes = origin.km + w.km[matrix, here, place], minutes
    result.stop_harm, result.carried, result.changes, result.place = harm, carried, changes, place


@inline
def minute_cost(state: State, route: Route, van: Van) -> float:
    """Of one more minute, in money and with the wage."""
    return van.cost_per_minute + route.marginal_price / state.cost_weight


@inline
def time_price(state: State, route: Route, van: Van, minutes: float) -> tuple[float, float]:
    """The price of one more minute, and of all so far. It ramps up from 0, through the route's own at its shift's end.

    One price for the whole shift would put off a long trip that only just fits, however much it gains.
    """
    ramp_minutes = min(state.ramp_minutes, _LONGEST_RAMP_SHARE * van.shift_minutes)
    climbed = max(0.0, minutes - van.shift_minutes + ramp_minutes)
    price = route.minute_price * climbed / ramp_minutes
    return price, price * climbed / 2


@inline
def read_points(state: State, route: Route, points: int, sums: Odometer, outcome: Outcome) -> None:
    bikes = points & ((1 << state.bike_bits) - 1)
    outcome.harm = (points - bikes * route.handling) * state.harm_per_point + sums.stop_harm
    outcome.harm += sums.changes * state.harm_per_change
    outcome.bikes = bikes


@inline
def appraise(state: State, route: Route, van: Van, size: int, sums: Odometer, outcome: Outcome) -> None:
    """Fill in the minutes, the cost and the value, from the harm, the bikes and the charging."""
    minutes = sums.minutes + outcome.bikes * state.minutes_per_bike + outcome.charging_minutes
    running = sums.km * van.cost_per_km + minutes * van.cost_per_minute + outcome.charging_cost
    running += sums.changes * state.cost_per_change + size * state.cost_per_stop
    fixed = van.fixed_cost if size else 0.0
    outcome.total_minutes, outcome.cost = minutes, running + fixed
    if state.packing:
        # A concave charge moves work from light routes to full ones, until a light one can close.
        fixed *= 1 + state.packing * (math.sqrt(min(1.0, minutes / van.shift_minutes)) - 1)
    outcome.value = outcome.harm + state.cost_weight * (running + fixed * state.fixed_weight)
    outcome.value += time_price(state, route, van, minutes)[1]


@helper
def charge_path(w: Work, route: Route, length: int, km: float, price: float, ceiling: float) -> tuple[float, float]:
    """The cost and the minutes of the best charging along `w.path`; infinite if none is under the ceiling."""
    van = w.vans[route.van]
    terms = Terms(van.charge_kwh, math.inf, van.max_km - km, price, ceiling, math.inf, 1.0, 0.0)
    placing = place_chargers(w.chargers, van.vehicle, w.path, length, terms, False)
    w.state.steps += _STEPS_PER_CHARGING_STEP * placing.steps
    return placing.cost, placing.minutes if placing.cost < math.inf else 0.0


@inline
def start_row(w: Work, start: Node, capacity: int, row_index: int) -> None:
    open_row(w, w.heads[row_index], start.least, min(start.most, capacity - start.carried), capacity)


@helper
def refresh(w: Work, route_index: int, head: int, tail: int) -> None:
    """Bring a route up to date after a change between two of its nodes. Its charging is left as it is."""
    state, route, nodes = w.state, w.routes[route_index], w.nodes
    van = w.vans[route.van]
    capacity, index = van.capacity, head
    if head == route.start:
        start_row(w, nodes[head], capacity, head)
    while index != route.end:
        origin, node = nodes[index], nodes[nodes[index].next]
        drive_on(w, route_index, van.matrix, origin, node, node)
        node.route, node.position = route_index, origin.position + 1
        if not node.is_end:
            add_stop(w, w.heads[index], node, route.handling, capacity, w.heads[origin.next])
            if node.carried:
                fence(w, w.heads[origin.next], 0, capacity - node.carried, capacity)
        index = origin.next

    end = nodes[route.end]
    if tail == route.end:
        open_row(w, w.tails[tail], max(capacity + end.least, end.carried), capacity, capacity)
    index = nodes[tail].prev
    while index != route.start:
        node = nodes[index]
        add_stop(w, w.tails[node.next], node, route.handling, capacity, w.tails[index])
        if nodes[node.prev].carried:
            fence(w, w.tails[index], nodes[node.prev].carried, capacity, capacity)
        index = node.prev

    route.size, route.is_settled, route.differs_from_best = end.position - 1, False, True
    read_points(state, route, fewest_points(w.heads[end.prev], w.tails[route.end], capacity), end, route)
    appraise(state, route, van, route.size, end, route)
    route.marginal_price = time_price(state, route, van, route.total_minutes)[0]


@inline
def likely_harm(w: Work, route: Route) -> float:
    """A guess at the harm that is left once the route fits its shift."""
    return route.harm + route.minute_price * max(0.0, route.total_minutes - w.vans[route.van].shift_minutes)


@inline
def idle_route(w: Work, van: Van) -> int:
    for index in range(van.first_route, van.end_route):
        if w.routes[index].size == 0:
            return index
    return NONE
