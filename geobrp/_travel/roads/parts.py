"""The parts into which the roads fall, and the places on those that the depots lie in."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.errors import InputError
from geobrp._base.globe import looks_swapped
from geobrp._model.settings import Travel
from geobrp._travel.network import NOWHERE, Network
from geobrp._travel.roads.snapping import Snapper, Snaps
from geobrp._travel.roads.streets import join_streets
from geobrp._travel.roads.turns import Driver, TurnGraph, build_turn_graph
from geobrp._travel.sites import Sites

# Beside a part ten times as long, a part is a yard or a car park.
_SCRAP_SHARE = 0.1
_SCRAP_KM = 1.0


class Placement(NamedTuple):
    snaps: Snaps
    is_cut_off: Flags


def parts_of(graph: TurnGraph) -> Ints:
    """For each state, a label for the states that it can get to and come back from; NOWHERE if there are none."""
    labels = connected_components(graph.links(), connection="strong")[1].astype(np.int64)
    tail_labels = labels[graph.tail]
    return np.where(np.isin(labels, tail_labels[tail_labels == labels[graph.head]]), labels, NOWHERE)


def place_sites(network: Network, origin: str, sites: Sites, travel: Travel) -> Placement:
    segment_parts = _segment_parts(network, travel)
    is_in_a_part = (segment_parts != NOWHERE).any(axis=1)
    if not is_in_a_part.any():
        raise InputError(
            f"{origin}: has no road that a van can use near {_label(sites.depots[0])}. "
            "Check that the file covers this city, and that the depot's lon and lat are not swapped."
        )
    snapper = Snapper(network, travel.max_snap_m)
    nearest = snapper.snap(sites.all_xy, is_in_a_part)
    parts = _Parts(network, segment_parts, nearest.segment[len(sites.depots) : sites.first_charger])
    homes = [parts.choose(snapper.around(depot, is_in_a_part)) for depot in sites.depots]

    is_joined = parts.segments_of(homes)
    snaps = Snaps._make(values.copy() for values in nearest)

    def move(rows: Ints, is_usable: Flags) -> None:
        if len(rows := rows[~is_usable[snaps.segment[rows]]]):
            for values, moved in zip(snaps, snapper.snap(sites.all_xy[rows], is_usable), strict=True):
                values[rows] = moved

    for row, (depot, home) in enumerate(zip(sites.depots, homes, strict=True)):
        move(np.array([row]), parts.segments_of([home]))
        if snaps.road_m[row] > travel.max_snap_m:
            is_swapped = looks_swapped(depot[None], network.points[network.tail[0]])
            raise InputError(
                f"{origin}: {_label(depot)} is {snaps.road_m[row]:,.0f} m from the nearest road that a van can use. "
                + ("Its lon and lat look swapped." if is_swapped else "Move it, or raise travel.max_snap_m.")
            )
    move(np.arange(len(sites.depots), len(sites.all_xy)), is_joined)
    return Placement(snaps, (snaps.road_m > travel.max_snap_m) & (nearest.road_m <= travel.max_snap_m))


def _label(depot: Floats) -> str:
    return f"the depot (lon {depot[0]:g}, lat {depot[1]:g})"


def _segment_parts(network: Network, travel: Travel) -> Ints:
    """As [segment, (forward, backward)]."""
    no_places = np.empty(0, np.int64)
    if not len(network.km):
        return no_places.reshape(0, 2)
    streets, segment_street = join_streets(network, no_places, shapely.Polygon(), travel.traffic_factor)
    graph = build_turn_graph(streets, Driver(np.isfinite(streets.arc_minutes)), no_places, travel)
    return parts_of(graph)[graph.parked].reshape(-1, 2)[segment_street]


class _Parts:
    def __init__(self, network: Network, segment_parts: Ints, station_segments: Ints) -> None:
        self._segment_parts = segment_parts
        is_known = segment_parts != NOWHERE
        self._km = np.bincount(segment_parts[is_known], np.stack([network.km] * 2, axis=1)[is_known])
        self._with_stations = set(segment_parts[station_segments].ravel().tolist())

    def segments_of(self, parts: list[int]) -> Flags:
        return np.asarray(np.isin(self._segment_parts, parts).any(axis=1))

    def choose(self, near_segments: Ints) -> int:
        """A depot's part: the nearest that has a station and is no scrap. With none near, the longest of all."""
        # Of a segment's two directions, the one in the longer part comes first.
        pairs = self._segment_parts[near_segments]
        pairs = np.take_along_axis(pairs, np.argsort(-self._km[pairs], axis=1, kind="stable"), axis=1)
        near = [part for part in dict.fromkeys(pairs.ravel().tolist()) if part != NOWHERE]
        longest_km = self._km[near].max(initial=0)
        for part in near:
            if part in self._with_stations and self._km[part] >= _SCRAP_SHARE * longest_km:
                return int(part)
        if longest_km > min(_SCRAP_KM, _SCRAP_SHARE * self._km.max()):
            return int(near[self._km[near].argmax()])
        return int(self._km.argmax())
