"""From priced amounts to amounts that fit the shift, and keeping the best plan."""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.curves.kernels.loads import least_amount
from geobrp._search.curves.kernels.records import NONE, TOLERANCE, Node, Route, State, Work

_NO_OFFER = 1 << 62
_STEPS_PER_NODE = 12
# The search may spend this many steps on moves for each that it spends on settling.
_STEPS_BETWEEN = 12


@inline
def _trace(w: Work, route: Route, capacity: int) -> bool:
    """Read the amounts off the rows. False if they break a rule."""
    nodes, end = w.nodes, w.nodes[route.end]
    index, load = end.prev, 0
    for other in range(capacity + 1):
        head, tail = w.heads[index], w.tails[route.end]
        if head[other] + tail[capacity - other] < head[load] + tail[capacity - load]:
            load = other
    end.amount, is_legal = -load, -load >= end.least
    while index != route.start:
        node, before = nodes[index], w.heads[nodes[index].prev]
        zero = w.sites[node.place].zero + node.base
        amount = max(least_amount(w, node), load - capacity)
        while amount < min(node.most, load):
            take = w.slopes[zero + amount] + (route.handling if amount >= 0 else -route.handling)
            if take >= before[load - amount] - before[load - amount - 1]:
                break
            amount += 1
        points = route.handling * abs(amount)
        for k in range(min(0, amount), max(0, amount)):
            points += w.slopes[zero + k] if amount > 0 else -w.slopes[zero + k]
        node.amount, node.load, node.gain = amount, load, -points * w.state.harm_per_point
        is_legal &= load + node.carried <= capacity
        index, load = node.prev, load - amount
    start = nodes[index]
    start.amount = start.load = load
    return is_legal and start.least <= load <= min(start.most, capacity - start.carried)


@inline
def _step(w: Work, node: Node, sign: int) -> tuple[int, int]:
    """The points and the handled bikes that taking one more (1) or one fewer (-1) adds."""
    amount = node.amount + sign
    if not (node.least if node.is_end else least_amount(w, node)) <= amount <= node.most:
        return _NO_OFFER, 0
    if node.is_end:
        return 0, 0
    slope = w.slopes[w.sites[node.place].zero + node.base + min(amount, node.amount)]
    return sign * slope, abs(amount) - abs(node.amount)


@helper
def _best_shift(w: Work, route: Route, spare_bikes: int, handling: float) -> tuple[int, int, int]:
    """The two nodes between which the van should carry one bike more or fewer, and the sign; NONE if there are none.

    With too little time, it is the change that saves handling at the least harm. Otherwise it is the one that fits
    and gains the most for its handling.
    """
    offers, origins, capacity = w.spare_rows[0], w.spare_rows[1], w.vans[route.van].capacity
    best, least = (NONE, NONE, 0), math.inf if spare_bikes < 0 else 0.0
    for sign in range(-1, 2, 2):
        # The best earlier node so far, for each of -1, 0 and 1 more bikes handled.
        offers[0] = offers[1] = offers[2] = _NO_OFFER
        index = route.start
        while True:
            node = w.nodes[index]
            points, bikes = _step(w, node, -sign)
            for k in range(3 if points != _NO_OFFER else 0):
                extra = bikes + k - 1
                if offers[k] != _NO_OFFER and extra <= max(spare_bikes, -1):
                    share = min(-extra, -spare_bikes) if spare_bikes < 0 else max(extra, 0.01)
                    rate = (points + offers[k] + extra * handling) / share
                    if rate < least:
                        best, least = (origins[k], index, sign), rate
            if index == route.end:
                break
            points, bikes = _step(w, node, sign)
            if points < offers[bikes + 1]:
                offers[bikes + 1], origins[bikes + 1] = points, index
            if not 0 <= node.load + sign <= capacity - node.carried:
                offers[0] = offers[1] = offers[2] = _NO_OFFER
            index = node.next
    w.state.steps += _STEPS_PER_NODE * (route.size + 2)
    return best


@helper
def _settle(w: Work, route: Route) -> None:
    state, van = w.state, w.vans[route.van]
    route.is_settled, route.settled_harm, route.settled_cost = True, math.inf, route.cost
    state.steps += _STEPS_PER_NODE * (route.size + 2)
    if route.size == 0:  # A van that only drives home breaks no rule.
        route.settled_harm, w.nodes[route.start].amount = 0.0, 0
        return
    spare_minutes = van.shift_minutes + TOLERANCE - route.total_minutes
    if not _trace(w, route, van.capacity) or route.cost == math.inf:
        return
    if spare_minutes + route.bikes * state.minutes_per_bike < 0:
        return
    spare_bikes = 1 << state.bike_bits
    if spare_minutes < spare_bikes * state.minutes_per_bike:
        spare_bikes = math.floor(spare_minutes / state.minutes_per_bike)
    bike_cost = van.cost_per_minute * state.minutes_per_bike
    harm, bikes = route.harm, 0
    handling = bike_cost * state.harm_per_cost / state.harm_per_point
    while True:
        first, last, sign = _best_shift(w, route, spare_bikes - bikes, handling)
        if first == NONE:
            break
        for index, step in ((first, sign), (last, -sign)):
            points, extra = _step(w, w.nodes[index], step)
            w.nodes[index].amount += step
            harm, bikes = harm + points * state.harm_per_point, bikes + extra
        while first != last:
            w.nodes[first].load += sign
            first = w.nodes[first].next
    if bikes <= spare_bikes:
        route.settled_harm, route.settled_cost = harm, route.cost + bikes * bike_cost


@inline
def beats_best(state: State, harm: float, cost: float) -> bool:
    lead = state.best_harm - harm + (state.best_cost - cost) * state.harm_per_cost
    return lead > state.harm_margin or (lead >= -state.harm_margin and cost < state.best_cost - TOLERANCE)


@helper
def settle_plan(w: Work) -> None:
    """Settle every route, and keep the plan if it is the best."""
    state, steps = w.state, w.state.steps
    harm = cost = 0.0
    for route in w.routes:
        if not route.is_settled:
            _settle(w, route)
        harm, cost = harm + route.settled_harm, cost + route.settled_cost
    state.steps += len(w.routes)
    state.settle_at = state.steps + _STEPS_BETWEEN * (state.steps - steps)
    if harm < math.inf and (state.best_harm == math.inf or beats_best(state, harm, cost)):
        state.best_harm, state.best_cost = harm, cost
        _keep_as_best(w)


@inline
def _keep_as_best(w: Work) -> None:
    for route in w.routes:
        index = route.start
        while route.differs_from_best and index != route.end:
            w.nodes[index].best_amount, index = 0, w.nodes[index].best_next
    for route in w.routes:
        index = route.start
        while route.differs_from_best and index != route.end:
            node = w.nodes[index]
            node.best_next, node.best_amount, node.best_broken = node.next, node.amount, node.broken
            index = node.next
        route.differs_from_best = False
