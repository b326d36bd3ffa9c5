"""Commands and their flags. Heavy libraries are imported only once a command runs."""

import gc
import os
import sys
from enum import StrEnum
from pathlib import Path
from types import ModuleType
from typing import Annotated

import typer

from geobrp._base.errors import GeobrpError, InputError
from geobrp._base.version import VERSION

app = typer.Typer(
    help="Plan bike-share rebalancing on real streets. Start with: geobrp demo",
    epilog="Exit status: 0 a plan was written; 1 no plan meets the rules, or check found violations; 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

DEFAULT_OUT = Path("geobrp-out")
Algorithm = StrEnum("Algorithm", [(name, name) for name in ("savn", "paper-savn", "paper-sa", "paper-vns", "exact")])  # type: ignore[misc]
Kind = StrEnum("Kind", ["stations", "chargers", "zones"])
SAVN = Algorithm("savn")


def _scenario_flag(text: str, metavar: str) -> object:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Scenario", show_default=False)


def _search_flag(text: str, metavar: str | None) -> object:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Search")


Out = Annotated[Path, typer.Option(help="The folder to write to.", metavar="DIR")]
Stations = Annotated[str | None, _scenario_flag("A file, a saved GBFS folder or a GBFS address.", "SOURCE")]
Chargers = Annotated[str | None, _scenario_flag("A file of van chargers.", "FILE")]
Zones = Annotated[str | None, _scenario_flag("A file of areas closed to combustion vans.", "FILE")]
Roads = Annotated[str | None, _scenario_flag("An OSM or GraphML file, download, straight or plane.", "SOURCE")]
Depot = Annotated[str | None, _scenario_flag("Where the vans start and end.", "LON,LAT")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        help="Change a key, as in vehicles.e-van.count=3; the value none removes it. Repeatable.",
        metavar="KEY=VALUE",
        rich_help_panel="Scenario",
    ),
]
Seconds = Annotated[float | None, _search_flag("Search time; 10 by default.", "S")]
Iterations = Annotated[int | None, _search_flag("Stop after this many, for a plan that can be repeated.", "N")]
Seed = Annotated[int, _search_flag("Of the random numbers.", "N")]
Jobs = Annotated[int | None, _search_flag("Threads; all cores by default.", "N")]
AlgorithmFlag = Annotated[Algorithm, _search_flag("savn, the paper's three, or the MILP.", None)]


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
def demo(out: Out = DEFAULT_OUT) -> None:
    """Plan the bundled example, central Helsinki, offline."""
    _commands().demo(out)


@app.command()
def plan(
    scenario: Annotated[
        Path | None, typer.Argument(help="A scenario.toml; flags override it or stand in for it.")
    ] = None,
    stations: Stations = None,
    chargers: Chargers = None,
    zones: Zones = None,
    roads: Roads = None,
    depot: Depot = None,
    changes: Changes = None,
    out: Out = DEFAULT_OUT,
    seconds: Seconds = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    algorithm: AlgorithmFlag = SAVN,
) -> None:
    """Plan a scenario, and write the map, GIS files and driver sheets."""
    flags = {"stations": stations, "chargers": chargers, "zones": zones, "roads": roads, "depot": depot}
    budget = _commands().budget_of(algorithm.value, seconds, iterations, seed, jobs)
    _commands().plan(scenario, flags, changes or [], out, budget)


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="Where to put it.")] = Path()) -> None:
    """Write a commented scenario.toml to edit."""
    _commands().init(folder)


@app.command()
def inspect(
    source: Annotated[str, typer.Argument(help="A file, a GBFS folder or address, or a scenario.toml.")],
    kind: Annotated[Kind, typer.Option("--as", help="What it holds.")] = Kind.stations,
    as_json: Annotated[bool, typer.Option("--json", help="Print GeoJSON in WGS 84 instead of a summary.")] = False,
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
    scenario: Annotated[Path, typer.Argument(help="The scenario.toml.")],
    plan: Annotated[Path, typer.Argument(help="The plan.json, perhaps edited by hand.")],
    stations: Stations = None,
    chargers: Chargers = None,
    zones: Zones = None,
    roads: Roads = None,
    depot: Depot = None,
    changes: Changes = None,
    out: Annotated[
        Path | None,
        typer.Option(help="If it breaks no rule, write it here with fresh figures and maps.", metavar="DIR"),
    ] = None,
) -> None:
    """Work out every load, charge, minute and cost of a plan again, and list what it violates."""
    flags = {"stations": stations, "chargers": chargers, "zones": zones, "roads": roads, "depot": depot}
    if not _commands().check(scenario, plan, flags, changes or [], out):
        raise typer.Exit(1)


@app.command()
def generate(
    out: Out,
    stations: Annotated[int | None, typer.Option(help="How many to draw.", metavar="N")] = None,
    seed: Annotated[int, typer.Option(help="Of the random numbers.", metavar="S")] = 0,
    paper_example: Annotated[bool, typer.Option("--paper-example", help="The paper's 18 stations instead.")] = False,
) -> None:
    """Write a scenario folder from the paper's generator."""
    if paper_example == (stations is not None):
        raise InputError("Give either --stations N or --paper-example.")
    _commands().generate(out, stations, seed)


@app.command()
def solve(
    file: Annotated[Path, typer.Argument(help="A BRP .txt, .evrp or CVRPLIB .vrp file.")],
    out: Out = DEFAULT_OUT,
    seconds: Seconds = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    algorithm: AlgorithmFlag = SAVN,
) -> None:
    """Solve a public benchmark instance, and write plan.json."""
    budget = _commands().budget_of(algorithm.value, seconds, iterations, seed, jobs)
    _commands().solve(file, out, budget)


@app.command()
def compare(
    scenario: Annotated[Path, typer.Argument(help="The scenario.toml.")],
    vary: Annotated[
        list[str],
        typer.Option(help="A key and its values; none removes the key. Repeatable.", metavar="KEY=V1,V2,..."),
    ],
    changes: Changes = None,
    out: Out = DEFAULT_OUT,
    seconds: Seconds = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    seeds: Annotated[int, _search_flag("Repeat each variant this often, and report the means.", "N")] = 1,
    jobs: Jobs = None,
    algorithm: AlgorithmFlag = SAVN,
    scheduler: Annotated[str | None, _search_flag("Run on the Dask cluster at this address.", "ADDRESS")] = None,
) -> None:
    """Plan every combination of some values, and write comparison.csv and a chart."""
    budget = _commands().budget_of(algorithm.value, seconds, iterations, seed, jobs)
    if not _commands().compare(scenario, vary, changes or [], out, budget, seeds, scheduler):
        raise typer.Exit(1)


def main() -> None:
    # The search has its own threads, and BLAS would reserve memory for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collecting garbage among the libraries' millions of objects would take a third of the time to write a plan.
    gc.set_threshold(500_000)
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
