"""The small neighbourhoods.

Each exchanges the contents of two gaps, where a gap is what lies between two nodes of a route and may be
empty. The paper's relocation, swap, segment swap and reversal (section 4.3) are all of this form, and so
are tail exchange, exchange of adjacent stretches and change of vehicle type. Every move is aimed: it makes
a visit adjacent to one of its near neighbours. The bits of one random number, `choice`, settle its details.
"""

import math

from geobrp._base.jit import inline
from geobrp._search.draws import below, bits, uniform
from geobrp._search.segments.kernels.drafts import (
    NO_DRAFT,
    NO_PIECE,
    Draft,
    Piece,
    charging_doubt,
    rough_gain,
    try_drafts,
)
from geobrp._search.segments.kernels.picks import any_visit, near_visit, troubled_visit
from geobrp._search.segments.kernels.records import NONE, WAITING, Work
from geobrp._search.segments.kernels.routes import idle_route, set_waiting, waiting_loss

Gap = tuple[int, int, int]  # the node before, the node after, and 1 if the contents move reversed
NO_GAP = (NONE, NONE, 0)

# A draw below 100 picks the kind of move; what is left above these changes vans.
_DROP_UP_TO, _SHORT_UP_TO, _LONG_UP_TO, _RECONNECT_UP_TO = 3, 35, 76, 99
_DEPOT_ANCHORS_IN_256 = 12


@inline
def _ahead(w: Work, node: int, steps: int) -> int:
    """The node `steps` further on, stopping at the depot."""
    for _ in range(steps):
        node = w.nodes[node].next
        if w.nodes[node].is_depot:
            break
    return node


@inline
def _behind(w: Work, node: int, steps: int) -> int:
    for _ in range(steps):
        node = w.nodes[node].prev
        if w.nodes[node].is_depot:
            break
    return node


@inline
def _short_exchange(w: Work, visit: int, anchor: int, choice: int) -> tuple[Gap, Gap]:
    """Bring up to three stops next to `anchor`, in exchange for up to three: the paper's (a), (b), (c)."""
    taken = (1, 1, 1, 1, 2, 2, 2, 3)[choice & 7]
    given = (0, 0, 0, 1, 1, 1, 2, 3)[choice >> 3 & 7]
    is_reversed = int(choice >> 6 & 3 == 0)
    goes_after = w.nodes[anchor].position == 0 if w.nodes[anchor].is_depot else choice >> 8 & 1 == 1
    if goes_after != (is_reversed == 1):
        source = (w.nodes[visit].prev + 0, _ahead(w, visit, taken), is_reversed)
    else:
        source = (_behind(w, visit, taken), w.nodes[visit].next + 0, is_reversed)
    given_reversed = int(choice >> 9 & 3 == 0)
    if goes_after:
        return source, (anchor, _ahead(w, anchor, given + 1), given_reversed)
    return source, (_behind(w, anchor, given + 1), anchor, given_reversed)


@inline
def _long_exchange(w: Work, visit: int, anchor: int, choice: int) -> tuple[Gap, Gap]:
    """Put a stretch of any length after `anchor`, its far end chosen to suit the stop that follows it."""
    if anchor == w.routes[w.nodes[anchor].route].end:
        anchor = w.nodes[anchor].prev
    follower = _ahead(w, anchor, 1 if choice & 1 else 1 + (choice >> 1 & 7))
    far_end = near_visit(w, w.nodes[follower].place)
    if w.nodes[far_end].route != w.nodes[visit].route:
        far_end = w.nodes[_ahead(w, visit, 1 + (choice >> 4 & 15))].prev
    if w.nodes[far_end].position >= w.nodes[visit].position:
        return (w.nodes[visit].prev + 0, w.nodes[far_end].next + 0, 0), (anchor, follower, 0)
    return (w.nodes[far_end].prev + 0, w.nodes[visit].next + 0, 1), (anchor, follower, 0)


@inline
def _reconnect(w: Work, visit: int, anchor: int, choice: int) -> tuple[Gap, Gap]:
    """Within a route, the paper's reversal (d). Between routes, an exchange of their ends."""
    one, other = w.nodes[visit], w.nodes[anchor]
    route, other_route = w.routes[one.route], w.routes[other.route]
    if one.route == other.route:
        early, late = (visit, anchor) if one.position < other.position else (anchor, visit)
        if w.nodes[late].is_depot or (choice & 1 and not w.nodes[early].is_depot):
            early, late = w.nodes[early].prev + 0, w.nodes[late].prev + 0
        after = w.nodes[late].next + 0
        return (early, after, 1), (late, after, 0)
    if anchor == other_route.end:
        anchor = other.prev
    if choice & 6 == 0:
        return (visit, route.end + 0, 1), (other_route.start + 0, w.nodes[anchor].next + 0, 1)
    if choice & 6 == 2:
        return (route.start + 0, visit, 0), (other_route.start + 0, w.nodes[anchor].next + 0, 0)
    return (one.prev + 0, route.end + 0, 0), (anchor, other_route.end + 0, 0)


@inline
def _change_vans(w: Work, visit: int, anchor: int) -> tuple[Gap, Gap]:
    """Exchange two whole routes; one of them may be an idle van's."""
    route, other = w.routes[w.nodes[visit].route], w.routes[w.nodes[anchor].route]
    if route.van == other.van:
        return NO_GAP, NO_GAP
    return (route.start + 0, route.end + 0, 0), (other.start + 0, other.end + 0, 0)


