"""Priorities, ranges, broken bikes, hours and a user's own columns."""

import pandas as pd
import pytest
from support import feed, read, save_feed, write

from geobrp import InputError
from geobrp._model.settings import Source
from geobrp._read.places.targets import join_targets
from geobrp._read.scenario_file import read_scenario_file, with_changes


def stations(tmp_path, headers, first, second):
    text = f"id,lon,lat,bikes,capacity,{headers}\na,25,60,3,10,{first}\nb,25.01,60,8,12,{second}\n"
    return write(tmp_path / "s.csv", text)


def values(frame, *names):
    return frame[list(names)].astype(object).where(frame[list(names)].notna(), None).to_numpy().tolist()


def test_priority_range_and_broken_bikes(tmp_path):
    frame = read(stations(tmp_path, "Priority,target_min,target_max,broken", "2.5,4,6,1", ",,,")).frame
    assert values(frame, "priority", "target_min", "target_max", "broken") == [[2.5, 4, 6, 1], [None] * 4]


@pytest.mark.parametrize(("name", "cell"), [("priority", "high"), ("broken", "yes"), ("target_min", "low")])
def test_a_column_of_that_name_may_hold_something_else(tmp_path, name, cell):
    path = stations(tmp_path, name, cell, cell)
    places = read(path)
    assert values(places.frame, name, f"{name}_source") == [[None, cell]] * 2
    assert f"'{name}' holds something else" in places.notes[0]
    with pytest.raises(InputError, match="row 2"):
        read(path, columns={name: name})


def test_a_column_that_is_nearly_right_gets_a_warning(tmp_path):
    assert "row 3 (id b): priority is '2x'" in read(stations(tmp_path, "priority", "1", "2x")).warnings[0]


def test_a_range_the_wrong_way_round_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 3 \(id b\): target_min is '7', which is more than target_max"):
        read(stations(tmp_path, "target_min,target_max", "1,2", "7,5"))


def test_a_table_of_targets_replaces_only_what_it_states(tmp_path):
    table = pd.DataFrame({"id": ["b", "a"], "target_min": [2, None], "priority": [None, 3]})
    path = stations(tmp_path, "target,priority", "5,1", "6,2")
    joined = join_targets(read(path).frame, Source(path=table))[0]
    assert values(joined, "target", "target_min", "priority") == [[5, None, 3], [None, 2, 2]]


def test_a_feed_gives_broken_bikes_short_names_and_its_time_zone(tmp_path):
    files = feed(changes={"02": {"num_bikes_disabled": 2, "short_name": "5.10"}})
    places = read(save_feed(tmp_path, files | {"system_information": {"data": {"timezone": "Europe/Oslo"}}}))
    assert values(places.frame, "broken", "short_name") == [[None, ""], [2, "5.10"]]
    assert places.snapshot.timezone == "Europe/Oslo"


def test_own_columns_keep_their_values(tmp_path):
    places = read(stations(tmp_path, "district,postcode,floor,slope", "North,00100,1,0.5", "South,00200,,2"))
    assert places.own_columns == ("district", "postcode", "floor", "slope")
    assert values(places.frame, *places.own_columns) == [["North", "00100", 1, 0.5], ["South", "00200", None, 2]]


def test_a_zone_has_hours(tmp_path):
    path = write(tmp_path / "z.csv", 'name,hours,wkt\nC,Mo-Fr 07:30-19:30,"POLYGON ((1 1,2 1,2 2,1 1))"')
    assert read(path, "zones").frame["hours"].tolist() == ["Mo-Fr 07:30-19:30"]


def test_every_path_in_a_scenario_starts_from_its_folder(tmp_path):
    text = '[riders]\ntrips = ["a/*.csv", { path = "b.zip" }]\nlog = "log.csv"\n[output]\nlanguage = "fi.toml"'
    assert read_scenario_file(write(tmp_path / "s.toml", text)) == {
        "riders": {"trips": [tmp_path / "a/*.csv", {"path": tmp_path / "b.zip"}], "log": tmp_path / "log.csv"},
        "output": {"language": str(tmp_path / "fi.toml")},
    }


def test_what_was_read_reads_the_same_again(tmp_path):
    first = read(stations(tmp_path, "status,district", "OPEN,North", "CLOSED,South")).frame
    pd.testing.assert_frame_equal(read(first).frame, first)


@pytest.mark.parametrize("options", [{"columns": {"status": "", "power_kw": ""}}, {"where": {"Status": "planned"}}])
def test_what_the_user_overruled_stays_so_when_the_chargers_are_read_again(tmp_path, options):
    first = read(write(tmp_path / "c.csv", "lon,lat,Status,Leistung\n10,50,planned,22"), "chargers", **options).frame
    pd.testing.assert_frame_equal(read(first.dropna(axis="columns"), "chargers").frame, first)


def test_dotted_keys_reach_a_depot_and_one_depot_replaces_several():
    values = {"depots": [{"name": "north", "bikes": 1}, {"name": "south"}]}
    assert with_changes(values, {"depots.south.bikes": 5})["depots"][1] == {"name": "south", "bikes": 5}
    assert with_changes(values, {"depot": (1, 2)}) == {"depot": [1, 2]}
    assert with_changes({"depot": [1, 2]}, values) == values
    with pytest.raises(InputError, match="no depot is called 'east'"):
        with_changes(values, {"depots.east.bikes": 5})
