"""A folder keeps the user's files, and holds one whole plan whatever happens to the runs that write there."""

import csv
import errno
import json
import os
import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import geopandas as gpd
import pytest
import shapely
from support import DIESEL, ROOT, at, cli, feed, plane, save_feed, serve_feed, solve, write

import geobrp
from geobrp import InputError, Plan
from geobrp._write.staging import settle, staged

RELEASED = ROOT / "tests" / "formats" / "1"
QUICK = ("--iterations", 50, "--jobs", 1)


@pytest.fixture(scope="module")
def one_van():
    return solve(plane([(1, 1, 1)]))


@pytest.fixture(scope="module")
def two_vans():
    return solve(plane([(1, 1, 10), (2, 2, 10)]))


@pytest.fixture
def scenario(tmp_path):
    return plane([(1, 1, 1)]).save(tmp_path / "scenario")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def sheets(folder):
    return sorted(path.name for path in folder.glob("drivers/*"))


def write_files(folder, files, kind="plan"):
    with staged(folder, kind) as draft:
        for name, text in files.items():
            write(draft / name, text)


@pytest.mark.parametrize("name", ["stops.csv", "map.html", "plan.json", "routes.geojson", "drivers/diesel-1.html"])
def test_a_users_file_stops_the_plan_before_the_search_unless_overwritten(scenario, tmp_path, monkeypatch, name):
    out = tmp_path / "out"
    write(out / name, '{"routes": "mine"}')
    before = contents(out)
    with monkeypatch.context() as patch:
        patch.setattr("geobrp._cli.commands.plan_case", lambda *_: pytest.fail("it searched"))
        refused = cli("plan", scenario, "--out", out)
    assert (refused.status, contents(out)) == (2, before)
    assert f"did not write {name}" in refused.err
    assert cli("plan", scenario, "--out", out, "--overwrite", *QUICK).status == 0
    assert cli("plan", scenario, "--out", out, *QUICK).status == 0


def test_solve_writes_beside_a_users_files_every_time(tmp_path):
    instance = write(tmp_path / "tiny.txt", "2\n0 1\n5\n0 3\n3 0\n")
    mine = write(tmp_path / "out" / "stops.csv", "mine")
    assert [cli("solve", instance, "--out", mine.parent, *QUICK).status for _ in range(2)] == [0, 0]
    assert mine.read_text() == "mine"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (("generate", "--stations", 3, "--out"), "stations.csv"),
        (("init",), "scenario.toml"),
        (("compare", "{scenario}", "--vary", "carbon_cost_per_kg=0,1", *QUICK, "--out"), "comparison.csv"),
        (("check", RELEASED, RELEASED, "--out"), "stops.csv"),
    ],
)
def test_every_command_spares_a_file_that_was_edited_after_it_wrote_it(scenario, tmp_path, command, name):
    command = [*(scenario if word == "{scenario}" else word for word in command), tmp_path / "out"]
    assert cli(*command).status == 0
    edited = write(tmp_path / "out" / name, (tmp_path / "out" / name).read_bytes() + b"# mine\n")
    assert (cli(*command).status, edited.read_bytes()[-5:]) == (2, b"mine\n")
    assert cli(*command, "--overwrite").status == 0
    assert b"# mine" not in edited.read_bytes()


@pytest.mark.parametrize("edit", ["none", "a van taken out", "plan.json removed"])
def test_a_van_that_no_longer_drives_loses_its_sheet(one_van, two_vans, tmp_path, edit):
    write(two_vans.save(tmp_path) / "drivers" / "rota.html", "mine")
    if edit == "a van taken out":
        write(tmp_path / "plan.json", one_van.to_dict())
    elif edit == "plan.json removed":
        (tmp_path / "plan.json").unlink()
    assert sheets(one_van.save(tmp_path)) == ["diesel-1.html", "rota.html"]


def test_a_stale_sheet_with_the_users_notes_is_neither_lost_nor_left(one_van, two_vans, tmp_path):
    write(two_vans.save(tmp_path) / "drivers" / "diesel-2.html", "my notes")
    with pytest.raises(InputError, match=r"diesel-2\.html changed after"):
        one_van.save(tmp_path)
    assert sheets(one_van.save(tmp_path, overwrite=True)) == ["diesel-1.html"]


