"""Road downloads, through the real osmnx in its child process, from a loopback Overpass server."""

import json
import os
import socket
import time
from urllib.parse import unquote_plus

import osmnx
import pytest
from support import cut_off, grid_ways, problem, solve, town, trickle
from towns import LONG_WAY, STUBS, blocks_there_and_back, elements

from geobrp import InputError

ELEMENTS = elements([*grid_ways(), ([(0, 0), (4, 4)], {"access": "no"})])
ROADS = json.dumps({"elements": ELEMENTS}).encode()


@pytest.fixture
def overpass(server, monkeypatch):
    monkeypatch.setenv("GEOBRP_OVERPASS_URL", f"{server.url}/api")
    server.replies["/api/interpreter"] = [ROADS]
    return server


def queries(server):
    return [unquote_plus(body.decode()) for path, body in server.requests if path.endswith("interpreter")]


def send(handler, status, body=b""):
    handler.send_response(status)
    handler.send_header("Content-Length", str(len(body)))
    handler.end_headers()
    handler.wfile.write(body)


def test_roads_and_their_restrictions_are_downloaded_once_and_osmnx_is_left_as_it_was(overpass, tmp_path, monkeypatch):
    ways = [([(0, 0), (2, 0)], {}), ([(2, 0), (4, 0)], {}), LONG_WAY, *STUBS, ([(0, 0), (5, 0)], {"access": "no"})]
    *streets, turn = elements(ways, turns=[({"restriction": "no_straight_on"}, 1, (2, 0), 2)])
    overpass.replies["/api/interpreter"] = [json.dumps({"elements": part}).encode() for part in (streets, [turn])]
    (folder := tmp_path / "here").mkdir()
    monkeypatch.chdir(folder)
    settings, resolver = dict(vars(osmnx.settings)), socket.getaddrinfo
    assert blocks_there_and_back(None) == (11, 5)
    assert (vars(osmnx.settings), socket.getaddrinfo, list(folder.iterdir())) == (settings, resolver, [])
    assert blocks_there_and_back(None, (5, 0.1)) == (11, 5)
    assert ["restriction" in query for query in queries(overpass)] == [False, True]


def test_the_users_osmnx_settings_and_cache_apply(server, tmp_path, monkeypatch):
    server.replies["/mine/interpreter"] = [ROADS]
    monkeypatch.delenv("GEOBRP_OVERPASS_URL")
    monkeypatch.setattr(osmnx.settings, "overpass_url", f"{server.url}/mine")
    monkeypatch.setattr(osmnx.settings, "overpass_settings", '[out:json][timeout:{timeout}][date:"2020-01-01"]')
    monkeypatch.setattr(osmnx.settings, "cache_folder", tmp_path / "osmnx")
    for cache in ("one", "another"):
        monkeypatch.setenv("GEOBRP_CACHE_DIR", str(tmp_path / cache))
        problem(town("download", [(4, 4, 1)], zone=(3, 3, 6, 80)))
    assert [("2020-01-01" in query, "highway" in query) for query in queries(server)] == [
        (True, True),
        (True, False),
        (True, False),
    ]
    # The area covers a way round the zone.
    assert 60.09 < max(map(float, queries(server)[0].split("'")[1].split()[::2])) < 60.12


def test_tiles_wait_for_a_slot(overpass, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "max_query_area_size", 5_000**2)
    free_at, refused = [0.0], []

    def status(handler):
        wait = free_at[0] - time.monotonic()
        line = "1 slots available now." if wait <= 0 else "Slot available after: 2026-01-01T00:00:00Z, in 1 seconds."
        send(handler, 200, f"Connected as: 1\nCurrent time: now\nRate limit: 1\n{line}\n".encode())

    def interpreter(handler):
        if time.monotonic() < free_at[0]:
            refused.append(handler.path)
            return send(handler, 429)
        free_at[0] = time.monotonic() + 0.9
        return send(handler, 200, ROADS)

    overpass.replies |= {"/api/status": [status], "/api/interpreter": [interpreter]}
    assert problem(town("download", [(4, 4, 1)])).distances == "roads"
    assert len(queries(overpass)) > 2
    assert refused == []


