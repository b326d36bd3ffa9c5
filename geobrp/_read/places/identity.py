"""Ids and names."""

import re
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from geobrp._base.errors import counted, listing
from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.garbled import ungarbled


def ids_of(columns: Columns) -> pd.Series:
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
        return pd.Series([str(number) for number in range(1, len(table.rows) + 1)], dtype="str")
    if blank := [label for label, place_id in zip(table.labels, ids, strict=True) if not place_id]:
        reading.warn(f"no id in {listing(blank)}; named after the row instead")
    named = [place_id or "-".join(label.split()[-2:]) for label, place_id in zip(table.labels, ids, strict=True)]
    return pd.Series(named, dtype="str")


def names_of(columns: Columns) -> pd.Series:
    written = list(columns.texts("name"))
    names = list(map(ungarbled, written))
    if mended := [(old, new) for old, new in zip(written, names, strict=True) if old != new]:
        old, new = mended[0]
        columns.reading.note(f"repaired {counted(len(mended), 'garbled name')}, such as '{old:.60}' to '{new:.60}'")
    return pd.Series(names, dtype="str")


def require_unique(columns: Columns, ids: Iterable[str]) -> None:
    ids = list(ids)
    if repeated := [place_id for place_id, uses in Counter(ids).items() if uses > 1]:
        rows = [label for label, place_id in zip(columns.table.labels, ids, strict=True) if place_id == repeated[0]]
        others = f" ({len(repeated) - 1} more ids repeat)" if len(repeated) > 1 else ""
        line = columns.reading.line_to_add(columns={"id": "THEIR NAME"})
        advice = "If it is a log, name its `time` column in the same way.\n" * (
            len(repeated) > 1 and "bikes" in columns
        )
        raise columns.reading.error(
            f"duplicate id '{repeated[0]}' in {listing(rows)}{others}. Give each row its own id, "
            f'or name another id column ("" numbers the rows):{line}\n{advice}'.rstrip()
        )
