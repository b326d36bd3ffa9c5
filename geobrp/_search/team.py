"""The chains of one search on their threads: the clock, the meetings, the progress reports and the best plan.

with Team(chains, budget, progress) as team:  # Ctrl-C just ends the block.
    team.anneal(stage)
return team.found(tours_of(team.best().routes))
"""

import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from geobrp._base.progress import Progress
from geobrp._model.budget import Budget, Found
from geobrp._model.problem import Tour
from geobrp._search.schedule import Cooling, Schedule

DEFAULT_SECONDS = 10.0
_PAUSES_PER_STAGE = 20  # each adds to the history
_MOST_PAUSES = 200  # over the whole budget, as each leaves the threads idle for a few milliseconds
_LONGEST_BATCH_SECONDS = 0.01
_BATCHES_PER_SEARCH = 400

Routes = TypeVar("Routes")  # a plan, in the form that one search keeps it
Stage_contra = TypeVar("Stage_contra", bound=Cooling, contravariant=True)


class Score(NamedTuple):
    """How good a plan is, by the true objective."""

    rank: tuple[float, float]  # smaller is better
    cost: float
    unserved: int  # bikes, for the history
    is_plan: bool = True  # false while it breaks a rule
    remark: str = ""  # follows the cost in the progress line


class Snapshot(NamedTuple, Generic[Routes]):
    """A plan outside the kernels' memory."""

    score: Score
    routes: Routes


class Chain(Protocol[Stage_contra, Routes]):
    """One thread's annealer. `best_score` is also read while it runs."""

    iterations: int
    schedule: Schedule

    @property
    def moves(self) -> int: ...

    @property
    def best_score(self) -> Score: ...

    def best_routes(self) -> Routes: ...

    def begin(self, stage: Stage_contra, spent: float) -> None:
        """Take up a stage, with a new `schedule`."""

    def step(self, iterations: int, spent: float) -> None:
        """Anneal for a batch, and add it to `iterations`. `spent` is the share of the budget that is gone."""

    def is_done(self, spent: float) -> bool:
        """Whether the stage has reached its goal early."""

    def restore(self, routes: Routes) -> None:
        """Make these routes the current and the best plan."""

    def meet(self, chains: Sequence[Self], best: Snapshot[Routes]) -> None:
        """Called on one chain for them all, while they rest: let them follow the one that stands best."""


Member = TypeVar("Member", bound=Chain)


def seconds_of(budget: Budget) -> float:
    """Infinite if only iterations end the search."""
    return budget.seconds or (math.inf if budget.iterations else DEFAULT_SECONDS)


class Team(Generic[Member, Routes]):
    """The clock starts here, so compile first."""

    def __init__(self, chains: Sequence[Member], budget: Budget, progress: Progress) -> None:
        self.chains, self.progress = chains, progress
        self.iterations = budget.iterations
        self.seconds = seconds_of(budget)
        self.history: list[tuple[int, float, int]] = []
        self.interrupted = False
        self._best: Snapshot[Routes] | None = None
        self._pool, self._stopping = ThreadPoolExecutor(len(chains)), threading.Event()
        self._started = time.perf_counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self._stopping.set()
        self._pool.shutdown()
        self.interrupted = kind is KeyboardInterrupt
        return self.interrupted

    @property
    def elapsed_seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return max(map(self._spent_by, self.chains))

    @property
    def leader(self) -> Member:
        """The chain that holds the best plan since they last started anew."""
        return min(self.chains, key=lambda chain: chain.best_score.rank)

    def best(self) -> Snapshot[Routes]:
        """Of the whole search. Only to be asked while the threads rest."""
        leader = self.leader
        if self._best is None or leader.best_score.rank < self._best.score.rank:
            self._best = Snapshot(leader.best_score, leader.best_routes())
        score = self._best.score
        entry = (leader.iterations, score.cost, score.unserved)
        if score.is_plan and entry not in self.history[-1:]:
            self.history.append(entry)
        return self._best

    def found(self, tours: list[Tour] | None) -> Found:
        iterations, moves = max(chain.iterations for chain in self.chains), sum(chain.moves for chain in self.chains)
        return Found(tours, self.elapsed_seconds, iterations, moves, interrupted=self.interrupted, history=self.history)

    def anneal(self, stage: Cooling, start: Routes | None = None) -> None:
        """Run a stage on all threads, from `start` or from where each chain stands. None outlasts the budget."""
        begun, end = self.spent, min(1.0, stage.until)
        for chain in self.chains:
            chain.begin(stage, self._spent_by(chain))
            if start is not None:
                chain.restore(start)
        pauses = min(_PAUSES_PER_STAGE, max(1, round(_MOST_PAUSES * (end - begun))))
        for pause, until in enumerate(np.linspace(begun, end, pauses + 1)[1:].tolist(), start=1):
            if any(chain.is_done(self.spent) for chain in self.chains):
                return
            futures = [self._pool.submit(self._anneal_until, chain, until) for chain in self.chains]
            while wait(futures, timeout=0.1).not_done:
                self.report()
            for future in futures:
                future.result()
            best = self.best()
            # With time for several coolings each, chains gain more by staying apart.
            is_reheating = any(chain.schedule.has_time_to_reheat for chain in self.chains)
            if pause % stage.pauses_per_meeting == 0 and not is_reheating:
                self.chains[0].meet(self.chains, best)
            self.report()

    def report(self) -> None:
        score = self.leader.best_score
        if self._best is not None and self._best.score.rank < score.rank:
            score = self._best.score
        text = f"best cost {score.cost:,.2f}" + (f", {score.remark}" if score.remark else "")
        self.progress.advance(self.spent, text if score.is_plan else "looking for a plan that serves every station")

    def _anneal_until(self, chain: Member, until: float) -> None:
        batch = 10
        while (spent := self._spent_by(chain)) < until and not (self._stopping.is_set() or chain.is_done(spent)):
            before = time.perf_counter()
            if self.iterations is not None:
                # Batches must not depend on the clock, or one seed would not give one plan.
                left = math.ceil((until - spent) * self.iterations)
                batch = max(1, min(200, self.iterations // _BATCHES_PER_SEARCH, left))
            chain.step(batch, spent)
            wanted_seconds = min(_LONGEST_BATCH_SECONDS, self.seconds / _BATCHES_PER_SEARCH)
            batch = max(1, min(2 * batch, int(batch * wanted_seconds / max(time.perf_counter() - before, 1e-9))))

    def _spent_by(self, chain: Member) -> float:
        by_clock = self.elapsed_seconds / self.seconds
        return min(1.0, chain.iterations / self.iterations if self.iterations and by_clock < 1 else by_clock)
