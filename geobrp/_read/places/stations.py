"""Stations: their properties, and which of them vans must leave alone."""

import pandas as pd

from geobrp._base.errors import counted, listing
from geobrp._read.columns import Columns
from geobrp._read.places.capacity import read_counts
from geobrp._read.places.identity import ids_of, names_of
from geobrp._read.places.usability import CLOSED, NO_RETURNS, NOT_INSTALLED, NOT_RENTING, by_fault
from geobrp._read.places.wishes import read_wishes

_CLOSED_SYSTEM_SHARE = 0.9  # of the stations. With so many closed, it is the system that is, as many are at night


def station_properties(columns: Columns, faults: list[str | None]) -> dict[str, pd.Series]:
    ids = ids_of(columns)
    counts = read_counts(columns, ids)
    is_closed = _left_alone(columns, faults, list(ids))
    counts["demand"] = counts["demand"].mask(is_closed, 0)
    others = {"short_name": columns.texts("short_name"), "closed": is_closed}
    return {"id": ids, "name": names_of(columns), **counts, **read_wishes(columns), **others}


def missing_counts(columns: Columns, frame: pd.DataFrame) -> str:
    """The message for stations from which no demand can be worked out."""
    reading, has_bikes = columns.reading, frame["bikes"].notna().any()
    aims = ("capacity", "docks", "target", "target_min", "target_max")
    if "demand" in columns or (has_bikes and any(name in columns for name in aims)):
        return ""
    places = counted(len(frame), "place")
    if has_bikes:
        cause = f"has {places} with bikes, but no capacity, free docks or target to compare them with."
        return str(reading.error(f"{cause} {columns.how_to_map('capacity')}"))
    wanted = ("bikes",) if "capacity" in columns else ("bikes", "capacity")
    cause = f"has {places} but no bike counts, and a plan needs the bikes at each station or its demand."
    return str(reading.error(f"{cause} {columns.how_to_map(*wanted)}"))


def _left_alone(columns: Columns, faults: list[str | None], ids: list[str]) -> pd.Series:
    reading, grouped = columns.reading, by_fault(faults, ids)
    planned: set[str | None] = {None}
    if reading.source.not_renting == "keep":
        standing = [fault for fault in faults if fault in (None, CLOSED, NO_RETURNS, NOT_RENTING)]
        shut = [fault for fault in standing if fault in (CLOSED, NO_RETURNS)]
        is_system_closed = len(shut) > 1 and len(shut) >= _CLOSED_SYSTEM_SHARE * len(standing)
        planned |= {NOT_RENTING, CLOSED, NO_RETURNS} if is_system_closed else {NOT_RENTING}
    if kept := [place_id for place_id, fault in zip(ids, faults, strict=True) if fault and fault in planned]:
        line = reading.line_to_add(not_renting="skip")
        reading.warn(
            f"{counted(len(kept), 'station')} not renting, as when a system closes at night, and planned "
            f"all the same: {listing(kept)}. To leave such stations out:{line}"
        )
    for fault, named in grouped.items():
        if fault not in planned:
            reading.warn(f"{fault}, so shown but left alone: station {listing(named)}")
    if faults and not planned.intersection(faults):
        key = "installed" if NOT_INSTALLED in grouped and "installed" in columns.also_read.values() else "status"
        reading.warn("no station can be used. To plan them all the same:" + reading.line_to_add(columns={key: ""}))
    return pd.Series([fault not in planned for fault in faults], dtype="bool")
