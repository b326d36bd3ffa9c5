"""Why a station stays unserved, and what a plan advises. The plans are made by hand, so no search has a say."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import shapely
from support import DIESEL, ELECTRIC, problem, system, tour, town

from geobrp import NoPlanError
from geobrp._api.scenario import case_of
from geobrp._base.progress import SILENT
from geobrp._model.advice import setting_warnings
from geobrp._model.checker import derive
from geobrp._model.driving import drive
from geobrp._model.problem import OffRoad
from geobrp._model.reach import fewest_unserved, find_reach, off_road_reason
from geobrp._model.refusal import require_possible
from geobrp._model.report import placed, record_of

ONE = DIESEL | {"count": 1}
SMALL = ELECTRIC | {"battery_kwh": 20}
ZONE = shapely.box(14, -1, 16, 1)


def on_a_line(*demands, gap=10):
    return [{"x": gap * (k + 1), "demand": demand} for k, demand in enumerate(demands)]


def record(scenario, *routes, **known):
    case = case_of(scenario)
    geography, numbers = case.measured(1, SILENT)
    numbers = replace(numbers, **known)
    tours = [tour(numbers, *stops) for stops in routes]
    derived = derive(numbers, tours)
    assert derived.violations == []
    return placed(case.inputs, case.needs, geography, numbers, tours, record_of(find_reach(numbers), derived)).record


@pytest.mark.parametrize(
    ("vans", "keys", "reason"),
    [
        ([DIESEL], {"rules": {"shift_minutes": 30}}, None),
        ([DIESEL | {"count": 0}], {}, "no van"),
        ([DIESEL], {"zones": ZONE}, "needs an electric van: it is in a zone"),
        ([DIESEL | {"zone_permit": True}], {"zones": ZONE}, None),
        (
            [DIESEL, SMALL],
            {"zones": ZONE},
            "out of range: it is in a zone, and no van gets there and back on its battery",
        ),
        ([SMALL | {"battery_kwh": 30}], {}, None),
        ([SMALL | {"battery_kwh": 30, "reserve": 0.6}], {}, "out of range: no van gets there and back on its battery"),
        ([DIESEL | {"max_km": 30}], {}, None),
        ([DIESEL | {"max_km": 29}], {}, "out of range: the trip there and back is at least 30.0 km, over max_km (29)"),
        ([DIESEL], {"rules": {"shift_minutes": 32, "minutes_per_stop": 2, "minutes_per_bike": 1}}, "at least 33.0"),
        ([DIESEL | {"shift_minutes": 29}], {}, "longer than the shift (29 minutes)"),
        (
            [DIESEL | {"shift_minutes": 29, "depot": "b"}],
            {"depots": [{"x": 0, "y": 0}, {"name": "b", "x": 1, "y": 0}]},
            None,
        ),
        # By the charger it is 17 + 8 + 15 km.
        ([SMALL | {"battery_kwh": 25, "max_km": 40}], {"chargers": [(15, 8, 60)]}, None),
        (
            [SMALL | {"battery_kwh": 25, "max_km": 39}],
            {"chargers": [(15, 8, 60), (0, 1, 60)]},
            "by a charger is at least 40.0 km",
        ),
        # The van lacks 10 kWh, which take 20 minutes.
        ([SMALL], {"chargers": [(5, 0, 30)], "rules": {"shift_minutes": 50, "charging": "needed"}}, None),
        (
            [SMALL],
            {"chargers": [(5, 0, 30)], "rules": {"shift_minutes": 49, "charging": "needed"}},
            "50.0 minutes with its charging",
        ),
        # Filling up takes 10 minutes on the way out, and 40 on the way back.
        ([SMALL], {"chargers": [(5, 0, 30)], "rules": {"shift_minutes": 80}}, None),
        ([SMALL], {"chargers": [(5, 0, 30)], "rules": {"shift_minutes": 79}}, "80.0 minutes with its charging"),
        ([DIESEL | {"capacity": 4}], {"rules": {"split_visits": False}}, None),
        ([DIESEL | {"capacity": 4}], {"rules": {"split_visits": False}, "targets": {"must": "s1"}}, "too many bikes"),
        ([DIESEL | {"capacity": 5}], {"rules": {"split_visits": False, "serve": "all"}}, None),
    ],
)
def test_what_no_van_can_serve_and_why(vans, keys, reason):
    numbers = problem(system(on_a_line(5, gap=15), vans, **keys))
    reach, station = find_reach(numbers), numbers.first_station
    assert reach.servable[station] == (reason is None)
    assert reach.reason(station) is None if reason is None else reason in reach.reason(station)


@pytest.mark.parametrize("seed", range(40))
def test_a_station_is_never_out_of_reach_if_some_route_serves_it(seed):
    random = np.random.default_rng(seed)
    chargers = [(*random.integers(-15, 16, 2), random.choice([30, 60, 120])) for _ in range(3)]
    stations = [{"x": x, "y": y, "demand": 1} for x, y in random.integers(-20, 21, (3, 2))]
    van = ELECTRIC | {"battery_kwh": 30, "start_charge": 0.7, "reserve": 0.2, "max_km": 1e6, "charge_kw": 90}
    numbers = problem(
        system(stations, [van], chargers, rules={"charging": ("full", "needed")[seed % 2], "shift_minutes": 1e6})
    )
    reach = find_reach(numbers)
    chains = [chain for length in range(3) for chain in permutations(numbers.ids[4:], length)]
    for station in numbers.stations:
        tours = [tour(numbers, *out, (numbers.ids[station], 1), *back) for out in chains for back in chains]
        routes = [driven.route for one in tours if not (driven := drive(numbers, one, "")).faults]
        assert reach.servable[station] or not routes
        for route in routes:
            assert reach.least_km[0, station] <= route.km + 1e-5
            assert reach.least_minutes[0, station] <= route.minutes + 1e-5


def test_a_way_through_another_place_may_beat_the_direct_one():
    numbers = problem(system(on_a_line(1, 1), [DIESEL | {"max_km": 40}]))
    far, km = numbers.ids.index("s2"), numbers.km.copy()
    km[0, 0, far] = km[0, far, 0] = 99
    assert find_reach(replace(numbers, km=km)).servable[far]


@pytest.mark.parametrize(
    ("van", "reason"),
    [
        (DIESEL, "needs an electric van: it is reached only through a zone"),
        (DIESEL | {"height_m": 4}, "out of range: no road"),
    ],
)
def test_a_station_with_no_way_back(van, reason):
    numbers = problem(system(on_a_line(1), [van]))
    km = numbers.km.copy()
    km[0, 1, 0] = np.inf
    assert find_reach(replace(numbers, km=km)).reason(1).startswith(reason)


def test_a_station_off_the_roads_says_how_far_or_that_it_is_cut_off():
    assert off_road_reason(OffRoad("a", "", 1, 1200.0)).endswith("is 1,200 m away")
    assert off_road_reason(OffRoad("a", "", 1, np.inf)) == "too far from a road"
    assert "unreachable" in off_road_reason(OffRoad("a", "", 1, 5.0, cut_off=True))


STOCKED = {"depot": {"x": 0, "y": 0, "bikes": 3}}


@pytest.mark.parametrize(
    ("demands", "keys", "bikes", "limit"),
    [
        ((5, -5), {}, 0, ""),
        ((5, -20), {}, 15, "vans start empty"),
        ((5, -20), {"rules": {"start_load": "any"}}, 5, "more than the fleet carries from the depot (10)"),
        ((5, -15), {"rules": {"start_load": "any"}}, 0, ""),
        ((5, -20), {"rules": {"start_load": "any", "reload": True}}, 0, ""),
        ((5, -20), STOCKED, 12, "depots hold only 3"),
        (
            (5, -20),
            {"depots": [{"x": 0, "y": 0, "bikes": 1}, {"name": "b", "x": 1, "y": 1, "bikes": 50}]},
            14,
            "only 1",
        ),
        ((20, -5), {}, 5, "more than the fleet carries to the depot (10)"),
        ((15, -5), {}, 0, ""),
        ((20, -5), {"rules": {"end_load": "empty"}}, 15, "must end empty"),
        ((20, -5), {"rules": {"reload": True}}, 0, ""),
    ],
)
def test_the_bikes_that_no_plan_can_serve(demands, keys, bikes, limit):
    reach = find_reach(problem(system(on_a_line(*demands), [ONE], **keys)))
    assert (fewest_unserved(reach), limit in reach.imbalance.limit) == (bikes, True)


PAIR = [("s1", 5), ("s2", -5)]


@pytest.mark.parametrize(
    ("demands", "van", "rules", "route", "reason", "advice"),
    [
        ((5, -8), ONE, {}, PAIR, "no bikes to bring: the stations within reach lack 3 more", 'start_load = "any"'),
        (
            (8, -5),
            ONE,
            {"end_load": "empty"},
            PAIR,
            "no room: the stations within reach can spare 3",
            'end_load = "any"',
        ),
        (
            (5, -5, 1),
            ONE,
            {"shift_minutes": 65, "minutes_per_stop": 2},
            PAIR,
            "no time in any shift",
            "one more van, or a longer shift",
        ),
        (
            (5, -5, 1),
            ONE,
            {"shift_minutes": 66, "minutes_per_stop": 2},
            PAIR,
            "no way to add it was found",
            "a longer search",
        ),
        ((5, -5, 1), DIESEL, {"shift_minutes": 65, "minutes_per_stop": 2}, PAIR, "no way to add it", "a longer search"),
        ((6, -5), ONE, {"shift_minutes": 50.9, "minutes_per_bike": 1}, PAIR, "no time in any shift", "a longer shift"),
        ((6, -5), ONE | {"capacity": 5}, {"split_visits": False}, PAIR, "no room in any van", "larger vans"),
        ((5, -5, 1), ONE, {"unserved_bike_cost": 1}, PAIR, "not worth its price", "a higher price"),
        (
            (5, -5, 1),
            ONE,
            {"min_gain_per_stop": 2},
            PAIR,
            "less than rules.min_gain_per_stop",
            None,
        ),
        ((5, -5, 1), ONE, {"min_gain_per_stop": 1}, PAIR, "no way to add it", "a longer search"),
        ((5, -5, 1), ONE | {"max_km": 59}, {}, PAIR, "out of range", "a larger max_km"),
        ((5, -5, 1), ONE, {"shift_minutes": 59}, PAIR, "out of range", "a longer shift"),
    ],
)
def test_the_cause_of_what_stays_and_what_would_help(demands, van, rules, route, reason, advice):
    plan = record(system(on_a_line(*demands), [van], rules=rules), route)
    (station,) = plan.unserved
    assert reason in station.reason
    assert [line.startswith("What would help most: ") and advice in line for line in plan.advice] == [True] * bool(
        advice
    )


@pytest.mark.parametrize("van", [ONE | {"max_km": 25}, ELECTRIC | {"count": 1, "battery_kwh": 25}])
def test_a_van_with_time_may_have_no_range_left(van):
    plan = record(system([{"x": 10, "demand": 1}, {"x": -10, "demand": 1}], [van]), [("s1", 1)])
    assert plan.unserved[0].cause == "no range left in any van with time to call"


def test_a_van_with_time_may_have_no_bike_or_no_room():
    plan = record(system(on_a_line(7, -7), [ONE], rules={"end_load": "empty"}), PAIR)
    assert {one.id: one.cause.partition(" in any")[0] for one in plan.unserved} == {
        "s1": "no room",
        "s2": "no bikes to bring",
    }
    assert all(one.reason.startswith("did not fit: ") and one.is_within_reach for one in plan.unserved)


def test_a_lack_of_bikes_is_the_reason_only_where_it_is_the_whole_cause():
    rules = {"shift_minutes": 50, "minutes_per_bike": 1}
    plan = record(system(on_a_line(9, -10), [ONE], rules=rules), PAIR)
    assert {one.cause for one in plan.unserved} == {"no time in any shift"}
    assert plan.advice == ["What would help most, for 8 of the 9 unserved bikes: one more van, or a longer shift."]
    assert "lack 1 more bike than they can spare, and vans start empty" in plan.warnings[0]


@pytest.mark.parametrize(
    ("off_duty", "cause"),
    [
        ({}, "no way to add it was found"),
        ({"diesel-1": "diesel"}, "no way to add it was found"),
        ({"diesel-1": "diesel", "diesel-2": "diesel"}, "no van that could serve it is still at work"),
    ],
)
def test_a_van_that_is_off_duty_is_not_counted_on(off_duty, cause):
    plan = record(system(on_a_line(5, -5, 1), [DIESEL | {"count": 2}]), PAIR, off_duty=off_duty)
    assert plan.unserved[0].cause == cause


def test_the_advice_goes_by_harm_and_not_by_bikes():
    stations = [{"x": 10, "demand": 2, "priority": 3}, {"x": 90, "demand": 5}]
    plan = record(system(stations, [ONE], zones=shapely.box(9, -1, 11, 1), rules={"shift_minutes": 60}))
    assert plan.advice[-1].startswith("What would help most, for 2 of the 7 unserved bikes: an electric van")


def test_a_complete_plan_has_no_advice():
    plan = record(system(on_a_line(5, -5)), PAIR)
    assert (plan.status, plan.advice, plan.warnings, plan.spare_charging_minutes) == ("complete", [], [], None)


def test_a_plan_says_how_long_filling_up_wastes():
    scenario = system(on_a_line(5, -5), [ELECTRIC | {"start_charge": 0.35}], [(10, 0, 30)])
    plan = record(scenario, ["c1", *PAIR])
    assert plan.spare_charging_minutes == 140  # 75 kWh in place of 5
    assert plan.advice[0].startswith("Vans stand 140 minutes at chargers")
    assert record(scenario.with_changes({"rules.charging": "needed"}), ["c1", *PAIR]).advice == []


LEVELS = [
    {"x": x, "bikes": bikes, "capacity": 10, "target": 5} for x, bikes in ((1, 10), (2, 0), (3, 0), (4, 10), (99, 0))
]


def test_most_says_when_it_leaves_a_station_empty_or_full():
    scenario = system(LEVELS, [DIESEL | {"max_km": 50}])
    plan = record(scenario, PAIR)
    assert plan.advice[0].startswith("The plan leaves 1 station empty and 1 station full")
    assert 'rules.serve = "neediest"' in plan.advice[0]
    assert [tuple(one.model_dump().values()) for one in (plan.before, plan.after)] == [(3, 2, 25), (2, 1, 15)]
    assert len(record(scenario, [*PAIR, ("s4", 1), ("s3", -1)]).advice) == 1
    assert len(record(scenario.with_changes({"rules.serve": "neediest"}), PAIR).advice) == 1


def test_a_full_station_is_not_blamed_on_most_if_it_is_on_target_or_out_of_reach():
    stations = [LEVELS[0] | {"target": 10}, LEVELS[0] | {"x": 99}]
    assert "neediest" not in "".join(record(system(stations, [DIESEL | {"max_km": 50}])).advice)


@pytest.mark.parametrize(("counts", "full_after"), [({"docks": 0, "capacity": 12}, 0), ({}, 1)])
def test_collecting_broken_bikes_frees_the_docks_that_they_held(counts, full_after):
    scenario = system([LEVELS[0] | {"broken": 2} | counts], rules={"collect_broken": True})
    plan = record(scenario, [("s1", 0, 2)])
    assert (plan.before.full_stations, plan.after.full_stations) == (1, full_after)


def test_done_stops_come_first_and_count_unless_the_counts_hold_them():
    routes = [("s4", 1, 0, None, True), ("s1", 2, 0, None, True)], [("s1", 3)]
    for is_fresh, levels, off_target in ((False, [8, 5], 19), (True, [None, 7], 22)):
        plan = record(system(LEVELS), *routes, counts_include_done=is_fresh)
        assert [route.stops[-2].bikes_after for route in plan.routes] == levels
        assert (plan.after.bikes_off_target, plan.after.full_stations) == (off_target, int(is_fresh))


def test_lost_trips_before_after_and_at_best():
    rows = [("s1", "00:00", 0, 0), ("s2", "00:00", 1, 0)]
    rates = pd.DataFrame(rows, columns=["id", "time", "rentals_per_hour", "returns_per_hour"])
    stations = [{"x": 1, "bikes": 2, "capacity": 2}, {"x": 2, "bikes": 0, "capacity": 2}]
    scenario = system(stations, riders={"rates": rates, "hours": 1})
    plan = record(scenario, [("s1", 1), ("s2", -1)])
    # One rider is expected in the hour, and none comes with a chance of 1/e.
    lost = [plan.before.lost_trips, plan.after.lost_trips, plan.lost_trips_at_best]
    assert lost == pytest.approx([1, 1 / np.e, 3 / np.e - 1], abs=1e-5)
    assert ("lost_trips" in plan.model_dump()["after"], plan.warnings) == (True, [])
    assert list(record(system(stations)).model_dump()["after"]) == [
        "empty_stations",
        "full_stations",
        "bikes_off_target",
    ]
    assert "lost_trip_cost" in record(scenario.with_changes({"rules.unserved_bike_cost": 1})).warnings[0]


def test_each_visit_gives_the_level_it_leaves_in_the_order_that_vans_come():
    plan = record(system(LEVELS), [("s4", 1), ("s1", 2)], [("s1", 3)])
    assert [[stop.bikes_after for stop in route.stops] for route in plan.routes] == [
        [None, 9, 5, None],
        [None, 7, None],
    ]


@pytest.mark.parametrize(
    ("van", "rules", "missing"),
    [
        (DIESEL, {}, ["No shift", "No handling time"]),
        (DIESEL, {"minutes_per_stop": 1, "unserved_bike_cost": 1}, ["No shift"]),
        (DIESEL, {"shift_minutes": 60, "minutes_per_bike": 1}, []),
        (DIESEL | {"shift_minutes": 60}, {"minutes_per_stop": 1}, []),
    ],
)
def test_a_real_map_without_a_shift_or_handling_time_is_warned_of(van, rules, missing):
    warnings = setting_warnings(
        problem(town("straight", [(1, 0, 1)], [van, ELECTRIC | {"shift_minutes": 60}], rules=rules))
    )
    assert [warning.partition(" is set")[0] for warning in warnings] == missing


@pytest.mark.parametrize(
    ("second", "keys", "cause"),
    [
        ({}, {}, None),
        ({"x": 99}, {"rules": {"shift_minutes": 60}}, "station s2: out of range"),
        ({"docks": 3}, {}, "no room: it has 3 free docks, but its target needs 5 more bikes"),
        ({"bikes": 2, "demand": 4}, {}, "it has 2 bikes to take, but its target needs 4 taken"),
        ({"target": 6}, {}, "lack 1 more bike than they can spare, and vans start empty"),
        ({"target": 6}, STOCKED, None),
        ({}, {"rules": {"shift_minutes": 10.9, "minutes_per_bike": 2, "minutes_per_stop": 1}}, "alone take 11 minutes"),
        ({}, {"rules": {"shift_minutes": 11, "minutes_per_bike": 2, "minutes_per_stop": 1}}, None),
    ],
)
def test_a_must_that_cannot_be_met_is_refused_with_its_cause(second, keys, cause):
    reach = find_reach(problem(system([LEVELS[0], LEVELS[1] | second], [ONE], targets={"must": ["s2"]}, **keys)))
    if cause is None:
        require_possible(reach)
        return
    with pytest.raises(NoPlanError, match=f"(?s)No plan exists.*targets.must.*{cause}") as refusal:
        require_possible(reach)
    assert refusal.value.proven


@pytest.mark.parametrize("rules", [{"serve": "all"}, {}])
def test_a_required_station_off_the_roads_is_refused(rules):
    numbers = problem(system(on_a_line(0), rules=rules))
    with pytest.raises(NoPlanError, match="station far: too far from a road"):
        require_possible(find_reach(replace(numbers, off_road=[OffRoad("far", "", 2, 900.0, must=not rules)])))
