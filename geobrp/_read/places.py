"""Stations, chargers, zones and target tables with their canonical properties."""

import re
from typing import Any

import geopandas as gpd
import pandas as pd

from geobrp._base import limits
from geobrp._base.errors import counted, listing
from geobrp._model.inputs import Places
from geobrp._model.settings import Source
from geobrp._read import cells
from geobrp._read.columns import Columns, apply_where
from geobrp._read.formats import open_table
from geobrp._read.gbfs import feed_table
from geobrp._read.gbfs_files import is_feed
from geobrp._read.geometry import WGS84, as_areas, as_points, read_shapes, swap_advice
from geobrp._read.table import Kind, Reading, Table

_MOST_ROWS = {"stations": limits.STATIONS, "chargers": limits.CHARGERS, "zones": limits.ZONES}
_PLAUSIBLE_KW = 2_000


def read_places(kind: Kind, source: Source | None, on_plane: bool = False) -> Places:
    reading = Reading(kind, source or Source(path=None), on_plane)
    snapshot = None
    if source is None:
        table = Table([], [], [])
    elif kind == "stations" and is_feed(source.path):
        table, snapshot = feed_table(reading)
    else:
        table = open_table(reading)
    apply_where(reading, table)
    if len(table.rows) > _MOST_ROWS[kind]:
        raise reading.error(
            f"has {len(table.rows):,} {kind}, over the limit of {_MOST_ROWS[kind]:,}. "
            "Cut the file down, or pick a part of it with `where`."
        )
    if not table.rows and source is not None:
        if kind == "stations":
            raise reading.error("has no stations. Check that it is the right file.")
        reading.warn(f"has no {kind}")

    columns = Columns(reading, table)
    shapes = read_shapes(columns)
    shapes = as_areas(reading, shapes, table.labels) if kind == "zones" else as_points(columns, shapes)
    shapes = _without_shapeless(columns, shapes)
    properties = {"stations": _station_properties, "chargers": _charger_properties, "zones": _zone_properties}
    frame = gpd.GeoDataFrame(properties[kind](columns), geometry=shapes, crs=None if on_plane else WGS84)
    if kind != "zones":
        frame = _with_unique_ids(columns, frame)
    if snapshot is None:
        columns.report_choice()
    missing_counts = _missing_counts(columns) if kind == "stations" and snapshot is None else ""
    return Places(frame, reading.notes, reading.warnings, swap_advice(columns), missing_counts, snapshot)


def read_targets(source: Source) -> tuple[dict[str, int | None], Reading]:
    reading = Reading("targets", source)
    table = open_table(reading)
    apply_where(reading, table)
    columns = Columns(reading, table)
    if "id" not in columns or "target" not in columns:
        raise reading.error(f"needs an id and a target column. {columns.how_to_map('id', 'target')}")
    frame = _with_unique_ids(columns, pd.DataFrame({"id": _ids(columns)}))
    columns.report_choice()
    return dict(zip(frame["id"], columns.counts("target"), strict=True)), reading


def _without_shapeless(columns: Columns, shapes: Any) -> list[Any]:
    reading = columns.reading
    lacking = [columns.row_label(row) for row, shape in enumerate(shapes) if shape is None]
    if not lacking:
        return list(shapes)
    what = "area" if reading.kind == "zones" else "position"
    if reading.kind == "stations":
        raise reading.error("has no position. Give its coordinates, or remove it.", lacking[0])
    if len(lacking) == len(shapes):
        raise reading.error(f"no row has {'a polygon' if what == 'area' else 'a position'}. Is it the right file?")
    reading.warn(f"left out {counted(len(lacking), 'row')} with no {what}: {listing(lacking)}")
    columns.table.keep([shape is not None for shape in shapes])
    return [shape for shape in shapes if shape is not None]


def _ids(columns: Columns) -> Any:
    table, reading = columns.table, columns.reading
    if table.own_ids is not None and ("id" not in columns or "id" in columns.weak):
        columns.index.pop("id", None)
        ids = list(map(cells.as_id, table.own_ids))
        reading.note("ids are the features' own")
    elif "id" in columns:
        ids = list(map(cells.as_id, columns.raw("id")))
        if all(re.fullmatch(r"(\d+[.,]0)?", place_id) for place_id in ids):  # They passed through a column of floats.
            ids = [place_id[:-2] for place_id in ids]
    else:
        if table.rows:
            reading.note("no id column, so they are numbered from 1")
        return pd.array([str(number) for number in range(1, len(table.rows) + 1)], dtype="str")
    if blank := [label for label, place_id in zip(table.labels, ids, strict=True) if not place_id]:
        reading.warn(f"no id in {listing(blank)}; named after the row instead")
    named = [place_id or "-".join(label.split()[-2:]) for label, place_id in zip(table.labels, ids, strict=True)]
    return pd.array(named, dtype="str")


def _names(columns: Columns) -> Any:
    return pd.array(list(map(cells.as_text, columns.raw("name"))), dtype="str")


