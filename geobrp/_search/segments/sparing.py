"""Trying other fleets, where shifts or max_km set the number of vans."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from geobrp._search.segments import stages
from geobrp._search.segments.chain import Chain, Crew
from geobrp._search.segments.plans import Round, Rounds, routes_of
from geobrp._search.segments.squeezing import Try, squeeze, squeeze_harder
from geobrp._search.segments.stages import Stage
from geobrp._search.segments.tables import Tables
from geobrp._search.segments.tuning import TUNING

Fleet = tuple[int, ...]  # the type of each van


def spare_vans(team: Crew, tables: Tables, stage: Stage) -> Stage:
    """Leave the chains on the smallest fleet found. Returns the stage with which to go on cutting its cost."""
    score, rounds = team.best()
    vans_matter = _fixed_cost(tables, rounds) > TUNING.least_fixed_share * score.cost
    is_worth_trying = tables.has_limits and vans_matter and len(rounds) > 1
    if not is_worth_trying or team.spent >= TUNING.first_cooling_ends:
        return stage
    team.anneal(replace(stage, until=TUNING.first_cooling_ends))
    score, rounds = team.best()
    while fewer := _with_fewer_vans(team, tables, rounds, tables.lost(score)):
        rounds = fewer
    for member in team.chains:
        member.restore(rounds)
    return replace(stage, packing=0.0)


def choose_vans(team: Crew, tables: Tables) -> Rounds:
    """With a price per bike: send vans home, or change the type of one, for as long as the plan gains by that."""
    team.anneal(stages.earn_most(tables, team.spent + TUNING.choosing_share))
    plan = team.leader.best()
    tried, starts = {_fleet(plan.routes)}, _other_fleets(team.leader, tables, plan.routes)
    while starts and team.spent < TUNING.choosing_ends:
        start = starts.pop(0)
        if _fleet(start) not in tried:
            tried.add(_fleet(start))
            team.anneal(stages.earn_most(tables, team.spent + TUNING.choosing_share), start)
            if team.leader.best_score.rank < plan.score.rank:
                plan = team.leader.best()
                starts = _other_fleets(team.leader, tables, plan.routes)
    return plan.routes


def _other_fleets(member: Chain, tables: Tables, rounds: Rounds) -> list[Rounds]:
    """First without the vans that earn least, and then with one van of another type."""
    member.restore(rounds)
    routes = member.work.routes[routes_of(tables, rounds)]
    moved = member.work.nodes["bikes"][routes["end"]] - routes["lost"]
    earnings = tables.bike_value * moved - routes["cost"] - routes["fixed"]
    # Only half of those that make a loss, as the work that they leave may make the others pay.
    leaving = max(1, int((earnings < 0).sum()) // 2)
    fewer = [rounds[k] for k in np.sort(np.argsort(earnings, kind="stable")[leaving:])]
    return [start for start in (fewer, *_with_another_type(tables, rounds)) if start]


def _with_fewer_vans(team: Crew, tables: Tables, rounds: Rounds, enough_lost: int) -> Rounds | None:
    """Each smaller fleet gets a short try, and the one that comes closest gets longer ones."""
    tries: dict[Fleet, Try] = {}
    for start in _smaller_fleets(team.leader, tables, rounds, tries):
        if _fleet(start) not in tries and team.spent < TUNING.first_tries_end:
            tries[_fleet(start)] = last = squeeze(team, tables, start, enough_lost)
            if last.fits:
                return last.routes
    if not tries:
        return None
    last = squeeze_harder(team, tables, min(tries.values()), enough_lost)
    return last.routes if last.fits else None


def _smaller_fleets(member: Chain, tables: Tables, rounds: Rounds, tries: dict[Fleet, Try]) -> Iterator[Rounds]:
    """One van fewer. Then the closest of those `tries` with a van of another type, if that still saves fixed costs."""
    yield from _without_a_van(member, tables, rounds)
    for start in _with_another_type(tables, min(tries.values()).routes) if tries else ():
        if _fixed_cost(tables, start) < _fixed_cost(tables, rounds):
            yield start


def _with_another_type(tables: Tables, rounds: Rounds) -> Iterator[Rounds]:
    """Each type in use hands one route to each other type that has a van idle."""
    vans = tables.blank.vans
    idle = vans["end_route"] - vans["first_route"] - np.bincount(_fleet(rounds), minlength=len(vans))
    for old, new in product(sorted(set(_fleet(rounds))), np.flatnonzero(idle).tolist()):
        may_visit = tables.blank.allowed[new]
        own = (one for one in rounds if one.van == old)
        given = min(own, key=lambda one: sum(not may_visit[place] for place, _ in one.halts))
        taken = Round(new, [halt for halt in given.halts if may_visit[halt[0]]])
        if taken.halts and new != old:
            yield [taken if one is given else one for one in rounds]


def _without_a_van(member: Chain, tables: Tables, rounds: Rounds) -> list[Rounds]:
    """One start for each type, or none unless the others may have time for a van's work once they are driven faster.

    A van that spends much of its shift at chargers is missed least. Among equals, so is the least used.
    """
    member.restore(rounds)
    indices = routes_of(tables, rounds)
    used, routes = member.shares_used()[indices], member.work.routes[indices]
    starts: dict[int, Rounds] = {}
    if len(rounds) > 1 and used.sum() <= TUNING.squeeze * (len(rounds) - 1):
        charging = routes["charging_minutes"] * member.state.shifts_per_minute
        charging_by_type = (
            np.bincount(routes["van"], charging)[routes["van"]] / np.bincount(routes["van"])[routes["van"]]
        )
        for k in np.lexsort((used, -charging_by_type)).tolist():
            if routes[k].fixed > 0:
                starts.setdefault(rounds[k].van, rounds[:k] + rounds[k + 1 :])
    return list(starts.values())


def _fixed_cost(tables: Tables, rounds: Rounds) -> float:
    return sum(tables.problem.vehicles[one.van].fixed_cost for one in rounds)


def _fleet(rounds: Rounds) -> Fleet:
    return tuple(sorted(one.van for one in rounds))
