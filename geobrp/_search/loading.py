"""How many bikes each van takes and leaves at each of its stops, as a small MILP."""

import math
from collections import defaultdict
from typing import NamedTuple

import highspy
import numpy as np
from highspy.highs import highs_linear_expression, highs_var

from geobrp._model.checker import derive
from geobrp._model.driving import Drive
from geobrp._model.problem import Problem, Tour

Term = highs_var | highs_linear_expression
_SLACK = 1e-7
# Among equal plans, this prefers the one in which the fewest bikes are carried.
_EFFORT_PER_BIKE = 1e-3


class _Amounts(NamedTuple):
    taken: highs_var
    left: highs_var
    broken: highs_var


class Loading:
    """The tours come with their chargers, and with amounts only at calls that are done.

    Rules that moving nothing can break (targets that must be met, and ending empty) are the first aim rather than
    constraints. So there is always an answer, and the checker can say what is still wrong with it.
    """

    def __init__(self, problem: Problem, tours: list[Tour]) -> None:
        self._problem, self._tours, self._so_far = problem, tours, derive(problem, tours)
        self._solver = highspy.Highs()
        self._solver.silent()
        self._calls: dict[tuple[int, int], _Amounts] = {}  # by tour and position; a start load is at position -1
        self._by_place: dict[int, list[_Amounts]] = defaultdict(list)
        self._misses: list[Term] = []
        self._harms: list[Term] = []
        self._wages: list[Term] = []
        for index, driven in enumerate(self._so_far.drives):
            self._add_tour(index, driven)
        for place, amounts in self._by_place.items():
            if problem.kind(place) == "station":
                self._add_station(place, amounts)
            elif math.isfinite(stock := problem.bikes_to_give(place)):
                self._at_most([one.taken for one in amounts], stock - self._so_far.taken[place])

    def solve(self, seconds: float) -> list[Tour]:
        """The aims in turn, each keeping what those before it reached."""
        price, solver = self._problem.harm_cost, self._solver
        harms = self._harms if price is None else [price * harm for harm in self._harms] + self._wages
        effort = self._wages + [_EFFORT_PER_BIKE * amount for amounts in self._calls.values() for amount in amounts]
        aims = [self._sum(terms) for terms in (self._misses, harms, effort) if terms]
        solver.setOptionValue("time_limit", seconds / max(len(aims), 1))
        solver.setOptionValue("mip_rel_gap", 0.0)
        solver.setOptionValue("mip_feasibility_tolerance", 1e-8)
        values = np.zeros(solver.getNumCol())
        for aim in aims:
            solver.minimize(aim)
            if solver.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
                break
            values, reached = np.array(solver.getSolution().col_value), solver.getObjectiveValue()
            solver.addConstr(aim <= reached + 1e-6 + 1e-9 * abs(reached))
        return [self._with_amounts(index, np.rint(values).astype(int).tolist()) for index in range(len(self._tours))]

    def _with_amounts(self, index: int, values: list[int]) -> Tour:
        tour = self._tours[index]
        calls, start_load = list(tour.calls), tour.start_load
        for position in range(-1, len(calls)):
            if amounts := self._calls.get((index, position)):
                taken, left, broken = (values[amount.index] for amount in amounts)
                if position < 0:
                    start_load = taken
                else:
                    calls[position] = calls[position]._replace(bikes=taken - left, broken=broken)
        return tour._replace(start_load=start_load, calls=calls)

    def _add_tour(self, index: int, driven: Drive) -> None:
        problem, tour = self._problem, self._tours[index]
        van = problem.vehicles[tour.vehicle]
        to_do = [k for k, call in enumerate(tour.calls) if not call.is_done and problem.kind(call.place) != "charger"]
        if not to_do or not driven.states[0].may_work:
            return
        load = self._sum([]) + driven.states[to_do[0]].load
        if not driven.path[0].is_done:
            load = load + self._add_call(index, -1, driven.path[0].place, van.capacity, 0, 0).taken
        collected: list[Term] = []
        handled: list[Term] = []
        for position in to_do:
            place = tour.calls[position].place
            is_station = problem.kind(place) == "station"
            amounts = self._add_call(index, position, place, van.capacity, van.capacity, van.capacity * is_station)
            handled += [*amounts, *([] if is_station else collected)]
            collected = [*collected, amounts.broken] if is_station else []
            # A variable for each load keeps the rows short on long routes.
            before, load = load, self._sum([self._solver.addVariable()])
            self._solver.addConstr(load - before - amounts.taken + amounts.left == 0)
            self._at_most([load, *collected], van.capacity - driven.states[position + 1].broken)
        if problem.rules.end_load == "empty":
            self._misses.append(load)
        if minutes_per_bike := problem.rules.minutes_per_bike:
            if math.isfinite(spare_minutes := problem.shift_minutes(van) - driven.states[-1].minute):
                self._at_most(handled, math.floor((spare_minutes + _SLACK) / minutes_per_bike))
            self._wages.append(van.cost_per_hour / 60 * minutes_per_bike * self._sum(handled))

    def _add_call(self, index: int, position: int, place: int, *most: int) -> _Amounts:
        amounts = _Amounts(*(self._solver.addIntegral(ub=bikes) for bikes in most))
        self._calls[index, position] = amounts
        self._by_place[place].append(amounts)
        return amounts

    def _add_station(self, station: int, calls: list[_Amounts]) -> None:
        problem, want = self._problem, self._problem.want(station)
        done, done_broken = self._so_far.moved(station), self._so_far.broken[station]
        taken, left, broken = (self._sum(list(column)) for column in zip(*calls, strict=True))
        self._at_most([taken], want.most - done)
        self._at_most([left], done - want.least)
        self._at_most([broken], want.broken - done_broken)
        if want.free_docks is not None:
            free_docks = want.free_docks + done_broken + done
            self._at_most([left - broken] if free_docks >= 0 else [left], free_docks)

        moved = taken - left + min(max(done, want.least), want.most)
        # The harm is convex, so it is the highest of the lines through its neighbouring points.
        reach = abs(done) + len(calls) * max(van.capacity for van in problem.vehicles)
        amounts = np.arange(max(want.least, -reach), min(want.most, reach) + 1)
        curve, harm = want.harm(amounts), self._solver.addVariable()
        for slope, k in zip(*np.unique(np.diff(curve).round(8), return_index=True), strict=True):
            self._solver.addConstr(harm - float(slope) * moved >= float(curve[k] - slope * amounts[k]))
        self._harms.append(harm - broken)
        if want.must or problem.rules.serve == "all":
            miss = self._solver.addVariable()
            self._solver.addConstr(moved + miss >= want.on_target[0])
            self._solver.addConstr(moved - miss <= want.on_target[1])
            self._misses.append(miss)

    def _at_most(self, terms: list[Term], most: float) -> None:
        self._solver.addConstr(self._sum(terms) <= max(most, 0))

    def _sum(self, terms: list[Term]) -> highs_linear_expression:
        return self._solver.qsum(terms, self._solver.expr())
