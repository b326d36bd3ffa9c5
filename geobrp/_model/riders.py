"""What is known of the riders: their past trips, and their rates through the day."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geobrp._base.arrays import Flags, Floats, Ints

Times = NDArray[np.datetime64]  # local, to the second

DAY_MINUTES = 24 * 60
DAY_SECONDS = 60 * DAY_MINUTES
NO_STATION = -1


@dataclass(frozen=True, eq=False)
class Rates:
    """Riders an hour, as [station, period], on a day that repeats."""

    starts: Ints  # the minute of the day at which each period starts; the first is 0
    rentals: Floats
    returns: Floats
    is_known: Flags  # for each station
    learnt_from: tuple[str, str] | None = None  # the first and the last day of the trips

    @property
    def is_idle(self) -> Flags:
        return (self.rentals + self.returns).sum(axis=1) == 0

    def table(self, ids: pd.Series) -> pd.DataFrame:
        """In the form that `riders.rates` reads."""
        times = [f"{minute // 60:02}:{minute % 60:02}" for minute in self.starts]
        return pd.DataFrame(
            {
                "id": np.repeat(ids.to_numpy(), len(times)),
                "time": np.tile(times, len(ids)),
                "rentals_per_hour": self.rentals.ravel(),
                "returns_per_hour": self.returns.ravel(),
            }
        )


@dataclass(frozen=True, eq=False)
class Events:
    """Rentals, or returns: one end of each trip."""

    time: Times
    station: NDArray[np.int32]  # its row among the stations, or NO_STATION


@dataclass(frozen=True, eq=False)
class Trips:
    rentals: Events
    returns: Events

    @cached_property
    def span(self) -> tuple[np.datetime64, np.datetime64]:
        """The first and the last start."""
        return np.fmin.reduce(self.rentals.time), np.fmax.reduce(self.rentals.time)


@dataclass(frozen=True, eq=False)
class StateLog:
    """The stations' past states, sorted by station and then by time."""

    time: Times
    station: NDArray[np.int32]
    is_empty: Flags
    is_full: Flags


@dataclass(frozen=True, eq=False)
class History:
    """The files of [riders]."""

    demand: Trips | Rates
    log: StateLog | None
    notes: list[str]
    warnings: list[str]
