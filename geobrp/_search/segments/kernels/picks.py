"""Drawing visits at random."""

from geobrp._base.jit import inline
from geobrp._search.draws import below, uniform
from geobrp._search.segments.kernels.records import WAITING, Work

_NEAR_RANKS = 16


@inline
def visit_to(w: Work, station: int) -> int:
    """One of the station's visits that has bikes to move. Its first visit always has."""
    if w.state.splits:
        extra = below(w.state, w.stations[station].extras + 1)
        visit = w.stations[station].first_extra + extra - 1
        if extra > 0 and w.nodes[visit].amount != 0:
            return visit
    return station


@inline
def any_visit(w: Work) -> int:
    return visit_to(w, w.targets[below(w.state, len(w.targets))])


@inline
def troubled_visit(w: Work, draws: int) -> int:
    """One that is waiting, or whose route loses bikes or overruns, if so many more draws find one."""
    visit = any_visit(w)
    for _ in range(draws if w.state.lost + w.state.overrun else 0):
        route = w.nodes[visit].route
        if route == WAITING or w.routes[route].lost + w.routes[route].overrun:
            break
        visit = any_visit(w)
    return visit


@inline
def near_visit(w: Work, place: int) -> int:
    """A visit near this place, the nearest ones most often."""
    draw = uniform(w.state)
    rank = int(draw * draw * min(w.near.shape[1], _NEAR_RANKS))
    return visit_to(w, w.near[place, rank])
