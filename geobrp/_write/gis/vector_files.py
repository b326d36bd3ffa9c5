"""GeoJSON (RFC 7946) and CSV."""

import csv
import json
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from geobrp._model.figures import time_of
from geobrp._model.record import PlanRecord
from geobrp._model.summary import straight_line_warning
from geobrp._write.sheets.wording import IN_ENGLISH

_DECIMALS = 7


def plain_rows(frame: pd.DataFrame) -> list[dict[str, object]]:
    """Rows of Python values, with None for what is missing."""
    table = pd.DataFrame(frame).drop(columns="geometry", errors="ignore").astype(object)
    return table.where(table.notna(), None).to_dict("records")


def feature_collection(frame: gpd.GeoDataFrame) -> dict[str, object]:
    return {"type": "FeatureCollection", "features": _features(frame, {})}


def _features(frame: gpd.GeoDataFrame, shared: dict[str, object]) -> list[dict[str, object]]:
    """`shared` properties are added to every feature."""
    shapes = shapely.transform(shapely.orient_polygons(frame.geometry.to_numpy()), lambda xy: xy.round(_DECIMALS))
    return [
        {"type": "Feature", "properties": row | shared, "geometry": json.loads(geometry)}
        for row, geometry in zip(plain_rows(frame), shapely.to_geojson(shapes), strict=True)
    ]


def write_geojson(path: Path, frame: gpd.GeoDataFrame, record: PlanRecord) -> None:
    warning = straight_line_warning(record)
    features = _features(frame, {"distances": record.distances} | ({"warning": warning} if warning else {}))
    lines = (json.dumps(feature, ensure_ascii=False, allow_nan=False) for feature in features)
    path.write_text('{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n", encoding="utf-8")


def write_csv(path: Path, headers: list[str], rows: list[dict[str, object]], for_excel: bool) -> None:
    # Excel needs the byte-order mark to read names as UTF-8.
    with path.open("w", encoding="utf-8-sig" if for_excel else "utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, headers))
        writer.writerows([_inert(row[header]) for header in headers] for row in rows)


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    is_formula = isinstance(cell, str) and (cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(tuple("\t\r")))
    return f"'{cell}" if is_formula else cell


def write_stops_csv(path: Path, stops: gpd.GeoDataFrame, record: PlanRecord) -> None:
    x, y = ("x", "y") if record.distances == "plane" else ("lon", "lat")
    xy, warning = shapely.get_coordinates(stops.geometry).round(_DECIMALS), straight_line_warning(record)
    added = {
        "action": [action for route in record.routes for action in IN_ENGLISH.actions(record, route)],
        "time": [time_of(record, minute) for minute in stops["minute"]],
        x: xy[:, 0],
        y: xy[:, 1],
    } | ({"warning": [warning] * len(stops)} if warning else {})
    # Spreadsheets refer to columns by their place, so those from `clock` on come last.
    columns = list(stops.columns.drop("geometry"))
    split = columns.index("clock")
    write_csv(path, [*columns[:split], *added, *columns[split:]], plain_rows(stops.assign(**added)), for_excel=True)


def write_rates_csv(path: Path, rates: gpd.GeoDataFrame) -> None:
    write_csv(path, list(rates.columns.drop("geometry")), plain_rows(rates), for_excel=False)
