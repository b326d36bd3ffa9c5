"""Drawing the places that a move is aimed at."""

from geobrp._base.jit import helper, inline
from geobrp._search.curves.kernels.records import NONE, Work
from geobrp._search.curves.kernels.routes import idle_route
from geobrp._search.draws import below, uniform

_AT_A_FAR_SITE = 4  # times in a hundred


@inline
def chance(w: Work, percent: int) -> bool:
    return below(w.state, 100) < percent


@inline
def any_site(w: Work) -> int:
    return w.targets[below(w.state, len(w.targets))]


@helper
def near_site(w: Work, place: int) -> int:
    """The nearest ones come most often."""
    if chance(w, _AT_A_FAR_SITE):
        return any_site(w)
    draw = uniform(w.state)
    return w.near[place, int(draw * draw * w.near.shape[1])]


@helper
def some_route(w: Work) -> int:
    """One in use, or an idle van of some type."""
    if w.state.routed and below(w.state, 2):
        return w.nodes[w.routed[below(w.state, w.state.routed)]].route
    van = w.vans[below(w.state, len(w.vans))]
    idle = idle_route(w, van)
    return idle if idle != NONE else van.first_route + below(w.state, van.end_route - van.first_route)


@helper
def beyond(w: Work, node: int, stops: int) -> int:
    """The node so many further on, or back if negative, but not past an end of the route."""
    route = w.routes[w.nodes[node].route]
    for _ in range(abs(stops)):
        if node == (route.end if stops > 0 else route.start):
            break
        node = w.nodes[node].next if stops > 0 else w.nodes[node].prev
    return node
