"""Copies of what a ruin-and-recreate step touches, so that it can be taken back."""

from geobrp._base.jit import helper, inline
from geobrp._search.segments.kernels.records import SAVED_NODES, SAVED_ROUTES, Work
from geobrp._search.segments.kernels.routes import mark_changed


@inline
def save_node(w: Work, index: int) -> None:
    if not w.nodes[index].is_saved:
        w.node_copies[w.state.saved_nodes] = w.nodes[index]
        w.lists[SAVED_NODES, w.state.saved_nodes] = index
        w.state.saved_nodes += 1
        w.nodes[index].is_saved = True


@helper
def save_route(w: Work, index: int) -> None:
    route = w.routes[index]
    if route.is_saved:
        return
    w.route_copies[w.state.saved_routes] = route
    w.lists[SAVED_ROUTES, w.state.saved_routes] = index
    w.state.saved_routes += 1
    route.is_saved = True
    node = route.start
    for _ in range(route.stops + 2):
        save_node(w, node)
        node = w.nodes[node].next
    w.state.steps += route.stops


@helper
def close_journal(w: Work, keep_changes: bool) -> None:
    state = w.state
    for k in range(state.saved_nodes):
        if keep_changes:
            w.nodes[w.lists[SAVED_NODES, k]].is_saved = False
        else:
            w.nodes[w.lists[SAVED_NODES, k]] = w.node_copies[k]
    for k in range(state.saved_routes):
        index = w.lists[SAVED_ROUTES, k]
        if keep_changes:
            w.routes[index].is_saved = False
            mark_changed(w, index)
        else:
            w.routes[index] = w.route_copies[k]
    state.saved_nodes, state.saved_routes = 0, 0
