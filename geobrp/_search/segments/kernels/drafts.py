"""Trying a change without making it.

A draft is a route as it would be: the old route up to `head`, up to three pieces of existing routes, and
the old route from `tail` on. Drafts are tested from cheap to costly: distance and time, then load, then charging.
"""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.draws import uniform
from geobrp._search.segments.kernels.battery import charge_path
from geobrp._search.segments.kernels.loads import head_of, join, one_stop, tail_of
from geobrp._search.segments.kernels.pricing import (
    NO_CHARGING,
    Charging,
    grows_too_long,
    handled,
    likely_charging,
    outcome_of,
    stored_value,
    value_of,
)
from geobrp._search.segments.kernels.records import FIRST_ORDER, NONE, PATH, SECOND_ORDER, Work
from geobrp._search.segments.kernels.routes import book, leg_minutes, link, mark_changed, refresh

Piece = tuple[int, int]  # the first and last node as they will be driven, so possibly reversed
Draft = tuple[int, int, Piece, Piece, Piece]  # head, tail, pieces
Totals = tuple[float, float, int, int]  # km (infinite if refused), minutes, bikes, unmet

NO_PIECE = (NONE, NONE)
NO_DRAFT = (NONE, NONE, NO_PIECE, NO_PIECE, NO_PIECE)


@inline
def _extend(w: Work, matrix: int, place: int, km: float, piece: Piece) -> tuple[int, float]:
    if piece[0] == NONE:
        return place, km
    first, last = w.nodes[piece[0]], w.nodes[piece[1]]
    inner_km = max(last.km - first.km, first.reverse_km - last.reverse_km)
    return last.place + 0, km + w.km[matrix, place, first.place] + inner_km


@inline
def _minutes_and_bikes(w: Work, matrix: int, draft: Draft) -> tuple[float, int]:
    head, tail = w.nodes[draft[0]], w.nodes[draft[1]]
    place, minutes, bikes = head.place + 0, head.minutes, head.bikes + 0
    for piece in (draft[2], draft[3], draft[4]):
        if piece[0] != NONE:
            first, last = w.nodes[piece[0]], w.nodes[piece[1]]
            minutes += leg_minutes(w, matrix, place, first.place)
            minutes += max(last.minutes - first.minutes, first.reverse_minutes - last.reverse_minutes)
            bikes += max(last.bikes - first.bikes + abs(first.amount), first.bikes - last.bikes + abs(last.amount))
            place = last.place + 0
    end = w.nodes[w.routes[head.route].end]
    minutes += leg_minutes(w, matrix, place, tail.place) + end.minutes - tail.minutes
    return minutes, bikes + abs(tail.amount) + end.bikes - tail.bikes


@inline
def rough_gain(w: Work, draft: Draft) -> float:
    """The most that a draft is likely to save, in constant time: as if all its bikes fitted the van."""
    state, head, tail = w.state, w.nodes[draft[0]], w.nodes[draft[1]]
    route = w.routes[head.route]
    van, end = w.vans[route.van], w.nodes[route.end]
    place, km = _extend(w, van.matrix, head.place, head.km, draft[2])
    place, km = _extend(w, van.matrix, place, km, draft[3])
    place, km = _extend(w, van.matrix, place, km, draft[4])
    if place == 0 and tail.is_depot:
        return stored_value(state, route)
    km += w.km[van.matrix, place, tail.place] + end.km - tail.km
    charging = likely_charging(van, route, end, km) if route.charges else NO_CHARGING
    outcome = km * van.cost_per_km + charging[0], 0, 0, 0.0
    if state.judges_time_first:
        minutes, bikes = _minutes_and_bikes(w, van.matrix, draft)
        outcome = outcome_of(state, van, km, minutes, bikes, 0, charging)
    return stored_value(state, route) - value_of(state, van.fixed_cost, outcome)


@inline
def charging_doubt(w: Work, draft: Draft) -> float:
    """How much cheaper than guessed we let this draft's charging be: mostly little, now and then a lot."""
    route = w.routes[w.nodes[draft[0]].route]
    if route.charges == 0:
        return 0.0
    draw = uniform(w.state)
    return draw**3 * min(route.charging_cost, 3 * w.state.typical_cost)


@inline
def _walk(w: Work, draft: Draft, row: int, most_unmet: float) -> tuple[Totals, int]:
    """Exact totals, and how many nodes the pieces have. Their order is written to list `row`."""
    head, tail = w.nodes[draft[0]], w.nodes[draft[1]]
    route = w.routes[head.route]
    van, end = w.vans[route.van], w.nodes[route.end]
    place, km, minutes, bikes, load = head.place, head.km, head.minutes, head.bikes + 0, head_of(head)
    most_unmet -= tail.tail_unmet
    count = 0
    for index, last in (draft[2], draft[3], draft[4]):
        if index == NONE:
            continue
        is_forward = w.nodes[index].position <= w.nodes[last].position
        while True:
            node = w.nodes[index]
            load = join(load, one_stop(node.amount, van.capacity))
            if load[3] > most_unmet or not w.allowed[route.van, node.place]:
                w.state.steps += count
                return (math.inf, 0.0, 0, 0), 0
            km += w.km[van.matrix, place, node.place]
            minutes += leg_minutes(w, van.matrix, place, node.place)
            bikes += abs(node.amount)
            place = node.place
            w.lists[row, count] = index
            count += 1
            if index == last:
                break
            index = node.next if is_forward else node.prev
    w.state.steps += count
    km += w.km[van.matrix, place, tail.place] + end.km - tail.km
    minutes += leg_minutes(w, van.matrix, place, tail.place) + end.minutes - tail.minutes
    bikes += abs(tail.amount) + end.bikes - tail.bikes
    return (km, minutes, bikes, join(load, tail_of(tail))[3]), count


