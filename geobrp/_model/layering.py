"""Puts a plan on the ground: fills its layers from the scenario and the roads."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geobrp._base.arrays import Floats
from geobrp._model.driving import DECIMALS, drive
from geobrp._model.geography import Drawing, Geography
from geobrp._model.inputs import Inputs
from geobrp._model.layers import COLUMNS, OPTIONAL_COLUMNS, Layers, route_rows, stop_rows, typed_layer
from geobrp._model.needs import Needs
from geobrp._model.outcome import handled
from geobrp._model.problem import Problem, Tour
from geobrp._model.record import PlanRecord

# For each layer, its table and its shapes.
_Parts = dict[str, tuple[object, Iterable[object] | None]]
_GEOPACKAGE_COLUMNS = ("fid", "geom", "geometry")


def build_layers(
    inputs: Inputs, needs: Needs, geography: Geography, problem: Problem, tours: list[Tour], record: PlanRecord
) -> Layers:
    parts = _driving(geography, problem, tours, record) | _places(inputs, needs, geography, problem, record)
    parts |= _ground(geography.drawing) | _riders(needs, record)
    crs = None if problem.distances == "plane" else "EPSG:4326"
    return {name: typed_layer(name, *parts.get(name, ([], None)), crs) for name in COLUMNS}


def _driving(geography: Geography, problem: Problem, tours: list[Tour], record: PlanRecord) -> _Parts:
    legs, route_lines, leg_rows, sites = [], [], [], []
    for tour, route in zip(tours, record.routes, strict=True):
        driven = drive(problem, tour, route.id)
        lines = geography.drawing.leg_lines(problem.matrix(problem.vehicles[tour.vehicle]), driven.path)
        sites += [geography.places[call.place] for call in driven.path]
        legs += lines
        route_lines.append(np.vstack(lines))
        leg_rows += [
            {
                "route": route.id,
                "order": order,
                "from_id": origin.id,
                "to_id": destination.id,
                "km": round(leg.km, DECIMALS),
                "driving_minutes": round(leg.minutes, DECIMALS),
                "load": origin.load,
                "done": destination.done,
            }
            for order, (leg, (origin, destination)) in enumerate(
                zip(driven.legs, pairwise(route.stops), strict=True), 1
            )
        ]
    stops = pd.DataFrame(stop_rows(record)).assign(street=[geography.street_names[site] for site in sites])
    return {
        "routes": (route_rows(record), map(_line, route_lines)),
        "legs": (leg_rows, map(_line, legs)),
        "stops": (stops, shapely.points(geography.site_xy[sites])),
    }


def _line(points: Floats) -> shapely.LineString:
    """Without repeated points, but with two even if the van does not move."""
    kept = points[np.append(True, (points[1:] != points[:-1]).any(axis=1))]
    return shapely.LineString(kept if len(kept) > 1 else points[[0, -1]])


def _places(inputs: Inputs, needs: Needs, geography: Geography, problem: Problem, record: PlanRecord) -> _Parts:
    sites = slice(geography.depots, geography.depots + len(needs.stations))
    stations = _stations_after(needs, record).assign(
        in_zone=geography.in_zone[sites], street=geography.street_names[sites]
    )
    visits = Counter(stop.id for route in record.routes for stop in route.stops if stop.kind == "charger")
    chargers = inputs.chargers[["id", "name", "power_kw"]].assign(visits=[visits[key] for key in inputs.chargers["id"]])
    zones = pd.DataFrame([zone.model_dump() for zone in record.zones]).assign(name=inputs.zones["name"].to_numpy())
    depots = [flow.model_dump() | {"name": problem.names[row]} for row, flow in enumerate(record.depots)]
    tables = {
        "stations": (stations, needs.stations),
        "chargers": (chargers, inputs.chargers),
        "zones": (zones, inputs.zones),
    }
    parts: _Parts = {
        name: (_with_own_columns(name, table, source, inputs.places[name].own_columns), source.geometry)
        for name, (table, source) in tables.items()
    }
    return parts | {"depot": (depots, shapely.points(geography.site_xy[: geography.depots]))}


def _with_own_columns(layer: str, table: pd.DataFrame, source: gpd.GeoDataFrame, own: Sequence[str]) -> pd.DataFrame:
    """A GeoPackage ignores the case of names, and has some of its own."""
    taken = {*COLUMNS[layer], *_GEOPACKAGE_COLUMNS, *(OPTIONAL_COLUMNS if layer == "stations" else ())}
    added = {}
    for column in own:
        name = column
        while name.lower() in taken:
            name += "_source"
        taken.add(name.lower())
        added[name] = source[column].array
    return pd.concat([table, pd.DataFrame(added, index=table.index)], axis=1)


def _stations_after(needs: Needs, record: PlanRecord) -> pd.DataFrame:
    stations, unserved = needs.stations, {station.id: station for station in record.unserved or []}
    taken, collected = handled(stations, record)
    left = np.array([unserved[key].bikes if key in unserved else 0 for key in stations["id"]])
    demand = stations["demand"].to_numpy()
    is_in_state = {"balanced": (left == 0) & (demand == 0), "served": left == 0, "unserved": taken == 0}
    table = pd.DataFrame(stations[["id", "name", "capacity", "target", "demand"]]).assign(
        bikes_before=stations["bikes"],
        bikes_after=stations["bikes"] - taken,
        unserved_bikes=left,
        state=np.select(list(is_in_state.values()), list(is_in_state), "partly served"),
        reason=[unserved[key].reason if key in unserved else "" for key in stations["id"]],
    )
    if (forecast := needs.forecast) is not None:
        lost = (forecast.lost(), forecast.lost(taken, collected), forecast.lost_at_best)
        table[["lost_before", "lost_after", "lost_at_best"]] = np.column_stack(lost).round(DECIMALS)
    for column, dtype in OPTIONAL_COLUMNS.items():
        if column in stations:
            values = stations[column].dropna()
            if values.astype(bool).any() if dtype in ("str", "bool") else len(values):
                table[column] = stations[column]
    return table.assign(broken_after=table["broken"] - collected) if "broken" in table else table


def _ground(drawing: Drawing) -> _Parts:
    streets = {bool(is_major): lines for is_major, lines in enumerate(drawing.streets) if not lines.is_empty}
    named, backdrop = drawing.backdrop.named_streets, drawing.backdrop
    shapes = {"water": backdrop.water, "rivers": backdrop.rivers, "parks": backdrop.parks}
    return {
        "streets": ({"is_major": list(streets)}, streets.values()),
        "street_names": ([{"name": one.name, "is_major": one.is_major} for one in named], [one.line for one in named]),
        **{name: ([{}], [shape]) for name, shape in shapes.items() if not shape.is_empty},
    }


def _riders(needs: Needs, record: PlanRecord) -> _Parts:
    """Curves count the docks that the plan frees of broken bikes."""
    if (forecast := needs.forecast) is None:
        return {}
    ids, collected = needs.stations["id"], handled(needs.stations, record)[1]
    curves = forecast.curves_with(collected) if collected.any() else forecast.curves
    table = {
        "id": np.repeat(ids.to_numpy(), [len(curve) for curve in curves]),
        "bikes": np.concatenate([np.arange(len(curve)) for curve in curves]),
        "lost_trips": np.concatenate(curves).round(DECIMALS),
    }
    return {"rates": (forecast.rates.table(ids), None), "curves": (table, None)}