def test_finished_tiles_are_kept_for_the_next_try(overpass, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "max_query_area_size", 5_000**2)
    overpass.replies["/api/interpreter"] = [ROADS, 429]
    with pytest.raises(InputError, match=r"429 \(attempt 3 of 3\); 1 of \d tiles are kept"):
        problem(town("download", [(4, 4, 1)]))
    first = queries(overpass)[0]
    overpass.replies["/api/interpreter"] = [429, 504, ROADS]
    assert problem(town("download", [(4, 4, 1)])).distances == "roads"
    assert queries(overpass).count(first) == 1


def test_roads_without_their_restrictions_say_so_and_are_not_kept_as_whole(overpass):
    overpass.replies["/api/interpreter"] = [ROADS, 400, ROADS]
    for is_warned in (True, False):
        plan = solve(town(None, [(4, 4, 1)]))
        assert any("may make a banned turn" in warning for warning in plan.warnings) == is_warned
    assert len(queries(overpass)) == 3


def test_an_old_copy_serves_when_the_server_is_down_and_a_damaged_one_does_not(server, tmp_path):
    server.replies["/other/interpreter"] = [ROADS, ROADS, 400]
    travel = {"overpass_url": f"{server.url}/other"}
    problem(town("download", [(4, 4, 1)], travel=travel))
    (kept,) = (tmp_path / "cache" / "downloads").iterdir()
    os.utime(kept, (time.time() - 40 * 86_400,) * 2)
    assert "40 days old" in solve(town("download", [(4, 4, 1)], travel=travel)).warnings[0]
    kept.write_bytes(kept.read_bytes()[:100])
    with pytest.raises(InputError, match="answered 400"):
        problem(town("download", [(4, 4, 1)], travel=travel))


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (cut_off, "cut off"),
        (b"<html>", "not complete JSON"),
        (json.dumps({"elements": ELEMENTS, "remark": "runtime error: timed out"}).encode(), "partial data"),
        (json.dumps({"elements": ELEMENTS[1:]}).encode(), "partial"),
        (b'{"elements": []}', "no road"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_is_an_error(overpass, reply, cause):
    overpass.replies["/api/interpreter"] = [reply]
    with pytest.raises(InputError, match=cause):
        problem(town("download", [(4, 4, 1)]))


def test_after_the_deadline_nothing_goes_on_asking(overpass):
    overpass.replies["/api/status"] = [trickle]
    with pytest.raises(InputError, match="no complete reply within 1 s"):
        problem(town("download", [(4, 4, 1)], travel={"download_seconds": 1}))
    asked = len(overpass.requests)
    time.sleep(0.5)
    assert (len(overpass.requests), queries(overpass)) == (asked, [])


def test_offline_every_output_says_straight_lines(tmp_path):
    out = solve(town(None, [(4, 4, 1)])).save(tmp_path / "out")
    files = [path for path in out.rglob("*.*") if not path.name.startswith(".")]
    assert len(files) >= 8
    assert [path.name for path in files if b"STRAIGHT LINES" not in path.read_bytes()] == []


@pytest.mark.parametrize("stations", [[(-400, -800, 1), (400, 800, 1)], [(17_500, -35_000, 1)]])
def test_an_absurd_area_is_refused_before_any_request(overpass, stations):
    with pytest.raises(InputError, match=r"km²|swapped"):
        solve(town(None, stations))
    assert overpass.requests == []


def test_one_stray_station_does_not_stretch_the_area(overpass):
    plan = solve(town("download", [(4, 4, 1), (1, 1, 1), (-40_000, -9_000, 1)]))
    assert plan.unserved["id"].tolist() == ["s3"]