def test_a_folder_of_the_first_release_can_be_planned_into(one_van, tmp_path):
    out = shutil.copytree(Path(__file__).with_name("released_folder"), tmp_path / "out")
    shutil.copyfile(RELEASED / "plan.gpkg", out / "plan.gpkg")
    shutil.copyfile(out / "drivers" / "ICV-1.html", out / "drivers" / "kept.html")
    write(out / "map.html", "mine")
    with pytest.raises(InputError, match=r"did not write map\.html\. "):
        one_van.save(out)
    write(out / "map.html", "<style>.geobrp-page { position: fixed; }</style>")
    assert sheets(one_van.save(out)) == ["diesel-1.html", "kept.html"]


def test_kinds_of_output_share_a_folder(tmp_path):
    write_files(tmp_path, {"a": "1"}, "comparison")
    write_files(tmp_path, {"b": "1"})
    write_files(tmp_path, {"c": "1"})
    assert sorted(contents(tmp_path)) == [".geobrp.json", "a", "c"]


def test_a_users_file_that_says_the_same_is_never_adopted(tmp_path):
    write(tmp_path / "a", "1")
    write_files(tmp_path, {"a": "1"})
    write_files(tmp_path, {"b": "1"})
    assert (tmp_path / "a").exists()


def test_a_record_reaches_nothing_outside_its_folder(one_van, tmp_path):
    mine = write(tmp_path / "mine", "mine")
    files = {name: {"kind": "plan", "sha256": ""} for name in ("../mine", str(mine))}
    one_van.save(write(tmp_path / "out" / ".geobrp.json", {"files": files}).parent, overwrite=True)
    assert mine.exists()


OLD = {"plan.json": "old", "drivers/1": "old", "drivers/2": "old", "gone/3": "old"}
NEW = {"plan.json": "new", "drivers/1": "new", "more/4": "new"}


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("moves", range(4))
def test_a_failed_write_leaves_earlier_output_whole(tmp_path, monkeypatch, failure, moves):
    write_files(tmp_path, OLD)
    before, left, replace = contents(tmp_path), iter(range(moves, -1, -1)), Path.replace

    def fail_midway(source, target):
        if not next(left):
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", fail_midway)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_files(tmp_path, NEW)
    assert {name: data for name, data in contents(tmp_path).items() if name != "more"} == before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("steps", range(16))
def test_the_next_run_finds_one_whole_plan_wherever_a_run_was_killed(tmp_path, steps):
    for name, files in (("old", OLD), ("new", NEW), ("out", OLD)):
        write_files(tmp_path / name, files)
    out, left = tmp_path / "out", iter(range(steps, -1, -1))
    if not (child := os.fork()):
        for name in ("replace", "unlink", "link", "rmdir"):
            act = getattr(os, name)
            setattr(os, name, lambda *args, act=act, **kw: act(*args, **kw) if next(left) else os._exit(0))
        try:
            write_files(out, NEW)
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    assert set(OLD if (out / "plan.json").read_text() == "old" else NEW) <= set(contents(out))
    settle(out)
    assert contents(out) in (contents(tmp_path / "old"), contents(tmp_path / "new"))


def test_runs_into_one_folder_take_turns(tmp_path):
    plans = [{"plan.json": str(vans)} | {f"drivers/{k}": str(vans) for k in range(vans)} for vans in range(1, 9)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda files: write_files(tmp_path, files), plans))
    files = {name: data.decode() for name, data in contents(tmp_path).items() if data and name != ".geobrp.json"}
    assert files in plans


@pytest.mark.parametrize("key", ["stations", "chargers"])
def test_a_plan_never_replaces_its_own_input(tmp_path, key):
    source = write(tmp_path / "stops.csv", "id,x,y,demand,kw\n1,1,1,1,22\n")
    with pytest.raises(InputError, match="would replace it"):
        solve(plane([(1, 1, 1)]).with_changes({key: source})).save(tmp_path, overwrite=True)
    assert source.read_text().startswith("id,x,y")


