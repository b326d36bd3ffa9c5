"""A table of each station's rentals and returns an hour."""

import numpy as np
import pandas as pd

from geobrp._base import limits
from geobrp._base.arrays import Floats, Ints
from geobrp._base.errors import counted
from geobrp._model.riders import DAY_MINUTES, Rates
from geobrp._read.table import Reading
from geobrp._read.trips.columns import Rows, as_numbers, as_texts, digested, distinct
from geobrp._read.trips.matching import City, Matcher, Mentions
from geobrp._read.trips.written_times import read_clock

_RATES = ("rentals_per_hour", "returns_per_hour")


def read_rates(reading: Reading, city: City) -> Rates:
    """A row holds until the station's next, and its last row until its first of the next day."""

    def digest(rows: Rows) -> tuple[Mentions, pd.DataFrame]:
        values = {name: as_numbers(reading, rows, name) for name in _RATES}
        return Mentions.of(rows, "id", "name"), pd.DataFrame({"minute": _minutes(reading, rows), **values})

    required = [("id", "name"), ("time",), *((name,) for name in _RATES)]
    blocks = [block for file in digested(reading, required, digest) for block in file]
    matcher, stations = Matcher(reading, city), city.stations
    station = np.concatenate(matcher.match([mentions for mentions, _ in blocks]))
    table = pd.concat([values for _, values in blocks], ignore_index=True).assign(station=station)
    matcher.require_most(station, "rows")
    matcher.report_keys()
    if strangers := (station < 0).sum():
        reading.warn(f"left out {counted(strangers, 'row')} of no station: {matcher.strangers or 'no id'}")
    table = table[station >= 0].drop_duplicates()
    _require_sense(reading, table, stations["id"])

    starts = np.union1d(0, table["minute"]).astype(np.int64)
    rentals, returns = (_grid(table, name, len(stations), starts) for name in _RATES)
    return Rates(starts, rentals, returns, np.isin(np.arange(len(stations)), table["station"]))


def _minutes(reading: Reading, rows: Rows) -> Floats:
    codes, texts = distinct(as_texts(rows.columns["time"]))
    minutes = np.full(len(texts), np.nan)
    for position, text in enumerate(map(str.strip, texts)):
        clock = read_clock(f"{text}:00" if text.isdigit() else text) if ":" in text or text.isdigit() else None
        if clock is None and text:
            cause = f"{rows.headers['time']} is {text!r:.60}, but should be a time of day, such as 07:30."
            raise reading.error(cause, rows.file)
        minutes[position] = round(clock.seconds / 60) % DAY_MINUTES if clock else np.nan
    return minutes[codes]


def _require_sense(reading: Reading, table: pd.DataFrame, ids: pd.Series) -> None:
    faults = {"has no time. Give one, such as 07:30.": table["minute"].isna()}
    for name in _RATES:
        faults[f"has no {name}. Write 0 if there are none."] = table[name].isna()
        faults[f"{name} should be from 0 to {limits.RIDERS_PER_HOUR:,}. Correct it."] = ~table[name].between(
            0, limits.RIDERS_PER_HOUR
        )
    faults["has two rows that differ. Keep one; `where` can pick one kind of day."] = table.duplicated(
        ["station", "minute"]
    )
    for cause, is_faulty in faults.items():
        if is_faulty.any():
            row = table[is_faulty].iloc[0]
            time = "" if np.isnan(row["minute"]) else " at {:02}:{:02}".format(*divmod(int(row["minute"]), 60))
            raise reading.error(cause, f"station {ids.iloc[int(row['station'])]}{time}")


def _grid(table: pd.DataFrame, name: str, station_count: int, starts: Ints) -> Floats:
    stated = table.pivot(index="minute", columns="station", values=name)
    held = stated.reindex(index=starts, columns=range(station_count)).ffill().to_numpy().T
    return np.nan_to_num(np.where(np.isnan(held), held[:, -1:], held))
