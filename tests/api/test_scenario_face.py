"""Editing a scenario's tables, and saving it."""

import pickle
import pydoc
import shutil

import pandas as pd
import pytest
import shapely
from support import DIESEL, at, feed, plane, problem, serve_feed, solve, write

import geobrp
from geobrp._api.examples import example_folder
from geobrp._api.scenario import case_of


def docks(**keys):
    """Two stations of ten docks, with 8 bikes and 2, that both aim for 5."""
    stations = pd.DataFrame(
        {"id": ["a", "b"], "x": [1, 2], "y": 0, "bikes": [8, 2], "docks": [2, 8], "crew": ["N", "S"]}
    )
    keys = {"vehicles": [DIESEL], "targets": {"fill": 0.5}} | keys
    return geobrp.Scenario(stations=stations, depot=(0, 0), roads="plane", **keys)


def planned_demand(scenario):
    numbers = problem(scenario)
    return {numbers.ids[place]: numbers.demand[place] for place in numbers.stations}


@pytest.mark.parametrize(
    ("column", "value", "demand"), [("bikes", 10, 5), ("target", 7, 1), ("demand", -1, -1), ("capacity", 20, -2)]
)
def test_an_edit_in_place_reaches_the_plan_and_the_demand_follows_it(column, value, demand):
    scenario = docks()
    scenario.stations.loc[0, column] = value
    assert planned_demand(scenario) == {"a": demand, "b": -3}
    assert scenario.stations.loc[0, [column, "demand", "crew"]].tolist() == [value, demand, "N"]


def test_a_table_that_is_held_stays_the_scenarios_own():
    scenario = docks()
    table = scenario.stations
    table.loc[0, "demand"] = 1
    assert planned_demand(scenario)["a"] == 1
    table.loc[0, "target"] = 6
    assert (planned_demand(scenario)["a"], table.loc[0, "demand"], table.crs) == (2, 2, None)


def test_rows_go_and_columns_come():
    scenario = docks()
    scenario.stations["ward"] = ["east", "west"]
    scenario.stations = scenario.stations.drop(index=0)
    assert (planned_demand(scenario), scenario.stations["ward"].tolist()) == ({"b": -3}, ["west"])
    scenario.stations = scenario.stations.assign(bikes=9)
    assert planned_demand(scenario) == {"b": 4}


def test_chargers_and_zones_are_edited_alike():
    scenario = plane([(10, 0, 1)], chargers=[(5, 0, 50)], zone=(9, -1, 11, 1))
    scenario.chargers.loc[0, "power_kw"] = 7
    scenario.zones.loc[0, "geometry"] = shapely.box(20, 20, 21, 21)
    assert (problem(scenario).charger_kw.tolist(), problem(scenario).in_zone.any()) == ([7], False)


def test_a_bad_edit_is_undone_with_its_cause():
    scenario = docks()
    scenario.stations.loc[1, "id"] = "a"
    with pytest.raises(geobrp.InputError, match=r"edit to scenario\.stations was undone.*'a'"):
        geobrp.solve(scenario)
    assert scenario.stations["id"].tolist() == ["a", "b"]


def test_a_table_edited_for_a_copy_leaves_the_original_alone():
    scenario = docks()
    table = scenario.stations
    table["demand"] = [1, -1]
    assert planned_demand(scenario.with_changes({"stations": table})) == {"a": 1, "b": -1}
    assert planned_demand(scenario) == {"a": 3, "b": -3}


def test_an_edit_survives_pickling():
    scenario = docks()
    scenario.stations.loc[0, "bikes"] = 9
    assert planned_demand(pickle.loads(pickle.dumps(scenario)))["a"] == 4


def assert_reopens(scenario, folder):
    """From another place, so that it cannot lean on where it was written."""
    reopened = geobrp.Scenario.from_file(scenario.save(folder).rename(folder.with_name("moved")) / "scenario.toml")
    for name in ("stations", "chargers", "zones"):
        pd.testing.assert_frame_equal(getattr(reopened, name), getattr(scenario, name))
    sources = {"stations", "chargers", "zones", "roads", "name"}
    one, other = (
        case_of(each).inputs.settings.model_dump(
            exclude=dict.fromkeys(sources, True) | {"targets": {"table"}, "riders": {"trips", "rates", "log"}}
        )
        for each in (scenario, reopened)
    )
    assert one == other
    return reopened


def test_a_saved_city_opens_again_without_its_first_files(tmp_path):
    city = shutil.copytree(example_folder("helsinki"), tmp_path / "city")
    scenario = geobrp.Scenario.from_file(city, {"vehicles.e-van.count": 3})
    scenario.stations.loc[0, "bikes"] = 1
    reopened = assert_reopens(scenario, tmp_path / "saved")
    km = problem(scenario).km
    shutil.rmtree(city)
    assert (problem(reopened).km == km).all()


def test_tables_in_memory_are_saved(tmp_path):
    rates = pd.DataFrame({"id": ["a", "b"], "time": "00:00", "rentals_per_hour": [1, 0], "returns_per_hour": [0, 1]})
    targets = {"table": pd.DataFrame({"id": ["a"], "priority": [2]}), "skip": ["b"]}
    scenario = docks(riders={"rates": rates}, targets=targets, zones=shapely.box(0.5, -1, 1.5, 1))
    assert assert_reopens(scenario, tmp_path / "saved").rules.serve == "riders"


def test_a_feed_is_saved_as_it_was_without_its_key(tmp_path, server):
    source = {"path": serve_feed(server, feed()) + "?key=SECRET", "headers": {"X-Key": "SECRET"}}
    assert_reopens(geobrp.Scenario(stations=source, depot=at(0, 0), roads="straight"), tmp_path / "saved")
    assert not [path for path in (tmp_path / "moved").rglob("*.*") if b"SECRET" in path.read_bytes()]


def test_a_plan_for_an_edited_feed_passes_against_its_own_snapshot(tmp_path, server):
    scenario = geobrp.Scenario(stations=serve_feed(server, feed()), depot=at(0, 0), roads="straight", vehicles=[DIESEL])
    scenario.stations.loc[0, "bikes"] = 6
    folder = solve(scenario, iterations=20).save(tmp_path / "plan")
    assert geobrp.Plan.load(folder).stations["demand"].tolist() == [3, -3]
    assert geobrp.check(geobrp.Scenario.from_file(folder / "snapshot"), folder) == []


def test_saving_spares_a_users_own_scenario(tmp_path):
    own = write(tmp_path / "scenario.toml", "# mine")
    with pytest.raises(geobrp.InputError, match=r"scenario\.toml"):
        docks().save(tmp_path)
    assert own.read_text() == "# mine"
    assert len(geobrp.Scenario.from_file(docks().save(tmp_path, overwrite=True)).stations) == 2


@pytest.mark.parametrize("name", geobrp.__all__)
def test_help_explains_every_public_name_with_real_types(name):
    thing = getattr(geobrp, name)
    members = [member for key, member in vars(thing).items() if key == "__init__" or not key.startswith("_")]
    members = [] if hasattr(thing, "model_fields") else members
    assert thing.__doc__
    for member in [thing, *(getattr(one, "__func__", getattr(one, "fget", one)) for one in members)]:
        takes = {key: kind for key, kind in getattr(member, "__annotations__", {}).items() if key != "return"}
        assert "Any" not in str(takes)
        assert not callable(member) or member.__name__ == "__init__" or pydoc.getdoc(member), member
