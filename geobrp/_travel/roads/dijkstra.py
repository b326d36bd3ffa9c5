"""One compiled Dijkstra that gives both measures of the same path."""

import math

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.jit import kernel


@kernel
def shortest_paths(
    graph: tuple[Ints, Ints, Floats, Floats],
    source: int,
    is_goal: Flags,
    goals: int,
    labels: tuple[Floats, Floats, Ints],
    heap: tuple[Floats, Ints],
) -> None:
    """Label nodes from `source` until `goals` of those marked in `is_goal` are settled.

    `graph` is (first arc of each node, arc heads, arc weights, arcs' other measure); closed arcs weigh
    infinity. `labels` receives (weight, other measure, arriving arc) for each node.
    """
    first_arc, heads, weights, others = graph
    weight_to, other_to, arc_to = labels
    keys, nodes = heap
    for node in range(len(weight_to)):
        weight_to[node] = other_to[node] = math.inf
    weight_to[source] = other_to[source] = 0.0
    keys[0], nodes[0] = 0.0, source
    size = 1
    while size:
        key, node = keys[0], nodes[0]
        size -= 1
        slot, last_key = 0, keys[size]
        while 2 * slot + 1 < size:
            child = 2 * slot + 1
            child += keys[child + 1] < keys[child]
            if keys[child] >= last_key:
                break
            keys[slot], nodes[slot] = keys[child], nodes[child]
            slot = child
        keys[slot], nodes[slot] = last_key, nodes[size]
        if key > weight_to[node]:
            continue
        goals -= is_goal[node]
        if goals == 0:
            return
        for arc in range(first_arc[node], first_arc[node + 1]):
            head, weight = heads[arc], key + weights[arc]
            if weight < weight_to[head]:
                weight_to[head], other_to[head], arc_to[head] = weight, other_to[node] + others[arc], arc
                slot = size
                size += 1
                while slot > 0 and keys[(slot - 1) >> 1] > weight:
                    parent = (slot - 1) >> 1
                    keys[slot], nodes[slot] = keys[parent], nodes[parent]
                    slot = parent
                keys[slot], nodes[slot] = weight, head
