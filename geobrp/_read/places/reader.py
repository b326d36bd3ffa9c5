"""Stations, chargers and zones with their canonical properties."""

from collections.abc import Sequence
from datetime import UTC, datetime

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geobrp._base import limits
from geobrp._base.addresses import is_url
from geobrp._base.errors import counted, listing
from geobrp._model.inputs import Places, Snapshot
from geobrp._model.settings import Source
from geobrp._read.columns import Columns, apply_where
from geobrp._read.download import Download
from geobrp._read.formats.files import open_bytes, open_table
from geobrp._read.gbfs.feed import feed_table
from geobrp._read.gbfs.files import is_saved_feed, linked_files, saved_files
from geobrp._read.places.chargers import charger_properties
from geobrp._read.places.degrees import WGS84, in_wgs84, swap_advice
from geobrp._read.places.identity import require_unique
from geobrp._read.places.log import latest_rows
from geobrp._read.places.own_columns import own_columns
from geobrp._read.places.positions import Shapes, may_leave_out, read_shapes
from geobrp._read.places.stations import missing_counts, station_properties
from geobrp._read.places.usability import LOOSE, NOT_RENTING, faults_of
from geobrp._read.places.zones import as_areas, zone_properties
from geobrp._read.table import Kind, Reading, Table

_MOST_ROWS = {"stations": limits.STATIONS, "chargers": limits.CHARGERS, "zones": limits.ZONES}

Properties = dict[str, pd.Series]


def read_places(
    kind: Kind,
    source: Source | None,
    on_plane: bool = False,
    near: tuple[float, float] | None = None,
    is_recount: bool = False,
) -> Places:
    reading = Reading(kind, source or Source(path=None), on_plane, near, is_recount)
    table, snapshot = (Table([], [], []), None) if source is None else _open(reading)
    is_gbfs = snapshot is not None and "station_status" in snapshot.files
    apply_where(reading, table)
    if not table.rows and source is not None:
        if kind == "stations":
            raise reading.error("has no stations. Check that it is the right file.")
        reading.warn(f"has no {kind}")

    columns = Columns(reading, table)
    ours, shapes = {"stations": _stations, "chargers": _chargers, "zones": _zones}[kind](columns)
    own = {} if is_gbfs else own_columns(columns, ours)
    frame = gpd.GeoDataFrame(ours | own, geometry=list(shapes), crs=None if on_plane else WGS84)
    if kind != "zones":
        require_unique(columns, frame["id"])
    if not is_gbfs:
        columns.report_choice()
    lacking = missing_counts(columns, frame) if kind == "stations" and not is_gbfs else ""
    return Places(frame, reading.notes, reading.warnings, swap_advice(columns), lacking, snapshot, tuple(own))


def _open(reading: Reading) -> tuple[Table, Snapshot | None]:
    """Stations from an address change by the minute, so what was received is kept."""
    path = reading.source.path
    if reading.kind == "stations" and is_url(path):
        download = Download(reading)
        reply = download.reply()
        if files := linked_files(reading, download, reply):
            return feed_table(reading, files)
        data = download.access.hidden_in_reply(reply.body)
        return open_bytes(reading, data), Snapshot.at(datetime.now(UTC), {"stations": data})
    if reading.kind == "stations" and is_saved_feed(path):
        return feed_table(reading, saved_files(reading))
    return open_table(reading), None


def _stations(columns: Columns) -> tuple[Properties, Shapes]:
    reading = columns.reading
    shapes, crs = read_shapes(columns)
    if (is_latest := latest_rows(columns, shapes)) is not None:
        shapes = _keep(columns, shapes, is_latest)
    faults = faults_of(columns)
    if loose := faults.count(LOOSE):
        reading.warn(f"left out {counted(loose, 'loose bike')}, at no station")
        shapes = _keep(columns, shapes, [fault != LOOSE for fault in faults])
        faults = [fault for fault in faults if fault != LOOSE]
        if not faults:
            raise reading.error("has only loose bikes. A system with no stations cannot be planned.")
        columns.recognise("id")
    _require_few_enough(columns)

    is_at_origin = _is_at_origin(reading, shapes)
    shapes[is_at_origin] = None
    shapes = _as_points(columns, in_wgs84(columns, shapes, crs))
    lacking = np.flatnonzero(shapely.is_missing(shapes))
    in_use = [row for row in lacking if faults[row] in (None, NOT_RENTING)] if len(lacking) < len(shapes) else [0]
    if in_use and not (len(lacking) < len(shapes) and may_leave_out(columns, len(in_use))):
        origin = "lies at (0, 0), which usually stands for a missing position"
        cause = origin if is_at_origin[in_use[0]] else "has no position"
        raise reading.error(f"{cause}. Give its coordinates, or remove it.", columns.row_label(in_use[0]))
    faults = [fault for fault, shape in zip(faults, shapes, strict=True) if shape is not None]
    shapes = _without_shapeless(columns, shapes, "position")
    properties = station_properties(columns, faults)
    _warn_of_twins(columns, properties, shapes)
    return properties, shapes


