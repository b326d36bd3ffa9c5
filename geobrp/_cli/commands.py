"""What each command does."""

import json
import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from geobrp._cli.arguments import Flags, load_scenario, parse_changes, parse_vary
from geobrp._cli.printing import print_plan, print_table, say, tell
from geobrp._errors import InputError, counted
from geobrp._examples import demo_scenario, example_folder, random_stations
from geobrp._layers import layers_without_places
from geobrp._model.settings import Source
from geobrp._plan import Plan
from geobrp._read.places import read_places
from geobrp._read.plan_files import read_record
from geobrp._read.scenario_file import read_scenario_file, with_changes
from geobrp._read.table import Kind
from geobrp._scenario import Scenario
from geobrp._search.budget import Budget
from geobrp._terminal import showing_progress
from geobrp._write.pages import asset
from geobrp._write.staging import require_writable, staged
from geobrp._write.vector_files import feature_collection, plain_rows, write_csv

_DEMO_ITERATIONS = 20_000
_ROWS_SHOWN = 5


def demo(out: Path) -> None:
    require_writable(out)
    tell(["the streets, stations and chargers are real; bike counts, depot, zone and fleet are made up"], [])
    _plan_and_write(demo_scenario(), Budget(iterations=_DEMO_ITERATIONS), out)


def plan(path: Path | None, flags: Flags, changes: list[str], out: Path, search: dict[str, Any]) -> None:
    budget = Budget.parse(search, "the command line")
    require_writable(out)
    _plan_and_write(load_scenario(path, flags, changes), budget, out)


def _plan_and_write(scenario: Scenario, budget: Budget, out: Path) -> None:
    from geobrp._planning import plan_scenario
    from geobrp._write import folder, web_map

    # What can fail in the writing should fail before the search.
    folder.require_sources_spared(out, scenario._source_files)
    web_map.tile_layer(scenario._settings.map)
    tell(scenario.notes, scenario.warnings)
    with showing_progress() as progress:
        result = plan_scenario(scenario, budget, progress)
        progress.stage("Writing")
        result.save(out)
    record = result._record
    tell([], [warning for warning in record.warnings if warning not in scenario.warnings])
    print_plan(record)
    say(f"Written to {out}. Open {out / 'map.html'}")


def solve(path: Path, out: Path, search: dict[str, Any]) -> None:
    from geobrp._model.reach import find_reach
    from geobrp._planning import plan_problem
    from geobrp._read.benchmarks import read_benchmark

    budget = Budget.parse(search, "the command line")
    require_writable(out)
    reach = find_reach(read_benchmark(path))
    with showing_progress() as progress:
        record = plan_problem(reach, budget, progress)[1].model_copy(update={"name": path.stem})
    Plan._of(record, layers_without_places(record), {}).save(out)
    tell([], record.warnings)
    print_plan(record)
    say(f"Written to {out / 'plan.json'}")


def check(scenario_path: Path, plan_path: Path, flags: Flags, changes: list[str], out: Path | None) -> bool:
    from geobrp._planning import audit_plan, redrawn

    record = read_record(plan_path)
    scenario = load_scenario(scenario_path, flags, changes, plan_path)
    with showing_progress() as progress:
        result, scenario, geography = audit_plan(scenario, record, progress)
    tell([], geography.warnings + scenario.warnings)
    if result.broken_rules or (result.stale_figures and out is None):
        for lines, noun in ((result.broken_rules, "broken rule"), (result.stale_figures, "misstated figure")):
            say(counted(len(lines), noun) + ":" * bool(lines), "bold")
            for line in lines:
                say(f"  {line}")
        if not result.broken_rules:
            say("Add --out DIR to write the plan again with fresh figures.")
        return False
    fresh = redrawn(result, scenario, geography)
    say("The plan is valid.", "bold")
    print_plan(fresh._record)
    if out is not None:
        say(f"Written to {fresh.save(out)}")
    return True


def init(folder: Path) -> None:
    _require_absent(folder, ["scenario.toml"])
    with staged(folder) as draft:
        (draft / "scenario.toml").write_text(asset("scenario.toml"), encoding="utf-8")
    say(f"Wrote {folder / 'scenario.toml'}. Set its stations and depot, then: geobrp plan {folder / 'scenario.toml'}")


