import json

import pytest
from support import DIESEL, ELECTRIC, PAPER_RULES, plane, problem, solve, write

import geobrp
from geobrp._model.checker import derive
from geobrp._model.problem import Call, Tour

STATIONS = [(30, 0, 6), (30, 40, -6)]  # 30 + 40 + 50 km round
BOTH = [("s1", 6), ("s2", -6)]


def drive(calls, van=DIESEL, start_load=0, zone=None, vans=1, changes=None, **rules):
    scenario = plane(STATIONS, [van], [(30, 20, 30)], zone, **rules).with_changes(changes or {})
    numbers = problem(scenario)
    return derive(numbers, [Tour(0, start_load, [Call(numbers.ids.index(key), bikes) for key, bikes in calls])] * vans)


def test_the_costs_of_a_combustion_van():
    cost = drive(BOTH, DIESEL | {"co2_kg_per_km": 2}, changes={"carbon_cost_per_kg": 0.1}).cost
    assert cost.model_dump() == {"total": 244, "fixed": 100, "energy": 120, "recharging": 0, "carbon": 24, "crew": 0}


def test_a_charger_fills_the_battery_at_the_lower_power():
    van = ELECTRIC | {"cost_per_charging_minute": 0.5}
    derived = drive([("s1", 6), ("c1", 0), ("s2", -6)], van, minutes_per_stop=2, minutes_per_bike=1)
    stops = derived.routes[0].stops
    assert [stop.charge_kwh for stop in stops] == [100, 70, 50, 80, 30]
    assert [stop.minute for stop in stops] == [0, 30, 58, 178, 236]  # 50 kWh at 30 kW take 100 minutes
    assert (derived.cost.recharging, derived.violations) == (50, [])


@pytest.mark.parametrize(
    ("calls", "options", "violation"),
    [
        (BOTH, {"shift_minutes": 120}, None),
        (BOTH, {"shift_minutes": 119.9}, "over the shift"),
        (BOTH, {"van": DIESEL | {"max_km": 120}}, None),
        (BOTH, {"van": DIESEL | {"max_km": 119.9}}, "over max_km"),
        (BOTH, {"van": DIESEL | {"capacity": 6}}, None),
        (BOTH, {"van": DIESEL | {"capacity": 5}}, "load of 6"),
        (BOTH[::-1], {}, "load of -6"),
        (BOTH[::-1], {"start_load": 6}, "must start empty"),
        (BOTH[:1], {"end_load": "empty"}, "must end empty"),
        (BOTH[:1], {"serve": "all"}, "s2 is not fully served"),
        ([("s1", 7)], {}, "more than its demand"),
        ([("s1", 3), ("s2", 1)], {}, "whose demand is -6"),
        ([("s1", 3), ("s2", -3), ("s1", 3)], {"split_visits": False}, "2 visits"),
        ([("s1", 3)], {"vans": 2, "van": DIESEL | {"count": 1}}, "count is 1"),
        (BOTH, {"zone": (29, -1, 31, 1)}, "in a zone"),
        ([("c1", 0)], {}, "combustion van, but stops at charger"),
        (BOTH, {"van": ELECTRIC}, "battery runs out"),
        (BOTH[:1], {"van": ELECTRIC | {"reserve": 0.7}}, None),  # It may come home below the reserve.
        (BOTH[:1], {"van": ELECTRIC | {"reserve": 0.71}}, "below its reserve"),
    ],
)
def test_each_rule_from_both_sides(calls, options, violation):
    violations = drive(calls, **options).violations
    assert [violation in text for text in violations] == ([True] if violation else [])


@pytest.mark.parametrize(
    ("edit", "finding"),
    [
        (lambda plan: plan["cost"].update(total=1), "total is stated as 1, but works out as 220"),
        (lambda plan: plan["routes"][0]["stops"][1].update(km=3), "stop 1: km is stated as 3"),
        (lambda plan: plan["routes"][0]["stops"][1].update(id="s9"), "station s9, which is not among"),
        (lambda plan: plan["routes"][0]["stops"].pop(), "must begin and end at the depot"),
        (lambda plan: plan["routes"][0].update(vehicle="lorry"), "unknown vehicle 'lorry'"),
        (lambda plan: plan["routes"][0].update(stops=[]), "must begin and end at the depot"),
        (lambda plan: plan["routes"].clear(), "s1 is not fully served"),
        (lambda plan: plan["unserved"].append({"id": "s1", "bikes": 1}), "`unserved` states 1"),
    ],
)
def test_an_edited_plan_is_caught(tmp_path, edit, finding):
    scenario = plane(STATIONS, **PAPER_RULES)
    document = solve(scenario).to_dict()
    assert geobrp.check(scenario, write(tmp_path / "plan.json", document)) == []
    edit(document)
    assert finding in "\n".join(geobrp.check(scenario, write(tmp_path / "plan.json", document)))


def test_a_plan_needs_only_its_decisions(tmp_path):
    stops = [{"kind": "depot"}, {"kind": "station", "id": "s1", "bikes": 2}, {"kind": "depot"}]
    path = write(tmp_path / "plan.json", json.dumps({"routes": [{"vehicle": "diesel", "stops": stops}]}))
    assert geobrp.check(plane(STATIONS), path) == []


def test_a_van_whose_stops_were_removed_costs_nothing():
    routes = [{"vehicle": "diesel", "stops": [{"kind": "depot"}] * 2}]
    assert geobrp.check(plane(STATIONS), {"routes": routes, "cost": {"total": 0}}) == []
