"""Small made-up scenarios, towns and feeds."""

import contextlib
import io
import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geobrp
from geobrp._api.scenario import case_of
from geobrp._base.progress import SILENT
from geobrp._cli.app import main
from geobrp._model.problem import Call, Tour
from geobrp._model.settings import Source
from geobrp._read.places import read_places

ROOT = Path(__file__).parent.parent
DIESEL = {"name": "diesel", "energy": "combustion", "capacity": 10, "fixed_cost": 100, "cost_per_km": 1}
# A kWh goes one km, and takes one minute to charge.
ELECTRIC = {
    **DIESEL,
    "name": "e-van",
    "energy": "electric",
    "battery_kwh": 100,
    "kwh_per_km": 1,
    "charge_kw": 60,
}
PAPER_RULES = {"serve": "all", "split_visits": False}


def plane(stations, vehicles=(DIESEL,), chargers=(), zone=None, **rules):
    """Stations are (x, y, demand), named s1, s2...; chargers are (x, y, kW), named c1...; a km takes a minute."""

    def table(rows, prefix, last):
        frame = pd.DataFrame(rows, columns=["x", "y", last])
        return frame.assign(id=[f"{prefix}{k + 1}" for k in range(len(frame))])

    return geobrp.Scenario(
        stations=table(stations, "s", "demand"),
        chargers=table(chargers, "c", "power_kw") if len(chargers) else None,
        zones=shapely.box(*zone) if zone else None,
        depot=(0, 0),
        roads="plane",
        vehicles=vehicles,
        rules=rules,
        travel={"speed_kmh": 60},
    )


def system(stations, vehicles=(DIESEL,), chargers=(), **keys):
    """Like `plane`, but a station is a dict of any properties, and every key may be given. A missing y is 0."""
    frame = pd.DataFrame([{"id": f"s{k + 1}", "y": 0} | station for k, station in enumerate(stations)])
    plugs = pd.DataFrame([(f"c{k + 1}", *row) for k, row in enumerate(chargers)], columns=["id", "x", "y", "power_kw"])
    defaults = {"depot": None if "depots" in keys else (0, 0), "chargers": plugs if len(plugs) else None}
    return geobrp.Scenario(
        stations=frame, roads="plane", vehicles=vehicles, travel={"speed_kmh": 60}, **defaults | keys
    )


def random_plane(seed, most_stations=9, **fixed_rules):
    """A small scenario with every kind of rule drawn at random."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    stations = [
        (*random.integers(-30, 31, 2), random.integers(1, 13) * pick(-1, 1))
        for _ in range(random.integers(2, most_stations + 1))
    ]
    chargers = [(*random.integers(-30, 31, 2), pick(30, 60, 300)) for _ in range(pick(0, 2, 4))]
    electric = ELECTRIC | {
        "count": pick(None, 1, 2),
        "capacity": pick(6, 12),
        "battery_kwh": pick(60, 120),
        "reserve": pick(0, 0.2),
        "start_charge": pick(1, 0.5),
        "charge_kw": pick(60, 300),
        "cost_per_charging_minute": pick(0, 0.5),
    }
    diesel = DIESEL | {"count": pick(None, 0, 1), "capacity": 14, "cost_per_km": 2, "max_km": pick(None, 150)}
    rules = {
        "start_load": pick("empty", "any"),
        "end_load": pick("any", "any", "empty"),
        "split_visits": pick(True, False),
        "shift_minutes": pick(None, 120, 300),
        "minutes_per_stop": pick(0, 3),
        "minutes_per_bike": pick(0, 2),
    }
    return plane(stations, [electric, diesel], chargers, pick(None, (5, 5, 25, 25)), **rules | fixed_rules)


def solve(scenario, **options):
    return geobrp.solve(scenario, **{"iterations": 400, "jobs": 1, "progress": False} | options)


def problem(scenario):
    return case_of(scenario).measured(1, SILENT)[1]


def tour(numbers, *stops, vehicle=0, start_load=0, resumes=None):
    """A tour of a problem. A stop is an id, or an id with the further fields of a `Call`."""
    rows = [(stop,) if isinstance(stop, str) else stop for stop in stops]
    return Tour(vehicle, start_load, [Call(numbers.ids.index(key), *rest) for key, *rest in rows], resumes)


def calls(plan):
    """For each route, (id, bikes) of its stops between the depots."""
    return [[(stop["id"], stop["bikes"]) for stop in route["stops"][1:-1]] for route in plan.to_dict()["routes"]]


def reasons(plan):
    return dict(zip(plan.unserved["id"], plan.unserved["reason"], strict=True))


def cli(*arguments):
    """Run the command line in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with patch.object(sys, "argv", ["geobrp", *map(str, arguments)]):  # noqa: SIM117
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                main()
            except SystemExit as leaving:
                status = leaving.code
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())