def _require_absent(folder: Path, names: list[str]) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already, and was left as it is. Choose another folder.")


def generate(out: Path, stations: int | None, seed: int) -> None:
    paper = example_folder("paper")
    names = ["scenario.toml", "stations.csv", "chargers.csv", "zones.geojson"]
    text = (paper / "scenario.toml").read_text(encoding="utf-8")
    # Only an earlier generated scenario, known by its first line, is ours to replace.
    if not (out / names[0]).is_file() or not (out / names[0]).read_bytes().startswith(text.splitlines()[0].encode()):
        _require_absent(out, names)
    table = None if stations is None else random_stations(stations, seed)
    with staged(out) as draft:
        for name in names:
            shutil.copyfile(paper / name, draft / name)
        if table is not None:
            table.to_csv(draft / "stations.csv", index=False, lineterminator="\n")
            text = text.replace("The paper's example", f"{stations} random stations, seed {seed}")
            (draft / "scenario.toml").write_text(text, encoding="utf-8")
    say(f"Written to {out}. Plan it with: geobrp plan {out / 'scenario.toml'}")


def inspect(source: str, kind: Kind, as_json: bool, flags: Flags, changes: list[str]) -> None:
    values: dict[str, Any] = {kind: source}
    if source.lower().endswith(".toml"):
        values = read_scenario_file(Path(source))
        if kind not in values:
            raise InputError(f"{source}: names no {kind}. Add them, or choose another --as.")
    options = {key: value for key, value in flags.items() if value} | parse_changes(changes)
    values = with_changes(values, {f"{kind}.{key.removeprefix(kind + '.')}": value for key, value in options.items()})
    given = Source.parse(values[kind], source)
    places = read_places(kind, given, on_plane="plane" in (values.get("roads"), given.crs))
    frame = places.frame
    tell(places.notes, places.warnings + [places.missing_counts] * bool(places.missing_counts))
    if as_json:
        print(json.dumps(feature_collection(frame), allow_nan=False))
        return
    bikes = f", {frame['bikes'].sum():,} bikes" if kind == "stations" and frame["bikes"].notna().any() else ""
    say(counted(len(frame), kind[:-1]) + bikes, "bold")
    if places.snapshot and places.snapshot.time:
        say(f"As of {places.snapshot.time}")
    if not frame.empty:
        axes = ("lon", "lat") if frame.crs else ("x", "y")
        say("{4} {0:.5f} to {2:.5f}, {5} {1:.5f} to {3:.5f}".format(*frame.total_bounds, *axes))
        rows = plain_rows(frame.dropna(axis="columns", how="all").head(_ROWS_SHOWN))
        print_table(list(rows[0]), [[_cell(value) for value in row.values()] for row in rows], text_columns=2)


def compare(path: Path, vary: list[str], changes: list[str], out: Path, search: dict[str, Any]) -> bool:
    from geobrp._compare import compare as run_study
    from geobrp._compare import plot_comparison

    values = parse_vary(vary)
    require_writable(out)
    table = run_study(load_scenario(path, {}, changes), values, **search)
    rows = [{key: _whole_if_so(value) for key, value in row.items()} for row in plain_rows(table)]
    failed = [row for row in rows if row["error"]]
    tell([], [f"{', '.join(f'{key}={row[key]}' for key in values)} failed: {row['error']}" for row in failed])
    if table["cost"].isna().all():
        return False
    with staged(out) as draft:
        write_csv(draft / "comparison.csv", list(table.columns), rows, for_excel=False)
        plot_comparison(table).savefig(draft / "comparison.png", dpi=120)
    shown = [*values, "cost", "unserved_bikes", "km", "co2_kg", "vans"]
    print_table(shown, [[_cell(row[key], key not in values) for key in shown] for row in rows], len(values))
    say(f"Written to {out / 'comparison.csv'} and {out / 'comparison.png'}")
    return True


def _whole_if_so(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _cell(value: Any, is_rounded: bool = False) -> str:
    return "" if pd.isna(value) else f"{value:.2f}" if is_rounded and isinstance(value, float) else str(value)
