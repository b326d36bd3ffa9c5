"""Commands and their flags. Heavy libraries are imported only once a command runs.

A command hands on `locals()`, from which `arguments` picks the flags that several commands share.
"""

import atexit
import gc
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Annotated

import typer

from geobrp._base.errors import GeobrpError, InputError
from geobrp._base.version import VERSION
from geobrp._cli import flags

app = typer.Typer(
    help="Plan bike-share rebalancing on real streets. Start with: geobrp demo",
    epilog="Exit status: 0 a plan was written; 1 no plan meets the rules, or check found violations; 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _commands() -> ModuleType:
    from geobrp._cli import commands

    return commands


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"geobrp {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


@app.command()
def demo(out: flags.Out = flags.DEFAULT_OUT, overwrite: flags.Overwrite = False) -> None:
    """Plan the bundled example, central Helsinki, offline."""
    _commands().demo(out, overwrite)


@app.command()
def plan(
    scenario: Annotated[
        Path | None, typer.Argument(help="A scenario.toml; flags override it or stand in for it.")
    ] = None,
    stations: flags.Stations = None,
    chargers: flags.Chargers = None,
    zones: flags.Zones = None,
    roads: flags.Roads = None,
    depot: flags.Depot = None,
    trips: flags.Trips = None,
    changes: flags.Changes = None,
    out: flags.Out = flags.DEFAULT_OUT,
    seconds: flags.Seconds = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 0,
    jobs: flags.Jobs = None,
    algorithm: flags.AlgorithmFlag = flags.SAVN,
    overwrite: flags.Overwrite = False,
) -> None:
    """Plan a scenario, and write the map, GIS files and driver sheets."""
    _commands().plan(scenario, out, locals())


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Where to put it.")] = Path(),
    trips: flags.Trips = None,
    demo: Annotated[bool, typer.Option("--demo", help="Copy the Helsinki example, with its files.")] = False,
    overwrite: flags.Overwrite = False,
) -> None:
    """Write a commented scenario.toml to edit."""
    if demo and trips:
        raise InputError("The demo has its own trips. Give either --demo or --trips.")
    _commands().init(folder, trips or [], demo, overwrite)


@app.command()
def inspect(
    source: Annotated[str, typer.Argument(help="A file, a GBFS folder or address, or a scenario.toml.")],
    kind: Annotated[flags.Kind, typer.Option("--as", help="What it holds.")] = flags.Kind.stations,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON; for places, GeoJSON in WGS 84.")] = False,
    layer: Annotated[str | None, typer.Option(help="The layer or sheet to read.", metavar="NAME")] = None,
    crs: Annotated[str | None, typer.Option(help="Such as EPSG:25832, or plane.", metavar="CODE")] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set", help="As in columns.bikes=NUMBER_OF_ or where.type=LEZ. Repeatable.", metavar="KEY=VALUE"
        ),
    ] = None,
) -> None:
    """Show what is understood of a file."""
    _commands().inspect(source, kind.value, as_json, {"layer": layer, "crs": crs}, changes or [])


@app.command()
def check(
    scenario: flags.ScenarioFile,
    plan: flags.PlanFile,
    stations: flags.Stations = None,
    chargers: flags.Chargers = None,
    zones: flags.Zones = None,
    roads: flags.Roads = None,
    depot: flags.Depot = None,
    trips: flags.Trips = None,
    changes: flags.Changes = None,
    out: Annotated[
        Path | None,
        typer.Option(help="If it breaks no rule, write it here with fresh figures and maps.", metavar="DIR"),
    ] = None,
    fix: Annotated[
        bool, typer.Option("--fix", help="Keep the order of stops, and set the best amounts and charging. Needs --out.")
    ] = False,
    overwrite: flags.Overwrite = False,
) -> None:
    """Work out every load, charge, minute and cost of a plan again, and list what it violates."""
    if fix and out is None:
        raise InputError("--fix needs --out DIR, the folder to write the mended plan to.")
    if fix:
        _commands().fix(scenario, plan, out, locals())
    elif not _commands().check(scenario, plan, out, locals()):
        raise typer.Exit(1)


