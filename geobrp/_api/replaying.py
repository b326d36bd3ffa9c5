"""Testing a plan on real days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from geobrp._api.checking import StoredPlan, stored_record
from geobrp._api.recounting import with_counts
from geobrp._api.scenario import Scenario, case_of
from geobrp._base.arrays import Ints
from geobrp._base.errors import InputError, counted, listing
from geobrp._model.inputs import Inputs
from geobrp._model.record import PlanRecord
from geobrp._model.riders import Trips
from geobrp._needs.days import chosen_days, covered_days, dates
from geobrp._needs.replaying import Days
from geobrp._needs.stock import Stock
from geobrp._read.inputs import read_inputs
from geobrp._read.scenario_file import read_scenario_file

TripSource: TypeAlias = str | Path | pd.DataFrame | Mapping[str, object]

_AS_IN_THE_SCENARIO = ("columns", "encoding", "day_first")
_CHECK_THE_SCENARIO = "Replay it with the scenario and the counts that it was made for."


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """The trips that riders would have lost on real days, with a plan and without it.

    `by_day` has a row for each day, and `by_station` the daily means of each station. Both have the columns
    `riders` (rentals and returns), `lost_without_plan` and `lost_with_plan`. The stations also have their `name`.
    """

    by_day: pd.DataFrame
    by_station: pd.DataFrame
    notes: list[str]
    warnings: list[str]

    @property
    def days(self) -> int:
        """How many days were replayed."""
        return len(self.by_day)

    @property
    def lost_without_plan(self) -> float:
        """Lost rentals and returns on the mean day, had the vans stayed at home."""
        return float(self.by_day["lost_without_plan"].mean())

    @property
    def lost_with_plan(self) -> float:
        """Lost rentals and returns on the mean day, from the levels that the plan leaves."""
        return float(self.by_day["lost_with_plan"].mean())

    def to_dict(self) -> dict[str, object]:
        """As `geobrp replay --json` prints it."""
        return {
            "days": self.days,
            "lost_without_plan": self.lost_without_plan,
            "lost_with_plan": self.lost_with_plan,
            "by_day": self.by_day.reset_index().to_dict("records"),
        }

    def __repr__(self) -> str:
        return (
            f"<Replay of {counted(self.days, 'day')}: {self.lost_without_plan:,.1f} lost trips a day "
            f"without the plan, {self.lost_with_plan:,.1f} with it>"
        )


def replay(scenario: Scenario, plan: StoredPlan, trips: TripSource | Sequence[TripSource]) -> Replay:
    """Count the trips that a plan would have saved on real days.

    `plan` is a `Plan`, its dict or the path of a plan.json. `trips` takes what `riders.trips` takes, or a DataFrame.
    Use days that the plan has not learnt from. Each of `riders.days` in them starts from the same levels.
    """
    inputs = case_of(scenario).inputs
    changes = _with_other_trips(inputs.values, trips)
    return _replayed(read_inputs(inputs.values, changes, inputs.origin, inputs), stored_record(plan))


def replay_files(scenario: Path, plan: Path, trips: Sequence[str], changes: Mapping[str, object]) -> Replay:
    """The scenario's own history is not read."""
    record, values = stored_record(plan), read_scenario_file(scenario)
    return _replayed(read_inputs(values, _with_other_trips(values, trips) | dict(changes), str(scenario)), record)


def _with_other_trips(values: Mapping[str, object], trips: object) -> dict[str, object]:
    """A bare path is read in the same way as the scenario's own trips."""
    riders = values.get("riders")
    own = riders.get("trips") if isinstance(riders, Mapping) else None
    own = own[0] if isinstance(own, list) and own else own
    options = {key: own[key] for key in _AS_IN_THE_SCENARIO if key in own} if isinstance(own, Mapping) else {}
    given = trips if isinstance(trips, list | tuple) else [trips]
    sources = [source if isinstance(source, Mapping) else {"path": source, **options} for source in given]
    return {"riders.trips": sources, "riders.rates": None, "riders.log": None}


def _replayed(inputs: Inputs, record: PlanRecord) -> Replay:
    history, riders, ids = inputs.history, inputs.settings.riders, inputs.stations["id"]
    if history is None or riders is None or not isinstance(history.demand, Trips):
        raise InputError("A replay needs trips. Name them with --trips.")
    notes, warnings = list(history.notes), list(history.warnings)
    days = chosen_days(covered_days(history.demand, notes), riders)
    if record.riders is not None and record.riders.learnt_from is not None:
        first, last = record.riders.learnt_from
        if seen := sum(first <= day <= last for day in dates(days)):
            warnings.append(
                f"{seen:,} of the {counted(len(days), 'day')} lie in the time that the plan learnt from "
                f"({first} to {last}), which flatters it. Other days are a fairer test"
            )
    if record.counts:
        inputs = with_counts(inputs, record.counts)
        notes.append("the plan has counts from mid-shift, so only the stops after them are replayed")
    stock = Stock.of(inputs.stations, collect_broken=True)
    if not stock.is_counted.any():
        raise InputError(f"{inputs.origin}: a replay needs each station's bikes and docks, and none has both.")
    if not stock.is_counted.all():
        notes.append(f"not replayed, being closed or without counts: station {listing(ids[~stock.is_counted])}")
    bikes, room, docks_to_free = stock.whole_counts()
    taken, collected = _moves(record, ids)
    bikes_after = np.where(stock.is_counted, bikes - taken, 0)
    room_after = room + np.minimum(collected, docks_to_free)
    if (misfits := (bikes_after < 0) | (bikes_after > np.maximum(room_after, bikes))).any():
        raise InputError(
            f"The plan takes more bikes than there are, or leaves more than fit, at station {listing(ids[misfits])}. "
            + _CHECK_THE_SCENARIO
        )
    real = Days(history.demand, days, riders, len(ids))
    counts = {
        "riders": real.riders[stock.is_counted],
        "lost_without_plan": real.lost(bikes, room)[stock.is_counted],
        "lost_with_plan": real.lost(bikes_after, room_after)[stock.is_counted],
    }
    by_station = pd.DataFrame({name: table.mean(axis=1) for name, table in counts.items()}, ids[stock.is_counted])
    return Replay(
        pd.DataFrame({name: table.sum(axis=0) for name, table in counts.items()}, pd.Index(dates(days), name="day")),
        by_station.assign(name=inputs.stations["name"].to_numpy()[stock.is_counted]),
        notes,
        warnings,
    )


def _moves(record: PlanRecord, ids: pd.Series) -> tuple[Ints, Ints]:
    """The working and the broken bikes that the plan takes from each station."""
    rows = {station_id: row for row, station_id in enumerate(ids)}
    stops = [stop for route in record.routes for stop in route.stops if stop.kind == "station"]
    if strangers := sorted({stop.id for stop in stops} - rows.keys()):
        raise InputError(
            f"The plan visits station {listing(strangers)}, unknown to the scenario. {_CHECK_THE_SCENARIO}"
        )
    taken, collected = np.zeros((2, len(ids)), dtype=np.int64)
    for stop in stops:
        if not (stop.done and record.counts_include_done):
            taken[rows[stop.id]] += stop.bikes
            collected[rows[stop.id]] += stop.broken
    return taken, collected
