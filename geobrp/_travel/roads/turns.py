"""The graph that paths run on. Its vertices are a van's states and its edges are the legal moves between them.

A state is the arc that the van has just driven, so a turn can be banned or priced. A restriction that runs via ways
also depends on the arcs before that one, so those arcs have a copy for each way of coming to them.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.settings import Travel
from geobrp._travel.network import NOWHERE
from geobrp._travel.roads.streets import Streets

# The weight of a move that is made only where there is no other way. No trip in a city weighs as much.
LAST_RESORT = 1e5
# Within an area for local traffic, a van keeps its way short even at the price of a detour outside.
_LOCAL_FACTOR = 5.0
# Round the tip of a traffic island, a van turns round although it changes streets.
_HAIRPIN_DEGREES = 160
# Of two ways as fast the shorter is taken, so that every search between two stops finds the same km and minutes.
_TIE_BREAK = 1e-5

_Run = tuple[int, ...]  # arcs that were driven one after another


class Driver(NamedTuple):
    """What one class of van may do."""

    is_open: Flags  # [arc]
    may_turn_at_closures: bool = False  # at a stop beyond which the street is closed to it alone


@dataclass(frozen=True)
class TurnGraph:
    first_move: Ints  # [state]
    tail: Ints  # from here to `arc`: [move]
    head: Ints
    weight: Floats
    km: Floats
    minutes: Floats
    arc: Ints  # the one that it drives, or NOWHERE
    parked: Ints  # [arc]: the state of a van that has stopped at its end
    first_yard: int

    def leaving(self, yard: int) -> int:
        return self.first_yard + 2 * yard

    def arriving(self, yard: int) -> int:
        return self.first_yard + 2 * yard + 1

    def aimed_at(self, goals: Ints) -> "TurnGraph":
        """With the same weights between these states, but searches that stray less from them, as in A*."""
        to_a_goal = dijkstra(self.links().T, indices=goals, min_only=True)
        with np.errstate(invalid="ignore"):
            weight = self.weight + to_a_goal[self.head] - to_a_goal[self.tail]
        return replace(self, weight=np.where(np.isfinite(weight), np.maximum(weight, 0), np.inf))

    def backwards(self) -> "TurnGraph":
        """For searching from a goal to its sources."""
        states, order = np.arange(len(self.first_move)), np.argsort(self.head, kind="stable")
        moves = {name: getattr(self, name)[order] for name in ("weight", "km", "minutes", "arc")}
        tail, head = self.head[order], self.tail[order]
        return replace(self, first_move=np.searchsorted(tail, states), tail=tail, head=head, **moves)

    def links(self) -> csr_array:
        size = len(self.first_move) - 1
        return csr_array((self.weight, self.head, self.first_move), shape=(size, size))


class _Moves(NamedTuple):
    tail: Ints
    head: Ints
    arc: Ints
    turn_minutes: Floats
    is_last_resort: Flags

    @classmethod
    def plain(cls, rows: list[tuple[int, int, int]]) -> "_Moves":
        """With no turn. A row is (tail, head, arc)."""
        tail, head, arc = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        return cls(tail, head, arc, np.zeros(len(rows)), np.zeros(len(rows), dtype=bool))

    def chosen(self, which: Ints | Flags) -> "_Moves":
        return _Moves._make(values[which] for values in self)

    def joined(self, *others: "_Moves") -> "_Moves":
        return _Moves(*map(np.concatenate, zip(self, *others, strict=True)))


def build_turn_graph(streets: Streets, driver: Driver, yards: Ints, travel: Travel) -> TurnGraph:
    """`yards` are the nodes of the depots and chargers, which a van leaves in any direction; NOWHERE if closed."""
    moves, parked, states = _restricted(_turns(streets, driver, travel), streets)
    moves = moves.joined(_yard_moves(streets, driver, yards, parked, states))
    moves = moves.chosen(np.argsort(moves.tail, kind="stable"))
    drives = moves.arc != NOWHERE
    km = np.where(drives, streets.km[moves.arc // 2], 0.0)
    minutes = np.where(drives, streets.arc_minutes[moves.arc], 0.0) + moves.turn_minutes
    weight = minutes + _TIE_BREAK * km if travel.path == "fastest" else km + _TIE_BREAK * minutes
    weight = weight * np.where(streets.arc_is_local[moves.arc], _LOCAL_FACTOR, 1.0) + LAST_RESORT * moves.is_last_resort
    first_move = np.searchsorted(moves.tail, np.arange(states + 2 * len(yards) + 1))
    return TurnGraph(first_move, moves.tail, moves.head, weight, km, minutes, moves.arc, parked, states)


def _turns(streets: Streets, driver: Driver, travel: Travel) -> _Moves:
    """Every move from an arc to the next that the layout of the streets allows, in the order of the first."""
    arcs, arc_tail = np.flatnonzero(driver.is_open), streets.arc_tail
    by_tail = arcs[np.argsort(arc_tail[arcs], kind="stable")]
    first, end = np.searchsorted(arc_tail[by_tail], [streets.arc_head[arcs], streets.arc_head[arcs] + 1])
    exits = end - first
    before = np.repeat(arcs, exits)
    after = by_tail[np.arange(exits.sum()) + np.repeat(first - np.cumsum(exits) + exits, exits)]

    node = streets.arc_head[before]
    arms = np.bincount(streets.arc_head)[node]
    turns_round = after == before ^ 1
    in_mid_street = turns_round & (arms == 2)
    is_trapped = driver.may_turn_at_closures & (np.repeat(exits, exits) == 1) & np.isin(node, streets.place_node)
    opening = np.abs((streets.arc_bearing[before] - streets.arc_bearing[after ^ 1] + 180) % 360 - 180)
    takes_time = in_mid_street | ((arms > 2) & (opening < 180 - _HAIRPIN_DEGREES))
    # Paid on leaving, so a van that stops within such streets pays once whatever it does, and others keep out.
    leaves_local = streets.arc_is_local[before] & ~streets.arc_is_local[after]
    moves = _Moves(before, after, after, takes_time * travel.u_turn_seconds / 60, leaves_local | in_mid_street)
    return moves.chosen(~in_mid_street | is_trapped)


class _Signs:
    """The restrictions, by the run of arcs that a van has just driven."""

    def __init__(self, streets: Streets) -> None:
        self.banned: dict[_Run, set[int]] = defaultdict(set)
        self.prescribed: dict[_Run, set[int]] = defaultdict(set)
        self.begun: set[_Run] = set()
        runs: dict[int, _Run] = defaultdict(tuple)
        for turn, arc in zip(streets.arc_turn.tolist(), streets.turn_arcs.tolist(), strict=True):
            runs[turn] += (arc,)
        for turn, run in runs.items():
            is_only = streets.turn_is_only[turn]
            if NOWHERE in run and not is_only:
                continue
            for length in range(1, len(run)):
                if run[length - 1] == NOWHERE:
                    break
                self.begun.add(run[:length])
                if is_only:
                    self.prescribed[run[:length]].add(run[length])
            if not is_only:
                self.banned[run[:-1]].add(run[-1])

    def allow(self, runs: frozenset[_Run], arc: int) -> bool:
        return all(arc not in self.banned.get(run, ()) and arc in self.prescribed.get(run, (arc,)) for run in runs)

    def after(self, runs: frozenset[_Run], arc: int) -> frozenset[_Run]:
        return frozenset({(arc,), *(longer for run in runs if (longer := (*run, arc)) in self.begun)})


def _restricted(turns: _Moves, streets: Streets) -> tuple[_Moves, Ints, int]:
    """The moves that the signs leave, the parked state of each arc, and the number of states."""
    signs, arcs = _Signs(streets), len(streets.arc_head)
    first_turn = np.searchsorted(turns.tail, np.arange(arcs + 1))
    signed = sorted({run[0] for run in signs.begun})
    waiting: list[tuple[int, int, frozenset[_Run]]] = [(arc, arc, frozenset({(arc,)})) for arc in signed]
    copies: dict[frozenset[_Run], int] = {}

    def state_of(arc: int, runs: frozenset[_Run]) -> int:
        if len(runs) > 1 and runs not in copies:
            copies[runs] = arcs + len(copies)
            waiting.append((copies[runs], arc, runs))
        return copies.get(runs, arc)

    # The matrices do not know how a van came to its stop, so it leaves under the signs of every way of coming.
    ending_at: dict[int, set[_Run]] = defaultdict(set)
    for run in sorted(run for run in signs.begun if len(run) > 1):
        ending_at[run[-1]] |= {run, run[-1:]}
    parked = np.arange(arcs)
    for arc, every_run in ending_at.items():
        parked[arc] = state_of(arc, frozenset(every_run))

    rows, parking = [], [(arc, int(parked[arc]), NOWHERE) for arc in ending_at]
    while waiting:
        state, arc, runs = waiting.pop()
        if state not in (arc, parked[arc]):
            parking.append((state, int(parked[arc]), NOWHERE))
        for turn in range(first_turn[arc], first_turn[arc + 1]):
            if signs.allow(runs, onward := int(turns.arc[turn])):
                rows.append((turn, state, state_of(onward, signs.after(runs, onward))))
    like, tail, head = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    under_signs = turns.chosen(like)._replace(tail=tail, head=head)
    moves = turns.chosen(~np.isin(turns.tail, signed)).joined(under_signs, _Moves.plain(parking))
    return moves, parked, arcs + len(copies)


def _yard_moves(streets: Streets, driver: Driver, yards: Ints, parked: Ints, first_yard: int) -> _Moves:
    rows = []
    ways_in, arc_tail = streets.arcs_into(yards), streets.arc_tail
    ways_out = defaultdict(list)
    for arc in np.flatnonzero(driver.is_open & np.isin(arc_tail, yards) & (arc_tail != streets.arc_head)).tolist():
        ways_out[arc_tail[arc]].append(arc)
    for yard, node in enumerate(yards):
        leaving, arriving = first_yard + 2 * yard, first_yard + 2 * yard + 1
        rows += [(leaving, parked[arc], arc) for arc in ways_out[node]]
        for arc in ways_in[yard][driver.is_open[ways_in[yard]]]:
            # The second lets it reach a station at the same spot, facing either way.
            rows += [(parked[arc], arriving, NOWHERE), (leaving, parked[arc], NOWHERE)]
    return _Moves.plain(rows)
