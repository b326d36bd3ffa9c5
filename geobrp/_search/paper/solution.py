"""A solution S and its cost Z(S), equation 5.

S is one row of numbers. A negative number -1 - k starts a route of vehicle type k, and the stations follow
it. Chargers are not part of it: step 3 of section 4.2 inserts them whenever a route is costed.
"""

import math
from typing import NamedTuple

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.jit import helper, inline, kernel
from geobrp._search.records import Record, Table
from geobrp._search.reference import by_reference
from geobrp._search.segments.kernels.loads import at_depot, join, one_stop
from geobrp._search.segments.kernels.records import NONE, TOLERANCE, State, Van


class Hop(Record):
    """From one charger to another through any others, filling up at each."""

    km: float
    minutes: float
    cost: float


class Model(NamedTuple):
    km: Floats
    minutes: Floats
    demand: Ints
    allowed: Flags  # [van, place]
    vans: Table[Van]
    hops: Table[Hop]  # by van, then first charger, then last
    refill_minutes: Floats  # [van, charger], per km of range
    nearest_from: Ints  # [van, place]: the nearest charger on leaving it, or NONE
    nearest_to: Ints  # and on the way to it
    state: State  # the rules and the random numbers
    charged: Ints  # written by route_cost. [position]: the first and last charger on the leg that arrives there


@inline
def route_end(solution: Ints, start: int) -> int:
    end = start + 1
    while end < len(solution) and solution[end] > 0:
        end += 1
    return end


@inline
def unmoved_bikes(m: Model, solution: Ints, start: int, end: int, most: float) -> float:
    """Constraints 10 to 13: 0 if the route meets them. Infinite past `most`, or with a station it may not serve."""
    van_index = -1 - solution[start]
    capacity = m.vans[van_index].capacity
    load = at_depot(m.state.start_empty, capacity)
    for position in range(start + 1, end):
        load = join(load, one_stop(m.demand[solution[position]], capacity))
        if load[3] > most or not m.allowed[van_index, solution[position]]:
            return math.inf
    unmoved = join(load, at_depot(m.state.end_empty, capacity))[3]
    return math.inf if unmoved > most else float(unmoved)


@helper
def route_cost(m: Model, solution: Ints, start: int, end: int) -> float:
    """C1 + C2 + C3 + C4 of one route, or infinity if it breaks constraints 15 and 16, max_km or the shift."""
    if end == start + 1:
        return 0.0
    van_index = -1 - solution[start]
    van, state = m.vans[van_index], m.state
    matrix, first, chargers = van.matrix, state.first_charger, m.refill_minutes.shape[1]
    here, left_km, cost, km, minutes = 0, van.start_km, van.fixed_cost, 0.0, 0.0
    for position in range(start + 1, end + 1):
        there = solution[position] if position < end else 0
        needed_km = van.reserve_km if there else 0.0
        if there and m.nearest_from[van_index, there] != NONE:
            # Not in the paper: without looking ahead, a van can strand at a station far from any charger.
            onward_km = m.km[matrix, there, first + m.nearest_from[van_index, there]]
            needed_km = max(needed_km, min(onward_km, m.km[matrix, there, 0]) if position == end - 1 else onward_km)
        m.charged[position, 0] = NONE
        if left_km - m.km[matrix, here, there] < needed_km - TOLERANCE:
            entry = last = m.nearest_from[van_index, here]
            if entry == NONE or left_km < m.km[matrix, here, first + entry] - TOLERANCE:
                return math.inf
            if van.range_km - m.km[matrix, first + entry, there] < needed_km - TOLERANCE:
                last = m.nearest_to[van_index, there]
            to_charger_km, hop = (
                m.km[matrix, here, first + entry],
                m.hops[(van_index * chargers + entry) * chargers + last],
            )
            refill = (van.range_km - left_km + to_charger_km) * m.refill_minutes[van_index, entry]  # equation 14
            cost += to_charger_km * van.cost_per_km + refill * van.cost_per_minute + hop.cost
            km += to_charger_km + hop.km
            minutes += m.minutes[matrix, here, first + entry] + refill + hop.minutes
            here, left_km = first + last, van.range_km
            m.charged[position, 0], m.charged[position, 1] = entry, last
        leg_km = m.km[matrix, here, there]
        left_km, km, cost = left_km - leg_km, km + leg_km, cost + leg_km * van.cost_per_km
        if not left_km >= needed_km - TOLERANCE:
            return math.inf
        minutes += m.minutes[matrix, here, there]
        if there:
            minutes += state.minutes_per_stop + state.minutes_per_bike * abs(m.demand[there])
        here = there
    is_within_limits = km <= van.max_km + TOLERANCE and minutes <= state.shift_minutes + TOLERANCE
    return cost if is_within_limits and cost < math.inf else math.inf


@helper
def cost_between(m: Model, solution: Ints, low: int, high: int, penalty: float) -> float:
    """Z of the routes that hold positions `low` to `high`, plus `penalty` for each bike they cannot move."""
    first = low
    while solution[first] > 0:
        first -= 1
    total, most = 0.0, 0.0 if penalty == math.inf else math.inf
    for is_costing in range(2):  # Loads first: most infeasible neighbours fail there, and sooner.
        start = first
        while start <= high:
            end = route_end(solution, start)
            if is_costing:
                total += route_cost(m, solution, start, end)
            else:
                unmoved = unmoved_bikes(m, solution, start, end, most)
                total += penalty * unmoved if unmoved else 0.0
            if total == math.inf:
                return total
            start = end
    return total


@kernel
def total_cost(model: Model, solution: Ints, penalty: float) -> float:
    return cost_between(by_reference(model), solution, 0, len(solution) - 1, penalty)
