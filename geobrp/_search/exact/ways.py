"""For the MILP, a leg is a choice among ways: straight there, or through a chain of chargers."""

from typing import NamedTuple

import numpy as np

from geobrp._base.arrays import Floats
from geobrp._model.problem import DEPOT, Problem
from geobrp._search.charging.records import TOLERANCE
from geobrp._search.exact.chains import Chains


class Way(NamedTuple):
    """The battery is measured in km. With `battery` on leaving, a way takes `minutes - pace * battery`."""

    van: int
    origin: int
    destination: int
    chargers: tuple[int, ...]  # their places
    km: float
    cost: float  # as with `minutes`, for an empty battery
    minutes: float
    pace: float
    least_battery: float
    most_battery: float
    arrival_battery: float  # after chargers; without them it is `battery - km`


def ways_between(problem: Problem, van_index: int, chains: Chains, origin: int, destination: int) -> list[Way]:
    van = problem.vehicles[van_index]
    km, minutes = problem.km[problem.matrix(van)], problem.minutes[problem.matrix(van)]
    rate, leg = problem.cost_per_km(van), (van_index, origin, destination)
    direct_km = float(km[origin, destination])
    direct = (direct_km, rate * direct_km, float(minutes[origin, destination]), 0.0)
    if not van.is_electric:
        return [Way(*leg, (), *direct, 0.0, 0.0, 0.0)] if np.isfinite(direct_km) else []

    full, reserve = van.range_km, van.reserve * van.range_km
    least, most = (van.start_charge * full,) * 2 if origin == DEPOT else (reserve, full)
    on_arrival = 0.0 if destination == DEPOT else reserve
    ways = []
    if (least_direct := max(least, direct_km + on_arrival)) <= most + TOLERANCE:
        ways.append(Way(*leg, (), *direct, least_direct, most, 0.0))

    km_in, km_out = km[origin, chains.first], km[chains.last, destination]
    rows = np.flatnonzero((np.maximum(least, km_in) <= most + TOLERANCE) & (full - km_out >= on_arrival - TOLERANCE))
    km_in, km_out, pace = km_in[rows], km_out[rows], chains.pace[rows]
    plugged = pace * (full + km_in)
    cost = rate * (km_in + km_out) + van.cost_per_charging_minute * plugged + chains.cost[rows]
    time = minutes[origin, chains.first[rows]] + plugged + chains.minutes[rows]
    time += minutes[chains.last[rows], destination]
    distance, least_battery = km_in + chains.km[rows] + km_out, np.maximum(least, km_in)

    # Cost and time are linear in the battery, so comparing them at its two extremes settles all between.
    burdens = [cost, cost - pace * most * van.cost_per_charging_minute, least_battery, km_out]
    burdens += [distance] if van.max_km else []
    burdens += [time, time - pace * most] if problem.rules.shift_minutes else []
    figures = np.column_stack([distance, cost, time, pace, least_battery, np.full(len(rows), most), full - km_out])
    return ways + [Way(*leg, chains.places[rows[k]], *figures[k].tolist()) for k in _undominated(np.array(burdens))]


def _undominated(burdens: Floats) -> list[int]:
    """The columns that no other is as good as in every row."""
    kept, left = [], np.lexsort(burdens[::-1])
    while len(left):
        kept.append(int(left[0]))
        left = left[(burdens[:, left] < burdens[:, left[:1]] - TOLERANCE).any(axis=0)]
    return kept
