"""How long a search may run, and what it reports."""

import os
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from geobrp._model.problem import Tour
from geobrp._model.validation import Validated

Algorithm = Literal["savn", "paper-savn", "paper-sa", "paper-vns", "exact"]


class Budget(Validated):
    """With both limits, the search cools by iterations and stops at whichever comes first."""

    algorithm: Algorithm = "savn"
    seconds: Annotated[float, Field(gt=0)] | None = None
    iterations: Annotated[int, Field(ge=1, le=10**15)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    jobs: Annotated[int, Field(ge=1, le=256)] | None = None

    @property
    def threads(self) -> int:
        return self.jobs or cores_at_hand()


def cores_at_hand() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Found:
    """The result of a search. `tours` is None if no plan was found."""

    tours: list[Tour] | None
    seconds: float = 0.0
    iterations: int = 0
    moves: int = 0
    threads: int | None = None  # if not as many as the budget allows
    interrupted: bool = False
    lower_bound: float | None = None
    bound_covers_all: bool = True  # False if the model behind the bound leaves some plans out
    history: list[tuple[int, float, int]] = field(default_factory=list)  # iteration, best cost, unserved
    left_out: list[str] = field(default_factory=list)  # by the best attempt, if there are no tours
    warnings: list[str] = field(default_factory=list)
