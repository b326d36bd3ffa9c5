"""The streets with the places on them, and a turn graph for each class of van."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from geobrp._base.arrays import Flags, Ints
from geobrp._model.settings import Travel
from geobrp._travel.network import NOWHERE
from geobrp._travel.roads.parts import parts_of
from geobrp._travel.roads.streets import Streets
from geobrp._travel.roads.turns import Driver, TurnGraph, build_turn_graph
from geobrp._travel.vans import Fleet, Profile


@dataclass(frozen=True, eq=False)
class Roads:
    """What the vans of one matrix drive on.

    A station's side is the arc by which a van comes to it. Depots and chargers are yards, which have no sides.
    """

    graph: TurnGraph
    depots: int
    first_charger: int

    def is_station(self, place: int) -> bool:
        return self.depots <= place < self.first_charger

    def leaving(self, place: int, side: int) -> int:
        return int(self.graph.parked[side]) if self.is_station(place) else self.graph.leaving(self._yard(place))

    def arriving(self, place: int, side: int) -> int:
        return int(self.graph.parked[side]) if self.is_station(place) else self.graph.arriving(self._yard(place))

    def _yard(self, place: int) -> int:
        return place if place < self.depots else self.depots + place - self.first_charger

    @cached_property
    def usable(self) -> tuple[Flags, Flags]:
        """The states on some way from a depot and back to it; and of those, the ones in the depot's main part."""
        links, parts = self.graph.links(), parts_of(self.graph)
        backwards = links.T.tocsr()
        is_usable, is_central = np.zeros((2, len(parts)), dtype=bool)
        for depot in range(self.depots):
            outward = breadth_first_order(links, self.graph.leaving(depot), return_predecessors=False)
            homeward = breadth_first_order(backwards, self.graph.arriving(depot), return_predecessors=False)
            states = np.intersect1d(outward, homeward, assume_unique=True)
            is_usable[states] = True
            if len(labels := parts[states][parts[states] != NOWHERE]):
                is_central |= parts == np.bincount(labels).argmax()
        return is_usable, is_central


@dataclass(frozen=True, eq=False)
class Layout:
    streets: Streets
    depot_in_zone: Flags
    first_charger: int
    fleet: Fleet
    travel: Travel

    @cached_property
    def matrix_of(self) -> dict[Profile, int]:
        """Profiles that leave the same streets open share a matrix. The first has them all."""
        numbers: dict[tuple[bytes, bool], int] = {}
        matrices = {}
        for profile in (Profile(self.fleet.occasion.smallest, avoids_zones=False), *self.fleet.profiles):
            closes_a_depot = profile.avoids_zones and bool(self.depot_in_zone.any())
            key = (self.streets.open_arcs(profile).tobytes(), closes_a_depot)
            matrices[profile] = numbers.setdefault(key, len(numbers))
        return matrices

    @cached_property
    def roads(self) -> list[Roads]:
        """For each matrix."""
        depots, place_node = len(self.depot_in_zone), self.streets.place_node
        # A van turns round before a zone or a low bridge only if no van of the fleet could drive on.
        may_turn = all(self.matrix_of[profile] != 0 for profile in self.fleet.working)
        roads: list[Roads] = []
        for profile, matrix in self.matrix_of.items():
            if matrix == len(roads):
                depot_nodes = np.where(self.depot_in_zone & profile.avoids_zones, NOWHERE, place_node[:depots])
                yards = np.append(depot_nodes, place_node[self.first_charger :])
                driver = Driver(self.streets.open_arcs(profile), may_turn_at_closures=may_turn and matrix > 0)
                graph = build_turn_graph(self.streets, driver, yards, self.travel)
                stops = graph.parked[np.concatenate(self.arcs_into_places)]
                ends = np.append(stops, np.arange(graph.first_yard, len(graph.first_move) - 1))
                roads.append(Roads(graph.aimed_at(ends), depots, self.first_charger))
        return roads

    @cached_property
    def arcs_into_places(self) -> list[Ints]:
        return self.streets.arcs_into(self.streets.place_node)
