"""Putting visits back, each where it adds least."""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.draws import below, uniform
from geobrp._search.segments.kernels.fleet import match_vans
from geobrp._search.segments.kernels.journal import close_journal, save_route
from geobrp._search.segments.kernels.loads import head_of, join, one_stop, tail_of
from geobrp._search.segments.kernels.pricing import grows_too_long, likely_charging, outcome_of, stored_value, value_of
from geobrp._search.segments.kernels.records import (
    FIRST_ORDER,
    NONE,
    REMOVED,
    SAVED_ROUTES,
    WAITING,
    Node,
    Route,
    State,
    Work,
)
from geobrp._search.segments.kernels.routes import (
    book_exactly,
    book_likely,
    idle_route,
    leg_minutes,
    place_after,
    set_sums,
    sums_of,
    waiting_loss,
)
from geobrp._search.segments.kernels.ruin import ruin

Choice = tuple[int, float]  # the node to insert after, and the value that this adds

_NEIGHBOURS_TRIED = 20


@inline
def _consider(w: Work, visit: int, after: int, best: Choice) -> Choice:
    state, node, before = w.state, w.nodes[visit], w.nodes[after]
    route, following = w.routes[before.route], w.nodes[before.next]
    van = w.vans[route.van]
    # Loads before distances: they lie in the nodes, while a matrix look-up often misses the cache.
    unmet = join(join(head_of(before), one_stop(node.amount, van.capacity)), tail_of(following))[3]
    least_added = state.penalty * (unmet - route.lost)
    if least_added >= best[1]:
        return best
    added_km = w.km[van.matrix, before.place, node.place] + w.km[van.matrix, node.place, following.place]
    added_km -= following.leg_km
    if added_km * van.cost_per_km + least_added >= best[1]:
        return best
    # Overlooking one place in a hundred keeps the same ruin from always ending the same way.
    if not w.allowed[route.van, node.place] or route.refused == visit or below(state, 100) == 0:
        return best
    if grows_too_long(state, van, route, route.stops + 1):
        return best
    end = w.nodes[route.end]
    km, minutes = end.km + added_km, end.minutes - following.leg_minutes
    minutes += leg_minutes(w, van.matrix, before.place, node.place)
    minutes += leg_minutes(w, van.matrix, node.place, following.place)
    charging = likely_charging(van, route, end, km)
    outcome = outcome_of(state, van, km, minutes, end.bikes + abs(node.amount), unmet, charging)
    added = value_of(state, van.fixed_cost, outcome) - stored_value(state, route)
    return (after, added) if added < best[1] else best


@inline
def _overflow(w: Work, route: Route, amount: int) -> int:
    """The bikes that a route must fail to move if it takes on `amount`, wherever in its order."""
    return max(0, abs(w.nodes[route.end].head_net + amount) - w.vans[route.van].capacity)


@inline
def _list_near_places(w: Work, visit: int) -> int:
    """Beside its neighbours, at both ends of the routes in hand, and in an idle van. Returns how many."""
    state, nodes, places, count = w.state, w.nodes, w.lists[FIRST_ORDER], 0
    state.insertions += 1
    for rank in range(min(w.near.shape[1], _NEIGHBOURS_TRIED)):
        neighbour = w.near[nodes[visit].place, rank]
        if nodes[neighbour].route != WAITING:
            for after in (neighbour, nodes[neighbour].prev):
                places[count] = after
                count += w.listed_in[after] != state.insertions
                w.listed_in[after] = state.insertions
    for k in range(state.saved_routes):
        route = w.routes[w.lists[SAVED_ROUTES, k]]
        places[count], places[count + 1] = route.start, nodes[route.end].prev
        count += 2 if route.stops else 0
    for van_index in range(len(w.vans)):
        idle = idle_route(w, van_index) if state.only_van in (NONE, van_index) else NONE
        if idle != NONE:
            places[count] = w.routes[idle].start
            count += 1
    return count


@inline
def _list_far_places(w: Work, visit: int, ceiling: float) -> int:
    """Everywhere in the routes that have room enough to add less than `ceiling`. Returns how many."""
    node, count = w.nodes[visit], 0
    for van_index, van in enumerate(w.vans):
        for index in range(van.first_route, van.end_busy if w.allowed[van_index, node.place] else 0):
            route = w.routes[index]
            # In a short fleet nearly every route loses bikes, and trying them all would slow the search for nothing.
            mendable = 0 if w.state.may_drop else route.lost
            if route.stops and w.state.penalty * (_overflow(w, route, node.amount) - mendable) < ceiling:
                after = route.start
                for _ in range(route.stops + 1):
                    w.lists[FIRST_ORDER, count] = after
                    count += 1
                    after = w.nodes[after].next
        w.state.steps += (van.end_busy - van.first_route) // 4
    return count


