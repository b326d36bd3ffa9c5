"""How visits share a site.

A station's curve is cut into windows, one for each visit, in the order of the visits' numbers. As the curve is
convex, a window that is not used in full only makes the plan better than it seems. A depot's curve is flat, so its
visits and the starts of its routes just hold shares of its stock.
"""

from geobrp._base.jit import helper, inline
from geobrp._search.curves.kernels.drafts import alter
from geobrp._search.curves.kernels.records import NONE, POOL, Node, Work
from geobrp._search.curves.kernels.routes import idle_route
from geobrp._search.draws import below

# Of what a visit gains now, this much is taken to go with it. Other stops may make up for the rest.
_LOSS_SHARE = 0.7


@helper
def some_visit(w: Work, place: int, is_routed: bool) -> int:
    """One of the site's visits that is on a route, or one that is in the pool. NONE if it has none."""
    site = w.sites[place]
    if site.routed == (0 if is_routed else site.visits):
        return NONE
    # A sole visit is the first, so that it is the one that the earlier plan knows.
    k = below(w.state, site.visits) if site.routed > is_routed else 0
    while (w.nodes[site.first_visit + k].route != POOL) != is_routed:
        k = k + 1 if k + 1 < site.visits else 0
    return site.first_visit + k


@helper
def _neighbour(w: Work, visit: int) -> int:
    """A routed visit whose window borders on this one's, or NONE."""
    site = w.sites[w.nodes[visit].place]
    step = 2 * below(w.state, 2) - 1
    for _ in range(2):
        other = visit + step
        while site.first_visit <= other < site.first_visit + site.visits:
            if w.nodes[other].route != POOL:
                return other
            other += step
        step = -step
    return NONE


@inline
def _set_window(node: Node, sign: int, inner: int, outer: int) -> None:
    node.sign, node.base = sign, sign * inner
    node.least, node.most = min(0, sign * (outer - inner)), max(0, sign * (outer - inner))


@inline
def _make_sole(w: Work, node: Node) -> None:
    node.sign, node.base, node.least, node.most = 0, 0, w.sites[node.place].least, w.sites[node.place].most


@helper
def _uncollected(w: Work, place: int) -> int:
    site = w.sites[place]
    broken = site.broken
    for visit in range(site.first_visit, site.first_visit + (site.visits if broken else 0)):
        broken -= w.nodes[visit].broken
    return broken


@helper
def give_window(w: Work, visit: int, handling: int) -> None:
    """For a visit that the move takes from the pool, to a route with this price of handling."""
    state, node = w.state, w.nodes[visit]
    site = w.sites[node.place]
    alter(w, visit)
    _make_sole(w, node)
    if site.is_depot:
        state.added_gain += state.harm - state.least_harm
        if site.stock != NONE:
            node.most = 0
            pull_stock(w, visit)
        return
    # A guess on the hopeful side: the first half of its bikes bring most of a station's gain.
    node.gain = max(0.0, site.gain - handling * state.harm_per_point * abs(site.best_amount) / 2)
    state.added_gain += node.gain if site.routed == 0 else node.gain / 2
    broken = _uncollected(w, node.place)
    node.broken = broken if broken == 0 or below(state, 2) else below(state, broken + 1)
    if site.routed == 0:
        return

    other_index = _neighbour(w, visit)
    other = w.nodes[other_index]
    alter(w, other_index)
    sign = other.sign
    if sign == 0:
        sign = -site.best_sign if site.least < 0 < site.most and below(state, 8) == 0 else site.best_sign
    inner, width = abs(other.base), other.most if sign > 0 else -other.least
    # Mostly the other visit keeps what it moves now. Otherwise the two share that, and a little more.
    used = min(width, abs(other.amount))
    cut = used if visit > other_index and below(state, 2) else below(state, min(width, 2 * used + 1) + 1)
    _set_window(w.nodes[min(visit, other_index)], sign, inner, inner + cut)
    _set_window(w.nodes[max(visit, other_index)], sign, inner + cut, inner + width)


@helper
def return_window(w: Work, visit: int) -> None:
    """For a visit that the move puts in the pool."""
    node = w.nodes[visit]
    site = w.sites[node.place]
    alter(w, visit)
    broken, node.broken = node.broken, 0
    w.state.added_gain -= _LOSS_SHARE * max(0.0, node.gain) if site.routed == 1 else 0.0
    if site.is_depot:
        if site.stock != NONE:
            alter(w, site.store)
            w.nodes[site.store].most += node.most
    elif site.routed > 1:
        other_index = _neighbour(w, visit)
        other = w.nodes[other_index]
        alter(w, other_index)
        inner = min(abs(node.base), abs(other.base))
        _set_window(other, node.sign, inner, inner + node.most - node.least + other.most - other.least)
        if site.routed == 2:
            _make_sole(w, other)
        other.broken += broken if below(w.state, 4) else 0


@helper
def move_border(w: Work, visit: int) -> None:
    """Between two visits to a station."""
    other = _neighbour(w, visit)
    first, second = w.nodes[min(visit, other)], w.nodes[max(visit, other)]
    alter(w, visit)
    alter(w, other)
    inner, border = abs(first.base), abs(second.base)
    outer = border + second.most - second.least
    step = 1 + (below(w.state, 2) if below(w.state, 2) else below(w.state, outer - inner + 1))
    border = max(inner, min(outer, border + step if below(w.state, 2) else border - step))
    _set_window(first, first.sign, inner, border)
    _set_window(second, first.sign, border, outer)


@helper
def change_broken(w: Work, visit: int, is_more: bool) -> None:
    node = w.nodes[visit]
    alter(w, visit)
    most = _uncollected(w, node.place) if is_more else node.broken
    step = min(most, 1 + below(w.state, most))
    node.broken += step if is_more else -step


@helper
def pull_stock(w: Work, holder: int) -> None:
    """Give a start or a depot's visit more of the stock: what nobody holds, or else some of another's."""
    node = w.nodes[holder]
    site = w.sites[node.place]
    other = site.store
    if w.nodes[other].most == 0:
        other += 1 + below(w.state, site.first_visit - site.store - 1 + (site.visits > 0))
        if other == site.first_visit:
            other = some_visit(w, node.place, True)
    if other < 0 or other == holder or w.nodes[other].most == 0:
        return
    alter(w, holder)
    alter(w, other)
    most = min(w.nodes[other].most, site.most - node.most)
    bikes = most if below(w.state, 2) else min(most, 1 + below(w.state, most))
    node.most += bikes
    w.nodes[other].most -= bikes


@helper
def deal_stock(w: Work, place: int) -> None:
    """Each holder keeps what it takes now, and the rest goes round in a random order."""
    site = w.sites[place]
    first, holders, spare = site.store + 1, site.first_visit + site.visits - site.store - 1, site.stock
    for holder in range(first, first + holders):
        node = w.nodes[holder]
        node.most = 0 if node.route == POOL else min(spare, max(0, node.amount))
        spare -= node.most
    offset = below(w.state, holders)
    for k in range(holders):
        node = w.nodes[first + (offset + k) % holders]
        if node.route == POOL:
            continue
        route = w.routes[node.route]
        if route.size or idle_route(w, w.vans[route.van]) == node.route:
            more = max(0, min(spare, w.vans[route.van].capacity - node.most))
            node.most, spare = node.most + more, spare - more
    w.nodes[site.store].most = spare
