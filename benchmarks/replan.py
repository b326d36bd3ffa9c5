"""How long `geobrp replan` takes in all, with the roads cached, and how much of the plan it changes."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import arguments, print_header, print_machine, print_row

import geobrp


def stations_to_come(plan: geobrp.Plan, done: dict[str, int]) -> set[tuple[str, str]]:
    stops = plan.stops[plan.stops["kind"] == "station"]
    stops = stops[stops["order"] > stops["route"].map(done).fillna(0)]
    return set(zip(stops["route"], stops["id"], strict=True))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--seconds", type=float, default=10, help="for the first plan")
    options = parser.parse_args()
    scenario = geobrp.Scenario.from_file(options.scenario)
    plan = geobrp.solve(scenario, seconds=options.seconds, jobs=options.jobs, progress=False)
    done = {route["id"]: len(route["stops"]) // 3 for route in plan.to_dict()["routes"]}
    geobrp.replan(scenario, plan, done, iterations=1, progress=False)  # So that compiling is not timed.

    print_machine()
    print(f"The first plan leaves {plan.unserved_bikes} bikes. Every van has done a third of its stops.\n")
    print_header("case", "seed", "seconds in all", "bikes unserved", "visits kept by their van")
    with tempfile.TemporaryDirectory() as folder:
        first, out = plan.save(Path(folder) / "first"), Path(folder) / "next"
        command = [sys.executable, "-m", "geobrp", "replan", options.scenario, first, "--out", out]
        command += [f"--jobs={options.jobs}", *(f"--done={van}={stops}" for van, stops in done.items())]
        for case, dropped in (("all goes to plan", []), ("a van drops out", [*done][-1:])):
            old = {visit for visit in stations_to_come(plan, done) if visit[0] not in dropped}
            for seed in range(options.seeds):
                start = time.perf_counter()
                flags = [f"--seed={seed}", *(f"--drop={van}" for van in dropped)]
                subprocess.run(command + flags, check=True, capture_output=True)
                seconds, new = time.perf_counter() - start, geobrp.Plan.load(out)
                kept = f"{len(old & stations_to_come(new, done))} of {len(old)}"
                print_row([case, seed, seconds, new.unserved_bikes, kept])


if __name__ == "__main__":
    main()
