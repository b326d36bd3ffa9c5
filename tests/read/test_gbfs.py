import json

import pytest
from support import cli, cut_off, feed, read, save_feed, serve_feed, solve, trickle, write

from geobrp import InputError, Scenario


@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_version_from_an_address_and_from_a_folder(server, tmp_path, version):
    for source in (serve_feed(server, feed(version), version), save_feed(tmp_path, feed(version))):
        places = read(source)
        assert places.frame[["id", "name", "bikes", "capacity"]].to_numpy().tolist() == [
            ["01", "Station 01", 10, 10],
            ["02", "Station 02", 0, 10],
        ]
        assert places.snapshot.time == "2026-01-02T03:00:00Z"


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"is_installed": 0}, "not installed"),
        ({"is_installed": "false"}, "not installed"),
        ({"lon": 0, "lat": 0}, "with no position"),
        ({"num_bikes_available": None}, "with no bike count"),
        ({"num_bikes_available": -1}, "with an unusable num_bikes_available"),
    ],
)
def test_an_unusable_station_is_left_out_and_reported(tmp_path, fields, reason):
    places = read(save_feed(tmp_path, feed(changes={"02": fields})))
    assert places.frame["id"].tolist() == ["01"]
    assert f"left out 1 station {reason}" in places.warnings[0]


def test_stations_in_one_file_only_are_reported(tmp_path):
    files = feed()
    files["station_status"]["data"]["stations"][1]["station_id"] = "03"
    assert [text.split(": ", 1)[1] for text in read(save_feed(tmp_path, files)).warnings] == [
        "left out 1 station with no status: 02",
        "left out 1 station with no information: 03",
    ]


@pytest.mark.parametrize(
    ("fields", "demand"),
    [
        ({}, -10),
        ({"num_docks_available": 4}, -4),
        ({"num_docks_available": None, "num_bikes_disabled": 2, "num_docks_disabled": 1}, -7),
        ({"num_docks_available": 0, "is_virtual_station": True}, -10),
        ({"num_docks_available": None, "capacity": None, "is_virtual_station": True}, 0),
        ({"num_docks_available": None, "capacity": None, "vehicle_types_capacity": [{"count": 3}]}, -3),
    ],
)
def test_only_working_docks_are_filled(tmp_path, fields, demand):
    scenario = Scenario(stations=save_feed(tmp_path, feed(changes={"02": fields})), depot=(25, 60), targets={"fill": 1})
    assert scenario.stations["demand"][1] == demand


def test_scooters_are_not_bikes(tmp_path):
    types = [
        {"vehicle_type_id": "b", "form_factor": "bicycle"},
        {"vehicle_type_id": "s", "form_factor": "scooter"},
    ]
    counts = [{"vehicle_type_id": "b", "count": 6}, {"vehicle_type_id": "s", "count": 4}]
    files = feed(changes={"01": {"vehicle_types_available": counts}}) | {
        "vehicle_types": {"data": {"vehicle_types": types}}
    }
    assert read(save_feed(tmp_path, files)).frame["bikes"].tolist() == [6, 0]


def test_a_system_closed_for_the_night_gets_a_plan(tmp_path):
    folder = save_feed(tmp_path, feed(changes={key: {"is_renting": False} for key in ("01", "02")}))
    plan = solve(Scenario(stations=folder, depot=(25, 60), roads="straight"))
    assert plan.to_dict()["before"].items() >= {"empty_stations": 1, "full_stations": 1, "bikes_off_target": 10}.items()
    assert plan.to_dict()["after"].items() >= {"empty_stations": 0, "full_stations": 0, "bikes_off_target": 0}.items()
    with pytest.raises(InputError, match="2 stations not renting"):
        read(folder, not_renting="skip")


