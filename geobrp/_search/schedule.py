"""A stage of annealing, and how far a chain has come in it."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """One way to anneal, used until the share `until` of the budget is spent."""

    until: float
    hottest: float
    coldest: float
    penalty: tuple[float, float, float]  # for a lost bike: the least, the first and the most
    cycle_iterations: float = math.inf  # after these, reheat
    penalty_pace: float = 1.0  # how fast the penalty adapts, against the usual
    fixed_weight: float = 1.0
    time_price: float = 0.0  # as a share of the bikes that the same time moves on average
    packing: float = 0.0  # the weight of the pressure to spare a van
    enough_lost: int = -1  # stop as soon as a plan loses no more than this
    may_drop: bool = False  # visits may be left out
    may_add_vans: bool = True
    pauses_per_meeting: int = 1  # more leave the chains time to differ


class Schedule:
    def __init__(self, stage: Stage, iterations: int, spent: float) -> None:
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
