"""What each command does."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from geobrp._api import folders, sources, starting
from geobrp._api.case import Case
from geobrp._api.checking import examine, stored_record
from geobrp._api.compare import study
from geobrp._api.examples import example_folder
from geobrp._api.fixing import fix_case
from geobrp._api.plan import Plan
from geobrp._api.planning import plan_case
from geobrp._api.replanning import replan_case
from geobrp._base.errors import counted
from geobrp._base.progress import Progress
from geobrp._base.terminal import showing_progress
from geobrp._cli import riders
from geobrp._cli.arguments import Flags, budget_of, load_case, parse_changes, parse_done, parse_vary
from geobrp._cli.printing import print_plan, print_table, say, tell
from geobrp._model.budget import Budget
from geobrp._model.report import Report

_DEMO_ITERATIONS = 20_000
_ROWS_SHOWN = 5


def demo(out: Path, overwrite: bool) -> None:
    tell(["the streets, stations and chargers are real; bike counts, trips, depot, zone and fleet are made up"], [])
    case = Case.from_file(example_folder("helsinki"), {})
    _make_and_write(case, partial(plan_case, case, Budget(iterations=_DEMO_ITERATIONS)), out, overwrite)


def plan(path: Path | None, out: Path, flags: Flags) -> None:
    budget, overwrite = budget_of(flags), bool(flags["overwrite"])
    folders.require_room_for_plan(out, None, overwrite)  # Reading can take long too.
    case = load_case(path, flags)
    _make_and_write(case, partial(plan_case, case, budget), out, overwrite)


def replan(
    scenario_path: Path, plan_path: Path, done: list[str], drop: list[str], fresh: str | None, out: Path, flags: Flags
) -> None:
    budget, finished, record = budget_of(flags), parse_done(done), stored_record(plan_path)
    case = load_case(scenario_path, flags, plan_path)
    _make_and_write(
        case, partial(replan_case, case, record, finished, drop, fresh, budget), out, bool(flags["overwrite"])
    )


def fix(scenario_path: Path, plan_path: Path, out: Path, flags: Flags) -> None:
    record = stored_record(plan_path)
    case = load_case(scenario_path, flags, plan_path)
    _make_and_write(case, partial(fix_case, case, record), out, bool(flags["overwrite"]))


def _make_and_write(case: Case, make: Callable[[Progress], Report], out: Path, overwrite: bool) -> None:
    folders.require_room_for_plan(out, case.inputs, overwrite)
    tell(case.notes, case.warnings)
    with showing_progress() as progress:
        report = make(progress)
        progress.stage("Writing")
        Plan(report).save(out, overwrite=overwrite)
    tell([], [warning for warning in report.record.warnings if warning not in case.warnings])
    print_plan(report.record)
    say(f"Written to {out}. Open {out / 'map.html'}")


def solve(path: Path, out: Path, flags: Flags) -> None:
    budget, overwrite = budget_of(flags), bool(flags["overwrite"])
    folders.require_room_for_plan(out, None, overwrite)
    with showing_progress() as progress:
        report = sources.solve_benchmark(path, budget, progress)
    Plan(report).save(out, overwrite=overwrite)
    tell([], report.record.warnings)
    print_plan(report.record)
    say(f"Written to {out / 'plan.json'}")


def check(scenario_path: Path, plan_path: Path, out: Path | None, flags: Flags) -> bool:
    record = stored_record(plan_path)
    case, overwrite = load_case(scenario_path, flags, plan_path), bool(flags["overwrite"])
    if out is not None:
        folders.require_room_for_plan(out, case.inputs, overwrite)
    with showing_progress() as progress:
        examined = examine(case, record, progress)
    tell([], examined.geography.warnings + examined.case.warnings)
    result = examined.audit
    if result.broken_rules or (result.stale_figures and out is None):
        for lines, noun in ((result.broken_rules, "broken rule"), (result.stale_figures, "misstated figure")):
            say(counted(len(lines), noun) + ":" * bool(lines), "bold")
            for line in lines:
                say(f"  {line}")
        for line in result.explanations:
            say(line)
        if not result.broken_rules:
            say("Add --out DIR to write the plan again with fresh figures.")
        elif not examined.unreadable:
            say("Add --fix --out DIR to keep the order of the stops, and have the amounts and the charging set anew.")
        return False
    fresh = examined.redrawn()
    say("The plan is valid.", "bold")
    print_plan(fresh.record)
    if out is not None:
        say(f"Written to {Plan(fresh).save(out, overwrite=overwrite)}")
    return True


def init(folder: Path, trips: list[str], is_demo: bool, overwrite: bool) -> None:
    if is_demo:
        starting.write_demo_scenario(folder, overwrite)
    else:
        starting.write_blank_scenario(folder, trips, overwrite)
    step = "Plan it with" if is_demo else "Set its stations and depot, then"
    say(f"Wrote {folder / 'scenario.toml'}. {step}: geobrp plan {folder / 'scenario.toml'}")


def generate(out: Path, stations: int | None, seed: int, overwrite: bool) -> None:
    folders.write_generated(out, stations, seed, overwrite)
    say(f"Written to {out}. Plan it with: geobrp plan {out / 'scenario.toml'}")


def inspect(source: str, kind: sources.Kind, as_json: bool, flags: Flags, changes: list[str]) -> None:
    options = {key: value for key, value in flags.items() if value} | parse_changes(changes)
    if kind == "trips":
        riders.inspect(source, as_json, options)
        return
    places = sources.inspect_places(source, kind, options)
    frame = places.frame
    tell(places.notes, places.warnings + [places.missing_counts] * bool(places.missing_counts))
    if as_json:
        print(json.dumps(sources.as_geojson(frame), allow_nan=False))
        return
    bikes = f", {counted(frame['bikes'].sum(), 'bike')}" if kind == "stations" and frame["bikes"].notna().any() else ""
    say(counted(len(frame), kind[:-1]) + bikes, "bold")
    if places.snapshot and places.snapshot.time:
        say(f"As of {places.snapshot.time}")
    if not frame.empty:
        axes = ("lon", "lat") if frame.crs else ("x", "y")
        say("{4} {0:.5f} to {2:.5f}, {5} {1:.5f} to {3:.5f}".format(*frame.total_bounds, *axes))
        ours = frame.drop(columns=["geometry", *places.own_columns])
        head = ours.loc[:, (ours.notna() & (ours.astype(str) != "")).any()].head(_ROWS_SHOWN)
        print_table(list(head), [list(map(_cell, row)) for row in head.itertuples(index=False)], text_columns=2)


def compare(path: Path, vary: list[str], out: Path, seeds: int, scheduler: str | None, flags: Flags) -> bool:
    values, budget = parse_vary(vary), budget_of(flags)
    folders.require_room_for_comparison(out, bool(flags["overwrite"]))
    table = study(load_case(path, flags), values, budget, seeds, scheduler, progress=True)
    rows = folders.comparison_rows(table)
    failed = [row for row in rows if row["error"]]
    tell([], [f"{', '.join(f'{key}={row[key]}' for key in values)} failed: {row['error']}" for row in failed])
    if table["cost"].isna().all():
        return False
    folders.write_comparison(out, table, bool(flags["overwrite"]))
    shown = [*values, "cost", "unserved_bikes", "km", "co2_kg", "vans"]
    shown += [name for name in ("lost_trips", "trips_saved") if name in table]
    measured = {key for key in shown[len(values) :] if any(isinstance(row[key], float) for row in rows)}
    print_table(shown, [[_cell(row[key], key in measured) for key in shown] for row in rows], len(values))
    say(f"Written to {out / 'comparison.csv'} and {out / 'comparison.png'}")
    return True


def _cell(value: object, is_rounded: bool = False) -> str:
    return "" if pd.isna(value) else f"{value:.2f}" if is_rounded else str(value)
