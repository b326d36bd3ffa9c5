"""Chargers at which a van can charge, one for each site."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely

from geobrp._base.errors import counted, listing
from geobrp._read.columns import Columns
from geobrp._read.places.identity import ids_of, names_of
from geobrp._read.places.positions import Shapes
from geobrp._read.places.power import read_powers
from geobrp._read.places.usability import OUT_OF_SERVICE, PRIVATE, RESTRICTED, by_fault, faults_of

_SAME_SITE_DEGREES = 0.001  # about 100 m


def charger_properties(columns: Columns, shapes: Shapes) -> tuple[dict[str, pd.Series], list[bool]]:
    """Every row's properties, and which rows to keep."""
    ids, powers = ids_of(columns), read_powers(columns)
    faults = [
        OUT_OF_SERVICE if is_dead and fault in (None, RESTRICTED) else fault
        for fault, is_dead in zip(faults_of(columns), powers.all_plugs_dead, strict=True)
    ]
    power_kw = pd.Series(powers.kw, dtype="float64")
    is_kept = _usable(columns, faults, list(ids))
    ids = _one_for_each_site(columns, shapes, list(ids), power_kw, is_kept)
    return {"id": ids, "name": names_of(columns), "power_kw": power_kw}, is_kept


def _usable(columns: Columns, faults: list[str | None], ids: list[str]) -> list[bool]:
    reading, tolerated = columns.reading, {None, RESTRICTED}
    if faults and all(fault == PRIVATE for fault in faults):
        reading.warn("every charger is private, so they are taken to be yours")
        return [True] * len(faults)
    for fault, named in by_fault(faults, ids).items():
        chargers = listing(dict.fromkeys(named))
        if fault == RESTRICTED:
            reading.warn(f"access is restricted, but they are kept, at {chargers}. `where` can pick the others")
        else:
            advice = ". To keep them:" + reading.line_to_add(columns={"access": ""}) if fault == PRIVATE else ""
            reading.warn(f"left out {counted(len(named), 'row')}, {fault}: {chargers}{advice}")
    if faults and not tolerated.intersection(faults):
        reading.warn("has no charger that a van can use")
    return [fault in tolerated for fault in faults]


def _one_for_each_site(
    columns: Columns, shapes: Shapes, ids: list[str], power_kw: pd.Series, is_kept: list[bool]
) -> pd.Series:
    """Registers often have a row for each plug. Of these, `is_kept` is left true for the strongest."""
    xy, uses = shapely.get_coordinates(shapes), Counter(ids)
    reach = 0 if columns.reading.on_plane else _SAME_SITE_DEGREES
    sites: dict[str, list[int]] = {}
    merged = []
    for row in power_kw.sort_values(ascending=False, kind="stable").index:
        if is_kept[row] and uses[ids[row]] > 1:
            others = sites.setdefault(ids[row], [])
            if (np.abs(xy[others] - xy[row]) <= reach).all(axis=1).any():
                is_kept[row] = False
                merged.append(ids[row])
            else:
                others.append(row)
    if merged:
        columns.reading.warn(f"merged rows with the same id and position: {listing(dict.fromkeys(merged))}")
    shared = {name: sorted(rows) for name, rows in sites.items() if len(rows) > 1}
    if shared and "id" in columns and not columns.is_by_our_name("id"):
        columns.reading.warn(f"chargers in different places share an id, so #2, #3... is added: {listing(shared)}")
        for name, rows in shared.items():
            for number, row in enumerate(rows[1:], start=2):
                ids[row] = f"{name}#{number}"
    return pd.Series(ids, dtype="str")
