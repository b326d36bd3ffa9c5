"""The kernels that Python calls. Each returns within milliseconds, so Python keeps the clock and Ctrl-C."""

import math

from geobrp._base.arrays import Flags, Ints
from geobrp._base.jit import kernel
from geobrp._search.draws import uniform
from geobrp._search.reference import by_reference
from geobrp._search.segments.kernels.journal import close_journal, save_node
from geobrp._search.segments.kernels.moves import small_move
from geobrp._search.segments.kernels.pool import pool_new_routes
from geobrp._search.segments.kernels.records import NONE, WAITING, Work
from geobrp._search.segments.kernels.recreate import insert, ruin_and_recreate
from geobrp._search.segments.kernels.routes import (
    NO_SUMS,
    beats_best,
    book_exactly,
    keep_as_best,
    link,
    mark_changed,
    refresh,
    set_sums,
    sums_of,
    waiting_loss,
)
from geobrp._search.segments.kernels.sweep import extend_route

MOVES_PER_ITERATION = 100


@kernel
def anneal(work: Work, iterations: int, temperature: float, cooling: float) -> None:
    """An iteration is a hundred small moves, and ruin-and-recreate for a set multiple of their effort."""
    w = by_reference(work)
    state = w.state
    for _ in range(iterations):
        state.steps = 0
        for _ in range(MOVES_PER_ITERATION):
            if small_move(w, temperature) < math.inf and beats_best(state):
                keep_as_best(w)
        state.moves += MOVES_PER_ITERATION
        state.ruin_credit += state.ruin_effort * (state.steps + 10 * MOVES_PER_ITERATION)
        while state.ruin_credit > 0:
            state.steps = 100
            if ruin_and_recreate(w, -temperature * math.log(uniform(state))) < math.inf and beats_best(state):
                keep_as_best(w)
            state.ruin_credit -= state.steps
            state.moves += 1
        pool_new_routes(w)
        # The penalty seeks the level at which the plan is short of bikes or of time for `short_share` of the while.
        is_short = state.overrun > 0 or state.lost > (state.best_lost if state.may_drop else 0)
        step = state.penalty_step * (is_short - state.short_share)
        state.penalty = min(max(state.penalty * (1 + step), state.least_penalty), state.most_penalty)
        temperature *= cooling


@kernel
def insert_in_turn(work: Work, visits: Ints) -> None:
    """Cheapest insertion of waiting visits, placing chargers after each."""
    w = by_reference(work)
    state = w.state
    state.only_van, state.must_open = NONE, False
    for visit in visits:
        for _ in range(4):
            old_sums = sums_of(state)
            save_node(w, visit)
            route = insert(w, visit, not state.may_drop, True)
            is_kept = route != NONE and book_exactly(w, route)
            close_journal(w, is_kept)
            if is_kept or route == NONE:
                break
            set_sums(state, old_sums)
            w.routes[route].refused = visit
    for any_route in w.routes:
        any_route.refused = NONE
    if beats_best(state):
        keep_as_best(w)


@kernel
def grow_route(work: Work, route_index: int, visits: Ints, is_own: Flags, stops: int) -> bool:
    """Add up to `stops` visits at the end of a route. True if it may take more."""
    w = by_reference(work)
    while stops > 0 and extend_route(w, route_index, visits, is_own):
        stops -= 1
    return stops == 0


@kernel
def rebuild(work: Work) -> None:
    """Work out all else from the nodes' `next` and `amount`. A route that breaks a rule loses its visits."""
    w = by_reference(work)
    state = w.state
    set_sums(state, NO_SUMS)
    for index, route in enumerate(w.routes):
        van = w.vans[route.van]
        set_sums(route, NO_SUMS)
        for _ in range(2):
            node = route.start
            while node != route.end:
                link(w, van.matrix, node, w.nodes[node].next)
                node = w.nodes[node].next
            refresh(state, w.nodes, route, van.capacity, route.start, route.end)
            if book_exactly(w, index):
                break
            for _ in range(route.stops):
                node = w.nodes[route.start].next
                w.nodes[node].route, w.nodes[route.start].next = WAITING, w.nodes[node].next
        mark_changed(w, index)
    for visit in w.nodes:
        if visit.route == WAITING and visit.amount != 0:
            state.lost += waiting_loss(state, visit)
    for station in w.targets:
        # The public benchmarks also visit stations that have nothing to move.
        if w.nodes[station].route == WAITING and w.nodes[station].amount == 0:
            state.lost += state.absence
