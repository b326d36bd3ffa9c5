"""A dispatcher's order of stops, with the amounts and the charging left to geobrp."""

import pytest
from support import DIESEL, ELECTRIC, calls, cli, plane, write

import geobrp


def edited(*stations, vehicle="diesel", done=()):
    stops = [{"kind": "station", "id": key, "bikes": bikes, "done": True} for key, bikes in done]
    stops += [{"kind": "station", "id": key} for key in stations]
    return {"routes": [{"id": "mine", "vehicle": vehicle, "stops": [{"kind": "depot"}, *stops, {"kind": "depot"}]}]}


def test_the_order_is_kept_and_a_stop_that_can_do_nothing_is_named():
    scenario = plane([(10, 0, 6), (20, 0, -4), (30, 0, -2)])
    plan = geobrp.fix(scenario, edited("s3", "s1", "s2"), progress=False)
    assert (calls(plan), plan.routes["id"][0]) == ([[("s3", 0), ("s1", 6), ("s2", -4)]], "mine")
    assert ("s3 (mine)" in plan.warnings[-1], geobrp.check(scenario, plan)) == (True, [])


def test_a_charge_is_added_where_the_order_needs_one():
    scenario = plane([(70, 0, 1)], [ELECTRIC], [(50, 0, 60)])
    assert ("c1", 0) in calls(geobrp.fix(scenario, edited("s1", vehicle="e-van"), progress=False))[0]


def test_what_is_done_stays():
    plan = geobrp.fix(plane([(10, 0, 6), (20, 0, -6)]), edited("s2", done=[("s1", 2)]), progress=False)
    assert calls(plan) == [[("s1", 2), ("s2", -2)]]


@pytest.mark.parametrize(
    ("stations", "flags", "status", "message"),
    [
        (["s1"], ["--out", "new"], 0, "Written to new"),
        (["s1"], [], 2, "--fix needs --out"),
        (["s9"], ["--out", "new"], 1, "station s9"),
        (["s1", "s2"], ["--out", "new"], 1, "shift"),
    ],
)
def test_the_command_writes_every_output_or_says_why_not(tmp_path, monkeypatch, stations, flags, status, message):
    monkeypatch.chdir(plane([(10, 0, 6), (40, 0, -6)], [DIESEL], shift_minutes=30).save(tmp_path))
    result = cli("check", ".", write(tmp_path / "edited.json", edited(*stations)), "--fix", *flags)
    assert (result.status, message in result.out + result.err) == (status, True), result.err
    assert (tmp_path / "new" / "map.html").exists() == (status == 0)
