"""The default search: which stages run, and for how long. docs/algorithm.md explains each."""

from dataclasses import replace

import numpy as np

from geobrp._base.arrays import Ints
from geobrp._base.progress import SILENT, Progress
from geobrp._model.budget import Budget, Found
from geobrp._model.problem import Tour
from geobrp._model.reach import Reach, fewest_unserved
from geobrp._search.charging.hops import Hops, find_hops
from geobrp._search.segments.chain import Chain
from geobrp._search.segments.finishing import Routes, finish_plan
from geobrp._search.segments.stages import Stage
from geobrp._search.segments.start import start_all
from geobrp._search.segments.tables import Tables, lay_out
from geobrp._search.team import Snapshot, Team

Crew = Team[Chain, Routes]

_TOP_UP_ITERATIONS = 300
_NEAR_MISS = 0.15  # of one van's bikes: an attempt to spare a van that fails by less is repeated
# The shares of the budget for the cooling before attempts to spare a van, for each attempt, and for both.
_FIRST_COOLING, _SPARING_ATTEMPT, _SPARING_ENDS = 0.2, 0.12, 0.7


def search(reach: Reach, budget: Budget, progress: Progress = SILENT) -> Found:
    hops = [find_hops(reach.problem, van) for van in reach.problem.vehicles]
    found = _search(reach, hops, budget, progress)
    if found.tours is not None and reach.problem.rules.serve == "most" and not found.interrupted:
        found.tours += _use_idle_vans(reach, hops, found.tours, budget.seed)
    return found


def _search(reach: Reach, hops: list[Hops], budget: Budget, progress: Progress) -> Found:
    problem, tables = reach.problem, lay_out(reach, hops)
    chains = [Chain(tables, budget.seed, stream) for stream in range(budget.threads)]
    chains[0].compile()
    team = Crew(chains, budget, progress)
    with team:
        if problem.rules.serve == "all":
            _serve_all(team)
        else:
            _serve_most(team, fewest_unserved(reach))
    best = team.best()
    tours = finish_plan(tables, chains[0].work, best.routes)
    if problem.rules.serve == "all" and tables.lost(best.score):
        left_out = np.flatnonzero(_demand_left(problem.demand, tours)).tolist()
        return replace(team.found(None), left_out=list(map(problem.label, left_out)))
    return team.found(tours)


def _lost(team: Crew, plan: Snapshot) -> int:
    return team.leader.tables.lost(plan.score)


def _cooling_iterations(tables: Tables) -> float:
    """Past this many, a second cooling gains more than a longer one."""
    stations = len(tables.blank.targets)
    return max(200.0, 8 * stations**2, stations**3 / 10)


def _cut_cost(tables: Tables) -> Stage:
    """Anneal on money, with a penalty for lost bikes that adapts."""
    typical, most = tables.typical_cost, tables.bike_value
    first = min(most, 10 * typical / tables.mean_bikes)
    is_true_price = tables.problem.rules.unserved_bike_cost is not None and most <= 100 * typical
    return Stage(
        until=1.0,
        hottest=typical,
        coldest=0.05 * typical,
        penalty=(most, most, most) if is_true_price else (first / 1000, first, most),
        # A cooling settles early on a fleet. If vans cost money, it pays to try more fleets and to mend them sooner.
        cycle_iterations=max(200.0, _cooling_iterations(tables) / (4 if tables.has_fixed_costs else 1)),
        penalty_pace=2.5 if tables.has_fixed_costs else 1.0,
        packing=0.3,
        pauses_per_meeting=4,
    )


def _move_most(tables: Tables, until: float, enough_lost: int) -> Stage:
    """Anneal on bikes, less a price for time: without it, a full shift would leave nothing to improve."""
    stop_value = tables.mean_bikes * tables.bike_value
    return Stage(
        until=until,
        hottest=0.2 * stop_value,
        coldest=0.025 * stop_value,
        penalty=(tables.bike_value,) * 3,
        cycle_iterations=2 * _cooling_iterations(tables),
        fixed_weight=0.0,
        time_price=0.5,
        enough_lost=enough_lost,
        may_drop=True,
    )


def _serve_all(team: Crew) -> None:
    typical, most = team.leader.tables.typical_cost, team.leader.tables.bike_value
    strict = min(most, 30 * typical)
    repair = Stage(until=0.8, hottest=typical, coldest=typical, penalty=(strict, strict, most), enough_lost=0)
    start_all(team, replace(repair, penalty=(most,) * 3), penalty=10 * typical)
    if _lost(team, team.best()) and team.leader.strained_share():
        team.anneal(_move_most(team.leader.tables, 0.6, 0))
    team.anneal(repair)
    _reduce_cost(team, _cut_cost(team.leader.tables), team.best())