@app.command()
def replan(
    scenario: flags.ScenarioFile,
    plan: Annotated[Path, typer.Argument(help="The plan.json that the vans are following.")],
    done: Annotated[
        list[str] | None,
        typer.Option(help="This van has finished its first N stops after the depot. Repeatable.", metavar="VAN=N"),
    ] = None,
    drop: Annotated[
        list[str] | None, typer.Option(help="This van does no more work, and drives home. Repeatable.", metavar="VAN")
    ] = None,
    fresh: Annotated[
        str | None, typer.Option("--stations", help="Fresh counts, in place of the expected ones.", metavar="SOURCE")
    ] = None,
    chargers: flags.Chargers = None,
    zones: flags.Zones = None,
    roads: flags.Roads = None,
    depot: flags.Depot = None,
    trips: flags.Trips = None,
    changes: flags.Changes = None,
    out: flags.Out = flags.DEFAULT_OUT,
    seconds: Annotated[float | None, flags.search_flag("Search time; 0.5 by default.", "S")] = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 0,
    jobs: flags.Jobs = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Plan the rest of a shift, after a breakdown or with fresh counts."""
    _commands().replan(scenario, plan, done or [], drop or [], fresh, out, locals())


@app.command()
def replay(
    scenario: flags.ScenarioFile,
    plan: flags.PlanFile,
    trips: Annotated[
        list[str], typer.Option(help="The days to replay: a file, folder or pattern. Repeatable.", metavar="SOURCE")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a summary.")] = False,
    stations: flags.Stations = None,
    changes: flags.Changes = None,
) -> None:
    """Count the trips that a plan would have saved on real days."""
    _commands().riders.replay(scenario, plan, trips, as_json, locals())


@app.command()
def generate(
    out: flags.Out,
    stations: Annotated[int | None, typer.Option(help="How many to draw.", metavar="N")] = None,
    seed: Annotated[int, typer.Option(help="Of the random numbers.", metavar="S")] = 0,
    paper_example: Annotated[bool, typer.Option("--paper-example", help="The paper's 18 stations instead.")] = False,
    overwrite: flags.Overwrite = False,
) -> None:
    """Write a scenario folder from the paper's generator."""
    if paper_example == (stations is not None):
        raise InputError("Give either --stations N or --paper-example.")
    _commands().generate(out, stations, seed, overwrite)


@app.command()
def solve(
    file: Annotated[Path, typer.Argument(help="A BRP .txt, an .evrp, or a CVRP or HFVRP .vrp file.")],
    out: flags.Out = flags.DEFAULT_OUT,
    seconds: flags.Seconds = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 0,
    jobs: flags.Jobs = None,
    algorithm: flags.AlgorithmFlag = flags.SAVN,
    overwrite: flags.Overwrite = False,
) -> None:
    """Solve a public benchmark instance, and write plan.json."""
    _commands().solve(file, out, locals())


@app.command()
def compare(
    scenario: flags.ScenarioFile,
    vary: Annotated[
        list[str],
        typer.Option(help="A key and its values; none removes the key. Repeatable.", metavar="KEY=V1,V2,..."),
    ],
    trips: flags.Trips = None,
    changes: flags.Changes = None,
    out: flags.Out = flags.DEFAULT_OUT,
    seconds: flags.Seconds = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 0,
    seeds: Annotated[int, flags.search_flag("Repeat each variant this often, and report the means.", "N")] = 1,
    jobs: flags.Jobs = None,
    algorithm: flags.AlgorithmFlag = flags.SAVN,
    scheduler: Annotated[str | None, flags.search_flag("Run on the Dask cluster at this address.", "ADDRESS")] = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Plan every combination of some values, and write comparison.csv and a chart."""
    if not _commands().compare(scenario, vary, out, seeds, scheduler, locals()):
        raise typer.Exit(1)


def main() -> None:
    # The search has its own threads, and BLAS would reserve memory for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collecting garbage among the libraries' millions of objects would take a third of the time to write a plan.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="geobrp")
    except GeobrpError as error:
        is_bad_input = isinstance(error, InputError)
        print(f"Error: {error}" if is_bad_input else error, file=sys.stderr)
        sys.exit(2 if is_bad_input else 1)
    except MemoryError:
        print(
            "Error: out of memory. Plan fewer stations, or use a smaller file or fewer --jobs.",
            file=sys.stderr,
        )
        sys.exit(2)
