"""Reading back a saved plan."""

import warnings
from pathlib import Path

import geopandas as gpd
import pyogrio

from geobrp._base import limits
from geobrp._base.errors import InputError
from geobrp._model.layers import COLUMNS, OPTIONAL_LAYERS, Layers, layers_without_places, typed_layer
from geobrp._model.record import FORMAT, PlanRecord
from geobrp._model.report import Report
from geobrp._model.validation import unknown_keys
from geobrp._read.plan_formats import migrated, with_totals
from geobrp._read.text import parse_json, read_text


def plan_json_path(path: Path) -> Path:
    return path / "plan.json" if path.is_dir() else path


def read_report(path: Path) -> Report:
    folder, record = plan_json_path(path).parent, with_totals(read_record(path))
    files = sorted(folder.glob("snapshot/*")) if record.snapshot_time else []
    snapshot = {file.name: file.read_bytes() for file in files if file.is_file()}
    return Report(record, _read_layers(folder, record), loaded_snapshot=snapshot)


def read_record(path: Path) -> PlanRecord:
    path = plan_json_path(path)
    return record_of_document(parse_json(read_text(path, limits.TABLE_BYTES).text, str(path)), str(path))


def record_of_document(document: object, origin: str) -> PlanRecord:
    if not isinstance(document, dict) or "routes" not in document:
        raise InputError(f"{origin}: is not a plan, as it has no 'routes'. Name the plan.json that geobrp wrote.")
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{origin}: has format {version}, from a later geobrp. Upgrade geobrp.")
    record = migrated(PlanRecord.parse({"format": FORMAT} | document, origin))
    return record.model_copy(update={"unknown_keys": unknown_keys(PlanRecord, document)})


def _read_layers(folder: Path, record: PlanRecord) -> Layers:
    """The layers of the plan.gpkg in `folder`; without one, tables that have no geometry."""
    path, bare = folder / "plan.gpkg", layers_without_places(record)
    if record.distances == "matrix" or not path.exists():
        return bare
    crs = None if record.distances == "plane" else "EPSG:4326"
    try:
        with warnings.catch_warnings(action="ignore"):
            absent = set(OPTIONAL_LAYERS) - set(pyogrio.list_layers(path)[:, 0])
            layers = {
                name: typed_layer(name, [], None, crs) if name in absent else _read_layer(path, name, crs)
                for name in COLUMNS
            }
    except Exception as error:  # GDAL's errors have no common base.
        raise InputError(f"{path}: cannot be read ({error!s:.150}). Plan again, or remove it.") from None
    decisions = ["route", "kind", "id", "bikes"]
    if not layers["stops"][decisions].equals(bare["stops"][decisions]):
        raise InputError(
            f"{folder}: plan.json and plan.gpkg show different stops. If plan.json was edited, "
            "`geobrp check SCENARIO.toml plan.json --out DIR` draws it again."
        )
    return layers


def _read_layer(path: Path, name: str, crs: str | None) -> gpd.GeoDataFrame:
    frame, about = pyogrio.read_dataframe(path, layer=name), pyogrio.read_info(path, layer=name)
    # Where some are missing, flags are read as numbers.
    frame = frame.astype(dict.fromkeys(about["fields"][about["dtypes"] == "bool"], "boolean"))
    return typed_layer(name, frame, frame.get("geometry"), crs)
