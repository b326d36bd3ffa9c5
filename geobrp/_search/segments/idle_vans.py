"""Giving the vans that a plan leaves at home the work that it leaves undone."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geobrp._base.arrays import Ints
from geobrp._base.progress import SILENT, Progress
from geobrp._model.budget import Budget, Found
from geobrp._model.problem import Problem, Tour
from geobrp._model.reach import Reach, fewest_unserved
from geobrp._search.segments.tuning import TUNING
from geobrp._search.team import seconds_of

Search = Callable[[Reach, Budget, Progress], Found]


def use_idle_vans(reach: Reach, tours: list[Tour], budget: Budget, search: Search) -> list[Tour]:
    """More tours, from short searches of what is left, until none helps or their small allowance of time is gone."""
    deadline = time.perf_counter() + max(TUNING.least_top_up_seconds, TUNING.top_up_share * seconds_of(budget))
    added: list[Tour] = []
    while (seconds := deadline - time.perf_counter()) > 0 and (rest := _what_is_left(reach, tours + added)):
        short = Budget(iterations=TUNING.top_up_iterations, seconds=min(seconds, 1e9), seed=budget.seed, jobs=1)
        more = search(rest, short, SILENT).tours
        if not more:
            break
        added += more
    return added


def demand_left(problem: Problem, tours: list[Tour]) -> Ints:
    left = problem.demand.copy()
    for call in (call for tour in tours for call in tour.calls if call.bikes):
        left[call.place] -= call.bikes
    return left


def _what_is_left(reach: Reach, tours: list[Tour]) -> Reach | None:
    """None if no idle van could move any of it."""
    problem = reach.problem
    left = demand_left(problem, tours)
    if not problem.rules.split_visits:
        left[left != problem.demand] = 0
    busy = np.bincount([tour.vehicle for tour in tours], minlength=len(problem.vehicles)).tolist()
    idle = tuple(
        van if van.count is None else van.model_copy(update={"count": van.count - used})
        for van, used in zip(problem.vehicles, busy, strict=True)
    )
    available = np.array([[van.count != 0] for van in idle])
    rest = replace(reach, problem=replace(problem, demand=left, vehicles=idle, wants=()), available=available)
    return rest if fewest_unserved(rest) < np.abs(left[rest.servable]).sum() else None
