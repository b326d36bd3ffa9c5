"""Taking strings of neighbouring visits out of their routes, after Christiaens and Vanden Berghe's SISR."""

from geobrp._base.jit import helper, inline
from geobrp._search.draws import below, uniform
from geobrp._search.segments.kernels.fleet import change_fleet, cut_removed_to
from geobrp._search.segments.kernels.journal import save_node, save_route
from geobrp._search.segments.kernels.picks import any_visit, visit_to
from geobrp._search.segments.kernels.records import NONE, REMOVED, WAITING, Work
from geobrp._search.segments.kernels.routes import book_likely, enlist, link, refresh, set_waiting

_MOST_WANTED, _LONGEST_STRING, _MOST_SPARED, _LONG_ROUTE = 14, 10, 5, 30  # in stops
_SPLIT_CHANCE = 0.05


@helper
def _remove_string(w: Work, visit: int, length: int, spared: int) -> bool:
    """Remove `length` stops around `visit`, leaving `spared` in their midst. False if the rest is illegal."""
    state, nodes = w.state, w.nodes
    route = w.routes[nodes[visit].route]
    van = w.vans[route.van]
    save_route(w, nodes[visit].route)
    span, position = length + spared, nodes[visit].position
    earliest, latest = max(1, position - span + 1), min(position, route.stops - span + 1)
    for _ in range(position - earliest - below(state, latest - earliest + 1)):
        visit = nodes[visit].prev
    head = previous = nodes[visit].prev
    first_spared = 1 + below(state, length - 1) if spared else span
    for k in range(span):
        following = nodes[visit].next
        if first_spared <= k < first_spared + spared:
            link(w, van.matrix, previous, visit)
            previous = visit
        else:
            set_waiting(state, nodes[visit])
            enlist(w, visit)
        visit = following
    link(w, van.matrix, previous, visit)
    refresh(state, nodes, route, van.capacity, head, visit)
    return book_likely(w, route)


@inline
def _trouble_spot(w: Work) -> int:
    """Where possible, a visit that is waiting, at which its route loses bikes, or whose route overruns."""
    visit = any_visit(w)
    for _ in range(100):
        node = w.nodes[visit]
        if node.route == WAITING or (w.state.lost == 0 and w.routes[node.route].overrun):
            break
        if node.head_unmet > w.nodes[node.prev].head_unmet or node.tail_unmet > w.nodes[node.next].tail_unmet:
            break
        visit = any_visit(w)
    return visit


@helper
def ruin(w: Work) -> bool:
    """Fill the REMOVED list, with nearby waiting visits too. False if a route became illegal."""
    state = w.state
    state.removed, state.only_van, state.must_open = 0, NONE, False
    is_repair = state.lost + state.overrun > 0 and not state.may_drop and uniform(state) < state.repair_chance
    seed = _trouble_spot(w) if is_repair else any_visit(w)
    changes_fleet = uniform(state) < state.fleet_chance
    if changes_fleet and not change_fleet(w, seed):
        return False
    # After a change of fleet, half the ruins take no more.
    if (state.removed == 0 or below(state, 2)) and not _remove_strings(w, seed):
        return False
    if state.splits and changes_fleet:
        cut_removed_to(w, w.vans[state.only_van].capacity)
    return not state.splits or changes_fleet or _share_out_again(w)


@inline
def _remove_strings(w: Work, seed: int) -> bool:
    state, nodes = w.state, w.nodes
    wanted = 2 + below(state, _MOST_WANTED - 1)
    from_routes, from_waiting = 0, 0
    for rank in range(-1, w.near.shape[1]):
        visit = seed if rank < 0 else visit_to(w, w.near[nodes[seed].place, rank])
        if nodes[visit].route == WAITING:
            if not nodes[visit].is_saved and from_waiting < wanted:
                save_node(w, visit)
                enlist(w, visit)
                from_waiting += 1
            continue
        route = w.routes[nodes[visit].route]
        # One string from each route, but a long route may pass the same place twice.
        if route.is_saved and (route.stops < _LONG_ROUTE or uniform(state) < 0.5):
            continue
        length = 1 + below(state, min(route.stops, _LONGEST_STRING, wanted))
        spared = 0
        if 1 < length < route.stops and uniform(state) < 0.5:
            spared = 1 + below(state, min(route.stops - length, _MOST_SPARED))
        if not _remove_string(w, visit, length, spared):
            return False
        from_routes += length
        if from_routes >= wanted:
            break
    if from_routes == 0:
        # A van that must start and end empty needs a surplus and a shortfall, which may lie far apart.
        visit = any_visit(w)
        if nodes[visit].route == WAITING and not nodes[visit].is_saved:
            save_node(w, visit)
            enlist(w, visit)
    return True


@helper
def _share_out_again(w: Work) -> bool:
    """Move bikes between the visits of one station: merge what was split, and now and then split anew."""
    state, nodes = w.state, w.nodes
    is_legal = True
    for k in range(state.removed):
        visit = w.lists[REMOVED, k]
        node = nodes[visit]
        station = w.stations[node.place]
        pick = below(state, station.extras)
        twin_index = station.first_extra + pick
        if twin_index == visit:
            twin_index = node.place
        twin = nodes[twin_index]
        if station.extras == 0 or node.amount == 0:
            continue
        sign = 1 if node.amount > 0 else -1
        # A station's first visit keeps at least one bike, so that it can always be drawn.
        movable = abs(node.amount) - int(visit == node.place)
        room = station.largest_visit - abs(twin.amount)
        if k == 0 and uniform(state) < _SPLIT_CHANCE:
            shifted = min(1 + below(state, movable), movable, room)
        elif twin.amount == 0:
            continue
        elif visit != node.place:
            shifted = movable if movable <= room else 0
        else:
            shifted = -abs(twin.amount) if twin.route == WAITING and abs(node.amount) <= room else 0
        if shifted == 0:
            continue
        if twin.route == WAITING:
            if not twin.is_saved:
                save_node(w, twin_index)
                enlist(w, twin_index)
            state.lost -= state.absence * (int(twin.amount != 0) + 1)
            node.amount -= sign * shifted
            twin.amount += sign * shifted
            state.lost += state.absence * (int(twin.amount != 0) + int(node.amount != 0))
        else:
            save_route(w, twin.route)
            route = w.routes[twin.route]
            node.amount -= sign * shifted
            twin.amount += sign * shifted
            state.lost -= shifted + state.absence * int(node.amount == 0)
            refresh(state, nodes, route, w.vans[route.van].capacity, twin.prev, twin.next)
            is_legal &= book_likely(w, route)
    return is_legal
