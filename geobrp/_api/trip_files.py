"""A look at a trip file, with or without a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geobrp._base.errors import InputError
from geobrp._model.riders import Events, Trips
from geobrp._model.settings import Riders
from geobrp._read.inputs import read_inputs
from geobrp._read.scenario_file import read_scenario_file, with_changes
from geobrp._read.table import Reading
from geobrp._read.trips.history import known_zone
from geobrp._read.trips.matching import City
from geobrp._read.trips.trips import read_trips

_FIRST_ROWS = 5


@dataclass(frozen=True, eq=False)
class TripFile:
    trips: Trips
    ids: pd.Series  # that the trips' stations stand for
    notes: list[str]
    warnings: list[str]

    def facts(self) -> dict[str, object]:
        times = pd.DatetimeIndex(self.trips.rentals.time).dropna()
        days = times.normalize().unique()
        stations = np.union1d(self.trips.rentals.station, self.trips.returns.station)
        return {
            "trips": len(self.trips.rentals.time),
            "stations": int((stations >= 0).sum()),
            "first": f"{times.min():%Y-%m-%d %H:%M}",
            "last": f"{times.max():%Y-%m-%d %H:%M}",
            "weekdays": int((days.day_of_week < 5).sum()),
            "weekend_days": int((days.day_of_week >= 5).sum()),
        }

    def trips_by_hour(self) -> list[int]:
        return np.bincount(pd.DatetimeIndex(self.trips.rentals.time).dropna().hour, minlength=24).tolist()

    def first_rows(self) -> list[dict[str, str]]:
        def cells(end: str, events: Events, row: int) -> dict[str, str]:
            time, station = events.time[row], events.station[row]
            return {
                f"{end}_time": "" if np.isnat(time) else str(time).replace("T", " "),
                f"{end}_id": "" if station < 0 else self.ids.iloc[station],
            }

        rows = range(min(_FIRST_ROWS, len(self.trips.rentals.time)))
        return [cells("start", self.trips.rentals, row) | cells("end", self.trips.returns, row) for row in rows]


def inspect_trips(source: str, options: Mapping[str, object]) -> TripFile:
    """A scenario's trips are matched to its stations. Options are keys of the source, or `timezone`."""
    changes = {_scenario_key(key): value for key, value in options.items()}
    if source.lower().endswith(".toml"):
        inputs = read_inputs(read_scenario_file(Path(source)), changes, source)
        if inputs.history is None or not isinstance(inputs.history.demand, Trips):
            raise InputError(f"{source}: names no trips. Add them in [riders], or choose another --as.")
        return TripFile(inputs.history.demand, inputs.stations["id"], inputs.history.notes, inputs.history.warnings)
    riders = Riders.parse(with_changes({"riders": {"trips": source}}, changes)["riders"], source)
    reading = Reading("trips", riders.trips[0])
    trips, ids = read_trips([reading], City.unknown(known_zone(riders.timezone)))
    return TripFile(trips, ids, list(dict.fromkeys(reading.notes)), list(dict.fromkeys(reading.warnings)))


def _scenario_key(key: str) -> str:
    key = key.removeprefix("riders.").removeprefix("trips.")
    return f"riders.{key}" if key in Riders.model_fields else f"riders.trips.{key}"
