"""The chains of one search on their threads: the clock, the progress reports and the best plan."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from geobrp._base.progress import Progress
from geobrp._model.budget import Budget
from geobrp._search.chain import Chain, Snapshot
from geobrp._search.schedule import Stage
from geobrp._search.tables import Tables

_PAUSES_PER_STAGE = 20  # each adds to the history
_LONGEST_BATCH_SECONDS = 0.01
_BATCHES_PER_SEARCH = 400


class Team:
    def __init__(self, tables: Tables, budget: Budget, seconds: float, progress: Progress) -> None:
        self.tables, self.progress = tables, progress
        self.iterations, self.seconds = budget.iterations, seconds
        self.chains = [Chain(tables, budget.seed, stream) for stream in range(budget.threads)]
        self.chains[0].compile()
        self.history: list[tuple[int, float, int]] = []
        self._best: Snapshot | None = None
        self._pool, self._stopping = ThreadPoolExecutor(len(self.chains)), threading.Event()
        self._started = time.perf_counter()

    def stop(self) -> None:
        self._stopping.set()
        self._pool.shutdown()

    @property
    def elapsed_seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return max(map(self._spent_by, self.chains))

    @property
    def leader(self) -> Chain:
        """The chain that holds the best plan since they last started anew."""
        return min(self.chains, key=lambda chain: chain.best_rank)

    def best(self) -> Snapshot:
        """Of the whole search. Only to be asked while the threads rest."""
        leader = self.leader
        if self._best is None or leader.best_rank < self._best.rank:
            self._best = leader.best()
        entry = (leader.iterations, self._best.cost, self._best.lost + self.tables.beyond_reach)
        if self._is_a_plan(self._best.cost, self._best.lost) and entry not in self.history[-1:]:
            self.history.append(entry)
        return self._best

    def anneal(self, stage: Stage, start: Snapshot | None = None) -> None:
        """Run a stage on all threads, from `start` or from where each chain stands."""
        begun = self.spent
        for chain in self.chains:
            chain.begin(stage, self._spent_by(chain))
            if start is not None:
                chain.restore(start.routes)
        for pause, until in enumerate(np.linspace(begun, stage.until, _PAUSES_PER_STAGE + 1)[1:].tolist(), start=1):
            if any(chain.is_done(self.spent) for chain in self.chains):
                return
            futures = [self._pool.submit(self._anneal_until, chain, until) for chain in self.chains]
            while wait(futures, timeout=0.1).not_done:
                self.report()
            for future in futures:
                future.result()
            best = self.best()
            if pause % stage.pauses_per_meeting == 0:
                self._meet(best)
            self.report()

    def _meet(self, best: Snapshot) -> None:
        """All follow the chain that stands best, unless they have time for several coolings each."""
        if any(chain.schedule.has_time_to_reheat for chain in self.chains):
            return
        penalty = max(float(chain.state["penalty"]) for chain in self.chains)
        ahead = min(self.chains, key=lambda chain: chain.value(penalty))
        if ahead.has_strayed(best):
            ahead.restore(best.routes)
        for chain in self.chains:
            chain.follow(ahead)

    def _anneal_until(self, chain: Chain, until: float) -> None:
        batch = 10
        while (spent := self._spent_by(chain)) < until and not (self._stopping.is_set() or chain.is_done(spent)):
            before = time.perf_counter()
            if self.iterations is not None:
                # Batches must not depend on the clock, or one seed would not give one plan.
                left = math.ceil((until - spent) * self.iterations)
                batch = max(1, min(200, self.iterations // _BATCHES_PER_SEARCH, left))
            chain.step(batch, spent)
            wanted_seconds = min(_LONGEST_BATCH_SECONDS, self.seconds / _BATCHES_PER_SEARCH)
            batch = max(1, min(2 * batch, int(batch * wanted_seconds / (time.perf_counter() - before))))

    def _spent_by(self, chain: Chain) -> float:
        by_clock = self.elapsed_seconds / self.seconds
        return min(1.0, chain.iterations / self.iterations if self.iterations and by_clock < 1 else by_clock)

    def _is_a_plan(self, cost: float, lost: int) -> bool:
        return math.isfinite(cost) and (lost == 0 or self.tables.problem.rules.serve == "most")

    def report(self) -> None:
        leader, known = self.leader, self._best
        cost, lost = float(leader.state["best_cost"]), int(leader.state["best_lost"])
        if known is not None and known.rank < leader.best_rank:
            cost, lost = known.cost, known.lost
        text = "looking for a plan that serves every station"
        if self._is_a_plan(cost, lost):
            unserved = lost + self.tables.beyond_reach
            text = f"best cost {cost:,.2f}" + (f", {unserved:,} bikes unserved" if unserved else "")
        self.progress.advance(self.spent, text)
