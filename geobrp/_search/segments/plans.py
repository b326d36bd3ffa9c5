"""Plans outside the kernels' memory, and the way in and out of it."""

import math
from collections import defaultdict
from itertools import count
from typing import NamedTuple

import numpy as np

from geobrp._base.arrays import Ints
from geobrp._search.segments.kernels.anneal import rebuild
from geobrp._search.segments.kernels.records import Work
from geobrp._search.segments.tables import Tables

Halt = tuple[int, int]  # station, signed bikes


class Round(NamedTuple):
    """A route before its chargers are placed. The bikes are those that it should move, not all of which need fit."""

    van: int
    halts: list[Halt]


Rounds = list[Round]


def best_rounds(work: Work) -> Rounds:
    return _rounds(work, work.nodes["best_next"].tolist(), work.nodes["best_amount"].tolist())


def current_rounds(work: Work) -> Rounds:
    return _rounds(work, work.nodes["next"].tolist(), work.nodes["amount"].tolist())


def _rounds(work: Work, following: list[int], amounts: list[int]) -> Rounds:
    places = work.nodes["place"].tolist()
    rounds = []
    for van, node, end in zip(*(work.routes[name].tolist() for name in ("van", "start", "end")), strict=True):
        halts = []
        while (node := following[node]) != end:
            halts.append((places[node], amounts[node]))
        if halts:
            rounds.append(Round(van, halts))
    return rounds


def routes_of(tables: Tables, rounds: Rounds) -> Ints:
    """The route that each round is loaded into: the first free one of its type."""
    free = [count(first) for first in tables.blank.vans["first_route"].tolist()]
    return np.array([next(free[one.van]) for one in rounds], dtype=np.int64)


def load_rounds(tables: Tables, work: Work, rounds: Rounds, largest_visit: float = math.inf) -> None:
    """Make these the current routes. What they leave waits in visits of up to `largest_visit`."""
    following, amounts = tables.blank.nodes["next"].copy(), work.nodes["amount"]
    work.nodes["route"] = tables.blank.nodes["route"]
    first_extra = work.stations["first_extra"].tolist()
    routed: dict[int, list[int]] = defaultdict(list)
    for route, (_, halts) in zip(work.routes[routes_of(tables, rounds)], rounds, strict=True):
        nodes = [route.start]
        for station, bikes in halts:
            nodes.append(first_extra[station] + len(routed[station]) - 1 if routed[station] else station)
            routed[station].append(bikes)
        following[nodes] = [*nodes[1:], route.end]
    work.nodes["next"] = following
    for station in np.flatnonzero(work.stations["extras"]).tolist():
        shares = routed[station] + _waiting_shares(tables, station, routed[station], largest_visit)
        amounts[station], amounts[first_extra[station] :][: len(shares) - 1] = shares[0], shares[1:]
    rebuild(work)


def can_be_loaded(tables: Tables, rounds: Rounds) -> bool:
    """Whether each station has enough visits for its halts, and for the bikes that they leave."""
    halts, left = np.zeros_like(tables.problem.demand), np.abs(tables.problem.demand)
    for station, bikes in (halt for one in rounds for halt in one.halts):
        halts[station] += 1
        left[station] -= abs(bikes)
    stations = tables.blank.stations
    spare = 1 + stations["extras"] - halts
    return bool(((spare >= 0) & (left <= spare * stations["largest_visit"]))[halts > 0].all())


def _waiting_shares(tables: Tables, station: int, routed: list[int], largest_visit: float) -> list[int]:
    row, demand = tables.blank.stations[station], int(tables.problem.demand[station])
    left, visits = abs(demand - sum(routed)), 1 + int(row.extras) - len(routed)
    size = max(int(min(row.largest_visit, largest_visit)), math.ceil(left / max(1, visits)))
    return [max(0, min(size, left - k * size)) * (1 if demand > 0 else -1) for k in range(visits)]
