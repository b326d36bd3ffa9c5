"""What-if studies: one scenario, planned for every combination of some changed keys."""

import contextlib
import itertools
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from geobrp._api.case import Case
from geobrp._api.planning import plan_problem
from geobrp._api.scenario import Scenario, case_of
from geobrp._base import limits
from geobrp._base.arrays import Floats
from geobrp._base.errors import GeobrpError, InputError
from geobrp._base.progress import Progress
from geobrp._base.terminal import showing_progress
from geobrp._model.budget import Algorithm, Budget
from geobrp._model.problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEASURES = ["cost", "unserved_bikes", "km", "co2_kg", "vans", "electric_vans", "kwh", "hours"]
_CONNECT_SECONDS = 10

Run = tuple[int, Problem, Budget]  # the variant's number first
Result = dict[str, Any]  # the measures, or "error"


def compare(
    scenario: Scenario,
    vary: Mapping[str, Sequence[object]],
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    seeds: int = 1,
    jobs: int | None = None,
    algorithm: Algorithm = "savn",
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """A row for each combination of the values in `vary`, such as {"vehicles.e-van.count": [2, 3]}.

    Each variant is searched `seeds` times, on one thread for `seconds`, and its row holds the means. `jobs`
    searches run at once, or they run on the Dask cluster at `scheduler`. A variant that fails has its
    message in `error`.
    """
    case = case_of(scenario)
    budget = Budget.parse(
        {"algorithm": algorithm, "seconds": seconds, "iterations": iterations, "seed": seed, "jobs": jobs},
        "compare",
    )
    return study(case, vary, budget, seeds, scheduler, progress)


def study(
    case: Case, vary: Mapping[str, Sequence[object]], budget: Budget, seeds: int, scheduler: str | None, progress: bool
) -> pd.DataFrame:
    variants = _variants(vary, seeds)
    results: list[list[Result]] = [[] for _ in variants]
    with showing_progress(progress) as listener, _cluster(scheduler) as client:
        runs, distances = _prepare(case, variants, budget, seeds, results, listener)
        listener.advance(0, f"0 of {len(runs)} searches done")
        finished = _on_cluster(client, runs) if client else _on_threads(runs, budget.threads)
        with contextlib.suppress(KeyboardInterrupt), contextlib.closing(finished):  # type: ignore[type-var]
            for done, (number, result) in enumerate(finished, start=1):
                results[number].append(result)
                listener.advance(done / len(runs), f"{done} of {len(runs)} searches done")
    rows = map(_row, variants, results, distances)
    table = pd.DataFrame([{**dict.fromkeys([*vary, *_MEASURES], math.nan), **row} for row in rows])
    return table if seeds > 1 else table.drop(columns=["cost_std", "seeds"])


def plot_comparison(table: pd.DataFrame) -> "Figure":
    """A chart of the table that `compare` returned."""
    from geobrp._write import plots

    return plots.comparison(table)


def _variants(vary: Mapping[str, Sequence[object]], seeds: int) -> list[dict[str, object]]:
    if not vary or any(
        isinstance(values, str) or not hasattr(values, "__len__") or not len(values) for values in vary.values()
    ):
        raise InputError('Give a list of values for each key to vary, as in {"vehicles.e-van.count": [2, 3]}.')
    runs = math.prod(map(len, vary.values())) * seeds
    if not 1 <= runs <= limits.VARIANT_RUNS:
        raise InputError(
            f"A study takes 1 to {limits.VARIANT_RUNS:,} searches, not {runs:,}. Check the values and seeds."
        )
    columns = ([value.item() if hasattr(value, "item") else value for value in values] for values in vary.values())
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*columns)]


