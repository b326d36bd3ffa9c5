"""The arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_OUT = Path("geobrp-out")
Algorithm = StrEnum("Algorithm", [(name, name) for name in ("savn", "paper-savn", "paper-sa", "paper-vns", "exact")])  # type: ignore[misc]
Kind = StrEnum("Kind", ["stations", "chargers", "zones", "trips"])
SAVN = Algorithm("savn")


def _scenario_flag(text: str, metavar: str) -> object:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Scenario", show_default=False)


def search_flag(text: str, metavar: str | None) -> object:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Search")


ScenarioFile = Annotated[Path, typer.Argument(help="The scenario.toml.")]
PlanFile = Annotated[Path, typer.Argument(help="The plan.json, perhaps edited by hand.")]
Out = Annotated[Path, typer.Option(help="The folder to write to.", metavar="DIR")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Also replace files that geobrp did not write, or that were changed since.")
]
Stations = Annotated[str | None, _scenario_flag("A file, a saved GBFS folder or a GBFS address.", "SOURCE")]
Chargers = Annotated[str | None, _scenario_flag("A file of van chargers.", "FILE")]
Zones = Annotated[str | None, _scenario_flag("A file of areas closed to combustion vans.", "FILE")]
Roads = Annotated[str | None, _scenario_flag("An OSM or GraphML file, download, straight or plane.", "SOURCE")]
Depot = Annotated[str | None, _scenario_flag("Where the vans start and end.", "LON,LAT")]
Trips = Annotated[list[str] | None, _scenario_flag("Past trips: a file, folder or pattern. Repeatable.", "SOURCE")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        help="Change a key, as in vehicles.e-van.count=3; the value none removes it. Repeatable.",
        metavar="KEY=VALUE",
        rich_help_panel="Scenario",
    ),
]
Seconds = Annotated[float | None, search_flag("Search time; 10 by default.", "S")]
Iterations = Annotated[int | None, search_flag("Stop after this many, for a plan that can be repeated.", "N")]
Seed = Annotated[int, search_flag("Of the random numbers.", "N")]
Jobs = Annotated[int | None, search_flag("Threads; all cores by default.", "N")]
AlgorithmFlag = Annotated[Algorithm, search_flag("savn, the paper's three, or the MILP.", None)]
