"""osmnx graphs and GraphML, simplified or not, in any CRS and from any osmnx version."""

import itertools
import math
import re
from collections.abc import Hashable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pyproj
import shapely

from geobrp._base.errors import InputError
from geobrp._base.files import require_tame_xml
from geobrp._travel.network import Network
from geobrp._travel.osm.builder import NetworkBuilder
from geobrp._travel.osm.tags import NODE_KEYS, Street, is_road_key, obstacle_of, street_of
from geobrp._travel.vans import Occasion, Size

Line = tuple[tuple[float, float], ...]

_AS_TURNED = dict.fromkeys(("True", "-1", "reverse"), "yes")


class _Edge(NamedTuple):
    street: Street
    name: str
    km: float


def read_graphml(path: Path, occasion: Occasion) -> Network:
    require_tame_xml(path, str(path))
    try:
        # Not osmnx.load_graphml, which refuses the attribute types of old files.
        graph = nx.read_graphml(path, force_multigraph=True)
    except Exception as error:  # networkx passes on whatever its value conversions raise.
        raise InputError(f"{path}: is not readable GraphML ({error!s:.150}). Save it again with osmnx.") from None
    return network_of_graph(graph, occasion, str(path))


def network_of_graph(graph: object, occasion: Occasion, origin: str = "the road graph") -> Network:
    if not isinstance(graph, nx.Graph):
        raise InputError(f'roads is {graph!r:.60}. Give a file, an osmnx graph, "download", "straight" or "plane".')
    if not graph.is_directed():
        raise InputError(f"{origin}: is undirected, so its one-way streets are lost. Use the directed graph.")
    try:
        return _convert(graph, occasion, origin)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{origin}: has a node without x and y, or an unreadable edge ({error!r:.100}). Build it with osmnx."
        ) from None


def _convert(graph: nx.DiGraph, occasion: Occasion, origin: str) -> Network:
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    fresh_numbers = itertools.count(len(numbers))
    # The two directions of a street become one two-way street, so that turning round in it is known for what it is.
    streets: dict[tuple[int, int, Line], list[_Edge]] = {}
    for tail, head, line, edge in _open_edges(graph, occasion):
        twins = streets.get((numbers[head], numbers[tail], line[::-1]), [])
        for k, twin in enumerate(twins):
            is_as_long = math.isnan(edge.km + twin.km) or math.isclose(edge.km, twin.km, rel_tol=1e-4)
            if twin.street.backward_kmh == edge.street.backward_kmh == 0 and is_as_long:
                kmh, is_local = edge.street.forward_kmh, edge.street.forward_is_local
                twins[k] = twin._replace(street=twin.street._replace(backward_kmh=kmh, backward_is_local=is_local))
                break
        else:
            streets.setdefault((numbers[tail], numbers[head], line), []).append(edge)

    builder, to_wgs84 = NetworkBuilder(origin), _to_wgs84(graph, origin)
    for (tail, head, line), parallel in streets.items():
        lon_lats = np.ravel(line if to_wgs84 is None else list(to_wgs84.itransform(line))).tolist()
        for street, name, km in parallel:
            builder.add(street, name, [tail, *itertools.islice(fresh_numbers, len(line) - 2), head], lon_lats, km)
    tagged = ((node, data) for node, data in graph.nodes(data=True) if not data.keys().isdisjoint(NODE_KEYS))
    return builder.build({numbers[node]: obstacle_of(_first_values(data), occasion) for node, data in tagged})


def _open_edges(graph: nx.DiGraph, occasion: Occasion) -> Iterator[tuple[Hashable, Hashable, Line, _Edge]]:
    has_ways_once = _has_ways_once(graph)
    has_classes = any("highway" in data for _, _, data in graph.edges(data=True))
    for tail, head, data in graph.edges(data=True):
        street = _street(data if has_classes else {**data, "highway": "road"}, has_ways_once, occasion)
        if street is None:
            continue
        start, end = ((float(graph.nodes[node]["x"]), float(graph.nodes[node]["y"])) for node in (tail, head))
        shape = data.get("geometry")
        shape = shapely.from_wkt(shape) if isinstance(shape, str) else shape
        inner = [point[:2] for point in shape.coords] if isinstance(shape, shapely.LineString) else []
        if inner and math.dist(inner[0], start) > math.dist(inner[-1], start):
            inner.reverse()
        km = float(data.get("length", math.nan)) / 1000
        seconds = float(data.get("travel_time", math.nan))
        for own_kmh in (
            km / seconds * 3600 if seconds > 0 else math.nan,
            float(data.get("speed_kph", math.nan)),
        ):
            if 0 < own_kmh < math.inf:
                street = street._replace(
                    forward_kmh=street.forward_kmh and own_kmh, backward_kmh=street.backward_kmh and own_kmh
                )
                break
        yield tail, head, (start, *inner[1:-1], end), _Edge(street, _name(data), km)


