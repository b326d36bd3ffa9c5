"""The Folium map: one file that needs no network.

Users' text travels only inside one JSON value, which the page's scripts put on screen as text.
"""

import json
import re
from html import escape
from typing import cast

import folium
import xyzservices
from branca.element import Element, Figure, MacroElement

from geobrp._base.errors import InputError
from geobrp._model.layers import Layers
from geobrp._model.record import PlanRecord
from geobrp._model.settings import MapStyle
from geobrp._write.map.data import map_data
from geobrp._write.templates import asset

_SCRIPTS = ("shapes", "ground", "canvas", "numbers", "charts", "cards", "panel", "controls", "map")


def _asset(name: str) -> str:
    return asset(f"map/assets/{name}")


class _Verbatim(Element):
    """Text that Jinja never sees: it would evaluate a station called {{ 1+1 }}."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: object) -> str:
        return self._text


class _PlanLayer(MacroElement):
    def __init__(self, map_name: str, data: dict[str, object]) -> None:
        super().__init__()
        self._map_name = map_name
        self._data = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")

    def render(self, **_: object) -> str:
        figure = cast("Figure", self.get_root())
        scripts = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
        figure.header.add_child(_Verbatim(f"<style>{_asset('map.css')}</style>"), name="geobrp_css")
        call = f"((data) => {{\n{scripts}\nshowPlan({self._map_name});\n}})({self._data});"
        figure.script.add_child(_Verbatim(call), name=self.get_name())
        return ""


class _OfflineMap(folium.Map):
    default_js = []
    default_css = []
    glyphicons_css = ""


def tile_layer(style: MapStyle) -> dict[str, object]:
    """The tiles behind the layer switch, and whether they show from the start."""
    is_on = style.tiles.lower() != "none"
    if "{z}" in style.tiles and style.tiles.startswith(("http://", "https://")):
        return {"url": style.tiles, "credit": escape(style.attribution or ""), "maxZoom": 19, "isOn": True}
    name = style.tiles if is_on and style.tiles.lower() != "openstreetmap" else "OpenStreetMap Mapnik"
    try:
        provider = xyzservices.providers.query_name(name)
        url = provider.build_url(fill_subdomain=True)
    except ValueError:
        raise InputError(
            f"map.tiles is '{style.tiles}', which is no known provider or needs a key. Give a name such as "
            '"OpenStreetMap", a URL with {z}, {x} and {y}, or "none".'
        ) from None
    return {
        "url": url,
        "credit": provider.html_attribution,
        "maxZoom": provider.get("max_zoom", 18),
        "isOn": is_on,
    }


def build_map(record: PlanRecord, layers: Layers, style: MapStyle, has_sheets: bool = False) -> folium.Map:
    """With `has_sheets` it links to the drivers' sheets, in the folder that it is saved to."""
    on_plane = record.distances == "plane"
    depot = layers["depot"].geometry.iloc[0]
    leaflet_map = _OfflineMap(
        location=(depot.y, depot.x),
        tiles=None,
        crs="Simple" if on_plane else "EPSG3857",
        prefer_canvas=True,
        zoom_snap=0.25,
    )
    licence = _asset("leaflet/LICENSE")
    # Leaflet's style sheet asks for images that would not be beside the page.
    style_sheet = re.sub(r"url\(images/[^)]*\)", "none", _asset("leaflet/leaflet.css"))
    head = (
        f'<title>{escape(record.name or "Rebalancing plan")}</title><link rel="icon" href="data:,">'
        f"<style>{style_sheet}</style>"
        f"<script>/* Leaflet\n{licence}*/\n{_asset('leaflet/leaflet.js')}</script>"
    )
    figure = cast("Figure", leaflet_map.get_root())
    figure.header.add_child(_Verbatim(head), name="leaflet")
    figure.height = "640"  # of the frame in a notebook
    data = map_data(record, layers, has_sheets) | {"tiles": None if on_plane else tile_layer(style)}
    leaflet_map.add_child(_PlanLayer(leaflet_map.get_name(), data))
    return leaflet_map
