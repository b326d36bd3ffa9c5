"""Real days, run again from given levels."""

import numpy as np

from geobrp._base.arrays import Ints
from geobrp._base.jit import kernel
from geobrp._model.riders import DAY_SECONDS, Events, Trips
from geobrp._model.settings import Riders
from geobrp._needs.days import seconds_of, start_minute

_TIME_BITS = 34  # enough for any second until 2100, and one bit more


class Days:
    """Each station's own rentals and returns in time order, returns first on a tie."""

    def __init__(self, trips: Trips, days: Ints, riders: Riders, station_count: int) -> None:
        self._events = np.sort(np.concatenate([_keys(trips.returns), _keys(trips.rentals) + 1]))
        starts = days * DAY_SECONDS + start_minute(riders) * 60
        stations = np.arange(station_count, dtype=np.int64)[:, None] << _TIME_BITS
        self._firsts = np.searchsorted(self._events, stations + 2 * starts)
        self._ends = np.searchsorted(self._events, stations + 2 * (starts + round(riders.hours * 3600)))

    @property
    def riders(self) -> Ints:
        """Rentals and returns, as [station, day]."""
        return self._ends - self._firsts

    def lost(self, bikes: Ints, room: Ints) -> Ints:
        """As [station, day]. Every day starts from `bikes`."""
        lost = np.zeros_like(self._firsts)
        _count_lost(lost, self._events, self._firsts, self._ends, bikes, room)
        return lost


def _keys(events: Events) -> Ints:
    """They sort by station and then by time, and leave the last bit to mark a rental."""
    is_at_a_station = events.station >= 0
    station = events.station[is_at_a_station].astype(np.int64)
    return (station << _TIME_BITS) + 2 * seconds_of(events.time[is_at_a_station])


@kernel
def _count_lost(lost: Ints, events: Ints, firsts: Ints, ends: Ints, bikes: Ints, room: Ints) -> None:
    for station in range(lost.shape[0]):
        for day in range(lost.shape[1]):
            level = bikes[station]
            for event in range(firsts[station, day], ends[station, day]):
                is_rental = events[event] % 2 == 1
                if level == 0 if is_rental else level >= room[station]:
                    lost[station, day] += 1
                else:
                    level += -1 if is_rental else 1
