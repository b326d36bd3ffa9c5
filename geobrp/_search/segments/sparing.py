"""Trying one van fewer, where shifts set the number of vans."""

from dataclasses import replace

import numpy as np

from geobrp._search.segments import stages
from geobrp._search.segments.chain import Chain, Crew
from geobrp._search.segments.plans import Rounds, routes_of
from geobrp._search.segments.stages import Stage
from geobrp._search.segments.tables import Tables
from geobrp._search.segments.tuning import TUNING
from geobrp._search.team import Snapshot

Fleet = tuple[int, ...]  # the type of each van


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


def shed_vans(team: Crew, tables: Tables) -> Rounds:
    """With a price per bike: send home the van that earns least, for as long as the plan gains by that."""
    team.anneal(stages.earn_most(tables, team.spent + TUNING.shedding_share))
    plan = team.leader.best()
    while len(plan.routes) > 1 and team.spent < TUNING.shedding_ends:
        team.leader.restore(plan.routes)
        routes = team.leader.work.routes[routes_of(tables, plan.routes)]
        moved = team.leader.work.nodes["bikes"][routes["end"]] - routes["lost"]
        poorest = int(np.argmin(tables.bike_value * moved - routes["cost"] - routes["fixed"]))
        fewer = plan.routes[:poorest] + plan.routes[poorest + 1 :]
        team.anneal(stages.earn_most(tables, team.spent + TUNING.shedding_share), fewer)
        if team.leader.best_score.rank >= plan.score.rank:
            break
        plan = team.leader.best()
    return plan.routes


def _with_fewer_vans(team: Crew, tables: Tables, plan: Snapshot[Rounds]) -> Rounds:
    """Let a smaller fleet try to move as many bikes, for as long as that succeeds or shows promise."""
    failures: dict[Fleet, Snapshot[Rounds]] = {}
    while team.spent < TUNING.sparing_ends - TUNING.sparing_share / 2:
        start = _near_miss(tables, plan, failures)
        # One long cooling gets further than several short ones, so a near miss has all the time that is left.
        until = TUNING.sparing_ends if start else team.spent + TUNING.sparing_share
        start = start or _without_a_van(team.leader, tables, plan.routes, set(failures))
        if not start:
            break
        stage = stages.move_most(tables, until, tables.lost(plan.score))
        team.anneal(replace(stage, may_add_vans=False, ruin_weight=TUNING.sparing_ruin_weight), start)
        result = failures[_fleet(start)] = team.leader.best()
        if result.score.unserved <= plan.score.unserved:
            plan, failures = result, {}
    return plan.routes


def _near_miss(tables: Tables, plan: Snapshot[Rounds], failures: dict[Fleet, Snapshot[Rounds]]) -> Rounds | None:
    most_unserved = plan.score.unserved + TUNING.near_miss * tables.bikes / len(plan.routes)
    closest = min(failures.values(), key=lambda failure: failure.score.unserved, default=None)
    return closest.routes if closest and closest.score.unserved <= most_unserved else None


def _without_a_van(chain: Chain, tables: Tables, rounds: Rounds, tried: set[Fleet]) -> Rounds | None:
    """None unless the others may have time for its work once they are driven faster.

    A van that spends much of its shift at chargers is missed least. Among equals, so is the least used.
    """
    chain.restore(rounds)
    indices = routes_of(tables, rounds)
    used, routes = chain.shares_used()[indices], chain.work.routes[indices]
    if len(rounds) > 1 and used.sum() <= TUNING.squeeze * (len(rounds) - 1):
        charging = routes["charging_minutes"] * chain.state.shifts_per_minute
        charging_by_type = (
            np.bincount(routes["van"], charging)[routes["van"]] / np.bincount(routes["van"])[routes["van"]]
        )
        for k in np.lexsort((used, -charging_by_type)).tolist():
            fewer = rounds[:k] + rounds[k + 1 :]
            if routes[k].fixed > 0 and _fleet(fewer) not in tried:
                return fewer
    return None


def _fleet(rounds: Rounds) -> Fleet:
    return tuple(sorted(one.van for one in rounds))
