"""Stations, chargers and zones with their canonical properties."""

from typing import Any

import geopandas as gpd

from geobrp._base import limits
from geobrp._base.errors import counted, listing
from geobrp._model.inputs import Places
from geobrp._model.settings import Source
from geobrp._read.columns import Columns, apply_where
from geobrp._read.formats import open_table
from geobrp._read.gbfs.feed import feed_table
from geobrp._read.gbfs.files import is_feed
from geobrp._read.places.chargers import charger_properties
from geobrp._read.places.geometry import WGS84, as_areas, as_points, read_shapes, swap_advice
from geobrp._read.places.identity import with_unique_ids
from geobrp._read.places.own_columns import own_columns
from geobrp._read.places.stations import missing_counts, station_properties
from geobrp._read.places.zones import zone_properties
from geobrp._read.table import Kind, Reading, Table

_MOST_ROWS = {"stations": limits.STATIONS, "chargers": limits.CHARGERS, "zones": limits.ZONES}


def read_places(kind: Kind, source: Source | None, on_plane: bool = False) -> Places:
    reading = Reading(kind, source or Source(path=None), on_plane)
    snapshot = None
    if source is None:
        table = Table([], [], [])
    elif kind == "stations" and is_feed(source.path):
        table, snapshot = feed_table(reading)
    else:
        table = open_table(reading)
    apply_where(reading, table)
    if len(table.rows) > _MOST_ROWS[kind]:
        raise reading.error(
            f"has {len(table.rows):,} {kind}, over the limit of {_MOST_ROWS[kind]:,}. "
            "Cut the file down, or pick a part of it with `where`."
        )
    if not table.rows and source is not None:
        if kind == "stations":
            raise reading.error("has no stations. Check that it is the right file.")
        reading.warn(f"has no {kind}")

    columns = Columns(reading, table)
    shapes = read_shapes(columns)
    shapes = as_areas(reading, shapes, table.labels) if kind == "zones" else as_points(columns, shapes)
    shapes = _without_shapeless(columns, shapes)
    properties = {"stations": station_properties, "chargers": charger_properties, "zones": zone_properties}
    ours = properties[kind](columns)
    own = {} if snapshot else own_columns(columns, ours)
    frame = gpd.GeoDataFrame(ours | own, geometry=shapes, crs=None if on_plane else WGS84)
    if kind != "zones":
        frame = with_unique_ids(columns, frame)
    if snapshot is None:
        columns.report_choice()
    lacking = missing_counts(columns) if kind == "stations" and snapshot is None else ""
    return Places(frame, reading.notes, reading.warnings, swap_advice(columns), lacking, snapshot, tuple(own))


def _without_shapeless(columns: Columns, shapes: Any) -> list[Any]:
    reading = columns.reading
    lacking = [columns.row_label(row) for row, shape in enumerate(shapes) if shape is None]
    if not lacking:
        return list(shapes)
    what = "area" if reading.kind == "zones" else "position"
    if reading.kind == "stations":
        raise reading.error("has no position. Give its coordinates, or remove it.", lacking[0])
    if len(lacking) == len(shapes):
        raise reading.error(f"no row has {'a polygon' if what == 'area' else 'a position'}. Is it the right file?")
    reading.warn(f"left out {counted(len(lacking), 'row')} with no {what}: {listing(lacking)}")
    columns.table.keep([shape is not None for shape in shapes])
    return [shape for shape in shapes if shape is not None]
