"""Doing the same work with fewer vans. Moving stops one by one seldom empties a route, as only the last one pays."""

from geobrp._base.arrays import Floats
from geobrp._search.curves.chain import Chain
from geobrp._search.curves.plans import Routes
from geobrp._search.curves.stages import absorb
from geobrp._search.curves.tables import Tables
from geobrp._search.curves.tuning import TUNING
from geobrp._search.team import Team


def with_fewer_vans(team: Team[Chain, Routes], tables: Tables, plan: Routes, share: float, until: float) -> Routes:
    """Take out the least used routes and let the others absorb their work, for as long as that succeeds.

    Each attempt gets this share of the budget.
    """
    if share * team.leader.iterations < team.spent * TUNING.fewest_sparing_iterations * len(tables.blank.targets):
        return plan
    harm, used = _measured(team, plan)
    is_bold, kept_types = True, set[int]()
    while team.spent + share <= until and (spared := _to_spare(tables, plan, used, kept_types, is_bold)):
        rest = {index: trip for index, trip in plan.items() if index not in spared}
        team.anneal(absorb(tables, team.spent + share, harm), rest)
        while _is_near_miss(team, tables, harm) and share == TUNING.long_sparing and team.spent + share <= until:
            team.anneal(absorb(tables, team.spent + share, harm))
        if team.leader.is_done(team.spent):
            plan = team.leader.best_routes()
            used = _measured(team, plan)[1]
        elif len(spared) > 1:
            is_bold = False
        else:
            kept_types.add(tables.blank.routes[spared[0]].van)
    return plan


def may_spare_a_van(team: Team[Chain, Routes], tables: Tables, plan: Routes) -> bool:
    return bool(_to_spare(tables, plan, _measured(team, plan)[1], set(), False))


def _is_near_miss(team: Team[Chain, Routes], tables: Tables, harm: float) -> bool:
    missed_gains = (team.leader.state.best_harm - harm) / tables.harms.typical_gain
    return not team.leader.is_done(team.spent) and missed_gains < TUNING.near_miss_gains


def _measured(team: Team[Chain, Routes], plan: Routes) -> tuple[float, Floats]:
    """The plan's harm, and the share of its shift that each route uses."""
    chain = team.chains[0]
    chain.restore(plan)
    return chain.state.best_harm, chain.shares_used()


def _to_spare(tables: Tables, plan: Routes, used: Floats, kept_types: set[int], is_bold: bool) -> list[int]:
    """One route if the others may have time for its work once they are tidier. More if they clearly have."""
    vans, routes = tables.blank.vans, tables.blank.routes
    costly = [index for index in plan if vans[routes[index].van].fixed_cost and routes[index].van not in kept_types]
    if len(plan) < 2 or used.sum() > TUNING.fullest_to_spare * (len(plan) - 1):
        return []
    clearly_spare = min(len(plan) // 2, int(len(plan) - used.sum())) if is_bold else 0
    return sorted(costly, key=lambda index: (used[index], len(plan[index].calls)))[: max(1, clearly_spare)]
