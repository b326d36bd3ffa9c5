"""Section 4.3, and lines 5 to 18 of Algorithm 1."""

import math

from geobrp._base.arrays import Floats, Ints
from geobrp._base.jit import inline, kernel
from geobrp._search.draws import below, uniform
from geobrp._search.paper.solution import Model, cost_between
from geobrp._search.reference import by_reference

RELOCATE, SWAP, SWAP_SEGMENTS, REVERSE = NEIGHBOURHOODS = range(4)
ANY = -1
_LONGEST_SEGMENT = 3
_DRAWS_FOR_A_FEASIBLE_NEIGHBOUR = 200


@inline
def _station_position(m: Model, solution: Ints) -> int:
    while True:
        position = below(m.state, len(solution))
        if solution[position] > 0:
            return position


@inline
def _segment_end(m: Model, solution: Ints, start: int, limit: int) -> int:
    """Of a segment of one to three stations, on one route and before `limit`."""
    end, limit = start + 1, min(limit, start + 1 + below(m.state, _LONGEST_SEGMENT))
    while end < limit and solution[end] > 0:
        end += 1
    return end


@inline
def _exchange(solution: Ints, neighbour: Ints, low: int, low_end: int, high: int, high_end: int) -> None:
    """Exchange the segments low..low_end and high..high_end, either of which may be empty."""
    position = low
    for start, end in ((high, high_end), (low_end, high), (low, low_end)):
        for source in range(start, end):
            neighbour[position] = solution[source]
            position += 1


@inline
def _draw_neighbour(m: Model, solution: Ints, neighbour: Ints, kind: int) -> tuple[int, int]:
    """Change `neighbour`, which equals `solution`. Returns the range that may differ."""
    one = _station_position(m, solution)
    if kind == RELOCATE:  # (a)
        gap = 1 + below(m.state, len(solution))
        if gap <= one:
            _exchange(solution, neighbour, gap, gap, one, one + 1)
            return gap, one + 1
        _exchange(solution, neighbour, one, one + 1, gap, gap)
        return one, gap
    other = _station_position(m, solution)
    low, high = min(one, other), max(one, other)
    if kind == SWAP or low == high:  # (b)
        neighbour[low], neighbour[high] = solution[high], solution[low]
    elif kind == SWAP_SEGMENTS:  # (c)
        high_end = _segment_end(m, solution, high, len(solution))
        _exchange(solution, neighbour, low, _segment_end(m, solution, low, high), high, high_end)
        return low, high_end
    else:  # (d)
        for position in range(low, high + 1):
            neighbour[position] = solution[low + high - position]
    return low, high + 1


@kernel
def make_moves(
    model: Model, rows: Ints, costs: Floats, moves: int, temperature: float, neighbourhood: int, penalty: float
) -> None:
    """`rows` holds S, a copy of S, and S*; `costs` holds Z(S) and Z(S*).

    At temperature 0 this is a descent, and at infinity a shake. With an infinite `penalty`, only feasible
    neighbours count.
    """
    m = by_reference(model)
    solution, neighbour, best = rows[0], rows[1], rows[2]
    for _ in range(moves):
        kind = below(m.state, 4) if neighbourhood == ANY else neighbourhood  # line 6
        for _ in range(_DRAWS_FOR_A_FEASIBLE_NEIGHBOUR):  # line 7
            low, end = _draw_neighbour(m, solution, neighbour, kind)
            change = cost_between(m, neighbour, low - 1, end - 1, penalty)
            is_feasible = change < math.inf
            if is_feasible:
                change -= cost_between(m, solution, low - 1, end - 1, penalty)
            # Lines 8 to 12.
            is_accepted = is_feasible and (change < 0 or uniform(m.state) < math.exp(-change / temperature))
            source, target = (neighbour, solution) if is_accepted else (solution, neighbour)
            for position in range(low, end):
                target[position] = source[position]
            if is_accepted:
                costs[0] += change
            if is_feasible:
                break
        if costs[0] < costs[1] - 1e-6:  # lines 13 and 14
            costs[1] = costs[0]
            for position in range(len(solution)):
                best[position] = solution[position]
