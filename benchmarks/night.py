"""Bikes left unserved by a short fleet, beside OR-Tools."""

from pathlib import Path

import peers
from common import arguments, mean, numbers_of, print_header, print_machine, print_row, run

from geobrp import Scenario


def main() -> None:
    parser = arguments(__doc__, seeds=5)
    parser.add_argument("scenario", type=Path, help="best with full batteries, as OR-Tools cannot charge")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--start-charge", type=float, help="for every electric van")
    parser.add_argument("--charging", choices=["full", "needed"], default="full")
    parser.add_argument("--alone", action="store_true", help="leave OR-Tools out")
    options = parser.parse_args()
    scenario = Scenario.from_file(options.scenario, {"rules.charging": options.charging})
    if options.start_charge is not None:
        electric = [van.name for van in scenario.vehicles if van.is_electric]
        scenario = scenario.with_changes({f"vehicles.{name}.start_charge": options.start_charge for name in electric})
    problem, bikes = numbers_of(scenario), int(scenario.stations["demand"].abs().sum())

    print_machine("ortools")
    print_header("solver", "seconds", f"unserved of {bikes:,}", "cost")
    plans = [run(problem, seconds=options.seconds, seed=seed, jobs=options.jobs) for seed in range(options.seeds)]
    unserved = ", ".join(str(plan.unserved_bikes) for plan in plans)
    print_row(["geobrp, each seed", f"{options.seconds:g}", unserved, mean([plan.cost.total for plan in plans])])
    rivals = {"OR-Tools, whole stations": peers.or_tools, "OR-Tools, half stations": peers.or_tools_halves}
    for name, peer in () if options.alone else rivals.items():
        for seconds in (options.seconds, 10 * options.seconds):
            plan = peers.best_of(peer, problem, seconds, options.jobs)
            figures = (
                [bikes - sum(route.bikes_moved for route in plan.routes), plan.cost.total] if plan else ["no plan", ""]
            )
            print_row([name, f"{seconds:g}", *figures])


if __name__ == "__main__":
    main()
