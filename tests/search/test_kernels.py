"""Properties of the compiled search. CI runs these a second time with numba's bounds checks on."""

import itertools
import math
from dataclasses import replace

import numba
import numpy as np
import pytest
from support import (
    DIESEL,
    ELECTRIC,
    PAPER_RULES,
    grid_ways,
    osm_elements,
    osm_xml,
    plane,
    problem,
    random_plane,
    solve,
    town,
    write,
)

import geobrp
from geobrp._model.checker import derive
from geobrp._model.problem import Call, Tour
from geobrp._model.reach import find_reach
from geobrp._search.quantities import best_quantities
from geobrp._search.reference import by_reference
from geobrp._search.segments.chain import Chain
from geobrp._search.segments.finishing import finish_plan
from geobrp._search.segments.kernels.drafts import NO_PIECE, rough_gain
from geobrp._search.segments.kernels.loads import at_depot, join, one_stop
from geobrp._search.segments.kernels.moves import small_move
from geobrp._search.segments.kernels.recreate import ruin_and_recreate
from geobrp._search.segments.plans import Round
from geobrp._search.segments.stages import Penalty, Stage
from geobrp._search.segments.tables import lay_out

STAGE = Stage(until=1, hottest=1, coldest=1, penalty=Penalty.fixed(40), may_drop=True)


@numba.njit(_nrt=False)
def unmet_by_stretches(amounts, capacity, start_empty, end_empty, cut):
    head, tail = at_depot(start_empty, capacity), at_depot(end_empty, capacity)
    for k in range(cut):
        head = join(head, one_stop(amounts[k], capacity))
    for k in range(len(amounts) - 1, cut - 1, -1):
        tail = join(one_stop(amounts[k], capacity), tail)
    return join(head, tail)[3]


@numba.njit(_nrt=False)
def one_move(work, is_small, temperature):
    w = by_reference(work)
    return small_move(w, temperature) if is_small else ruin_and_recreate(w, temperature)


@numba.njit(_nrt=False)
def gain_by_reversing(work, first, last):
    w = by_reference(work)
    return rough_gain(w, (w.nodes[first].prev + 0, w.nodes[last].next + 0, (last, first), NO_PIECE, NO_PIECE))


def tables_of(scenario):
    return lay_out(find_reach(problem(scenario)))


def finish_tour(tables, halts):
    return next(iter(finish_plan(tables, tables.new_work(0, 0).chargers, [Round(0, halts)])), None)


def possible_bikes_moved(amounts, capacity, rules):
    states = {(load, 0) for load in (range(capacity + 1) if rules.start_load == "any" else [0])}
    for amount in amounts:
        steps = range(min(amount, 0), max(amount, 0) + 1)
        states = {(load + n, moved + abs(n)) for load, moved in states for n in steps if 0 <= load + n <= capacity}
    return {moved for load, moved in states if rules.end_load == "any" or load == 0}


@pytest.mark.parametrize(("start", "end"), list(itertools.product(["empty", "any"], repeat=2)))
def test_stretches_and_quantities_equal_brute_force(start, end):
    random, rules = np.random.default_rng(0), geobrp.Rules(start_load=start, end_load=end)
    for _ in range(300):
        amounts, capacity = random.integers(-7, 8, random.integers(1, 7)), int(random.integers(1, 7))
        possible, cut = possible_bikes_moved(amounts, capacity, rules), int(random.integers(len(amounts) + 1))
        unmet = unmet_by_stretches(amounts, capacity, start == "empty", end == "empty", cut)
        assert unmet == np.abs(amounts).sum() - max(possible)
        for limit in (math.inf, int(random.integers(10))):
            start_load, moved = best_quantities(amounts.tolist(), capacity, rules, limit)
            loads = np.cumsum([start_load, *moved])
            assert np.abs(moved).sum() == max(count for count in possible if count <= limit)
            assert 0 <= loads.min() <= loads.max() <= capacity
            assert (start == "any" or loads[0] == 0) and (end == "any" or loads[-1] == 0)  # noqa: PT018


def value_from_scratch(chain, fresh):
    """The current plan's value, with every route built again from its order of visits."""
    nodes, rounds = chain.work.nodes, []
    for van, node, end in chain.work.routes[["van", "start", "end"]].tolist():
        halts = []
        while (node := nodes[node].next) != end:
            halts.append((int(nodes[node].place), int(nodes[node].amount)))
        rounds += [Round(van, halts)] if halts else []
    fresh.restore(rounds)
    return fresh.value(40)


