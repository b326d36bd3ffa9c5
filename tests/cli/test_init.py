import re
import tomllib

import pytest
from support import cli, write

import geobrp
from geobrp._model.settings import DEFAULT_FLEET, Settings

STATIONS = "id,lon,lat,bikes,capacity\na,24.94,60.17,9,10\nb,24.95,60.17,1,10\n"
TRIPS = "start_time,end_time,start_id,end_id\n2026-03-02 08:00,2026-03-02 08:10,a,b\n"


def test_the_template_has_the_default_fleet_and_its_rules(tmp_path):
    assert cli("init", tmp_path).status == 0
    stations = write(tmp_path / "stations.csv", STATIONS)
    written, default = geobrp.Scenario.from_file(tmp_path), geobrp.Scenario(stations=stations, depot=(24.94, 60.17))
    assert (written.vehicles, written.rules.model_dump()) == (DEFAULT_FLEET, default.rules.model_dump())
    assert (written.rules.serve, written.rules.charging, written.rules.min_gain_per_stop) == ("neediest", "needed", 2)


def test_with_trips_it_plans_for_riders(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path / "may.csv", TRIPS).parent)
    assert cli("init", "city", "--trips", "may.csv").status == 0
    write(tmp_path / "city" / "stations.csv", STATIONS)
    rules = geobrp.Scenario.from_file("city").rules
    assert (rules.serve, rules.min_gain_per_stop) == ("riders", None)


def test_trips_that_do_not_steer_the_plan_get_a_warning(tmp_path):
    cli("init", write(tmp_path / "stations.csv", STATIONS).parent)
    flags = ["--roads", "straight", "--iterations", 10, "--jobs", 1, "--out", tmp_path / "out"]
    result = cli("plan", tmp_path, "--trips", write(tmp_path / "may.csv", TRIPS), *flags)
    assert (result.status, "add --set rules.serve=riders" in result.err) == (0, True)


def test_every_key_that_the_template_offers_is_valid(tmp_path):
    cli("init", tmp_path)
    text = re.sub(r"(?m)^(stations|# stations|depot) = .*$", "", (tmp_path / "scenario.toml").read_text("utf-8"))
    keys = tomllib.loads(re.sub(r"(?m)^# (?=\[|\w+ = )", "", text))
    settings = Settings.parse(keys | {"stations": "s.csv"}, "the template")
    assert (settings.depots[0].bikes, settings.rules.reload, settings.riders.hours) == (40, True, 16)


@pytest.mark.parametrize("flags", [[], ["--demo"]])
def test_a_scenario_that_exists_is_left_alone(tmp_path, flags):
    own = write(tmp_path / "scenario.toml", "# mine")
    assert (cli("init", tmp_path, *flags).status, own.read_text(), len(list(tmp_path.iterdir()))) == (2, "# mine", 1)
