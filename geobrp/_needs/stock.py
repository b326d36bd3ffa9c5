"""What each station holds now, and what it could hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.needs import usable_room


@dataclass(frozen=True, eq=False)
class Stock:
    """Counts are NaN where they are unknown."""

    bikes: Floats
    room: Floats  # for working bikes; less than `bikes` where the station overflows
    collectable: Floats  # broken bikes that vans may take
    docks_to_free: Floats  # that those hold
    is_closed: Flags

    @classmethod
    def of(cls, stations: pd.DataFrame, collect_broken: bool) -> "Stock":
        capacity, is_closed = numbers(stations, "capacity"), numbers(stations, "closed") == 1
        bikes, room = numbers(stations, "bikes"), np.fmin(usable_room(stations).to_numpy(), capacity)
        collectable = np.nan_to_num(numbers(stations, "broken")) * (collect_broken & ~is_closed)
        # A capacity that is just the bikes and the free docks, as a feed's is, leaves out those of broken bikes.
        held = np.where(bikes + numbers(stations, "docks") == capacity, np.inf, capacity - room)
        return cls(bikes, room, collectable, np.fmin(collectable, held), is_closed)

    @property
    def is_counted(self) -> Flags:
        """Open, and with known bikes and room."""
        return ~np.isnan(self.bikes + self.room) & ~self.is_closed

    @property
    def free_docks(self) -> Floats:
        return np.maximum(self.room - np.nan_to_num(self.bikes), 0)

    def whole_counts(self) -> tuple[Ints, Ints, Ints]:
        """Bikes, room and docks to free; all 0 at a station that is not counted."""
        counts = np.where(self.is_counted, [self.bikes, self.room, self.docks_to_free], 0).astype(np.int64)
        return counts[0], counts[1], counts[2]


def numbers(stations: pd.DataFrame, name: str) -> Floats:
    """A column, with NaN where it is blank or absent."""
    if name not in stations:
        return np.full(len(stations), np.nan)
    return stations[name].to_numpy(dtype=np.float64, na_value=np.nan)
