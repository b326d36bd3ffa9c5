"""The default search: which stages run, for how long, and on which threads."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

import numpy as np

from geobrp._model.problem import Tour
from geobrp._model.reach import Reach, fewest_unserved
from geobrp._progress import SILENT, Progress
from geobrp._search.budget import Budget, Found
from geobrp._search.chain import Chain, Snapshot, Stage
from geobrp._search.finishing import best_charging, finish_tour
from geobrp._search.hops import Hops, find_hops
from geobrp._search.start import nearest_first, three_step
from geobrp._search.tables import Tables, lay_out, tune

DEFAULT_SECONDS = 10.0
_MEETINGS_PER_STAGE = int(tune("meet", 20))
_MOST_STATIONS_FOR_THREE_STEPS = 1000
_TOP_UP_ITERATIONS = 300


def search(reach: Reach, budget: Budget, progress: Progress = SILENT) -> Found:
    problem = reach.problem
    hops = [find_hops(problem, van) for van in problem.vehicles]
    found = _Search(reach, hops, budget, progress).run()
    if found.tours is not None and problem.rules.serve == "most" and not found.interrupted:
        found.tours += _use_idle_vans(reach, hops, found.tours, budget.seed)
    return found


class _Search:
    def __init__(self, reach: Reach, hops: list[Hops], budget: Budget, progress: Progress) -> None:
        self.tables: Tables = lay_out(reach, hops)
        self.least_lost = fewest_unserved(reach)
        problem = reach.problem
        self.must_serve_all = problem.rules.serve == "all"
        self.beyond_reach = int(np.abs(problem.demand[~reach.allowed.any(axis=0)]).sum())
        self.beyond_reach += sum(abs(station.demand) for station in problem.off_road)
        self.iterations = budget.iterations
        self.seconds = budget.seconds or (math.inf if budget.iterations else DEFAULT_SECONDS)
        self.progress = progress
        self.chains = [Chain(self.tables, budget.seed, stream) for stream in range(budget.threads)]
        self.stopping = threading.Event()
        self.history: list[tuple[int, float, int]] = []
        self.best: Snapshot | None = None

    def run(self) -> Found:
        self.chains[0].compile()
        best_charging(self.tables, self.chains[0].work, 0, [], 0)
        self.started = time.perf_counter()
        interrupted = False
        with ThreadPoolExecutor(len(self.chains)) as self.pool:
            try:
                self._run_stages()
            except KeyboardInterrupt:
                interrupted = True
            finally:
                self.stopping.set()
        best = self._collect_best()
        return Found(
            tours=None if self.must_serve_all and best.lost else self._tours(best),
            seconds=time.perf_counter() - self.started,
            iterations=max(chain.iterations for chain in self.chains),
            moves=sum(int(chain.state["moves"]) for chain in self.chains),
            interrupted=interrupted,
            history=self.history,
            hint=self._still_unserved(best),
        )

    def _run_stages(self) -> None:
        tables = self.tables
        price = tables.problem.rules.unserved_bike_cost
        typical, visits = tables.typical_cost, len(tables.blank.targets)
        # At this penalty one bike outweighs any trip, which makes "most bikes first" hold.
        decisive = 10 * tables.dearest_trip
        most = decisive if price is None else max(min(price, decisive), 1e-9 * typical)
        mean_bikes = max(1.0, float(np.abs(tables.problem.demand[tables.blank.targets]).mean()))
        least = min(most, 0.01 * typical / mean_bikes)
        penalty = (least, min(most, tune("p0", 10) * typical / mean_bikes), most)
        if price is not None and price <= 100 * typical:
            penalty = (most, most, most)
        cut_cost = Stage(
            until=1.0,
            hottest=tune("hot", 1.0) * typical,
            coldest=tune("cold", 0.03) * typical,
            penalty=penalty,
            cycle_iterations=max(200.0, tune("cyc", 10) * visits**2),
            packing=tune("pack", 0.3),
            keeps_all=self.must_serve_all,
        )
        move_most = Stage(
            until=0.95,
            hottest=tune("bhot", 0.2) * mean_bikes * most,
            coldest=tune("bcold", 0.015) * mean_bikes * most,
            penalty=(most, most, most),
            fixed_weight=0.0,
            ends_at_bound=True,
            time_price=tune("tp", 0.4),
            cycle_iterations=cut_cost.cycle_iterations * 4,
        )
        if self.must_serve_all:
            repair = replace(cut_cost, until=0.8, hottest=cut_cost.coldest, penalty=(decisive,) * 3, packing=0.0)
            self._construct(repair, 10 * typical)
            self._anneal(
                replace(
                    repair,
                    ends_at_bound=True,
                    penalty=(tune("rp", 30) * typical, tune("rp", 30) * typical, decisive),
                    hottest=tune("rt", 1) * typical,
                    coldest=tune("rt", 1) * typical,
                )
            )
            self._anneal(cut_cost)
            return

        self._construct(replace(move_most, fixed_weight=float(price is None), penalty=(decisive,) * 3), decisive)
        strained = self.chains[0].strained_share()
        if strained > 0 and self._collect_best().lost > self.least_lost:
            self._anneal(replace(move_most, until=0.95 if strained == 1 and price is None else 0.5))
        best = self._collect_best()
        if self._spent(self.chains[0]) > 0.9:
            cut_cost = replace(cut_cost, hottest=0.1 * typical, penalty=(most, most, most))
        # With a price the best plan so far may be to stay at home, which is no place to start from.
        start = best if price is None else None
        self._anneal(replace(cut_cost, keeps_all=best.lost == 0 and price is None), start)

    def _construct(self, stage: Stage, penalty: float) -> None:
        """Start every chain from the best of three first plans, counting `penalty` for each lost bike."""
        chain, starts = self.chains[0], []
        by_capacity = np.argsort(chain.work.vans["capacity"], kind="stable").tolist()
        orders = [by_capacity, by_capacity[::-1]][: len(by_capacity)]
        chain.begin(stage, 0.0)
        builders: list[Callable[[Chain], None]] = [partial(nearest_first, van_order=order) for order in orders]
        for build in builders + [three_step] * (len(chain.work.targets) <= _MOST_STATIONS_FOR_THREE_STEPS):
            chain.restore({})
            self._collect_best()
            build(chain)
            chain.take_current_as_best()
            starts.append(chain.best())
            self._collect_best()
            self._report()
        chain.restore(min(starts, key=lambda start: start.cost + penalty * start.lost).routes)
        for other in self.chains[1:]:
            other.begin(stage, 0.0)
            other.follow(chain)

    def _anneal(self, stage: Stage, start: Snapshot | None = None) -> None:
        begun = min(map(self._spent, self.chains))
        for chain in self.chains:
            chain.begin(stage, self._spent(chain))
            if start is not None:
                chain.restore(start.routes)
        for until in np.linspace(begun, stage.until, _MEETINGS_PER_STAGE + 1)[1:].tolist():
            if any(map(self._is_done, self.chains)):
                return
            self._on_all_threads(lambda chain, until=until: self._anneal_until(chain, until))  # type: ignore[misc]
            best = self._collect_best()
            # Chains that have time for several coolings do better apart.
            if not any(chain.reheats for chain in self.chains) and tune("share", 1):
                leader = min(self.chains, key=lambda chain: chain.value)
                for chain in self.chains:
                    if chain is not leader:
                        chain.follow(leader)
                if leader.has_strayed(best):
                    for chain in self.chains:
                        chain.restore(best.routes)

    def _anneal_until(self, chain: Chain, until: float) -> None:
        batch = 10
        while (spent := self._spent(chain)) < until and not self.stopping.is_set() and not self._is_done(chain):
            before = time.perf_counter()
            if self.iterations is not None:
                # Batches must not depend on the clock, or one seed would not give one plan.
                batch = max(1, min(200, self.iterations // 200, math.ceil((until - spent) * self.iterations)))
            chain.step(batch, spent)
            wanted_seconds = min(0.01, self.seconds / 400)
            batch = max(1, min(2 * batch, int(batch * wanted_seconds / (time.perf_counter() - before))))

    def _is_done(self, chain: Chain) -> bool:
        return chain.stage.ends_at_bound and chain.state["best_lost"] <= self.least_lost

    def _spent(self, chain: Chain) -> float:
        """The share of the budget that is gone."""
        by_clock = (time.perf_counter() - self.started) / self.seconds
        return chain.iterations / self.iterations if self.iterations and by_clock < 1 else min(by_clock, 1.0)

    def _on_all_threads(self, task: Callable[[Chain], None]) -> None:
        futures = [self.pool.submit(task, chain) for chain in self.chains]
        while wait(futures, timeout=0.1).not_done:
            self._report()
        self._report()
        for future in futures:
            future.result()

    def _report(self) -> None:
        leader = min(self.chains, key=lambda chain: chain.best_rank)
        cost, lost = float(leader.state["best_cost"]), int(leader.state["best_lost"])
        if math.isinf(cost) or (self.must_serve_all and lost):
            text = "looking for a plan that serves every station"
        else:
            unserved = lost + self.beyond_reach
            text = f"best cost {cost:,.2f}" + (f", {unserved:,} bikes unserved" if unserved else "")
        self.progress.advance(self._spent(leader), text)

    def _collect_best(self) -> Snapshot:
        leader = min(self.chains, key=lambda chain: chain.best_rank)
        if self.best is None or leader.best_rank < self.best.rank:
            self.best = leader.best()
        entry = (leader.iterations, self.best.cost, self.best.lost + self.beyond_reach)
        if math.isfinite(self.best.cost) and not (self.must_serve_all and self.best.lost):
            self.history += [entry] if entry not in self.history[-1:] else []
        return self.best

    def _tours(self, best: Snapshot) -> list[Tour]:
        work = self.chains[0].work
        price = float(work.state["bike_price"])
        work.state["penalty"], work.state["strain_price"] = min(price, 10 * self.tables.dearest_trip), 0.0
        tours = []
        for route, visits in best.routes.items():
            calls = [(int(work.nodes["place"][visit]), bikes) for visit, bikes in visits]
            tours.append(finish_tour(self.tables, work, int(work.routes["van"][route]), calls))
        return [tour for tour in tours if tour is not None]

    def _still_unserved(self, best: Snapshot) -> str:
        if not (self.must_serve_all and best.lost):
            return ""
        problem = self.tables.problem
        left = np.flatnonzero(_demand_left(problem.demand, self._tours(best))).tolist()
        return ", ".join(problem.label(station) for station in left[:5]) + (" and more" * (len(left) > 5))


def _demand_left(demand: np.ndarray, tours: list[Tour]) -> np.ndarray:
    left = demand.copy()
    for place, bikes in (call for tour in tours for call in tour.calls):
        if bikes:
            left[place] -= bikes
    return left


def _use_idle_vans(reach: Reach, hops: list[Hops], tours: list[Tour], seed: int) -> list[Tour]:
    """More tours, from a short search of what is left with the vans that are left, until none helps."""
    problem, added = reach.problem, []  # type: ignore[var-annotated]
    while True:
        left = _demand_left(problem.demand, tours + added)
        if not problem.rules.split_visits:
            left[left != problem.demand] = 0
        idle = [
            van.model_copy(update={"count": van.count - sum(tour.vehicle == k for tour in tours + added)})
            if van.count is not None
            else van
            for k, van in enumerate(problem.vehicles)
        ]
        if not left.any() or all(van.count == 0 for van in idle):
            return added
        rest = replace(problem, demand=left, vehicles=tuple(idle))
        available = np.array([[van.count != 0] for van in idle])
        rest_reach = replace(reach, problem=rest, available=available)
        if fewest_unserved(rest_reach) >= np.abs(left[rest_reach.allowed.any(axis=0)]).sum():
            return added
        budget = Budget(iterations=_TOP_UP_ITERATIONS, seed=seed, jobs=1)
        more = _Search(rest_reach, hops, budget, SILENT).run().tours
        if not more:
            return added
        added += more
