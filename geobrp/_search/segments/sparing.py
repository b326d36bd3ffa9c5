"""Doing the same work with one van fewer, where shifts set the number of vans."""

from dataclasses import replace

import numpy as np

from geobrp._search.segments import stages
from geobrp._search.segments.chain import Crew
from geobrp._search.segments.plans import Rounds, routes_of
from geobrp._search.segments.stages import Stage
from geobrp._search.segments.tables import Tables
from geobrp._search.segments.tuning import TUNING
from geobrp._search.team import Snapshot


def spare_vans(team: Crew, tables: Tables, stage: Stage) -> Stage:
    """Leave the chains on the smallest fleet found. Returns the stage with which to go on cutting its cost."""
    is_worth_trying = tables.problem.rules.shift_minutes and tables.has_fixed_costs and len(team.best().routes) > 1
    if not is_worth_trying or team.spent >= TUNING.first_cooling_ends:
        return stage
    team.anneal(replace(stage, until=TUNING.first_cooling_ends))
    rounds = _with_fewer_vans(team, tables, team.best())
    for chain in team.chains:
        chain.restore(rounds)
    return replace(stage, packing=0.0)


def _with_fewer_vans(team: Crew, tables: Tables, plan: Snapshot[Rounds]) -> Rounds:
    """Remove the least used route of some type and try to absorb its work, for as long as that succeeds."""
    failures: dict[int, Snapshot[Rounds]] = {}  # by van type
    while team.spent < TUNING.sparing_ends - TUNING.sparing_share / 2:
        spared = _round_to_spare(team, tables, plan.routes, set(failures))
        if spared is not None:
            van, fewer = plan.routes[spared].van, plan.routes[:spared] + plan.routes[spared + 1 :]
        elif failures:
            van, (score, fewer) = min(failures.items(), key=lambda failure: failure[1].score.unserved)
            if score.unserved - plan.score.unserved > TUNING.near_miss * tables.bikes / len(plan.routes):
                break
        else:
            break
        stage = stages.move_most(tables, team.spent + TUNING.sparing_share, tables.lost(plan.score))
        team.anneal(replace(stage, may_add_vans=False), fewer)
        failures[van] = team.leader.best()
        if failures[van].score.unserved <= plan.score.unserved:
            plan, failures = failures[van], {}
    return plan.routes


def _round_to_spare(team: Crew, tables: Tables, rounds: Rounds, except_types: set[int]) -> int | None:
    """The least used, if the others may have time for its work once they are driven faster."""
    chain = team.leader
    chain.restore(rounds)
    used = chain.shares_used()[routes_of(tables, rounds)]
    is_candidate = [tables.blank.vans[one.van].fixed_cost > 0 and one.van not in except_types for one in rounds]
    if not any(is_candidate) or used.sum() > TUNING.squeeze * (len(rounds) - 1):
        return None
    return int(np.where(is_candidate, used, np.inf).argmin())
