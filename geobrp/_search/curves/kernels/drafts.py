"""A move as drafts of the routes that it changes: writing them, judging them, and keeping or undoing them."""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.curves.kernels.loads import add_stop, fence, fewest_points, open_row
from geobrp._search.curves.kernels.records import POOL, TOLERANCE, Draft, Node, Window, Work
from geobrp._search.curves.kernels.routes import (
    appraise,
    charge_path,
    drive_on,
    likely_harm,
    minute_cost,
    read_points,
    refresh,
    time_price,
)
from geobrp._search.draws import below, uniform

# Charging is at first taken to stay as it is. One move in so many hopes for less, and so may find a better charger.
_HOPEFUL_MOVES = 24


@helper
def open_draft(w: Work, head: int, tail: int) -> int:
    """A new draft, with nothing between these two nodes of one route."""
    index = w.state.drafts
    w.state.drafts += 1
    draft = w.drafts[index]
    draft.route, draft.head, draft.tail, draft.length = w.nodes[head].route, head, tail, 0
    return index


@inline
def push(w: Work, index: int, node: int) -> None:
    w.middles[index, w.drafts[index].length] = node
    w.drafts[index].length += 1


@helper
def push_between(w: Work, index: int, after: int, before: int, is_reversed: bool) -> None:
    """Add the nodes that lie strictly between two nodes of a route."""
    node, last = (w.nodes[before].prev, after) if is_reversed else (w.nodes[after].next, before)
    while node != last:
        push(w, index, node)
        node = w.nodes[node].prev if is_reversed else w.nodes[node].next


@inline
def _copy_window(source: Window, target: Window) -> None:
    target.base, target.least, target.most = source.base, source.least, source.most
    target.sign, target.broken = source.sign, source.broken


@helper
def alter(w: Work, node_index: int) -> None:
    """To be called before a node's window changes, and after the move's own drafts are written."""
    state, node = w.state, w.nodes[node_index]
    saved = w.saved_windows[state.windows]
    state.windows += 1
    saved.node = node_index
    _copy_window(node, saved)
    if node.route == POOL:
        return
    for index in range(state.drafts):
        if w.drafts[index].route == node.route:
            _widen(w, index, node_index)
            return
    index = open_draft(w, node_index if node.is_end else node.prev, node.next)
    if not node.is_end:
        push(w, index, node_index)


@inline
def _widen(w: Work, index: int, node_index: int) -> None:
    """Make a draft's middle take in this node of its route. A start is always read afresh."""
    draft, node, middle = w.drafts[index], w.nodes[node_index], w.middles[index]
    if node.position >= w.nodes[draft.tail].position:
        push_between(w, index, w.nodes[draft.tail].prev, node.next, False)
        draft.tail = node.next
    head = node_index if node.is_end else node.prev
    shift = w.nodes[draft.head].position - w.nodes[head].position
    if shift > 0:
        length = draft.length
        for k in range(length - 1, -1, -1):
            middle[k + shift] = middle[k]
        draft.length = 0
        push_between(w, index, head, w.nodes[draft.head].next, False)
        draft.head, draft.length = head, length + shift


@inline
def _measure(w: Work, index: int) -> float:
    """Drive a draft. The most that its value can fall without better amounts, as a change; infinite if illegal."""
    state, draft, nodes = w.state, w.drafts[index], w.nodes
    route = w.routes[draft.route]
    van, head, end = w.vans[route.van], nodes[draft.head], nodes[route.end]
    draft.km, draft.minutes, draft.stop_harm = head.km, head.minutes, head.stop_harm
    draft.changes, draft.carried, draft.place = head.changes, head.carried, head.place
    k = 0
    while True:
        tail = nodes[draft.tail]
        # The rows of the tail hold only for the broken bikes that were on board when they were made.
        if k == draft.length and not tail.is_end and draft.carried != nodes[tail.prev].carried:
            push(w, index, draft.tail)
            draft.tail = tail.next
        node = nodes[w.middles[index, k]] if k < draft.length else nodes[draft.tail]
        drive_on(w, draft.route, van.matrix, draft, node, draft)
        if k == draft.length:
            break
        if not w.allowed[route.van, node.place] or draft.carried > van.capacity:
            return math.inf
        k += 1
    state.steps += 2 * k
    draft.km += end.km - tail.km
    draft.minutes += end.minutes - tail.minutes
    draft.stop_harm += end.stop_harm - tail.stop_harm
    draft.changes += end.changes - tail.changes
    draft.size = head.position + draft.length + end.position - tail.position
    is_extra_van = draft.size > 0 and route.size == 0 and not (state.may_add_vans or van.is_underway)
    if not draft.km <= van.max_km + TOLERANCE or draft.km == math.inf or is_extra_van:
        return math.inf

    cost = (draft.km - end.km) * van.cost_per_km + (draft.minutes - end.minutes) * minute_cost(state, route, van)
    cost += ((draft.size > 0) - (route.size > 0)) * van.fixed_cost * state.fixed_weight * (1 - state.packing)
    if draft.km <= van.uncharged_km:
        cost -= route.charging_cost + route.charging_minutes * minute_cost(state, route, van)
    return state.cost_weight * cost + draft.stop_harm - end.stop_harm


