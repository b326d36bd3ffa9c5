"""Knowing the output of geobrp 0.1.0, which kept no record of its files, by marks in their contents."""

import contextlib
import json
from pathlib import Path

from geobrp._base import limits

_SHEET = (b'<link rel="icon" href="data:,">', b'aria-label="Stop ', b'<td class="load">')
_MARKS: dict[str, dict[str, tuple[bytes, ...]]] = {
    "plan": {
        "routes.geojson": (b'{"type": "FeatureCollection", "features": [\n',),
        "stops.geojson": (b'{"type": "FeatureCollection", "features": [\n',),
        "stops.csv": (b"\xef\xbb\xbfroute,order,kind,id,name,bikes,load,km,minute,",),
        "plan.gpkg": (b"SQLite format 3", b"layer_styles", b"geobrp"),
        "map.html": (b".geobrp-page",),
        "drivers/*.html": _SHEET,
        "drivers/*.gpx": (b'creator="geobrp ',),
    },
    "comparison": {
        "comparison.csv": (b",cost,unserved_bikes,km,co2_kg,vans,electric_vans,kwh,hours,",),
        "comparison.png": (b"Matplotlib version",),
    },
}
_SNAPSHOT = ("station_information.json", "station_status.json", "vehicle_types.json", "scenario.toml")


def unrecorded_files(folder: Path, kind: str) -> list[str]:
    names = [
        path.relative_to(folder).as_posix()
        for pattern, marks in _MARKS.get(kind, {}).items()
        for path in folder.glob(pattern)
        if _has_marks(path, marks) and _is_no_lookalike(path)
    ]
    if kind == "comparison":
        return names if "comparison.csv" in names else []
    if kind == "plan" and is_plan(folder / "plan.json"):
        names.append("plan.json")
        if _document(folder / "plan.json").get("snapshot_time"):
            names += [f"snapshot/{name}" for name in _SNAPSHOT if (folder / "snapshot" / name).is_file()]
    return names


def is_plan(path: Path) -> bool:
    document = _document(path)
    routes = document.get("routes")
    if not isinstance(routes, list) or not (routes or {"format", "version"} <= set(document)):
        return False
    return all(isinstance(route, dict) and {"vehicle", "stops"} <= set(route) for route in routes)


def _has_marks(path: Path, marks: tuple[bytes, ...]) -> bool:
    data = _contents(path)
    return all(mark in data for mark in marks)


def _is_no_lookalike(path: Path) -> bool:
    """Other programs write GeoJSON as we do, and a copy of a sheet under a name of the user's is the user's."""
    data = _contents(path)
    if path.suffix == ".geojson":
        return b'"distances": ' in data or b'"Feature"' not in data
    if path.parent.name == "drivers":
        route_id = data.partition(b"<title>" if path.suffix == ".html" else b"<name>")[2].partition(b"<")[0]
        return path.stem[-1].isdigit() or route_id == path.stem.encode()
    return True


def _document(path: Path) -> dict[str, object]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(document := json.loads(_contents(path)), dict):
            return document
    return {}


def _contents(path: Path) -> bytes:
    with contextlib.suppress(OSError):
        if path.is_file() and path.stat().st_size <= limits.TABLE_BYTES:
            return path.read_bytes()
    return b""
