"""Zones: their names and hours."""

from typing import Any

import pandas as pd

from geobrp._read.columns import Columns


def zone_properties(columns: Columns) -> dict[str, Any]:
    names = [name or f"zone {number}" for number, name in enumerate(columns.texts("name"), start=1)]
    return {"name": pd.array(names, dtype="str"), "hours": columns.texts("hours")}