@inline
def _size(w: Work, draft: Draft, count: int) -> int:
    head, tail = w.nodes[draft[0]], w.nodes[draft[1]]
    return head.position + count + w.routes[head.route].stops + 1 - tail.position


@inline
def _likely_value(w: Work, draft: Draft, totals: Totals, count: int) -> float:
    if totals[0] == math.inf:
        return math.inf
    if _size(w, draft, count) == 0:
        return 0.0
    route = w.routes[w.nodes[draft[0]].route]
    van = w.vans[route.van]
    if grows_too_long(w.state, van, route, _size(w, draft, count)):
        return math.inf
    km, minutes, bikes, unmet = totals
    charging = likely_charging(van, route, w.nodes[route.end], km)
    return value_of(w.state, van.fixed_cost, outcome_of(w.state, van, km, minutes, bikes, unmet, charging))


@helper
def _exact_value(
    w: Work, draft: Draft, totals: Totals, row: int, count: int, ceiling: float
) -> tuple[float, Charging, int]:
    """The draft's value with its chargers placed, what they add, and how many they are."""
    size = _size(w, draft, count)
    if size == 0:
        return 0.0, NO_CHARGING, 0
    state, head = w.state, w.nodes[draft[0]]
    route = w.routes[head.route]
    van = w.vans[route.van]
    km, minutes, bikes, unmet = totals
    value = value_of(state, van.fixed_cost, outcome_of(state, van, km, minutes, bikes, unmet, NO_CHARGING))
    if km <= van.start_km - van.reserve_km or value >= ceiling:
        return value, NO_CHARGING, 0
    index = route.start
    for k in range(size + 2):
        if k > head.position:
            if k <= head.position + count:
                index = w.lists[row, k - head.position - 1]
            elif k == head.position + count + 1:
                index = draft[1]
        w.lists[PATH, k] = w.nodes[index].place
        index = w.nodes[index].next
    # Placement prices every charging minute, while strain only grows over a part of the shift.
    ceiling += state.strain_price
    charging, charges = charge_path(
        w, route.van, size, km, minutes, handled(state, bikes, bikes - unmet), ceiling - value
    )
    if charges < 0:
        return math.inf, NO_CHARGING, 0
    outcome = outcome_of(state, van, km, minutes, bikes, unmet, charging)
    return value_of(state, van.fixed_cost, outcome), charging, charges


@helper
def _adopt(w: Work, route_index: int, draft: Draft, row: int, count: int, charging: Charging, charges: int) -> None:
    route = w.routes[route_index]
    van, end = w.vans[route.van], w.nodes[route.end]
    previous = draft[0]
    for k in range(count):
        link(w, van.matrix, previous, w.lists[row, k])
        previous = w.lists[row, k]
    link(w, van.matrix, previous, draft[1])
    refresh(w.state, w.nodes, route, van.capacity, draft[0], draft[1])
    route.charging_cost, route.charging_minutes, route.charging_km = charging
    route.charges = charges
    book(
        w.state,
        route,
        van,
        outcome_of(w.state, van, end.km, end.minutes, end.bikes, end.head_unmet, charging),
    )
    mark_changed(w, route_index)


@helper
def try_drafts(w: Work, first: Draft, second: Draft, allowance: float, doubt: float, headroom: float) -> float:
    """Adopt the drafts if they add less than `allowance` to the plan's value. `second` may be NO_DRAFT.

    Returns what they added, or infinity if they were refused. `headroom` is what `rough_gain` left of
    the allowance, which bounds the bikes that the drafts may lose.
    """
    state = w.state
    has_second = second[0] != NONE
    first_route = w.nodes[first[0]].route
    second_route = w.nodes[second[0]].route if has_second else first_route
    old_value = stored_value(state, w.routes[first_route])
    if has_second:
        old_value += stored_value(state, w.routes[second_route])
    ceiling = old_value + allowance
    # On the ramp, a bike that does not fit wins back up to half its penalty in time.
    most_unmet = headroom / state.penalty * (2 if state.ramp_share and state.judges_time_first else 1)

    first_totals, first_count = _walk(w, first, FIRST_ORDER, most_unmet)
    if first_totals[0] == math.inf or first_totals[3] > most_unmet:
        return math.inf
    second_totals, second_count, second_value = first_totals, 0, 0.0
    if has_second:
        second_totals, second_count = _walk(w, second, SECOND_ORDER, most_unmet - first_totals[3])
        second_value = _likely_value(w, second, second_totals, second_count)
    if not _likely_value(w, first, first_totals, first_count) + second_value < ceiling + doubt:
        return math.inf

    first_ceiling = ceiling - second_value + doubt
    value, charging, charges = _exact_value(w, first, first_totals, FIRST_ORDER, first_count, first_ceiling)
    if not value < first_ceiling:
        return math.inf
    second_charging, second_charges = NO_CHARGING, 0
    if has_second:
        second_value, second_charging, second_charges = _exact_value(
            w, second, second_totals, SECOND_ORDER, second_count, ceiling - value
        )
    if not value + second_value < ceiling:
        return math.inf
    _adopt(w, first_route, first, FIRST_ORDER, first_count, charging, charges)
    if has_second:
        _adopt(w, second_route, second, SECOND_ORDER, second_count, second_charging, second_charges)
    return value + second_value - old_value
