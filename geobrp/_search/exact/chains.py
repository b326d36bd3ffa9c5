"""Every chain of chargers that could be the best way from one to another, filling up at each."""

import heapq
from typing import NamedTuple

import numpy as np

from geobrp._base.arrays import Floats, Ints
from geobrp._model.problem import Problem
from geobrp._model.settings import Vehicle
from geobrp._search.charging.records import TOLERANCE
from geobrp._search.charging.tables import charging_pace


class Chains(NamedTuple):
    """A row for each chain. The sums include filling up at its last charger, but not at its first."""

    places: list[tuple[int, ...]]
    first: Ints
    last: Ints
    pace: Floats  # minutes for each km put back at the first
    cost: Floats
    minutes: Floats
    km: Floats


def find_chains(problem: Problem, van: Vehicle) -> Chains:
    """A dearer chain is kept if it is quicker and there is a shift, or if it is shorter and there is a max_km."""
    km, minutes = problem.km[problem.matrix(van)], problem.minutes[problem.matrix(van)]
    paces = enumerate(charging_pace(problem, van).tolist(), start=problem.first_charger)
    pace = {place: minutes_per_km for place, minutes_per_km in paces if minutes_per_km < np.inf}
    limits = (np.inf, problem.shift_minutes(van), van.max_km or np.inf)
    that_count = [0, *(k for k in (1, 2) if limits[k] < np.inf)]

    found: dict[tuple[int, int], list[tuple[tuple[float, ...], tuple[int, ...]]]] = {}
    waiting: list[tuple[tuple[float, ...], tuple[int, ...]]] = [((0.0, 0.0, 0.0), (place,)) for place in pace]
    while waiting:
        sums, chain = heapq.heappop(waiting)
        rivals = found.setdefault((chain[0], chain[-1]), [])
        if any(all(other[k] <= sums[k] + TOLERANCE for k in that_count) for other, _ in rivals):
            continue
        rivals.append((sums, chain))
        for place in pace:
            hop_km = float(km[chain[-1], place])
            if place in chain or hop_km > van.range_km + TOLERANCE:
                continue
            plugged = hop_km * pace[place]
            cost = sums[0] + hop_km * problem.cost_per_km(van) + plugged * van.cost_per_charging_minute
            longer = (cost, sums[1] + float(minutes[chain[-1], place]) + plugged, sums[2] + hop_km)
            if all(total <= limit + TOLERANCE for total, limit in zip(longer, limits, strict=True)):
                heapq.heappush(waiting, (longer, (*chain, place)))

    rows = [row for rivals in found.values() for row in rivals]
    places = [chain for _, chain in rows]
    first, last = np.array([(chain[0], chain[-1]) for chain in places], dtype=np.int64).reshape(-1, 2).T
    totals = np.array([sums for sums, _ in rows]).reshape(-1, 3).T
    return Chains(places, first, last, np.array([pace[chain[0]] for chain in places]), *totals)
