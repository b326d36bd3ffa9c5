"""Streets as arrays of straight segments: what every road source becomes."""

from array import array
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from geobrp._base import limits
from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.cache import content_key, load_arrays, store_arrays
from geobrp._base.errors import InputError
from geobrp._base.globe import great_circle_km
from geobrp._travel.osm.tags import Street


@dataclass(frozen=True)
class Cacheable:
    """A dataclass of arrays that can be kept in the cache folder."""

    @classmethod
    def load(cls, key: str) -> Self | None:
        arrays = load_arrays(key, [field.name for field in fields(cls)])
        return None if arrays is None else cls(**arrays)

    def store(self, key: str) -> Self:
        store_arrays(key, vars(self))
        return self

    def key(self) -> str:
        return content_key(*vars(self).values())


@dataclass(frozen=True)
class Network(Cacheable):
    """The segments of one way follow each other in its order."""

    points: Floats  # [point, (lon, lat)]
    tail: Ints  # this and the rest: [segment]
    head: Ints
    km: Floats
    forward_kmh: Floats  # 0 where closed in that direction
    backward_kmh: Floats
    can_stop: Flags
    is_major: Flags

    def segments(self, chosen: Ints) -> "Network":
        return replace(self, **{name: values[chosen] for name, values in vars(self).items() if name != "points"})


class NetworkBuilder:
    """Collects ways one at a time, in compact arrays."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.node_ids, self.coordinates = array("q"), array("d")
        self.sizes: list[int] = []
        self.streets: list[Street] = []
        self.lengths_km: list[float] = []

    def add(self, street: Street, node_ids: Sequence[int], lon_lats: Sequence[float], km: float = np.nan) -> None:
        """`lon_lats` is flat, with NaN for a node that the source lacks. `km` overrides the measured length."""
        if len(node_ids) < 2:
            return
        self.node_ids.extend(node_ids)
        self.coordinates.extend(lon_lats)
        self.sizes.append(len(node_ids))
        self.streets.append(street)
        self.lengths_km.append(km)
        if len(self.node_ids) > limits.ROAD_POINTS:
            raise InputError(
                f"{self.origin}: the streets round the stations have more than {limits.ROAD_POINTS:,} points. "
                "Plan one city at a time, or cut the file down with `osmium extract`."
            )

    def build(self, barriers: Collection[int] = ()) -> Network:
        node_ids, xy = np.array(self.node_ids, dtype=np.int64), np.array(self.coordinates).reshape(-1, 2)
        way = np.repeat(np.arange(len(self.sizes)), self.sizes)
        _, first_use, point = np.unique(node_ids, return_index=True, return_inverse=True)
        # A clipped extract lacks some nodes. The way is broken there, never bridged by a straight line.
        is_known = (np.abs(xy) <= (180, 90)).all(axis=1)
        starts = np.flatnonzero((way[:-1] == way[1:]) & is_known[:-1] & is_known[1:] & (point[:-1] != point[1:]))
        way, ends, points = way[starts], np.stack([point[starts], point[starts + 1]]), xy[first_use]

        km = great_circle_km(xy[starts], xy[starts + 1])
        measured_km = np.bincount(way, km, minlength=len(self.sizes))
        scale = np.array(self.lengths_km) / np.maximum(measured_km, 1e-12)
        km *= np.where(np.isfinite(scale) & (scale > 0), scale, 1)[way]

        # Each segment at a barrier gets an end of its own, so that nothing passes through.
        at_barrier = np.isin(node_ids[first_use], list(barriers))[ends]
        copies = points[ends[at_barrier]]
        ends[at_barrier] = len(points) + np.arange(len(copies))
        forward, backward, can_stop, is_major = np.array(self.streets, dtype=float).reshape(-1, 4)[way].T.copy()
        return Network(np.vstack([points, copies]), ends[0], ends[1], km, forward, backward, can_stop > 0, is_major > 0)
