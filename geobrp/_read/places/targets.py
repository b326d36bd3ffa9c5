"""`targets.table`: targets, ranges, priorities and broken bikes, joined to the stations by id."""

import geopandas as gpd
import pandas as pd

from geobrp._base.errors import listing
from geobrp._model.settings import Source
from geobrp._read.columns import Columns, apply_where
from geobrp._read.formats import open_table
from geobrp._read.places.identity import ids_of, require_unique
from geobrp._read.places.wishes import read_wishes
from geobrp._read.table import Reading
from geobrp._read.vocabulary import WISHES

_AIMS = ["target", "target_min", "target_max"]


def join_targets(stations: gpd.GeoDataFrame, source: Source) -> tuple[gpd.GeoDataFrame, Reading]:
    """What the table states replaces what the stations have."""
    reading = Reading("targets", source)
    table = _read_targets(reading)
    strangers = table.index.difference(stations["id"], sort=False)
    if len(strangers) == len(table):
        raise reading.error(
            f"none of its ids ({listing(table.index, 3)}) is a station's ({listing(stations['id'], 3)}). "
            "Check the id column, and that no leading zeros were lost."
        )
    if len(strangers):
        reading.warn(f"no station has the id {listing(strangers)}")
    stated = table.reindex(stations["id"]).reset_index(drop=True)
    has_aim = stated[_AIMS].notna().any(axis="columns")
    if stated["target"].notna().any() and not has_aim.all():
        reading.warn(f"no target for station {listing(stations['id'][~has_aim])}, where targets.fill applies")
    # A target in the table also replaces a station's own range, and a range its own target.
    own = {name: stations[name].mask(has_aim) if name in _AIMS else stations[name] for name in stated}
    return stations.assign(**{name: stated[name].fillna(own[name]) for name in stated}), reading


def _read_targets(reading: Reading) -> pd.DataFrame:
    table = open_table(reading)
    apply_where(reading, table)
    columns = Columns(reading, table)
    # Where the wishes are all that the table holds, a bad cell is a slip and not another meaning of the column.
    wishes = read_wishes(columns, are_meant="target" not in columns)
    values = {"target": pd.Series(columns.counts("target"), dtype="Int64"), **wishes}
    if "id" not in columns or not any(name in columns for name in values):
        raise reading.error(
            f"needs an id and a target column, or in place of the target one of {listing(WISHES)}. "
            + columns.how_to_map("id", "target")
        )
    frame = pd.DataFrame({"id": ids_of(columns), **values})
    require_unique(columns, frame["id"])
    columns.report_choice()
    return frame.set_index("id")
