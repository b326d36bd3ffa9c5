"""Chargers and their power."""

from typing import Any

import pandas as pd

from geobrp._base.errors import listing
from geobrp._read.columns import Columns
from geobrp._read.places.identity import ids_of

_PLAUSIBLE_KW = 2_000


def charger_properties(columns: Columns) -> dict[str, Any]:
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
    return {"id": ids_of(columns), "name": columns.texts("name"), "power_kw": power_kw}
