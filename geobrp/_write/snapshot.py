"""The feed as it was, with a scenario that points at it, so that a plan can be checked later."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from geobrp._base.addresses import without_secrets
from geobrp._model.report import Report


def snapshot_files(report: Report) -> dict[str, bytes]:
    if report.inputs is None or report.inputs.snapshot is None:
        return report.loaded_snapshot
    snapshot, values = report.inputs.snapshot, report.inputs.values
    files = {f"{name}.json": data for name, data in snapshot.files.items()}
    options = values["stations"] if isinstance(values["stations"], Mapping) else {}
    scenario = _with_text_paths({"format": 1, **values, "stations": {**options, "path": "."}})
    with contextlib.suppress(TypeError):  # A GeoDataFrame or a graph has no place in a file.
        files["scenario.toml"] = tomli_w.dumps(scenario).encode()
    return files


def _with_text_paths(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_text_paths(member) for key, member in value.items()}
    return value.as_posix() if isinstance(value, Path) else without_secrets(value)
