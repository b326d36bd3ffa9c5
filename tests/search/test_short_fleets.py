"""Filling the shifts of a fleet that cannot do all the work, and choosing that fleet where each bike has a price."""

from dataclasses import replace

import pytest
from support import DIESEL, plane, problem

from geobrp._base.progress import SILENT
from geobrp._model.budget import Budget
from geobrp._model.reach import find_reach
from geobrp._search.segments import stages
from geobrp._search.segments.chain import Chain, Crew
from geobrp._search.segments.plans import Round
from geobrp._search.segments.ramp import steer_ramp
from geobrp._search.segments.sparing import choose_vans
from geobrp._search.segments.tables import lay_out

ROOMY = DIESEL | {"capacity": 200}


def tables_of(scenario):
    return lay_out(find_reach(problem(scenario)))


def on_the_ramp(bikes_each):
    """One van with 100 minutes drives for 20 of them, and needs a minute for each bike at ten stations."""
    stations = [(km, 0, bikes_each) for km in range(1, 11)]
    tables = tables_of(plane(stations, [ROOMY], shift_minutes=100, minutes_per_bike=1))
    chain = Chain(tables, 0, 0)
    chain.begin(stages.move_most(tables, 1.0, enough_lost=0), 0.0)
    chain.restore([Round(0, [(tables.problem.ids.index(f"s{km}"), bikes_each) for km in range(1, 11)])])
    steer_ramp(chain.work, 0.0)
    return chain


def bikes_charged(chain):
    return (chain.value(chain.state.penalty) - chain.state.cost) / chain.state.penalty


@pytest.mark.parametrize(("bikes_each", "climbed", "cut_off"), [(4, 0, 0), (7, 0.2, 0), (8, 0.3, 0), (9, 0.4, 10)])
def test_time_costs_more_and_more_with_no_step_at_the_end_of_the_shift(bikes_each, climbed, cut_off):
    chain = on_the_ramp(bikes_each)
    bikes_per_shift = 0.8 * (10 * bikes_each - cut_off)
    assert bikes_charged(chain) == pytest.approx(bikes_per_shift * climbed**2 / (2 * 0.3))
    assert chain.best_score.unserved == cut_off


def test_a_cooling_ends_on_the_bikes_that_are_really_left():
    chain = on_the_ramp(9)
    steer_ramp(chain.work, 1.0)
    assert bikes_charged(chain) == pytest.approx(10)


@pytest.mark.parametrize(("bikes_each", "bikes_per_shift"), [(4, 0.4 * 40), (12, 1.2 * 80)])
def test_time_gets_cheap_where_some_is_left_and_dear_where_it_runs_out(bikes_each, bikes_per_shift):
    chain = on_the_ramp(bikes_each)
    for step in range(10):
        steer_ramp(chain.work, step / 10)
    assert 1 / chain.state.shifts_per_bike == pytest.approx(bikes_per_shift)


def one_van_for_each(demands, price, vans=(ROOMY,)):
    """Stations 10 km out and a van for each, as a shift has time for just one stop."""
    rules = {"shift_minutes": 50, "minutes_per_stop": 25, "split_visits": False, "unserved_bike_cost": price}
    tables = tables_of(plane([(10, 0, bikes) for bikes in demands], list(vans), **rules))
    return tables, [Round(0, [halt]) for halt in enumerate(tables.problem.demand.tolist()[1:], start=1)]


@pytest.mark.parametrize("seed", range(5))
def test_a_fleet_on_trial_keeps_the_van_that_its_fixed_cost_would_send_home(seed):
    tables, rounds = one_van_for_each([10, 10, 10], price=11)
    team = Crew([Chain(tables, seed, 0)], Budget(iterations=200), SILENT)
    team.anneal(replace(stages.earn_most(tables, 1.0), hottest=1, coldest=1), rounds)
    assert len(team.leader.current_routes()) == 3


def small_and_large(large_fixed_cost):
    """Small vans move 20 of the 30 bikes at two stations. A large one would earn 110 more at each."""
    large = ROOMY | {"name": "large", "fixed_cost": large_fixed_cost}
    return one_van_for_each([30, 30], price=11, vans=[DIESEL | {"capacity": 20, "fixed_cost": 100}, large])


@pytest.mark.parametrize("seed", range(5))
def test_a_fleet_on_trial_takes_no_larger_van_whose_fixed_cost_it_ignores(seed):
    tables, rounds = small_and_large(large_fixed_cost=250)
    team = Crew([Chain(tables, seed, 0)], Budget(iterations=200), SILENT)
    team.anneal(replace(stages.earn_most(tables, 1.0), hottest=1, coldest=1), rounds)
    assert [one.van for one in team.leader.current_routes()] == [0, 0]


def chosen_from(tables, rounds):
    team = Crew([Chain(tables, 0, 0)], Budget(iterations=2000), SILENT)
    team.leader.begin(stages.earn_most(tables, 1.0), 0.0)
    team.leader.restore(rounds)
    return choose_vans(team, tables)


@pytest.mark.parametrize("first_type", [0, 1])
@pytest.mark.parametrize(("large_fixed_cost", "best_type"), [(200, 1), (220, 0)])
def test_vans_change_type_where_that_pays_for_the_fixed_cost(first_type, large_fixed_cost, best_type):
    tables, rounds = small_and_large(large_fixed_cost)
    chosen = chosen_from(tables, [Round(first_type, one.halts) for one in rounds])
    assert [one.van for one in chosen] == [best_type, best_type]


def test_more_vans_are_sent_home_than_there_is_time_to_try_one_by_one():
    chosen = chosen_from(*one_van_for_each([30] * 3 + [10] * 20, price=11))
    assert [bikes for one in chosen for _, bikes in one.halts] == [30, 30, 30]