@pytest.mark.parametrize(
    ("reply", "cause", "attempts"),
    [
        (404, "404", 1),
        (429, "429", 3),
        (500, "500", 3),
        (cut_off, "cut off", 3),
        (b"<html>Log in</html>", "web page", 1),
        (b'{"data": {"stat', "not valid JSON", 1),
        (b" " * 5000, "over the limit", 1),
        (trickle, "no complete reply within 1 s", 1),
    ],
)
def test_a_bad_reply_is_explained_after_bounded_retries(server, monkeypatch, reply, cause, attempts):
    monkeypatch.setattr("geobrp._base.limits.FEED_BYTES", 4000)
    monkeypatch.setattr("geobrp._read.download.DEADLINE_SECONDS", 1 if reply is trickle else 30)
    url = serve_feed(server, feed())
    server.replies["/status"] = [reply]
    with pytest.raises(InputError, match=cause):
        read(url)
    assert [path for path, _ in server.requests].count("/status") == attempts


def test_a_busy_server_is_asked_again(server):
    url = serve_feed(server, feed())
    server.replies["/status"][:0] = [429, 503]
    assert len(read(url).frame) == 2


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"datasets": [{"versions": [{"url": "http://127.0.0.1/one"}]}]}, "manifest.*127.0.0.1/one"),
        ({"feeds": [{"name": "vehicle_status", "url": "x"}]}, "dockless"),
        ({"feeds": [{"name": name, "url": "file:///feed.json"} for name in feed()]}, "not a web address"),
    ],
)
def test_a_discovery_file_that_leads_to_no_stations(server, data, cause):
    server.replies["/gbfs"] = [json.dumps({"data": data}).encode()]
    with pytest.raises(InputError, match=cause):
        read(f"{server.url}/gbfs")


def test_an_address_and_a_depot_are_enough_and_the_plan_can_be_checked_later(server, tmp_path):
    url, out = serve_feed(server, feed()) + "?key=secret", tmp_path / "out"
    assert cli("plan", "--stations", url, "--depot", "25,60", "--iterations", 50, "--out", out).status == 0
    assert json.loads((out / "plan.json").read_text())["snapshot_time"] == "2026-01-02T03:00:00Z"
    assert not any(b"secret" in path.read_bytes() for path in out.rglob("*.*"))
    server.replies.clear()
    live = write(tmp_path / "live.toml", f'stations = "{url}"\ndepot = {{ lon = 25, lat = 60 }}')
    for scenario in (live, out / "snapshot" / "scenario.toml"):
        assert cli("check", scenario, out / "plan.json").status == 0


def test_files_saved_under_other_names(tmp_path):
    files = feed()
    folder = save_feed(tmp_path, {"info": files["station_information"], "now": files["station_status"]})
    assert read(folder).frame["bikes"].tolist() == [10, 0]


@pytest.mark.parametrize(
    ("fields", "capacity"),
    [
        ({"num_docks_available": 999_999, "capacity": 999_999}, None),
        ({"num_docks_available": 996, "capacity": 1000}, None),
        ({"num_docks_available": 99, "capacity": None, "is_virtual_station": True}, None),
        ({"num_docks_available": 0, "capacity": None}, None),
        ({"num_docks_available": 255}, 10),
        ({"num_docks_available": 116, "capacity": 120}, 120),
        ({"num_docks_available": None, "is_valet_station": True}, 10),
        ({"num_docks_available": 1, "capacity": 2}, 2),
        ({"num_docks_available": 16, "capacity": 2}, 20),
    ],
)
def test_the_capacity_of_a_station_with_four_bikes(tmp_path, fields, capacity):
    frame = read(save_feed(tmp_path, feed(changes={"02": fields | {"num_bikes_available": 4}}))).frame
    assert frame["capacity"].fillna(-1).tolist() == [10, capacity or -1]


def test_version_3_lists_its_docks_by_type(tmp_path):
    types = [{"vehicle_type_id": "b", "form_factor": "bicycle"}, {"vehicle_type_id": "s", "form_factor": "moped"}]
    racks = [{"vehicle_type_ids": ["b", "s"], "count": 6}, {"vehicle_type_ids": ["s"], "count": 4}]
    files = feed(3, {"02": {"vehicle_docks_capacity": racks}}) | {"vehicle_types": {"data": {"vehicle_types": types}}}
    assert read(save_feed(tmp_path, files)).frame["capacity"].tolist() == [10, 6]
