"""The best amounts for an order of stops, by dynamic programming over the van's load.

A row holds the fewest points for each load. Curves are convex, so rows are too, and adding a stop to a row only
merges two sorted lists of slopes. Loads that break a rule lie behind a wall: a slope steeper than any curve.
"""

from numpy import uint64 as unsigned  # as an index, it spares a test for negatives

from geobrp._base.arrays import Ints
from geobrp._base.jit import helper, inline
from geobrp._search.curves.kernels.records import Node, Work

_STEPS_PER_STOP = 8
_NEVER = 1 << 62


@inline
def least_amount(w: Work, node: Node) -> int:
    """A visit may use the docks of the broken bikes that it collects itself, as another van may come later."""
    return min(0, max(node.least, -(w.sites[node.place].free_docks + node.broken + node.base)))


@helper
def add_stop(w: Work, before: Ints, node: Node, handling: int, capacity: int, after: Ints) -> None:
    """The row on the other side of a stop. This serves both ways, as tails are indexed by room and not by load."""
    slopes, zero, least, most = w.slopes, w.sites[node.place].zero + node.base, least_amount(w, node), node.most
    amount, other, points = 0, 0, before[0]
    while amount > least and other < capacity:
        gain = before[other + 1] - before[other] - slopes[zero + amount - 1] + handling
        if gain >= 0:
            break
        amount, other, points = amount - 1, other + 1, points + gain
    after[0], load = points, 1
    # Each turn copies the row as far as it is less steep than the stop's next bike, and then takes that bike.
    while load <= capacity:
        take = slopes[unsigned(zero + amount)] + (handling if amount >= 0 else -handling) if amount < most else _NEVER
        while load <= capacity and before[unsigned(other + 1)] - before[unsigned(other)] <= take:
            points += before[unsigned(other + 1)] - before[unsigned(other)]
            after[unsigned(load)], load, other = points, load + 1, other + 1
        points += take
        after[unsigned(load)], load, amount = points, load + 1, amount + 1
    after[capacity + 1] = after[capacity] + w.state.wall
    w.state.steps += capacity + _STEPS_PER_STOP


@helper
def fence(w: Work, row: Ints, low: int, high: int, capacity: int) -> None:
    """Put all that lies outside low..high behind the wall."""
    for index in range(low - 1, -1, -1):
        row[index] = row[index + 1] + w.state.wall
    for index in range(high + 1, capacity + 2):
        row[index] = row[index - 1] + w.state.wall


@helper
def open_row(w: Work, row: Ints, low: int, high: int, capacity: int) -> None:
    for index in range(low, high + 1):
        row[index] = 0
    fence(w, row, low, high, capacity)


@inline
def fewest_points(head: Ints, tail: Ints, capacity: int) -> int:
    points = head[0] + tail[capacity]
    for load in range(1, capacity + 1):
        points = min(points, head[unsigned(load)] + tail[unsigned(capacity - load)])
    return points