def _prepare(
    case: Case,
    variants: list[dict[str, object]],
    budget: Budget,
    seeds: int,
    results: list[list[Result]],
    progress: Progress,
) -> tuple[list[Run], list[str]]:
    """Files and roads are read here, so that workers need neither."""
    runs, distances, warned = [], [""] * len(variants), set()
    for number, changes in enumerate(variants):
        try:
            variant = case.with_changes(changes)
            geography, problem = variant.measured(budget.threads, progress)
        except InputError as error:
            results[number].append({"error": str(error)})
            continue
        for warning in geography.warnings + variant.warnings:
            if warning not in warned:
                warned.add(warning)
                progress.notice(f"Warning: {warning}")
        distances[number] = problem.distances
        runs += [
            (number, problem, budget.model_copy(update={"seed": budget.seed + k, "jobs": 1})) for k in range(seeds)
        ]
    if not runs:
        raise InputError(results[0][0]["error"])
    return runs, distances


class _Cancellable(Progress):
    """Ctrl-C reaches only the main thread; searches on other threads hear of it when they next report."""

    def __init__(self, cancelled: threading.Event | None = None) -> None:
        self._cancelled = cancelled

    def advance(self, fraction: float, text: str) -> None:
        if self._cancelled is not None and self._cancelled.is_set():
            raise KeyboardInterrupt


def _measure(problem: Problem, budget: Budget, cancelled: threading.Event | None = None) -> Result:
    try:
        record = plan_problem(problem, budget, _Cancellable(cancelled))[1]
    except (GeobrpError, MemoryError) as error:
        return {"error": str(error) or "out of memory"}
    return {
        "seed": budget.seed,
        "cost": record.cost.total,
        "unserved_bikes": record.unserved_bikes,
        "vans": len(record.routes),
        "electric_vans": sum(route.energy == "electric" for route in record.routes),
        "hours": record.total("minutes") / 60,
        **{name: record.total(name) for name in ("km", "co2_kg", "kwh")},
    }


def _on_threads(runs: list[Run], threads: int) -> Iterator[tuple[int, Result]]:
    cancelled, pool = threading.Event(), ThreadPoolExecutor(threads)
    try:
        numbers = {pool.submit(_measure, problem, budget, cancelled): number for number, problem, budget in runs}
        for future in as_completed(numbers):
            yield numbers[future], future.result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"The Dask cluster at {address} has no workers. Start one with `dask worker`.") from None
        yield client


def _measure_remotely(problem: Problem, matrices: tuple[Floats, Floats], budget: Budget) -> Result:
    return _measure(replace(problem, km=matrices[0], minutes=matrices[1]), budget)


def _on_cluster(client: Any, runs: list[Run]) -> Iterator[tuple[int, Result]]:
    import distributed

    sent: dict[int, Any] = {}  # Each set of matrices crosses the network once.
    numbers = {}
    for number, problem, budget in runs:
        if id(problem.km) not in sent:
            sent[id(problem.km)] = client.scatter([(problem.km, problem.minutes)], hash=False)[0]
        light = replace(problem, km=problem.km[:0], minutes=problem.minutes[:0])
        numbers[client.submit(_measure_remotely, light, sent[id(problem.km)], budget, pure=False)] = number
    for future in distributed.as_completed(numbers, loop=client.loop):
        try:
            yield numbers[future], future.result()
        except Exception as error:  # A worker died, or lacks geobrp.
            yield numbers[future], {"error": f"failed on the cluster: {error!r}"}


def _row(changes: dict[str, object], results: list[Result], distances: str) -> dict[str, object]:
    plans = pd.DataFrame([result for result in results if "error" not in result], columns=["seed", *_MEASURES])
    plans = plans.sort_values("seed").astype(float)
    errors = [" ".join(result["error"].split()) for result in results if "error" in result]
    error = errors[0] if errors else "" if results else "interrupted"
    if errors and len(plans):
        error = f"{len(errors)} of {len(results)} seeds failed: {error}"
    shown = {
        key: value
        if isinstance(value, str | int | float)
        else "none"
        if value is None
        else " ".join(str(value).split())[:60]
        for key, value in changes.items()
    }
    spread = {"cost_std": round(plans["cost"].std(), 3), "seeds": len(plans)}
    return {**shown, **plans[_MEASURES].mean().round(3), **spread, "distances": distances, "error": error}
