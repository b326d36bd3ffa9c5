"""Putting places on the street, at the nearest point where a van can stop and get away again."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.globe import great_circle_km
from geobrp._travel.area import KM_PER_DEGREE
from geobrp._travel.network import NOWHERE, Network
from geobrp._travel.osm.tags import Stopping

# A stop this close to a point of the map is at that point. A shorter piece would have no direction once drawn.
_SAME_SPOT_KM = 0.0005


class Snaps(NamedTuple):
    """For each place."""

    segment: Ints
    share: Floats  # of the way from the segment's tail to its head
    road_m: Floats


class Snapper:
    def __init__(self, network: Network, max_snap_m: float) -> None:
        self._network, self._max_snap_m = network, max_snap_m
        # A degree east is shorter than a degree north; in raw degrees the wrong street can seem nearer.
        self._scale = np.array([np.cos(np.radians(np.median(network.points[network.tail, 1]))), 1.0])
        self._ends = network.points[np.stack([network.tail, network.head], axis=1)] * self._scale
        self._lines = shapely.linestrings(self._ends)

    def snap(self, places: Floats, is_usable: Flags) -> Snaps:
        """To a street on the ground; to a bridge only where no such street is near enough."""
        levels = [is_usable & (self._network.stopping <= level) for level in Stopping]
        levels = [level for level in levels[:-1] if level.any()] or levels[-1:]
        snaps = self._nearest(places, levels[0])
        if len(too_far := np.flatnonzero(snaps.road_m > self._max_snap_m)) and len(levels) > 1:
            for values, second_best in zip(snaps, self._nearest(places[too_far], levels[1]), strict=True):
                values[too_far] = second_best
        return snaps

    def around(self, place: Floats, is_usable: Flags) -> Ints:
        """The segments within reach of a place: those on the ground first, then by their distance."""
        reach = self._max_snap_m / 1000 / KM_PER_DEGREE
        spot = place * self._scale
        is_near = ((self._ends.min(axis=1) <= spot + reach) & (self._ends.max(axis=1) >= spot - reach)).all(axis=1)
        near = np.flatnonzero(is_usable & is_near)
        away = shapely.distance(self._lines[near], shapely.Point(spot))
        order = np.lexsort((away, self._network.stopping[near]))
        return near[order[away[order] <= reach]]

    def _nearest(self, places: Floats, is_candidate: Flags) -> Snaps:
        candidates, spots = np.flatnonzero(is_candidate), places * self._scale
        tree = shapely.STRtree(self._lines[candidates])
        segment = candidates[tree.query_nearest(shapely.points(spots), all_matches=False)[1]]
        start, along = self._ends[segment, 0], self._ends[segment, 1] - self._ends[segment, 0]
        share = ((spots - start) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-30)
        share = np.clip(share, 0, 1).round(6)
        is_at_an_end = np.minimum(share, 1 - share) * self._network.km[segment] < _SAME_SPOT_KM
        share = np.where(is_at_an_end, share.round(), share)
        on_road = (start + share[:, None] * along) / self._scale
        return Snaps(segment, share, 1000 * great_circle_km(places, on_road))


def with_stops(network: Network, segment: Ints, share: Floats) -> tuple[Network, Ints]:
    """The network with a point at each stop, and those points."""
    stop_points = np.where(share == 0, network.tail[segment], network.head[segment])
    is_inner = (share > 0) & (share < 1)
    cuts, cut_of_stop = np.unique(np.stack([segment, share], axis=1)[is_inner], axis=0, return_inverse=True)
    cut_segment, cut_share = cuts[:, 0].astype(np.int64), cuts[:, 1]
    cut_points = len(network.points) + np.arange(len(cuts))
    stop_points[is_inner] = cut_points[cut_of_stop.ravel()]
    start, end = network.points[network.tail[cut_segment]], network.points[network.head[cut_segment]]
    points = np.vstack([network.points, start + cut_share[:, None] * (end - start)])

    count = len(network.km)
    whole = np.insert(np.arange(count), cut_segment, cut_segment)
    pieces = _with_turns_on_pieces(network.segments(whole), whole)
    shares = np.insert(np.ones(count), cut_segment, cut_share) - np.insert(np.zeros(count), cut_segment + 1, cut_share)
    tail, head = np.insert(network.tail, cut_segment + 1, cut_points), np.insert(network.head, cut_segment, cut_points)
    return replace(pieces, points=points, tail=tail, head=head, km=pieces.km * shares), stop_points


def _with_turns_on_pieces(pieces: Network, whole: Ints) -> Network:
    """A turn begins on the last piece of its first segment, and ends on the first piece of its last."""
    segment, is_backward = np.divmod(pieces.turn_steps, 2)
    first, end = np.searchsorted(whole, [segment, segment + 1])
    begins, ends = np.diff(pieces.step_turn, prepend=-1) != 0, np.diff(pieces.step_turn, append=-1) != 0
    steps, turns = list[int](), list[int]()
    for k, turn in enumerate(pieces.step_turn.tolist()):
        run = [2 * piece + is_backward[k] for piece in range(first[k], end[k])][:: -1 if is_backward[k] else 1]
        run = (run[-1:] if begins[k] else run[:1] if ends[k] else run) or [NOWHERE]
        steps += run
        turns += [turn] * len(run)
    return replace(pieces, turn_steps=np.array(steps, dtype=np.int64), step_turn=np.array(turns, dtype=np.int64))