def _serve_most(team: Crew, least_lost: int) -> None:
    tables, is_priced = team.leader.tables, team.leader.tables.problem.rules.unserved_bike_cost is not None
    # With a price, start with every van that helps: closing a route is easy, opening one is not.
    eager = replace(
        _move_most(tables, 1.0, -1), fixed_weight=float(not is_priced), penalty=(tables.decisive_value,) * 3
    )
    start = start_all(team, eager, penalty=tables.decisive_value)
    if _lost(team, start) > least_lost and not team.leader.strained_share():
        # Cutting cost only defends the bikes that are served already, so first see how many can be.
        team.anneal(_move_most(tables, 0.15, least_lost))
    strained = team.leader.strained_share() if _lost(team, team.best()) > least_lost else 0.0
    if strained:
        is_short_everywhere = strained > 0.5 and team.leader.work.routes["size"].all()
        team.anneal(_move_most(tables, (0.85 if is_priced else 0.95) if is_short_everywhere else 0.5, least_lost))
    stage = replace(_cut_cost(tables), may_drop=is_priced or _lost(team, team.best()) > 0)
    if team.spent > 0.8:  # There is only time to polish.
        stage = replace(stage, hottest=stage.hottest / 10, penalty=(tables.bike_value,) * 3, packing=0.0)
    if is_priced:
        # From where the chains stand, as the best plan so far may be to stay at home. Packing would close
        # routes that only just pay.
        team.anneal(replace(stage, packing=0.0))
    else:
        _reduce_cost(team, stage, team.best())


def _reduce_cost(team: Crew, stage: Stage, start: Snapshot) -> None:
    """Where shifts set the number of vans, try for one fewer between two coolings."""
    is_worth_trying = team.leader.tables.problem.rules.shift_minutes and team.leader.tables.has_fixed_costs
    if is_worth_trying and len(start.routes) > 1 and team.spent < _FIRST_COOLING:
        team.anneal(replace(stage, until=_FIRST_COOLING), start.routes)
        start = _with_fewer_vans(team, team.best())
        stage = replace(stage, packing=0.0)
    team.anneal(stage, start.routes)


def _with_fewer_vans(team: Crew, plan: Snapshot) -> Snapshot:
    """Remove the least used route of some type and try to absorb its work, for as long as that succeeds."""
    failures: dict[int, Snapshot] = {}  # by van type
    while team.spent < _SPARING_ENDS - _SPARING_ATTEMPT / 2:
        team.leader.restore(plan.routes)
        route = team.leader.route_to_spare(set(failures))
        if route is not None:
            van = int(team.leader.work.routes["van"][route])
            fewer = plan._replace(routes={index: visits for index, visits in plan.routes.items() if index != route})
        elif failures:
            van, fewer = min(failures.items(), key=lambda failure: failure[1].score.unserved)
            if _lost(team, fewer) - _lost(team, plan) > _NEAR_MISS * team.leader.tables.bikes / len(plan.routes):
                break
        else:
            break
        attempt = _move_most(team.leader.tables, team.spent + _SPARING_ATTEMPT, _lost(team, plan))
        team.anneal(replace(attempt, may_add_vans=False), fewer.routes)
        failures[van] = Snapshot(team.leader.best_score, team.leader.best_routes())
        if _lost(team, failures[van]) <= _lost(team, plan):
            plan, failures = failures[van], {}
    return plan


def _demand_left(demand: Ints, tours: list[Tour]) -> Ints:
    left = demand.copy()
    for place, bikes, *_ in (call for tour in tours for call in tour.calls):
        if bikes:
            left[place] -= bikes
    return left


def _use_idle_vans(reach: Reach, hops: list[Hops], tours: list[Tour], seed: int) -> list[Tour]:
    """More tours, from a short search of what is left with the vans that are left, until none helps."""
    problem, added = reach.problem, list[Tour]()
    while True:
        left = _demand_left(problem.demand, tours + added)
        if not problem.rules.split_visits:
            left[left != problem.demand] = 0
        busy = np.bincount([tour.vehicle for tour in tours + added], minlength=len(problem.vehicles)).tolist()
        idle = tuple(
            van if van.count is None else van.model_copy(update={"count": van.count - used})
            for van, used in zip(problem.vehicles, busy, strict=True)
        )
        available = np.array([[van.count != 0] for van in idle])
        rest = replace(reach, problem=replace(problem, demand=left, vehicles=idle), available=available)
        if fewest_unserved(rest) >= np.abs(left[rest.servable]).sum():
            return added
        more = _search(rest, hops, Budget(iterations=_TOP_UP_ITERATIONS, seed=seed, jobs=1), SILENT).tours
        if not more:
            return added
        added += more
