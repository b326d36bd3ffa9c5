"""plan.gpkg, with styles that QGIS applies when it opens a layer."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from geobrp._model.layers import Layers
from geobrp._model.record import PlanRecord
from geobrp._model.summary import straight_line_warning
from geobrp._write.templates import render

_GEOMETRY_TYPES = {
    **dict.fromkeys(("routes", "legs"), "LineString"),
    "streets": "MultiLineString",
    **dict.fromkeys(("stops", "stations", "chargers", "depot"), "Point"),
    "zones": "MultiPolygon",
}
_STATE_COLOURS = {
    "served": "#009E73",
    "partly served": "#E69F00",
    "unserved": "#D55E00",
    "balanced": "#BBBBBB",
}


def write_geopackage(path: Path, layers: Layers, record: PlanRecord) -> None:
    warning = straight_line_warning(record)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")  # The plane has none.
            for name, frame in layers.items():
                if name in ("routes", "legs"):
                    frame = frame.assign(distances=record.distances, **({"warning": warning} if warning else {}))
                pyogrio.write_dataframe(
                    frame,
                    path,
                    layer=name,
                    geometry_type=_GEOMETRY_TYPES[name],
                    promote_to_multi=name == "zones",
                    # Older QGIS and GDAL warn about version 1.4.
                    dataset_options={"VERSION": "1.2"},
                    # An index pays only on layers far larger than these, and is slow to create.
                    layer_options={"SPATIAL_INDEX": False, "DESCRIPTION": warning},
                )
            pyogrio.write_dataframe(_styles(layers), path, layer="layer_styles")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(f"plan.gpkg could not be written, perhaps as the disk is full: {error!s:.150}") from None


def _styles(layers: Layers) -> pd.DataFrame:
    routes = layers["routes"]
    vans = list(zip(routes["id"], routes["colour"], routes["energy"], strict=True))
    lines = {
        van: {
            "line_color": colour,
            "line_width": 0.8,
            "line_style": "solid" if energy == "electric" else "dash",
        }
        for van, colour, energy in vans
    }
    zone = {
        "color": "240,212,66,50",
        "outline_color": "#a08500",
        "outline_style": "dash",
        "outline_width": 0.4,
    }
    styles: dict[str, tuple[str, str, dict[str, dict[str, Any]]]] = {
        "routes": ("Line", "id", lines),
        "legs": ("Line", "route", lines),
        "stops": ("Marker", "route", {van: _marker("circle", colour, 2.4) for van, colour, _ in vans}),
        "stations": (
            "Marker",
            "state",
            {key: _marker("circle", colour, 2.2) for key, colour in _STATE_COLOURS.items()},
        ),
        "chargers": ("Marker", "", {"": _marker("diamond", "#F0E442", 2.6)}),
        "depot": ("Marker", "", {"": _marker("square", "#222222", 4)}),
        "zones": ("Fill", "", {"": zone}),
        "streets": ("Line", "", {"": {"line_color": "#CCCCCC", "line_width": 0.2}}),
    }
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": name,
            "f_geometry_column": "geom",
            "styleName": name,
            "styleQML": render(
                "gis/style.qml", shape=shape, column=column, symbols=symbols, has_labels=name == "stops"
            ),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "geobrp",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp.now("UTC").floor("s"),
        }
        for name, (shape, column, symbols) in styles.items()
    )


def _marker(shape: str, colour: str, size_mm: float) -> dict[str, Any]:
    return {"name": shape, "color": colour, "size": size_mm, "outline_color": "#333333", "outline_width": 0.1}
