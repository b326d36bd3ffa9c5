"""One compiled Dijkstra that gives the km and the minutes of the same path."""

import math
from typing import NamedTuple

import numpy as np

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.jit import inline, kernel

Graph = tuple[Ints, Ints, Ints, Floats, Floats, Floats]  # first move by state; tail, head, weight, km, minutes by move


class Memory(NamedTuple):
    """For one thread. Between searches every weight and km is infinite, and no state is a goal."""

    weight: Floats  # from here to `pending`: [state]
    km: Floats
    minutes: Floats
    by_move: Ints
    is_goal: Flags
    reached: Ints
    pending: Ints
    heap_keys: Floats
    heap_states: Ints

    @classmethod
    def for_graph(cls, states: int, moves: int) -> "Memory":
        return cls(
            weight=np.full(states, np.inf),
            km=np.full(states, np.inf),
            minutes=np.empty(states),
            by_move=np.empty(states, np.int64),
            is_goal=np.zeros(states, dtype=bool),
            reached=np.empty(states, np.int64),
            pending=np.empty(states, np.int64),
            heap_keys=np.empty(moves + 2),
            heap_states=np.empty(moves + 2, np.int64),
        )


@kernel
def shortest_paths(graph: Graph, source: int, goals: Ints, found: Floats, memory: Memory) -> None:
    """Fill `found` as [(weight, km, minutes), goal], with infinity where there is no way."""
    goals_left = 0
    for goal in goals:
        goals_left += not memory.is_goal[goal]
        memory.is_goal[goal] = True
    reached = _settle(graph, source, goals_left, memory)
    memory.km[source] = memory.minutes[source] = 0.0
    for column, goal in enumerate(goals):
        memory.is_goal[goal] = False
        found[0, column] = found[1, column] = found[2, column] = memory.weight[goal]
        if memory.weight[goal] < math.inf:
            _measure(graph, goal, memory)
            found[1, column], found[2, column] = memory.km[goal], memory.minutes[goal]
    for index in range(reached):
        memory.weight[memory.reached[index]] = memory.km[memory.reached[index]] = math.inf


@inline
def _settle(graph: Graph, source: int, goals_left: int, memory: Memory) -> int:
    """Returns how many states were reached. One that a move of no weight leads to skips the heap."""
    first_move, _, heads, weights, _, _ = graph
    weight_to, keys, states = memory.weight, memory.heap_keys, memory.heap_states
    weight_to[source] = key = 0.0
    memory.pending[0] = memory.reached[0] = source
    size, pending, reached = 0, 1, 1
    while goals_left and (pending or size):
        if pending:
            pending -= 1
            state = memory.pending[pending]
        else:
            key, state = keys[0], states[0]
            size -= 1
            _remove_first(keys, states, size)
            if key > weight_to[state]:
                continue
        goals_left -= memory.is_goal[state]
        for move in range(first_move[state], first_move[state + 1]):
            head, weight = heads[move], key + weights[move]
            if weight < weight_to[head]:
                if weight_to[head] == math.inf:
                    memory.reached[reached] = head
                    reached += 1
                weight_to[head], memory.by_move[head] = weight, move
                if weight == key:
                    memory.pending[pending] = head
                    pending += 1
                else:
                    _add(keys, states, size, weight, head)
                    size += 1
    return reached


@inline
def _measure(graph: Graph, goal: int, memory: Memory) -> None:
    """Back along the path to a state whose km are known, and forward again. Few states lie on any goal's path."""
    _, tails, _, _, km, minutes = graph
    state, steps = goal, 0
    while memory.km[state] == math.inf:
        memory.pending[steps] = state
        state, steps = tails[memory.by_move[state]], steps + 1
    for step in range(steps - 1, -1, -1):
        before, state = state, memory.pending[step]
        memory.km[state] = memory.km[before] + km[memory.by_move[state]]
        memory.minutes[state] = memory.minutes[before] + minutes[memory.by_move[state]]


@inline
def _remove_first(keys: Floats, states: Ints, last: int) -> None:
    slot = 0
    while 2 * slot + 1 < last:
        child = 2 * slot + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[last]:
            break
        keys[slot], states[slot] = keys[child], states[child]
        slot = child
    keys[slot], states[slot] = keys[last], states[last]


@inline
def _add(keys: Floats, states: Ints, slot: int, key: float, state: int) -> None:
    while slot > 0 and keys[(slot - 1) >> 1] > key:
        parent = (slot - 1) >> 1
        keys[slot], states[slot] = keys[parent], states[parent]
        slot = parent
    keys[slot], states[slot] = key, state
