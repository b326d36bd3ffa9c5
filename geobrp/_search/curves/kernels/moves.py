"""Proposing a move. Each writes its drafts and nothing else, so that most can be turned down at little cost."""

from geobrp._base.jit import helper, inline
from geobrp._search.curves.kernels.aiming import any_site, beyond, chance, near_site, some_route
from geobrp._search.curves.kernels.drafts import open_draft, push, push_between
from geobrp._search.curves.kernels.excursions import propose_excursion
from geobrp._search.curves.kernels.records import NONE, Work
from geobrp._search.curves.kernels.windows import (
    change_broken,
    give_window,
    move_border,
    pull_stock,
    return_window,
    some_visit,
)
from geobrp._search.draws import below

# How often, in a hundred times, each choice is made.
_FROM_A_START = 5  # the move is aimed from the start of a route, not from a visit
_AT_A_ROUTES_END = 4
_DROP = 5
_EXCURSION = 2
_ANOTHER_VISIT = 4  # to a site that has one already
_RESHARE = 15  # where the visit shares something; half of these times as part of another move
_LONGEST_SHORT_STRETCH = 3


@inline
def _stretch_length(w: Work, size: int) -> int:
    return 1 + below(w.state, size if below(w.state, 4) == 0 else _LONGEST_SHORT_STRETCH if below(w.state, 2) else 1)


@helper
def _exchange(w: Work, one: tuple[int, int], other: tuple[int, int], reversed_bits: int) -> None:
    """Swap what lies strictly between one pair of nodes with what lies between another. Either may be nothing."""
    nodes, flips_one, flips_other = w.nodes, reversed_bits & 1 != 0, reversed_bits & 2 != 0
    if nodes[one[0]].route != nodes[other[0]].route:
        push_between(w, open_draft(w, one[0], one[1]), other[0], other[1], flips_other)
        push_between(w, open_draft(w, other[0], other[1]), one[0], one[1], flips_one)
        return
    if nodes[one[0]].position > nodes[other[0]].position:
        one, other, flips_one, flips_other = other, one, flips_other, flips_one
    if nodes[one[1]].position <= nodes[other[0]].position + 1 and one[0] != other[0]:
        draft = open_draft(w, one[0], other[1])
        push_between(w, draft, other[0], other[1], flips_other)
        push_between(w, draft, nodes[one[1]].prev, nodes[other[0]].next, False)
        push_between(w, draft, one[0], one[1], flips_one)


@inline
def _reorder(w: Work, node: int, near: int) -> None:
    """Make `near`, which is not a start, follow `node`, which is not an end, or make it the other way round."""
    nodes, kind = w.nodes, below(w.state, 10)
    route, near_route = w.routes[nodes[node].route], w.routes[nodes[near].route]
    after, before = nodes[node].next, nodes[near].prev
    if kind < 2 and route.start == near_route.start:
        first, last = (node, near) if nodes[node].position < nodes[near].position else (near, node)
        if nodes[last].is_end or (not nodes[first].is_end and below(w.state, 2)):
            first, last = first if nodes[first].is_end else nodes[first].prev, nodes[last].prev
        if nodes[last].position > nodes[first].position + 1:
            push_between(w, open_draft(w, first, nodes[last].next), first, nodes[last].next, True)
    elif kind < 1:
        _exchange(w, (node, route.end), (before, near_route.end), 0)
    else:
        # A stretch that begins or ends with `near` comes beside `node`, and may push another one out.
        length = _stretch_length(w, near_route.size)
        displaced = _stretch_length(w, route.size) if kind >= 6 else 0
        is_after, is_forward = nodes[node].is_end or below(w.state, 2) == 1, below(w.state, 2) == 1
        gap = (node, beyond(w, after, displaced)) if is_after else (beyond(w, nodes[node].prev, -displaced), node)
        if is_forward or nodes[near].is_end:
            stretch = (before, beyond(w, near, length))
        else:
            stretch = (beyond(w, near, -length), nodes[near].next)
        _exchange(w, gap, stretch, (is_after != is_forward) * 2 + (below(w.state, 4) == 0))


