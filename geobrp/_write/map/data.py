"""What the map's scripts are given: compact, and with its wording already done."""

import math
from itertools import islice

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geobrp._base.arrays import Floats
from geobrp._base.errors import counted
from geobrp._model import figures, summary
from geobrp._model.layers import COLUMNS, OPTIONAL_COLUMNS, Layers
from geobrp._model.record import PlanRecord, Route
from geobrp._model.riders import DAY_MINUTES
from geobrp._write import palette
from geobrp._write.gis.vector_files import plain_rows
from geobrp._write.map.ground import ground_data
from geobrp._write.map.packing import packed_lines, packed_numbers
from geobrp._write.sheets.drivers import file_stems
from geobrp._write.sheets.wording import IN_ENGLISH

_Row = dict[str, object]

# Lines are whole numbers of these units: about a metre on the globe and on the plane.
_UNITS_PER_DEGREE = 100_000
_UNITS_PER_KM = 1_000
_TICK_MINUTES = (5, 10, 15, 30, 60, 120, 240, 480, 1440)


def map_data(record: PlanRecord, layers: Layers, has_sheets: bool) -> _Row:
    units = _UNITS_PER_KM if record.distances == "plane" else _UNITS_PER_DEGREE
    flows = [summary.depot_flow(depot).capitalize() for depot in record.depots] or [""]
    return {
        "units": units,
        "onPlane": record.distances == "plane",
        "inMiles": record.output.units == "miles",
        "colours": {name: value for name, value in vars(palette).items() if name.isupper()},
        "panel": _panel(record),
        "timeline": _timeline(record),
        "routes": _routes(record, layers, units, has_sheets),
        "stations": _stations(record, layers),
        "chargers": _points(layers["chargers"], list(COLUMNS["chargers"])),
        "depots": [row | {"flow": flow} for row, flow in zip(_points(layers["depot"], ["name"]), flows, strict=True)],
        "zones": [
            {
                "name": zone.name,
                "binds": bool(zone.binds),
                "why": zone.why if zone.hours else "",
                "polygons": [packed_lines(shapely.get_rings(part), units) for part in shapely.get_parts(zone.geometry)],
            }
            for zone in layers["zones"][[*COLUMNS["zones"], "geometry"]].itertuples()
        ],
        "ground": ground_data(layers, units),
    }


def _points(frame: gpd.GeoDataFrame, columns: list[str]) -> list[_Row]:
    """Values that are missing or empty are left out."""
    lat_lons = shapely.get_coordinates(frame.geometry)[:, ::-1].round(6).tolist()
    return [
        {key: value for key, value in row.items() if value not in (None, "")} | {"at": at}
        for row, at in zip(plain_rows(frame[columns].round(2)), lat_lons, strict=True)
    ]


def _stations(record: PlanRecord, layers: Layers) -> list[_Row]:
    """With riders, each has its curve and its hourly rates, in hundredths."""
    frame = layers["stations"]
    stations = _points(frame, [column for column in frame if column in COLUMNS["stations"] | OPTIONAL_COLUMNS])
    causes = {station.id: {"cause": station.cause} for station in record.unserved or []}
    stations = [station | causes.get(key, {}) for station, key in zip(stations, frame["id"], strict=True)]
    curves, rates = layers["curves"], layers["rates"]
    if curves.empty:
        return stations
    lost, rows = 100 * curves["lost_trips"].to_numpy(), curves.groupby("id").indices
    rentals, returns = (100 * _hourly(rates, f"{what}_per_hour", len(stations)) for what in ("rentals", "returns"))
    for k, station in enumerate(stations):
        series = {"curve": lost[rows[station["id"]]], "rentals": rentals[k], "returns": returns[k]}
        station |= {name: packed_numbers(values) for name, values in series.items()}
    return stations


def _hourly(rates: pd.DataFrame, column: str, stations: int) -> Floats:
    """The mean in each hour of the day, as [station, hour]. Every station has the same periods."""
    values = rates[column].to_numpy().reshape(stations, -1)
    starts = [60 * int(time[:2]) + int(time[3:5]) for time in rates["time"][: values.shape[1]]]
    return np.repeat(values, np.diff(starts, append=DAY_MINUTES), axis=1).reshape(stations, 24, 60).mean(axis=2)


