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
    """Plan a scenario. The plan has passed the checker.

    The default search runs for 10 s unless given `seconds` or `iterations`, on `jobs` threads (default: all
    cores). The same seed, iterations and jobs give the same plan. An interrupt returns the best plan so far.
    Raises `NoPlanError` if the rules ask for every station and that cannot be done, or was not in the time.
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
    _ = geography.drawing.streets  # Now, so that there is less to wait for after Ctrl-C.
    tours, record = plan_problem(problem, budget, progress)
    progress.stage("Drawing the routes")
    return placed(case.inputs, case.needs, geography, problem, tours, record)


def plan_problem(problem: Problem, budget: Budget, progress: Progress) -> tuple[list[Tour], PlanRecord]:
    reach = find_reach(problem)
    return checked(reach, budget, find_tours(reach, budget, progress))
