"""GeoJSON (RFC 7946) and CSV."""

import csv
import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from geobrp._model.record import PlanRecord
from geobrp._model.summary import action, clock, straight_line_warning

_DECIMALS = 7


def plain_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows of Python values, with None for what is missing."""
    table = pd.DataFrame(frame).drop(columns="geometry", errors="ignore").astype(object)
    return table.where(table.notna(), None).to_dict("records")


def feature_collection(frame: gpd.GeoDataFrame, shared: dict[str, Any] | None = None) -> dict[str, Any]:
    """`shared` properties are added to every feature."""
    shapes = shapely.transform(shapely.orient_polygons(frame.geometry.to_numpy()), lambda xy: xy.round(_DECIMALS))
    features = [
        {"type": "Feature", "properties": row | (shared or {}), "geometry": json.loads(geometry)}
        for row, geometry in zip(plain_rows(frame), shapely.to_geojson(shapes), strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def write_geojson(path: Path, frame: gpd.GeoDataFrame, record: PlanRecord) -> None:
    warning = straight_line_warning(record)
    collection = feature_collection(frame, {"distances": record.distances} | ({"warning": warning} if warning else {}))
    lines = (json.dumps(feature, ensure_ascii=False, allow_nan=False) for feature in collection["features"])
    path.write_text('{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n", encoding="utf-8")


def write_csv(path: Path, headers: list[str], rows: list[dict[str, Any]], for_excel: bool) -> None:
    # Excel needs the byte-order mark to read names as UTF-8.
    with path.open("w", encoding="utf-8-sig" if for_excel else "utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, headers))
        writer.writerows([_inert(row[header]) for header in headers] for row in rows)


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    is_formula = isinstance(cell, str) and (cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(tuple("\t\r")))
    return f"'{cell}" if is_formula else cell


def write_stops_csv(path: Path, stops: gpd.GeoDataFrame, record: PlanRecord) -> None:
    axes = ["x", "y"] if record.distances == "plane" else ["lon", "lat"]
    warning = {"warning": text} if (text := straight_line_warning(record)) else {}
    actions = [action(stop, order == 0) for route in record.routes for order, stop in enumerate(route.stops)]
    rows = [
        row | {"action": what, "time": clock(row["minute"])} | dict(zip(axes, xy, strict=True)) | warning
        for row, what, xy in zip(
            plain_rows(stops),
            actions,
            shapely.get_coordinates(stops.geometry).round(_DECIMALS).tolist(),
            strict=True,
        )
    ]
    write_csv(path, [*stops.columns.drop("geometry"), "action", "time", *axes, *warning], rows, for_excel=True)