@inline
def _add(w: Work, node: int, visit: int) -> None:
    """Put a visit from the pool beside a node. A second may come with it, and another may have to go."""
    state, nodes = w.state, w.nodes
    route = w.routes[nodes[node].route]
    origin = node if nodes[node].is_end or below(state, 2) else nodes[node].prev
    second = dropped = NONE
    kind = below(state, 8)
    if kind < (4 if route.size == 0 else 1):
        # Where vans must start or end empty, a visit is of no use without a partner, which may lie anywhere.
        is_far = route.size < _LONGEST_SHORT_STRETCH and below(state, 2) == 1
        place = any_site(w) if is_far else near_site(w, nodes[visit].place)
        second = some_visit(w, place, False) if place != nodes[visit].place else NONE
    elif kind >= 4 and route.size:
        dropped = node if kind < 6 else beyond(w, route.start, 1 + below(state, route.size))
        if nodes[dropped].is_end or nodes[dropped].place == nodes[visit].place:
            return

    head, tail = origin, nodes[origin].next
    if dropped != NONE and nodes[dropped].position <= nodes[origin].position:
        head = nodes[dropped].prev
    elif dropped != NONE:
        tail = nodes[dropped].next
    draft = open_draft(w, head, tail)
    if head != origin and dropped != origin:
        push_between(w, draft, dropped, nodes[origin].next, False)
    push(w, draft, visit)
    if second != NONE:
        push(w, draft, second)
    if tail != nodes[origin].next:
        push_between(w, draft, origin, dropped, False)
    give_window(w, visit, route.handling)
    if second != NONE:
        give_window(w, second, route.handling)
    if dropped != NONE:
        return_window(w, dropped)


@inline
def _drop(w: Work, visit: int) -> None:
    """One visit, or two in a row."""
    nodes, second = w.nodes, w.nodes[visit].next
    is_pair = not nodes[second].is_end and nodes[second].place != nodes[visit].place and below(w.state, 3) == 0
    open_draft(w, nodes[visit].prev, nodes[second].next if is_pair else second)
    return_window(w, visit)
    if is_pair:
        return_window(w, second)
    if w.sites[nodes[visit].place].is_depot:
        _reshare(w, w.routes[nodes[visit].route].start)


@helper
def _reshare(w: Work, node_index: int) -> None:
    """Change what a node may take of its site, if it shares anything."""
    state, node = w.state, w.nodes[node_index]
    route, site = w.routes[node.route], w.sites[node.place]
    if node.is_end or site.is_depot or (state.has_stock and below(state, 4) == 0):
        holder = node_index if site.is_depot else route.start
        has_left = w.vans[route.van].is_underway and holder == route.start
        if w.sites[w.nodes[holder].place].stock != NONE and not has_left:
            pull_stock(w, holder)
    elif site.routed > 1 and (site.broken == 0 or below(state, 2)):
        move_border(w, node_index)
    elif site.broken:
        is_more = below(state, 2) == 1
        change_broken(w, node_index, is_more)
        other = beyond(w, route.start, 1 + below(state, route.size))
        if other != node_index and w.sites[w.nodes[other].place].broken and below(state, 2):
            change_broken(w, other, not is_more)


@helper
def propose(w: Work) -> None:
    """Leaves no draft if the move that was drawn makes no sense."""
    state, nodes = w.state, w.nodes
    state.drafts, state.windows, state.added_gain = 0, 0, 0.0
    if chance(w, _EXCURSION):
        propose_excursion(w)
        return
    if state.routed == 0 or chance(w, _FROM_A_START):
        node = w.routes[some_route(w)].start
        is_anywhere = nodes[nodes[node].next].is_end or below(state, 2) == 1
        place = any_site(w) if is_anywhere else near_site(w, nodes[node].place)
    else:
        node = w.routed[below(state, state.routed)]
        place = near_site(w, nodes[node].place)
        if chance(w, _DROP):
            _drop(w, node)
            return

    reshares = chance(w, _RESHARE)
    if reshares and below(state, 2):
        _reshare(w, node)
        if state.drafts:
            return
    site = w.sites[place]
    if chance(w, _AT_A_ROUTES_END):
        other = w.routes[some_route(w)]
        near = other.end if below(state, 2) else nodes[other.start].next
    elif site.routed == 0 or chance(w, 50 if site.is_depot else _ANOTHER_VISIT):
        visit = some_visit(w, place, False)
        if visit != NONE:
            _add(w, node, visit)
        return
    else:
        near = some_visit(w, place, True)
    if near != node:
        _reorder(w, node, near)
    if reshares and state.drafts and not nodes[near].is_end:
        _reshare(w, near)
