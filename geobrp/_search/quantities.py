"""How many bikes to move at each stop of a given order."""

import math
from itertools import accumulate

from geobrp._model.settings import Rules


def best_quantities(wanted: list[int], capacity: int, rules: Rules, most_bikes: float) -> tuple[int, list[int]]:
    """The start load and the signed bikes per stop that move the most, up to `most_bikes` in all."""
    may_end_loaded = rules.end_load == "any"
    room_after, room = [], capacity if may_end_loaded else 0
    for amount in reversed(wanted):
        room_after.append(room)
        room = min(capacity, room + max(-amount, 0))
    room_after.reverse()

    load = min(room, _useful_start_load(wanted, capacity)) if rules.start_load == "any" else 0
    moved = []
    for amount, room in zip(wanted, room_after, strict=True):
        moved.append(min(amount, room - load) if amount > 0 else -min(-amount, load))
        load += moved[-1]

    excess = sum(map(abs, moved)) - most_bikes
    if excess > 0:
        if may_end_loaded:
            moved = _without_first(moved[::-1], math.ceil(excess))[::-1]
        elif rules.start_load == "any":
            moved = _without_first(moved, math.ceil(excess))
        else:
            for _ in range(math.ceil(excess / 2)):
                _drop_last_pair(moved)
    return least_start_load(moved), moved


def least_start_load(moved: list[int]) -> int:
    return -min(accumulate(moved, initial=0))


def _useful_start_load(wanted: list[int], capacity: int) -> int:
    """The least start load with which the stops move the most: `lo` of their stretch."""
    lo, hi = 0, capacity
    for amount in reversed(wanted):
        net = min(max(amount, -capacity), capacity)
        own_lo, own_hi = max(0, -net), min(capacity, capacity - net)
        lo, hi = min(max(own_lo, lo - net), own_hi), max(min(own_hi, hi - net), own_lo)
    return lo


def _without_first(moved: list[int], bikes: int) -> list[int]:
    kept = []
    for amount in moved:
        cut = min(bikes, abs(amount))
        bikes -= cut
        kept.append(amount - cut if amount > 0 else amount + cut)
    return kept


def _drop_last_pair(moved: list[int]) -> None:
    """Leave out the last bike picked up and the first one dropped after it."""
    pickup = max(k for k, amount in enumerate(moved) if amount > 0)
    drop = next(k for k in range(pickup, len(moved)) if moved[k] < 0)
    moved[pickup] -= 1
    moved[drop] += 1
