"""Searching a turn graph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geobrp._base.arrays import Floats, Ints
from geobrp._travel.network import NOWHERE
from geobrp._travel.roads.dijkstra import Memory, shortest_paths
from geobrp._travel.roads.turns import TurnGraph


class Ways(NamedTuple):
    """To each goal; infinite where there is none."""

    weight: Floats
    km: Floats
    minutes: Floats


class Paths:
    """Each thread needs its own."""

    def __init__(self, graph: TurnGraph) -> None:
        self._graph = graph
        self._memory = Memory.for_graph(len(graph.first_move) - 1, len(graph.head))

    def search(self, source: int, goals: Ints | Sequence[int]) -> Ways:
        graph, found = self._graph, np.empty((3, len(goals)))
        moves = (graph.first_move, graph.tail, graph.head, graph.weight, graph.km, graph.minutes)
        shortest_paths(moves, int(source), np.asarray(goals, dtype=np.int64), found, self._memory)
        return Ways(*found)

    def arcs(self, source: int, goal: int) -> list[int]:
        """Those of the path that `search` measures; none if there is no way."""
        arcs, state = [], goal if np.isfinite(self.search(source, [goal]).weight[0]) else source
        while state != source:
            arcs.append(int(self._graph.arc[self._memory.by_move[state]]))
            state = self._graph.tail[self._memory.by_move[state]]
        return [arc for arc in reversed(arcs) if arc != NOWHERE]
