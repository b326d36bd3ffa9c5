"""A stage of annealing, and how far a chain has come in it."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Cooling:
    """One way to anneal, used until the share `until` of the budget is spent. A search may add its own fields."""

    until: float
    hottest: float
    coldest: float
    cycle_iterations: float = math.inf  # after these, reheat
    pauses_per_meeting: int = 1  # more leave the chains time to differ


class Schedule:
    def __init__(self, stage: Cooling, iterations: int, spent: float) -> None:
        self.stage = stage
        self.reheats = 0
        self.cooled = 0.0  # from 0 to 1 over each cooling
        self.cooling_iterations = 1.0  # how many a cooling will have, judging by the pace so far
        self._stage_start = self._cooling_start = (iterations, spent)

    @property
    def has_time_to_reheat(self) -> bool:
        return self.cooling_iterations >= self.stage.cycle_iterations

    def update(self, iterations: int, spent: float) -> None:
        """A cooling ends with its iterations or with the stage, whichever comes first."""
        stage = self.stage
        if iterations - self._cooling_start[0] >= stage.cycle_iterations:
            self._cooling_start = (iterations, spent)
            self.reheats += 1
        first_iteration, first_spent = self._cooling_start
        by_budget = (spent - first_spent) / max(stage.until - first_spent, 1e-12)
        self.cooled = max((iterations - first_iteration) / stage.cycle_iterations, by_budget)

        first_iteration, first_spent = self._stage_start
        pace = (iterations - first_iteration + 1) / max(spent - first_spent, 1e-4)
        self.cooling_iterations = min(stage.cycle_iterations, max(1.0, pace * (stage.until - first_spent)))

    def temperature(self, batch: int, heat: float = 1.0) -> tuple[float, float]:
        """The temperature now, and its factor for each iteration of a batch. `heat` scales the hottest."""
        hottest = max(self.stage.coldest, self.stage.hottest * heat)
        ratio = self.stage.coldest / hottest
        return hottest * ratio**self.cooled, ratio ** (1 / max(self.cooling_iterations, batch))
