"""The kernels that Python calls. Each returns within milliseconds, so Python keeps the clock and Ctrl-C."""

import math
from typing import Any

from geobrp._base.jit import kernel
from geobrp._search.charging.placement import Room, place_chargers
from geobrp._search.draws import uniform
from geobrp._search.reference import by_reference
from geobrp._search.segments.kernels.journal import close_journal, save_node
from geobrp._search.segments.kernels.moves import small_move
from geobrp._search.segments.kernels.records import NONE, Work
from geobrp._search.segments.kernels.recreate import insert, ruin_and_recreate
from geobrp._search.segments.kernels.routes import (
    beats_best,
    book_exactly,
    keep_as_best,
    link,
    mark_changed,
    refresh,
    totals_of,
)
from geobrp._search.segments.kernels.sweep import extend_route

MOVES_PER_ITERATION = 100
_SHORT_SHARE = 0.4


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
        # The penalty seeks the level at which the plan serves less than it should for _SHORT_SHARE of the time.
        is_short = state.lost > (state.best_lost if state.may_drop else 0)
        step = state.penalty_step * (is_short - _SHORT_SHARE)
        state.penalty = min(max(state.penalty * (1 + step), state.least_penalty), state.most_penalty)
        temperature *= cooling


@kernel
def insert_in_turn(work: Work, visits: Any) -> None:
    """Cheapest insertion of visits from the pool, placing chargers after each."""
    w = by_reference(work)
    state = w.state
    for visit in visits:
        for _ in range(4):
            old_totals = totals_of(state)
            save_node(w, visit)
            route = insert(w, visit, not state.may_drop, True)
            is_kept = route != NONE and book_exactly(w, route, math.inf)
            close_journal(w, is_kept)
            if is_kept or route == NONE:
                break
            state.cost, state.fixed, state.lost, state.strain = old_totals
            w.routes[route].refused = visit
    for route in w.routes:
        route.refused = NONE
    if beats_best(state):
        keep_as_best(w)


@kernel
def grow_route(work: Work, route_index: int, visits: Any, is_own: Any, stops: int) -> bool:
    """Add up to `stops` visits at the end of a route. True if it may take more."""
    w = by_reference(work)
    while stops > 0 and extend_route(w, route_index, visits, is_own):
        stops -= 1
    return stops == 0


@kernel
def reprice(work: Work) -> None:
    """Book every route again, after the meaning of strain has changed."""
    w = by_reference(work)
    for index in range(len(w.routes)):
        book_exactly(w, index, math.inf)


@kernel
def set_route(work: Work, route_index: int, visits: Any) -> bool:
    """Give a route these visits and book it. False if it breaks a rule."""
    w = by_reference(work)
    route = w.routes[route_index]
    van = w.vans[route.van]
    previous = route.start
    for visit in visits:
        link(w, van.matrix, previous, visit)
        previous = visit
    link(w, van.matrix, previous, route.end)
    refresh(w.state, w.nodes, route, van.capacity, route.start, route.end)
    mark_changed(w, route_index)
    return book_exactly(w, route_index, math.inf)


@kernel
def charge_path(work: Work, van_index: int, legs: int, room: Room, thorough: bool) -> int:
    return place_chargers(by_reference(work), van_index, legs, room, math.inf, thorough)
