"""The least km and minutes of any route that calls at a place."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from geobrp._base.arrays import Flags, Floats
from geobrp._model.problem import Problem
from geobrp._model.settings import Vehicle

SLACK = 1e-9


class Trips(NamedTuple):
    """For each depot and station, without the work there. `km` is infinite where the battery allows no trip."""

    km: Floats
    minutes: Floats
    charges: Flags  # the trip cannot be made without a charger


def least_trips(problem: Problem, van: Vehicle) -> Trips:
    """A figure that no limit of this van bounds may be left at 0."""
    size, home, matrix = problem.first_charger, problem.home(van), problem.matrix(van)
    km, minutes, charges = np.zeros(size), np.zeros(size), np.zeros(size, dtype=bool)
    if van.max_km is not None:
        km = _least_round_trip(problem.km[matrix], home)[:size]
    if math.isfinite(problem.shift_minutes(van)):
        minutes = _least_round_trip(problem.minutes[matrix], home)[:size]
    if van.is_electric:
        out_km, back_km = problem.km[matrix, home, :size], problem.km[matrix, :size, home]
        charges = out_km + np.maximum(back_km, van.reserve * van.range_km) > van.start_charge * van.range_km + SLACK
    if charges.any():
        ways = _ChargedWays(problem, van)
        for place in np.flatnonzero(charges).tolist():
            km[place], minutes[place] = ways.least(place)
    return Trips(km, minutes, charges)


def reachable_chargers(problem: Problem, van: Vehicle) -> Flags:
    """The chargers that this van can get to from its depot, hopping from one to the next."""
    km, first = problem.km[problem.matrix(van)], problem.first_charger
    if not van.is_electric:
        return np.zeros(len(problem.charger_kw), dtype=bool)
    reached = km[problem.home(van), first:] <= van.start_charge * van.range_km + SLACK
    hops = km[first:, first:] <= van.range_km + SLACK
    while (grown := reached | hops[reached].any(axis=0)).sum() > reached.sum():
        reached = grown
    return reached


class _ChargedWays:
    """Trips that hop from the depot over chargers to one place, and over chargers back.

    The depot and the chargers are the anchors. Each trip is measured three ways, and each measure is made least by
    itself: its km, its minutes of driving, and its minutes if every charger fills the battery.
    """

    def __init__(self, problem: Problem, van: Vehicle) -> None:
        is_reached = reachable_chargers(problem, van)
        self.van, self.fills = van, problem.rules.charging == "full"
        self.km, self.minutes = problem.km[problem.matrix(van)], problem.minutes[problem.matrix(van)]
        self.anchors = np.append(problem.home(van), problem.first_charger + np.flatnonzero(is_reached))
        # Minutes plugged in for each km of range; nothing at the depot, where charging is free.
        self.pace = np.append(0.0, 60 * (van.kwh_per_km or 0.0) / problem.charging_kw(van)[is_reached])
        self.range_km = np.append(van.start_charge, np.ones(is_reached.sum())) * van.range_km
        hop_km, hop_minutes = (values[np.ix_(self.anchors, self.anchors)] for values in (self.km, self.minutes))
        is_hop = hop_km <= self.range_km[:, None] + SLACK
        empty_km = np.where(is_hop, hop_km, 0.0) + (van.range_km - self.range_km)[:, None]
        measures = (hop_km, hop_minutes, hop_minutes + empty_km * self.pace)
        graphs = [csgraph_from_dense(np.where(is_hop, values, np.inf), null_value=np.inf) for values in measures]
        self.out = np.array([dijkstra(graph, indices=0) for graph in graphs])
        self.back = np.array([dijkstra(graph.T, indices=0) for graph in graphs])

    def least(self, place: int) -> tuple[float, float]:
        van, anchors = self.van, self.anchors
        left_km = self.range_km - self.km[anchors, place]
        onward_km = self.km[place, anchors]
        origins = np.flatnonzero(left_km + SLACK >= max(van.reserve * van.range_km, onward_km.min()))
        if not len(origins):
            return math.inf, 0.0
        nearest = np.argsort(onward_km)[: np.isfinite(onward_km).sum()]
        there, onward = self.minutes[anchors[origins], place], self.minutes[place, anchors[nearest]]
        empty_km = van.range_km - left_km.max() + onward_km[nearest]
        out = self.out[:, origins] + [self.km[anchors[origins], place], there, there]
        back = self.back[:, nearest] + [onward_km[nearest], onward, onward + empty_km * self.pace[nearest]]
        # From each origin the van goes on by the best of the anchors that its charge still reaches.
        furthest = np.searchsorted(onward_km[nearest], left_km[origins] + 2 * SLACK, side="right") - 1
        km, driving, filling = (out + np.minimum.accumulate(back, axis=1)[:, furthest]).min(axis=1)
        if math.isinf(km):
            return math.inf, 0.0
        minutes = driving + max(km - self.range_km[0], 0.0) * min(self.pace[1:], default=0.0)
        return km, max(minutes, filling) if self.fills else minutes


def _least_round_trip(matrix: Floats, home: int) -> Floats:
    # A way through other places can beat the direct one: fastest paths are not the shortest, and so on.
    return _least_from(matrix, home) + _least_from(matrix.T, home)


def _least_from(matrix: Floats, home: int) -> Floats:
    least = matrix[home].copy()
    stale = list(np.argsort(least))
    while stale:
        before = least.copy()
        for place in stale:
            np.minimum(least, least[place] + matrix[place], out=least)
        stale = list(np.flatnonzero(least < before - SLACK))
    return least