@inline
def _depot_anchor(w: Work, choice: int) -> int:
    """Either end of some route, or the start of an idle van's."""
    is_busy = choice & 3 or not w.state.may_add_vans
    route = w.nodes[any_visit(w)].route if is_busy else idle_route(w, below(w.state, len(w.vans)))
    if route < 0:
        return NONE
    return w.routes[route].start if choice & 4 else w.routes[route].end


@inline
def _contents(w: Work, gap: Gap) -> Piece:
    first, last = w.nodes[gap[0]].next + 0, w.nodes[gap[1]].prev + 0
    if first == gap[1]:
        return NO_PIECE
    return (last, first) if gap[2] else (first, last)


@inline
def _exchanged(w: Work, one: Gap, other: Gap) -> tuple[Draft, Draft]:
    if one[0] == NONE:
        return NO_DRAFT, NO_DRAFT
    if w.nodes[one[0]].route != w.nodes[other[0]].route:
        return (
            (one[0], one[1], _contents(w, other), NO_PIECE, NO_PIECE),
            (other[0], other[1], _contents(w, one), NO_PIECE, NO_PIECE),
        )
    if w.nodes[one[1]].position > w.nodes[other[0]].position + 1:
        one, other = other, one
    distance = w.nodes[other[0]].position + 1 - w.nodes[one[1]].position
    early, late = _contents(w, one), _contents(w, other)
    changes_nothing = distance == 0 and (
        (early[0] == NONE and (other[2] == 0 or late[0] == late[1]))
        or (late[0] == NONE and (one[2] == 0 or early[0] == early[1]))
    )
    if distance < 0 or changes_nothing:
        return NO_DRAFT, NO_DRAFT
    between = (one[1], other[0]) if distance else NO_PIECE
    return (one[0], other[1], late, between, early), NO_DRAFT


@inline
def _serving_move(w: Work, entering: int, anchor: int, choice: int) -> tuple[Draft, int]:
    """Serve a waiting visit beside or instead of `anchor`, or with no such visit drop `anchor`.

    Returns the draft and the visit that is left waiting.
    """
    node = w.nodes[anchor]
    piece = (entering, entering)
    if entering == NONE or (choice & 1 and not node.is_depot):
        return (node.prev + 0, node.next + 0, piece, NO_PIECE, NO_PIECE), anchor
    if node.position == 0 or (choice & 2 and not node.is_depot):
        return (anchor, node.next + 0, piece, NO_PIECE, NO_PIECE), NONE
    return (node.prev + 0, anchor, piece, NO_PIECE, NO_PIECE), NONE


@inline
def small_move(w: Work, temperature: float) -> float:
    """Propose one move and make it if annealing accepts. Returns the change in value, or infinity."""
    state = w.state
    visit = troubled_visit(w, state.troubled_draws) if state.troubled_draws else any_visit(w)
    choice, kind = bits(state), below(state, 100)
    anchor = (
        _depot_anchor(w, choice >> 20) if choice >> 24 < _DEPOT_ANCHORS_IN_256 else near_visit(w, w.nodes[visit].place)
    )
    if anchor in (NONE, visit):
        return math.inf
    if w.nodes[anchor].route == WAITING:
        visit, anchor = anchor, visit
    if w.nodes[anchor].route == WAITING:
        return math.inf

    entering, leaving, waiting_change = NONE, NONE, 0
    second = NO_DRAFT
    if w.nodes[visit].route == WAITING:
        entering = visit
        first, leaving = _serving_move(w, entering, anchor, choice)
        waiting_change -= waiting_loss(state, w.nodes[entering])
    elif kind < _DROP_UP_TO and state.may_drop:
        first, leaving = _serving_move(w, NONE, visit, choice)
    else:
        if kind < _SHORT_UP_TO:
            one, other = _short_exchange(w, visit, anchor, choice)
        elif kind < _LONG_UP_TO:
            one, other = _long_exchange(w, visit, anchor, choice)
        elif kind < _RECONNECT_UP_TO:
            one, other = _reconnect(w, visit, anchor, choice)
        else:
            one, other = _change_vans(w, visit, anchor)
        first, second = _exchanged(w, one, other)
        if first[0] == NONE:
            return math.inf
    if leaving != NONE:
        waiting_change += waiting_loss(state, w.nodes[leaving])

    gain, doubt = rough_gain(w, first) - state.penalty * waiting_change, charging_doubt(w, first)
    if second[0] != NONE:
        gain += rough_gain(w, second)
        doubt += charging_doubt(w, second)
    # Nearly all moves end here. Beyond ten temperatures one in 22,000 would pass: not worth a logarithm.
    if not gain + doubt > -10 * temperature:
        return math.inf
    threshold = -temperature * math.log(uniform(state))
    headroom = gain + doubt + threshold
    if headroom <= 0:
        return math.inf
    change = try_drafts(w, first, second, threshold - state.penalty * waiting_change, doubt, headroom)
    if change < math.inf:
        if entering != NONE:
            state.lost -= waiting_loss(state, w.nodes[entering])
        if leaving != NONE:
            set_waiting(state, w.nodes[leaving])
    return change + state.penalty * waiting_change
