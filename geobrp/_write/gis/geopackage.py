"""plan.gpkg."""

import warnings
from pathlib import Path

import pandas as pd
import pyogrio

from geobrp._model.layers import OPTIONAL_LAYERS, Layers
from geobrp._model.record import PlanRecord
from geobrp._model.summary import straight_line_warning
from geobrp._write.gis.styles import style_table

_GEOMETRY_TYPES = {
    **dict.fromkeys(("routes", "legs", "street_names"), "LineString"),
    **dict.fromkeys(("streets", "rivers"), "MultiLineString"),
    **dict.fromkeys(("stops", "stations", "chargers", "depot"), "Point"),
    **dict.fromkeys(("zones", "water", "parks"), "MultiPolygon"),
}


def write_geopackage(path: Path, layers: Layers, record: PlanRecord) -> None:
    warning = straight_line_warning(record)
    layers = {name: frame for name, frame in layers.items() if len(frame) or name not in OPTIONAL_LAYERS}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")  # The plane has none.
            for name, frame in layers.items():
                if name in ("routes", "legs"):
                    frame = frame.assign(distances=record.distances, **({"warning": warning} if warning else {}))
                pyogrio.write_dataframe(
                    frame if name in _GEOMETRY_TYPES else pd.DataFrame(frame.drop(columns="geometry")),
                    path,
                    layer=name,
                    geometry_type=_GEOMETRY_TYPES.get(name),
                    promote_to_multi=name == "zones",
                    # Older QGIS and GDAL warn about version 1.4.
                    dataset_options={"VERSION": "1.2"},
                    # An index pays only on layers far larger than these, and is slow to create.
                    layer_options={"SPATIAL_INDEX": False, "DESCRIPTION": warning},
                )
            pyogrio.write_dataframe(style_table(layers), path, layer="layer_styles")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(f"plan.gpkg could not be written, perhaps as the disk is full: {error!s:.150}") from None
