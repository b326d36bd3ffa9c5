"""Every file that [riders] names."""

from zoneinfo import ZoneInfo

import pandas as pd

from geobrp._base.errors import InputError
from geobrp._model.inputs import Inputs
from geobrp._model.riders import History
from geobrp._model.settings import Riders, Settings, Source
from geobrp._read.table import Reading
from geobrp._read.trips.log import read_log
from geobrp._read.trips.matching import City
from geobrp._read.trips.rates import read_rates
from geobrp._read.trips.trips import read_trips


def read_history(riders: Riders, city: City) -> History:
    readings = [Reading("trips", source) for source in riders.trips]
    readings += [Reading("rates", riders.rates)] if riders.rates else []
    demand = read_trips(readings, city)[0] if riders.trips else read_rates(readings[0], city)
    log = None
    if riders.log is not None:
        readings.append(Reading("log", riders.log))
        log = read_log(readings[-1], city)
    # Files of one source are mostly read alike, and that need be said only once.
    notes = dict.fromkeys(note for reading in readings for note in reading.notes)
    warnings = dict.fromkeys(warning for reading in readings for warning in reading.warnings)
    return History(demand, log, list(notes), list(warnings))


def history_of(
    settings: Settings, stations: pd.DataFrame, feed_zone: str | None, earlier: Inputs | None
) -> History | None:
    """What `earlier` has read for the same stations is not read again."""
    if settings.riders is None:
        return None
    city = city_of(settings, stations, feed_zone)
    if earlier is not None and earlier.settings.riders is not None:
        before = city_of(earlier.settings, earlier.stations, earlier.timezone)
        if before.is_like(city) and _signature(earlier.settings.riders) == _signature(settings.riders):
            return earlier.history
    return read_history(settings.riders, city)


def city_of(settings: Settings, stations: pd.DataFrame, feed_zone: str | None) -> City:
    zone = (settings.riders and settings.riders.timezone) or feed_zone
    return City(stations, known_zone(zone), bool(settings.stations.where))


def known_zone(zone: str | None) -> str | None:
    try:
        return zone and ZoneInfo(zone).key
    except (KeyError, ValueError, OSError):
        raise InputError(f"'{zone:.60}' is not a time zone. Write riders.timezone like \"Europe/Oslo\".") from None


def _signature(riders: Riders) -> list[object]:
    def of(source: Source | None) -> object:
        if source is None:
            return None
        path = id(source.path) if isinstance(source.path, pd.DataFrame) else str(source.path)
        return path, source.model_dump(exclude={"path"})

    return [of(source) for source in (*riders.trips, riders.rates, riders.log)]
