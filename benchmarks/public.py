"""The public BRP, EVRP, CVRP or HFVRP instances in a folder, against its best_known.csv, beside OR-Tools and PyVRP."""

import csv
from pathlib import Path

import peers
from common import arguments, mean, print_header, print_machine, print_row, run

from geobrp._base.progress import SILENT, Progress
from geobrp._model.checker import Derived
from geobrp._model.record import PlanRecord
from geobrp._read.benchmarks import read_benchmark

PEERS = {"or-tools": peers.or_tools, "pyvrp": peers.pyvrp}


class StopAt(Progress):
    """Interrupts the search, as Ctrl-C would, when its progress line shows this cost."""

    def __init__(self, cost: float) -> None:
        self.line = f"best cost {cost:,.2f}"

    def advance(self, fraction: float, text: str) -> None:
        if text == self.line:
            raise KeyboardInterrupt


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of names, or 'proven' or 'open'")
    parser.add_argument("--until-known", action="store_true", help="end a search once it reaches the listed value")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=[], help="neither can place chargers")
    parser.add_argument("--peer-seconds", type=float, help="if not the same as ours")
    parser.add_argument("--peer-seeds", type=int, default=1, help="runs of each peer, whose mean gap is shown")
    options = parser.parse_args()
    with (options.folder / "best_known.csv").open() as file:
        rows = list(csv.DictReader(file))

    print_machine(*(name.replace("-", "") for name in options.peers))
    print_header("instance", "best known", "mean gap %", "worst gap %", *(f"{name} gap %" for name in options.peers))
    table = []
    for row in rows:
        label = row["instance"] + {"yes": " proven", "no": " open"}.get(row.get("proven", ""), "")
        if not any(part in label for part in options.only):
            continue
        problem, value = (
            read_benchmark(next(options.folder.glob(f"{row['instance']}.*"))),
            float(row["value"]),
        )
        progress = StopAt(value) if options.until_known else SILENT
        budget = {"seconds": options.seconds, "jobs": options.jobs}
        ours = [run(problem, progress, seed=seed, **budget) for seed in range(options.seeds)]
        seconds, seeds = options.peer_seconds or options.seconds, range(options.peer_seeds)
        theirs = [
            mean([_gap(peers.best_of(PEERS[name], problem, seconds, options.jobs, seed), value) for seed in seeds])
            for name in options.peers
        ]
        gaps = [_gap(plan, value) for plan in ours]
        table.append([mean(gaps), max(gaps), *theirs])
        print_row([row["instance"], row["value"], *table[-1]])
    print_row(["**mean**", "", *map(mean, zip(*table, strict=True))])


def _gap(plan: PlanRecord | Derived | None, value: float) -> float:
    return 100 * (plan.cost.total / value - 1) if plan else float("nan")


if __name__ == "__main__":
    main()