@inline
def _load(w: Work, index: int, charging_share: float) -> float:
    """The change in a measured draft's value, with its best amounts and a guess at its charging."""
    state, draft = w.state, w.drafts[index]
    route, head = w.routes[draft.route], w.nodes[draft.head]
    van = w.vans[route.van]
    capacity, carried, row = van.capacity, head.carried, w.heads[draft.head]
    if head.is_end:
        row = w.spare_rows[1]
        open_row(w, row, head.least, min(head.most, capacity - carried), capacity)
    for k in range(draft.length):
        node, after = w.nodes[w.middles[index, k]], w.spare_rows[k & 1]
        add_stop(w, row, node, route.handling, capacity, after)
        carried = 0 if w.sites[node.place].is_depot else carried + node.broken
        if carried:
            fence(w, after, 0, capacity - carried, capacity)
        row = after
    tail_row, end = w.tails[draft.tail], w.nodes[route.end]
    if draft.tail == route.end and carried != end.carried:
        tail_row = w.spare_rows[2]
        open_row(w, tail_row, max(capacity + end.least, carried), capacity, capacity)
    read_points(state, route, fewest_points(row, tail_row, capacity), draft, draft)
    share = charging_share if draft.km > van.uncharged_km else 0.0
    draft.charging_cost, draft.charging_minutes = share * route.charging_cost, share * route.charging_minutes
    appraise(state, route, van, draft.size, draft, draft)
    return draft.value - route.value


@inline
def _charge(w: Work, index: int, room: float) -> float:
    """Put the real charging in place of the guess, if that adds less than `room` to the value. What it adds."""
    state, draft, nodes = w.state, w.drafts[index], w.nodes
    route, guess = w.routes[draft.route], draft.value
    van = w.vans[route.van]
    if draft.km <= van.uncharged_km:
        return 0.0
    node, k = route.start, 0
    for length in range(draft.size + 2):
        w.path[length] = nodes[node].place
        if length < nodes[draft.head].position or k > draft.length:
            node = nodes[node].next
        else:
            node, k = w.middles[index, k] if k < draft.length else draft.tail, k + 1
    price = van.cost_per_minute + time_price(state, route, van, draft.total_minutes)[0] / state.cost_weight
    ceiling = draft.charging_cost + draft.charging_minutes * price + room / state.cost_weight
    draft.charging_cost, draft.charging_minutes = charge_path(w, route, draft.size + 2, draft.km, price, ceiling)
    appraise(state, route, van, draft.size, draft, draft)
    return draft.value - guess


@helper
def is_good_enough(w: Work, threshold: float) -> bool:
    """Whether the drafts add less than `threshold`. The cheap tests come first, and most moves end there."""
    state = w.state
    change = -state.added_gain
    for index in range(state.drafts):
        change += _measure(w, index)
    if change >= threshold:
        # Amounts may make up for a longer way. Now and then we look even where that is unlikely.
        luck = min(state.luck * (1 / uniform(state) - 1), state.harm - state.least_harm)
        if not change - luck < threshold:
            return False
    change, charging_share = 0.0, 1.0 if below(state, _HOPEFUL_MOVES) else uniform(state)
    for index in range(state.drafts):
        change += _load(w, index, charging_share)
    for index in range(state.drafts):
        if change < threshold:
            change += _charge(w, index, threshold - change)
    return change < threshold


@inline
def _list(w: Work, node_index: int) -> None:
    w.routed[w.state.routed], w.nodes[node_index].listed_at = node_index, w.state.routed
    w.state.routed += 1
    w.sites[w.nodes[node_index].place].routed += 1


@inline
def _unlist(w: Work, node: Node) -> None:
    w.state.routed -= 1
    last = w.routed[w.state.routed]
    w.routed[node.listed_at], w.nodes[last].listed_at = last, node.listed_at
    w.sites[node.place].routed -= 1
    node.route = POOL


@inline
def _relink(w: Work, index: int, draft: Draft) -> None:
    previous = draft.head
    for k in range(draft.length + 1):
        node = w.middles[index, k] if k < draft.length else draft.tail
        if k < draft.length:
            _list(w, node)
        w.nodes[previous].next, w.nodes[node].prev = node, previous
        previous = node


@helper
def keep(w: Work) -> None:
    state = w.state
    for index in range(state.drafts):
        node = w.nodes[w.drafts[index].head].next
        while node != w.drafts[index].tail:
            _unlist(w, w.nodes[node])
            node = w.nodes[node].next
    for index in range(state.drafts):
        draft = w.drafts[index]
        route = w.routes[draft.route]
        _relink(w, index, draft)
        state.harm, state.cost = state.harm - likely_harm(w, route), state.cost - route.cost
        route.charging_cost, route.charging_minutes = draft.charging_cost, draft.charging_minutes
        refresh(w, draft.route, draft.head, draft.tail)
        state.harm, state.cost = state.harm + likely_harm(w, route), state.cost + route.cost


@inline
def undo(w: Work) -> None:
    for k in range(w.state.windows - 1, -1, -1):
        _copy_window(w.saved_windows[k], w.nodes[w.saved_windows[k].node])
