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
# A route comes from one neighbour and goes on to one, and seldom by a long trip.
_TRIPS_COUNTED = 3
# A station's best side depends on the sides of its neighbours.
_ROUNDS = 3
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
    nearest = _nearest(list(options), place_xy) if len(options) > 1 else {}
    trips, choice = _trips(roads, options, nearest), dict.fromkeys(options, 0)
    for place in _ROUNDS * [place for place in nearest if len(options[place]) > 1]:
        onward = [trips[place, other][:, choice[other]] for other in nearest[place]]
        hither = [trips[other, place][choice[other]] for other in nearest[place]]
        choice[place] = int(np.sort([onward, hither], axis=1)[:, :_TRIPS_COUNTED].sum(axis=(0, 1)).argmin())
    chosen = np.full(len(sides), NOWHERE)
    chosen[list(choice)] = [options[place][index] for place, index in choice.items()]
    return chosen


def _usable(roads: Roads, arcs: list[int]) -> list[int]:
    """A side that only the depot leads to, or that leads only there, is taken if the station has no other."""
    usable, central = ([arc for arc in arcs if flags[roads.graph.parked[arc]]] for flags in roads.usable)
    return central or usable


def _nearest(places: list[int], place_xy: Floats) -> dict[int, list[int]]:
    xy_km = flat_km(place_xy[places], place_xy[0], on_plane=False)
    rows = KDTree(xy_km).query(xy_km, min(len(places), _NEIGHBOURS + 1))[1]
    return {place: [places[k] for k in row if places[k] != place] for place, row in zip(places, rows, strict=True)}


def _trips(roads: Roads, options: dict[int, list[int]], nearest: dict[int, list[int]]) -> dict[tuple[int, int], Floats]:
    """Both ways between neighbours of which one has a choice: the weights as [side left, side reached]."""
    partners = defaultdict(set)
    for place, others in nearest.items():
        for other in others if len(options[place]) > 1 else ():
            partners[place].add(other)
            partners[other].add(place)
    paths, trips = Paths(roads.graph), {}
    for place, others in ((place, sorted(others)) for place, others in partners.items()):
        goals = [roads.arriving(other, arc) for other in others for arc in options[other]]
        weights = [paths.search(roads.leaving(place, arc), goals).weight for arc in options[place]]
        bounds = np.cumsum([len(options[other]) for other in others])[:-1]
        for other, block in zip(others, np.split(np.minimum(weights, _NO_WAY), bounds, axis=1), strict=True):
            trips[place, other] = block
    return trips
