"""How far short searches of a scenario, or of generated ones, fall behind one long search."""

from pathlib import Path

from common import arguments, mean, numbers_of, print_header, print_machine, print_row, run

import geobrp
from geobrp._model.problem import Problem


def main() -> None:
    parser = arguments(__doc__, seeds=10)
    parser.add_argument("scenarios", type=Path, nargs="*")
    parser.add_argument("--generated", type=int, default=0, help="cases of 16 to 18 stations, as in the paper")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--long-seconds", type=float, default=60)
    parser.add_argument("--price", type=float, help="for each bike left unserved, in the scenario files")
    options = parser.parse_args()
    changes = {} if options.price is None else {"rules.serve": "most", "rules.unserved_bike_cost": options.price}
    cases = {str(path): geobrp.Scenario.from_file(path).with_changes(changes) for path in options.scenarios}
    cases |= {f"generated, seed {seed}": geobrp.generate(16 + seed % 3, seed=seed) for seed in range(options.generated)}

    print_machine()
    print_header("scenario", "long run", "its vans", "seeds as good", "seeds with no more vans", "mean gap %", "worst")
    for name, scenario in cases.items():
        problem = numbers_of(scenario)
        best, fewest = _outcome(problem, options.long_seconds, options.seeds, options.jobs)
        short = [_outcome(problem, options.seconds, seed, options.jobs) for seed in range(options.seeds)]
        gaps = [100 * (value / best - 1) for value, _ in short]
        counts = sum(gap < 1e-4 for gap in gaps), sum(vans <= fewest for _, vans in short)
        print_row([name, best, fewest, *(f"{count} of {len(short)}" for count in counts), mean(gaps), max(gaps)])


def _outcome(problem: Problem, seconds: float, seed: int, jobs: int) -> tuple[float, int]:
    """The cost with the price of the bikes left, and the vans."""
    plan = run(problem, seconds=seconds, seed=seed, jobs=jobs)
    left = sum(abs(station.bikes) for station in plan.unserved)
    return plan.cost.total + (problem.rules.unserved_bike_cost or 0) * left, len(plan.routes)


if __name__ == "__main__":
    main()
