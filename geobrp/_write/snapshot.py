"""The feed as it was, with a scenario that points at it, so that a plan can be checked and made again later."""

import contextlib
from pathlib import Path

import tomli_w

from geobrp._base.addresses import without_keys
from geobrp._model.inputs import Inputs
from geobrp._model.settings import Source


def snapshot_files(inputs: Inputs, rates_csv: bytes | None) -> dict[str, bytes]:
    """By name. The rates stand in for the trips that they were learnt from, which are large and soon replaced."""
    if inputs.snapshot is None:
        return {}
    settings = inputs.settings
    files = {f"{name}.json": data for name, data in inputs.snapshot.files.items()}
    # From the settings rather than the keys as given, so that the rules of the default fleet are kept too.
    keys = dict(format=1, **settings.model_dump(exclude_unset=True, exclude_none=True, exclude={"format"}))
    keys["stations"].pop("headers", None)
    keys["stations"]["path"] = "stations.json" if "stations.json" in files else "."  # a lone table, or GBFS
    for kind in ("chargers", "zones"):
        if _may_not_last(getattr(settings, kind)):
            frame = inputs.places[kind].frame.dropna(axis="columns", how="all")
            keys.pop(kind)
            if not frame.empty:
                files[f"{kind}.geojson"], keys[kind] = frame.to_json(drop_id=True).encode(), f"{kind}.geojson"
    if settings.riders is not None and rates_csv is not None:
        files["rates.csv"] = rates_csv
        riders = {name: value for name, value in keys["riders"].items() if name not in ("trips", "log")}
        keys["riders"] = riders | {"rates": "rates.csv"}
    # A tile address stays whole: the map needs its query, and shows it to every reader anyway.
    keys = {name: value if name == "map" else without_keys(value) for name, value in keys.items()}
    with contextlib.suppress(TypeError):  # A graph or a table in memory has no place in a file.
        files["scenario.toml"] = tomli_w.dumps({name: _as_toml(value) for name, value in keys.items()}).encode()
    return files


def _may_not_last(source: Source | None) -> bool:
    """It came from the web or from memory, or from an earlier snapshot, which this one may replace."""
    return source is not None and (not isinstance(source.path, Path) or source.path.parent.name == "snapshot")


def _as_toml(value: object) -> object:
    if isinstance(value, dict):
        members = {name: _as_toml(member) for name, member in value.items()}
        return members["path"] if list(members) == ["path"] and isinstance(value["path"], Path) else members
    if isinstance(value, list | tuple):
        return [_as_toml(member) for member in value]
    return value.as_posix() if isinstance(value, Path) else value
