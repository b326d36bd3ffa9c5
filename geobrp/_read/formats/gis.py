"""GeoPackage, shapefile, FlatGeobuf and TopoJSON through GDAL, and tables that are already in memory."""

import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from geobrp._base import limits
from geobrp._base.errors import InputError, listing
from geobrp._read.table import Reading, Table, require_size
from geobrp._read.vocabulary import plain


def read_frame(reading: Reading, frame: pd.DataFrame | gpd.GeoSeries) -> Table:
    if isinstance(frame, gpd.GeoSeries):
        frame = gpd.GeoDataFrame(geometry=frame)
    require_size(reading, *frame.shape)
    geometry_name = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    attributes = pd.DataFrame(frame).drop(columns=[geometry_name] if geometry_name else [])
    rows = attributes.astype(object).to_numpy().tolist()
    table = Table(list(map(str, attributes.columns)), rows, [f"row {label}" for label in frame.index], decimal=".")
    if geometry_name:
        table.geometries, table.crs = list(frame.geometry), frame.crs
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        table.own_ids = list(frame.index)
    return table


def read_with_gdal(reading: Reading, path: Path) -> Table:
    suffix = path.suffix.lower()
    options = _shapefile_options(reading, path) if suffix == ".shp" else {}
    try:
        with warnings.catch_warnings(action="ignore"):
            layer = _choose_layer(reading, path)
            info = pyogrio.read_info(path, layer=layer)
            require_size(reading, info["features"], len(info["fields"]))
            most = limits.TABLE_ROWS + 1
            frame = pyogrio.read_dataframe(
                path, layer=layer, max_features=most, on_invalid="fix", fid_as_index=True, **options
            )
            # A GeoPackage hides the column that it uses as its key, even if that is the station's id.
            key = info.get("fid_column") or ""
            if plain(key) not in ("", "fid", "ogcfid") and key not in frame:
                frame[key] = frame.index
            table = read_frame(reading, frame.reset_index(drop=True))
    except InputError:
        raise
    except Exception as error:  # GDAL, GEOS, PROJ and the text codecs each have their own errors.
        raise reading.error(f"cannot be read ({error!s:.200}). Export it again.") from None
    table.labels = [f"feature {number}" for number in range(1, len(table.rows) + 1)]
    return table


def _choose_layer(reading: Reading, path: Path) -> str:
    layers = dict(pyogrio.list_layers(path).tolist())
    wanted = reading.source.layer
    if wanted and path.suffix.lower() != ".shp":
        named = [name for name in layers if name == wanted] or [n for n in layers if plain(n) == plain(wanted)]
        if not named:
            raise reading.error(f"has no layer '{wanted}'. Set `layer` to one of: {listing(layers, 30)}.")
        return named[0]
    if len(layers) == 1:
        return next(iter(layers))
    shape = "Polygon" if reading.kind == "zones" else "Point"
    fitting = [name for name in layers if plain(name) == reading.kind]
    fitting = fitting or [name for name, kind in layers.items() if kind and (shape in kind or kind == "Unknown")]
    if len(fitting) != 1:
        line = reading.line_to_add(layer=next(iter(fitting or layers)))
        raise reading.error(f"has several layers: {listing(layers, 30)}. Name one:{line}")
    reading.note(f"layer '{fitting[0]}'")
    return fitting[0]


def _shapefile_options(reading: Reading, path: Path) -> dict[str, str | None]:
    parts = {part.suffix.lower(): part for part in path.parent.iterdir() if part.stem == path.stem}
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise reading.error(f"its {suffix} file is missing. Keep all of a shapefile's parts together.")
    if parts[".dbf"].stat().st_size > limits.UNPACKED_BYTES:
        raise reading.error(f"its .dbf is over the limit of {limits.UNPACKED_BYTES // limits.MEGABYTE} MB.")
    if reading.source.encoding or ".cpg" in parts:
        return {"encoding": reading.source.encoding}
    table = parts[".dbf"].read_bytes()
    try:
        table[int.from_bytes(table[8:10], "little") :].decode("utf-8")
    except UnicodeError:
        return {}
    return {"encoding": "utf-8"}
