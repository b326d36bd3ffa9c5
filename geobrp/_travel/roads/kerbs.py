"""A route's legs by the way that the van faces at each station."""

import math
import threading
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geobrp._base.arrays import Floats, Ints
from geobrp._model.problem import Call
from geobrp._travel.network import NOWHERE
from geobrp._travel.roads.layout import Layout
from geobrp._travel.roads.paths import Paths
from geobrp._travel.roads.turns import LAST_RESORT

# What a minute is worth in km. The first is about a van's pace; the others are tried if it gives up km or minutes.
_KM_PER_MINUTE = (0.35, 1.5, 0.08, 10.0, 0.01)
_SLACK = 1e-9


class _Leg(NamedTuple):
    last_resorts: float
    km: float
    minutes: float


class RoadKerbs:
    def __init__(self, layout: Layout, sides: list[dict[int, int]], chosen: Ints) -> None:
        """`sides` gives each place's arcs by heading. `chosen` holds the matrices' arcs, as [matrix, place]."""
        self._layout, self._sides, self._chosen = layout, sides, chosen
        self._known: dict[tuple[int, int, int], _Leg] = {}
        self._own = threading.local()

    def __reduce__(self) -> tuple[type["RoadKerbs"], tuple[Layout, list[dict[int, int]], Ints]]:
        return RoadKerbs, (self._layout, self._sides, self._chosen)

    def legs(self, matrix: int, path: Sequence[Call]) -> tuple[Floats, Floats]:
        legs = np.array([self._leg(matrix, *ends) for ends in pairwise(path)]).reshape(-1, 3)
        return legs[:, 1], legs[:, 2]

    def lines(self, matrix: int, path: Sequence[Call]) -> list[Floats]:
        streets, lines = self._layout.streets, []
        for start, end in pairwise(path):
            arcs = self._paths(matrix).arcs(*self._states(matrix, start, end))
            onward = [streets.points_of(arc)[1:] for arc in arcs] or [streets.place_xy[end.place]]
            lines.append(np.vstack([streets.place_xy[start.place], *onward]))
        return lines

    def with_headings(self, matrix: int, path: Sequence[Call]) -> list[Call]:
        return [self._facing(call, self._side(matrix, call)) for call in path]

    def best_headings(self, matrix: int, path: Sequence[Call]) -> list[Call]:
        path = self.with_headings(matrix, path)
        options = [
            [call] if call.is_done else [call, *(self._facing(call, arc) for arc in self._sides[call.place].values())]
            for call in path
        ]
        options = [list(dict.fromkeys(calls)) for calls in options]
        steps = [
            np.array([[self._leg(matrix, start, end) for end in ends] for start in starts])
            for starts, ends in pairwise(options)
        ]
        now = sum(step[0, 0] for step in steps)
        for km_per_minute in _KM_PER_MINUTE:
            choice = _cheapest([step @ (LAST_RESORT, 1, km_per_minute) for step in steps])
            then = sum(step[start, end] for step, (start, end) in zip(steps, pairwise(choice), strict=True))
            if np.all(then <= now + _SLACK):
                return [calls[index] for calls, index in zip(options, choice, strict=True)]
        return path

    def turned(self, matrix: int, calls: Sequence[Call], km: Floats, minutes: Floats) -> "RoadKerbs":
        roads, before = self._layout.roads[matrix], self._chosen[matrix]
        calls = [call for call in calls if before[call.place] != NOWHERE]
        chosen = self._chosen.copy()
        sides = chosen[matrix]
        for call in calls:
            sides[call.place] = self._side(matrix, call)
        places = np.flatnonzero(np.isfinite(km.diagonal())).tolist()
        starts, ends = ([state(place, sides[place]) for place in places] for state in (roads.leaving, roads.arriving))
        if changed := np.flatnonzero(sides != before).tolist():
            backwards = Paths(roads.graph.backwards())
            for place in changed:
                state = roads.leaving(place, sides[place])
                _, km[place, places], minutes[place, places] = self._paths(matrix).search(state, ends)
                _, km[places, place], minutes[places, place] = backwards.search(state, starts)
        # Two vans that wait at one station may face different ways. Its row then allows for the longer.
        for call in calls:
            if call.is_done and (side := self._side(matrix, call)) != sides[call.place]:
                ways = self._paths(matrix).search(roads.leaving(call.place, side), ends)
                km[call.place, places] = np.maximum(km[call.place, places], ways.km)
                minutes[call.place, places] = np.maximum(minutes[call.place, places], ways.minutes)
                km[call.place, call.place] = minutes[call.place, call.place] = 0
        return RoadKerbs(self._layout, self._sides, chosen)

    def _side(self, matrix: int, call: Call) -> int:
        sides, heading = self._sides[call.place], call.heading
        if not sides or heading is None:
            chosen = int(self._chosen[matrix, call.place])
            return chosen if chosen != NOWHERE else next(iter(sides.values()), NOWHERE)
        return sides[min(sides, key=lambda other: abs((other - heading + 180) % 360 - 180))]

    def _facing(self, call: Call, side: int) -> Call:
        headings = (float(heading) for heading, arc in self._sides[call.place].items() if arc == side)
        return call._replace(heading=next(headings, None))

    def _states(self, matrix: int, start: Call, end: Call) -> tuple[int, int]:
        roads = self._layout.roads[matrix]
        source = roads.leaving(start.place, self._side(matrix, start))
        stays = start.place == end.place and not roads.is_station(end.place)
        return source, source if stays else roads.arriving(end.place, self._side(matrix, end))

    def _leg(self, matrix: int, start: Call, end: Call) -> _Leg:
        source, goal = self._states(matrix, start, end)
        if (key := (matrix, source, goal)) not in self._known:
            weight, km, minutes = (float(values[0]) for values in self._paths(matrix).search(source, [goal]))
            self._known[key] = _Leg(weight // LAST_RESORT if math.isfinite(weight) else math.inf, km, minutes)
        return self._known[key]

    def _paths(self, matrix: int) -> Paths:
        own: dict[int, Paths] = vars(self._own).setdefault("paths", {})
        if matrix not in own:
            own[matrix] = Paths(self._layout.roads[matrix].graph)
        return own[matrix]


def _cheapest(steps: list[Floats]) -> list[int]:
    """One option at each call, for the least sum. A step holds the costs [from this call's option, to the next's]."""
    totals, came_from = np.zeros(len(steps[0])), []
    for step in steps:
        sums = totals[:, None] + step
        came_from.append(sums.argmin(axis=0))
        totals = sums.min(axis=0)
    choice = [int(totals.argmin())]
    for best_before in reversed(came_from):
        choice.append(int(best_before[choice[-1]]))
    return choice[::-1]
