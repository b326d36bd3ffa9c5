"""A plan as typed GIS tables. Every output and every table of `Plan` is made from these."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geobrp._base.arrays import Floats
from geobrp._model.geography import Geography
from geobrp._model.inputs import Inputs
from geobrp._model.needs import Needs
from geobrp._model.problem import DEPOT, Call, Problem, Tour
from geobrp._model.record import PlanRecord

Layers = dict[str, gpd.GeoDataFrame]

_TEXT, _WHOLE, _REAL = "str", "Int64", "float64"
COLUMNS: dict[str, dict[str, str]] = {
    "routes": {
        **dict.fromkeys(("id", "vehicle", "energy"), _TEXT),
        **dict.fromkeys(("km", "minutes", "hours", "cost", "kwh", "co2_kg"), _REAL),
        **dict.fromkeys(("station_stops", "charging_stops", "bikes_moved"), _WHOLE),
        "colour": _TEXT,
    },
    "legs": {
        "route": _TEXT,
        "order": _WHOLE,
        **dict.fromkeys(("from_id", "to_id"), _TEXT),
        **dict.fromkeys(("km", "driving_minutes"), _REAL),
        "load": _WHOLE,
    },
    "stops": {
        "route": _TEXT,
        "order": _WHOLE,
        **dict.fromkeys(("kind", "id", "name"), _TEXT),
        **dict.fromkeys(("bikes", "load"), _WHOLE),
        **dict.fromkeys(("km", "minute", "charge_kwh", "charged_kwh", "charging_minutes"), _REAL),
    },
    "stations": {
        **dict.fromkeys(("id", "name"), _TEXT),
        **dict.fromkeys(("capacity", "target", "demand", "bikes_before", "bikes_after", "unserved_bikes"), _WHOLE),
        **dict.fromkeys(("state", "reason"), _TEXT),
        "in_zone": "bool",
    },
    "chargers": {"id": _TEXT, "name": _TEXT, "power_kw": _REAL, "visits": _WHOLE},
    "zones": {"name": _TEXT},
    "depot": {"name": _TEXT},
    "streets": {"is_major": "bool"},
}

# From the Okabe-Ito, Tol and IBM colour-blind-safe palettes, without their palest; first those
# that differ most from the stations' vermilion and blue.
_COLOURS = (
    "#009E73", "#AA3377", "#332288", "#E69F00", "#56B4E9", "#663333", "#999933", "#CC79A7", "#0072B2", "#D55E00",
    "#117733", "#785EF0", "#EE6677", "#225555", "#882255", "#44AA99", "#997700", "#004488", "#DC267F", "#555555",
)  # fmt: skip


def route_colour(index: int) -> str:
    if index < len(_COLOURS):
        return _COLOURS[index]
    # Further vans get the same hues in other shades.
    shade = 0.55 + 0.4 * (index // len(_COLOURS) * 0.618 % 1)
    return "#" + "".join(f"{round(value * shade):02X}" for value in bytes.fromhex(_COLOURS[index % len(_COLOURS)][1:]))


def typed_layer(name: str, data: object, geometry: Iterable[object] | None, crs: str | None) -> gpd.GeoDataFrame:
    frame = pd.DataFrame(data).reindex(columns=list(COLUMNS[name])).reset_index(drop=True)
    texts = {column: "" for column, dtype in COLUMNS[name].items() if dtype == _TEXT}
    frame = frame.astype(dict.fromkeys(texts, object)).fillna(texts).astype(COLUMNS[name])
    shapes = [None] * len(frame) if geometry is None else list(geometry)
    return gpd.GeoDataFrame(frame, geometry=gpd.GeoSeries(shapes, crs=crs))


def route_rows(record: PlanRecord) -> list[dict[str, object]]:
    return [
        route.model_dump(exclude={"stops"})
        | {
            "hours": round((route.minutes or 0) / 60, 4),
            "station_stops": sum(stop.kind == "station" for stop in route.stops),
            "charging_stops": sum(stop.kind == "charger" for stop in route.stops),
            "colour": route_colour(index),
        }
        for index, route in enumerate(record.routes)
    ]


def stop_rows(record: PlanRecord) -> list[dict[str, object]]:
    return [
        {"route": route.id, "order": order, **stop.model_dump()}
        for route in record.routes
        for order, stop in enumerate(route.stops)
    ]


def layers_without_places(record: PlanRecord) -> Layers:
    """For a plan that has no coordinates, such as a benchmark's."""
    unserved = [
        {"id": one.id, "name": one.name, "unserved_bikes": one.bikes, "reason": one.reason, "in_zone": False}
        for one in record.unserved or []
    ]
    rows = {"routes": route_rows(record), "stops": stop_rows(record), "stations": unserved}
    return {name: typed_layer(name, rows.get(name, []), None, None) for name in COLUMNS}


