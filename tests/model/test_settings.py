import pytest
from support import DIESEL, ELECTRIC, cli, plane, system, write

import geobrp
from geobrp import InputError, Rules, Scenario, Vehicle
from geobrp._api.scenario import case_of

TOML = """stations = "data/new.csv"
depot = { lon = 25.0, lat = 60.0 }
currency = "€"
[rules]
shift_minutes = 300
"""


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "data" / "new.csv", "id,lon,lat,demand\n1,25.001,60.0,3\n")
    return tmp_path


@pytest.mark.parametrize(
    "content",
    [
        TOML.encode("utf-8-sig"),
        TOML.encode("utf-16"),
        TOML.encode("cp1252"),
        TOML.replace("\n", "\r\n").encode(),
        TOML.replace("/", "\\").encode(),
        TOML.replace("/", "\\\\").encode(),
        TOML.replace('"€"', "\u201c€\u201d").encode(),
    ],
)
def test_scenarios_from_windows_editors_open(folder, content):
    scenario = Scenario.from_file(write(folder / "scenario.toml", content))
    assert (len(scenario.stations), scenario.rules.shift_minutes, case_of(scenario).inputs.settings.currency) == (
        1,
        300,
        "€",
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("minutes_per_stp = 2", "unknown key 'rules.minutes_per_stp'. Did you mean 'minutes_per_stop'"),
        ('zones = "z.geojson"', "Move 'zones' to the top"),
        ("tolerance = 2", "belongs in 'targets'"),
        ("minutes_per_stop = -1", "rules.minutes_per_stop is -1"),
        ("minutes_per_stop = nan", "finite"),
        ("minutes_per_stop = true", "cannot be true"),
        ("minutes_per_stop = 0,5", "decimals with a point"),
        ('serve = "some"', "'neediest' or 'riders'"),
        ('serve = "all"\nunserved_bike_cost = 1', "Remove one"),
        (
            '[[vehicles]]\nname = "a"\nenergy = "electric"\ncapacity = 5',
            "vehicles.a is electric, so it needs battery",
        ),
        ("[targets]\nfill = 50", "fraction from 0 to 1"),
        (f"[targets]\ntolerance = {10**400}", "targets.tolerance is a number of more than 300 digits"),
        (f"[targets]\ntolerance = {10**30}", "targets.tolerance is 1000.* less than or equal to 1000000000"),
        ('charging = "some"', "'full' or 'needed'"),
        ("reload = 2", "rules.reload is 2"),
        ("start = 2026-03-06", "rules.start is '2026-03-06', but should be a local time"),
        ('serve = "riders"', "needs past trips"),
        ("[riders]\nhours = 2", "needs trips or rates"),
        ('[riders]\ntrips = "t.csv"\nrates = "r.csv"', "both trips and rates"),
        ('[riders]\nrates = "r.csv"\nlog = "l.csv"', "has a log"),
        ('[riders]\nrates = "r.csv"\ndays = ["fr"]', 'riders.days is .* a list such as ."fri".'),
        ('[riders]\nrates = "r.csv"\nstart = "2026-03-06 06:00"', "riders.start is .* a time of day"),
        ('[output]\nunits = "feet"', "'km' or 'miles'"),
    ],
)
def test_a_bad_setting_names_the_file_the_key_and_the_fix(folder, line, message):
    with pytest.raises(InputError, match=f"(?s)scenario.toml.*{message}"):
        Scenario.from_file(write(folder / "scenario.toml", TOML + line))


def test_keywords_may_have_any_letter_case(folder):
    text = 'format = "1"\nroads = "Straight"\n' + TOML + 'serve = "ALL"'
    scenario = Scenario.from_file(write(folder / "scenario.toml", text))
    assert (scenario.rules.serve, case_of(scenario).inputs.settings.road_mode) == ("all", "straight")


def test_a_later_format_asks_for_an_upgrade(folder):
    with pytest.raises(InputError, match="Upgrade"):
        Scenario.from_file(write(folder / "scenario.toml", "format = 2\n" + TOML))


def test_settings_objects_raise_our_own_error():
    with pytest.raises(InputError, match="reserve"):
        Vehicle(**DIESEL, reserve=0.2)
    with pytest.raises(InputError, match="two vehicles are called 'diesel'"):
        plane([(1, 0, 1)], [DIESEL, DIESEL])
    with pytest.raises(InputError, match="Add charge_kw"):
        plane([(1, 0, 1)], [ELECTRIC | {"charge_kw": None}], chargers=[(1, 1, None)])


DEPOTS = [{"name": "north", "x": 0, "y": 0}, {"name": "south", "x": 0, "y": 1}]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"depot": None}, "'depot' is missing"),
        ({"depot": (0, 0), "depots": DEPOTS}, "has both 'depot' and"),
        ({"depots": [DEPOTS[0]] * 2}, "two depots are called 'north'"),
        ({"depots": [DEPOTS[0], DEPOTS[1] | {"bikes": -1}]}, "depots.south.bikes is -1"),
        ({"depots": [DEPOTS[0], {"name": "south", "x": 1}]}, "depots.south needs"),
        ({"depots": [DEPOTS[0], {"name": "south", "lon": 1, "lat": 1}]}, 'roads = "plane" needs'),
        ({"depots": DEPOTS, "vehicles": [DIESEL | {"depot": "suoth"}]}, r"diesel.depot is 'suoth'.*mean 'south'\?$"),
        ({"vehicles": [DIESEL | {"cost_per_hour": -1}]}, "vehicles.diesel.cost_per_hour is -1"),
        ({"vehicles": [DIESEL | {"shift_minutes": 0}]}, "vehicles.diesel.shift_minutes is 0"),
        ({"vehicles": [DIESEL | {"capacity": 10**5000}]}, "vehicles.diesel.capacity is a number of more than"),
    ],
)
def test_a_bad_depot_or_van_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        system([{"x": 1, "demand": 1}], **keys)


def test_one_fault_gives_one_line():
    with pytest.raises(InputError, match=r"'electric' or 'combustion'\.$"):
        plane([(1, 0, 1)], [DIESEL | {"energy": "diesel"}])


def test_changes_make_a_copy_and_none_removes_a_key():
    before = plane([(1, 0, 1)], [Vehicle(**DIESEL)], zone=(5, 5, 6, 6), shift_minutes=60)
    after = before.with_changes({"vehicles.diesel.count": 3, "zones": None, "rules.shift_minutes": None})
    assert (before.vehicles[0].count, len(before.zones), before.rules.shift_minutes) == (None, 1, 60)
    assert (after.vehicles[0].count, len(after.zones), after.rules) == (3, 0, Rules())
    with pytest.raises(InputError, match="Did you mean 'diesel'"):
        before.with_changes({"vehicles.deisel.count": 3})


def test_the_default_fleet_is_stated_and_can_be_changed(folder):
    scenario = Scenario.from_file(write(folder / "scenario.toml", TOML), changes={"vehicles.e-van.count": 5})
    assert "5 e-van (20 bikes) and 2 diesel (30 bikes), with a shift of 300 minutes" in scenario.warnings[0]


def test_init_writes_a_scenario_that_loads_and_never_overwrites_one(tmp_path):
    write(tmp_path / "stations.csv", "id,lon,lat,bikes,capacity\n1,24.94,60.17,3,10\n")
    assert cli("init", tmp_path).status == 0
    assert len(Scenario.from_file(tmp_path).vehicles) == 2
    assert cli("init", tmp_path).status == 2


def test_every_public_name_exists():
    assert all(getattr(geobrp, name).__doc__ for name in geobrp.__all__)
