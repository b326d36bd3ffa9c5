"""Fitting the work into fewer vans, by way of routes that overrun."""

import math
from contextlib import suppress

import numpy as np
import pytest
from support import DIESEL, ELECTRIC, PAPER_RULES, plane, problem, random_plane, solve

import geobrp
from geobrp._base.progress import SILENT
from geobrp._model.budget import Budget
from geobrp._model.reach import find_reach
from geobrp._search.segments import sparing, stages
from geobrp._search.segments.chain import Chain, Crew
from geobrp._search.segments.plans import Round
from geobrp._search.segments.squeezing import Try, squeeze, squeeze_harder
from geobrp._search.segments.tables import lay_out

ROOMY = DIESEL | {"capacity": 100}
# Two stations at 10 km and at 11 km: one van needs 22 minutes to drive, and 8 for the bikes.
PAIR, ONE_VAN = [(10, 0, 4), (11, 0, 4)], [Round(0, [(1, 4), (2, 4)])]


def tables_of(scenario):
    return lay_out(find_reach(problem(scenario)))


def crew_for(tables):
    return Crew([Chain(tables, 0, 0)], Budget(iterations=2000), SILENT)


@pytest.mark.parametrize(("limit", "shift_minutes", "share"), [({}, 24, 6 / 24), ({"max_km": 21}, None, 1 / 21)])
def test_a_route_that_overruns_keeps_its_bikes_but_is_never_the_best_plan(limit, shift_minutes, share):
    other = DIESEL | {"name": "other"}
    tables = tables_of(plane(PAIR, [ROOMY | limit, other], shift_minutes=shift_minutes, minutes_per_bike=1))
    chain = Chain(tables, 0, 0)
    chain.begin(stages.squeeze(tables, 1.0, enough_lost=0), 0.0)
    chain.restore(ONE_VAN)
    assert chain.state.lost == 0
    assert chain.excess_shifts() == pytest.approx(share, abs=1e-5)
    assert not chain.best_score.is_plan


@pytest.mark.parametrize(("shift_minutes", "excess_minutes"), [(30, 0), (29.5, 0.5)])
def test_a_squeeze_fits_to_the_minute_and_no_further(shift_minutes, excess_minutes):
    tables = tables_of(plane(PAIR, [ROOMY], shift_minutes=shift_minutes, minutes_per_bike=1, **PAPER_RULES))
    with crew_for(tables) as team:
        last = squeeze(team, tables, [Round(0, [(1, 4)])], enough_lost=0)
    assert last.excess_shifts * shift_minutes == pytest.approx(excess_minutes, abs=1e-3)
    assert last.fits == (excess_minutes == 0)


@pytest.mark.parametrize(("shift_minutes", "spent"), [(20, 0), (29, 0.25), (29.9, 0.9)])
def test_the_closer_a_fleet_comes_the_longer_it_is_tried(shift_minutes, spent):
    stations = [(5, 0, 9), (6, 0, 9)]  # 30 minutes for one van
    tables = tables_of(plane(stations, [ROOMY], shift_minutes=shift_minutes, minutes_per_bike=1, **PAPER_RULES))
    with crew_for(tables) as team:
        last = squeeze_harder(team, tables, Try(30 / shift_minutes - 1, [Round(0, [(1, 9), (2, 9)])]), enough_lost=0)
        assert team.spent == pytest.approx(spent, abs=0.01)
    assert not last.fits


@pytest.mark.parametrize(("diesel", "is_offered"), [({}, True), ({"count": 0}, False), ({"fixed_cost": 250}, False)])
def test_another_type_is_tried_if_one_is_idle_and_pays_and_it_leaves_the_stops_barred_to_it(diesel, is_offered):
    vans = [ELECTRIC | {"fixed_cost": 100}, DIESEL | diesel]
    tables = tables_of(plane(PAIR, vans, zone=(10.5, -1, 12, 1), shift_minutes=60, split_visits=False))
    plan, tries = [Round(0, [(1, 4)]), Round(0, [(2, 4)])], {(0,): Try(0.1, ONE_VAN)}
    starts = list(sparing._smaller_fleets(crew_for(tables).leader, tables, plan, tries))
    assert ([Round(1, [(1, 4)])] in starts) == is_offered


def three_full_shifts(seed, count=None, **rules):
    """Three loops round the depot, each of ten stations and exactly one shift long."""
    random, stations = np.random.default_rng(seed), []
    for loop in range(3):
        turns = 2 * math.pi * (loop + np.sort(random.uniform(0, 1.3, 10))) / 3
        points = random.uniform(6, 10, (10, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])
        km = np.hypot(*np.diff([(0, 0), *points, (0, 0)], axis=0).T).sum()
        bikes = 1 + random.multinomial(math.floor(2 * (90 - km)) - 10, np.full(10, 0.1))
        stations += [(*point, amount) for point, amount in zip(points, bikes, strict=True)]
    van = DIESEL | {"capacity": 200, "count": count}
    return plane(stations, [van], shift_minutes=90, minutes_per_bike=0.5, split_visits=False, **rules)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rules", [{"serve": "most"}, {"serve": "all"}, {"serve": "all", "count": 3}])
def test_work_that_fills_three_shifts_takes_three_vans(rules, seed):
    # On the tightest of these layouts, about one search in six finds no way to do it.
    outcomes = []
    for search_seed in range(3):
        with suppress(geobrp.NoPlanError):
            plan = solve(three_full_shifts(seed, **rules), iterations=3000, seed=search_seed)
            outcomes.append((plan.status, len(plan.routes)))
    assert outcomes.count(("complete", 3)) >= 2


@pytest.mark.parametrize("seed", range(40))
def test_no_overrun_reaches_a_plan_that_serves_all(seed):
    unlimited = {"vehicles.diesel.count": None, "vehicles.diesel.max_km": 100, "zones": None}
    rules = {"serve": "all", "start_load": "any", "end_load": "any", "shift_minutes": 130}
    scenario = random_plane(seed, 20, **rules).with_changes(unlimited)
    plan = solve(scenario, iterations=300, seed=seed)
    assert (plan.status, geobrp.check(scenario, plan)) == ("complete", [])


@pytest.mark.parametrize(
    ("max_kms", "shift_minutes", "share"),
    [([None], None, 0), ([None], 50, 1 / 50), ([40], None, 1 / 40), ([500], 50, 1 / 50), ([25, None], 50, 1 / 50)],
)
def test_overruns_are_measured_by_the_limit_that_binds_the_roomiest_type(max_kms, shift_minutes, share):
    vans = [DIESEL | {"name": f"van {k}", "max_km": max_km} for k, max_km in enumerate(max_kms)]
    assert tables_of(plane(PAIR, vans, shift_minutes=shift_minutes)).typical_share == pytest.approx(share)


@pytest.mark.parametrize(("fixed_cost", "is_tried"), [(100, True), (1, False)])
def test_time_goes_to_sparing_a_van_only_where_vans_are_much_of_the_cost(fixed_cost, is_tried, monkeypatch):
    fleets_tried = []
    monkeypatch.setattr(sparing, "_with_fewer_vans", lambda *given: fleets_tried.append(given))
    solve(plane(PAIR, [ROOMY | {"fixed_cost": fixed_cost}], shift_minutes=29, minutes_per_bike=1, **PAPER_RULES))
    assert bool(fleets_tried) == is_tried