def build_layers(
    inputs: Inputs, needs: Needs, geography: Geography, problem: Problem, tours: list[Tour], record: PlanRecord
) -> Layers:
    xy = geography.site_xy[geography.places]
    legs, route_lines, leg_rows, stop_places = [], [], [], []
    for tour, route in zip(tours, record.routes, strict=True):
        matrix = problem.matrix(problem.vehicles[tour.vehicle])
        places = [DEPOT, *(call.place for call in tour.calls), DEPOT]
        lines = geography.drawing.leg_lines(matrix, [Call(DEPOT), *tour.calls, Call(DEPOT)])
        stop_places += places
        legs += lines
        route_lines.append(np.vstack(lines))
        for order, (origin, destination) in enumerate(pairwise(places), start=1):
            leg_rows.append(
                {
                    "route": route.id,
                    "order": order,
                    "from_id": problem.ids[origin],
                    "to_id": problem.ids[destination],
                    "km": round(problem.km[matrix, origin, destination], 6),
                    "driving_minutes": round(problem.minutes[matrix, origin, destination], 6),
                    "load": route.stops[order - 1].load,
                }
            )

    stations, chargers, zones = needs.stations, inputs.chargers, inputs.zones
    visits = Counter(stop.id for route in record.routes for stop in route.stops if stop.kind == "charger")
    streets = {bool(is_major): lines for is_major, lines in enumerate(geography.drawing.streets) if not lines.is_empty}
    parts = {
        "routes": (route_rows(record), map(_line, route_lines)),
        "legs": (leg_rows, map(_line, legs)),
        "stops": (stop_rows(record), shapely.points(xy[stop_places])),
        "stations": (
            _stations_after(stations, record).assign(in_zone=geography.in_zone[geography.depots :]),
            stations.geometry,
        ),
        "chargers": (chargers.assign(visits=[visits[key] for key in chargers["id"]]), chargers.geometry),
        "zones": (zones, zones.geometry),
        "depot": ({"name": ["Depot"]}, [shapely.Point(xy[DEPOT])]),
        "streets": ({"is_major": list(streets)}, streets.values()),
    }
    crs = None if problem.distances == "plane" else "EPSG:4326"
    return {name: typed_layer(name, data, geometry, crs) for name, (data, geometry) in parts.items()}


def _line(points: Floats) -> shapely.LineString:
    """Without repeated points, but with two even if the van does not move."""
    kept = points[np.append(True, (points[1:] != points[:-1]).any(axis=1))]
    return shapely.LineString(kept if len(kept) > 1 else points[[0, -1]])


def _stations_after(stations: gpd.GeoDataFrame, record: PlanRecord) -> pd.DataFrame:
    unserved = {station.id: station for station in record.unserved or []}
    left = np.array([unserved[key].bikes if key in unserved else 0 for key in stations["id"]])
    demand = stations["demand"].to_numpy()
    return pd.DataFrame(stations).assign(
        bikes_before=stations["bikes"],
        bikes_after=stations["bikes"] - (demand - left),
        unserved_bikes=left,
        state=np.select([demand == 0, left == 0, left == demand], ["balanced", "served", "unserved"], "partly served"),
        reason=[unserved[key].reason if key in unserved else "" for key in stations["id"]],
    )
