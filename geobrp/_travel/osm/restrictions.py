"""Turn restrictions: from OpenStreetMap's relations to the runs of nodes that they ban or prescribe."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from geobrp._travel.osm.conditions import MODES, holds, possible_values
from geobrp._travel.vans import Occasion

Node = tuple[int, float, float]  # id, lon, lat
Way = Sequence[Node]

_KEYS = (*(f"restriction:{mode}" for mode in MODES), "restriction")
_DEGREES_LEFT = {"left_turn": 90, "straight_on": 0, "right_turn": -90, "u_turn": 180}


class Restriction(NamedTuple):
    """A relation that binds the vans, with the ids of its members."""

    kinds: list[str]  # such as no_left_turn
    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]

    @property
    def ways(self) -> list[int]:
        return self.from_ways + self.via_ways + self.to_ways


class Turn(NamedTuple):
    """Nodes that may not be passed one after another; if `is_only`, the one way on from the first two."""

    nodes: tuple[int, ...]
    is_only: bool


def restriction_of(
    tags: Mapping[str, str], members: Sequence[tuple[str, int, str]], occasion: Occasion
) -> Restriction | None:
    """None if the relation leaves the vans free. A member is ("n" or "w", id, role)."""
    if tags.get("type") not in _KEYS or not set(MODES).isdisjoint(map(str.strip, tags.get("except", "").split(";"))):
        return None
    # The older way to give hours. Its days are left aside, which can only make it bind more often.
    hours = [tags.get(key, "") for key in ("hour_on", "hour_off")]
    if all(hours) and ";" not in hours[0] and holds("-".join(hours), occasion) is False:
        return None
    values = possible_values(tags, _KEYS, occasion)
    kinds = [value for value in values if value.startswith(("no_", "only_")) and not value.endswith("_on_red")]
    parts = (("w", "from"), ("n", "via"), ("w", "via"), ("w", "to"))
    ids = ([ref for kind, ref, role in members if (kind, role) == part] for part in parts)
    return Restriction(kinds, *ids) if kinds else None


def turns_of(restriction: Restriction, ways: Mapping[int, Way]) -> Iterator[Turn]:
    """Nothing for members that the source lacks or that do not join up."""
    if any(way not in ways for way in restriction.via_ways):
        return
    for kind, source, target in itertools.product(restriction.kinds, restriction.from_ways, restriction.to_ways):
        if source not in ways or target not in ways:
            continue
        runs = [
            (before, *via, after)
            for via in _vias(restriction, ways[source], ways[target], ways)
            for before in _beside(ways[source], via[0])
            for after in _beside(ways[target], via[-1])
        ]
        for run in _as_signed(runs, kind.partition("_")[2]):
            yield Turn(tuple(node[0] for node in run), kind.startswith("only_"))


def _vias(restriction: Restriction, source: Way, target: Way, ways: Mapping[int, Way]) -> Iterator[list[Node]]:
    """The nodes from the end of the `from` way to the start of the `to` way."""
    if not restriction.via_ways:
        shared = restriction.via_nodes or {source[0][0], source[-1][0]} & {target[0][0], target[-1][0]}
        yield from ([node] for node in {node[0]: node for node in source if node[0] in shared}.values())
        return
    for start in {node[0]: node for node in source}.values():
        via, left = [start], [ways[way] for way in restriction.via_ways]
        # Mappers do not always list the ways in order.
        while joining := [way for way in left if via[-1][0] in (way[0][0], way[-1][0])]:
            way = joining[0]
            via += way[1:] if way[0][0] == via[-1][0] else way[-2::-1]
            left.remove(way)
        if not left:
            yield via


def _beside(way: Way, node: Node) -> list[Node]:
    places = [place for place, other in enumerate(way) if other[0] == node[0]]
    near = [way[other] for place in places for other in (place - 1, place + 1) if 0 <= other < len(way)]
    return [other for other in near if other[0] != node[0]]


def _as_signed(runs: list[tuple[Node, ...]], movement: str) -> list[tuple[Node, ...]]:
    """A way that was not split at the junction can be read in two directions. The sign's arrow tells which."""
    if len(runs) < 2 or movement not in _DEGREES_LEFT:
        return runs
    misses = [abs((_degrees_left(run) - _DEGREES_LEFT[movement] + 180) % 360 - 180) for run in runs]
    return [run for run, miss in zip(runs, misses, strict=True) if miss <= max(45, min(misses))]


def _degrees_left(run: tuple[Node, ...]) -> float:
    def direction(start: Node, end: Node) -> float:
        return math.degrees(math.atan2(end[2] - start[2], (end[1] - start[1]) * math.cos(math.radians(start[2]))))

    return direction(*run[-2:]) - direction(*run[:2])
