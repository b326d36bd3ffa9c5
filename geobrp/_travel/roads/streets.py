"""The network reduced to streets, each from one junction or stop to the next."""

from dataclasses import dataclass

import numpy as np
import shapely

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._travel.network import NOWHERE, Cacheable, Network, Texts
from geobrp._travel.vans import Profile

# About 20 cm, so that a line rounded to six decimals still does not touch a zone.
_ZONE_CLEARANCE_DEGREES = 2e-6


@dataclass(frozen=True)
class Streets(Cacheable):
    """An arc is a street in one direction: twice its number, plus 1 if backward. So `arc ^ 1` is the way back."""

    arc_head: Ints  # the node that it leads to
    arc_minutes: Floats  # infinite where closed
    arc_is_local: Flags
    arc_bearing: Floats  # as it arrives, in degrees from north
    km: Floats  # from here to `first_point`: [street]
    limits: Floats
    in_zone: Flags
    is_major: Flags
    name: Ints
    first_point: Ints
    points: Floats
    names: Texts
    turn_arcs: Ints  # these three as in `Network`
    arc_turn: Ints
    turn_is_only: Flags
    place_node: Ints
    place_xy: Floats  # where the van stops

    @property
    def arc_tail(self) -> Ints:
        return self.arc_head.reshape(-1, 2)[:, ::-1].ravel()

    def open_arcs(self, profile: Profile) -> Flags:
        is_open = (self.limits >= profile.size).all(axis=1) & ~(self.in_zone & profile.avoids_zones)
        return np.repeat(is_open, 2) & np.isfinite(self.arc_minutes)

    def points_of(self, arc: int) -> Floats:
        points = self.points[self.first_point[arc // 2] : self.first_point[arc // 2 + 1]]
        return points[::-1] if arc % 2 else points

    def arcs_into(self, nodes: Ints) -> list[Ints]:
        """For each node, the arcs by which some van may come to it."""
        arcs = np.flatnonzero(np.isfinite(self.arc_minutes))
        arcs = arcs[np.argsort(self.arc_head[arcs], kind="stable")]
        bounds = np.searchsorted(self.arc_head[arcs], [nodes, nodes + 1])
        return [arcs[first:end] for first, end in bounds.T]


def join_streets(
    network: Network, stop_points: Ints, zone: shapely.Geometry, traffic_factor: float
) -> tuple[Streets, Ints]:
    """The streets, and the one that each segment is part of."""
    tail, head = network.tail, network.head
    is_first = _begins_a_street(network, stop_points)
    first = np.flatnonzero(is_first)
    last = np.append(first[1:], len(tail)) - 1
    segment_street = np.cumsum(is_first) - 1
    node_points, arc_head = np.unique(np.stack([head[last], tail[first]], axis=1).ravel(), return_inverse=True)
    before_head = network.points[np.stack([tail[last], head[first]], axis=1).ravel()]
    minutes = np.where(network.kmh > 0, 60 * network.km[:, None] / np.maximum(network.kmh, 1e-9), np.inf)

    # Of a turn's steps along one street, the first stands for them all.
    segment, is_backward = np.divmod(network.turn_steps, 2)
    street = segment_street[segment]
    is_kept = (segment == np.where(is_backward, last[street], first[street])) | (network.turn_steps == NOWHERE)
    is_kept |= np.diff(network.step_turn, prepend=-1) > 0
    streets = Streets(
        arc_head=arc_head,
        arc_minutes=np.add.reduceat(minutes, first).ravel() / traffic_factor,
        arc_is_local=network.is_local[first].ravel(),
        arc_bearing=_bearings(before_head, network.points[node_points[arc_head]]),
        km=np.add.reduceat(network.km, first),
        limits=network.limits[first],
        in_zone=np.logical_or.reduceat(_touches(network, zone), first),
        is_major=network.is_major[first],
        name=network.name[first],
        first_point=np.append(first, len(tail)) + np.arange(len(first) + 1),
        points=network.points[np.insert(head, first, tail[first])],
        names=network.names,
        turn_arcs=np.where(network.turn_steps == NOWHERE, NOWHERE, 2 * street + is_backward)[is_kept],
        arc_turn=network.step_turn[is_kept],
        turn_is_only=network.turn_is_only,
        place_node=np.searchsorted(node_points, stop_points),
        place_xy=network.points[stop_points],
    )
    return streets, segment_street


def _begins_a_street(network: Network, stop_points: Ints) -> Flags:
    tail, head = network.tail, network.head
    is_node = np.bincount(np.concatenate([tail, head]), minlength=len(network.points)) != 2
    is_node[stop_points] = True
    # A restriction can stand where only two of the van's streets meet.
    leads_on = (np.diff(network.step_turn, append=-1) == 0) & (network.turn_steps != NOWHERE)
    is_node[np.stack([head, tail], axis=1).ravel()[network.turn_steps[leads_on]]] = True
    continues = (head[:-1] == tail[1:]) & ~is_node[tail[1:]] & (network.name[:-1] == network.name[1:])
    for values in (network.kmh > 0, network.is_local, network.limits):
        continues &= (values[:-1] == values[1:]).all(axis=1)
    return np.append(True, ~continues)


def _bearings(starts: Floats, ends: Floats) -> Floats:
    east, north = (ends - starts).T
    return np.degrees(np.arctan2(east * np.cos(np.radians(ends[:, 1])), north)) % 360


def _touches(network: Network, zone: shapely.Geometry) -> Flags:
    touches = np.zeros(len(network.km), dtype=bool)
    if not zone.is_empty:
        zone = zone.buffer(_ZONE_CLEARANCE_DEGREES, quad_segs=2)
        shapely.prepare(zone)
        ends = network.points[np.stack([network.tail, network.head], axis=1)]
        is_near = ((ends.max(axis=1) >= zone.bounds[:2]) & (ends.min(axis=1) <= zone.bounds[2:])).all(axis=1)
        touches[is_near] = shapely.intersects(zone, shapely.linestrings(ends[is_near]))
    return touches
