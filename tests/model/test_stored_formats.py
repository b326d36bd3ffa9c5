"""What each release stored opens whole, and still passes `check`."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from support import ROOT, at, write

import geobrp
from geobrp._api.checking import stored_record
from geobrp._api.scenario import case_of
from geobrp._base.progress import SILENT
from geobrp._model.audit import audit
from geobrp._model.record import FORMAT

FOLDERS = sorted((ROOT / "tests" / "formats").iterdir())


def stored(number):
    return json.loads((FOLDERS[number - 1] / "plan.json").read_text(encoding="utf-8"))


def holds(whole, part):
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_every_format_has_a_sample():
    assert [stored(int(folder.name))["format"] for folder in FOLDERS] == list(range(1, FORMAT + 1))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_plan_opens_whole_and_is_saved_in_todays_format(folder, tmp_path):
    scenario, plan, document = geobrp.Scenario.from_file(folder), geobrp.Plan.load(folder), stored(int(folder.name))
    assert holds(plan.to_dict(), document | {"format": FORMAT})
    again = geobrp.Plan.load(plan.save(tmp_path / "again"))
    assert again.to_dict() == plan.to_dict()
    assert geobrp.check(scenario, folder) == geobrp.check(scenario, again) == []


def test_a_plan_of_format_1_gains_its_totals():
    document = geobrp.Plan.load(FOLDERS[0]).to_dict()
    assert document["totals"] == {"picked_up": 38, "delivered": 27, "from_depot": 0, "to_depot": 11, "broken": 0}
    assert (document["made_in_format"], document["cost"]["crew"]) == (1, 0)


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(geobrp.InputError, match="Upgrade geobrp"):
        geobrp.Plan.load(write(tmp_path / "plan.json", stored(2) | {"format": FORMAT + 1}))


def test_the_default_fleet_filled_its_batteries_in_format_1():
    places = pd.DataFrame([("a", *at(1, 0), 1, 22)], columns=["id", "lon", "lat", "demand", "power_kw"])
    scenario = geobrp.Scenario(stations=places, chargers=places, depot=at(-20, 0), roads="straight")
    stops = [{"kind": "depot"}, {"kind": "charger", "id": "a"}, {"kind": "depot", "charge_kwh": 48.93}]
    document = {"format": 1, "routes": [{"vehicle": "e-van", "stops": stops}]}
    assert geobrp.check(scenario, document) == []
    assert geobrp.check(scenario, document | {"format": 2})
    assert geobrp.check(scenario.with_changes({"rules.charging": "needed"}), document)


@pytest.mark.parametrize(("number", "is_explained"), [(1, True), (2, False)])
def test_check_says_why_the_minutes_of_format_1_no_longer_hold_on_roads(number, is_explained):
    case = case_of(geobrp.Scenario.from_file(FOLDERS[0]))
    problem = case.measured(1, SILENT)[1]
    with_turns = replace(problem, distances="roads", minutes=problem.minutes + 1)
    found = audit(with_turns, stored_record(stored(1) | {"format": number, "distances": "roads"}), case.needs)
    assert (found.broken_rules, bool(found.stale_figures)) == ([], True)
    assert [line.endswith("take 6.0 minutes more on 1 route.") for line in found.explanations] == [True] * is_explained