@helper
def _best_place(w: Work, visit: int, ceiling: float, everywhere: bool) -> int:
    """The node to insert `visit` after, or NONE if every place adds `ceiling` or more."""
    state, best = w.state, (NONE, ceiling)
    if state.must_open:
        state.must_open, idle = False, idle_route(w, state.only_van)
        if idle != NONE and w.allowed[state.only_van, w.nodes[visit].place]:
            return w.routes[idle].start
    for is_far in range(2):
        count = _list_far_places(w, visit, best[1]) if is_far else _list_near_places(w, visit)
        for k in range(count):
            best = _consider(w, visit, w.lists[FIRST_ORDER, k], best)
        state.steps += count
        # Where the routes nearby are full, one that only passes by may have room.
        if not everywhere and (best[0] == NONE or best[1] < state.dear_place):
            break
    return best[0]


@helper
def insert(w: Work, visit: int, is_forced: bool, everywhere: bool) -> int:
    """Insert a waiting visit, if that pays or `is_forced`. Returns its route, or NONE."""
    state, nodes = w.state, w.nodes
    loss = waiting_loss(state, nodes[visit])
    after = _best_place(w, visit, math.inf if is_forced else state.penalty * loss, everywhere)
    if after == NONE:
        return NONE
    route_index = nodes[after].route
    save_route(w, route_index)
    place_after(w, visit, after)
    book_likely(w, w.routes[route_index])
    return route_index


@inline
def _sort_removed(w: Work) -> None:
    """At random, by bikes, or by distance from the depot."""
    state, removed, keys = w.state, w.lists[REMOVED], w.sort_keys
    order = below(state, 11)
    for k in range(state.removed):
        visit = removed[k]
        node = w.nodes[visit]
        if order < 4:
            key = uniform(state)
        elif order < 8:
            key = uniform(state) - abs(node.amount)
        else:
            key = w.km[0, 0, node.place] * (-1 if order < 10 else 1)
        slot = k
        while slot > 0 and keys[slot - 1] > key:
            keys[slot], removed[slot] = keys[slot - 1], removed[slot - 1]
            slot -= 1
        keys[slot], removed[slot] = key, visit


@inline
def _most_mended(state: State, node: Node) -> int:
    """The bikes that inserting a visit can save: its own, and as many of others' where it can balance a load."""
    if state.splits and node.amount == 0:
        return 0
    return waiting_loss(state, node) + (0 if state.is_one_way else abs(node.amount))


@inline
def _charging_doubt(w: Work) -> float:
    """How much cheaper than guessed the charging of the routes in hand may turn out."""
    doubt = 0.0
    for k in range(w.state.saved_routes):
        doubt += w.routes[w.lists[SAVED_ROUTES, k]].charging_cost
    return min(doubt, 2 * w.state.typical_cost)


@inline
def _put_back(w: Work, ceiling: float) -> bool:
    """Insert the removed visits. False as soon as the rest of them cannot bring the plan's value under `ceiling`."""
    state = w.state
    _sort_removed(w)
    # A first stop that pays only once others follow would never be made on its own merit.
    is_forced, forces_all = uniform(state) < 0.1, state.must_open or not state.may_drop
    # The bikes that a shortfall lacks may be anywhere, so look far while no full plan is known.
    far_chance = 0.5 if state.best_lost > 0 and not state.may_drop else 0.02
    everywhere = len(w.targets) <= 2 * _NEIGHBOURS_TRIED or uniform(state) < far_chance
    mendable = 0
    for k in range(state.removed):
        mendable += _most_mended(state, w.nodes[w.lists[REMOVED, k]])
    for k in range(state.removed):
        if stored_value(state, state) - state.penalty * mendable > ceiling + _charging_doubt(w):
            return False
        visit = w.lists[REMOVED, k]
        mendable -= _most_mended(state, w.nodes[visit])
        if w.nodes[visit].amount != 0 or not state.splits:
            insert(w, visit, is_forced or forces_all, everywhere)
            is_forced = False
    return True


@helper
def ruin_and_recreate(w: Work, threshold: float) -> float:
    """One step, kept if it adds less than `threshold`. Returns the change in value, or infinity."""
    state = w.state
    old_sums, old_value = sums_of(state), stored_value(state, state)
    ceiling = old_value + threshold
    # Other vans may yet make a dear rebuilding pay.
    matches_vans = uniform(state) < state.matching_chance
    is_kept = ruin(w) and _put_back(w, math.inf if matches_vans else ceiling)
    if is_kept and matches_vans:
        is_kept = match_vans(w)
    ceiling += _charging_doubt(w)
    for k in range(state.saved_routes):
        is_kept = is_kept and stored_value(state, state) < ceiling and book_exactly(w, w.lists[SAVED_ROUTES, k])
    change = stored_value(state, state) - old_value
    is_kept = is_kept and change < threshold
    close_journal(w, is_kept)
    if is_kept:
        return change
    set_sums(state, old_sums)
    return math.inf
