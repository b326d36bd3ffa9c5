"""The optimum from HiGHS, or the best plan in the time together with a lower bound."""

import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor, wait

import highspy
import numpy as np

from geobrp._base.errors import InputError, NoPlanError
from geobrp._base.progress import SILENT, Progress
from geobrp._model.bounds import reachable_chargers
from geobrp._model.budget import Budget, Found
from geobrp._model.problem import DEPOT, Call, Problem, Tour
from geobrp._model.reach import Reach
from geobrp._search.exact.chains import find_chains
from geobrp._search.exact.coverage import left_out_of_model
from geobrp._search.exact.milp import Milp, load_limits
from geobrp._search.exact.ways import Way, ways_between
from geobrp._search.quantities import least_start_load
from geobrp._search.segments import savn

DEFAULT_SECONDS = 120.0
MOST_STATIONS = 40
MOST_CHARGERS = 20
MOST_WAYS = 30_000
_FALLBACK_ITERATIONS = 5_000


def search(reach: Reach, budget: Budget, progress: Progress) -> Found:
    problem = reach.problem
    stations = np.flatnonzero(problem.needs_visit).tolist()
    _require_at_most(len(stations), MOST_STATIONS, "stations to serve")
    chargers = max(int(reachable_chargers(problem, van).sum()) for van in problem.vehicles)
    _require_at_most(chargers, MOST_CHARGERS, "chargers")
    started, seconds = time.perf_counter(), budget.seconds or DEFAULT_SECONDS
    ways = _all_ways(reach, stations)
    _require_at_most(len(ways), MOST_WAYS, "choices of leg, van and chargers")

    milp = Milp(problem, stations, ways)
    solver = milp.solver
    solver.setOptionValue("time_limit", max(0.01, seconds - (time.perf_counter() - started)))
    solver.setOptionValue("mip_rel_gap", 1e-7)
    solver.setOptionValue("mip_feasibility_tolerance", 1e-8)
    solver.setOptionValue("random_seed", budget.seed % 2**31)
    if budget.iterations:
        solver.setOptionValue("mip_max_nodes", min(budget.iterations, 2**31 - 1))
    interrupted = _run(solver, seconds, progress) if ways else False

    status, info = solver.getModelStatus(), solver.getInfo()
    left_out = " or ".join(left_out_of_model(problem))
    if not ways or status == highspy.HighsModelStatus.kInfeasible:
        raise _no_plan(left_out and f"plans that {left_out}")
    has_plan = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    found = Found(
        tours=_tours(problem, milp.chosen_ways()) if has_plan else None,
        seconds=time.perf_counter() - started,
        iterations=max(0, info.mip_node_count),
        interrupted=interrupted,
        lower_bound=max(0.0, info.mip_dual_bound),
        bound_covers_all=not left_out,
        threads=1,
        warnings=[f"The lower bound and the proof do not cover plans that {left_out}."] if left_out else [],
    )
    if status != highspy.HighsModelStatus.kOptimal and not interrupted:
        # Short of a proof, a moment's annealing often beats what HiGHS has found.
        annealed = savn.search(reach, Budget(iterations=_FALLBACK_ITERATIONS, seed=budget.seed, jobs=1), SILENT)
        if annealed.tours and annealed.history[-1][1] < (info.objective_function_value if has_plan else math.inf):
            found.tours = annealed.tours
    return found


def _require_at_most(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"The exact algorithm takes at most {most:,} {what}, and this has {count:,}. "
            "Use the default algorithm, savn."
        )


def _all_ways(reach: Reach, stations: list[int]) -> list[Way]:
    problem, ways = reach.problem, []
    for van, allowed in enumerate(reach.allowed):
        chains = find_chains(problem, problem.vehicles[van])
        places = [DEPOT, *(station for station in stations if allowed[station])]
        for origin, destination in itertools.permutations(places, 2):
            least, most = load_limits(problem, van, origin, destination)
            if least <= most:
                ways += ways_between(problem, van, chains, origin, destination)
    return ways


def _no_plan(left_out: str) -> NoPlanError:
    advice = 'Add vans or time, or use the default algorithm with rules.serve = "most".'
    if left_out:
        opening = "No plan was found that serves every station in one visit: the exact model has no solution."
        return NoPlanError(f"{opening} One may still be possible, as the model leaves out {left_out}. {advice}")
    opening = "No plan exists that serves every station in one visit: the exact model has no solution."
    return NoPlanError(f"{opening} {advice}", proven=True)


def _run(solver: highspy.Highs, seconds: float, progress: Progress) -> bool:
    """Solve on another thread, so that Ctrl-C is heard. True if it was.

    highspy's own `startSolve` lets only one solver run in a process.
    """
    bounds, is_interrupted = [math.inf, 0.0], False

    def note_bounds(event: highspy.highs.HighsCallbackEvent) -> None:
        bounds[:] = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        if is_interrupted:
            event.interrupt()

    solver.cbMipInterrupt.subscribe(note_bounds)
    started = time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.run)
        try:
            while wait([running], 0.1).not_done:
                text = f"best cost {bounds[0]:,.2f}, lower bound {max(bounds[1], 0):,.2f}"
                progress.advance((time.perf_counter() - started) / seconds, text)
        except KeyboardInterrupt:
            is_interrupted = True
        running.result()
    return is_interrupted


def _tours(problem: Problem, chosen: list[Way]) -> list[Tour]:
    leaving = {way.origin: way for way in chosen}
    tours = []
    for way in (way for way in chosen if way.origin == DEPOT):
        calls = []
        while True:
            calls += [(charger, 0) for charger in way.chargers]
            if way.destination == DEPOT:
                break
            calls.append((way.destination, int(problem.demand[way.destination])))
            way = leaving[way.destination]
        tours.append(Tour(way.van, least_start_load([bikes for _, bikes in calls]), [Call(*call) for call in calls]))
    return tours
