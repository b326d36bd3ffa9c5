"""The loop of moves, and the prices that steer it."""

import math

from geobrp._base.jit import helper, inline, kernel
from geobrp._search.curves.kernels.drafts import is_good_enough, keep, undo
from geobrp._search.curves.kernels.moves import propose
from geobrp._search.curves.kernels.records import NONE, TOLERANCE, Work
from geobrp._search.curves.kernels.routes import charge_path, likely_harm, minute_cost, refresh
from geobrp._search.curves.kernels.settling import beats_best, settle_plan
from geobrp._search.curves.kernels.windows import deal_stock
from geobrp._search.draws import uniform
from geobrp._search.reference import by_reference

_STEPS_PER_MOVE = 30
# New prices mean working out every route again, so they come after this many times that effort, or these steps.
_EFFORTS_BETWEEN_PRICES, _STEPS_BETWEEN_PRICES = 15, 20_000
_LARGEST_PRICE_STEP = 0.4


@kernel
def anneal(work: Work, steps: int) -> None:
    """Try moves until so many steps of effort are spent."""
    w, state = by_reference(work), work.state
    last_step = state.steps + steps
    while True:
        if state.steps >= state.price_at:
            _reprice(w)
        if state.steps >= last_step:
            return
        state.steps += _STEPS_PER_MOVE
        state.moves += 1
        propose(w)
        if state.drafts and is_good_enough(w, -state.heat * state.cost_weight * math.log(uniform(state))):
            keep(w)
            if state.steps >= state.settle_at and beats_best(state, state.harm, state.cost):
                settle_plan(w)
        else:
            undo(w)


@helper
def _reprice(w: Work) -> None:
    """Make time dearer for each van that runs over and cheaper for the others."""
    state, first_step = w.state, w.state.steps
    step = min(_LARGEST_PRICE_STEP, state.price_pace * (state.steps - state.priced_at))
    if step > 0:
        settle_plan(w)
    reweighing = _reweigh(w, min(_LARGEST_PRICE_STEP, step * state.weight_pace))
    state.fixed_weight, state.packing = state.next_fixed_weight, state.next_packing
    state.ramp_minutes = state.next_ramp_minutes
    for place in range(len(w.sites) if state.has_stock else 0):
        if w.sites[place].stock != NONE:
            deal_stock(w, place)

    wall_harm = state.wall * state.harm_per_point
    state.harm = state.cost = 0.0
    for index, route in enumerate(w.routes):
        van = w.vans[route.van]
        is_over = route.total_minutes > van.shift_minutes + TOLERANCE
        price = route.minute_price * reweighing * math.exp(2 * step * (is_over - state.overtime_share))
        route.minute_price = max(
            state.least_minute_cost * state.cost_weight, min(price, 100 * wall_harm * van.capacity / state.leg_minutes)
        )
        price = van.cost_per_minute * state.cost_weight + (route.minute_price if route.marginal_price else 0.0)
        handling = min(price * state.minutes_per_bike, wall_harm / 2)
        route.handling = (int(handling / state.harm_per_point) >> state.bike_bits << state.bike_bits) + 1
        if route.size or van.is_underway or not route.is_settled:
            _charge(w, index)
            refresh(w, index, route.start, route.end)
        state.harm, state.cost = state.harm + likely_harm(w, route), state.cost + route.cost
    if step == 0:
        settle_plan(w)
    state.priced_at = state.steps
    state.price_at = state.steps + max(_STEPS_BETWEEN_PRICES, _EFFORTS_BETWEEN_PRICES * (state.steps - first_step))


@inline
def _reweigh(w: Work, step: float) -> float:
    """Weigh money less while there is more harm than need be. Gives the factor, for the prices of time to follow."""
    state, harm = w.state, 0.0
    for route in w.routes:
        harm += min(route.harm, route.settled_harm)
    is_short = harm > min(state.best_harm, state.wanted_harm) + state.harm_margin
    old = max(state.least_cost_weight, min(state.most_cost_weight, state.cost_weight))
    weight = old * math.exp(2 * step * (state.short_share - is_short))
    state.cost_weight = max(state.least_cost_weight, min(state.most_cost_weight, weight))
    return state.cost_weight / old


@helper
def _charge(w: Work, route_index: int) -> None:
    route = w.routes[route_index]
    van, index, length, km = w.vans[route.van], route.start, 1, w.nodes[route.start].km
    w.path[0] = w.nodes[index].place
    while index != route.end:
        index = w.nodes[index].next
        w.path[length] = w.nodes[index].place
        km, length = km + w.km[van.matrix, w.path[length - 1], w.path[length]], length + 1
    price = minute_cost(w.state, route, van)
    cost, minutes = charge_path(w, route, length, km, price, math.inf) if km > van.uncharged_km else (0.0, 0.0)
    # Placing is not thorough, so at another price it may miss the charging that the route has.
    if cost < math.inf or route.charging_cost == 0:
        route.charging_cost, route.charging_minutes = cost, minutes
