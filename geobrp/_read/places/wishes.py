"""A station's priority, target range and broken bikes. Other people's files use these names for other things."""

import pandas as pd

from geobrp._base import limits
from geobrp._base.errors import InputError
from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.vocabulary import WISHES


def read_wishes(columns: Columns, are_meant: bool = False) -> dict[str, pd.Series]:
    wishes = {name: (_values if are_meant else _values_or_none)(columns, name) for name in WISHES}
    is_reversed = (wishes["target_min"] > wishes["target_max"]).fillna(False)
    if is_reversed.any():
        row = int(is_reversed.argmax())
        cause = f"which is more than {columns.header('target_max')} ({wishes['target_max'][row]}). Correct one."
        raise columns.bad_cell("target_min", row, cause)
    return wishes


def _values_or_none(columns: Columns, name: str) -> pd.Series:
    try:
        return _values(columns, name)
    except InputError as error:
        if name in columns.chosen_by_user:
            raise
        reading, header = columns.reading, columns.header(name)
        # A column with some numbers in it may well be meant, so ignoring it deserves more than a note.
        has_numbers = any(cells.as_text(cell)[:1].isdecimal() for cell in columns.raw(name))
        del columns.index[name]
        cause = str(error).removeprefix(f"{reading.origin}, ")
        (reading.warn if has_numbers else reading.note)(
            f"the column '{header}' holds something else, so it is not used as {name}: {cause}"
        )
        return _values(columns, name)


def _values(columns: Columns, name: str) -> pd.Series:
    if name != "priority":
        return pd.Series(columns.counts(name), dtype="Int64")
    priorities = columns.numbers(name)
    for row, priority in enumerate(priorities):
        if priority is not None and not 0 <= priority <= limits.PRIORITY:
            raise columns.bad_cell(name, row, f"but a priority is a weight from 0 to {limits.PRIORITY:,}. Correct it.")
    return pd.Series(priorities, dtype="float64")
