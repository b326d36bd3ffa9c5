"""Running one of the paper's algorithms: the clock, the history and the resulting tours."""

import math
import time

import numpy as np

from geobrp._base.arrays import Ints
from geobrp._base.progress import Progress
from geobrp._model.budget import Budget, Found
from geobrp._model.problem import Call, Tour
from geobrp._model.reach import Reach
from geobrp._search.paper.algorithms import ALGORITHMS, T_0
from geobrp._search.paper.hops import Hops, find_hops
from geobrp._search.paper.neighbourhoods import ANY, make_moves
from geobrp._search.paper.solution import Hop, Model, total_cost
from geobrp._search.paper.start import Start
from geobrp._search.quantities import least_start_load
from geobrp._search.records import new_table
from geobrp._search.segments.kernels.records import NONE
from geobrp._search.segments.tables import Tables, lay_out

_STATIONS_COSTED_PER_BATCH = 100_000
_REPAIR_ROUNDS = 300


class _OutOfBudgetError(Exception):
    pass


def search(reach: Reach, budget: Budget, progress: Progress) -> Found:
    walk = _Walk(lay_out(reach), budget, progress)
    found = Found(None, threads=1)
    try:
        if walk.find_start():
            ALGORITHMS[budget.algorithm](walk)
    except _OutOfBudgetError:
        pass
    except KeyboardInterrupt:
        found.interrupted = True
    found.tours = walk.best_tours() if walk.history else None
    found.seconds, found.iterations, found.history = walk.seconds, walk.iterations, walk.history
    return found


class _Walk:
    def __init__(self, tables: Tables, budget: Budget, progress: Progress) -> None:
        self.tables, self.budget, self.progress = tables, budget, progress
        self.hops = [find_hops(tables.problem, van) for van in tables.problem.vehicles]
        self.model = _model(tables, self.hops, budget.seed)
        stations = len(tables.blank.targets)
        self.length = stations**2
        self.batch = max(1, min(_STATIONS_COSTED_PER_BATCH // stations, self.length // 4))
        self.iterations = 0
        self.history: list[tuple[int, float, int]] = []
        self.rows, self.costs = np.full((3, 1), -1), np.zeros(2)
        make_moves(self.model, self.rows, self.costs, 0, 0.0, ANY, math.inf)  # Compile before the clock starts.
        total_cost(self.model, self.rows[0], math.inf)
        self.started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def _check_clock(self) -> None:
        if self.seconds > (self.budget.seconds or math.inf):
            raise _OutOfBudgetError

    def find_start(self) -> bool:
        """The three steps; then, if loads are still wrong, the four neighbourhoods with a price on that."""
        penalty = self.tables.dearest_trip
        start = Start(self.tables.problem, self.model, self._check_clock).build(penalty)
        if start is None:
            return False
        self._set(start, penalty)
        for _ in range(_REPAIR_ROUNDS * max(1, self.length // self.batch)):
            if total_cost(self.model, self.rows[2], math.inf) < math.inf:
                self._set(self.rows[2], math.inf)
                self.history.append((0, float(self.costs[1]), 0))
                return True
            self._check_clock()
            make_moves(self.model, self.rows, self.costs, self.batch, max(T_0, penalty / 3), ANY, penalty)
        return False

    def _set(self, solution: Ints, penalty: float) -> None:
        self.rows = np.tile(solution, (3, 1))
        self.costs[:] = total_cost(self.model, self.rows[0], penalty)

    def return_to_best(self) -> None:
        self._set(self.rows[2], math.inf)

    def move(self, moves: int, temperature: float, neighbourhood: int) -> bool:
        best_before, most = self.costs[1], self.budget.iterations or math.inf
        while moves:
            self._check_clock()
            batch = int(min(moves, self.batch, most - self.iterations))
            if batch == 0:
                raise _OutOfBudgetError
            make_moves(self.model, self.rows, self.costs, batch, temperature, neighbourhood, math.inf)
            moves, self.iterations = moves - batch, self.iterations + batch
            if self.costs[1] < self.history[-1][1] - 1e-6:
                self.history.append((self.iterations, float(self.costs[1]), 0))
        spent = max(self.iterations / most, self.seconds / (self.budget.seconds or math.inf))
        self.progress.advance(spent, f"best cost {self.costs[1]:,.2f}")
        return bool(self.costs[1] < best_before)

    def best_tours(self) -> list[Tour]:
        problem, best, tours = self.tables.problem, self.rows[2], []
        for route in np.split(best, np.flatnonzero(best < 0)[1:]):
            van, stations = -1 - int(route[0]), route[1:].tolist()
            if not stations:
                continue
            total_cost(self.model, route, math.inf)
            calls = []
            for station, (entry, last) in zip([*stations, None], self.model.charged[1:].tolist(), strict=False):
                chargers = self.hops[van].chain(entry, last) if entry != NONE else []
                calls += [(problem.first_charger + charger, 0) for charger in chargers]
                calls += [(station, int(problem.demand[station]))] if station else []
            tours.append(Tour(van, least_start_load([bikes for _, bikes in calls]), [Call(*call) for call in calls]))
        return tours


def _model(tables: Tables, hops: list[Hops], seed: int) -> Model:
    problem, work = tables.problem, tables.new_work(seed, 0)
    size, refill_minutes = problem.first_charger, np.array([one.refill_minutes_per_km for one in hops])
    hop_table = new_table(Hop, len(hops) * hops[0].km.size)
    for name in ("km", "minutes", "cost"):
        hop_table[name] = np.ravel([getattr(one, name) for one in hops])
    nearest = np.full((2, len(work.vans), size), NONE)
    for k, van in enumerate(work.vans):
        if len(usable := np.flatnonzero(np.isfinite(refill_minutes[k]))):
            nearest[0, k] = usable[problem.km[van.matrix][:size, size + usable].argmin(axis=1)]
            nearest[1, k] = usable[problem.km[van.matrix][size + usable, :size].argmin(axis=0)]
    return Model(
        km=work.km,
        minutes=work.minutes,
        demand=problem.demand.astype(np.int64),
        allowed=work.allowed,
        vans=work.vans,
        hops=hop_table,
        refill_minutes=refill_minutes,
        nearest_from=nearest[0],
        nearest_to=nearest[1],
        state=work.state,
        charged=np.zeros((2 * size + 2 * len(work.vans) + 2, 2), dtype=np.int64),
    )