def test_van_names_cannot_escape_the_folder_or_collide(tmp_path):
    vans = [DIESEL | {"name": name, "count": 1, "capacity": 1} for name in ("../up", "UP", "=1+2")]
    solve(plane([(1, 1, 3)], vans)).save(tmp_path / "out")
    assert len({name.lower() for name in sheets(tmp_path / "out")}) == 3
    with (tmp_path / "out" / "stops.csv").open(encoding="utf-8-sig") as file:
        assert {row["route"] for row in csv.DictReader(file)} == {"../up-1", "UP-1", "'=1+2-1"}


def test_a_users_snapshot_folder_is_spared(tmp_path):
    mine = write(tmp_path / "out" / "snapshot" / "station_status.json", "mine")
    source = save_feed(tmp_path / "feed", feed())
    refused = cli("plan", "--stations", source, "--depot", "25,60", "--roads", "straight", "--out", tmp_path / "out")
    assert (refused.status, mine.read_text()) == (2, "mine")


def test_a_snapshot_has_no_key_keeps_its_tiles_and_plans_again_into_its_own_folder(server, tmp_path):
    tiles = "https://tiles.invalid/{z}/{x}/{y}.png?style=grey"
    stations = {"path": serve_feed(server, feed()) + "?key=hush-hush", "headers": {"X-Key": "hush-hush"}}
    chargers = gpd.GeoDataFrame({"id": ["c"], "power_kw": [22.0]}, geometry=[shapely.Point(at(2, 2))], crs=4326)
    options = {"depot": at(0, 0), "roads": "straight", "map": {"tiles": tiles, "attribution": "made up"}}
    first = solve(geobrp.Scenario(stations=stations, chargers=chargers, vehicles=[DIESEL], **options))
    out = first.save(tmp_path / "out")
    assert not any(data and b"hush-hush" in data for data in contents(out).values())
    for _ in range(2):
        assert tomllib.loads((out / "snapshot" / "scenario.toml").read_text())["map"]["tiles"] == tiles
        again = geobrp.Scenario.from_file(out / "snapshot")
        assert (geobrp.check(again, first), list(again.chargers["power_kw"])) == ([], [22])
        solve(again).save(out)
    assert json.loads((out / "plan.json").read_bytes())["cost"]["total"] == Plan.load(out).cost == first.cost


@pytest.mark.parametrize("has_riders", [False, True])
def test_a_snapshot_keeps_its_rates_depots_and_the_default_fleets_rules(tmp_path, has_riders):
    rows = [f"2026-03-02 08:{k:02}:00,2026-03-02 09:{k:02}:00,02,01" for k in range(7)]
    trips = write(tmp_path / "trips.csv", "\n".join(["start_time,end_time,start_id,end_id", *rows]))
    scenario = geobrp.Scenario(
        stations=save_feed(tmp_path / "feed", feed()),
        depots=[{"name": "yard", "lon": 25, "lat": 60, "bikes": 3}, {"name": "shed", "lon": 25.01, "lat": 60}],
        roads="straight",
        **({"riders": {"trips": [trips], "hours": 7, "start": "05:00"}} if has_riders else {}),
    )
    first = solve(scenario)
    out = first.save(tmp_path / "out")
    trips.unlink()
    again = geobrp.Scenario.from_file(out / "snapshot")
    assert geobrp.check(again, first) == []
    second = solve(again).to_dict()
    assert [second[key] for key in ("rules", "depots", "after")] == [
        first.to_dict()[key] for key in ("rules", "depots", "after")
    ]


def test_a_table_from_the_web_is_kept_and_outlasts_a_plan_made_from_it(server, tmp_path):
    server.replies["/table"] = [b"id,lon,lat,demand\na,25.01,60,3\nb,25.02,60,-3\n"]
    first = solve(geobrp.Scenario(stations=f"{server.url}/table", depot=at(0, 0), roads="straight", vehicles=[DIESEL]))
    out = first.save(tmp_path)
    for _ in range(2):
        again = solve(geobrp.Scenario.from_file(out / "snapshot"))
        assert again.cost == first.cost
        again.save(out)
