"""Growing a route by always driving to the nearest visit that fits.

Where loads are tight, a stop can hardly be inserted anywhere but at a route's end, so on large problems this
makes a far better start than cheapest insertion.
"""

import math

from geobrp._base.arrays import Flags, Ints
from geobrp._base.jit import helper, inline
from geobrp._search.segments.kernels.journal import close_journal, save_node, save_route
from geobrp._search.segments.kernels.loads import head_of, join, one_stop
from geobrp._search.segments.kernels.pricing import RELAXED_SHARE, grows_too_long, likely_charging, outcome_of
from geobrp._search.segments.kernels.records import NONE, WAITING, Route, Work
from geobrp._search.segments.kernels.routes import book_exactly, leg_minutes, place_after, set_sums, sums_of

# How much further a van goes for a visit that is its own than for one that another type could make.
_PREFERENCE = 3.0


@inline
def _nearest_that_fits(w: Work, route: Route, visits: Ints, is_own: Flags) -> int:
    state, van, end = w.state, w.vans[route.van], w.nodes[route.end]
    last = w.nodes[end.prev]
    minutes_so_far = end.minutes + route.charging_minutes + end.bikes * state.minutes_per_bike
    used = max(minutes_so_far * state.shifts_per_minute, end.km * van.limits_per_km)
    if van.is_plentiful:
        used = max(used, route.stops / state.most_stops)
    # Bikes still on board at the end are lost to the shortfalls of other routes.
    must_unload = used > RELAXED_SHARE and (state.start_empty or state.end_empty)
    best, least, has_own = NONE, math.inf, False
    for k, visit in enumerate(visits):
        node = w.nodes[visit]
        if node.route != WAITING or not w.allowed[route.van, node.place]:
            continue
        has_own |= is_own[k]
        leg_km = w.km[van.matrix, last.place, node.place]
        # Large amounts fit seldom, so they are taken when they do.
        score = leg_km * (1.0 if is_own[k] else _PREFERENCE) / (1 + 2 * abs(node.amount) / van.capacity)
        if score >= least or (must_unload and node.amount > 0):
            continue
        if join(head_of(last), one_stop(node.amount, van.capacity))[3] > 0:
            continue
        km = last.km + leg_km + w.km[van.matrix, node.place, 0]
        minutes = last.minutes + leg_minutes(w, van.matrix, last.place, node.place)
        minutes += leg_minutes(w, van.matrix, node.place, 0)
        charging = likely_charging(van, route, end, km)
        cost, lost, _, _ = outcome_of(state, van, km, minutes, end.bikes + abs(node.amount), 0, charging)
        if cost < math.inf and lost == 0:
            best, least = visit, score
    return best if has_own else NONE


@helper
def extend_route(w: Work, route_index: int, visits: Ints, is_own: Flags) -> bool:
    """Add one of `visits` at the end. False if none fits, or none of this van type's own is left."""
    state, route = w.state, w.routes[route_index]
    visit = _nearest_that_fits(w, route, visits, is_own)
    if visit == NONE or grows_too_long(state, w.vans[route.van], route, route.stops + 1):
        return False
    old_sums = sums_of(state)
    save_node(w, visit)
    save_route(w, route_index)
    place_after(w, visit, w.nodes[route.end].prev)
    is_kept = book_exactly(w, route_index) and route.lost == w.nodes[route.end].head_unmet
    close_journal(w, is_kept)
    if not is_kept:
        set_sums(state, old_sums)
    return is_kept
