"""How long the placing of chargers takes, and how near its quick pass comes to the thorough one.

python benchmarks/charging.py SCENARIO.toml [KEY=VALUE ...]

The paths are made by always driving to one of the nearest stations, until the van lacks a tenth of its battery.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np

from geobrp._api.case import Case
from geobrp._base.progress import SILENT
from geobrp._cli.arguments import parse_changes
from geobrp._model.problem import Problem
from geobrp._search.charging.placing import place_chargers
from geobrp._search.charging.records import Chargers, Terms
from geobrp._search.charging.tables import lay_out_chargers, with_own_scratch

PATHS, REPEATS = 50, 200


@numba.njit
def repeat(chargers: Chargers, van: int, path: np.ndarray, terms: Terms, thorough: bool, times: int) -> float:
    for _ in range(times):
        score = place_chargers(chargers, van, path, len(path), terms, thorough).score
    return score


def random_path(problem: Problem, van: int, seed: int) -> np.ndarray:
    vehicle, random = problem.vehicles[van], np.random.default_rng(seed)
    km, path, left = problem.km[problem.matrix(vehicle)], [0], list(problem.stations)
    most_km = (vehicle.start_charge + 0.1) * vehicle.range_km
    while left and km[path, [*path[1:], 0]].sum() < most_km:
        path.append(left.pop(random.choice(np.argsort(km[path[-1], left])[:20])))
    return np.array([*path, 0])


def main() -> None:
    problem = Case.from_file(Path(sys.argv[1]), parse_changes(sys.argv[2:])).measured(1, SILENT)[1]
    van = next(k for k, vehicle in enumerate(problem.vehicles) if vehicle.is_electric)
    vehicle, paths = problem.vehicles[van], [random_path(problem, van, seed) for seed in range(PATHS)]
    terms = Terms(vehicle.start_charge * (vehicle.battery_kwh or 0.0), most_minutes=300.0, minute_price=1.0)
    print(f"{len(problem.charger_kw)} chargers, {np.mean([len(path) for path in paths]):.0f} stops on a path")
    for charging in ("full", "needed"):
        rules = problem.rules.model_copy(update={"charging": charging})
        chargers = with_own_scratch(lay_out_chargers(replace(problem, rules=rules)), max(map(len, paths)))
        for name, thorough in (("quick", False), ("thorough", True)):
            scores = [repeat(chargers, van, path, terms, thorough, 1) for path in paths]
            started = time.process_time()
            for path in paths:
                repeat(chargers, van, path, terms, thorough, REPEATS)
            microseconds = 1e6 * (time.process_time() - started) / PATHS / REPEATS
            print(f"{charging}, {name}: {microseconds:.1f} µs, mean score {np.mean(scores):.3f}")


if __name__ == "__main__":
    main()
