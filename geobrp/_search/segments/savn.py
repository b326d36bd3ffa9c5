"""The search for "most" and "all": which stages run, in what order. docs/least-cost-search.md explains each."""

from dataclasses import replace

import numpy as np

from geobrp._base.progress import SILENT, Progress
from geobrp._model.budget import Budget, Found
from geobrp._model.reach import Reach, fewest_unserved
from geobrp._search.segments import stages
from geobrp._search.segments.chain import Chain, Crew
from geobrp._search.segments.finishing import finish_plan
from geobrp._search.segments.idle_vans import demand_left, use_idle_vans
from geobrp._search.segments.recombining import recombine
from geobrp._search.segments.sparing import choose_vans, spare_vans
from geobrp._search.segments.squeezing import squeeze, squeeze_harder
from geobrp._search.segments.stages import Penalty, Stage
from geobrp._search.segments.start import start_all
from geobrp._search.segments.tables import Tables, lay_out
from geobrp._search.segments.tuning import TUNING


def search(reach: Reach, budget: Budget, progress: Progress = SILENT) -> Found:
    found = _search(reach, budget, progress)
    if found.tours is not None and reach.problem.rules.serve == "most" and not found.interrupted:
        found.tours += use_idle_vans(reach, found.tours, budget, _search)
    return found


def _search(reach: Reach, budget: Budget, progress: Progress) -> Found:
    problem, tables = reach.problem, lay_out(reach)
    chains = [Chain(tables, budget.seed, stream) for stream in range(budget.threads)]
    chains[0].compile()

    team = Crew(chains, budget, progress)
    with team:
        start_all(team, tables)
        if problem.rules.serve == "all":
            _serve_all(team, tables)
        elif tables.is_priced:
            _serve_what_pays(team, tables)
        else:
            _serve_most(team, tables, fewest_unserved(reach))
        _cut_cost(team, tables)

    best = team.best()
    tours = finish_plan(tables, chains[0].work.chargers, best.routes)
    if best.score.is_plan or problem.rules.serve == "most":
        return team.found(tours)
    left_out = np.flatnonzero(demand_left(problem, tours)).tolist()
    return replace(team.found(None), left_out=list(map(problem.label, left_out)))


def _serve_all(team: Crew, tables: Tables) -> None:
    """Each stage ends as soon as a plan serves every station."""
    if not team.best().score.is_plan and team.leader.strained_share():
        team.anneal(stages.move_most(tables, TUNING.glance_ends, enough_lost=0))
        if not team.best().score.is_plan:
            squeeze_harder(team, tables, squeeze(team, tables, team.best().routes, enough_lost=0), enough_lost=0)
        team.anneal(stages.move_most(tables, TUNING.serving_ends, enough_lost=0), team.best().routes)
    team.anneal(stages.repair(tables))


def _serve_what_pays(team: Crew, tables: Tables) -> None:
    """Where shifts are full, choose the vans and then their stops. Elsewhere, cutting cost does both."""
    used = team.leader.shares_used()
    if (used > TUNING.near_limit).sum() > np.count_nonzero(used) / 2:
        rounds = choose_vans(team, tables)
        team.anneal(stages.earn_most(tables, TUNING.short_fleet_ends), rounds)


def _serve_most(team: Crew, tables: Tables, least_lost: int) -> None:
    """Cutting cost only defends the bikes that are served already, so first see how many can be."""
    if tables.lost(team.leader.best_score) > least_lost and not team.leader.strained_share():
        team.anneal(stages.move_most(tables, TUNING.glance_ends, least_lost))
    strained = team.leader.strained_share() if tables.lost(team.best().score) > least_lost else 0.0
    if strained:
        is_short_everywhere = strained > 0.5 and team.leader.work.routes["stops"].all()
        until = TUNING.short_fleet_ends if is_short_everywhere else TUNING.part_fleet_ends
        team.anneal(stages.move_most(tables, until, least_lost))


def _cut_cost(team: Crew, tables: Tables) -> None:
    is_short = tables.problem.rules.serve == "most" and tables.lost(team.best().score) > 0
    stage = stages.cut_cost(tables, may_drop=tables.is_priced or is_short)
    is_late = team.spent > TUNING.repair_ends
    if not is_late:
        # With a price per bike, go on from where the chains stand, as the best plan so far may be to stay at home.
        if not tables.is_priced:
            for chain in team.chains:
                chain.restore(team.best().routes)
        _try_fleets(team, tables, stage if tables.is_priced else spare_vans(team, tables, stage))
    if is_late or is_short:
        # The polish has no time to win back a bike that it gives up.
        stage = replace(stage, penalty=Penalty.fixed(tables.bike_value))
    team.anneal(stages.polish(tables, stage), team.best().routes)


def _try_fleets(team: Crew, tables: Tables, stage: Stage) -> None:
    """Cool as often as there is time for, each time a little differently, and recombine the routes seen."""
    iterations, begun = team.leader.iterations, team.spent
    team.anneal(replace(stages.polish(tables, stage), until=begun + TUNING.trial_share))
    iterations_left = (team.leader.iterations - iterations) * (TUNING.attempts_end - begun) / TUNING.trial_share
    coolings = max(1, round(iterations_left / stage.cycle_iterations))
    attempts, end = TUNING.attempts[:coolings], TUNING.attempts_end
    if coolings > 1 and not tables.is_one_way:
        stage = stages.quickened(tables, stage, iterations_left)
        end = TUNING.quick_attempts_end
        if not tables.chooses_fleet:
            attempts = attempts[:1]
    for done, attempt in enumerate(attempts):
        share = (end - team.spent) / (len(attempts) - done)
        team.anneal(replace(stages.varied(tables, stage, attempt, team.spent + share), starts_afresh=done > 0))
        recombine(team, tables)
