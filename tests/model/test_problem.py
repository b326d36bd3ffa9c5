"""What a problem tells the searches."""

import pytest
from support import DIESEL, ELECTRIC, problem, system

STATIONS = [{"x": 1, "bikes": 8, "capacity": 10, "target": 5}, {"x": 2, "bikes": 5, "capacity": 10, "target": 5}]
TWO = [{"name": "a", "x": 0, "y": 0}, {"name": "b", "x": 0, "y": 1}]


def numbers(second=None, vehicles=(DIESEL,), **keys):
    return problem(system([STATIONS[0], STATIONS[1] | (second or {})], vehicles, **keys))


@pytest.mark.parametrize(
    ("keys", "beyond"),
    [
        ({}, None),
        ({"rules": {"serve": "neediest"}}, 'serve = "neediest"'),
        ({"second": {"priority": 2}}, "station priorities"),
        ({"second": {"priority": 2}, "rules": {"serve": "all"}}, None),
        ({"second": {"target_min": 4, "target_max": 6}}, "target ranges"),
        ({"targets": {"must": "s1"}}, "targets.must"),
        ({"targets": {"skip": "s1"}}, None),
        ({"rules": {"min_gain_per_stop": 1}}, "rules.min_gain_per_stop"),
        ({"rules": {"charging": "needed"}, "vehicles": [DIESEL, ELECTRIC]}, 'charging = "needed"'),
        ({"rules": {"charging": "needed"}, "vehicles": [DIESEL, ELECTRIC | {"count": 0}]}, None),
        ({"rules": {"reload": True}}, "rules.reload"),
        ({"second": {"broken": 1}, "rules": {"collect_broken": True}}, "rules.collect_broken"),
        ({"second": {"broken": 1}}, None),
        ({"depots": TWO}, "several depots"),
        ({"depots": [TWO[0] | {"bikes": 0}]}, "a depot's stock"),
        ({"vehicles": [DIESEL | {"shift_minutes": 60}, ELECTRIC]}, "vehicles.shift_minutes"),
        ({"vehicles": [DIESEL | {"cost_per_hour": 1}, ELECTRIC]}, "vehicles.cost_per_hour"),
    ],
)
def test_what_the_papers_model_lacks_is_named(keys, beyond):
    assert numbers(**keys).beyond_the_paper() == [beyond] * bool(beyond)


@pytest.mark.parametrize(
    ("keys", "with_work", "required"),
    [
        ({}, {"s1"}, set()),
        ({"rules": {"serve": "all"}}, {"s1"}, {"s1"}),
        ({"targets": {"must": ["s1", "s2"]}}, {"s1"}, {"s1"}),
        ({"second": {"broken": 1}, "rules": {"serve": "all", "collect_broken": True}}, {"s1", "s2"}, {"s1"}),
    ],
)
def test_which_stations_have_work_and_which_are_required(keys, with_work, required):
    case = numbers(**keys)
    found = [{case.ids[place] for place in flags.nonzero()[0]} for flags in (case.needs_visit, case.must_serve)]
    assert found == [with_work, required]


def test_places_are_the_depots_then_the_stations_then_the_chargers():
    case = numbers(depots=TWO, chargers=[(1, 1, 50)])
    assert [case.kind(place) for place in range(5)] == ["depot", "depot", "station", "station", "charger"]


def test_a_km_costs_its_energy_and_its_carbon():
    case = numbers(vehicles=[DIESEL | {"co2_kg_per_km": 3}], carbon_cost_per_kg=0.5)
    assert case.cost_per_km(case.vehicles[0]) == 2.5
