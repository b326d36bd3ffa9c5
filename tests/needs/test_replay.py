import json

import pytest
from riding import system, trips
from support import cli, write

import geobrp

SCENARIO = """stations = "stations.csv"
roads = "plane"
depot = { x = 0, y = 0 }
"""
# Three rentals on Monday, one on Tuesday, and five on Saturday.
DAYS = trips(*[(8, "a", "b")] * 3, (24 + 8, "a", "b"), *[(5 * 24 + 8, "a", "b")] * 5)


def moving(*stops, **fields):
    calls = [{"kind": "station", "id": station, "bikes": bikes} for station, bikes in stops]
    return {"routes": [{"vehicle": "diesel", "stops": [{"kind": "depot"}, *calls, {"kind": "depot"}]}], **fields}


def test_every_chosen_day_starts_from_the_same_levels():
    result = geobrp.replay(system(bikes=[0, 10]), moving(("b", 2), ("a", -2)), DAYS)
    assert (result.days, result.lost_without_plan, result.lost_with_plan) == (2, 4, 1)
    assert result.by_day.to_numpy().tolist() == [[6, 6, 2], [2, 2, 0]]
    assert result.by_station.drop(columns="name").loc["a"].tolist() == [2, 2, 0.5]


@pytest.mark.parametrize(("bikes", "lost"), [(0, 0), (10, 1)])
def test_on_a_tie_the_return_comes_first(bikes, lost):
    day = trips((8.25, "a", "b"), (8, "b", "a"))
    assert geobrp.replay(system(bikes=[bikes, 5]), moving(), day).lost_with_plan == lost


def test_only_the_hours_that_the_bikes_must_last_are_replayed():
    scenario = system({"trips": DAYS, "start": "09:00", "days": ["mon"]}, bikes=[0, 5])
    assert geobrp.replay(scenario, moving(), DAYS).lost_without_plan == 1


def test_days_that_the_plan_learnt_from_are_pointed_out():
    plan = moving(riders={"start": "00:00", "hours": 24, "learnt_from": ["2025-03-01", "2025-03-17"]})
    assert "1 of the 2 days" in geobrp.replay(system(), plan, DAYS).warnings[0]


@pytest.mark.parametrize(
    ("stop", "message"), [(("z", 1), "station z, unknown"), (("a", 6), "at station a"), (("b", -6), "at station b")]
)
def test_a_plan_for_other_stations_is_refused(stop, message):
    with pytest.raises(geobrp.InputError, match=message):
        geobrp.replay(system(), moving(stop), DAYS)


def test_the_command_prints_json_and_reads_trips_as_the_scenario_does(tmp_path):
    write(tmp_path / "stations.csv", "id,x,y,capacity,bikes\na,1,0,10,0\nb,2,0,10,10\n")
    scenario = write(
        tmp_path / "s.toml", SCENARIO + '[riders]\ntrips = { path = "gone.csv", columns = { end_id = "Z" } }'
    )
    DAYS.rename(columns={"end_id": "Z"}).to_csv(tmp_path / "days.csv")
    command = [
        "replay",
        scenario,
        write(tmp_path / "plan.json", moving(("b", 2), ("a", -2))),
        "--trips",
        tmp_path / "days.csv",
    ]
    printed = json.loads(cli(*command, "--json").out)
    assert (printed["days"], printed["lost_without_plan"], printed["lost_with_plan"]) == (2, 4, 1)
    assert (
        "On 1 day from 2025-03-22 to 2025-03-22, the plan would have saved 4.0"
        in cli(*command, "--set", "riders.days=weekends").out
    )


def test_san_francisco_loses_what_a_plain_count_gives(real_data):
    folder = real_data / "riders" / "san-francisco"
    result = geobrp.replay(geobrp.Scenario.from_file(folder / "night.toml"), moving(), folder / "trips-2014-09.csv.gz")
    assert (result.days, result.lost_without_plan) == (22, pytest.approx(328.6, abs=0.05))