def _routes(record: PlanRecord, layers: Layers, units: int, has_sheets: bool) -> list[_Row]:
    places = iter(_points(layers["stops"], ["route", "order", "kind", "id", "name", "street", "bikes", "load", "done"]))
    all_legs, routes = layers["legs"].itertuples(), []
    stems = file_stems([route.id for route in record.routes])
    for route, stem, drawn in zip(record.routes, stems, layers["routes"].itertuples(), strict=True):
        van, legs = figures.van_of(record, route), list(islice(all_legs, len(route.stops) - 1))
        kerbs = [drawn.geometry.coords[0], *(leg.geometry.coords[-1] for leg in legs)]
        departures = [(stop.minute or 0) - leg.driving_minutes for stop, leg in zip(route.stops[1:], legs, strict=True)]
        stops = [
            next(places) | figured | {"road": [round(y, 6), round(x, 6)], "leaves": round(departure, 1)}
            for figured, (x, y), departure in zip(
                _stop_figures(record, route), kerbs, [*departures, route.minutes or 0], strict=True
            )
        ]
        routes.append(
            {
                "id": route.id,
                "colour": drawn.colour,
                "isElectric": van.is_electric,
                "capacity": van.capacity,
                "reserve": van.reserve,
                "brief": f"{counted(len(stops) - 2, 'stop')} · {figures.distance(record, route.km)} · "
                f"{figures.duration(route.minutes)} h",
                "kind": f"{van.energy} · {figures.money(record, route.cost)}",
                "totals": _van_totals(record, route),
                "length": figures.distance(record, route.km),
                "sheet": f"drivers/{stem}.html" if has_sheets else None,
                "line": packed_lines([drawn.geometry], units),
                "stops": stops,
            }
        )
    return routes


def _stop_figures(record: PlanRecord, route: Route) -> list[_Row]:
    battery_kwh, rows = figures.van_of(record, route).battery_kwh, []
    for stop, action in zip(route.stops, IN_ENGLISH.actions(record, route), strict=True):
        days = figures.days_later(record, stop.minute)
        row: _Row = {
            "action": action,
            "leaveWith": IN_ENGLISH.leave_with(stop),
            "time": figures.time_of(record, stop.minute) + (f" (+{days})" if days else ""),
            "km": round(stop.km or 0, 2),
            "minute": round(stop.minute or 0, 1),
            "brokenLoad": stop.broken_load or 0,
        }
        if battery_kwh:
            arrival_kwh = stop.charge_kwh or 0
            row["battery"] = [
                round(100 * (arrival_kwh + added) / battery_kwh, 1) for added in (0, stop.charged_kwh or 0)
            ]
        rows.append(row)
    return rows


def _van_totals(record: PlanRecord, route: Route) -> list[tuple[str, str]]:
    is_electric = route.energy == "electric"
    return [
        (f"{figures.picked_up(route):,} / {figures.delivered(route):,}", "picked up / delivered"),
        (figures.duration(route.minutes), "hours"),
        (f"{figures.in_units(record, route.km):,.1f}", record.output.units),
        (f"{route.kwh or 0:,.1f}", "kWh") if is_electric else (f"{route.co2_kg or 0:,.1f}", "kg CO₂"),
    ]


def _timeline(record: PlanRecord) -> _Row:
    """The minutes that the bars span, and ticks at round times."""
    minutes = max([1.0, *(route.minutes or 0 for route in record.routes)])
    step = next((step for step in _TICK_MINUTES if minutes / step <= 6), math.ceil(minutes / 360) * 60)
    start = figures.start_of(record)
    first = -(60 * start.time.hour + start.time.minute) % step if start else 0
    ticks = [(minute, figures.time_of(record, minute)) for minute in range(first, math.floor(minutes) + 1, step)]
    return {"minutes": minutes, "ticks": ticks}


def _panel(record: PlanRecord) -> _Row:
    totals = [
        (f"{figures.picked_up(*record.routes):,} / {figures.delivered(*record.routes):,}", "picked up / delivered"),
        (f"{record.cost.total or 0:,.2f}", f"cost {record.currency}"),
        (f"{figures.in_units(record, record.total('km')):,.1f}", record.output.units),
        (f"{record.total('co2_kg'):,.1f}", "kg CO₂"),
    ]
    riders = None
    if lost := summary.lost_trips(record):
        bars = zip(("with no plan", "with this plan", "at best"), lost, figures.trips(*lost), strict=True)
        riders = {"span": summary.riders_span(record), "bars": list(bars)}
    return {
        "title": record.name or "Rebalancing plan",
        "timing": summary.timing(record),
        "banner": summary.straight_line_warning(record),
        "totals": totals,
        "riders": riders,
        "handled": summary.bikes_handled(record),
        "listsDepots": summary.has_depots_to_list(record),
        "costs": list(summary.cost_parts(record).items()),
        "changes": summary.before_and_after(record),
        "unserved": summary.unserved_by_reason(record),
        "warnings": record.warnings,
        "advice": record.advice,
        "replanned": record.changes,
    }
