"""Programs written against the release keep working: names may be added, but none may go or change."""

import json
import re
from pathlib import Path

import pytest
import surface
from support import ROOT, cli, write

RELEASED = json.loads(Path(__file__).with_name("released_surface.json").read_bytes())
STORED = ROOT / "tests" / "formats" / "1"


def still_serves(released, today):
    """An argument may gain a default, or a position beside its keyword."""
    eased = re.escape(released).replace("keyword", r"(keyword|position \d+)").replace("required", ".*")
    return today != "gone" and re.fullmatch(eased, today)


def breaks(released, today, path=""):
    if not isinstance(released, dict) or not isinstance(today, dict):
        return [] if still_serves(str(released), str(today)) else [f"{path} was {released}, and is {today}"]
    changed = [line for key in released for line in breaks(released[key], today.get(key, "gone"), f"{path} {key}")]
    demanded = [key for key in today if key not in released and str(today[key]).endswith("required")]
    return changed + [f"{path} now requires {key}" for key in demanded]


def test_an_addition_is_no_break_but_a_loss_a_change_and_a_new_demand_are():
    released = {"solve": {"seed": "keyword, 0", "jobs": "keyword, None"}}
    assert breaks(released, {"solve": released["solve"] | {"more": "keyword, None"}, "new": {}}) == []
    assert len(breaks(released, {"solve": {"seed": "keyword, 1", "more": "keyword, required"}})) == 3


def test_python_names_and_signatures_stay():
    assert breaks(RELEASED["python"], surface.python_names()) == []


def test_commands_and_flags_stay():
    assert breaks(RELEASED["commands"], surface.commands()) == []


def test_table_columns_and_files_stay():
    assert breaks(RELEASED["tables"], surface.tables()) == []


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("--version", 0),
        ("check SCENARIO PLAN", 0),
        ("plan SCENARIO --iterations 20 --jobs 1", 0),
        ("compare SCENARIO --vary vehicles.EV.capacity=-1,20 --iterations 20 --jobs 1", 0),
        ("check SCENARIO PLAN --set rules.shift_minutes=1", 1),
        ("plan SCENARIO --set rules.shift_minutes=1", 1),
        ("compare SCENARIO --vary rules.shift_minutes=1", 1),
        ("plan SCENARIO --set rules.nonesuch=1", 2),
        ("plan --nonesuch", 2),
        ("check SCENARIO empty.json", 2),
        ("inspect nowhere.csv", 2),
        ("generate --out new", 2),
    ],
)
def test_exit_statuses_stay(tmp_path, monkeypatch, arguments, status):
    monkeypatch.chdir(write(tmp_path / "empty.json", {}).parent)
    files = {"SCENARIO": STORED / "scenario.toml", "PLAN": STORED / "plan.json"}
    assert cli(*(files.get(word, word) for word in arguments.split())).status == status
