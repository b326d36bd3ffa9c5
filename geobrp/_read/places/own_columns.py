"""The columns that mean nothing to a plan, kept so that the outputs can carry them."""

import json
import numbers
import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.places.usability import plug_of, tells_of_a_fault
from geobrp._read.vocabulary import PROPERTIES, recognised

# Written so that nothing is lost by making it a number, unlike 007, +39 or a code of 20 digits.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d{1,17})?", re.ASCII)


def own_columns(columns: Columns, ours: Collection[str]) -> dict[str, pd.Series]:
    taken, own = {*ours, "geometry"}, {}
    for index, header in enumerate(columns.table.headers):
        is_ours_but_blank = header in ours and not any(map(cells.as_text, columns.table.column(index)))
        is_our_flag = columns.also_read.get(index) == header == "closed"
        if header and index not in columns.index.values() and not is_ours_but_blank and not is_our_flag:
            name = header + "_source" * _is_overruled(columns, index)
            while name.casefold() in taken:  # A GeoPackage cannot tell names apart by case.
                name += "_source"
            taken.add(name.casefold())
            own[name] = _typed(columns.table.column(index), columns.table.decimal == ".")
    return own


def _is_overruled(columns: Columns, index: int) -> bool:
    """Under its own name, such a column would be heeded when the places are saved and read again."""
    header, kind = columns.table.headers[index], columns.reading.kind
    ignored = (columns.chosen_by_user - set(columns.index)).intersection(PROPERTIES[kind])
    if recognised([header], kind) & ignored:
        return True
    is_unheeded = kind == "chargers" and index not in columns.also_read and not plug_of(header)
    return is_unheeded and tells_of_a_fault(header, columns.table.column(index))


def _typed(column: list[object], has_decimal_point: bool) -> pd.Series:
    texts = [(cell.strip() if isinstance(cell, str) else _text(cell)) or None for cell in column]
    filled = [(cell, text) for cell, text in zip(column, texts, strict=True) if text]
    if filled and all(isinstance(cell, bool | np.bool_) for cell, _ in filled):
        return pd.Series([text == "True" if text else None for text in texts], dtype="boolean")
    if filled and all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", text) for _, text in filled):
        return pd.Series([int(text) if text else None for text in texts], dtype="Int64")
    if filled and all(_is_number(cell, text, has_decimal_point) for cell, text in filled):
        return pd.Series([float(text) if text else None for text in texts], dtype="float64")
    return pd.Series(texts, dtype="string")


def _is_number(cell: object, text: str, has_decimal_point: bool) -> bool:
    if isinstance(cell, str):
        return has_decimal_point and bool(_PLAIN_NUMBER.fullmatch(text))
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool) and abs(float(text)) < 1e15


def _text(cell: object) -> str:
    if isinstance(cell, dict | list):
        return json.dumps(cell, ensure_ascii=False, default=str, skipkeys=True) if cell else ""
    return cells.as_text(cell)
