"""Tables 4 and 6 and Figures 4 and 5 of Jia et al. 2021, with the default search beside them."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import stdev

from common import arguments, mean, numbers_of, print_header, print_machine, print_row, run
from matplotlib.figure import Figure

import geobrp
from geobrp._model.problem import Problem
from geobrp._model.record import PlanRecord

PAPERS = ("paper-sa", "paper-vns", "paper-savn")
# The price at which the paper's Table 4 adds up; it states 0.4.
IMPLIED_PRICE = {"vehicles.EV.cost_per_charging_minute": 0.8}
Runs = dict[str, list[PlanRecord]]


def all_runs(problem: Problem, seeds: int, jobs: int, algorithms: tuple[str, ...] = PAPERS) -> Runs:
    """The paper's algorithms run to their own end, one on each core. savn has all cores for a second."""
    with ThreadPoolExecutor(jobs) as pool:
        runs = {
            name: list(pool.map(lambda seed, name=name: run(problem, algorithm=name, seed=seed), range(seeds)))
            for name in algorithms
        }
    return runs | {"savn": [run(problem, seconds=1, seed=seed, jobs=jobs) for seed in range(seeds)]}


def best(plans: list[PlanRecord]) -> PlanRecord:
    return min(plans, key=lambda plan: plan.cost.total)


def table_4(title: str, scenario: geobrp.Scenario, runs: Runs) -> None:
    print(f"\nTable 4, {title}\n")
    print_header("best run of", "fixed", "electricity", "fuel", "recharging", "carbon", "total")
    for name, plans in runs.items():
        plan, energy = best(plans), []
        for van in scenario.vehicles:
            energy.append(van.cost_per_km * sum(route.km for route in plan.routes if route.vehicle == van.name))
        print_row([name, plan.cost.fixed, *energy, plan.cost.recharging, plan.cost.carbon, plan.cost.total])


def figure_4(runs: Runs, path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, plans in runs.items():
        iterations, costs, _ = zip(*best(plans).search.history, strict=True)
        axes.step([max(1, iteration) for iteration in iterations], costs, where="post", label=name)
    axes.set(xscale="log", xlabel="iteration (one of savn's is about 100 moves)", ylabel="best cost (CNY)")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=100)


def figure_5(seeds: int, jobs: int, path: Path) -> None:
    print("\nFigure 5\n")
    print_header("reserve", "paper-savn, mean", "paper-savn, best", "savn, mean")
    rows = []
    for reserve in (percent / 100 for percent in range(15, 51, 5)):
        problem = numbers_of(geobrp.paper_example().with_changes({"vehicles.EV.reserve": reserve}))
        theirs, ours = (
            [plan.cost.total for plan in plans] for plans in all_runs(problem, seeds, jobs, PAPERS[2:]).values()
        )
        rows.append([reserve, mean(theirs), min(theirs), mean(ours)])
        print_row(rows[-1])
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    reserves, *columns = zip(*rows, strict=True)
    for label, costs in zip(("paper-savn, mean", "paper-savn, best", "savn, mean"), columns, strict=True):
        axes.plot(reserves, costs, marker="o", label=label)
    axes.set(xlabel="reserve (the paper's mu)", ylabel="cost (CNY)")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=100)


def table_6(sizes: list[int], seeds: int, jobs: int) -> None:
    print("\nTable 6: mean cost ± deviation (mean seconds)\n")
    print_header("stations", "seed", *PAPERS, "savn", "best paper-savn", "worst savn")
    for size in sizes:
        for instance in (1, 2, 3):
            runs = all_runs(numbers_of(geobrp.generate(size, seed=instance)), seeds, jobs)
            costs = {name: [plan.cost.total for plan in plans] for name, plans in runs.items()}
            cells = [
                f"{mean(costs[name]):,.0f} ± {stdev(costs[name]):.0f} ({mean([p.search.seconds for p in plans]):.2f})"
                for name, plans in runs.items()
            ]
            print_row([size, instance, *cells, min(costs["paper-savn"]), max(costs["savn"])])


def main() -> None:
    parser = arguments(__doc__, seeds=10)
    parser.add_argument("--sizes", type=int, nargs="*", default=[20, 50, 100])
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("results"), help="for the figures")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    print_machine()
    stated = geobrp.paper_example()
    for title, scenario in (
        ("at the stated prices", stated),
        ("at 0.8 a minute", stated.with_changes(IMPLIED_PRICE)),
    ):
        runs = all_runs(numbers_of(scenario), options.seeds, options.jobs)
        table_4(title, scenario, runs)
        if scenario is stated:
            figure_4(runs, options.out / "figure-4.png")
    figure_5(options.seeds, options.jobs, options.out / "figure-5.png")
    table_6(options.sizes, options.seeds, options.jobs)


if __name__ == "__main__":
    main()
