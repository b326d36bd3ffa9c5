"""A log has several rows for each station, and the latest of them counts."""

import re
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd
import shapely

from geobrp._base.errors import counted
from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.places.positions import Shapes
from geobrp._read.vocabulary import PLACE

_MOVED_DEGREES = 0.005  # about 500 m. Rows further apart, under different names, are different stations
_LEAST_REPEATED_SHARE = 0.2  # of the rows, before places that repeat under different ids are taken for a log


def latest_rows(columns: Columns, shapes: Shapes) -> list[bool] | None:
    """Which rows to keep; None if the table is no log."""
    table = columns.table
    if "time" in columns.chosen_by_user:
        time_columns = [columns.index["time"]] if "time" in columns else []
    else:
        time_columns = [index for index, _ in columns.candidates("time")]
    if not time_columns or (stations := _stations(columns, shapes)) is None:
        return None
    id_column, groups = stations
    latest = [_latest(groups, _times(columns, time_columns, day_first)) for day_first in (True, False)]
    readable = [rows for rows in latest if rows is not None]
    if not readable:
        return None
    header = table.headers[time_columns[0]]
    if readable[0] != readable[-1]:
        line = columns.reading.line_to_add(day_first=True)
        raise columns.reading.error(f"the dates in '{header}' may have the day or the month first. Say which:{line}")
    counts = [columns.index[name] for name in ("bikes", "docks", "capacity", "demand", *PLACE) if name in columns]
    if any(len({str([table.rows[row][k] for k in counts]) for row in tied}) > 1 for tied in readable[0]):
        return None  # The times do not tell which row is true.
    columns.index.pop("id", None)
    columns.index |= {} if id_column is None else {"id": id_column}
    columns.weak.discard("id")
    table.own_ids = table.own_ids if id_column is None and _are_unique(table.own_ids, groups) else None
    columns.also_read[time_columns[0]] = "time"
    columns.reading.warn(
        f"is a log of {counted(len(groups), 'station')} in {len(table.rows):,} rows, "
        f"so each station's latest row by '{header}' is used"
    )
    # Stations keep the order in which they first appear.
    kept = [tied[-1] for tied in readable[0]]
    for group, row in zip(groups, kept, strict=True):
        first = group[0]
        table.rows[first], table.labels[first], shapes[first] = table.rows[row], table.labels[row], shapes[row]
    firsts = {group[0] for group in groups}
    return [row in firsts for row in range(len(table.rows))]


def _are_unique(own_ids: list[object] | None, groups: list[list[int]]) -> bool:
    return own_ids is not None and len(set(map(str, own_ids))) == len(groups)


def _stations(columns: Columns, shapes: Shapes) -> tuple[int | None, list[list[int]]] | None:
    """The column that tells the stations apart, if any, and each station's rows. None if no station has two."""
    table = columns.table
    names = list(columns.texts("name"))
    xy = np.nan_to_num(shapely.bounds(shapes)[:, :2])
    candidates = [columns.index["id"]] if "id" in columns else []
    by_place = _grouped([(name, *point) for name, point in zip(names, xy.tolist(), strict=True)])
    places_repeat = len(by_place) <= (1 - _LEAST_REPEATED_SHARE) * len(names)
    if "id" not in columns.chosen_by_user and places_repeat:  # An id may only number the rows of the log.
        candidates += [index for index, _ in columns.candidates("id")]
    for index in candidates:
        ids = list(map(cells.as_id, table.column(index)))
        groups = _grouped(ids)
        if len(groups) < len(ids) and all(ids) and all(_is_one_station(rows, xy, names) for rows in groups):
            return index, groups
    is_numbered = "id" in columns and (columns.is_by_our_name("id") or not any(names))
    return (None, by_place) if places_repeat and not is_numbered else None


def _is_one_station(rows: list[int], xy: np.ndarray, names: list[str]) -> bool:
    return np.ptp(xy[rows], axis=0).max() < _MOVED_DEGREES or ({names[row] for row in rows} == {names[rows[0]]} != {""})


def _grouped(keys: list) -> list[list[int]]:
    groups = defaultdict(list)
    for row, key in enumerate(keys):
        groups[key].append(row)
    return list(groups.values())


def _latest(groups: list[list[int]], times: list[tuple[float, ...]] | None) -> list[list[int]] | None:
    """For each station, its rows with the latest time."""
    if times is None:
        return None
    last_times = [max(times[row] for row in rows) for rows in groups]
    return [[row for row in rows if times[row] == last] for rows, last in zip(groups, last_times, strict=True)]


def _times(columns: Columns, indices: list[int], day_first: bool) -> list[tuple[float, ...]] | None:
    """None if no column can be read in this way."""
    if columns.reading.source.day_first not in (None, day_first):
        return None
    readable = []
    for index in indices:
        texts = list(map(cells.as_text, columns.table.column(index)))
        seconds = {text: _seconds(text, day_first) for text in set(texts) if not cells.is_blank(text)}
        if None not in seconds.values():
            readable.append([seconds.get(text) or 0.0 for text in texts])
        elif index == indices[0] and any(_seconds(text, not day_first) for text, found in seconds.items() if not found):
            return None
    return list(zip(*readable, strict=True)) or None


def _seconds(text: str, day_first: bool) -> float | None:
    """Any number that grows with the time."""
    if instant := cells.as_instant(text):
        return instant.timestamp()
    if re.fullmatch(r"\d+(\.\d+)?", text):
        return float(text)
    date = re.match(r"(\d\d?)([./-])(\d\d?)\2(\d\d(?:\d\d)?)\b(.*)", text)
    if date and int(date[3 if day_first else 1]) > 12:
        return None
    with warnings.catch_warnings(action="ignore"):
        # Dates written with points always have the day first.
        time = pd.to_datetime(
            text[:60], dayfirst=bool(date and (day_first or date[2] == ".")), utc=True, errors="coerce"
        )
    return None if pd.isna(time) else time.timestamp()
