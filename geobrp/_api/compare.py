"""What-if studies: one scenario, planned for every combination of some changed keys."""

import contextlib
import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geobrp._api.case import Case
from geobrp._api.editing import Editor
from geobrp._api.labels import labels_of
from geobrp._api.scenario import Scenario, case_of
from geobrp._api.workers import Result, Run, cluster, on_cluster, on_threads
from geobrp._base import limits
from geobrp._base.errors import InputError, counted
from geobrp._base.progress import Progress
from geobrp._base.terminal import showing_progress
from geobrp._model.budget import Algorithm, Budget
from geobrp._model.needs import Needs
from geobrp._model.outcome import outcome_of
from geobrp._model.record import PlanRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEASURES = ["cost", "unserved_bikes", "km", "co2_kg", "vans", "electric_vans", "kwh", "hours"]
# Left out of the table where the scenario cannot tell them.
_OUTCOMES = ["lost_trips", "trips_saved", "empty_stations", "full_stations"]

Variations = Mapping[str, Collection[object] | Mapping[str, object]]


@dataclass
class _Variant:
    changes: dict[str, object]
    labels: dict[str, object]
    needs: Needs | None = None
    distances: str = ""
    results: list[Result] = field(default_factory=list)


def compare(
    scenario: Scenario,
    vary: Variations,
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
    """Plan every combination of some values, and return a table with a row for each.

    Parameters
    ----------
    scenario
        What the variants start from.
    vary
        The values to try for each dotted key, as in {"vehicles.e-van.count": [2, 3]}. None removes a key. To name
        the values yourself, give a dict: {"zones": {"today": zones, "abolished": None}}.
    seconds, iterations, seed, algorithm, progress
        As in `solve`, for each search. Each runs on one thread.
    seeds
        How often to search each variant. Its row holds the means.
    jobs
        How many searches run at once; by default, one on each core.
    scheduler
        The address of a Dask cluster to run the searches on.

    Returns
    -------
    DataFrame
        The varied keys, then cost, unserved_bikes, km, co2_kg, vans and more; with [riders], lost_trips too.
        A variant that fails keeps its row, with the message in `error`.
    """
    Editor.give_up(value for variant in _variants(vary, seeds) for value in variant.changes.values())
    case = case_of(scenario)
    budget = Budget.parse(
        {"algorithm": algorithm, "seconds": seconds, "iterations": iterations, "seed": seed, "jobs": jobs},
        "compare",
    )
    return study(case, vary, budget, seeds, scheduler, progress)


def study(
    case: Case, vary: Variations, budget: Budget, seeds: int, scheduler: str | None, progress: bool
) -> pd.DataFrame:
    variants = _variants(vary, seeds)
    with showing_progress(progress) as listener, cluster(scheduler) as client:
        runs = _prepare(case, variants, budget, seeds, listener)
        listener.advance(0, f"0 of {counted(len(runs), 'search', 'searches')} done")
        finished = on_cluster(client, runs) if client else on_threads(runs, budget.threads)
        with contextlib.suppress(KeyboardInterrupt), contextlib.closing(finished):
            for done, (number, result) in enumerate(finished, start=1):
                variants[number].results.append(result)
                listener.advance(done / len(runs), f"{done} of {counted(len(runs), 'search', 'searches')} done")
    table = pd.DataFrame(map(_row, variants))
    unknown = [name for name in _OUTCOMES if table[name].isna().all()]
    return table.drop(columns=unknown if seeds > 1 else [*unknown, "cost_std", "seeds"])


def plot_comparison(table: pd.DataFrame) -> "Figure":
    """A chart of the table that `compare` returned."""
    from geobrp._write import plots

    return plots.comparison(table)


def _variants(vary: Variations, seeds: int) -> list[_Variant]:
    if not vary or any(
        isinstance(values, str) or not hasattr(values, "__len__") or not len(values) for values in vary.values()
    ):
        raise InputError('Give a list of values for each key to vary, as in {"vehicles.e-van.count": [2, 3]}.')
    runs = math.prod(map(len, vary.values())) * seeds
    if not 1 <= runs <= limits.VARIANT_RUNS:
        raise InputError(
            f"A study takes 1 to {limits.VARIANT_RUNS:,} searches, not {runs:,}. Check the values and seeds."
        )
    columns, labels = [], []
    for key, values in vary.items():
        given = values.values() if isinstance(values, Mapping) else values
        columns.append([value.item() if isinstance(value, np.generic) else value for value in given])
        labels.append(list(values) if isinstance(values, Mapping) else labels_of(key, columns[-1]))
    changes, names = (
        [dict(zip(vary, row, strict=True)) for row in itertools.product(*one)] for one in (columns, labels)
    )
    return list(map(_Variant, changes, names))


def _prepare(case: Case, variants: list[_Variant], budget: Budget, seeds: int, progress: Progress) -> list[Run]:
    """Files and roads are read here, so that workers need neither."""
    runs, warned = [], set()
    for number, variant in enumerate(variants):
        try:
            changed = case.with_changes(variant.changes)
            geography, problem = changed.measured(budget.threads, progress)
        except InputError as error:
            variant.results.append(str(error))
            continue
        for warning in geography.warnings + changed.warnings:
            if warning not in warned:
                warned.add(warning)
                progress.notice(f"Warning: {warning}")
        variant.needs, variant.distances = changed.needs, problem.distances
        runs += [
            (number, problem, budget.model_copy(update={"seed": budget.seed + k, "jobs": 1})) for k in range(seeds)
        ]
    if not runs:
        raise InputError(str(variants[0].results[0]))
    return runs


def _row(variant: _Variant) -> dict[str, object]:
    labels, results, distances = variant.labels, variant.results, variant.distances
    records = [result for result in results if not isinstance(result, str)]
    measures = [_measures(variant.needs, record) for record in records if variant.needs]
    plans = pd.DataFrame(measures, columns=["seed", *_MEASURES, *_OUTCOMES]).sort_values("seed").astype(float)
    errors = [" ".join(result.split()) for result in results if isinstance(result, str)]
    error = errors[0] if errors else "" if results else "interrupted"
    if errors and records:
        error = f"{len(errors)} of {len(results)} seeds failed: {error}"
    spread = {"cost_std": round(plans["cost"].std(), 3), "seeds": len(plans)}
    return {**labels, **plans.drop(columns="seed").mean().round(3), **spread, "distances": distances, "error": error}


def _measures(needs: Needs, record: PlanRecord) -> dict[str, float | None]:
    outcome = outcome_of(needs, record)
    before, after = outcome.before.lost_trips, outcome.after.lost_trips
    return {
        "seed": record.search.seed if record.search else 0,
        "cost": record.cost.total,
        "unserved_bikes": record.unserved_bikes,
        "vans": len(record.routes),
        "electric_vans": sum(route.energy == "electric" for route in record.routes),
        "hours": record.total("minutes") / 60,
        **{name: record.total(name) for name in ("km", "co2_kg", "kwh")},
        "lost_trips": after,
        "trips_saved": None if before is None or after is None else before - after,
        "empty_stations": outcome.after.empty_stations,
        "full_stations": outcome.after.full_stations,
    }
