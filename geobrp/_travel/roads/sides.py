"""Choosing, once and before the search, the side of the street on which each station is served."""

from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from geobrp._base.arrays import Floats, Ints
from geobrp._travel.chargers import flat_km
from geobrp._travel.network import NOWHERE
from geobrp._travel.roads.layout import Layout, Roads
from geobrp._travel.roads.paths import Paths
from geobrp._travel.roads.turns import LAST_RESORT

_NEIGHBOURS = 8
# Closer than this to the middle of the street, a station is at neither kerb.
_MIDDLE_KM = 0.0001
_NO_WAY = 100 * LAST_RESORT


def allowed_sides(layout: Layout, site_xy: Floats) -> list[dict[int, int]]:
    """For each place, the arcs that `travel.kerb` leaves, by their heading in whole degrees. A yard has none."""
    streets, roads, kerb = layout.streets, layout.roads[0], layout.travel.kerb
    east_km, north_km = flat_km(site_xy - streets.place_xy, site_xy[0], on_plane=False).T
    sides: list[dict[int, int]] = []
    for place, arcs in enumerate(layout.arcs_into_places):
        if not roads.is_station(place):
            sides.append({})
            continue
        is_allowed = roads.usable[0][roads.graph.parked[arcs]]
        if kerb != "any":
            bearing = np.radians(streets.arc_bearing[arcs])
            right_km = east_km[place] * np.cos(bearing) - north_km[place] * np.sin(bearing)
            # On a one-way street the van has no choice, and stops whichever kerb the station is at.
            if (at_kerb := is_allowed & (right_km * (1 if kerb == "right" else -1) > -_MIDDLE_KM)).any():
                is_allowed = at_kerb
        sides.append({round(streets.arc_bearing[arc]) % 360: arc for arc in arcs[is_allowed].tolist()})
    return sides


def choose_sides(roads: Roads, sides: list[dict[int, int]], place_xy: Floats) -> Ints:
    """For each place, the side with the shortest trips to and from its nearest stops; NOWHERE if it has none."""
    options = {place: [NOWHERE] for place in range(roads.depots) if roads.usable[0][roads.arriving(place, NOWHERE)]}
    for place in range(roads.depots, roads.first_charger):
        if usable := _usable(roads, list(sides[place].values())):
            options[place] = usable
    scores = _scores(roads, options, _nearest(list(options), place_xy)) if len(options) > 1 else {}
    chosen = np.full(len(sides), NOWHERE)
    for place, score in scores.items():
        chosen[place] = options[place][score.argmin()]
    return chosen


def _usable(roads: Roads, arcs: list[int]) -> list[int]:
    """A side that only the depot leads to, or that leads only there, is taken if the station has no other."""
    usable, central = ([arc for arc in arcs if flags[roads.graph.parked[arc]]] for flags in roads.usable)
    return central or usable


def _nearest(places: list[int], place_xy: Floats) -> dict[int, list[int]]:
    xy_km = flat_km(place_xy[places], place_xy[0], on_plane=False)
    rows = KDTree(xy_km).query(xy_km, min(len(places), _NEIGHBOURS + 1))[1]
    return {place: [places[k] for k in row if places[k] != place] for place, row in zip(places, rows, strict=True)}


def _scores(roads: Roads, options: dict[int, list[int]], nearest: dict[int, list[int]]) -> dict[int, Floats]:
    """For each side of each place. The other end of a trip is taken on whichever side suits it."""
    partners = defaultdict(set)
    for place, others in nearest.items():
        partners[place].update(others)
        for other in others:
            partners[other].add(place)
    paths, scores = Paths(roads.graph), {place: np.zeros(len(arcs)) for place, arcs in options.items()}
    for place, arcs in options.items():
        others = sorted(other for other in partners[place] if len(arcs) > 1 or len(options[other]) > 1)
        goals = [roads.arriving(other, arc) for other in others for arc in options[other]]
        weights = np.minimum([paths.search(roads.leaving(place, arc), goals).weight for arc in arcs], _NO_WAY)
        first = 0
        for other in others:
            trips = weights[:, first : (first := first + len(options[other]))]
            if other in nearest[place]:
                scores[place] += trips.min(axis=1)
            if place in nearest[other]:
                scores[other] += trips.min(axis=0)
    return scores