def _chargers(columns: Columns) -> tuple[Properties, Shapes]:
    _require_few_enough(columns)
    shapes, crs = read_shapes(columns)
    shapes[_is_at_origin(columns.reading, shapes)] = None
    shapes = _without_shapeless(columns, _as_points(columns, in_wgs84(columns, shapes, crs)), "position")
    properties, is_kept = charger_properties(columns, shapes)
    kept = {name: values[np.array(is_kept, dtype=bool)].reset_index(drop=True) for name, values in properties.items()}
    return kept, _keep(columns, shapes, is_kept)


def _zones(columns: Columns) -> tuple[Properties, Shapes]:
    _require_few_enough(columns)
    shapes = as_areas(columns, in_wgs84(columns, *read_shapes(columns)))
    shapes = _without_shapeless(columns, shapes, "area")
    firsts = {id(shape): row for row, shape in reversed(list(enumerate(shapes)))}  # Rows may share one outline.
    shapes = _keep(columns, shapes, [firsts[id(shape)] == row for row, shape in enumerate(shapes)])
    return zone_properties(columns), shapes


def _keep(columns: Columns, shapes: Shapes, wanted: Sequence[bool]) -> Shapes:
    columns.table.keep(wanted)
    return shapes[np.array(wanted, dtype=bool)]


def _require_few_enough(columns: Columns) -> None:
    kind, rows = columns.reading.kind, len(columns.table.rows)
    if rows > _MOST_ROWS[kind]:
        raise columns.reading.error(
            f"has {rows:,} {kind}, over the limit of {_MOST_ROWS[kind]:,}. "
            "Cut the file down, or pick a part of it with `where`."
        )


def _is_at_origin(reading: Reading, shapes: Shapes) -> np.ndarray:
    return (shapely.bounds(shapes) == 0).all(axis=1) & (not reading.on_plane)


def _as_points(columns: Columns, shapes: Shapes) -> Shapes:
    """One point per row: the middle of a small outline, such as a station drawn as an area."""
    is_other = ~np.isin(shapely.get_type_id(shapes), (-1, shapely.GeometryType.POINT))
    for row in np.flatnonzero(is_other):
        west, south, east, north = shapes[row].bounds
        if max(east - west, north - south) > (1 if columns.reading.on_plane else 0.005):
            cause = f"is a large {shapes[row].geom_type}, but {columns.reading.kind} are points. Is it the right file?"
            raise columns.reading.error(cause, columns.row_label(row))
        shapes[row] = shapes[row].centroid
    if is_other.any():
        columns.reading.note(f"{counted(is_other.sum(), 'shape')} taken at the centre")
    return shapes


def _without_shapeless(columns: Columns, shapes: Shapes, what: str) -> Shapes:
    reading, is_missing = columns.reading, shapely.is_missing(shapes)
    if not is_missing.any():
        return shapes
    if is_missing.all():
        wanted = "a polygon or a closed line" if what == "area" else "a position other than (0, 0)"
        raise reading.error(f"no row has {wanted}. Is it the right file?")
    lacking = [columns.row_label(row) for row in np.flatnonzero(is_missing)]
    what += ", or one at (0, 0) or off the globe" * (what == "position")
    reading.warn(f"left out {counted(len(lacking), 'row')} with no {what}: {listing(lacking)}")
    return _keep(columns, shapes, list(~is_missing))


def _warn_of_twins(columns: Columns, properties: Properties, shapes: Shapes) -> None:
    """A log whose times were not recognised would count each station's bikes many times."""
    places = pd.DataFrame({"name": properties["name"], "place": shapely.to_wkb(shapes)})
    is_twin = places.duplicated() & (places["name"] != "")
    if is_twin.any():
        columns.reading.warn(
            f"the same name and position as an earlier row, yet counted as a station of its own: "
            f"{listing(properties['id'][is_twin])}. If this is a log, name its `time` column in `columns`"
        )
