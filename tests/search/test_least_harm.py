"""The search on curves, against cases worked by hand and against trying every plan."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import DIESEL, ELECTRIC, calls, problem, solve, system

import geobrp
from geobrp._model.budget import Budget
from geobrp._model.checker import derive
from geobrp._model.reach import find_reach
from geobrp._search.curves import fleet
from geobrp._search.curves.search import search

ONE_VAN = DIESEL | {"count": 1}


def test_the_neediest_station_gets_the_scarce_bikes():
    stations = [{"x": 1, "demand": 4}, {"x": 2, "demand": -4}, {"x": 9, "demand": -8}]
    assert calls(solve(system(stations, [ONE_VAN], rules={"serve": "neediest"}))) == [[("s1", 4), ("s3", -4)]]


def test_scarce_bikes_even_out_the_need():
    stations = [{"x": 1, "demand": 4}, {"x": 2, "demand": -5}, {"x": 3, "demand": -7}]
    [route] = calls(solve(system(stations, [ONE_VAN], rules={"serve": "neediest"})))
    assert sorted(route) == [("s1", 4), ("s2", -1), ("s3", -3)]


def test_no_van_stops_for_less_than_the_least_gain():
    stations = [{"x": 1, "demand": 4}, {"x": 2, "demand": -3}, {"x": 3, "demand": -1}]
    plan = solve(system(stations, [ONE_VAN], rules={"serve": "neediest", "min_gain_per_stop": 2}))
    assert calls(plan) == [[("s1", 4), ("s2", -3)]]


def test_a_station_that_must_be_served_takes_the_whole_shift():
    stations = [{"x": 1, "demand": 9}, {"x": 2, "demand": -9}, {"x": -20, "demand": 1}]
    rules = {"serve": "neediest", "shift_minutes": 41}
    assert calls(solve(system(stations, [ONE_VAN], rules=rules, targets={"must": ["s3"]}))) == [[("s3", 1)]]


def test_two_stations_that_must_be_served_and_cannot_both():
    stations = [{"x": 20, "demand": 1}, {"x": -20, "demand": 1}]
    with pytest.raises(geobrp.NoPlanError, match=r"targets\.must"):
        solve(system(stations, [ONE_VAN], rules={"shift_minutes": 41}, targets={"must": ["s1", "s2"]}))


def test_a_small_van_shuttles():
    stations = [{"x": 5, "demand": 6}, {"x": 6, "demand": -6}]
    plan = solve(system(stations, [ONE_VAN | {"capacity": 2}], rules={"serve": "neediest"}))
    assert calls(plan) == [[("s1", 2), ("s2", -2)] * 3]


def test_a_van_reloads_until_the_stock_is_gone():
    depots = [{"x": 0, "y": 0, "bikes": 25}]
    plan = solve(system([{"x": 1, "demand": -30}], [ONE_VAN], depots=depots, rules={"reload": True}))
    assert [place for place, _ in calls(plan)[0]] == ["s1", "depot", "s1", "depot", "s1"]
    assert plan.unserved["bikes"].tolist() == [-5]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("demand", [25, -25])
def test_a_van_does_all_that_it_can_at_its_first_call(seed, demand):
    rules = {"reload": True, "start_load": "any"}
    [route] = calls(solve(system([{"x": 1, "demand": demand}], [ONE_VAN], rules=rules), seed=seed))
    amounts = [bikes for _, bikes in route]
    loads = np.cumsum(amounts) - np.cumsum([0, *amounts]).min()
    assert loads[:-1:2].tolist() == [10 if demand > 0 else 0] * 2
    assert demand < 0 or loads[1::2].tolist() == [0, 0]


def test_a_wage_makes_the_quicker_van_the_cheaper():
    slow = ELECTRIC | {"name": "slow", "start_charge": 0.1, "cost_per_km": 0.5, "cost_per_hour": 60}
    vans = [slow, DIESEL | {"cost_per_hour": 60}]
    plan = solve(system([{"x": 10, "demand": 2}], vans, [(5, 0, 60)]))
    assert plan.routes["vehicle"].tolist() == ["diesel"]


def test_a_far_district_is_served_where_no_one_station_pays_for_the_drive():
    far = [{"x": 50 + k / 10, "demand": 5 * (-1) ** k} for k in range(8)]
    near = [{"x": -k, "demand": (-1) ** (k + 1)} for k in range(1, 31)]
    rules = {"shift_minutes": 120, "minutes_per_stop": 2, "min_gain_per_stop": 0.1}
    [route] = calls(solve(system(far + near, [ONE_VAN], rules=rules), iterations=2000))
    assert {f"s{k}" for k in range(1, 9)} <= {place for place, _ in route}


def test_no_more_vans_go_out_than_the_work_needs():
    stations = [{"x": 1 + k / 100, "demand": 2 * (-1) ** k} for k in range(24)]
    rules = {"serve": "neediest", "shift_minutes": 85, "minutes_per_stop": 10}
    plan = solve(system(stations, rules=rules), iterations=2000)
    assert (len(plan.routes), len(plan.unserved)) == (3, 0)


def test_a_type_that_cannot_leave_its_depot_does_not_spoil_the_plan():
    numbers = problem(system([{"x": 1, "demand": 2}], [DIESEL, DIESEL | {"name": "tall"}], rules={"serve": "neediest"}))
    km = np.stack([numbers.km[0], np.full_like(numbers.km[0], np.inf)])
    numbers = replace(numbers, km=km, minutes=km, matrix_by_vehicle={"tall": 1})
    found = search(find_reach(numbers), Budget(iterations=100, jobs=1))
    assert [tour.vehicle for tour in found.tours] == [0]
    assert found.history[-1][1] == pytest.approx(102)


def test_charging_that_is_not_found_again_shortens_the_route_and_keeps_the_plan(monkeypatch):
    best_charging = fleet.best_charging

    def fallible(chargers, van, path, terms):
        return None if len(path) > 3 else best_charging(chargers, van, path, terms)

    monkeypatch.setattr(fleet, "best_charging", fallible)
    van, rules = ELECTRIC | {"count": 1, "start_charge": 0.1}, {"charging": "needed", "shift_minutes": 200}
    [route] = calls(solve(system([{"x": 10, "demand": 2}, {"x": 12, "demand": -2}], [van], [(5, 0, 60)], rules=rules)))
    assert sum(place.startswith("s") for place, _ in route) == 1


def test_one_seed_gives_one_plan_on_two_threads():
    scenario = random_case(3)
    assert calls(solve(scenario, jobs=2)) == calls(solve(scenario, jobs=2))


@pytest.mark.parametrize("algorithm", ["exact", "paper-savn", "paper-sa", "paper-vns"])
def test_the_papers_algorithms_name_what_they_lack(algorithm):
    scenario = system([{"x": 1, "demand": 1}], [DIESEL | {"cost_per_hour": 9}], rules={"serve": "neediest"})
    with pytest.raises(geobrp.InputError, match=r'does not have serve = "neediest", vehicles\.cost_per_hour'):
        solve(scenario, algorithm=algorithm)


def random_case(seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    serve, stations = pick("riders", "riders", "neediest", "most"), []
    for _ in range(pick(3, 4)):
        x, y, bikes = *random.integers(-6, 7, 2), random.integers(0, 6)
        wish = {} if serve == "riders" else {"target": random.integers(0, 6)}
        extras = {"priority": pick(1, 1, 3), "broken": pick(0, 0, 1, 2)}
        stations.append({"x": x, "y": y, "bikes": bikes, "capacity": 7} | wish | extras)
    rules = {
        "serve": serve,
        "start_load": pick("empty", "empty", "any"),
        "end_load": pick("any", "empty"),
        "split_visits": pick(True, False),
        "shift_minutes": pick(20, 28, 34),
        "minutes_per_stop": 3,
        "minutes_per_bike": pick(0, 1),
        "min_gain_per_stop": 0,
        "reload": pick(False, False, True),
        "collect_broken": pick(False, True),
    }
    keys = {"rules": rules, "depots": [{"x": 0, "y": 0, "bikes": pick(None, None, 3)}]}
    if serve == "riders":
        rates = pd.DataFrame(
            random.uniform(0, 0.3, (len(stations), 2)), columns=["rentals_per_hour", "returns_per_hour"]
        )
        rates = rates.assign(id=[f"s{k + 1}" for k in range(len(stations))], time="00:00")
        keys["riders"] = {"rates": rates, "lost_trip_cost": pick(None, None, 20)}
    van = DIESEL | {"count": pick(1, 2), "capacity": pick(2, 3), "fixed_cost": pick(0, 9), "cost_per_hour": pick(0, 30)}
    return system(stations, [van], **keys)


def every_route(numbers):
    """The least cost of each outcome: the bikes from the depot, and by station the bikes and the broken ones taken."""
    van, rules, km = numbers.vehicles[0], numbers.rules, numbers.km[0]
    wants, stock = [numbers.want(place) for place in numbers.stations], numbers.bikes_to_give(0)
    costs, quickest = {}, {}

    def go(here, load, broken, minutes, driven, given, work):
        state = (here, load, broken, given, work)
        if any(m <= minutes and d <= driven for m, d in quickest.setdefault(state, [])):
            return
        quickest[state].append((minutes, driven))
        if minutes and (load == 0 or rules.end_load == "any"):
            cost = van.fixed_cost + driven + km[here, 0] + (minutes + km[here, 0]) * van.cost_per_hour / 60
            costs[given, work] = min(cost, costs.get((given, work), math.inf))
        for place in range(0 if rules.reload else 1, len(wants) + 1):
            had, had_broken = work[place - 1] if place else (0, 0)
            if place == here or (place and not rules.split_visits and (had or had_broken)):
                continue
            for more in range(wants[place - 1].broken - had_broken + 1) if place else [-broken]:
                for bikes in range(-load, van.capacity - load - broken - more + 1):
                    later = minutes + km[here, place] + 3 + rules.minutes_per_bike * (abs(bikes) + abs(more))
                    if later + km[place, 0] > rules.shift_minutes or not (bikes or more):
                        continue
                    ahead = (place, load + bikes, broken + more, later, driven + km[here, place])
                    if not place and given + max(bikes, 0) <= stock:
                        go(*ahead, given + max(bikes, 0) * math.isfinite(stock), work)
                    elif place and had * bikes >= 0 and wants[place - 1].least <= had + bikes <= wants[place - 1].most:
                        go(*ahead, given, (*work[: place - 1], (had + bikes, had_broken + more), *work[place:]))

    nothing = ((0, 0),) * len(wants)
    for load in range(int(min(van.capacity, stock)) + 1):
        go(0, load, 0, 0.0, 0.0, load * math.isfinite(stock), nothing)
    return costs | {(0, nothing): 0.0}


def optimum(numbers):
    """A station gives bikes or gets them, never both."""
    routes, price = every_route(numbers), numbers.harm_cost
    keys, costs = list(routes), np.array(list(routes.values()))
    given, work = np.array([key[0] for key in keys]), np.array([key[1] for key in keys])

    @cache
    def harms(station):
        want = numbers.want(station)
        return want.harm(np.arange(want.least, want.most + 1))

    best = (math.inf, math.inf)
    for other in range(len(keys)) if numbers.vehicles[0].count == 2 else [keys.index((0, ((0, 0),) * work.shape[1]))]:
        both, harm = work + work[other], np.zeros(len(keys))
        is_legal = (given + given[other] <= numbers.bikes_to_give(0)) & (work[..., 0] * work[other, :, 0] >= 0).all(1)
        if not numbers.rules.split_visits:
            is_legal &= ~(work.any(2) & work[other].any(1)).any(1)
        for column, station in enumerate(numbers.stations):
            want, (bikes, broken) = numbers.want(station), both[:, column].T
            is_legal &= (want.least <= bikes) & (bikes <= want.most) & (broken <= want.broken)
            is_legal &= -bikes <= (math.inf if want.free_docks is None else want.free_docks) + broken
            harm += harms(station)[np.clip(bikes, want.least, want.most) - want.least] + want.broken - broken
        cost = costs + costs[other]
        first = np.where(is_legal, harm + (cost / price if price else 0), math.inf).round(6)
        best = min(best, (first.min(), cost[first == first.min()].min()))
    return best


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_the_best_of_all_plans(seed):
    numbers = problem(random_case(seed))
    derived = derive(numbers, search(find_reach(numbers), Budget(iterations=1000, jobs=1)).tours)
    cost = derived.cost.total
    assert derived.violations == []
    assert (derived.harm + (cost / numbers.harm_cost if numbers.harm_cost else 0), cost) == pytest.approx(
        optimum(numbers), abs=1e-4
    )
