"""Lost trips in three cities, and the worst stations in Milan, beside OR-Tools given the best targets."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import peers
from common import arguments, mean, numbers_of, print_header, print_machine, print_row, run

import geobrp
from geobrp._api.scenario import case_of
from geobrp._model.problem import Problem
from geobrp._model.record import Route

Measure = Callable[[list[Route]], float]


def taken_by(routes: list[Route], ids: pd.Series) -> np.ndarray:
    taken = dict.fromkeys(ids, 0)
    for stop in (stop for route in routes for stop in route.stops if stop.kind == "station"):
        taken[stop.id] += stop.bikes
    return np.array(list(taken.values()))


def measures(data: Path, city: str) -> tuple[geobrp.Scenario, dict[str, Measure]]:
    """The scenario, and what to count after a plan."""
    if city == "milan":
        night = data / "cities" / "milan" / "night-straight.toml"
        scenario = geobrp.Scenario.from_file(night, changes={"rules.serve": "neediest"})
        stations = scenario.stations
        return scenario, {
            "squared bikes off target": lambda routes: (
                (stations["demand"] - taken_by(routes, stations["id"])) ** 2
            ).sum(),
            "empty stations": lambda routes: (stations["bikes"] == taken_by(routes, stations["id"])).sum(),
        }
    scenario = geobrp.Scenario.from_file(data / "riders" / city / "night.toml")
    forecast, ids = case_of(scenario).needs.forecast, scenario.stations["id"]
    found: dict[str, Measure] = {"expected lost trips": lambda routes: forecast.lost(taken_by(routes, ids)).sum()}
    if (september := data / "riders" / city / "trips-2014-09.csv.gz").exists():
        found["September replayed"] = lambda routes: (
            geobrp.replay(scenario, {"routes": [route.model_dump() for route in routes]}, september).lost_with_plan
        )
    return scenario, found


def as_targets(problem: Problem) -> Problem:
    """What a user of a routing library can state: each station's bikes off its best level, all worth the same."""
    return replace(problem, wants=(), rules=problem.rules.model_copy(update={"serve": "most"}))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds riders/ and cities/")
    parser.add_argument("--cities", nargs="+", default=["washington", "boston", "san-francisco", "milan"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--peer-seconds", type=float, default=100, help="for each run of OR-Tools; 0 leaves it out")
    options = parser.parse_args()
    rivals = {"whole stations": peers.or_tools, "half stations": peers.or_tools_halves} if options.peer_seconds else {}

    print_machine("ortools")
    theirs = [f"OR-Tools, {name}, {options.peer_seconds:g} s" for name in rivals]
    print_header("city", "measure", "no plan", f"geobrp, {options.seconds:g} s", "each seed", *theirs)
    for city in options.cities:
        scenario, counts = measures(options.data, city)
        problem = numbers_of(scenario)
        run(problem, iterations=1, jobs=1)  # Compiles.
        ours = [run(problem, seconds=options.seconds, seed=seed, jobs=options.jobs) for seed in range(options.seeds)]
        others = [
            peers.best_of(peer, as_targets(problem), options.peer_seconds, options.jobs) for peer in rivals.values()
        ]
        for name, count in counts.items():
            by_seed = [float(count(plan.routes)) for plan in ours]
            by_rival = [float(count(plan.routes)) if plan else "no plan" for plan in others]
            print_row(
                [city, name, float(count([])), mean(by_seed), ", ".join(f"{one:.1f}" for one in by_seed), *by_rival]
            )


if __name__ == "__main__":
    main()