def read(path, kind="stations", **options):
    return read_places(kind, Source(path=path, **options))


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    content = content if isinstance(content, str | bytes) else json.dumps(content)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(errors="replace"))
    return path


def at(east, north):
    """(lon, lat) of a point in the made-up town at 60°N, in blocks of about 111 m."""
    return round(25 + east * 0.002, 7), round(60 + north * 0.001, 7)


def osm_elements(ways, node_tags=None):
    """Overpass elements for ways given as (points in blocks, tags)."""
    ids = {point: k + 1 for k, point in enumerate(dict.fromkeys(p for points, _ in ways for p in points))}
    nodes = [
        {
            "type": "node",
            "id": k,
            "lon": at(*point)[0],
            "lat": at(*point)[1],
            "tags": (node_tags or {}).get(point, {}),
        }
        for point, k in ids.items()
    ]
    return nodes + [
        {
            "type": "way",
            "id": k + 1,
            "nodes": [ids[p] for p in points],
            "tags": {"highway": "residential", **tags},
        }
        for k, (points, tags) in enumerate(ways)
    ]


def osm_xml(elements):
    lines = []
    for element in elements:
        inner = "".join(f'<nd ref="{node}"/>' for node in element.get("nodes", []))
        inner += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in element["tags"].items())
        place = "".join(f' {axis}="{element[axis]}"' for axis in ("lon", "lat") if axis in element)
        lines.append(f'<{element["type"]} id="{element["id"]}"{place}>{inner}</{element["type"]}>')
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>"


def grid_ways(size=5):
    rows = [[(east, north) for east in range(size)] for north in range(size)]
    return [(points, {}) for points in rows + [list(column) for column in zip(*rows, strict=True)]]


def town(roads, stations, vehicles=(DIESEL,), zone=None, depot=(0, 0), **settings):
    """Stations are (east, north, demand) in blocks; so is the zone's box."""
    frame = gpd.GeoDataFrame(
        {"id": [f"s{k + 1}" for k in range(len(stations))], "demand": [demand for *_, demand in stations]},
        geometry=[shapely.Point(at(east, north)) for east, north, _ in stations],
        crs="EPSG:4326",
    )
    zones = shapely.box(*at(*zone[:2]), *at(*zone[2:])) if zone else None
    return geobrp.Scenario(stations=frame, depot=at(*depot), roads=roads, vehicles=vehicles, zones=zones, **settings)


def feed(version=2, changes=None):
    """Two stations of ten docks, one full and one empty. `changes` maps an id to fields of both its entries."""
    information, statuses = [], []
    for station_id, place, bikes in (("01", (1, 0), 10), ("02", (3, 2), 0)):
        name = f"Station {station_id}"
        name = [{"language": "fi", "text": "Asema"}, {"language": "en", "text": name}] if version == 3 else name
        yes, extra = 1 if version == 1 else True, (changes or {}).get(station_id, {})
        lon, lat = at(*place)
        information.append({"station_id": station_id, "name": name, "lon": lon, "lat": lat, "capacity": 10} | extra)
        counts = {"num_vehicles_available" if version == 3 else "num_bikes_available": bikes}
        flags = {"is_installed": yes, "is_renting": yes, "num_docks_available": 10 - bikes}
        statuses.append({"station_id": station_id} | counts | flags | extra)
    updated = "2026-01-02T04:00:00+01:00" if version == 3 else 1767322800
    files = {"station_information": information, "station_status": statuses}
    return {name: {"last_updated": updated, "data": {"stations": entries}} for name, entries in files.items()}


def save_feed(folder, files):
    for name, document in files.items():
        write(folder / f"{name}.json", document)
    return folder


def serve_feed(server, files, version=2):
    """Returns the discovery address."""
    feeds = {"feeds": [{"name": name, "url": f"{server.url}/{name[8:]}"} for name in files]}
    server.replies["/gbfs"] = [json.dumps({"data": feeds if version == 3 else {"fr": feeds}}).encode()]
    for name, document in files.items():
        server.replies[f"/{name[8:]}"] = [json.dumps(document).encode()]
    return f"{server.url}/gbfs"


def cut_off(handler):
    handler.send_response(200)
    handler.send_header("Content-Length", "1000")
    handler.end_headers()
    handler.wfile.write(b'{"data": ')


def trickle(handler):
    handler.send_response(200)
    handler.end_headers()
    for _ in range(100):
        handler.wfile.write(b" ")
        time.sleep(0.05)
