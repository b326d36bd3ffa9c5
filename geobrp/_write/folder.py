"""The output folder of a plan."""

import json
import re
from pathlib import Path

from geobrp._base.errors import InputError
from geobrp._model.inputs import Inputs
from geobrp._model.report import Report
from geobrp._write.drawn import write_drawn_files
from geobrp._write.ownership import read_entries
from geobrp._write.sheets.drivers import file_stems
from geobrp._write.snapshot import snapshot_files
from geobrp._write.staging import require_room, staged

_FILES = ["plan.json", "routes.geojson", "stops.geojson", "stops.csv", "plan.gpkg", "map.html"]


def require_room_for_plan(folder: Path, inputs: Inputs, overwrite: bool) -> None:
    """Refuse before the search what would be refused after it."""
    settings = inputs.settings
    names = _FILES + ["rates.csv"] * (settings.riders is not None)
    # Routes are named by their type and a number, and the search has yet to say how many there are.
    for sheet in folder.glob("drivers/*"):
        number = re.search(r"-\d+$", sheet.stem)
        if number and sheet.suffix in (".html", ".gpx")[: 1 if settings.on_plane else 2]:
            stems = file_stems([van.name + number[0] for van in settings.vehicles])
            names += [f"drivers/{sheet.name}"] * (sheet.stem in stems)
    for name, data in snapshot_files(inputs, rates_csv=b"").items():
        path = folder / "snapshot" / name
        names += [f"snapshot/{name}"] * (path.is_file() and path.read_bytes() != data)
    _require_sources_spared(folder, inputs)
    require_room(folder, "plan", names, overwrite)


def write_plan(folder: Path, report: Report, overwrite: bool) -> None:
    """Of a plan that has no places, only plan.json is written."""
    if report.inputs:
        _require_sources_spared(folder, report.inputs)
    with staged(folder, "plan", overwrite) as draft:
        (draft / "plan.json").write_text(_laid_out(report.record.model_dump(mode="json")) + "\n", encoding="utf-8")
        write_drawn_files(draft, report)
        rates_csv = (draft / "rates.csv").read_bytes() if (draft / "rates.csv").exists() else None
        snapshot = report.loaded_snapshot
        if report.inputs:
            snapshot = snapshot_files(report.inputs, rates_csv) or _snapshot_in_use(folder, report.inputs)
        for name, data in snapshot.items():
            (draft / "snapshot").mkdir(exist_ok=True)
            (draft / "snapshot" / name).write_bytes(data)


def _snapshot_in_use(folder: Path, inputs: Inputs) -> dict[str, bytes]:
    """An earlier snapshot stays if the scenario reads from it."""
    snapshot = (folder / "snapshot").resolve()
    if not any(source.resolve().is_relative_to(snapshot) for source in inputs.source_files):
        return {}
    ours = [Path(name) for name in read_entries(folder, "plan") if name.startswith("snapshot/")]
    return {path.name: (folder / path).read_bytes() for path in ours if (folder / path).is_file()}


def _require_sources_spared(folder: Path, inputs: Inputs) -> None:
    """Even with `overwrite`. Only the rates of an earlier plan may be read and then written again."""
    has_own_rates = inputs.settings.riders is not None and "rates.csv" not in read_entries(folder, None)
    for output in (folder / name for name in _FILES + ["rates.csv"] * has_own_rates):
        if output.exists() and any(source.exists() and source.samefile(output) for source in inputs.source_files):
            raise InputError(f"{output}: is read by the scenario, and the plan would replace it. Choose another --out.")


def _laid_out(value: object, indent: str = "") -> str:
    """JSON with a line for each stop, which makes a plan easy to edit by hand."""
    members = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    is_list_of_texts = isinstance(value, list) and any(isinstance(member, str) for member in members)
    if not is_list_of_texts and not any(isinstance(member, dict | list) for member in members):
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + " "
    keys = [f"{json.dumps(key)}: " for key in value] if isinstance(value, dict) else [""] * len(members)
    body = ",\n".join(inner + key + _laid_out(member, inner) for key, member in zip(keys, members, strict=True))
    return f"{{\n{body}\n{indent}}}" if isinstance(value, dict) else f"[\n{body}\n{indent}]"
