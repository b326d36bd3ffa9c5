"""The search for the least harm: which stages run, and for how long."""

from dataclasses import replace

import numpy as np

from geobrp._base.progress import SILENT, Progress
from geobrp._model.budget import Budget, Found
from geobrp._model.checker import derive, off_target
from geobrp._model.problem import Problem, Tour
from geobrp._model.reach import Reach
from geobrp._search.curves.chain import Chain
from geobrp._search.curves.fleet import tours_home
from geobrp._search.curves.plans import Routes, adopt_earlier, tours_of
from geobrp._search.curves.stages import cut_cost, cut_harm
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
        team.anneal(cut_cost(tables, 1.0, is_polish=team.spent > 0.8), team.best().routes)
    return team.found(tours_of(tables, team.best().routes))


def _cut_harm(team: Team[Chain, Routes], tables: Tables, start: Routes) -> None:
    """A quick look shows what holds the plan back, and so how much of the time this deserves."""
    team.anneal(cut_harm(tables, TUNING.first_look, tables.least_harm), start)
    chain = team.leader
    routes = chain.work.routes
    has_idle = np.isin(routes["van"], routes["van"][routes["size"] == 0])
    is_strained = (chain.shares_used() > 0.9) & ~has_idle
    until = TUNING.harm_if_loads_bind
    if is_strained.any():
        until = TUNING.harm_if_all_shifts_bind if is_strained.all() else TUNING.harm_if_some_shifts_bind
    team.anneal(cut_harm(tables, until, tables.least_harm))


def _left_out(problem: Problem, tours: list[Tour]) -> list[str]:
    required = np.flatnonzero(problem.must_serve).tolist()
    derived = derive(problem, tours) if required else None
    return [problem.label(station) for station in required if derived and off_target(problem, station, derived)]
