"""The output folder of a plan."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geobrp._base.errors import InputError
from geobrp._model.report import Report
from geobrp._write.drawn import write_drawn_files
from geobrp._write.sheets.drivers import file_stems
from geobrp._write.snapshot import snapshot_files
from geobrp._write.staging import staged

_DRAWN_FILES = ["routes.geojson", "stops.geojson", "stops.csv", "plan.gpkg", "map.html"]
_SNAPSHOT_FILES = ["station_information.json", "station_status.json", "vehicle_types.json", "scenario.toml"]


def require_sources_spared(folder: Path, sources: Sequence[Path]) -> None:
    for output in (folder / name for name in [*_DRAWN_FILES, "plan.json"]):
        if output.exists() and any(source.exists() and source.samefile(output) for source in sources):
            raise InputError(f"{output}: is read by the scenario, and the plan would replace it. Choose another --out.")


def write_plan(folder: Path, report: Report) -> None:
    """Of a plan that has no places, only plan.json is written."""
    record = report.record
    require_sources_spared(folder, report.inputs.source_files if report.inputs else [])
    with staged(folder, _files_of_earlier_plan(folder)) as draft:
        (draft / "plan.json").write_text(_laid_out(record.model_dump(mode="json")) + "\n", encoding="utf-8")
        for name, data in snapshot_files(report).items():
            (draft / "snapshot").mkdir(exist_ok=True)
            (draft / "snapshot" / name).write_bytes(data)
        write_drawn_files(draft, report)


def _files_of_earlier_plan(folder: Path) -> list[str]:
    """A sheet for a van that no longer drives must not linger. Files that are not ours stay."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        earlier = json.loads((folder / "plan.json").read_bytes())
        stems = file_stems([str(route["id"]) for route in earlier["routes"]])
        sheets = [f"drivers/{stem}{suffix}" for stem in stems for suffix in (".html", ".gpx")]
        return _DRAWN_FILES + sheets + [f"snapshot/{name}" for name in _SNAPSHOT_FILES if earlier.get("snapshot_time")]
    return []


def _laid_out(value: Any, indent: str = "") -> str:
    """JSON with a line for each stop, which makes a plan easy to edit by hand."""
    members = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    is_list_of_texts = isinstance(value, list) and any(isinstance(member, str) for member in members)
    if not is_list_of_texts and not any(isinstance(member, dict | list) for member in members):
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + " "
    keys = [f"{json.dumps(key)}: " for key in value] if isinstance(value, dict) else [""] * len(members)
    body = ",\n".join(inner + key + _laid_out(member, inner) for key, member in zip(keys, members, strict=True))
    return f"{{\n{body}\n{indent}}}" if isinstance(value, dict) else f"[\n{body}\n{indent}]"
