"""Stations: their counts, and whether they can be used."""

from typing import Any

import pandas as pd

from geobrp._base.errors import counted, listing
from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.places.identity import ids_of
from geobrp._read.places.wishes import read_wishes


def station_properties(columns: Columns) -> dict[str, Any]:
    if "docks" in columns.weak:
        _settle_docks(columns)
    counts = {
        name: pd.array(columns.counts(name, signed=name == "demand"), dtype="Int64")
        for name in ("capacity", "bikes", "docks", "target", "demand")
    }
    ids = ids_of(columns)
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
    flags = zip(columns.raw("installed"), columns.raw("closed"), strict=True)
    is_closed = [cells.as_flag(installed) is False or cells.as_flag(closed) is True for installed, closed in flags]
    if any(is_closed):
        counts["demand"][is_closed] = 0
        columns.reading.warn(f"not installed, so shown but left alone: station {listing(ids[is_closed])}")
    others = {"short_name": columns.texts("short_name"), "closed": is_closed}
    return {"id": ids, "name": columns.texts("name"), **counts, **read_wishes(columns), **others}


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


def missing_counts(columns: Columns) -> str:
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
