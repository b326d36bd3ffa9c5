"""The cheapest plan that can be put together from routes of different plans: set partitioning, on HiGHS."""

import math
import time
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from geobrp._base.arrays import Floats, Ints
from geobrp._search.records import Table, new_table
from geobrp._search.segments.chain import Crew
from geobrp._search.segments.kernels.records import LONGEST_POOLED, PooledRoute
from geobrp._search.segments.plans import Round, Rounds, can_be_loaded, routes_of
from geobrp._search.segments.tables import Tables
from geobrp._search.segments.tuning import TUNING

_COLUMNS_PER_PRICING, _MOST_PRICINGS = 200, 15
# HiGHS's cuts and heuristics take seconds on these models, where plain branching takes tenths.
_OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "presolve": "off",
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}


class Partitioning(NamedTuple):
    """Choose columns that add up to the same as the first `known` ones do, at the least cost."""

    matrix: sparse.csc_array
    costs: Floats
    known: int


def recombine(team: Crew, tables: Tables) -> None:
    """Put every chain on the best plan with the work and the fleet of the leader's best.

    With the fleet left free, the linear bound buys fractions of vans and is too weak to be of use.
    """
    rounds = team.leader.best_routes()
    if len(rounds) > 1 and len(tables.blank.targets) <= TUNING.most_stations_to_recombine and team.spent < 1:
        rounds = _recombined(team, tables, rounds)
    for chain in team.chains:
        chain.restore(rounds)
    team.best()


def _recombined(team: Crew, tables: Tables, rounds: Rounds) -> Rounds:
    seconds = min(TUNING.recombining_share * team.seconds, TUNING.longest_recombining_seconds)
    # One seed must give one plan, so a search by iterations limits HiGHS by its nodes alone.
    deadline = time.perf_counter() + (seconds if math.isfinite(team.seconds) else math.inf)
    leader = team.leader
    leader.restore(rounds)
    routes = leader.work.routes[routes_of(tables, rounds)]
    candidates = min(TUNING.most_candidates, leader.iterations // TUNING.iterations_per_candidate)
    if candidates <= len(rounds) or routes["lost"].any() or not routes["stops"].all():
        return rounds
    pool = _pooled(team)
    costs = np.append(routes["cost"] + routes["fixed"], pool["cost"])
    chosen = cheapest_columns(Partitioning(_matrix(tables, rounds, pool), costs, len(rounds)), candidates, deadline)
    better = [rounds[k] if k < len(rounds) else _round_of(pool[k - len(rounds)]) for k in chosen.tolist()]
    return better if can_be_loaded(tables, better) else rounds


def cheapest_columns(model: Partitioning, candidates: int, deadline: float) -> Ints:
    """Only the `candidates` that look best at the linear optimum's prices are given to the integer search."""
    known = np.arange(model.known)
    excess, room = _reduced_costs(model, deadline)
    excess[known] = -math.inf
    columns = np.argsort(excess, kind="stable")[:candidates]
    columns = columns[excess[columns] < room]
    if room < 1e-9 * model.costs[known].sum():
        return known
    solver = _solver(model, columns)
    solver.changeColsIntegrality(len(columns), np.arange(len(columns)), np.ones(len(columns), np.uint8))
    solver.setOptionValue("mip_max_nodes", TUNING.most_nodes)
    start = highspy.HighsSolution()
    start.col_value = (columns < model.known).astype(float).tolist()
    solver.setSolution(start)
    _run(solver, deadline)
    if solver.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return known
    return np.repeat(columns, np.rint(solver.getSolution().col_value).astype(int))


def _reduced_costs(model: Partitioning, deadline: float) -> tuple[Floats, float]:
    """What each column would add to the linear optimum, and how far the known plan is above that.

    Few columns matter, so they are brought in as their prices call for them.
    """
    solver = _solver(model, np.arange(min(len(model.costs), model.known + 2 * _COLUMNS_PER_PRICING)))
    excess, room = np.zeros(len(model.costs)), 0.0
    for _ in range(_MOST_PRICINGS):
        if not _run(solver, deadline):
            break
        excess = model.costs - model.matrix.T @ np.array(solver.getSolution().row_dual)
        room = model.costs[: model.known].sum() - solver.getInfo().objective_function_value
        entering = np.argsort(excess, kind="stable")[:_COLUMNS_PER_PRICING]
        if excess[entering[0]] > -1e-6:
            break
        _add_columns(solver, model, entering[excess[entering] < 0])
    return excess, room


def _solver(model: Partitioning, columns: Ints) -> highspy.Highs:
    solver = highspy.Highs()
    for name, value in _OPTIONS.items():
        solver.setOptionValue(name, value)  # Older versions ignore those that they do not know.
    sums, nothing = model.matrix[:, : model.known].sum(axis=1), np.zeros(0, np.int32)
    solver.addRows(len(sums), sums, sums, 0, nothing, nothing, np.zeros(0))
    _add_columns(solver, model, columns)
    return solver


def _add_columns(solver: highspy.Highs, model: Partitioning, columns: Ints) -> None:
    part, count = model.matrix[:, columns], len(columns)
    bounds = np.zeros(count), np.full(count, np.inf)
    solver.addCols(count, model.costs[columns], *bounds, part.nnz, part.indptr[:-1], part.indices, part.data)


def _run(solver: highspy.Highs, deadline: float) -> bool:
    """True if it reached the optimum."""
    solver.setOptionValue("time_limit", solver.getRunTime() + max(0.0, deadline - time.perf_counter()))
    solver.run()
    return bool(solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _pooled(team: Crew) -> Table[PooledRoute]:
    """The routes of all chains, those of the best plans first. A route has the same row in every pool."""
    merged = new_table(PooledRoute, len(team.leader.work.pool))
    for pool in (chain.work.pool for chain in team.chains):
        is_better = np.where(
            pool["key"] == merged["key"], pool["cost"] < merged["cost"], pool["plan_value"] < merged["plan_value"]
        )
        rows = np.flatnonzero((pool["stops"] > 0) & (is_better | (merged["stops"] == 0)))
        merged[rows] = pool[rows]
    rows = np.flatnonzero(merged["stops"])
    return merged[rows[np.argsort(merged["plan_value"][rows], kind="stable")]]


def _matrix(tables: Tables, rounds: Rounds, pool: Table[PooledRoute]) -> sparse.csc_array:
    """A column for each round and each pooled route; a row for each station's bikes, and one for each type of van."""
    problem, is_stop = tables.problem, np.arange(LONGEST_POOLED) < pool["stops"][:, None]
    own_places, own_amounts = np.array([halt for one in rounds for halt in one.halts]).T
    places, amounts = np.append(own_places, pool["places"][is_stop]), np.append(own_amounts, pool["amounts"][is_stop])
    vans = np.append([one.van for one in rounds], pool["van"])
    columns = np.repeat(np.arange(len(vans)), np.append([len(one.halts) for one in rounds], pool["stops"]))
    work = np.abs(amounts) if problem.rules.split_visits else np.ones(len(amounts))
    cells = np.append(places, problem.first_charger + vans), np.append(columns, np.arange(len(vans)))
    shape = problem.first_charger + len(problem.vehicles), len(vans)
    return sparse.csc_array((np.append(work, np.ones(len(vans))), cells), shape=shape)


def _round_of(pooled: PooledRoute) -> Round:
    places, amounts = pooled.places[: pooled.stops].tolist(), pooled.amounts[: pooled.stops].tolist()
    return Round(int(pooled.van), list(zip(places, amounts, strict=True)))
