"""What the map's scripts are given: compact, and with its wording already done."""

from typing import Any

import numpy as np
import shapely

from geobrp._model import summary
from geobrp._model.layers import Layers
from geobrp._model.record import PlanRecord
from geobrp._write.gis.vector_files import plain_rows

# Lines are whole numbers of these units: about a metre on the globe and on the plane.
_UNITS_PER_DEGREE = 100_000
_UNITS_PER_KM = 1_000
_MOST_STREET_POINTS = 500_000


def map_data(record: PlanRecord, layers: Layers) -> dict[str, Any]:
    units = _UNITS_PER_KM if record.distances == "plane" else _UNITS_PER_DEGREE
    streets = layers["streets"]
    shapes, row = shapely.get_parts(streets.geometry.to_numpy(), return_index=True)
    is_major = streets["is_major"].to_numpy()[row]
    # In a very large city the short side streets give way.
    by_weight = np.lexsort((-shapely.length(shapes), ~is_major))
    is_drawn = np.zeros(len(shapes), dtype=bool)
    is_drawn[by_weight] = np.cumsum(shapely.get_num_points(shapes)[by_weight]) <= _MOST_STREET_POINTS
    return {
        "units": units,
        "onPlane": record.distances == "plane",
        "panel": _panel(record),
        "routes": _routes(record, layers, units),
        "stations": _points(layers["stations"]),
        "chargers": _points(layers["chargers"]),
        "depot": _points(layers["depot"])[0],
        "zones": [
            {
                "name": name,
                "polygons": [_packed(shapely.get_rings(part), units) for part in shapely.get_parts(shape)],
            }
            for name, shape in zip(layers["zones"]["name"], layers["zones"].geometry.to_numpy(), strict=True)
        ],
        "majorStreets": _packed(shapes[is_drawn & is_major], units),
        "minorStreets": _packed(shapes[is_drawn & ~is_major], units),
    }


def _packed(lines: Any, units: int) -> dict[str, list[int]]:
    """Lines as their numbers of points, and each point's (x, y) step from the one before."""
    xy = np.rint(shapely.get_coordinates(lines) * units).astype(np.int64)
    steps = np.diff(xy, axis=0, prepend=np.zeros((1, 2), dtype=np.int64))
    return {"sizes": shapely.get_num_points(lines).tolist(), "steps": steps.ravel().tolist()}


def _points(frame: Any) -> list[dict[str, Any]]:
    lat_lons = shapely.get_coordinates(frame.geometry)[:, ::-1].round(6).tolist()
    return [row | {"at": at} for row, at in zip(plain_rows(frame), lat_lons, strict=True)]


def _routes(record: PlanRecord, layers: Layers, units: int) -> list[dict[str, Any]]:
    stops, legs = iter(_points(layers["stops"])), iter(layers["legs"].geometry)
    vans, routes = {van.name: van for van in record.vehicles}, []
    for route, row, line in zip(record.routes, plain_rows(layers["routes"]), layers["routes"].geometry, strict=True):
        van = vans[route.vehicle]
        row |= {"capacity": van.capacity, "battery_kwh": van.battery_kwh, "reserve": van.reserve}
        row |= {"time": summary.clock(route.minutes), "price": summary.money(record, route.cost)}
        row |= {"line": _packed([line], units), "stops": []}
        for order, stop in enumerate(route.stops):
            x, y = next(legs).coords[-1] if order else line.coords[0]
            wording = {"action": summary.action(stop, order == 0), "time": summary.clock(stop.minute)}
            row["stops"].append(next(stops) | wording | {"road": [round(y, 6), round(x, 6)]})
        routes.append(row)
    return routes


def _panel(record: PlanRecord) -> dict[str, Any]:
    moved, left = record.total("bikes_moved"), record.unserved_bikes
    return {
        "title": record.name or "Rebalancing plan",
        "subtitle": f"Stations as of {record.snapshot_time}" if record.snapshot_time else "",
        "banner": summary.straight_line_warning(record),
        "totals": [
            (f"{moved:,}", f"of {moved + left:,} bikes served"),
            (f"{record.cost.total or 0:,.2f}", f"cost {record.currency}"),
            (f"{record.total('km'):,.1f}", "km"),
            (f"{record.total('co2_kg'):,.1f}", "kg CO₂"),
        ],
        "costs": [(name, value or 0) for name, value in record.cost if name != "total"],
        "changes": summary.before_and_after(record),
        "unserved": summary.unserved_by_reason(record),
        "warnings": record.warnings,
    }
