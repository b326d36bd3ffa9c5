"""A scenario as a folder that stands by itself."""

import glob
import json
import shutil
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
import tomli_w

from geobrp._api.editing import without_blank_columns
from geobrp._base.addresses import is_url, without_keys
from geobrp._base.errors import InputError
from geobrp._model.inputs import Inputs
from geobrp._model.settings import Source
from geobrp._write.staging import staged

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def save_scenario(inputs: Inputs, folder: Path, overwrite: bool) -> None:
    """Places are written as they were understood, a feed as it was received, and every other file as it is."""
    settings = inputs.settings
    own_files: dict[str, bool | set[str]] = {"targets": {"table", "column"}, "riders": {"trips", "rates", "log"}}
    own_files |= dict.fromkeys(("stations", "chargers", "zones", "roads"), True)
    keys = settings.model_dump(mode="json", exclude_unset=True, exclude_none=True, exclude=own_files)
    with staged(folder, "saved scenario", overwrite) as draft:
        for kind, places in inputs.places.items():
            source: Source | None = getattr(settings, kind)
            if source is not None and places.snapshot and not isinstance(source.path, pd.DataFrame):
                keys[kind] = _with_options(source, _write_feed(draft / "feed", places.snapshot.files))
            elif not places.frame.empty:
                keys[kind] = _write_places(draft / f"{kind}.geojson", places.frame)
        if settings.roads is not None:
            is_given = settings.road_mode == "given"
            keys["roads"] = _keep_roads(settings.roads, draft) if is_given else settings.roads
        if settings.targets.table is not None:
            keys.setdefault("targets", {})["table"] = _keep(settings.targets.table, draft / "targets")
        if riders := settings.riders:
            if riders.trips:
                trips = [_keep(one, draft / "trips" / str(k + 1)) for k, one in enumerate(riders.trips)]
                keys["riders"]["trips"] = trips
            others = {"rates": riders.rates, "log": riders.log}
            keys["riders"] |= {name: _keep(one, draft / name) for name, one in others.items() if one is not None}
        if Path(settings.output.language).is_file():
            keys["output"]["language"] = Path(shutil.copyfile(settings.output.language, draft / "phrases.toml")).name
        text = tomli_w.dumps(_relative({"format": 1, **keys}, draft))
        (draft / "scenario.toml").write_text(text, encoding="utf-8")


def _write_places(path: Path, frame: gpd.GeoDataFrame) -> Path:
    """With every digit of the coordinates, so that the distances stay the same."""
    features = json.loads(without_blank_columns(frame).to_json(drop_id=True))["features"]
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    path.write_text(f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n', encoding="utf-8")
    return path


def _write_feed(folder: Path, files: Mapping[str, bytes]) -> Path:
    folder.mkdir()
    for name, data in files.items():
        (folder / f"{name}.json").write_bytes(data)
    return folder


def _keep_roads(roads: object, draft: Path) -> Path:
    if isinstance(roads, str | Path):
        return _copy(Path(roads), draft / "roads")
    import osmnx

    osmnx.save_graphml(roads, draft / "roads.graphml")
    return draft / "roads.graphml"


def _keep(source: Source, folder: Path) -> object:
    if is_url(source.path):  # A key stays out of the file, unless it is only named there as ${NAME}.
        return without_keys(_with_options(source, source.path, source.headers))
    if isinstance(source.path, pd.DataFrame):
        folder.parent.mkdir(exist_ok=True)
        source.path.to_csv(folder.with_suffix(".csv"), index=False)
        return _with_options(source, folder.with_suffix(".csv"))
    return _with_options(source, _copy(Path(source.path), folder))


def _copy(path: Path, folder: Path) -> Path:
    """A file, a folder or the files that match a pattern. Returns what names the copy."""
    if path.is_dir():
        return Path(shutil.copytree(path, folder, ignore=shutil.ignore_patterns(".*"), copy_function=shutil.copyfile))
    files = [path] if path.exists() else [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
    if not files:
        raise InputError(f"{path}: no such file, so the scenario cannot be saved. Put it back, or name another.")
    if path.suffix.lower() == ".shp":
        files = [
            one for one in path.parent.iterdir() if one.stem == path.stem and one.suffix.lower() in _SHAPEFILE_PARTS
        ]
    folder.mkdir(parents=True)
    for k, file in enumerate(files):
        shutil.copyfile(file, folder / (f"{k}-{file.name}" if (folder / file.name).exists() else file.name))
    return folder / path.name if path.exists() else folder


def _with_options(source: Source, path: Path | str, headers: Mapping[str, str] | None = None) -> object:
    options = source.model_dump(mode="json", exclude_defaults=True, exclude={"path", "headers"})
    options |= {"headers": headers} if headers else {}
    return {"path": path, **options} if options else path


def _relative(keys: Mapping[str, object], draft: Path) -> dict[str, object]:
    def as_text(value: object) -> object:
        if isinstance(value, Mapping):
            return _relative(value, draft)
        if isinstance(value, list):
            return [as_text(member) for member in value]
        return value.relative_to(draft).as_posix() if isinstance(value, Path) else value

    return {key: as_text(value) for key, value in keys.items()}
