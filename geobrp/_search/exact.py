"""The optimum from HiGHS, or the best plan in the time together with a lower bound."""

import itertools
import math
import time

import highspy
import numpy as np

from geobrp._base.errors import InputError, NoPlanError
from geobrp._base.progress import SILENT, Progress
from geobrp._model.budget import Budget, Found
from geobrp._model.problem import DEPOT, Call, Problem, Tour
from geobrp._model.reach import Reach, reachable_chargers
from geobrp._search.charging.hops import Hops, find_hops
from geobrp._search.charging.legs import Way, ways_between
from geobrp._search.milp import Milp, load_limits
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
    hops = [find_hops(problem, van) for van in problem.vehicles]
    ways = _all_ways(reach, hops, stations)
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
    if not ways or status == highspy.HighsModelStatus.kInfeasible:
        raise NoPlanError(
            "No plan exists that serves every station in one visit: the exact model has no solution. "
            'Add vans or time, or use the default algorithm with rules.serve = "most".',
            proven=True,
        )
    has_plan = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    found = Found(
        tours=_tours(problem, hops, milp.chosen_ways()) if has_plan else None,
        seconds=time.perf_counter() - started,
        iterations=max(0, info.mip_node_count),
        interrupted=interrupted,
        lower_bound=max(0.0, info.mip_dual_bound),
        threads=1,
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


def _all_ways(reach: Reach, hops: list[Hops], stations: list[int]) -> list[Way]:
    ways = []
    for van, allowed in enumerate(reach.allowed):
        places = [DEPOT, *(station for station in stations if allowed[station])]
        for origin, destination in itertools.permutations(places, 2):
            least, most = load_limits(reach.problem, van, origin, destination)
            if least <= most:
                ways += ways_between(reach.problem, van, hops[van], origin, destination)
    return ways


def _run(solver: highspy.Highs, seconds: float, progress: Progress) -> bool:
    """Solve on HiGHS's own thread, so that Ctrl-C is heard. True if it was."""
    bounds = [math.inf, 0.0]

    def note_bounds(event: highspy.highs.HighsCallbackEvent) -> None:
        bounds[:] = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound

    solver.HandleUserInterrupt = True
    solver.cbMipInterrupt.subscribe(note_bounds)
    started = time.perf_counter()
    solver.startSolve()
    try:
        while not solver.wait(0.1)[0]:
            text = f"best cost {bounds[0]:,.2f}, lower bound {max(bounds[1], 0):,.2f}"
            progress.advance((time.perf_counter() - started) / seconds, text)
    except KeyboardInterrupt:
        solver.cancelSolve()
        solver.wait()
        return True
    return False


def _tours(problem: Problem, hops: list[Hops], chosen: list[Way]) -> list[Tour]:
    leaving = {way.origin: way for way in chosen}
    tours = []
    for way in (way for way in chosen if way.origin == DEPOT):
        calls = []
        while True:
            chain = hops[way.van].chain(*way.chargers) if way.chargers else []
            calls += [(problem.first_charger + charger, 0) for charger in chain]
            if way.destination == DEPOT:
                break
            calls.append((way.destination, int(problem.demand[way.destination])))
            way = leaving[way.destination]
        tours.append(Tour(way.van, least_start_load([bikes for _, bikes in calls]), [Call(*call) for call in calls]))
    return tours
