"""A van's load over any stretch of stops, joined in constant time.

A stretch is (net, lo, hi, unmet): entered with a load in lo..hi, it is left with `net` more, and fails to
move `unmet` bikes, the fewest possible.
"""

from geobrp._base.jit import inline
from geobrp._search.segments.kernels.records import Node

Stretch = tuple[int, int, int, int]


@inline
def one_stop(amount: int, capacity: int) -> Stretch:
    net = min(max(amount, -capacity), capacity)
    return net, max(0, -net), min(capacity, capacity - net), abs(amount - net)


@inline
def at_depot(must_be_empty: bool, capacity: int) -> Stretch:
    return 0, 0, 0 if must_be_empty else capacity, 0


@inline
def join(first: Stretch, second: Stretch) -> Stretch:
    net1, lo1, hi1, unmet1 = first
    net2, lo2, hi2, unmet2 = second
    short = max(lo2 - hi1 - net1, 0)
    over = max(lo1 + net1 - hi2, 0)
    return (
        net1 + net2 + short - over,
        min(max(lo1, lo2 - net1), hi1),
        max(min(hi1, hi2 - net1), lo1),
        unmet1 + unmet2 + short + over,
    )


@inline
def head_of(node: Node) -> Stretch:
    return node.head_net + 0, node.head_lo + 0, node.head_hi + 0, node.head_unmet + 0


@inline
def tail_of(node: Node) -> Stretch:
    return node.tail_net + 0, node.tail_lo + 0, node.tail_hi + 0, node.tail_unmet + 0
