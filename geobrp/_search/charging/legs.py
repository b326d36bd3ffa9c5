"""For the MILP, a leg is a choice among ways: straight there, or through a chain of chargers."""

from typing import NamedTuple

import numpy as np

from geobrp._model.problem import DEPOT, Problem
from geobrp._search.charging.hops import Hops


class Way(NamedTuple):
    """The battery is measured in km. With `battery` on leaving, a way takes `minutes - pace * battery`."""

    van: int
    origin: int
    destination: int
    chargers: tuple[int, int] | None  # the first and the last
    km: float
    cost: float  # as with `minutes`, for an empty battery
    minutes: float
    pace: float
    least_battery: float
    most_battery: float
    arrival_battery: float  # after chargers; without them it is `battery - km`


def ways_between(problem: Problem, van_index: int, hops: Hops, origin: int, destination: int) -> list[Way]:
    van, first = problem.vehicles[van_index], problem.first_charger
    km, minutes = problem.km[problem.matrix(van)], problem.minutes[problem.matrix(van)]
    rate, leg = problem.cost_per_km(van), (van_index, origin, destination)
    direct = (km[origin, destination], rate * km[origin, destination], minutes[origin, destination], 0.0)
    if not van.is_electric:
        return [Way(*leg, None, *direct, 0.0, 0.0, 0.0)] if np.isfinite(direct[0]) else []

    full, reserve = van.range_km, van.reserve * van.range_km
    least, most = (van.start_charge * full,) * 2 if origin == DEPOT else (reserve, full)
    on_arrival = 0.0 if destination == DEPOT else reserve
    ways = [Way(*leg, None, *direct, max(least, direct[0] + on_arrival), most, 0.0)]
    for entry, last in np.argwhere(np.isfinite(hops.km)).tolist():
        km_in, km_out = km[origin, first + entry], km[first + last, destination]
        pace = hops.refill_minutes_per_km[entry]
        refill = pace * (full + km_in)
        cost = rate * (km_in + km_out) + van.cost_per_charging_minute * refill + hops.cost[entry, last]
        time = minutes[origin, first + entry] + refill + hops.minutes[entry, last] + minutes[first + last, destination]
        if full - km_out >= on_arrival - 1e-9:
            distance = km_in + hops.km[entry, last] + km_out
            ways.append(Way(*leg, (entry, last), distance, cost, time, pace, max(least, km_in), most, full - km_out))
    ways = [way for way in ways if way.least_battery <= way.most_battery + 1e-9]
    charging = [way for way in ways if way.chargers]
    return [way for way in ways if not way.chargers] + _undominated(problem, charging)


def _undominated(problem: Problem, ways: list[Way]) -> list[Way]:
    """Cost and time are linear in the battery, so comparing them at its two extremes settles all between."""

    def burdens(way: Way) -> list[float]:
        van = problem.vehicles[way.van]
        saved_minutes = way.pace * way.most_battery
        values = [way.cost, way.cost - saved_minutes * van.cost_per_charging_minute]
        values += [way.least_battery, -way.arrival_battery, way.km if van.max_km else 0.0]
        return values + ([way.minutes, way.minutes - saved_minutes] if problem.rules.shift_minutes else [])

    kept: list[tuple[list[float], Way]] = []
    for burden, way in sorted((burdens(way), way) for way in ways):
        if not any(all(a <= b + 1e-9 for a, b in zip(other, burden, strict=True)) for other, _ in kept):
            kept.append((burden, way))
    return [way for _, way in kept]
