import json
import signal
import subprocess
import sys

import pytest
from support import cli, write

from geobrp._api.examples import example_folder

PAPER = example_folder("paper") / "scenario.toml"


def test_help_imports_no_heavy_library():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "geobrp", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "compare" in result.stdout
    assert not imported & {"numpy", "pandas", "numba", "pydantic", "geopandas"}


def test_results_go_to_standard_output_and_the_rest_to_standard_error(tmp_path):
    result = cli("plan", PAPER, "--iterations", 100, "--out", tmp_path)
    assert (result.status, "every station served" in result.out, "Warning" in result.err) == (0, True, True)
    assert "Warning" not in result.out


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([PAPER, "--set", "vehicles.EV.count=0"], 1, "needs an electric van"),
        ([PAPER, "--set", "rules.serve"], 2, "write KEY=VALUE"),
        ([PAPER, "--set", "currency.x=1"], 2, "single value"),
        ([PAPER, "--seconds", "0"], 2, "seconds is 0"),
        ([PAPER, "--depot", "north"], 2, "longitude then latitude"),
        ([PAPER, "--set", "map.tiles=nonesuch"], 2, "no known provider"),
        (["nowhere.toml"], 2, "nowhere.toml: no such file"),
        ([], 2, "--stations and --depot"),
    ],
)
def test_a_failure_has_its_status_and_writes_nothing(tmp_path, arguments, status, message):
    result = cli("plan", *arguments, "--out", tmp_path / "out")
    assert (result.status, message in result.err, (tmp_path / "out").exists()) == (status, True, False)


def test_an_unwritable_folder_is_reported_before_the_search(tmp_path, monkeypatch):
    monkeypatch.setattr("geobrp._api.planning.find_tours", None)
    result = cli("plan", PAPER, "--out", write(tmp_path / "file", "") / "out")
    assert (result.status, "cannot write the output" in result.err) == (2, True)


def test_check_draws_an_edited_plan_again(tmp_path):
    helsinki = example_folder("helsinki")
    cli("plan", helsinki, "--iterations", 100, "--out", tmp_path)
    assert cli("check", helsinki, tmp_path / "plan.json").status == 0
    plan = json.loads((tmp_path / "plan.json").read_bytes())
    del plan["routes"][0]
    assert cli("check", helsinki, write(tmp_path / "plan.json", plan)).status == 1
    assert cli("check", helsinki, tmp_path / "plan.json", "--out", tmp_path / "new").status == 0
    assert cli("check", helsinki, tmp_path / "new").status == 0


def test_inspect_prints_geojson_with_canonical_properties():
    result = cli("inspect", example_folder("helsinki") / "chargers.geojson", "--as", "chargers", "--json")
    assert list(json.loads(result.out)["features"][0]["properties"]) == ["id", "name", "power_kw"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize("algorithm", ["savn", "paper-savn"])
def test_ctrl_c_writes_the_best_plan_so_far(tmp_path, algorithm):
    cli("generate", "--stations", 100, "--out", tmp_path)
    command = [sys.executable, "-m", "geobrp", "plan", tmp_path, "--seconds", "900", "--algorithm", algorithm]

    def hear_interrupts():  # A test run in the background ignores them.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        [*command, "--out", tmp_path], stderr=subprocess.PIPE, text=True, preexec_fn=hear_interrupts
    ) as running:
        next(line for line in running.stderr if "best cost" in line)
        running.send_signal(signal.SIGINT)
        assert "interrupted" in running.stderr.read()
    assert running.returncode == 0
    assert cli("check", tmp_path, tmp_path).status == 0
