"""Matplotlib figures. They do not go through pyplot, so they need no screen and leave no global state."""

import io
from typing import cast

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from geobrp._base.errors import InputError, counted, suggestion
from geobrp._model import figures
from geobrp._model.layers import Layers, route_colour
from geobrp._model.record import PlanRecord
from geobrp._model.summary import cost_parts, headline, straight_line_warning
from geobrp._write.palette import (
    BATTERY,
    CHARGER,
    COSTS,
    INK,
    PARK,
    SHORTFALL,
    SIDE_STREET,
    SURPLUS,
    WATER,
    ZONE,
    ZONE_EDGE,
)

_MOST_PANELS = 40


class _CellFigure(Figure):
    """Shows in a notebook cell even though pyplot never saw it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def _panels(
    ax: Axes | None, width: float, height: float, rows: int = 1, columns: int = 1, sharex: bool = False
) -> tuple[Figure, list[Axes]]:
    """The user's axes if there are any, or those of a new figure."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise InputError(f"ax is of type {type(ax).__name__}. Give one Matplotlib Axes, such as axes[0].")
        return cast("Figure", ax.figure.figure), [ax]
    figure = _CellFigure(figsize=(width, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, sharex=sharex, sharey=columns > 1).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _literal(text: object) -> str:
    """Between dollar signs, Matplotlib would read a name as mathematics."""
    return str(text).replace("$", r"\$")


def _fill(axes: Axes, shapes: pd.Series, face: str, edge: str = "none") -> None:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapes.to_numpy())))
    if len(rings):
        outline = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
        axes.add_artist(PathPatch(outline, fc=face, ec=edge))


def routes(record: PlanRecord, layers: Layers, ax: Axes | None = None) -> Figure:
    figure, (axes,) = _panels(ax, 9, 7)
    _fill(axes, layers["parks"].geometry, PARK)
    _fill(axes, layers["water"].geometry, WATER)
    streets = [shapely.get_coordinates(line) for line in shapely.get_parts(layers["streets"].geometry.to_numpy())]
    axes.add_collection(LineCollection(streets, colors=SIDE_STREET, linewidths=0.5), autolim=False)
    _fill(axes, layers["zones"].geometry[layers["zones"]["binds"]], f"{ZONE}38", ZONE_EDGE)
    for route in layers["routes"].itertuples():
        style = "-" if route.energy == "electric" else "--"
        axes.plot(*route.geometry.xy, style, color=route.colour, linewidth=1.8, label=_literal(route.id))
    stations, chargers = layers["stations"], layers["chargers"]
    is_left = stations["unserved_bikes"] != 0
    size = float(np.clip(3000 / len(stations), 10, 50))
    for frame, label, marker, face, edge, area in (
        (stations[(stations["demand"] > 0) & ~is_left], "surplus", "^", SURPLUS, "white", size),
        (stations[(stations["demand"] < 0) & ~is_left], "shortfall", "v", SHORTFALL, "white", size),
        (stations[is_left], "unserved", "o", "white", INK, size / 2),
        (chargers[chargers["visits"] > 0], "charging", "D", CHARGER, INK, 45),
        (layers["depot"], "depot", "s", INK, "white", 90),
    ):
        if len(frame):
            x, y = shapely.get_coordinates(frame.geometry).T
            axes.scatter(x, y, s=area, marker=marker, c=face, edgecolors=edge, linewidths=0.6, label=label, zorder=3)
    on_plane = record.distances == "plane"
    axes.set_aspect(1 if on_plane else 1 / np.cos(np.radians(layers["depot"].geometry.iloc[0].y)))
    axes.set(xlabel="x (km)" if on_plane else "longitude", ylabel="y (km)" if on_plane else "latitude")
    axes.locator_params(axis="x", nbins=4)
    axes.ticklabel_format(useOffset=False)
    axes.set_title(_literal(f"{headline(record)}\n{straight_line_warning(record)}".strip()), fontsize=10)
    if ax is None:
        figure.legend(loc="outside right center", frameon=False, fontsize=9)
    else:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    return figure


