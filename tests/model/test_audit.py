"""What `check` makes of a plan that was edited or spoilt."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from support import DIESEL, cli, problem, system, tour, write

import geobrp
from geobrp._api.checking import examine, stored_record
from geobrp._api.scenario import case_of
from geobrp._base.progress import SILENT
from geobrp._model.audit import audit as audit_of
from geobrp._model.checker import derive

STATIONS = [
    {"x": 6, "bikes": 10, "capacity": 10, "target": 5},
    {"x": 6, "y": 8, "bikes": 0, "capacity": 10, "target": 5},
    {"x": 90, "bikes": 8, "capacity": 10, "target": 5},
]
DEPOT = {"kind": "depot"}
WORK = [{"kind": "station", "id": "s1", "bikes": 5}, {"kind": "station", "id": "s2", "bikes": -5}]


@pytest.fixture(scope="module")
def scenario():
    return system(STATIONS, [DIESEL | {"max_km": 50}], rules={"unserved_bike_cost": 10, "start": "22:00"})


def examined(scenario, document):
    return examine(case_of(scenario), stored_record(document), SILENT)


def decisions(stops=WORK, first=DEPOT, last=DEPOT):
    return {"routes": [{"vehicle": "diesel", "stops": [first, *stops, last]}]}


@pytest.fixture(scope="module")
def sound(scenario):
    return geobrp.Plan(examined(scenario, decisions()).redrawn()).to_dict()


def edited(document, path, value):
    document = copy.deepcopy(document)
    *steps, last = [int(step) if step.isdigit() else step for step in path.split(".")]
    holder = document
    for step in steps:
        holder = holder[step]
    if isinstance(holder, list) and last == len(holder):
        holder.append(value)
    else:
        holder[last] = value
    return document


def test_a_plan_needs_only_its_decisions_and_is_sound_when_drawn_again(scenario, sound):
    assert geobrp.check(scenario, decisions()) == geobrp.check(scenario, sound) == []
    assert geobrp.check(scenario, edited(sound, "routes.0.km", 24.01)) == []  # People round.


@pytest.mark.parametrize(
    ("path", "value", "finding"),
    [
        ("cost.total", 1, "the plan's cost: total is stated as 1, but works out as 124"),
        ("cost.crew", 1, "crew is stated as 1, but works out as 0"),
        ("routes.0.km", 24.02, "diesel-1: km is stated as 24.02, but works out as 24"),
        ("routes.0.minutes", 1, "minutes is stated as 1"),
        ("routes.0.cost", 1, "cost is stated as 1"),
        ("routes.0.kwh", 1, "kwh is stated as 1"),
        ("routes.0.co2_kg", 1, "co2_kg is stated as 1"),
        ("routes.0.bikes_moved", 1, "bikes_moved is stated as 1"),
        ("routes.0.broken", 1, "broken is stated as 1"),
        ("routes.0.energy", "electric", "energy is stated as electric, but works out as combustion"),
        ("routes.0.stops.1.km", 3, "diesel-1, stop 1: km is stated as 3, but works out as 6"),
        ("routes.0.stops.1.load", 3, "stop 1: load is stated as 3"),
        ("routes.0.stops.2.clock", "22:00", "stop 2: clock is stated as 22:00, but works out as 22:14"),
        ("routes.0.stops.2.bikes_after", 9, "stop 2: bikes_after is stated as 9, but works out as 5"),
        ("routes.1", {"vehicle": "diesel", "km": 500, "stops": [DEPOT] * 2}, "which has no stops: km is stated as 500"),
        ("routes.1", {"vehicle": "diesel", "stops": [DEPOT | {"load": 99}, DEPOT]}, "no stops: load is stated as 99"),
        ("unserved.1", {"id": "s1", "bikes": 1}, "station s1: `unserved` states 1 bike, but it is 0"),
        ("unserved.1", {"id": "s3", "bikes": 3}, "station s3: `unserved` lists it 2 times"),
        ("unserved", [{"id": "s3", "bikes": 99}, {"id": "s3", "bikes": 3}], "lists it 2 times"),
        ("unserved", [], "station s3: `unserved` states 0 bikes, but it is 3"),
        ("unserved_cost", 0, "unserved_cost is stated as 0, but works out as 30"),
        ("status", "complete", "status is stated as complete, but works out as partial"),
        ("after.bikes_off_target", 0, "`after`: bikes_off_target is stated as 0, but works out as 3"),
        ("after.full_stations", 1, "`after`: full_stations is stated as 1, but works out as 0"),
        ("before.empty_stations", 7, "`before`: empty_stations is stated as 7, but works out as 1"),
        ("before.lost_trips", 7, "lost_trips is stated as 7"),
        ("lost_trips_at_best", 7, "lost_trips_at_best is stated as 7"),
        ("totals.delivered", 7, "`totals`: delivered is stated as 7, but works out as 5"),
        ("depots.0.gets", 7, "`depots`, depot: gets is stated as 7"),
        ("depots.0.name", "x", "`depots` lists 'x'"),
        ("distances", "matrix", "made with matrix distances"),
    ],
)
def test_a_wrong_figure_is_stale_and_breaks_no_rule(scenario, sound, path, value, finding):
    audit = examined(scenario, edited(sound, path, value)).audit
    assert (audit.broken_rules, [finding in text for text in audit.stale_figures]) == ([], [True]), audit.stale_figures


@pytest.mark.parametrize(
    ("path", "value", "finding"),
    [
        ("routes.0.stops.1.lod", 99, "unknown key 'lod' in routes[0].stops[1]. Did you mean 'load'?"),
        ("cost.totl", 1, "unknown key 'totl' in cost."),
        ("unserverd", [], "unknown key 'unserverd'. Did you mean 'unserved'?"),
        ("routes.0.stops.0.bikes", 4, "at its first stop"),
        ("routes.0.stops.0.broken", 1, "at its first stop"),
        ("routes.0.stops.3.bikes", -4, "at its last stop"),
        ("routes.0.stops.3.broken", -4, "at its last stop"),
        ("routes.0.stops.2.id", "s9", "stops at station s9, which is not among"),
        ("routes.0.stops.3.id", "garage", "must begin and end at the depot"),
        ("routes.0.stops", [DEPOT, *WORK], "must begin and end at the depot"),
        ("routes.0.stops", [*WORK, DEPOT], "must begin and end at the depot"),
        ("routes.0.stops", [DEPOT], "must begin and end at the depot"),
        ("routes.0.stops", [], "must begin and end at the depot"),
        ("routes.0.vehicle", "lorry", "diesel-1 uses the unknown vehicle 'lorry'"),
        ("routes.1", {"id": "diesel-1", "vehicle": "diesel", "stops": [DEPOT] * 2}, "two routes are called 'diesel-1'"),
    ],
)
def test_a_decision_that_cannot_be_read_is_named_alone(scenario, sound, path, value, finding):
    audit = examined(scenario, edited(sound, path, value)).audit
    assert ([finding in text for text in audit.broken_rules], audit.stale_figures) == ([True], []), audit.broken_rules


def test_a_key_that_is_misspelt_at_every_stop_is_named_once(scenario):
    stops = [{"kind": "station", "id": stop["id"], "bike": stop["bikes"]} for stop in WORK]
    finding = "unknown key 'bike' in routes[0].stops[1] and 1 more. Did you mean 'bikes'?"
    assert geobrp.check(scenario, decisions(stops)) == [finding]


def test_a_route_without_an_id_may_not_take_the_name_of_another(scenario):
    document = {
        "routes": [decisions()["routes"][0] | {"id": "diesel-2"}, *decisions([WORK[0] | {"bikes": 0}])["routes"]]
    }
    assert geobrp.check(scenario, document) == [
        "route 2 has no id, and 'diesel-2' is taken by another route. Give it an id"
    ]


def test_an_edit_that_keeps_the_rules_leaves_only_stale_figures(scenario, sound):
    audit = examined(scenario, edited(sound, "routes.0.stops.2.bikes", -4)).audit
    assert (audit.broken_rules, bool(audit.stale_figures), audit.explanations) == ([], True, [])
    assert "load of -1" in examined(scenario, edited(sound, "routes.0.stops.1.bikes", 4)).audit.broken_rules[0]


def test_only_the_first_few_stale_figures_of_a_route_are_listed(scenario, sound):
    findings = geobrp.check(scenario.with_changes({"travel.speed_kmh": 30}), sound)
    assert findings[-2:] == [
        "diesel-1, stop 2: minute is stated as 14, but works out as 28",
        "diesel-1: 3 more figures differ",
    ]


def test_a_van_whose_stops_were_removed_costs_nothing(scenario):
    assert geobrp.check(scenario, decisions([]) | {"cost": {"total": 0}}) == []


@pytest.mark.parametrize("first", [{"load": 2}, {"bikes": 2}, {"bikes": 2, "load": 2}])
def test_the_start_load_may_be_written_as_load_or_as_bikes(scenario, first):
    stocked = scenario.with_changes({"depot": {"x": 0, "y": 0, "bikes": 2}})
    audit = examined(stocked, decisions(first=DEPOT | first)).audit
    assert (audit.broken_rules, audit.tours[0].start_load) == ([], 2)


def test_a_route_ends_at_the_depot_of_its_type():
    depots = [{"name": "a", "x": 0, "y": 0}, {"name": "b", "x": 1, "y": 0}]
    scenario = system(STATIONS, [DIESEL | {"depot": "b"}], depots=depots, rules={"reload": True})
    reload = DEPOT | {"id": "a", "bikes": -5}
    assert geobrp.check(scenario, decisions([WORK[0], reload], last=DEPOT | {"id": "b"})) == []
    assert geobrp.check(scenario, decisions(last=DEPOT | {"id": "a"})) == ["route 1 must begin and end at depot b"]


def test_done_stops_and_headings_are_read_as_decisions(scenario):
    tours = examined(scenario, decisions([WORK[0] | {"done": True, "heading": 90}, WORK[1]])).audit.tours
    case = problem(scenario)
    assert tours == [tour(case, ("s1", 5, 0, 90.0, True), ("s2", -5))]
    assert derive(case, tours).routes[0].stops[1].done


class Sides:
    """Each leg takes 10 minutes, or 5 if it ends facing east."""

    def legs(self, matrix, path):
        minutes = np.array([5.0 if call.heading == 90 else 10.0 for call in path[1:]])
        return minutes, minutes

    def best_headings(self, matrix, path):
        return [call._replace(heading=90.0) for call in path]


@pytest.mark.parametrize(
    ("shift", "stated", "minutes"), [(30, None, 30), (20, None, 20), (19, None, 30), (20, 270, 30)]
)
def test_a_route_with_no_headings_takes_the_best_sides_if_that_saves_it(scenario, shift, stated, minutes):
    case = case_of(scenario.with_changes({"rules.shift_minutes": shift}))
    numbers = replace(case.measured(1, SILENT)[1], kerbs=Sides())
    record = stored_record(decisions([WORK[0] | {"heading": stated}, WORK[1]]))
    assert audit_of(numbers, record, case.needs).derived.routes[0].minutes == minutes


def test_check_says_when_the_settings_have_changed(scenario, sound):
    changed = scenario.with_changes(
        {"rules.shift_minutes": 20, "vehicles.diesel.max_km": 60, "rules.serve": "neediest"}
    )
    assert geobrp.check(changed, sound) == [
        "diesel-1 takes 24.0 minutes, over the shift (20)",
        'The plan was made with other settings: rules.serve was "most" and is "neediest", rules.shift_minutes was not '
        "set and is 20, vehicles.diesel.max_km was 50 and is 60.",
    ]
    assert geobrp.check(scenario.with_changes({"rules.shift_minutes": 30}), sound) == []


def test_check_says_when_the_demands_have_changed(sound):
    now = system([STATIONS[0] | {"target": 6}, *STATIONS[1:]], [DIESEL | {"max_km": 50}], rules=sound["rules"])
    assert geobrp.check(now, sound)[-1].startswith("The plan was made for 13 bikes off target, and there are now 12.")


def test_only_a_plan_that_breaks_no_rule_is_drawn_again(tmp_path, scenario, sound):
    folder = scenario.save(tmp_path / "scenario") / "scenario.toml"
    stale = write(tmp_path / "stale.json", edited(sound, "cost.total", 1))
    spoilt = write(tmp_path / "spoilt.json", edited(sound, "routes.0.stops.1.bike", 1))
    assert [cli("check", folder, plan).status for plan in (stale, spoilt)] == [1, 1]
    assert [cli("check", folder, plan, "--out", tmp_path / plan.stem).status for plan in (stale, spoilt)] == [0, 1]
    assert (geobrp.Plan.load(tmp_path / "stale").cost, (tmp_path / "spoilt").exists()) == (124, False)
