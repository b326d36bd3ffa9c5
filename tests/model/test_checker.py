"""Each rule from both sides: a plan that just keeps it, and a plan that breaks it and no other."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from support import DIESEL, ELECTRIC, problem, system, tour

from geobrp._model.checker import derive
from geobrp._model.problem import OffRoad, Underway

# 30 + 40 + 50 km round. The first can spare 6 bikes, and the second lacks 6.
FULL = {"x": 30, "y": 0, "bikes": 10, "capacity": 12, "target": 4}
EMPTY = {"x": 30, "y": 40, "bikes": 0, "capacity": 12, "target": 6}
BOTH = [("s1", 6), ("s2", -6)]
ZONE = shapely.box(29, -1, 31, 1)
DEPOTS = [{"name": "a", "x": 0, "y": 0, "bikes": 5}, {"name": "b", "x": 30, "y": 0.5, "bikes": 2}]
BROKEN = {"rules": {"collect_broken": True, "reload": True}, "first": {"broken": 3}}
CLOGGED = {"rules": {"collect_broken": True}, "second": {"docks": 4, "broken": 8}}


def done(key, bikes=0, charged_kwh=None):
    return key, bikes, 0, None, True, charged_kwh


def numbers(van=DIESEL, first=None, second=None, **keys):
    return problem(system([FULL | (first or {}), EMPTY | (second or {})], [van], [(30, 20, 30)], **keys))


def violations(stops, start_load=0, vans=1, **keys):
    case = numbers(**keys)
    return derive(case, [tour(case, *stops, start_load=start_load)] * vans).violations


def assert_only(found, violation):
    assert [violation in text for text in found] == ([True] if violation else []), found


@pytest.mark.parametrize(
    ("stops", "options", "violation"),
    [
        (BOTH, {"rules": {"shift_minutes": 120}}, None),
        (BOTH, {"rules": {"shift_minutes": 119.99}}, "diesel-1 takes 120.0 minutes, over the shift (119.99)"),
        (BOTH, {"rules": {"shift_minutes": 60}, "van": DIESEL | {"shift_minutes": 120}}, None),
        (BOTH, {"rules": {"shift_minutes": 600}, "van": DIESEL | {"shift_minutes": 119}}, "over the shift (119)"),
        (BOTH, {"van": DIESEL | {"max_km": 120}}, None),
        (BOTH, {"van": DIESEL | {"max_km": 119.99}}, "drives 120.00 km, over max_km"),
        (BOTH, {"van": DIESEL | {"capacity": 6}}, None),
        (BOTH, {"van": DIESEL | {"capacity": 5}}, "load of 6 at station s1"),
        ([("s2", -1), ("s1", 1)], {}, "load of -1 at station s2"),
        ([("s2", -6)], {"start_load": 10, "rules": {"start_load": "any"}}, None),
        ([("s2", -6)], {"start_load": 11, "rules": {"start_load": "any"}}, "load of 11 at the depot"),
        ([("s1", 6)], {"start_load": -1}, "load of -1 at the depot"),
        ([("s2", -1)], {"start_load": 1}, "must start empty"),
        (BOTH, {"rules": {"end_load": "empty"}}, None),
        (BOTH[:1], {"rules": {"end_load": "empty"}}, "returns with 6 bikes, but must end empty"),
        ([("s1", 3)], {"vans": 2, "van": DIESEL | {"count": 2}}, None),
        ([("s1", 3)], {"vans": 2, "van": DIESEL | {"count": 1}}, "2 routes use 'diesel', but its count is 1"),
        (BOTH, {"zones": ZONE}, "serves station s1, which is in a zone"),
        (BOTH, {"zones": ZONE, "van": DIESEL | {"zone_permit": True}}, None),
        (BOTH[:1], {"zones": ZONE, "van": ELECTRIC}, None),
        (["c1"], {}, "combustion van, but stops at charger c1"),
        ([("c1", 1)], {"van": ELECTRIC}, "moves bikes at charger c1"),
        ([("c1", 0, 1)], {"van": ELECTRIC}, "moves bikes at charger c1"),
        (BOTH, {"van": ELECTRIC | {"battery_kwh": 120}}, None),
        (BOTH, {"van": ELECTRIC | {"battery_kwh": 119.99}}, "reaches the depot with a charge of -0.01 kWh"),
        (["s1", "c1"], {"van": ELECTRIC | {"start_charge": 0.5, "reserve": 0.2}}, None),
        (["s1", "c1"], {"van": ELECTRIC | {"start_charge": 0.49}}, "reaches charger c1 with a charge of -1.00"),
        (BOTH[:1], {"van": ELECTRIC | {"reserve": 0.7}}, None),  # It may come home below the reserve.
        (BOTH[:1], {"van": ELECTRIC | {"reserve": 0.71}}, "below its reserve of 71 kWh"),
    ],
)
def test_the_rules_of_a_van(stops, options, violation):
    assert_only(violations(stops, **options), violation)


@pytest.mark.parametrize(
    ("stops", "options", "violation"),
    [
        (BOTH, {"rules": {"serve": "all"}}, None),
        ([("s1", 6), ("s2", -5)], {"rules": {"serve": "all"}}, "s2 is not fully served: -5 of its demand of -6"),
        ([("s1", 7)], {}, "7 bikes taken, more than its demand of 6"),
        ([("s1", 4)], {"vans": 2}, "8 bikes taken, more than its demand of 6"),
        ([("s2", -7)], {"start_load": 7, "rules": {"start_load": "any"}}, "7 bikes left, more than its demand of -6"),
        ([("s2", 1)], {}, "1 bike taken, but is a station whose demand is -6"),
        ([("s1", 3), ("s1", -1)], {}, "1 bike left, but is a station whose demand is 6"),
        (BOTH, {"rules": {"split_visits": False}}, None),
        ([("s1", 3), ("s2", -3), ("s1", 3)], {}, None),
        ([("s1", 3), ("s2", -3), ("s1", 3)], {"rules": {"split_visits": False}}, "s1 has 2 visits"),
        ([("s1", 8)], {"first": {"target_min": 2, "target_max": 5}}, None),
        ([("s1", 9)], {"first": {"target_min": 2, "target_max": 5}}, "the most that it allows is 8"),
        (BOTH[:1], {"targets": {"must": ["s1"]}}, None),
        ([("s1", 5)], {"targets": {"must": ["s1"]}}, "s1 is listed in targets.must"),
        ([("s1", 5)], {"targets": {"must": ["s1"]}, "first": {"target_min": 2, "target_max": 5}}, None),
        (BOTH[:1], {"targets": {"skip": ["s2"]}}, None),
        (["s2"], {"targets": {"skip": ["s2"]}}, "s2 is visited, but is listed in targets.skip"),
    ],
)
def test_the_rules_of_a_station(stops, options, violation):
    assert_only(violations(stops, **options), violation)


@pytest.mark.parametrize(
    ("stops", "options", "violation"),
    [
        ([("s1", 6, 3)], BROKEN, None),
        ([("s1", 6, 4)], BROKEN, "4 broken bikes collected, but it has 3"),
        ([("s1", 0, 1)], {"first": {"broken": 3}}, "rules.collect_broken is false"),
        ([("s1", 0, 3), ("s2", 0, -1)], BROKEN, "leaves broken bikes at station s2"),
        ([("s1", 6, 3)], BROKEN | {"van": DIESEL | {"capacity": 8}}, "a load of 6 and 3 broken bikes"),
        ([("s1", 0, 3)], BROKEN | {"van": DIESEL | {"capacity": 2}}, "a load of 0 and 3 broken bikes"),
        ([("s1", 0, 3), "depot", ("s1", 6)], BROKEN | {"van": DIESEL | {"capacity": 6}}, None),
        ([("depot", 0, 1)], BROKEN, "states broken bikes at the depot"),
        ([("s1", 0, 3)], BROKEN | {"rules": {"collect_broken": True, "end_load": "empty"}}, None),
        ([("s1", 6), ("s2", -6, 2)], CLOGGED | {"second": CLOGGED["second"] | {"target": 6}}, None),
        ([("s1", 6), ("s2", -6, 1)], CLOGGED, "6 bikes left, but only 5 free docks"),
        ([("s2", -5)], {"depots": DEPOTS, "start_load": 5}, None),
        ([("s2", -3)], {"depots": DEPOTS, "start_load": 3, "vans": 2}, "take 6 bikes from depot a, but its stock is 5"),
        ([("s2", -3)], {"depots": DEPOTS, "start_load": 3, "van": DIESEL | {"depot": "b"}}, "its stock is 2"),
        ([("s2", -6)], {"depots": DEPOTS, "start_load": 6, "rules": {"start_load": "any"}}, "its stock is 5"),
        ([("b", 2), ("s2", -2)], {"depots": DEPOTS}, "calls at depot b in mid-route, but rules.reload is false"),
        ([("b", 2), ("s2", -2)], {"depots": DEPOTS, "rules": {"reload": True}}, None),
        ([("s1", 6), ("b", -6), ("b", 3)], {"depots": DEPOTS, "rules": {"reload": True}}, "its stock is 2"),
        ([("depot", 1)], {"rules": {"reload": True}}, "it states no stock"),
        (["b"], {"depots": DEPOTS, "rules": {"reload": True}, "zones": ZONE}, "depot b, which is in a zone"),
        (["b"], {"depots": DEPOTS[::-1], "rules": {"reload": True}, "zones": ZONE}, None),
    ],
)
def test_the_rules_of_depots_and_broken_bikes(stops, options, violation):
    assert_only(violations(stops, **options), violation)


@pytest.mark.parametrize(
    ("stops", "options", "violation"),
    [
        ([done("s1", 9), ("s2", -6)], {}, None),
        ([done("s1", 4), ("s1", 2)], {}, None),
        ([done("s1", 4), ("s1", 3)], {}, "3 bikes taken, but the most that it allows is 2"),
        ([done("s1", 6), done("s2", -4), ("s2", -2)], {"second": {"docks": 6}}, None),
        ([done("s1", 9), done("s2", -4), ("s2", -3)], {}, "3 bikes left, but the most that it allows is 2"),
        ([done("s1", 4), ("s1", 2)], {"rules": {"split_visits": False}}, "2 visits"),
        ([("s1", 6), done("s2", -6)], {}, "marked done after one that is not"),
        ([done("s1", 6)], {"van": ELECTRIC | {"reserve": 0.9}}, None),
        ([done("s1", 6), "c1"], {"van": ELECTRIC, "rules": {"end_load": "empty", "shift_minutes": 1}}, None),
        ([done("s1", 6), ("s2", -5)], {"rules": {"end_load": "empty"}}, "must end empty"),
        ([done("s2")], {"van": ELECTRIC | {"battery_kwh": 99}}, "battery runs out"),
    ],
)
def test_done_stops_are_facts_and_the_rest_must_fit_them(stops, options, violation):
    assert_only(violations(stops, **options), violation)


def test_fresh_counts_already_hold_the_done_stops():
    case = replace(numbers(rules={"split_visits": False}), counts_include_done=True)
    derived = derive(case, [tour(case, done("s1", 4), ("s1", 6))])
    assert (derived.violations, derived.moved(case.ids.index("s1"))) == ([], 6)


@pytest.mark.parametrize(
    ("stops", "may_work", "resumes", "violation"),
    [
        ([("s2", -6)], True, [0], None),
        ([], False, [0], None),
        ([("s2", -6)], False, [0], "only drives home, but works at station s2"),
        ([], True, [], "under way at station s1 needs exactly one route home"),
        ([], True, [0, 0], "needs exactly one route home"),
    ],
)
def test_a_van_under_way_must_get_home(stops, may_work, resumes, violation):
    case = numbers()
    case = replace(case, underway=(Underway(0, case.ids.index("s1"), 6, 0, 0.0, 30.0, 30.0, may_work),))
    assert_only(derive(case, [tour(case, *stops, resumes=index) for index in resumes]).violations, violation)


@pytest.mark.parametrize(
    ("van", "way"),
    [(DIESEL, "outside the zones"), (ELECTRIC, "that it may use"), (DIESEL | {"height_m": 3}, "that it may use")],
)
def test_a_leg_needs_a_road(van, way):
    case = numbers(van)
    km = case.km.copy()
    km[:, 0, case.ids.index("s1")] = np.inf
    derived = derive(replace(case, km=km), [tour(case, "s1")])
    assert_only(derived.violations, f"has no road {way} from the depot to station s1")
    assert (derived.routes[0].km, derived.routes[0].minutes) == (30, 30)


@pytest.mark.parametrize(
    ("serve", "demand", "must", "is_broken"),
    [("most", 2, False, False), ("most", 2, True, True), ("all", 2, False, True), ("all", 0, False, False)],
)
def test_a_station_off_the_roads_cannot_be_required(serve, demand, must, is_broken):
    case = replace(numbers(rules={"serve": serve}), off_road=[OffRoad("far", "", demand, 900.0, must)])
    assert_only(derive(case, [tour(case, *BOTH)]).violations, "station far is not served" if is_broken else None)


def test_a_benchmark_visits_even_a_balanced_station():
    case = replace(numbers(second={"target": 0}, rules={"serve": "all"}), visit_all=True)
    assert_only(derive(case, [tour(case, ("s1", 6))]).violations, "s2 is not fully served")
    assert derive(case, [tour(case, ("s1", 6), "s2")]).violations == []
