"""For each van, a sheet for phone and paper, and a GPX file."""

import hashlib
import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import shapely
from markupsafe import Markup

from geobrp._base.version import VERSION
from geobrp._model import figures
from geobrp._model.layers import Layers
from geobrp._model.record import PlanRecord, Route, Stop
from geobrp._write.sheets.sketch import sketch
from geobrp._write.sheets.wording import Wording
from geobrp._write.templates import render

_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


class _Row(NamedTuple):
    """One stop, as the driver reads it."""

    stop: Stop
    action: str
    leave_with: str
    time: str
    days_later: int
    details: list[str]  # the street, the place's id and the battery
    lon: float
    lat: float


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
    say, is_on_earth = Wording.of(record), record.distances != "plane"
    stems = file_stems([route.id for route in record.routes])
    places = iter(layers["stops"].itertuples())
    plan_key = hashlib.sha256(ascii(record.model_dump(mode="json")).encode()).hexdigest()[:16]
    for route, stem, drawn in zip(record.routes, stems, layers["routes"].itertuples(), strict=True):
        van = figures.van_of(record, route)
        rows = _rows(record, route, say, [(place.street, place.geometry) for place in islice(places, len(route.stops))])
        page = render(
            "sheets/driver.html",
            say=say,
            route=route,
            rows=rows,
            facts=_facts(record, route, say),
            counts_taken=say.counts_taken(record),
            colour=drawn.colour,
            sketch=sketch(layers, drawn.geometry, [(row.stop.kind, row.lon, row.lat) for row in rows], is_on_earth),
            distances=record.distances,
            gpx_name=f"{stem}.gpx",
            must_avoid_zones=not van.may_enter_zones and layers["zones"]["binds"].any(),
            ticks_key=f"geobrp {plan_key} {stem}",
        )
        (folder / f"{stem}.html").write_text(page, encoding="utf-8")
        if is_on_earth:
            (folder / f"{stem}.gpx").write_text(_gpx(record, route, say, rows, drawn.geometry), encoding="utf-8")


def _rows(record: PlanRecord, route: Route, say: Wording, places: list[tuple[str, shapely.Point]]) -> list[_Row]:
    rows, battery_kwh = [], figures.van_of(record, route).battery_kwh
    for stop, action, (street, point) in zip(route.stops, say.actions(record, route), places, strict=True):
        details = [
            street,
            "" if stop.kind == "depot" else say(stop.kind, id=stop.id),
            say("battery", percent=round(100 * (stop.charge_kwh or 0) / battery_kwh)) if battery_kwh else "",
        ]
        when = figures.time_of(record, stop.minute), figures.days_later(record, stop.minute)
        rows.append(_Row(stop, action, say.leave_with(stop), *when, list(filter(None, details)), point.x, point.y))
    return rows


def _facts(record: PlanRecord, route: Route, say: Wording) -> list[str]:
    van = figures.van_of(record, route)
    facts = [
        f"{say(van.energy)}, {say('holds', n=van.capacity)}",
        say("stops", n=len(route.stops) - 2),
        say.distance(record, route.km),
        f"{figures.duration(route.minutes)} h",
    ]
    if start := figures.start_of(record):
        facts.append(f"{start}\N{EN DASH}{figures.time_of(record, route.minutes)}")
    return facts


def _gpx(record: PlanRecord, route: Route, say: Wording, rows: list[_Row], line: shapely.LineString) -> str:
    """Waypoints and a track. No `rte`: an app would find its own way between its points, through any zone."""
    text = render(
        "sheets/route.gpx",
        version=VERSION,
        say=say,
        route=route,
        rows=rows,
        advice=say("straight_lines" if record.distances == "straight" else "follow_track"),
        track=Markup("".join(f'<trkpt lat="{y:.7f}" lon="{x:.7f}"/>\n' for x, y in line.coords)),
    )
    return _NOT_ALLOWED_IN_XML.sub(" ", text)
