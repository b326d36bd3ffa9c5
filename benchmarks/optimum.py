"""The default search and the MILP on scenario folders that each hold an optimum.txt."""

from pathlib import Path

from common import arguments, numbers_of, print_header, print_machine, print_row, run

from geobrp import Scenario


def main() -> None:
    parser = arguments(__doc__, seeds=5)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--exact-up-to", type=int, default=12, help="stations")
    options = parser.parse_args()
    print_machine("highspy")
    print_header("scenario", "stations", "optimum", "savn in 1 s, worst seed", "exact", "its bound", "its seconds")
    cases = [(numbers_of(Scenario.from_file(path.parent)), path) for path in options.folder.glob("*/optimum.txt")]
    for problem, path in sorted(cases, key=lambda case: len(case[0].stations)):
        worst = max(run(problem, seconds=1, seed=seed, jobs=options.jobs).cost.total for seed in range(options.seeds))
        figures: list[object] = ["", "", ""]
        if len(problem.stations) <= options.exact_up_to:
            exact = run(problem, algorithm="exact", seconds=120)
            figures = [exact.cost.total, exact.search.lower_bound, exact.search.seconds]
        print_row([path.parent.name, len(problem.stations), float(path.read_text()), worst, *figures])


if __name__ == "__main__":
    main()
