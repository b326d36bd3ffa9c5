"""The search for the least harm: which stages run, and for how long."""

from dataclasses import replace

import numpy as np

from geobrp._base.progress import SILENT, Progress
from geobrp._model.budget import Budget, Found
from geobrp._model.checker import derive, off_target
from geobrp._model.problem import Problem, Tour
from geobrp._model.reach import Reach
from geobrp._search.curves.chain import Chain
from geobrp._search.curves.finishing import tours_of
from geobrp._search.curves.fleet import tours_home
from geobrp._search.curves.plans import Routes, adopt_earlier
from geobrp._search.curves.sparing import may_spare_a_van, with_fewer_vans
from geobrp._search.curves.stages import cut_cost, cut_harm, polish
from geobrp._search.curves.tables import Tables, lay_out
from geobrp._search.curves.tuning import TUNING
from geobrp._search.team import Team


def search(reach: Reach, budget: Budget, progress: Progress = SILENT) -> Found:
    tables = lay_out(reach)
    found = _anneal(tables, budget, progress) if tables else Found([])
    tours = found.tours or []
    tours += tours_home(reach.problem, tours)
    left_out = _left_out(reach.problem, tours)
    return replace(found, tours=None if left_out else tours, left_out=left_out)


def _anneal(tables: Tables, budget: Budget, progress: Progress) -> Found:
    earlier = adopt_earlier(tables)
    chains = [Chain(tables, budget.seed, stream) for stream in range(budget.threads)]
    with Team[Chain, Routes](chains, budget, progress) as team:
        team.best()  # Staying at home is a plan too.
        _cut_harm(team, tables, earlier)
        if team.spent < TUNING.only_polish:
            _cut_cost(team, tables)
        team.anneal(polish(tables), team.best().routes)
    return team.found(tours_of(tables, team.best().routes))


def _cut_harm(team: Team[Chain, Routes], tables: Tables, start: Routes) -> None:
    """A quick look shows what holds the plan back, and so how much of the time this deserves."""
    team.anneal(cut_harm(tables, TUNING.first_look), start)
    chain = team.leader
    routes = chain.work.routes
    has_idle = np.isin(routes["van"], routes["van"][routes["size"] == 0])
    is_strained = (chain.shares_used() > TUNING.strained_share) & ~has_idle
    if not is_strained.any():
        team.anneal(cut_harm(tables, TUNING.harm_if_loads_bind))
    elif is_strained.all() and _every_van_pays(chain) and not chain.has_time_for_many_coolings:
        team.anneal(cut_harm(tables, 1 - TUNING.polish_share, is_priced=True))
    else:
        team.anneal(cut_harm(tables, TUNING.harm_if_some_shifts_bind))


def _cut_cost(team: Team[Chain, Routes], tables: Tables) -> None:
    """Vans that are plainly spare go first. Once the routes are tidy, there may be time to try for one fewer still."""
    # Not from the best plan: where harm has a price, that may still be to stay at home.
    plan = with_fewer_vans(team, tables, team.leader.best_routes(), TUNING.quick_sparing, TUNING.sparing_ends)
    if team.spent < TUNING.sparing_ends - 2 * TUNING.long_sparing and may_spare_a_van(team, tables, plan):
        team.anneal(cut_cost(tables, team.spent + TUNING.long_sparing), plan)
        plan = with_fewer_vans(team, tables, team.leader.best_routes(), TUNING.long_sparing, TUNING.sparing_ends)
    team.anneal(cut_cost(tables, 1 - TUNING.polish_share), plan)


def _every_van_pays(chain: Chain) -> bool:
    routes = chain.work.routes
    return bool((routes["harm"] + TUNING.safe_return * routes["cost"] * chain.tables.harms.per_cost <= 0).all())


def _left_out(problem: Problem, tours: list[Tour]) -> list[str]:
    required = np.flatnonzero(problem.must_serve).tolist()
    derived = derive(problem, tours) if required else None
    return [problem.label(station) for station in required if derived and off_target(problem, station, derived)]
