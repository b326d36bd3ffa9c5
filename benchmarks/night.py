"""Bikes left unserved by a short fleet, beside OR-Tools."""

from pathlib import Path

import peers
from common import arguments, mean, numbers_of, print_header, print_machine, print_row, run

from geobrp import Scenario


def main() -> None:
    parser = arguments(__doc__, seeds=5)
    parser.add_argument("scenario", type=Path, help="best with full batteries, as OR-Tools cannot charge")
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    scenario = Scenario.from_file(options.scenario)
    problem, bikes = numbers_of(scenario), int(scenario.stations["demand"].abs().sum())

    print_machine("ortools")
    print_header("solver", "seconds", f"unserved of {bikes:,}", "cost")
    plans = [run(problem, seconds=options.seconds, seed=seed, jobs=options.jobs) for seed in range(options.seeds)]
    unserved = ", ".join(str(plan.unserved_bikes) for plan in plans)
    print_row(["geobrp, each seed", f"{options.seconds:g}", unserved, mean([plan.cost.total for plan in plans])])
    for name, peer in (
        ("OR-Tools, whole stations", peers.or_tools),
        ("OR-Tools, half stations", peers.or_tools_halves),
    ):
        for seconds in (options.seconds, 10 * options.seconds):
            plan = peers.best_of(peer, problem, seconds, options.jobs)
            figures = (
                [bikes - sum(route.bikes_moved for route in plan.routes), plan.cost.total] if plan else ["no plan", ""]
            )
            print_row([name, f"{seconds:g}", *figures])


if __name__ == "__main__":
    main()
