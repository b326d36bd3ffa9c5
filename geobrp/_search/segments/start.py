"""First plans to anneal from."""

from collections.abc import Callable
from functools import partial

import numpy as np

from geobrp._base.arrays import Ints
from geobrp._model.problem import DEPOT
from geobrp._search.segments.chain import Chain
from geobrp._search.segments.finishing import Routes
from geobrp._search.segments.kernels.anneal import grow_route
from geobrp._search.segments.stages import Stage
from geobrp._search.team import Snapshot, Team

_VISITS_PER_CALL = 50
_MOST_STATIONS_FOR_THREE_STEPS = 1000


def start_all(team: Team[Chain, Routes], stage: Stage, penalty: float) -> Snapshot[Routes]:
    """Put every chain on the best of up to three first plans, counting `penalty` for each lost bike."""
    chain, starts = team.chains[0], []
    by_capacity = np.argsort(chain.work.vans["capacity"], kind="stable").tolist()
    orders = [by_capacity, by_capacity[::-1]][: len(by_capacity)]
    builders: list[Callable[[Chain], None]] = [partial(nearest_first, van_order=order) for order in orders]
    if len(chain.work.targets) <= _MOST_STATIONS_FOR_THREE_STEPS:
        builders.append(three_step)
    chain.begin(stage, 0.0)
    for build in builders:
        chain.restore({})
        team.best()  # With a price per bike, staying at home is a plan to beat.
        build(chain)
        chain.take_current_as_best()
        starts.append(Snapshot(chain.best_score, chain.best_routes()))
        team.best()
        team.report()
    chosen = min(starts, key=lambda start: start.score.cost + penalty * chain.tables.lost(start.score))
    chain.restore(chosen.routes)
    for other in team.chains[1:]:
        other.begin(stage, 0.0)
        other.follow(chain)
    return chosen


def three_step(chain: Chain) -> None:
    """The paper's start (section 4.2), by cheapest insertion, farthest first.

    Step 1 takes the stations that only electric vans may serve, and step 2 the rest. Step 3, charging, is
    done after every insertion. Visits that are already on a route stay there.
    """
    work, problem = chain.work, chain.tables.problem
    visits = _all_visits(chain)
    places = work.nodes["place"][visits]
    for_any_van = work.allowed[[not van.may_enter_zones for van in problem.vehicles]].any(axis=0)[places]
    order = visits[np.lexsort((-problem.km[0, DEPOT, places], for_any_van))]
    # A shortfall met before any surplus may be passed over, so it gets a second turn.
    for batch in np.array_split(order, 1 + len(order) // _VISITS_PER_CALL) * 2:
        chain.insert(batch)


def nearest_first(chain: Chain, van_order: list[int]) -> None:
    """Each type in turn serves what no later type can. Then any van serves what is left."""
    work, visits = chain.work, _all_visits(chain)
    allowed = work.allowed[:, work.nodes["place"][visits]]
    turns = [(van, ~allowed[van_order[k + 1 :]].any(axis=0)) for k, van in enumerate(van_order)]
    for van, is_own in turns + [(van, allowed[van].copy()) for van in van_order]:
        for route in range(work.vans[van]["first_route"], work.vans[van]["end_route"]):
            if work.routes[route]["size"]:
                continue
            while grow_route(work, route, visits, is_own, _VISITS_PER_CALL):
                pass
            if not work.routes[route]["size"]:
                break
    three_step(chain)


def _all_visits(chain: Chain) -> Ints:
    return np.union1d(chain.work.targets, np.flatnonzero(chain.work.nodes["amount"])).astype(np.int64)
