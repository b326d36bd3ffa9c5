"""A plan as typed GIS tables. Every output and every table of `Plan` is made from these."""

from collections.abc import Iterable

import geopandas as gpd
import pandas as pd

from geobrp._model import figures
from geobrp._model.record import PlanRecord

Layers = dict[str, gpd.GeoDataFrame]

_TEXT, _WHOLE, _REAL, _FLAG = "str", "Int64", "float64", "bool"
COLUMNS: dict[str, dict[str, str]] = {
    "routes": {
        **dict.fromkeys(("id", "vehicle", "energy"), _TEXT),
        **dict.fromkeys(("km", "minutes", "hours", "cost", "kwh", "co2_kg"), _REAL),
        **dict.fromkeys(("station_stops", "charging_stops", "bikes_moved"), _WHOLE),
        **dict.fromkeys(("colour", "depot"), _TEXT),
        **dict.fromkeys(("picked_up", "delivered", "broken", "reloads"), _WHOLE),
    },
    "legs": {
        "route": _TEXT,
        "order": _WHOLE,
        **dict.fromkeys(("from_id", "to_id"), _TEXT),
        **dict.fromkeys(("km", "driving_minutes"), _REAL),
        "load": _WHOLE,
        "done": _FLAG,
    },
    "stops": {
        "route": _TEXT,
        "order": _WHOLE,
        **dict.fromkeys(("kind", "id", "name"), _TEXT),
        **dict.fromkeys(("bikes", "load"), _WHOLE),
        **dict.fromkeys(("km", "minute", "charge_kwh", "charged_kwh", "charging_minutes"), _REAL),
        **dict.fromkeys(("clock", "street"), _TEXT),
        **dict.fromkeys(("bikes_after", "broken", "broken_load"), _WHOLE),
        "done": _FLAG,
    },
    "stations": {
        **dict.fromkeys(("id", "name"), _TEXT),
        **dict.fromkeys(("capacity", "target", "demand", "bikes_before", "bikes_after", "unserved_bikes"), _WHOLE),
        **dict.fromkeys(("state", "reason"), _TEXT),
        "in_zone": _FLAG,
        "street": _TEXT,
    },
    "chargers": {"id": _TEXT, "name": _TEXT, "power_kw": _REAL, "visits": _WHOLE},
    "zones": {"name": _TEXT, "hours": _TEXT, "binds": _FLAG, "why": _TEXT},
    "depot": {"name": _TEXT, **dict.fromkeys(("stock", "gives", "gets", "broken"), _WHOLE)},
    "streets": {"is_major": _FLAG},
    "street_names": {"name": _TEXT, "is_major": _FLAG},
    **{name: {} for name in ("water", "rivers", "parks")},
    "rates": {"id": _TEXT, "time": _TEXT, "rentals_per_hour": _REAL, "returns_per_hour": _REAL},
    "curves": {"id": _TEXT, "bikes": _WHOLE, "lost_trips": _REAL},
}
# A plan that has nothing for one of these leaves it out of its GeoPackage.
OPTIONAL_LAYERS = ("street_names", "water", "rivers", "parks", "rates", "curves")
# Stations have these only where the scenario gives them a value.
OPTIONAL_COLUMNS = {
    **dict.fromkeys(("lost_before", "lost_after", "lost_at_best", "priority"), _REAL),
    **dict.fromkeys(("target_min", "target_max", "broken", "broken_after"), _WHOLE),
    "short_name": _TEXT,
    "closed": _FLAG,
}
_LAYERS_WITH_OWN_COLUMNS = ("stations", "chargers", "zones")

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
    """Columns that `data` lacks are empty. The layers of a user's own places keep all that it has."""
    frame, types = pd.DataFrame(data).drop(columns="geometry", errors="ignore"), dict(COLUMNS[name])
    if name in _LAYERS_WITH_OWN_COLUMNS:
        known = OPTIONAL_COLUMNS if name == "stations" else {}
        types |= {column: known.get(column) or _type_of(frame[column]) for column in frame if column not in types}
    frame = frame.reindex(columns=list(types)).reset_index(drop=True)
    for column, dtype in types.items():
        if dtype in (_TEXT, _FLAG):
            # A zone binds unless it is known not to.
            blank = "" if dtype == _TEXT else column == "binds"
            frame[column] = frame[column].astype(object).where(frame[column].notna(), blank)
    shapes = [None] * len(frame) if geometry is None else list(geometry)
    return gpd.GeoDataFrame(frame.astype(types), geometry=gpd.GeoSeries(shapes, crs=crs))


def _type_of(values: pd.Series) -> str:
    """One that a GeoPackage gives back unchanged."""
    dtype = values.convert_dtypes().dtype
    return {"b": "boolean", "i": _WHOLE, "f": _REAL}.get(dtype.kind, _TEXT)


def route_rows(record: PlanRecord) -> list[dict[str, object]]:
    return [
        route.model_dump(exclude={"stops"})
        | {
            "hours": round((route.minutes or 0) / 60, 4),
            "station_stops": sum(stop.kind == "station" for stop in route.stops),
            "charging_stops": sum(stop.kind == "charger" for stop in route.stops),
            "colour": route_colour(index),
            "depot": route.stops[-1].name if route.stops else "",
            "picked_up": figures.picked_up(route),
            "delivered": figures.delivered(route),
            "reloads": sum(stop.kind == "depot" for stop in route.stops[1:-1]),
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
        {"id": one.id, "name": one.name, "unserved_bikes": one.bikes, "reason": one.reason}
        for one in record.unserved or []
    ]
    rows = {"routes": route_rows(record), "stops": stop_rows(record), "stations": unserved}
    return {name: typed_layer(name, rows.get(name, []), None, None) for name in COLUMNS}
