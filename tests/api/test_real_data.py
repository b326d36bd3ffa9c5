"""Third-party cities, files and benchmarks, from the folder in GEOBRP_TEST_DATA."""

import csv
import json
from itertools import pairwise

import geopandas as gpd
import numpy as np
import osmium
import pytest
import shapely
from support import cli, problem, read, solve

import geobrp


@pytest.mark.parametrize(
    ("name", "rows", "bikes", "report"),
    [
        ("gbfs/v1.0-bicing-barcelona", 509, 4722, ""),
        ("gbfs/v2.3-vlille-lille", 267, 2205, "1 station with no status"),
        ("gbfs/v1.1-bcycle-nashville", 22, None, ""),
        ("gbfs/v2.3-careem-dubai", 278, None, "1 station with no information"),
        ("gbfs/official-v2.3", 2, 7, ""),
        ("gbfs/official-v3.0", 1, 0, "virtual"),
        ("stations/milan.csv", 317, 4176, ""),
        ("stations/valenbisi_epsg25830.json", 276, None, "UTM zone 30N"),
        ("stations/velib_2021.geojson", 1398, None, "id from 'stationcode'"),
        ("stations/velib-disponibilite-en-temps-reel.csv", 1495, None, "lat_lon from"),
        ("stations/dc_shapefile", 596, None, "NUMBER_O_1"),
        ("stations/bicimad_bases.geojson", 171, None, "171 places but no bike counts"),
        ("zones/saopaulo_ZMRC.kml", 1, None, "repaired 1 invalid"),
        ("zones/france_zfe_aires.geojson", 27, None, ""),
        ("zones/disciplina_aree.geojson", 180, None, "repaired 3 invalid"),
        ("zones/milan_nil_shapefile.zip", 88, None, ""),
        ("chargers/koeln_ladesaeulenregister.csv", 291, None, "lon from 'Längengrad'"),
        ("chargers/ricarica_colonnine.csv", 239, None, "lon from 'LONG_X_4326'"),
    ],
)
def test_published_files_read_as_they_should(real_data, name, rows, bikes, report):
    kind = name.split("/")[0].replace("gbfs", "stations")
    result = cli("inspect", real_data / "files" / name, "--as", kind, "--json")
    features = json.loads(result.out)["features"]
    assert (len(features), report in result.err) == (rows, True)
    assert bikes is None or sum(feature["properties"]["bikes"] for feature in features) == bikes


def test_where_picks_one_kind_of_zone(real_data):
    assert len(read(real_data / "files/zones/disciplina_aree.geojson", "zones", where={"tipo": "AREA_C"}).frame) == 1


def test_graphml_from_an_old_osmnx(real_data):
    stations = gpd.GeoDataFrame({"demand": [1]}, geometry=[shapely.Point(-74.0015, 40.7096)], crs=4326)
    scenario = geobrp.Scenario(
        stations=stations, depot=(-73.9976, 40.714), roads=real_data / "files/roads/lowermanhattan.graphml"
    )
    assert 0.55 < problem(scenario).km[0, 0, 1] < 2


@pytest.mark.parametrize("name", ["n8-a", "n10-b", "n12-c", "n14-d", "n16-e", "n17-f", "paper"])
def test_proven_optima(real_data, name):
    folder = real_data / "exact" / name
    optimum = pytest.approx(float((folder / "optimum.txt").read_text()), abs=0.001)
    assert solve(geobrp.Scenario.from_file(folder), iterations=10_000, jobs=2).cost == optimum
    if name == "n8-a":
        assert solve(geobrp.Scenario.from_file(folder), algorithm="exact", iterations=None).cost == optimum


@pytest.mark.parametrize("name", ["brp/12Parma10.txt", "brp/29Brescia11.txt", "evrp/E-n22-k4.evrp"])
def test_best_known_values(real_data, tmp_path, name):
    path = real_data / "benchmarks" / name
    with (path.parent / "best_known.csv").open() as file:
        known = {row["instance"]: float(row["value"]) for row in csv.DictReader(file)}
    cli("solve", path, "--iterations", 20_000, "--jobs", 2, "--out", tmp_path)
    assert geobrp.Plan.load(tmp_path).cost == pytest.approx(known[path.stem], abs=0.01)


def legal_pieces(path):
    """Directed street segments, by a reading of the tags that shares nothing with geobrp's."""
    pieces = []
    for way in osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway")):
        tags = way.tags
        if not way.is_way() or tags["highway"] in (
            "footway",
            "path",
            "steps",
            "cycleway",
            "pedestrian",
            "track",
        ):
            continue
        if (tags.get("motorcar") or tags.get("motor_vehicle") or tags.get("vehicle") or tags.get("access")) in (
            "no",
            "private",
        ):
            continue
        points = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
        oneway = tags.get("oneway", "yes" if tags.get("junction") == "roundabout" else "no")
        pieces += [] if oneway == "-1" else pairwise(points)
        pieces += [] if oneway in ("yes", "true", "1") else pairwise(points[::-1])
    return np.array(pieces)


def test_milan_is_served_on_legal_streets_with_no_diesel_in_area_c(real_data, tmp_path):
    folder = real_data / "cities" / "milan"
    assert cli("plan", folder / "full.toml", "--iterations", 3000, "--out", tmp_path).status == 0
    assert cli("check", folder / "full.toml", tmp_path / "plan.json").status == 0
    routes = gpd.read_file(tmp_path / "routes.geojson")
    diesel = routes[routes["energy"] == "combustion"]
    assert len(diesel) > 0
    assert not diesel.intersects(gpd.read_file(folder / "zones.geojson").union_all()).any()

    streets = legal_pieces(folder / "roads.osm.pbf")
    lines = shapely.linestrings(streets)
    driven = np.vstack([np.stack([xy[:-1], xy[1:]], axis=1) for xy in map(shapely.get_coordinates, routes.geometry)])
    piece, street = shapely.STRtree(lines).query(shapely.points(driven[:, 0]), "dwithin", 2e-7)
    is_on = shapely.distance(lines[street], shapely.points(driven[piece, 1])) < 2e-7
    is_along = (np.diff(driven[piece], axis=1) * np.diff(streets[street], axis=1)).sum(axis=(1, 2)) >= 0
    assert len(set(piece[is_on & is_along])) == len(driven)


@pytest.mark.parametrize("name", ["milan/night.toml", "milan/night-straight.toml", "paris/night.toml"])
def test_nights_pass_the_checker(real_data, tmp_path, name):
    assert cli("plan", real_data / "cities" / name, "--iterations", 1000, "--out", tmp_path).status == 0
    assert cli("check", real_data / "cities" / name, tmp_path / "plan.json").status == 0
    assert (tmp_path / "map.html").stat().st_size < 8e6
