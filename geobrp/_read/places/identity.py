"""Ids and names."""

import re
from typing import Any

import pandas as pd

from geobrp._base.errors import listing
from geobrp._read import cells
from geobrp._read.columns import Columns


def ids_of(columns: Columns) -> Any:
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


def with_unique_ids(columns: Columns, frame: Any) -> Any:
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
