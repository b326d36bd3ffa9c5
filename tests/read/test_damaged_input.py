"""Whatever is done to a file, the outcome is a result or our own error."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from support import (
    feed,
    grid_ways,
    osm_elements,
    osm_xml,
    plane,
    problem,
    read,
    save_feed,
    solve,
    town,
    write,
)
from test_benchmark_files import BRP, EVRP
from test_published import FOLDER
from test_tables import CSV, frame

import geobrp
from geobrp._api.case import Case
from geobrp._api.examples import example_folder
from geobrp._api.scenario import case_of
from geobrp._read.benchmarks import read_benchmark

ODD_BYTES = [b"", b"\x00", b"\xff", b'"', b"\n", b",", b"-", b"[", b"{", b"nan", b"1e999", b"9" * 30, b"\\"]
ODD_VALUES = [None, True, -1, 0, 0.5, 1e308, 10**30, "", "x", "\ud800", [], [[]], [1], {}, {"a": None}]


def with_damaged_bytes(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        start = random.integers(len(data) + 1)
        data[start : start + random.choice([0, 1, 1, 5, 10**6])] = ODD_BYTES[random.integers(len(ODD_BYTES))]
    return bytes(data)


def with_an_odd_value(document, random):
    holder = document = json.loads(json.dumps(document))
    while True:
        key = list(holder if isinstance(holder, dict) else range(len(holder)))[random.integers(len(holder))]
        if not isinstance(holder[key], dict | list) or not holder[key] or random.random() < 0.15:
            holder[key] = ODD_VALUES[random.integers(len(ODD_VALUES))]
            return document
        holder = holder[key]


def refusals(original, damage, use, rounds=150):
    random, refused = np.random.default_rng(0), 0
    for _ in range(rounds):
        try:
            use(damage(original, random))
        except geobrp.GeobrpError:
            refused += 1
    return refused


@pytest.mark.parametrize("name", ["s.csv", "s.xlsx", "s.geojson", "s.kml", "s.gpkg", "s.shp.zip", "s.shp", "s.dbf"])
def test_damaged_station_files(tmp_path, name):
    path = tmp_path / name
    if name == "s.csv":
        write(path, CSV)
    elif name == "s.xlsx":
        frame().to_wkt().to_excel(path)
    else:
        frame().to_file(
            path.with_suffix(".shp") if name == "s.dbf" else path, driver="KML" if name == "s.kml" else None
        )

    def use(data):
        geobrp.Scenario(stations=write(path, data), depot=(25, 60))

    assert refusals(path.read_bytes(), with_damaged_bytes, use, 60)


@pytest.mark.parametrize("kind", ["stations", "chargers", "zones"])
def test_odd_values_in_geojson(tmp_path, kind):
    document = json.loads((example_folder("helsinki") / f"{kind}.geojson").read_bytes())
    document |= {
        "features": document["features"][:2],
        "crs": {"type": "name", "properties": {"name": "EPSG:4326"}},
    }
    assert refusals(document, with_an_odd_value, lambda odd: read(write(tmp_path / "f.json", odd), kind), 300)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("09-bikepoints.json", "stations"),
        ("09-countries-cities-places.json", "stations"),
        ("09-records-with-fields.json", "stations"),
        ("09-esri-points.json", "stations"),
        ("07-lon-lat-in-array.json", "stations"),
        ("09-charge-map.json", "chargers"),
        ("09-esri-rings.json", "zones"),
    ],
)
def test_odd_values_in_nested_json(tmp_path, name, kind):
    document = json.loads((FOLDER / name).read_bytes())
    refused = refusals(document, with_an_odd_value, lambda odd: read(write(tmp_path / "f.json", odd), kind), 100)
    assert refused < 100


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("06-status-log.csv", "stations"),
        ("11-stations-geo.parquet", "stations"),
        ("02-numbered-connectors.csv", "chargers"),
        ("08-outline-in-pieces.kml", "zones"),
    ],
)
def test_damaged_published_files(tmp_path, name, kind):
    original = (FOLDER / name).read_bytes()
    assert refusals(original, with_damaged_bytes, lambda data: read(write(tmp_path / name, data), kind), 100)


@pytest.mark.parametrize("version", [2, 3])
def test_odd_values_in_a_feed(tmp_path, version):
    def use(files):
        geobrp.Scenario(stations=save_feed(tmp_path, files), depot=(25, 60))

    assert refusals(feed(version, {"01": {"vehicle_types_available": [{"count": 1}]}}), with_an_odd_value, use, 300)


def test_damaged_scenarios(tmp_path):
    for path in example_folder("paper").iterdir():
        write(tmp_path / path.name, path.read_bytes())
    original = (tmp_path / "scenario.toml").read_bytes()
    assert refusals(
        original, with_damaged_bytes, lambda data: geobrp.Scenario.from_file(write(tmp_path / "s.toml", data))
    )


def test_odd_values_in_settings():
    values = json.loads(json.dumps(case_of(geobrp.paper_example()).inputs.values, default=str))

    def use(odd):
        solve(geobrp.Scenario._of(Case.from_values(odd, {}, "test")), iterations=5)

    assert refusals(values, with_an_odd_value, use, 300)


def test_odd_values_in_a_plan(tmp_path):
    scenario = plane([(3, 4, 2), (5, 5, -2)])
    document = {key: value for key, value in solve(scenario).to_dict().items() if key in ("routes", "cost", "format")}
    assert refusals(document, with_an_odd_value, lambda odd: geobrp.check(scenario, write(tmp_path / "p.json", odd)))


@pytest.mark.parametrize("text", [BRP, EVRP])
def test_damaged_benchmarks(tmp_path, text):
    assert refusals(text.encode(), with_damaged_bytes, lambda data: read_benchmark(write(tmp_path / "b", data)))


@pytest.mark.parametrize("name", ["t.osm", "t.graphml"])
def test_damaged_roads(tmp_path, name):
    import osmnx

    path = write(tmp_path / "t.osm", osm_xml(osm_elements(grid_ways(3))))
    osmnx.save_graphml(osmnx.graph_from_xml(path), tmp_path / "t.graphml")
    original = (tmp_path / name).read_bytes()
    assert refusals(original, with_damaged_bytes, lambda data: problem(town(write(tmp_path / name, data), [(1, 1, 1)])))


def oversized(path):
    if path.name == "big.csv":
        with path.open("wb") as file:
            file.truncate(101_000_000)
    elif path.name == "bomb.zip":
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open("s.csv", "w") as file,
        ):
            for _ in range(301):
                file.write(b"0" * 1_000_000)
    else:
        texts = {
            "many.csv": "id,lon,lat,demand\n" + "".join(f"{k},25,60,1\n" for k in range(10_001)),
            "wide.csv": "," * 20_000_000 + "x",
            "deep.geojson": "[" * 100_000,
            "crowded.geojson": "[" + "{}," * 10_000_000 + "{}]",
            "deep.kml": "<kml>" + "<Folder>" * 100_000,
            "crowded.kml": "<kml>" + "<a/>" * 10_000_000 + "</kml>",
        }
        write(path, texts[path.name])
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_DATA")
@pytest.mark.parametrize(
    "name",
    ["big.csv", "bomb.zip", "many.csv", "wide.csv", "deep.geojson", "crowded.geojson", "deep.kml", "crowded.kml"],
)
def test_input_past_a_limit_is_refused_within_a_gigabyte(tmp_path, name):
    capped = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30)); import geobrp.__main__"
    result = subprocess.run(
        [sys.executable, "-c", capped, "inspect", oversized(tmp_path / name)], capture_output=True, text=True
    )
    assert result.returncode == 2
    assert "limit" in result.stderr or "more than" in result.stderr
