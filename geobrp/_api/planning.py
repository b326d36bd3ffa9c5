"""The lines that join the stages: case, problem, search, checker, report."""

from geobrp._api.case import Case
from geobrp._api.plan import Plan
from geobrp._api.scenario import Scenario, case_of
from geobrp._base.progress import Progress
from geobrp._base.terminal import showing_progress
from geobrp._model.budget import Algorithm, Budget
from geobrp._model.problem import Problem, Tour
from geobrp._model.reach import find_reach
from geobrp._model.record import PlanRecord
from geobrp._model.report import Report, checked, placed
from geobrp._search.run import find_tours
from geobrp._search.sides import polished


def solve(
    scenario: Scenario,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    algorithm: Algorithm = "savn",
    progress: bool = True,
) -> Plan:
    """Plan a scenario: which van drives where, what it takes and leaves, and where it charges.

    An interrupt (Ctrl-C, or a notebook's stop button) returns the best plan so far.

    Parameters
    ----------
    scenario
        From `Scenario(...)`, `Scenario.from_file(path)` or `demo_scenario()`.
    seconds
        How long to search; 10 if neither this nor `iterations` is given. Reading, roads and compiling come on top.
    iterations
        Stop after this many. The same seed, iterations and jobs give the same plan.
    seed
        Of the random numbers.
    jobs
        How many threads search; by default, one on each core.
    algorithm
        "savn" plans every scenario. "exact" proves the optimum of a small one, and "paper-savn", "paper-sa" and
        "paper-vns" are the paper's own. These four take only the paper's model.
    progress
        Whether to show a progress line.

    Returns
    -------
    Plan
        It has passed the checker.

    Raises
    ------
    NoPlanError
        If stations that must be served cannot be, or were not in the time.
    InputError
        If the roads or an argument cannot be used.
    """
    case = case_of(scenario)
    budget = Budget.parse(
        {"algorithm": algorithm, "seconds": seconds, "iterations": iterations, "seed": seed, "jobs": jobs},
        "solve",
    )
    with showing_progress(progress) as listener:
        return Plan(plan_case(case, budget, listener))


def plan_case(case: Case, budget: Budget, progress: Progress) -> Report:
    geography, problem = case.measured(budget.threads, progress)
    _ = geography.drawing.streets, geography.drawing.backdrop  # Now, so that there is less to wait for after Ctrl-C.
    tours, record = plan_problem(problem, budget, progress)
    progress.stage("Drawing the routes")
    return placed(case.inputs, case.needs, geography, problem, tours, record)


def plan_problem(problem: Problem, budget: Budget, progress: Progress) -> tuple[list[Tour], PlanRecord]:
    reach = find_reach(problem)
    return checked(reach, budget, polished(problem, find_tours(reach, budget, progress)))
