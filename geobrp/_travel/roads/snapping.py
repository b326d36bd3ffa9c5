"""Putting places on the street, at the nearest point where a van can stop and get away again."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.globe import great_circle_km
from geobrp._travel.network import Network


class Snaps(NamedTuple):
    """For each place."""

    segment: Ints
    share: Floats  # of the way from the segment's tail to its head
    road_m: Floats


def strong_components(size: int, tails: Ints, heads: Ints) -> Ints:
    arcs = coo_array((np.ones(len(tails), dtype=bool), (tails, heads)), shape=(size, size))
    return connected_components(arcs, connection="strong")[1]


def main_component(network: Network) -> Flags:
    """The segments of the longest set of streets within which a van can get from anywhere to anywhere."""
    forward, backward = network.forward_kmh > 0, network.backward_kmh > 0
    tails = np.concatenate([network.tail[forward], network.head[backward]])
    heads = np.concatenate([network.head[forward], network.tail[backward]])
    labels = strong_components(len(network.points), tails, heads)
    is_inner = labels[network.tail] == labels[network.head]
    main = np.bincount(labels[network.tail], network.km * is_inner, minlength=1).argmax()
    return is_inner & (labels[network.tail] == main)


def snap(network: Network, is_main: Flags, places: Floats) -> Snaps:
    can_stop = is_main & network.can_stop
    candidates = np.flatnonzero(can_stop if can_stop.any() else is_main)
    # A degree east is shorter than a degree north; in raw degrees the wrong street can seem nearer.
    scale = np.array([np.cos(np.radians(np.median(network.points[network.tail, 1]))), 1.0])
    ends = network.points[np.stack([network.tail[candidates], network.head[candidates]], axis=1)] * scale
    tree = shapely.STRtree(shapely.linestrings(ends))
    nearest = tree.query_nearest(shapely.points(places * scale), all_matches=False)[1]
    start, along = ends[nearest, 0], ends[nearest, 1] - ends[nearest, 0]
    share = ((places * scale - start) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-30)
    share = np.clip(share, 0, 1).round(6)
    on_road = (start + share[:, None] * along) / scale
    return Snaps(candidates[nearest], share, 1000 * great_circle_km(places, on_road))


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
    pieces = network.segments(np.insert(np.arange(count), cut_segment, cut_segment))
    shares = np.insert(np.ones(count), cut_segment, cut_share) - np.insert(np.zeros(count), cut_segment + 1, cut_share)
    tail, head = (
        np.insert(network.tail, cut_segment + 1, cut_points),
        np.insert(network.head, cut_segment, cut_points),
    )
    return replace(pieces, points=points, tail=tail, head=head, km=pieces.km * shares), stop_points
