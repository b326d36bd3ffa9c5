"""Road downloads, through the real osmnx code, from a loopback Overpass server."""

import json
import socket
from urllib.parse import unquote_plus

import osmnx
import pytest
from support import cut_off, grid_ways, osm_elements, solve, town, trickle

from geobrp import InputError

ELEMENTS = osm_elements([*grid_ways(), ([(0, 0), (4, 4)], {"access": "no"})])
ROADS = json.dumps({"elements": ELEMENTS}).encode()


@pytest.fixture
def overpass(server, monkeypatch):
    monkeypatch.setenv("GEOBRP_OVERPASS_URL", f"{server.url}/api")
    server.replies["/api/interpreter"] = [ROADS]
    return server


def test_roads_are_downloaded_once_filtered_and_osmnx_is_left_as_it_was(overpass, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings, resolver = dict(vars(osmnx.settings)), socket.getaddrinfo
    plan = solve(town(None, [(4, 4, 1)]))
    assert (plan.to_dict()["distances"], plan.routes["km"][0]) == (
        "roads",
        pytest.approx(16 * 0.1112, rel=0.002),
    )
    assert (vars(osmnx.settings), socket.getaddrinfo) == (settings, resolver)
    solve(town(None, [(4, 3.9, 1)]))
    assert len(overpass.requests) == 1


def test_the_area_covers_a_way_round_the_zone(overpass):
    solve(town("download", [(4, 4, 1)], zone=(3, 3, 6, 80)))
    outline = unquote_plus(overpass.requests[0][1].decode()).split("'")[1].split()
    assert 60.09 < max(map(float, outline[::2])) < 60.12


def test_a_setting_names_another_server(server):
    server.replies["/other/interpreter"] = [429, 504, ROADS]
    assert solve(town("download", [(4, 4, 1)], travel={"overpass_url": f"{server.url}/other"})).status == "complete"


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (429, "429.*attempt 3 of 3"),
        (400, "400"),
        (cut_off, "cut off"),
        (b"<html>", "not complete JSON"),
        (json.dumps({"elements": ELEMENTS, "remark": "runtime error: timed out"}).encode(), "partial data"),
        (json.dumps({"elements": ELEMENTS[1:]}).encode(), "partial"),
        (b'{"elements": []}', "no road"),
        (trickle, "no complete reply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failed_download_is_an_error_if_asked_for_and_else_a_loud_fallback(overpass, reply, cause):
    overpass.replies["/api/interpreter"] = [reply]
    travel = {"download_seconds": 1} if reply is trickle else {}
    with pytest.raises(InputError, match=cause):
        solve(town("download", [(4, 4, 1)], travel=travel))
    assert "STRAIGHT LINES" in solve(town(None, [(4, 4, 1)], travel=travel)).warnings[1]


def test_offline_every_output_says_straight_lines(tmp_path):
    out = solve(town(None, [(4, 4, 1)])).save(tmp_path / "out")
    files = list(out.rglob("*.*"))
    assert len(files) == 8
    assert [path.name for path in files if b"STRAIGHT LINES" not in path.read_bytes()] == []


@pytest.mark.parametrize("stations", [[(-400, -800, 1), (400, 800, 1)], [(17_500, -35_000, 1)]])
def test_an_absurd_area_is_refused_before_any_request(overpass, stations):
    with pytest.raises(InputError, match=r"km²|swapped"):
        solve(town(None, stations))
    assert overpass.requests == []


def test_one_stray_station_does_not_stretch_the_area(overpass):
    plan = solve(town("download", [(4, 4, 1), (1, 1, 1), (-40_000, -9_000, 1)]))
    assert plan.unserved["id"].tolist() == ["s3"]
