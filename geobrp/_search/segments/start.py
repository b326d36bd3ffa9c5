"""First plans to anneal from."""

import math
from dataclasses import replace

import numpy as np

from geobrp._base.arrays import Ints
from geobrp._model.problem import DEPOT
from geobrp._search.segments import stages
from geobrp._search.segments.chain import Chain, Crew
from geobrp._search.segments.kernels.anneal import grow_route
from geobrp._search.segments.stages import Penalty, Stage
from geobrp._search.segments.tables import Tables
from geobrp._search.segments.tuning import TUNING

_VISITS_PER_CALL = 50


def start_all(team: Crew, tables: Tables) -> None:
    """Put every chain on the best of several first plans."""
    chain, starts = team.chains[0], []
    stage, penalty = _terms(tables)
    chain.begin(stage, 0.0)
    chain.restore([])
    team.best()  # With a price per bike, staying at home is a plan to beat.
    for van_order in _van_orders(tables):
        chain.restore([], largest_visit=tables.blank.vans[van_order[-1]].capacity if van_order else math.inf)
        _nearest_first(team, chain, van_order)
        three_step(team, chain)
        chain.take_current_as_best()
        starts.append(chain.best())
        team.best()
        team.report()
        if team.spent > TUNING.starts_end:
            break
    chosen = min(starts, key=lambda start: start.score.cost + penalty * start.score.unserved)
    for chain in team.chains:
        chain.begin(stage, 0.0)
        chain.restore(chosen.routes)


def _terms(tables: Tables) -> tuple[Stage, float]:
    """The prices by which first plans are built, and the penalty for a lost bike by which they are compared."""
    strict = Penalty.fixed(tables.decisive_value)
    if tables.problem.rules.serve == "all":
        within_limits = replace(stages.repair(tables), penalty=strict, overrun_stops=0.0)
        return within_limits, TUNING.start_penalty * tables.typical_cost
    # With a price, start with every van that helps: closing a route is easy, opening one is not.
    eager = replace(stages.move_most(tables, 1.0, -1), fixed_weight=float(not tables.is_priced), penalty=strict)
    return eager, tables.decisive_value


def _van_orders(tables: Tables) -> list[list[int]]:
    """The types in turn, for each sweep. The last gets most of the work. With no types, only the three steps run."""
    vans = tables.blank.vans
    by_size = [van for van in np.argsort(vans["capacity"], kind="stable").tolist() if tables.blank.allowed[van].any()]
    ranks = np.linspace(0, len(by_size) - 1, min(len(by_size), TUNING.favoured_types)).round().astype(int)
    orders = [[*by_size[:rank], *by_size[:rank:-1], by_size[rank]] for rank in ranks[::-1].tolist()]
    return [*orders, []] if len(tables.blank.targets) <= TUNING.most_stations_for_three_steps else orders


def three_step(team: Crew, chain: Chain) -> None:
    """The paper's start (section 4.2), by cheapest insertion, farthest first.

    Step 1 takes the stations that only electric vans may serve, and step 2 the rest. Step 3, charging, is
    done after every insertion. Visits that are already on a route stay there.
    """
    work, problem = chain.work, chain.tables.problem
    visits = _all_visits(chain)
    places = work.nodes["place"][visits]
    for_any_van = work.allowed[[not van.may_enter_zones for van in problem.vehicles]][:, places].any(axis=0)
    order = visits[np.lexsort((-problem.km[:, DEPOT, places].min(axis=0), for_any_van))]
    # A shortfall met before any surplus may be passed over, so it gets a second turn.
    for batch in np.array_split(order, 1 + len(order) // _VISITS_PER_CALL) * 2:
        if not _is_out_of_time(team, chain):
            chain.insert(batch)


def _nearest_first(team: Crew, chain: Chain, van_order: list[int]) -> None:
    """Each type in turn serves what no later type can. Then any van serves what is left."""
    work, visits = chain.work, _all_visits(chain)
    allowed = work.allowed[:, work.nodes["place"][visits]]
    turns = [(van, allowed[van_order[k + 1 :]].sum(axis=0) == 0) for k, van in enumerate(van_order)]
    for van, is_own in turns + [(van, allowed[van].copy()) for van in van_order]:
        for route in range(work.vans[van].first_route, work.vans[van].end_route):
            if work.routes[route].stops:
                continue
            while grow_route(work, route, visits, is_own, _VISITS_PER_CALL):
                if _is_out_of_time(team, chain):
                    return
            if not work.routes[route].stops:
                break


def _is_out_of_time(team: Crew, chain: Chain) -> bool:
    """Where all must be served, half a first plan is worth nothing, so it is finished however late."""
    return chain.state.may_drop and team.elapsed_seconds > team.seconds + TUNING.start_grace_seconds


def _all_visits(chain: Chain) -> Ints:
    return np.union1d(chain.work.targets, np.flatnonzero(chain.work.nodes["amount"])).astype(np.int64)
