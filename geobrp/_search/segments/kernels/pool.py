"""Remembering the good routes that the annealing passes through, to be recombined later."""

import numpy as np

from geobrp._base.jit import inline
from geobrp._search.segments.kernels.pricing import stored_value
from geobrp._search.segments.kernels.records import LONGEST_POOLED, NEW_ROUTES, Route, Work


@inline
def pool_new_routes(w: Work) -> None:
    """Those that have changed since the last call, if they move all their bikes."""
    state = w.state
    for k in range(state.new_routes):
        route = w.routes[w.lists[NEW_ROUTES, k]]
        route.is_news = False
        if state.fills_pool and route.lost + route.overrun == 0 and 0 < route.stops <= LONGEST_POOLED:
            _remember(w, route, stored_value(state, state) - state.strain_price * state.strain)
    state.new_routes = 0


@inline
def _remember(w: Work, route: Route, plan_value: float) -> None:
    """The pool is a hash table. Of two routes that want one row, the one from the better plan gets it."""
    key, node = _scrambled(-1 - route.van), w.nodes[route.start]
    for _ in range(route.stops):
        node = w.nodes[node.next]
        key += _scrambled(node.place) * np.uint64(2 * abs(node.amount) + int(not w.state.splits))
    pooled, cost = w.pool[int(key >> np.uint64(32)) % len(w.pool)], route.cost + route.fixed
    if pooled.key == key:
        plan_value = pooled.plan_value = min(plan_value, pooled.plan_value)
        if cost >= pooled.cost:
            return
    elif pooled.stops and pooled.plan_value < plan_value:
        return
    pooled.key, pooled.cost, pooled.plan_value, pooled.van, pooled.stops = key, cost, plan_value, route.van, route.stops
    node = w.nodes[route.start]
    for k in range(route.stops):
        node = w.nodes[node.next]
        pooled.places[k], pooled.amounts[k] = node.place, node.amount


@inline
def _scrambled(number: int) -> np.uint64:
    word = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    return (word ^ word >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
