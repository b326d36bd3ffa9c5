"""osmnx graphs and GraphML, simplified or not, in any CRS and from any osmnx version."""

import itertools
import math
import re
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path

import networkx as nx
import numpy as np
import pyproj
import shapely

from geobrp._base.errors import InputError
from geobrp._base.files import require_tame_xml
from geobrp._travel.network import Network, NetworkBuilder
from geobrp._travel.osm.tags import WAY_KEYS, Street, blocks_vans, street_of

Line = tuple[tuple[float, float], ...]


def read_graphml(path: Path) -> Network:
    require_tame_xml(path, str(path))
    try:
        # Not osmnx.load_graphml, which refuses the attribute types of old files.
        graph = nx.read_graphml(path, force_multigraph=True)
    except Exception as error:  # networkx passes on whatever its value conversions raise.
        raise InputError(f"{path}: is not readable GraphML ({error!s:.150}). Save it again with osmnx.") from None
    return network_of_graph(graph, str(path))


def network_of_graph(graph: object, origin: str = "the road graph") -> Network:
    if not isinstance(graph, nx.Graph):
        raise InputError(f'roads is {graph!r:.60}. Give a file, an osmnx graph, "download", "straight" or "plane".')
    if not graph.is_directed():
        raise InputError(f"{origin}: is undirected, so its one-way streets are lost. Use the directed graph.")
    try:
        return _convert(graph, origin)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{origin}: has a node without x and y, or an unreadable edge ({error!r:.100}). Build it with osmnx."
        ) from None


def _convert(graph: nx.DiGraph, origin: str) -> Network:
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    fresh_numbers = itertools.count(len(numbers))
    # The two directions of a street become one two-way street, so that a place on it can be left both ways.
    streets: dict[tuple[int, int, Line], list[tuple[Street, float]]] = {}
    for tail, head, line, street, km in _open_edges(graph):
        twins = streets.get((numbers[head], numbers[tail], line[::-1]), [])
        for k, (twin, twin_km) in enumerate(twins):
            if twin.backward_kmh == 0 and (math.isnan(km + twin_km) or math.isclose(km, twin_km, rel_tol=1e-4)):
                twins[k] = (twin._replace(backward_kmh=street.forward_kmh), twin_km)
                break
        else:
            streets.setdefault((numbers[tail], numbers[head], line), []).append((street, km))

    builder, to_wgs84 = NetworkBuilder(origin), _to_wgs84(graph, origin)
    for (tail, head, line), parallel in streets.items():
        lon_lats = np.ravel(line if to_wgs84 is None else list(to_wgs84.itransform(line))).tolist()
        for street, km in parallel:
            builder.add(street, [tail, *itertools.islice(fresh_numbers, len(line) - 2), head], lon_lats, km)
    barriers = [numbers[node] for node, data in graph.nodes(data=True) if blocks_vans(_first_values(data))]
    return builder.build(barriers)


def _open_edges(graph: nx.DiGraph) -> Iterator[tuple[Hashable, Hashable, Line, Street, float]]:
    has_classes = any("highway" in data for _, _, data in graph.edges(data=True))
    for tail, head, data in graph.edges(data=True):
        street = _street(data if has_classes else {**data, "highway": "road"})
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
                street = street._replace(forward_kmh=own_kmh)
                break
        yield tail, head, (start, *inner[1:-1], end), street, km


def _street(data: Mapping[str, object]) -> Street | None:
    """The edge's one direction. A merged edge is as closed and as slow as its worst part."""
    values = {key: _values(data[key]) for key in WAY_KEYS if key in data}
    # osmnx has applied the one-way tags, and writes False for "not tagged" too.
    values["oneway"] = [value for value in values.get("oneway", []) if value == "reversible"]
    values = {key: options for key, options in values.items() if options}
    parts = [street_of(dict(zip(values, mix, strict=True))) for mix in itertools.product(*values.values())]
    if None in parts:
        return None
    # It misses the one-ways that a motorway or a circular junction implies, and adds their reverse.
    is_added_reverse = _values(data.get("reversed")) == ["True"] and _values(data.get("oneway")) != ["True"]
    streets = [part for part in parts if part is not None]
    speeds = [part.backward_kmh if is_added_reverse else part.forward_kmh for part in streets]
    if min(speeds) == 0:
        return None
    return Street(min(speeds), 0.0, all(part.can_stop for part in streets), any(part.is_major for part in streets))


def _values(value: object) -> list[str]:
    """An attribute's values in a fixed order: osmnx builds its lists from sets, and GraphML holds them as text."""
    if isinstance(value, str) and value.startswith("["):
        value = re.findall(r"[^\[\]',\s][^\[\]',]*", re.sub(r"\bu'", "'", value))
    members = value if isinstance(value, list | tuple | set) else [value]
    return sorted({str(member) for member in members} - {"None", "nan", ""})


def _first_values(data: Mapping[str, object]) -> dict[str, str]:
    return {key: values[0] for key in data if (values := _values(data[key]))} if "barrier" in data else {}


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