def _with_unique_ids(columns: Columns, frame: Any) -> Any:
    reading, labels = columns.reading, columns.table.labels
    if reading.kind == "chargers":
        # Registers often have a row for each plug.
        plugs = frame.sort_values("power_kw", ascending=False, kind="stable").to_wkb()
        repeats = plugs.index[plugs.duplicated(["id", "geometry"])]
        if len(repeats):
            reading.warn(f"merged rows with the same id and position: {listing(frame['id'][repeats].unique())}")
            frame = frame.drop(repeats)
    repeated = frame["id"][frame["id"].duplicated()]
    if len(repeated):
        rows = [labels[row] for row in frame.index[frame["id"] == repeated.iloc[0]]]
        others = f" ({repeated.nunique() - 1} more ids repeat)" if repeated.nunique() > 1 else ""
        line = reading.line_to_add('columns = { id = "THEIR NAME" }')
        raise reading.error(
            f"duplicate id '{repeated.iloc[0]}' in {listing(rows)}{others}. Give each row its own id, "
            f'or name another id column ("" numbers the rows):{line}'
        )
    return frame.reset_index(drop=True)


def _station_properties(columns: Columns) -> dict[str, Any]:
    if "docks" in columns.weak:
        _settle_docks(columns)
    counts = {
        name: pd.array(columns.counts(name, signed=name == "demand"), dtype="Int64")
        for name in ("capacity", "bikes", "docks", "target", "demand")
    }
    ids = _ids(columns)
    counts["capacity"] = pd.Series(counts["capacity"]).fillna(pd.Series(counts["bikes"] + counts["docks"])).array
    is_over = (counts["bikes"] > counts["capacity"]).to_numpy(dtype=bool, na_value=False)
    if is_over.sum() > max(2, len(ids) / 2):
        raise columns.reading.error(
            f"most stations have more bikes ('{columns.header('bikes')}') than docks "
            f"('{columns.header('capacity')}'). {columns.how_to_map('bikes', 'capacity')}"
        )
    # "total" may be the total of bikes, in which case there are far more free docks than it allows.
    has_too_many_docks = counts["bikes"] + counts["docks"] > 1.25 * counts["capacity"] + 2
    if has_too_many_docks.sum() > len(ids) / 2:
        line = columns.reading.line_to_add('columns = { capacity = "" }')
        raise columns.reading.error(
            f"at most stations, bikes and free docks ('{columns.header('docks')}') add up to far more than "
            f"'{columns.header('capacity')}', so one of these is misread. To go by bikes and free docks:{line}"
        )
    if is_over.any():
        columns.reading.warn(
            f"more bikes than docks (capacity) at station {listing(ids[is_over])}; "
            "taken as full, with the extra bikes free to be collected"
        )
    is_closed = [cells.as_flag(cell) is False for cell in columns.raw("installed")]
    if any(is_closed):
        counts["demand"][is_closed] = 0
        columns.reading.warn(f"not installed, so shown but left alone: station {listing(ids[is_closed])}")
    return {"id": ids, "name": _names(columns), **counts}


def _settle_docks(columns: Columns) -> None:
    """A column just called "docks" may count the free ones or all of them."""
    triples = zip(*(columns.counts(name) for name in ("docks", "bikes", "capacity")), strict=True)
    rows = [(docks, bikes, capacity) for docks, bikes, capacity in triples if docks is not None]
    if "capacity" in columns:
        if all(docks == capacity for docks, _, capacity in rows) and any(bikes for _, bikes, _ in rows):
            del columns.index["docks"]
    elif "bikes" in columns and sum((bikes or 0) > docks for docks, bikes, _ in rows) <= len(rows) / 10:
        header, line = columns.header("docks"), columns.reading.line_to_add
        all_docks, free_docks = (line(f'columns = {{ {key} = "{header}" }}') for key in ("capacity", "docks"))
        raise columns.reading.error(
            f"'{header}' may count all docks or only the free ones. For all docks, write:{all_docks}\n"
            f"and for the free ones:{free_docks}"
        )


def _missing_counts(columns: Columns) -> str:
    reading = columns.reading
    if "demand" in columns or ("bikes" in columns and any(n in columns for n in ("capacity", "docks", "target"))):
        return ""
    places = counted(len(columns.table.rows), "place")
    if "bikes" in columns:
        cause = f"has {places} with bikes, but no capacity, free docks or target to compare them with."
        return str(reading.error(f"{cause} {columns.how_to_map('capacity')}"))
    wanted = ("bikes",) if "capacity" in columns else ("bikes", "docks")
    cause = f"has {places} but no bike counts, and a plan needs the bikes at each station or its demand."
    return str(reading.error(f"{cause} {columns.how_to_map(*wanted)}"))


def _charger_properties(columns: Columns) -> dict[str, Any]:
    powers = columns.numbers("power_kw", unit="kw")
    for row, power in enumerate(powers):
        if power is not None and not 0 <= power <= _PLAUSIBLE_KW:
            line = columns.reading.line_to_add('columns = { power_kw = "" }')
            raise columns.bad_cell(
                "power_kw", row, f"which is no charger's power in kW. Correct it, or ignore the column:{line}"
            )
    if zero := [columns.row_label(row) for row, power in enumerate(powers) if power == 0]:
        columns.reading.warn(f"a power of 0 kW is taken as unknown in {listing(zero)}")
    power_kw = pd.array([power or float("nan") for power in powers], dtype="float64")
    return {"id": _ids(columns), "name": _names(columns), "power_kw": power_kw}


def _zone_properties(columns: Columns) -> dict[str, Any]:
    names = [name or f"zone {number}" for number, name in enumerate(_names(columns), start=1)]
    return {"name": pd.array(names, dtype="str")}
