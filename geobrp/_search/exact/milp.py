"""The paper's MILP (section 3.3), made linear.

Vehicles of one type share their variables. Load, battery, time and distance are flows along the chosen legs,
which needs no big-M and gives a tighter bound than the printed constraints.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import highspy
from highspy.highs import highs_linear_expression, highs_var

from geobrp._model.problem import DEPOT, Problem
from geobrp._search.exact.ways import Way

Leg = tuple[int, int, int]  # van, origin, destination
Term = highs_var | highs_linear_expression


class Milp:
    def __init__(self, problem: Problem, stations: list[int], ways: list[Way]) -> None:
        self.problem, self.stations, self.ways = problem, stations, ways
        self.solver = highspy.Highs()
        self.solver.silent()
        self.is_used = [self.solver.addBinary(obj=self._cost(way)) for way in ways]
        self.battery = [self._battery(way, used) for way, used in zip(ways, self.is_used, strict=True)]
        self.by_leg: dict[Leg, list[int]] = defaultdict(list)
        for k, way in enumerate(ways):
            self.by_leg[way.van, way.origin, way.destination].append(k)
        self.driven = {leg: self._sum(self.is_used[k] for k in ks) for leg, ks in self.by_leg.items()}
        self._visit_each_once()
        self._forbid_subtours()
        self._carry_loads()
        self._carry_charge()
        self._limit_shift_and_km()

    def _sum(self, terms: Iterable[Term]) -> highs_linear_expression:
        return self.solver.qsum(terms, self.solver.expr())

    def _cost(self, way: Way) -> float:
        """Equations 1 to 4. What the battery already holds is taken off in `_battery`."""
        return float(way.cost + (self.problem.vehicles[way.van].fixed_cost if way.origin == DEPOT else 0))

    def _battery(self, way: Way, is_used: highs_var) -> Term:
        """The charge on leaving, if the way is used, else 0. Its bounds are constraints 15 to 17."""
        van = self.problem.vehicles[way.van]
        if not van.is_electric:
            return self.solver.expr()
        battery = self.solver.addVariable(obj=-float(way.pace * van.cost_per_charging_minute))
        self.solver.addConstr(battery >= float(min(way.least_battery, way.most_battery)) * is_used)
        self.solver.addConstr(battery <= float(way.most_battery) * is_used)
        return battery

    def _balance(self, arriving: Mapping[Leg, Term], leaving: Mapping[Leg, Term]) -> None:
        """At each station, for each van type, what arrives equals what leaves."""
        terms = defaultdict(list)
        for leg, amount in arriving.items():
            terms[leg[0], leg[2]].append(amount)
        for leg, amount in leaving.items():
            terms[leg[0], leg[1]].append(-1 * amount)
        for (_, place), amounts in terms.items():
            if place != DEPOT:
                self.solver.addConstr(self._sum(amounts) == 0)

    def _flow(self, leg: Leg, least: float, most: float) -> highs_var:
        flow = self.solver.addVariable()
        self.solver.addConstr(flow >= float(least) * self.driven[leg])
        self.solver.addConstr(flow <= float(most) * self.driven[leg])
        return flow

    def _visit_each_once(self) -> None:
        """Constraints 6 to 8. Constraint 10 holds because forbidden legs have no variables."""
        self._balance(self.driven, self.driven)
        for station in self.stations:
            self.solver.addConstr(self._sum(x for leg, x in self.driven.items() if leg[2] == station) == 1)
        for index, van in enumerate(self.problem.vehicles):
            starts = [x for leg, x in self.driven.items() if leg[:2] == (index, DEPOT)]
            if van.count is not None and starts:
                self.solver.addConstr(self._sum(starts) <= van.count)

    def _forbid_subtours(self) -> None:
        """Constraint 9, as a count of the stations still to visit that only the depot supplies."""
        count = len(self.stations)
        to_visit = {
            leg: self._flow(leg, 1, count - (leg[1] != DEPOT)) if leg[2] != DEPOT else 0 * x
            for leg, x in self.driven.items()
        }
        self._balance({leg: to_visit[leg] - x for leg, x in self.driven.items()}, to_visit)
        # Implied, but they raise the bound: a van that drives from i to j goes on from j to somewhere else.
        for (van, origin, destination), x in self.driven.items():
            if DEPOT not in (origin, destination):
                onward = (y for leg, y in self.driven.items() if leg[:2] == (van, destination) and leg[2] != origin)
                self.solver.addConstr(self._sum(onward) - x >= 0)

    def _carry_loads(self) -> None:
        """Constraints 11 to 13."""
        demand, loads = self.problem.demand.tolist(), {}
        for leg in self.driven:
            loads[leg] = self._flow(leg, *load_limits(self.problem, *leg))
        self._balance({leg: loads[leg] + demand[leg[2]] * x for leg, x in self.driven.items()}, loads)

    def _carry_charge(self) -> None:
        """Constraints 15, 18 and 19."""
        arriving, leaving = {}, {}
        for leg, ks in self.by_leg.items():
            if self.problem.vehicles[leg[0]].is_electric:
                leaving[leg] = self._sum(self.battery[k] for k in ks)
                arriving[leg] = self._sum(
                    float(self.ways[k].arrival_battery) * self.is_used[k]
                    if self.ways[k].chargers
                    else self.battery[k] - float(self.ways[k].km) * self.is_used[k]
                    for k in ks
                )
        self._balance(arriving, leaving)

    def _limit_shift_and_km(self) -> None:
        problem, rules = self.problem, self.problem.rules
        minutes, km = {}, {}
        for leg, ks in self.by_leg.items():
            work = rules.minutes_per_stop * (leg[2] != DEPOT) + rules.minutes_per_bike * abs(problem.demand[leg[2]])
            if rules.shift_minutes:
                spent = (
                    float(self.ways[k].minutes + work) * self.is_used[k] - float(self.ways[k].pace) * self.battery[k]
                    for k in ks
                )
                minutes[leg] = (self._sum(spent), rules.shift_minutes)
            if limit := problem.vehicles[leg[0]].max_km:
                km[leg] = (self._sum(float(self.ways[k].km) * self.is_used[k] for k in ks), limit)
        for resource in (minutes, km):
            before = {leg: self._flow(leg, 0, 0 if leg[1] == DEPOT else most) for leg, (_, most) in resource.items()}
            for leg, (spent_on_leg, most) in resource.items():
                self.solver.addConstr(before[leg] + spent_on_leg - most * self.driven[leg] <= 0)
            self._balance({leg: before[leg] + resource[leg][0] for leg in resource}, before)

    def chosen_ways(self) -> list[Way]:
        return [way for way, value in zip(self.ways, self.solver.vals(self.is_used), strict=True) if value > 0.5]


def load_limits(problem: Problem, van: int, origin: int, destination: int) -> tuple[int, int]:
    """The least and most bikes on board during a leg."""
    rules, capacity = problem.rules, problem.vehicles[van].capacity
    taken, to_take = int(problem.demand[origin]), int(problem.demand[destination])
    is_empty = (origin == DEPOT and rules.start_load == "empty") or (destination == DEPOT and rules.end_load == "empty")
    return max(0, taken, -to_take), min(0 if is_empty else capacity, capacity + taken, capacity - to_take)
