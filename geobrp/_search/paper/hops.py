"""The cheapest way from each charger to each other one, filling up at every charger on the way."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

from geobrp._base.arrays import Floats, Ints
from geobrp._model.problem import Problem
from geobrp._model.settings import Vehicle
from geobrp._search.charging.tables import charging_pace


@dataclass(frozen=True)
class Hops:
    """Indexed [from, to] by charger. The sums include filling up at `to`, but not at `from`."""

    refill_minutes_per_km: Floats  # [charger]; infinite where the van cannot get to it
    km: Floats
    minutes: Floats
    cost: Floats
    previous: Ints

    def chain(self, entry: int, last: int) -> list[int]:
        chargers = [last]
        while chargers[-1] != entry:
            chargers.append(int(self.previous[entry, chargers[-1]]))
        return chargers[::-1]


def find_hops(problem: Problem, van: Vehicle) -> Hops:
    first, count = problem.first_charger, len(problem.charger_kw)
    pace = charging_pace(problem, van)
    usable = np.isfinite(pace)
    km, minutes, cost = (np.full((count, count), np.inf) for _ in range(3))
    if not usable.any():
        return Hops(pace, km, minutes, cost, np.full((count, count), -1))

    direct_km = problem.km[problem.matrix(van), first:, first:]
    in_range = (direct_km <= van.range_km + 1e-9) & usable & usable[:, None]
    direct_km = np.where(in_range, direct_km, 0)
    refill_minutes = direct_km * np.where(usable, pace, 0)
    direct_minutes = np.where(in_range, problem.minutes[problem.matrix(van), first:, first:], 0) + refill_minutes
    direct_cost = direct_km * problem.cost_per_km(van) + refill_minutes * van.cost_per_charging_minute
    # The constant prefers fewer stops among equals, and keeps SciPy from reading a zero as "no hop".
    weights = np.where(in_range, direct_cost + 1e-6 * (1 + direct_minutes), np.inf)
    previous = floyd_warshall(weights, return_predecessors=True)[1].astype(np.int64)

    origins, places = np.nonzero((previous >= 0) | np.diag(usable))
    ends = places.copy()
    for total in (km, minutes, cost):
        total[origins, ends] = 0
    while (going := origins != places).any():
        origins, places, ends = origins[going], places[going], ends[going]
        before = previous[origins, places]
        for total, direct in ((km, direct_km), (minutes, direct_minutes), (cost, direct_cost)):
            total[origins, ends] += direct[before, places]
        places = before
    return Hops(pace, km, minutes, cost, previous)
