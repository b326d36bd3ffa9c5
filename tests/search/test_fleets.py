"""Choosing vans, recombining routes, and the work after the search."""

import math

import numpy as np
import pytest
from scipy import sparse
from support import DIESEL, plane, problem, solve

from geobrp._model.reach import find_reach
from geobrp._search.segments import finishing, stages
from geobrp._search.segments.chain import Chain
from geobrp._search.segments.plans import Round, can_be_loaded
from geobrp._search.segments.recombining import Partitioning, cheapest_columns
from geobrp._search.segments.tables import lay_out

SMALL = DIESEL | {"name": "small", "capacity": 2, "fixed_cost": 10, "cost_per_km": 0.5}
BIG = DIESEL | {"name": "big", "capacity": 20}


def tables_of(scenario):
    return lay_out(find_reach(problem(scenario)))


def annealed_from(scenario, rounds):
    """The best routes after a cold search from these, which no first plan or reheating can help."""
    tables = tables_of(scenario)
    chain = Chain(tables, 0, 0)
    chain.begin(stages.polish(tables, stages.cut_cost(tables, may_drop=False)), 0.0)
    chain.restore(rounds)
    for batch in range(20):
        chain.step(10, batch / 20)
    assert chain.best_score.unserved == 0
    return chain.best_routes()


def test_a_small_van_shuttles_although_a_big_one_is_on_offer():
    plan = solve(plane([(5, 0, 20), (6, 0, -20)], [SMALL | {"count": 1}, BIG | {"count": 1}]))
    assert plan.cost == 10 + 0.5 * (5 + 19 + 6)


def test_a_big_van_s_route_becomes_a_shuttle():
    scenario = plane([(5, 0, 8), (6, 0, -8)], [SMALL | {"count": 1}, BIG])
    assert [one.van for one in annealed_from(scenario, [Round(1, [(1, 8), (2, -8)])])] == [0]


@pytest.mark.parametrize(("big_cost", "start", "end"), [(25, [0, 0, 0], [1]), (35, [1], [0, 0, 0])])
def test_vans_merge_and_split_where_that_is_cheaper(big_cost, start, end):
    vans = [SMALL | {"cost_per_km": 0.01}, BIG | {"fixed_cost": big_cost, "cost_per_km": 0.01}]
    scenario = plane([(5, 0, 2), (5, 1, 2), (5, 2, 2)], vans, serve="all", split_visits=False)
    halts = [(station, 2) for station in (1, 2, 3)]
    rounds = [Round(1, halts)] if start == [1] else [Round(0, [halt]) for halt in halts]
    assert [one.van for one in annealed_from(scenario, rounds)] == end


@pytest.mark.parametrize("seed", range(10))
def test_one_more_type_or_van_or_a_longer_shift_never_makes_a_small_plan_worse(seed):
    random = np.random.default_rng(seed)
    stations = [(*random.integers(-9, 10, 2), sign * random.integers(1, 13)) for sign in (1, -1, 1, -1)]
    stations = stations[: random.integers(2, 5)]
    one, other = (
        DIESEL
        | {"name": name, "count": 1, "capacity": int(random.choice([2, 3, 6, 20]))}
        | {"fixed_cost": int(random.choice([0, 10, 100])), "cost_per_km": random.choice([0.5, 1, 2])}
        for name in ("one", "other")
    )
    shift = int(random.choice([60, 200]))

    def outcome(vans, shift_minutes):
        plan = solve(plane(stations, vans, shift_minutes=shift_minutes, minutes_per_stop=1), iterations=1000)
        return int(plan.unserved["bikes"].abs().sum()), round(plan.cost, 5)

    before = outcome([one], shift)
    assert outcome([one, other], shift) <= before
    assert outcome([one | {"count": 2}], shift) <= before
    assert outcome([one], shift + 40) <= before


@pytest.mark.parametrize(("price", "vans"), [(5, 0), (9, 1), (30, 2)])
def test_with_a_price_per_bike_only_the_vans_that_pay_drive(price, vans):
    # A shift has time for 20 bikes, and a van costs 102: the first can move 20, and the second the other 5.
    van = DIESEL | {"capacity": 30}
    scenario = plane([(1, 0, 25)], [van], shift_minutes=22, minutes_per_bike=1, unserved_bike_cost=price)
    assert len(solve(scenario).routes) == vans


def test_routes_of_different_plans_are_recombined():
    # Rows are four stations and the vans. The two known routes cost 20; the cheap lone route has no complement.
    columns = [[1, 1, 0, 0, 1], [0, 0, 1, 1, 1], [1, 0, 1, 0, 1], [1, 0, 0, 1, 1], [0, 1, 0, 1, 1], [1, 1, 1, 1, 1]]
    model = Partitioning(sparse.csc_array(np.array(columns, float).T), np.array([10, 10, 12, 1, 7, 5.0]), known=2)
    assert sorted(cheapest_columns(model, 10, math.inf)) == [2, 4]
    assert sorted(cheapest_columns(model, 10, deadline=0)) == [0, 1]


def test_the_pool_holds_each_route_with_its_true_cost():
    stations = [(*xy, 3) for xy in np.random.default_rng(0).integers(-20, 21, (12, 2))]
    tables = tables_of(plane(stations, serve="all", split_visits=False))
    chain = Chain(tables, 0, 0)
    chain.begin(stages.cut_cost(tables, may_drop=False), 0.0)
    chain.insert(np.arange(1, 13))
    chain.step(100, 0.0)
    pooled = [route for route in chain.work.pool if route.stops]
    assert len(pooled) > 20
    for route in pooled:
        path = [0, *route.places[: route.stops], 0]
        assert route.stops <= 3
        assert route.cost == pytest.approx(100 + tables.problem.km[0, path[:-1], path[1:]].sum())


def test_a_recombined_plan_may_not_visit_a_station_more_often_than_there_is_memory_for():
    tables = tables_of(plane([(1, 0, 4)]))
    assert can_be_loaded(tables, [Round(0, [(1, 2)])] * 2)
    assert not can_be_loaded(tables, [Round(0, [(1, 1)])] * 2)
    assert not can_be_loaded(tables, [Round(0, [(1, 1)])] * 4)


def test_finishing_a_long_route_takes_a_bounded_effort(monkeypatch):
    tables, stops_looked_at = tables_of(plane([(5, 0, 1000), (6, 0, -1000)], [DIESEL | {"capacity": 1}])), []
    real = finishing.best_quantities
    monkeypatch.setattr(
        finishing, "best_quantities", lambda *given: stops_looked_at.append(len(given[0])) or real(*given)
    )
    (tour,) = finishing.finish_plan(tables, None, [Round(0, [(1, 1), (2, -1)] * 1000)])
    assert len(tour.calls) == 2000
    assert sum(stops_looked_at) < 200_000


@pytest.mark.parametrize("is_held", [True, False])
def test_a_chain_that_is_held_to_fewer_vans_is_not_sent_back_to_the_best_plan(is_held):
    tables = tables_of(plane([(1, 0, 10), (2, 0, 10)], unserved_bike_cost=30))
    chain = Chain(tables, 0, 0)
    chain.begin(stages.earn_most(tables, 1.0) if is_held else stages.cut_cost(tables, may_drop=True), 0.0)
    chain.restore([Round(0, [(1, 10)]), Round(0, [(2, 10)])])
    best = chain.best_score
    chain.restore([Round(0, [(1, 10)])])
    chain.schedule.cooled = 1.0
    assert chain.has_strayed(best) != is_held
