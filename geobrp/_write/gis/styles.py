"""Styles that QGIS applies when it opens a layer. They follow the map."""

from typing import NamedTuple

import pandas as pd

from geobrp._model.layers import Layers
from geobrp._write import palette
from geobrp._write.templates import render


class Stroke(NamedTuple):
    """One layer of a QGIS symbol. `along` is the marker that a MarkerLine repeats."""

    kind: str
    options: dict[str, object]
    along: "Stroke | None" = None


class Labels(NamedTuple):
    expression: str
    follow_lines: bool = False
    colour: str = palette.INK
    largest_scale: int = 0  # as in 1:10,000; 0 for any


class Style(NamedTuple):
    """With an expression to sort features `by`, each of its values has a symbol. Without, the only key is ""."""

    shape: str
    symbols: dict[str, list[Stroke]]
    by: str = ""
    labels: Labels | None = None


_STOP_KIND = """CASE WHEN "kind" != 'station' THEN "kind" WHEN "bikes" < 0 THEN 'leave' ELSE 'take' END"""
_STOP_LABEL = """concat("order", CASE WHEN "bikes" > 0 THEN ': take ' || "bikes"
    WHEN "bikes" < 0 THEN ': leave ' || abs("bikes") WHEN "kind" = 'charger' THEN ': charge' END,
    CASE WHEN "broken" > 0 THEN ', ' || "broken" || ' broken' END)"""
_STATION_KIND = """CASE WHEN "demand" = 0 THEN 'balanced'
    ELSE if("demand" > 0, 'surplus', 'shortfall') || ', ' || "state" END"""


def style_table(layers: Layers) -> pd.DataFrame:
    """The table `layer_styles`, for those of `layers` that have shapes."""
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": name,
            "f_geometry_column": "geom",
            "styleName": name,
            "styleQML": render("gis/style.qml", style=style, rgba=_rgba),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "geobrp",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp.now("UTC").floor("s"),
        }
        for name, style in _styles(layers["routes"]).items()
        if name in layers
    )


def _styles(routes: pd.DataFrame) -> dict[str, Style]:
    vans = {van.id: _route(van.colour, van.energy == "electric") for van in routes.itertuples()}
    depot, charger = _marker("square", palette.INK, 4), _marker("circle", palette.CHARGER, 3.2, palette.INK)
    stops = {
        "take": _triangle(palette.SURPLUS, "served"),
        "leave": _triangle(palette.SHORTFALL, "served"),
        "charger": [charger],
        "depot": [depot],
    }
    stations = {
        f"{need}, {state}": _triangle(colour, state)
        for need, colour in (("surplus", palette.SURPLUS), ("shortfall", palette.SHORTFALL))
        for state in ("served", "partly served", "unserved")
    } | {"balanced": [_marker("circle", palette.BALANCED, 1.6)]}
    zones = {
        "in force": [_fill(_rgba(palette.ZONE, 50), outline_color=palette.ZONE_EDGE, outline_style="solid")],
        "not in force": [_fill("0,0,0,0", outline_color=palette.ZONE_EDGE, outline_style="dot")],
    }
    streets = {"side": [_line(palette.SIDE_STREET, 0.25)], "major": [_line(palette.MAJOR_STREET, 0.45)]}
    chargers = {"used": [charger], "unused": [_marker("circle", palette.CHARGER, 1.4, palette.ZONE_EDGE)]}
    names = Labels('"name"', follow_lines=True, colour=palette.STREET_NAME, largest_scale=20_000)
    return {
        "routes": Style("line", vans, "id"),
        "legs": Style("line", vans, "route"),
        "stops": Style(
            "marker", stops, _STOP_KIND, Labels(f"if(\"kind\" = 'depot' AND \"bikes\" = 0, '', {_STOP_LABEL})")
        ),
        "stations": Style("marker", stations, _STATION_KIND),
        "chargers": Style("marker", chargers, """if("visits" > 0, 'used', 'unused')"""),
        "depot": Style("marker", {"": [depot]}, labels=Labels('"name"')),
        "zones": Style("fill", zones, """if("binds", 'in force', 'not in force')"""),
        "streets": Style("line", streets, """if("is_major", 'major', 'side')"""),
        "street_names": Style("line", {"": [_line("0,0,0,0", 0)]}, labels=names),
        "water": Style("fill", {"": [_fill(palette.WATER)]}),
        "rivers": Style("line", {"": [_line(palette.WATER, 0.6)]}),
        "parks": Style("fill", {"": [_fill(palette.PARK)]}),
    }


def _route(colour: str, is_electric: bool) -> list[Stroke]:
    arrow = _marker("arrowhead", colour, 3, colour, outline_width=0.6)
    arrows = Stroke("MarkerLine", {"placement": "interval", "interval": 22, "offset_along_line": 8, "rotate": 1}, arrow)
    return [_line(colour, 0.8, line_style="solid" if is_electric else "dash"), arrows]


def _triangle(colour: str, state: str) -> list[Stroke]:
    """Up for a surplus and down for a shortfall; filled, half filled or hollow, by how far it is served."""
    angle = 0 if colour == palette.SURPLUS else 180
    if state == "served":
        return [_marker("triangle", colour, 3.2, angle=angle)]
    hollow = _marker("triangle", "#ffffff", 2.8, colour, angle=angle, outline_width=0.3)
    return (
        [hollow] if state == "unserved" else [hollow, _marker("left_half_triangle", colour, 2.8, colour, angle=angle)]
    )


def _marker(shape: str, colour: str, size_mm: float, edge: str = "#ffffff", **options: object) -> Stroke:
    plain = {"name": shape, "color": colour, "size": size_mm, "outline_color": edge, "outline_width": 0.2}
    return Stroke("SimpleMarker", plain | options)


def _line(colour: str, width_mm: float, **options: object) -> Stroke:
    return Stroke("SimpleLine", {"line_color": colour, "line_width": width_mm, "joinstyle": "round"} | options)


def _fill(colour: str, **options: object) -> Stroke:
    return Stroke("SimpleFill", {"color": colour, "outline_style": "no", "outline_width": 0.4} | options)


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))