def one_way_town(tmp_path, seed):
    random = np.random.default_rng(seed)
    ways = [(points, {"oneway": "yes"} if k in (1, 3, 7) else {}) for k, (points, _) in enumerate(grid_ways())]
    stations = [(*random.uniform(0, 4, 2), random.integers(1, 9) * random.choice([-1, 1])) for _ in range(12)]
    roads = write(tmp_path / "town.osm", osm_xml(osm_elements(ways)))
    return town(roads, stations, [ELECTRIC, DIESEL], zone=(1.5, 1.5, 2.5, 2.5))


def chain_at(tables, seed, stream, limit):
    """One to which a shift or max_km is a wall, a ramp, or something that it may overrun."""
    chain = Chain(tables, seed, stream)
    chain.begin(replace(STAGE, overrun_stops=0.5 * (limit == "overrun"), fills_shifts=limit == "ramp"), 0)
    if limit == "ramp":
        state = chain.state
        state.ramp_share, state.shifts_per_bike, state.strain_price, state.judges_time_first = 0.3, 0.05, 800, True
    return chain


@pytest.mark.parametrize("limit", ["wall", "overrun", "ramp"])
@pytest.mark.parametrize("seed", range(30))
def test_each_move_changes_the_value_as_predicted(seed, limit, tmp_path):
    scenario = one_way_town(tmp_path, seed) if seed < 5 else random_plane(seed, 14)
    if not find_reach(problem(scenario)).allowed[:, 1:].any():
        scenario = scenario.with_changes({"vehicles.diesel.count": 1, "zones": None, "rules.shift_minutes": None})
    tables = tables_of(scenario)
    chain, fresh = chain_at(tables, seed, 0, limit), chain_at(tables, seed, 1, limit)
    chain.insert(np.flatnonzero(chain.work.nodes["amount"]))
    chain.state.fleet_chance = 0.5
    value, accepted = value_from_scratch(chain, fresh), 0
    for step in range(600):
        change = one_move(chain.work, step % 10 > 0, 200.0)
        if change < math.inf:
            value, accepted = value + change, accepted + 1
            assert value == pytest.approx(value_from_scratch(chain, fresh), abs=1e-5)
        assert chain.value(40) == pytest.approx(value, abs=1e-5)
    assert accepted


@pytest.mark.parametrize("limit", ["wall", "overrun", "ramp"])
@pytest.mark.parametrize("signs", [[1], [1, -1]])
def test_a_rebuilding_is_only_given_up_if_it_would_not_have_paid(signs, limit):
    random = np.random.default_rng(0)
    stations = [(*random.integers(-30, 31, 2), random.integers(1, 9) * random.choice(signs)) for _ in range(25)]
    tables = tables_of(plane(stations, shift_minutes=200, minutes_per_bike=1))
    hasty, patient = chain_at(tables, 0, 0, limit), chain_at(tables, 0, 0, limit)
    hasty.insert(np.flatnonzero(hasty.work.nodes["amount"]))
    verdicts = set()
    for _ in range(400):
        patient.follow(hasty)
        patient.state.random = hasty.state.random
        pays = one_move(patient.work, False, math.inf) < 20.5
        assert (one_move(hasty.work, False, 20.5) < math.inf) == pays
        verdicts.add(pays)
    assert verdicts == {True, False}


def test_the_quick_judgement_of_a_reversal_counts_its_overrun_on_one_way_streets(tmp_path):
    roomy = {"zones": None, "vehicles.diesel.capacity": 200, "rules.start_load": "any", "rules.split_visits": False}
    times = {"rules.shift_minutes": 40, "rules.minutes_per_stop": 1, "rules.minutes_per_bike": 0.5}
    tables = tables_of(one_way_town(tmp_path, 0).with_changes(roomy | times))
    chain, fresh = Chain(tables, 0, 0), Chain(tables, 0, 1)
    halts = [(station, int(tables.problem.demand[station])) for station in range(1, 13)]
    for one in (chain, fresh):
        one.begin(replace(STAGE, overrun_stops=0.1), 0)
    chain.restore([Round(1, halts)])
    assert chain.state.overrun
    for low, high in itertools.combinations(range(12), 2):
        fresh.restore([Round(1, [*halts[:low], *halts[low : high + 1][::-1], *halts[high + 1 :]])])
        assert gain_by_reversing(chain.work, low + 1, high + 1) == pytest.approx(
            chain.value(40) - fresh.value(40), abs=0.01
        )