def _has_ways_once(graph: nx.DiGraph) -> bool:
    """With `all_oneway`, osmnx adds no edge for the way back, and leaves `oneway` as the mapper wrote it."""
    marks = {
        (key, value)
        for *_, data in graph.edges(data=True)
        for key in ("oneway", "reversed")
        for value in _values(data.get(key))
    }
    is_from_osmnx = ("reversed", "False") in marks or "osmnx" in str(graph.graph.get("created_with")).lower()
    return is_from_osmnx and marks.isdisjoint({("oneway", "True"), ("oneway", "False"), ("reversed", "True")})


def _street(data: Mapping[str, object], is_whole_way: bool, occasion: Occasion) -> Street | None:
    """The edge's one direction, or both if `is_whole_way`. A merged edge is as closed and slow as its worst part."""
    values = {key: options for key in data if is_road_key(str(key)) and (options := _values(data[key]))}
    # osmnx has turned the edge the way that its one-way tag points, and writes False for "not tagged" too.
    oneway = [_AS_TURNED.get(value, value) for value in values.pop("oneway", []) if value != "False"]
    if oneway:
        values["oneway"] = oneway
    parts = [
        _street_of_tags(tuple(zip(values, mix, strict=True)), occasion) for mix in itertools.product(*values.values())
    ]
    streets = [part for part in parts if part is not None]
    if len(streets) < len(parts):
        return None
    # It misses the one-ways that a motorway or a circular junction implies, and adds their reverse.
    if _values(data.get("reversed")) == ["True"] and "yes" not in oneway:
        streets = [street.turned_round() for street in streets]
    worst = Street(
        forward_kmh=min(part.forward_kmh for part in streets),
        backward_kmh=min(part.backward_kmh for part in streets) if is_whole_way else 0.0,
        forward_is_local=any(part.forward_is_local for part in streets),
        backward_is_local=any(part.backward_is_local for part in streets),
        stopping=max(part.stopping for part in streets),
        is_major=any(part.is_major for part in streets),
        limits=Size(*map(min, zip(*(part.limits for part in streets), strict=True))),
    )
    return worst if worst.forward_kmh or worst.backward_kmh else None


@lru_cache(maxsize=10_000)
def _street_of_tags(tags: tuple[tuple[str, str], ...], occasion: Occasion) -> Street | None:
    return street_of(dict(tags), occasion)


def _values(value: object) -> list[str]:
    """An attribute's values in a fixed order: osmnx builds its lists from sets, and GraphML holds them as text."""
    if isinstance(value, str) and value.startswith("["):
        value = re.findall(r"[^\[\]',\s][^\[\]',]*", re.sub(r"\bu'", "'", value))
    members = value if isinstance(value, list | tuple | set) else [value]
    return sorted({str(member) for member in members} - {"None", "nan", ""})


def _first_values(data: Mapping[str, object]) -> dict[str, str]:
    return {key: values[0] for key in data if (values := _values(data[key]))}


def _name(data: Mapping[str, object]) -> str:
    """Of a merged edge's names, the first in the alphabet."""
    name = data.get("name")
    if isinstance(name, str) and name.startswith("["):
        name = [single or double for single, double in re.findall(r"""'([^']*)'|"([^"]*)\"""", name)]
    return min(_values(name), default="")


def _to_wgs84(graph: nx.DiGraph, origin: str) -> pyproj.Transformer | None:
    stated = graph.graph.get("crs", "EPSG:4326")
    if old_style := re.search(r"init\W+(epsg:\d+)", str(stated), re.IGNORECASE):
        stated = old_style[1]
    elif str(stated).startswith("{"):
        stated = " ".join(f"+{key}={value}" for key, value in re.findall(r"'(\w+)': '?([\w.-]+)", str(stated)))
    try:
        crs = pyproj.CRS.from_user_input(stated)
        is_wgs84 = crs.equals("EPSG:4326", ignore_axis_order=True)
        return None if is_wgs84 else pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{origin}: its crs '{stated!s:.80}' is unknown. Set it to an EPSG code.") from None
