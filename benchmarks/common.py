"""What the benchmark scripts share. docs/benchmarks.md has their commands and current figures."""

import argparse
import os
import platform
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from geobrp import Scenario
from geobrp._api.planning import plan_problem
from geobrp._api.scenario import case_of
from geobrp._base.progress import SILENT, Progress
from geobrp._base.version import VERSION
from geobrp._model.budget import Budget, cores_at_hand
from geobrp._model.problem import Problem
from geobrp._model.record import PlanRecord


def arguments(description: str | None, seeds: int = 3) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=int, default=seeds, help="runs of geobrp for each instance")
    parser.add_argument("--jobs", type=int, default=cores_at_hand(), help="cores for every solver")
    return parser


def print_machine(*packages: str) -> None:
    processor = platform.processor()
    if (details := Path("/proc/cpuinfo")).exists():
        names = [line for line in details.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(": ")[2] if names else processor
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", *packages))
    print(f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}, geobrp {VERSION}, {versions}\n")


def print_header(*headers: str) -> None:
    print_row(headers)
    print_row(["---"] * len(headers))


def print_row(cells: Iterable[object]) -> None:
    """A Markdown row, printed as soon as it is known."""
    print(
        "| " + " | ".join(f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |",
        flush=True,
    )


def mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


def numbers_of(scenario: Scenario) -> Problem:
    return case_of(scenario).measured(cores_at_hand(), SILENT)[1]


def run(problem: Problem, progress: Progress = SILENT, **budget: object) -> PlanRecord:
    """A checked plan."""
    return plan_problem(problem, Budget.parse(budget, "benchmark"), progress)[1]
