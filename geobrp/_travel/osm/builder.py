"""Gathering ways, obstacles and restricted turns into a network."""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from geobrp._base import limits
from geobrp._base.arrays import Ints
from geobrp._base.errors import InputError
from geobrp._base.globe import great_circle_km
from geobrp._travel.network import NOWHERE, Network
from geobrp._travel.osm.restrictions import Turn
from geobrp._travel.osm.tags import Access, Obstacle, Street

_LONGEST_NAME = 80
_CELL_DEGREES = 0.005


class NetworkBuilder:
    """Collects ways one at a time, in compact arrays."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.node_ids, self.coordinates = array("q"), array("d")
        self.sizes: list[int] = []
        self.lengths_km: list[float] = []
        self.streets: dict[Street, int] = {}
        self.names = {"": 0}
        self.street_and_name: list[tuple[int, int]] = []

    def add(
        self, street: Street, name: str, node_ids: Sequence[int], lon_lats: Sequence[float], km: float = math.nan
    ) -> None:
        """`lon_lats` is flat, with NaN for a node that the source lacks. `km` overrides the measured length."""
        if len(node_ids) < 2:
            return
        self.node_ids.extend(node_ids)
        self.coordinates.extend(lon_lats)
        self.sizes.append(len(node_ids))
        self.lengths_km.append(km)
        name_number = self.names.setdefault(name[:_LONGEST_NAME], len(self.names))
        self.street_and_name.append((self.streets.setdefault(street, len(self.streets)), name_number))
        if len(self.node_ids) > limits.ROAD_POINTS:
            raise InputError(
                f"{self.origin}: the streets round the stations have more than {limits.ROAD_POINTS:,} points. "
                "Plan one city at a time, or cut the file down with `osmium extract`."
            )

    def build(self, obstacles: Mapping[int, Obstacle], turns: Iterable[Turn] = ()) -> Network:
        network, point_ids = self._segments()
        network = _with_turns(_without_doubles(network), point_ids, list(turns))
        return _with_obstacles(network, point_ids, obstacles)

    def _segments(self) -> tuple[Network, Ints]:
        """And the node id of each point."""
        node_ids, xy = np.array(self.node_ids, dtype=np.int64), np.array(self.coordinates).reshape(-1, 2)
        way = np.repeat(np.arange(len(self.sizes)), self.sizes)
        point_ids, first_use, point = np.unique(node_ids, return_index=True, return_inverse=True)
        # A clipped extract lacks some nodes. The way is broken there, never bridged by a straight line.
        is_known = (np.abs(xy) <= (180, 90)).all(axis=1)
        starts = np.flatnonzero((way[:-1] == way[1:]) & is_known[:-1] & is_known[1:] & (point[:-1] != point[1:]))
        # Ways that lie close together get close numbers, so that a search finds them in the processor's cache.
        cell = np.nan_to_num(xy[np.searchsorted(way, way[starts])]) // _CELL_DEGREES
        starts = starts[np.lexsort(cell.T)]
        way = way[starts]

        km = great_circle_km(xy[starts], xy[starts + 1])
        measured_km = np.bincount(way, km, minlength=len(self.sizes))
        scale = np.array(self.lengths_km) / np.maximum(measured_km, 1e-12)
        km *= np.where(np.isfinite(scale) & (scale > 0), scale, 1)[way]

        kind, name = np.array(self.street_and_name, dtype=np.int64).reshape(-1, 2)[way].T
        kinds = np.array([(*street[:-1], *street.limits) for street in self.streets], dtype=float).reshape(-1, 9)
        network = Network(
            points=xy[first_use],
            tail=point[starts],
            head=point[starts + 1],
            km=km,
            kmh=kinds[kind, 0:2],
            is_local=kinds[kind, 2:4] > 0,
            stopping=kinds[kind, 4].astype(np.int64),
            is_major=kinds[kind, 5] > 0,
            limits=kinds[kind, 6:],
            name=name,
            names=np.array(list(self.names)),
            turn_steps=np.empty(0, np.int64),
            step_turn=np.empty(0, np.int64),
            turn_is_only=np.empty(0, bool),
        )
        return network, point_ids


def _without_doubles(network: Network) -> Network:
    """Ways that are mapped over each other become one. As two, they would make a junction of every point."""
    low, high = np.sort([network.tail, network.head], axis=0)
    millimetres = (network.km * 1e6).round()
    order = np.lexsort((millimetres, high, low))
    is_double = np.diff([low[order], high[order], millimetres[order]], prepend=-1).any(axis=0) == 0
    originals = order[np.maximum.accumulate(np.where(is_double, 0, np.arange(len(order))))]
    for double, original in zip(order[is_double], originals[is_double], strict=True):
        direction = 1 if network.tail[double] == network.tail[original] else -1
        kmh, is_local = network.kmh[double, ::direction], network.is_local[double, ::direction]
        is_better = kmh > network.kmh[original]
        network.kmh[original, is_better], network.is_local[original, is_better] = kmh[is_better], is_local[is_better]
    return network.segments(np.sort(order[~is_double]))


def _with_turns(network: Network, point_ids: Ints, turns: list[Turn]) -> Network:
    is_named = np.isin(point_ids, [node for turn in turns for node in turn.nodes])
    step_of: dict[tuple[int, int], int] = {}
    for segment in np.flatnonzero(is_named[network.tail] & is_named[network.head]).tolist():
        tail, head = int(point_ids[network.tail[segment]]), int(point_ids[network.head[segment]])
        step_of[tail, head], step_of[head, tail] = 2 * segment, 2 * segment + 1
    steps = [step_of.get(ends, NOWHERE) for turn in turns for ends in pairwise(turn.nodes)]
    return replace(
        network,
        turn_steps=np.array(steps, dtype=np.int64),
        step_turn=np.repeat(np.arange(len(turns)), [len(turn.nodes) - 1 for turn in turns]),
        turn_is_only=np.array([turn.is_only for turn in turns], dtype=bool),
    )


def _with_obstacles(network: Network, point_ids: Ints, obstacles: Mapping[int, Obstacle]) -> Network:
    """A barrier parts the segments that meet at it. Any lesser obstacle holds on those segments."""
    ends, points = np.stack([network.tail, network.head]), [network.points]
    for end, segment in np.argwhere(np.isin(point_ids, list(obstacles))[ends]):
        access, size_limits = obstacles[int(point_ids[ends[end, segment]])]
        if access == Access.CLOSED:
            points.append(network.points[ends[end, segment]])
            ends[end, segment] = len(network.points) + len(points) - 2
        else:
            network.is_local[segment] |= access == Access.LOCAL
            network.limits[segment] = np.minimum(network.limits[segment], size_limits)
    return replace(network, points=np.vstack(points), tail=ends[0], head=ends[1])
