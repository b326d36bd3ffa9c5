"""The three-step start of section 4.2. Step 3, inserting the nearest charger, is part of costing a route."""

import math
from collections.abc import Callable

import numpy as np

from geobrp._base.arrays import Ints
from geobrp._model.problem import DEPOT, Problem
from geobrp._search.paper.solution import Model, total_cost

Route = list[int]  # -1 - its vehicle type, then its stations


class Start:
    def __init__(self, problem: Problem, model: Model, check_clock: Callable[[], None]) -> None:
        self.problem, self.model, self.check_clock = problem, model, check_clock
        self.routes: list[Route] = []

    def build(self, repair_penalty: float) -> Ints | None:
        """A solution with every station, whose loads may still need repair; None if there is no such one."""
        problem, vans = self.problem, range(len(self.problem.vehicles))
        electric = [k for k in vans if problem.vehicles[k].may_enter_zones]
        combustion = [k for k in vans if k not in electric]
        waiting = sorted(np.flatnonzero(problem.needs_visit).tolist(), key=lambda s: -problem.km[:, DEPOT, s].min())
        restricted = [station for station in waiting if not self.model.allowed[combustion, station].any()]
        others = sorted(set(waiting) - set(restricted), key=waiting.index)

        # Step 1: the restricted area, by electric van.
        restricted = self._fill_new_routes(restricted, electric)
        # Step 2: other stations join those routes where they fit, and the rest get combustion vans.
        waiting = self._insert_in_turn(restricted + others, self.routes)
        waiting = self._fill_new_routes(waiting, combustion + electric)

        # The paper does not say what becomes of a shortfall for which no surplus is left.
        for station in waiting:
            self._add_spare_vans()
            if not self._insert(station, self.routes, repair_penalty):
                return None
        self._add_spare_vans()
        return np.array([entry for route in self.routes for entry in route], dtype=np.int64)

    def _fill_new_routes(self, waiting: list[int], vans: list[int]) -> list[int]:
        for van in vans:
            while waiting and self._has_idle(van):
                route = [-1 - van]
                waiting = self._insert_in_turn(waiting, [route])
                if len(route) == 1:
                    break
                self.routes.append(route)
        return waiting

    def _insert_in_turn(self, waiting: list[int], routes: list[Route]) -> list[int]:
        """Returns the stations that fit nowhere. Each insertion changes the loads, so they get more turns."""
        while len(left := [s for s in waiting if not self._insert(s, routes, math.inf)]) < len(waiting):
            waiting = left
        return waiting

    def _insert(self, station: int, routes: list[Route], penalty: float) -> bool:
        """At the position with the lowest incremental cost."""
        self.check_clock()
        least, best = math.inf, None
        for route in routes:
            if not self.model.allowed[-1 - route[0], station]:
                continue
            old_cost = total_cost(self.model, np.array(route), penalty)
            trial = np.array([route[0], station, *route[1:]])
            for position in range(1, len(trial)):
                if (added := total_cost(self.model, trial, penalty) - old_cost) < least:
                    least, best = added, (route, position)
                trial[position : position + 2] = trial[position : position + 2][::-1].copy()
        if best is not None:
            best[0].insert(best[1], station)
        return best is not None

    def _has_idle(self, van: int) -> bool:
        count = self.problem.vehicles[van].count
        return count is None or sum(route[0] == -1 - van for route in self.routes) < count

    def _add_spare_vans(self) -> None:
        """An empty route of each type, which a relocation can put to use."""
        for van in range(len(self.problem.vehicles)):
            if [-1 - van] not in self.routes and self._has_idle(van):
                self.routes.append([-1 - van])
