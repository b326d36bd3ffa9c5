"""A case worked by hand for each key. A km takes a minute and a kWh."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog
from support import DIESEL, ELECTRIC, problem, system, tour

from geobrp._model.checker import depot_flows, derive, totals_of
from geobrp._model.problem import Underway

STATIONS = [{"x": 30, "y": 0, "demand": 6, "broken": 2}, {"x": 30, "y": 40, "demand": -6}]  # 30 + 40 + 50 km round
BOTH = [("s1", 6), ("s2", -6)]
HANDLING = {"minutes_per_stop": 2, "minutes_per_bike": 1}


def driven(stops, van=DIESEL, chargers=((30, 20, 30),), stations=STATIONS, start_load=0, **keys):
    case = problem(system(stations, [van], chargers, **keys))
    derived = derive(case, [tour(case, *stops, start_load=start_load)])
    assert derived.violations == []
    return case, derived


def column(derived, name):
    return [getattr(stop, name) for stop in derived.routes[0].stops]


def test_the_costs_of_a_combustion_van():
    van = DIESEL | {"co2_kg_per_km": 2, "cost_per_km": 1.5, "cost_per_hour": 30}
    _, derived = driven(BOTH, van, carbon_cost_per_kg=0.1, rules=HANDLING)
    costs = {"total": 372, "fixed": 100, "energy": 180, "recharging": 0, "carbon": 24, "crew": 68}
    route = derived.routes[0]
    assert derived.cost.model_dump() == costs
    assert (route.km, route.minutes, route.cost, route.co2_kg, route.kwh) == (120, 136, 372, 240, 0)
    assert (route.bikes_moved, column(derived, "charge_kwh")) == (12, [None] * 4)


@pytest.mark.parametrize(("van_kw", "charger_kw"), [(60, 30), (30, 60), (30, None), (None, 30)])
def test_a_charger_fills_the_battery_at_the_lower_power(van_kw, charger_kw):
    van = ELECTRIC | {"cost_per_charging_minute": 0.5, "charge_kw": van_kw, "kwh_per_km": 0.5}
    _, derived = driven([("s1", 6), "c1", ("s2", -6)], van, [(30, 20, charger_kw)], rules=HANDLING)
    assert column(derived, "charge_kwh") == [100, 85, 75, 90, 65]
    assert column(derived, "charged_kwh") == [None, None, 25, None, None]
    assert column(derived, "minute") == [0, 30, 58, 128, 186]  # 25 kWh at 30 kW take 50 minutes
    assert (derived.cost.recharging, derived.routes[0].kwh) == (25, 60)


@pytest.mark.parametrize(
    ("first_kw", "second_kw", "van", "amounts"),
    [
        (30, 60, {}, [10, 60]),  # just enough to reach the faster one
        (60, 60, {}, [10, 60]),
        (60, 30, {}, [70, 0]),  # all of it at the faster one
        (60, 30, {"battery_kwh": 60, "start_charge": 0.5}, [50, 20]),  # or as much as the battery holds
        (90, 60, {}, [10, 60]),  # This van draws 60 kW at both.
        (30, 60, {"reserve": 0.6}, [10, 70]),  # 10 km to the station, and 60 kWh left there
        (30, 60, {"start_charge": 1}, [0, 0]),
    ],
)
def test_needed_charging_takes_the_least_and_where_it_is_fastest(first_kw, second_kw, van, amounts):
    chargers, stations = [(20, 0, first_kw), (40, 0, second_kw)], [{"x": 50, "demand": 1}]
    van = ELECTRIC | {"start_charge": 0.3} | van
    _, derived = driven(["c1", "c2", "s1"], van, chargers, stations, rules={"charging": "needed"})
    assert column(derived, "charged_kwh")[1:3] == amounts


@pytest.mark.parametrize("seed", range(30))
def test_no_other_amounts_of_charge_take_less_time(seed):
    random = np.random.default_rng(seed)
    chargers = [(*random.integers(-15, 16, 2), random.choice([20, 40, 60])) for _ in range(3)]
    stations = [{"x": x, "y": y, "demand": 1} for x, y in random.integers(-15, 16, (3, 2))]
    van = ELECTRIC | {"battery_kwh": 60, "start_charge": 0.6, "reserve": 0.15}
    case = problem(system(stations, [van], chargers, rules={"charging": "needed"}))
    for _ in range(10):
        derived = derive(case, [tour(case, *random.permutation(case.ids[1:]))])
        stops = derived.routes[0].stops
        plugs = [k for k, stop in enumerate(stops) if stop.kind == "charger"]
        is_before = np.array([[plug < k for plug in plugs] for k in range(len(stops))], dtype=float)
        lack = [stop.km - 36 + 9 * (stop.kind == "station") for stop in stops]
        room = [stops[k].km + 24 for k in plugs]
        minutes_per_kwh = [60 / chargers[int(stops[k].id[1]) - 1][2] for k in plugs]
        best = linprog(minutes_per_kwh, np.vstack([-is_before, np.tri(3)]), [*np.negative(lack), *room])
        assert best.success == (not derived.violations)
        if best.success:
            assert sum(stops[k].charging_minutes for k in plugs) == pytest.approx(best.fun, abs=1e-4)


def test_a_done_charge_keeps_its_amount():
    stops = [("c1", 0, 0, None, True, 7.0), "s1"]
    _, derived = driven(stops, ELECTRIC, [(20, 0, 60)], rules={"charging": "needed"})
    assert (column(derived, "charged_kwh")[1], column(derived, "done")) == (7, [True, True, False, False])


def test_a_stated_charge_is_never_less_than_the_route_needs():
    van = ELECTRIC | {"start_charge": 0.01}
    _, derived = driven(["c1", "s1"], van, [(0, 1, 60)], [{"x": 1, "y": 7, "demand": 1}], rules={"charging": "needed"})
    assert 0 <= column(derived, "charged_kwh")[1] - (37**0.5 + 50**0.5) < 1e-6


def test_clock_times_pass_midnight():
    assert column(driven(BOTH, rules={"start": "23:15"})[1], "clock") == ["23:15", "23:45", "00:25", "01:15"]
    assert column(driven(BOTH)[1], "clock") == [None] * 4


def test_a_reload_takes_time_like_a_station_and_empties_the_broken_bikes():
    depots = [{"name": "a", "x": 0, "y": 0, "bikes": 1}, {"name": "b", "x": 30, "y": 10, "bikes": 9}]
    rules = HANDLING | {"reload": True, "collect_broken": True}
    stations = [STATIONS[0], STATIONS[1] | {"broken": 1}]
    stops = [("s1", 3, 2), ("b", 4), ("s2", -6, 1)]
    case, derived = driven(stops, stations=stations, depots=depots, rules=rules, start_load=1)
    assert column(derived, "id") == ["a", "s1", "b", "s2", "a"]
    assert column(derived, "minute") == [0, 30, 47, 85, 144]
    assert (column(derived, "load"), column(derived, "broken_load")) == ([1, 4, 8, 2, 2], [0, 2, 0, 1, 1])
    assert (derived.routes[0].bikes_moved, derived.routes[0].broken) == (9, 3)
    assert [tuple(dict(flow).values()) for flow in depot_flows(case, derived)] == [("a", 1, 1, 2, 1), ("b", 9, 4, 0, 2)]
    totals = {"picked_up": 3, "delivered": 6, "from_depot": 5, "to_depot": 2, "broken": 3}
    assert dict(totals_of(case, derived)) == totals


def test_a_type_starts_and_ends_at_its_own_depot():
    depots = [{"name": "a", "x": 0, "y": 0}, {"name": "b", "x": 30, "y": 10}]
    _, derived = driven(BOTH, DIESEL | {"depot": "b"}, depots=depots)
    assert (column(derived, "id"), column(derived, "km")) == (["b", "s1", "s2", "b"], [0, 10, 50, 80])


def test_the_walk_from_the_kerb_adds_to_each_visit():
    case = problem(system(STATIONS))
    case = replace(case, walk_minutes=np.array([0.0, 3.0, 3.0]))
    assert column(derive(case, [tour(case, *BOTH)]), "minute") == [0, 30, 73, 126]


@pytest.mark.parametrize(
    ("rules", "first", "harm"),
    [
        ({}, {}, 2 + 3),
        ({}, {"priority": 4}, 8 + 3),
        ({"serve": "neediest"}, {}, 4 + 9),
        ({"collect_broken": True}, {}, 2 + 3 + 2),
    ],
)
def test_the_harm_that_is_left(rules, first, harm):
    assert driven([("s1", 4), ("s2", -3)], stations=[STATIONS[0] | first, STATIONS[1]], rules=rules)[1].harm == harm


def test_a_collected_broken_bike_is_worth_one_bike_off_target():
    assert driven([("s1", 6, 1), ("s2", -6)], rules={"collect_broken": True})[1].harm == 1


class Detours:
    """Sides of the street on which facing north costs a km and two minutes more."""

    def legs(self, matrix, path):
        added = np.array([end.heading == 0 for _, end in pairwise(path)])
        return 10.0 + added, 10.0 + 2 * added


def test_headings_decide_the_legs_on_roads():
    case = replace(problem(system(STATIONS)), kerbs=Detours())
    derived = derive(case, [tour(case, ("s1", 6, 0, 0.0), ("s2", -6, 0, 180.0))])
    assert (column(derived, "km"), column(derived, "minute")) == ([0, 11, 21, 31], [0, 12, 22, 32])
    assert column(derived, "heading") == [None, 0, 180, None]


def test_a_van_under_way_goes_on_with_its_load_charge_and_minutes():
    case = problem(system(STATIONS, [ELECTRIC]))
    case = replace(case, underway=(Underway(0, case.ids.index("s1"), 6, 1, 95.0, 12.0, 200.0),))
    derived = derive(case, [tour(case, ("s2", -6), resumes=0)])
    assert (column(derived, "km"), column(derived, "minute")) == ([12, 52, 102], [200, 240, 290])
    assert (column(derived, "charge_kwh"), column(derived, "load")) == ([95, 55, 5], [6, 0, 0])
    assert (derived.violations, depot_flows(case, derived)[0].gives, depot_flows(case, derived)[0].broken) == ([], 0, 1)


def test_a_route_without_an_id_gets_the_lowest_free_number():
    case = problem(system(STATIONS))
    routes = derive(case, [tour(case, "s1")] * 4, ["", "diesel-2", "", "mine"]).routes
    assert [route.id for route in routes] == ["diesel-1", "diesel-2", "diesel-3", "mine"]