def loads(record: PlanRecord, route_id: str | None, ax: Axes | None = None) -> Figure:
    chosen = [(k, route) for k, route in enumerate(record.routes) if route_id in (None, route.id)]
    if not record.routes:
        return _panels(ax, 8, 2)[0]
    if not chosen or len(chosen) > (_MOST_PANELS if ax is None else 1):
        choices = suggestion(route_id or "", [route.id for route in record.routes])
        raise InputError(f"Name one route; the plan has {counted(len(record.routes), 'route')}. {choices}")
    figure, panels = _panels(ax, 8, 0.5 + 1.7 * len(chosen), rows=len(chosen))
    for axes, (index, route) in zip(panels, chosen, strict=True):
        van = figures.van_of(record, route)
        km = [figures.in_units(record, stop.km) for stop in route.stops]
        load = [(stop.load or 0) + (stop.broken_load or 0) for stop in route.stops]
        axes.fill_between(km, load, step="post", color=route_colour(index), alpha=0.2, linewidth=0)
        axes.step(km, load, where="post", color=route_colour(index))
        axes.set(ylabel="bikes on board", ylim=(0, van.capacity * 1.05))
        axes.locator_params(axis="y", integer=True)
        axes.set_title(_literal(route.id), loc="left", fontsize=10)
        if van.battery_kwh:
            kwh = [(stop.charge_kwh or 0) + added for stop in route.stops for added in (0, stop.charged_kwh or 0)]
            battery = axes.twinx()
            battery.plot(np.repeat(np.array(km), 2), 100 * np.array(kwh) / van.battery_kwh, color=BATTERY)
            battery.axhline(100 * van.reserve, color=BATTERY, linestyle=":", linewidth=1)
            battery.set_ylabel("battery (%)", color=BATTERY)
            battery.set_ylim(0, 105)
            battery.spines["top"].set_visible(False)
    panels[-1].set_xlabel(record.output.units)
    return figure


def costs(record: PlanRecord, ax: Axes | None = None) -> Figure:
    figure, (axes,) = _panels(ax, 6, 2.6)
    parts = cost_parts(record)
    bars = axes.barh(list(parts), list(parts.values()), color=[COSTS[name] for name in parts])
    axes.bar_label(bars, fmt="{:,.2f}", padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.set_xlabel(_literal(f"cost {record.currency}"))
    return figure


def convergence(history: pd.DataFrame, currency: str, ax: Axes | None = None) -> Figure:
    """On a user's axes, the unserved bikes get a second scale."""
    series = {"cost": _literal(f"best cost {currency}")}
    if history["unserved_bikes"].any():
        series["unserved_bikes"] = "bikes unserved"
    figure, panels = _panels(ax, 7, 1 + 2.2 * len(series), rows=len(series), sharex=True)
    panels[-1].set_xlabel("iteration")
    if len(panels) < len(series):
        panels.append(panels[0].twinx())
    for axes, (column, label), colour in zip(panels, series.items(), (SHORTFALL, SURPLUS), strict=False):
        axes.step(history["iteration"], history[column], where="post", color=colour)
        axes.set_ylabel(label, color=colour)
    return figure


def comparison(table: pd.DataFrame) -> Figure:
    keys = list(table.columns[: table.columns.get_loc("cost")])
    labels = [_literal(", ".join(map(str, values))) for values in table[keys].itertuples(index=False)]
    measures = {
        "cost": "cost",
        "unserved_bikes": "bikes unserved",
        "km": "km",
        "co2_kg": "kg CO₂",
        "vans": "vans",
    }
    if "lost_trips" in table and table["lost_trips"].notna().any():
        measures = {"lost_trips": "lost trips"} | measures
    figure, panels = _panels(None, 12, min(60, 1.5 + 0.35 * len(table)), columns=len(measures))
    has_failed = table["cost"].isna().to_numpy()
    for axes, (column, title), colour in zip(panels, measures.items(), map(route_colour, range(6)), strict=False):
        values = table[column].astype(float).fillna(0)
        spread = table["cost_std"].fillna(0) if column == "cost" and "cost_std" in table else None
        bars = axes.barh(range(len(table)), values, xerr=spread, color=colour, height=0.65)
        texts = [
            "failed" if failed else f"{round(value, 1):,.12g}" for value, failed in zip(values, has_failed, strict=True)
        ]
        axes.bar_label(bars, texts, padding=3, fontsize=9)
        axes.set(title=title, xlim=(0, 1.45 * (values.max() or 1)), xticks=[])
        axes.spines["bottom"].set_visible(False)
    panels[0].set_yticks(range(len(table)), labels)
    panels[0].invert_yaxis()
    is_straight = (table["distances"] == "straight").any()
    figure.suptitle(_literal(", ".join(keys)) + " (STRAIGHT LINES, NOT ROADS)" * int(is_straight), x=0.01, ha="left")
    return figure
