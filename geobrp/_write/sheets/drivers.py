"""For each van, a sheet for phone and paper, and a GPX file."""

import re
from pathlib import Path
from typing import Any

import shapely
from markupsafe import Markup

from geobrp._base.version import VERSION
from geobrp._model import summary
from geobrp._model.layers import Layers
from geobrp._model.record import PlanRecord, Route
from geobrp._write.templates import render

_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def file_stems(route_ids: list[str]) -> list[str]:
    """Names that are safe and distinct on every file system."""
    stems: list[str] = []
    for route_id in route_ids:
        stem = re.sub(r"[^\w-]+", "_", route_id).strip("_-")[-60:] or "van"
        while stem.casefold() in map(str.casefold, stems) or _WINDOWS_DEVICES.fullmatch(stem):
            stem += f"_{len(stems) + 1}"
        stems.append(stem)
    return stems


def write_driver_files(folder: Path, record: PlanRecord, layers: Layers) -> None:
    folder.mkdir()
    points = iter(shapely.get_coordinates(layers["stops"].geometry).tolist())
    stems = file_stems([route.id for route in record.routes])
    is_on_earth = record.distances != "plane"
    for route, stem, drawn in zip(record.routes, stems, layers["routes"].itertuples(), strict=True):
        stops = [
            {"stop": stop, "action": summary.action(stop, order == 0), "xy": next(points)}
            for order, stop in enumerate(route.stops)
        ]
        page = render(
            "sheets/driver.html",
            record=record,
            route=route,
            van=next(van for van in record.vehicles if van.name == route.vehicle),
            colour=drawn.colour,
            stops=stops,
            clock=summary.clock,
            is_on_earth=is_on_earth,
            gpx_name=f"{stem}.gpx",
            straight_line_warning=summary.straight_line_warning(record),
            must_avoid_zones=route.energy == "combustion" and not layers["zones"].empty,
        )
        (folder / f"{stem}.html").write_text(page, encoding="utf-8")
        if is_on_earth:
            (folder / f"{stem}.gpx").write_text(_gpx(record, route, stops, drawn.geometry), encoding="utf-8")


def _gpx(record: PlanRecord, route: Route, stops: list[dict[str, Any]], line: shapely.LineString) -> str:
    """Waypoints and a track. No `rte`: an app would find its own way between its points, through any zone."""
    text = render(
        "sheets/route.gpx",
        version=VERSION,
        route=route,
        stops=stops,
        clock=summary.clock,
        advice=summary.straight_line_warning(record) or "Follow the track, not the app's own route",
        track=Markup("".join(f'<trkpt lat="{y:.7f}" lon="{x:.7f}"/>\n' for x, y in line.coords)),
    )
    return _NOT_ALLOWED_IN_XML.sub(" ", text)
