"""Counts that a table gives apart for electric and for other bikes."""

import re

import pandas as pd

from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.vocabulary import parts_of

_TELLING_SHARE = 0.05  # of the stations. Fewer may be a fault in the feed


def add_up_kinds(columns: Columns) -> None:
    """Where there is no total, the table gets a column for it."""
    table = columns.table
    for count in ("bikes", "docks", "capacity"):
        if count in columns.chosen_by_user or columns.is_by_our_name(count):
            continue
        electric, other = (parts_of(table.headers, count, kind) for kind in ("electric", "mechanical"))
        is_called_total = count in columns
        indexes = [columns.index[count]] if is_called_total else other[:1]
        indexes += electric[:1]
        parts = [part for index in indexes if (part := whole_numbers(columns, index)) is not None]
        if len(parts) != 2:
            continue
        if is_called_total:
            if (parts[1] > parts[0]).sum() <= _TELLING_SHARE * len(table.rows):
                continue
            first, second = (table.headers[index] for index in indexes)
            columns.reading.note(f"'{second}' is often more than '{first}', so it is no part of it, and is added")
        total = pd.concat(parts, axis="columns").sum(axis="columns", min_count=1)
        table.rows = [[*row, None if pd.isna(one) else int(one)] for row, one in zip(table.rows, total, strict=True)]
        table.headers = [*table.headers, " + ".join(table.headers[index] for index in indexes)]
        columns.index[count] = len(table.headers) - 1
        columns.weak.discard(count)


def whole_numbers(columns: Columns, index: int) -> pd.Series | None:
    texts = [None if cells.is_blank(cell) else cells.as_text(cell) for cell in columns.table.column(index)]
    if not all(text is None or re.fullmatch("[0-9]{1,4}", text) for text in texts):
        return None
    return pd.Series([text and int(text) for text in texts], dtype="Int64")
