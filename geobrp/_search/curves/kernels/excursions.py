"""Taking up or giving up a whole district.

The drive to a far group of stations pays only if several are served, so no move of one stop would begin or end it.
"""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.curves.kernels.aiming import any_site, near_site, some_route
from geobrp._search.curves.kernels.drafts import open_draft, push
from geobrp._search.curves.kernels.records import NONE, Route, Work
from geobrp._search.curves.kernels.windows import give_window, return_window
from geobrp._search.draws import below

_MOST_ADDED, _MOST_DROPPED = 10, 16
_RIVALS = 4  # each station added is the best of so many
_MOST_LEGS_TRIED = 60


@inline
def _is_unserved(w: Work, route: Route, place: int, added: int) -> bool:
    is_open = w.sites[place].routed == 0 and not w.sites[place].is_depot and w.allowed[route.van, place]
    for k in range(added):
        is_open &= w.path[k] != place
    return is_open


@inline
def _gather(w: Work, route: Route) -> int:
    """Write a walk through unserved stations into `w.path`. Its length."""
    added, matrix = 0, w.vans[route.van].matrix
    for _ in range(below(w.state, _MOST_ADDED + 1)):
        best, most = NONE, -math.inf
        for _ in range(_RIVALS):
            place = near_site(w, w.path[added - 1]) if added else any_site(w)
            minutes = w.minutes[matrix, w.path[added - 1], place] if added else 0.0
            gain = w.sites[place].gain - route.marginal_price * minutes
            if gain > most and _is_unserved(w, route, place, added):
                best, most = place, gain
        if best == NONE:
            break
        w.path[added], added = best, added + 1
    w.state.steps += 4 * _RIVALS * added
    return added


@inline
def _best_leg(w: Work, route: Route, first: int, last: int) -> int:
    """The node after which the way from one place to another makes the least detour. A long route is sampled."""
    minutes, index = w.minutes[w.vans[route.van].matrix], route.start
    best, least = index, math.inf
    while index != route.end:
        node = w.nodes[index]
        if route.size < _MOST_LEGS_TRIED or below(w.state, route.size) < _MOST_LEGS_TRIED:
            following = w.nodes[node.next].place
            detour = minutes[node.place, first] + minutes[last, following] - minutes[node.place, following]
            if detour < least:
                best, least = index, detour
        index = node.next
    w.state.steps += 2 * route.size
    return best


@inline
def _is_sole_visit(w: Work, index: int) -> bool:
    node = w.nodes[index]
    return not node.is_end and w.sites[node.place].routed == 1 and not w.sites[node.place].is_depot


@helper
def propose_excursion(w: Work) -> None:
    """Replace a stretch of a route by a walk through unserved stations. Either may be empty."""
    state, nodes = w.state, w.nodes
    route = w.routes[some_route(w)]
    added, head = _gather(w, route), route.start
    if added:
        head = _best_leg(w, route, w.path[0], w.path[added - 1])
    else:
        for _ in range(below(state, route.size)):
            head = nodes[head].next
    tail = nodes[head].next
    for _ in range(0 if added and below(state, 2) else 1 + below(state, _MOST_DROPPED)):
        if below(state, 2):
            head = nodes[head].prev if _is_sole_visit(w, head) else head
        else:
            tail = nodes[tail].next if _is_sole_visit(w, tail) else tail
    if added == 0 and nodes[head].next == tail:
        return
    draft, dropped = open_draft(w, head, tail), nodes[head].next
    while dropped != tail:
        return_window(w, dropped)
        dropped = nodes[dropped].next
    for k in range(added):
        push(w, draft, w.sites[w.path[k]].first_visit)
        give_window(w, w.sites[w.path[k]].first_visit, route.handling)