@pytest.mark.parametrize("seed", range(40))
def test_charger_placement_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    van = ELECTRIC | {
        "battery_kwh": 80,
        "charge_kw": 200,
        "reserve": 0.2,
        "start_charge": random.choice([0.6, 1]),
    }
    van |= {"cost_per_charging_minute": random.choice([0, 0.5, 2]), "max_km": random.choice([None, 260])}
    stations = [(*random.integers(-35, 36, 2), 1) for _ in range(3)]
    chargers = [(*random.integers(-30, 31, 2), random.choice([40, 200])) for _ in range(3)]
    scenario = plane(stations, [van, DIESEL], chargers, shift_minutes=random.choice([None, 300]))
    tables = tables_of(scenario)
    chains = [chain for length in range(3) for chain in itertools.permutations((4, 5, 6), length)]
    costs = []
    for choice in itertools.product(chains, repeat=4):
        if sum(map(len, choice)) <= 5:
            places = [place for leg, chain in enumerate(choice) for place in (*chain, leg + 1)][:-1]
            if (cost := cost_if_legal(tables.problem, places)) is not None:
                costs.append(cost)
    tour = finish_tour(tables, [(1, 1), (2, 1), (3, 1)])
    is_whole = tour is not None and sum(call.bikes for call in tour.calls) == 3
    assert is_whole == bool(costs)
    if costs:
        derived = derive(tables.problem, [tour])
        assert (derived.cost.total, derived.violations) == (pytest.approx(min(costs), abs=1e-5), [])


@pytest.mark.parametrize(
    ("demands", "visits", "expected"),
    [
        ((8, -5, 5), [(3, 5), (1, 5), (2, -5), (1, 3)], [(3, 5), (2, -5), (1, 8)]),
        ((8, -5, 5), [(1, 5), (2, -5), (1, 3)], [(1, 8), (2, -5)]),
        ((20, -10, 5), [(1, 10), (2, -10), (1, 10)], [(1, 10), (2, -10), (1, 10)]),
    ],
)
def test_a_van_returns_to_a_station_only_if_its_load_needs_that(demands, visits, expected):
    stations = [(km, 0, demand) for km, demand in zip((1, 2, 0.5), demands, strict=True)]
    tables = tables_of(plane(stations, [DIESEL | {"capacity": 10}], start_load="empty", end_load="any"))
    assert finish_tour(tables, visits).calls == [Call(*call) for call in expected]


def cost_if_legal(numbers, places):
    van, km = numbers.vehicles[0], numbers.km[0]
    charge, here = van.start_charge * van.battery_kwh, 0
    for place in [*places, 0]:  # A quick look at the battery spares most calls to the checker.
        charge, here = charge - km[here, place], place
        if charge < (van.reserve * van.battery_kwh if 0 < place < 4 else 0) - 1e-9:
            return None
        charge = van.battery_kwh if place >= 4 else charge
    derived = derive(numbers, [Tour(0, 0, [Call(place, int(place < 4)) for place in places])])
    return None if derived.violations else derived.cost.total


@pytest.mark.parametrize("seed", range(80))
def test_every_plan_passes_the_checker_and_has_no_empty_stop(seed):
    scenario = random_plane(seed, 20, unserved_bike_cost=15 if seed % 4 == 0 else None)
    plan = solve(scenario, iterations=100, seed=seed)
    assert geobrp.check(scenario, plan) == []
    assert (plan.stops.query("kind == 'station'")["bikes"] != 0).all()


@pytest.mark.parametrize("algorithm", ["savn", "paper-savn", "paper-sa", "paper-vns"])
def test_one_seed_gives_one_plan(algorithm):
    scenario = geobrp.generate(40, seed=1)
    first, again, other = (solve(scenario, seed=seed, jobs=2, algorithm=algorithm).stops for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_large_problem_gets_a_plan():
    assert solve(geobrp.generate(600, seed=1), iterations=1500).status == "complete"


@pytest.mark.parametrize("algorithm", ["savn", "paper-savn", "exact"])
def test_a_lone_station_at_the_depot(algorithm):
    assert solve(plane([(0, 0, 1)], **PAPER_RULES), algorithm=algorithm).cost == 100
