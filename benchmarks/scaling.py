"""Time per move and memory as generated problems grow."""

import tracemalloc

from common import arguments, mean, numbers_of, print_header, print_machine, print_row

import geobrp
from geobrp._model.budget import Budget
from geobrp._model.checker import derive
from geobrp._model.reach import find_reach
from geobrp._search.segments import savn


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--stations", type=int, nargs="+", default=[250, 2500])
    parser.add_argument("--seconds", type=float, default=2)
    options = parser.parse_args()
    print_machine()
    print_header("stations", "valid plans", "ns per move and thread", "matrices MB", "search MB, peak")
    for size in options.stations:
        valid, nanoseconds = 0, []
        for seed in range(1, options.seeds + 1):
            reach = find_reach(problem := numbers_of(geobrp.generate(size, seed=seed)))
            found = savn.search(reach, Budget(seconds=options.seconds, jobs=options.jobs))
            valid += found.tours is not None and not derive(problem, found.tours).violations
            nanoseconds.append(1e9 * found.seconds * options.jobs / found.moves)
        # Apart from the timed runs, as tracing slows Python down.
        tracemalloc.start()
        savn.search(reach, Budget(iterations=100, jobs=options.jobs))
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        matrix_bytes = problem.km.nbytes + problem.minutes.nbytes
        print_row(
            [
                size,
                f"{valid} of {options.seeds}",
                round(mean(nanoseconds)),
                matrix_bytes / 1e6,
                peak_bytes / 1e6,
            ]
        )


if __name__ == "__main__":
    main()
