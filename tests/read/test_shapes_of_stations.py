"""The same two stations in the shapes that servers, portals and programs give them. All values are made up."""

import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from support import cli, feed, read, save_feed, write

from geobrp import InputError, Scenario

FLAT = [
    {"id": "a", "name": "Alder", "lon": 10.004, "lat": 50.003, "bikes": 18, "capacity": 20},
    {"id": "b", "name": "Birch", "lon": 10.008, "lat": 50.009, "bikes": 2, "capacity": 12},
]
EXPECTED = [tuple(station.values()) for station in FLAT]
TABLE = pd.DataFrame(FLAT)
ROWS = [list(row) for row in EXPECTED]


def rows(places):
    frame = places.frame
    columns = frame["id"], frame["name"], frame.geometry.x.round(5), frame.geometry.y.round(5)
    return list(zip(*columns, frame["bikes"], frame["capacity"], strict=True))


def placed(position):
    """Records whose position is written as `position` gives it."""
    return [
        {"id": key, "name": name, "bikes": bikes, "capacity": capacity} | position(lon, lat)
        for key, name, lon, lat, bikes, capacity in EXPECTED
    ]


def as_csv(records):
    return pd.DataFrame(records).to_csv(index=False)


def lines(template, start="", end=""):
    return start + "\n".join(template.format(**station) for station in FLAT) + end


SHAPES = {
    "under any name": {"executionTime": "now", "stationBeanList": FLAT},
    "beside other lists": {"regions": [{"id": k, "name": "x"} for k in range(9)], "result": {"records": FLAT}},
    "keyed by id": {"retCode": 1, "retVal": {one["id"]: one for one in FLAT}},
    "keyed by an id that they lack": TABLE.set_index("id").to_json(orient="index"),
    "by column": TABLE.to_json(),
    "as lists": TABLE.to_dict("list"),
    "columns and rows": TABLE.to_json(orient="split"),
    "with a schema": TABLE.to_json(orient="table"),
    "one on each line": TABLE.to_json(orient="records", lines=True),
    "Socrata rows": {
        "meta": {"view": {"columns": [{"name": "id", "fieldName": ":id"}, *({"fieldName": k} for k in FLAT[0])]}},
        "data": [[f"row-{row[2]}", *map(str, row)] for row in ROWS],
    },
    "CKAN dump": {"fields": [{"id": name, "type": "text"} for name in FLAT[0]], "records": ROWS},
    "Opendatasoft 2.0": {
        "records": [{"links": [{"rel": "self"}], "record": {"id": "r", "fields": one}} for one in FLAT]
    },
    "Opendatasoft 2.1": {"total_count": 2, "results": placed(lambda x, y: {"geo_point_2d": {"lon": x, "lat": y}})},
    "Socrata location": placed(lambda x, y: {"location": {"latitude": str(y), "longitude": str(x), "human": "{}"}}),
    "a point under any name": placed(lambda x, y: {"where": {"type": "Point", "coordinates": [x, y]}}),
    "a feature in a cell": placed(lambda x, y: {"geo_shape": {"type": "Feature", "geometry": {"x": x, "y": y}}}),
    "a geometry of its own": {"data": placed(lambda x, y: {"geometry": {"type": "Point", "coordinates": [x, y]}})},
    "an operator with an id too": [{"operator": {"id": 1, "name": "Us"}, **one} for one in FLAT],
    "a list of bikes": [{**one, "bikes": [{"dock": 1}], "bikesAvailable": one["bikes"]} for one in FLAT],
    "nested counts": [{**one, "bikes": {"available": one["bikes"], "electric": 1}} for one in FLAT],
    "kinds with no total": [{"mechanical": one["bikes"] - 1, "ebike": 1, **one, "bikes": None} for one in FLAT],
    "metres beside degrees": as_csv(placed(lambda x, y: {"X": 571_000, "Y": 5_539_000, "geo_point": f"{y}, {x}"})),
    "after an address": as_csv(placed(lambda x, y: {"Location": f"1 Alder St\nTown\n({y}, {x})"})),
    "as Python prints it": as_csv(placed(lambda x, y: {"position": {"lat": y, "lng": x}})),
    "WKT under any name": as_csv(placed(lambda x, y: {"Spot on the map": f"POINT ({x} {y})"})),
    "WKB": as_csv(placed(lambda x, y: {"geom": shapely.Point(x, y).wkb_hex})),
    "EWKT": as_csv(
        placed(lambda x, y: {"geom": f"SRID=3857;{gpd.GeoSeries.from_xy([x], [y], crs=4326).to_crs(3857)[0].wkt}"})
    ),
    "with a height": placed(lambda x, y: {"coordinates": [x, y, 12]}),
    "units after a name": as_csv(placed(lambda x, y: {"Latitude WGS84": y, "lon_dd": x})),
    "coordinates among other words": as_csv(placed(lambda x, y: {"Latitudine sito": y, "AddressInfo_Longitude": x})),
    "saved with its wrapper": TABLE.add_prefix("properties/").to_csv(index=False),
    "written by R": lines('"7" {id} "{name}" {lon} {lat} {bikes} {capacity}', '"id" name lon lat bikes capacity\n'),
    "groups over the header": lines(
        "{id},{name},{lon},{lat},{bikes},{capacity}",
        "May\nStation,,Position,,Bikes,Docks\nID,Name,Lon,Lat,Available,Total\n",
    ),
    "XML elements": lines(
        "<station><id>{id}</id><name>{name}</name><lat>{lat}</lat><long>{lon}</long><nbBikes>{bikes}</nbBikes>"
        "<capacity>{capacity}</capacity></station>",
        '<?xml version="1.0"?><stations xmlns="urn:x" lastUpdate="1">',
        "</stations>",
    ),
    "XML attributes": lines(
        '<place uid="{id}" name="{name}" lat="{lat}" lng="{lon}" bikes="{bikes}" bike_racks="{capacity}"/>',
        '<markers><country name="C" lat="50" lng="10"><city uid="1" name="T" lat="50" lng="10">',
        "</city></country></markers>",
    ),
    "KML with a table in its description": lines(
        "<Placemark><name>{name}</name><description><![CDATA[<table><tr><td>id</td><td>{id}</td></tr><tr>\n"
        "<th>bikes</th><td>{bikes}</td></tr><tr><td>capacity</td><td>{capacity}</td></tr></table>]]></description>"
        "<Point><coordinates> {lon}, {lat}, 0 </coordinates></Point><gx:other/></Placemark>",
        '<kml xsi:schemaLocation="x"><Folder>',
        "</Folder></kml>",
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_reads_alike(tmp_path, shape):
    assert rows(read(write(tmp_path / "download", SHAPES[shape]))) == EXPECTED


@pytest.mark.parametrize("name", ["s.fgb", "s.geojsons", "s.parquet"])
def test_more_formats(tmp_path, name):
    frame = gpd.GeoDataFrame(TABLE, geometry=gpd.points_from_xy(TABLE["lon"], TABLE["lat"]), crs=4326)
    frame = frame.drop(columns=["lon", "lat"]).to_crs(25832)
    (frame.to_parquet if name == "s.parquet" else frame.to_file)(tmp_path / name)
    assert sorted(rows(read(tmp_path / name))) == EXPECTED


@pytest.mark.parametrize(
    ("bikes", "docks", "capacity"),
    [
        ("Bike available", "Available space", "Total space"),
        ("Nombre de vélos disponibles", "Nombre d'emplacements disponibles", "Capacité totale"),
        ("nbvelosdispo", "nbplacesdispo", "nbplacestotal"),
        ("BicisDisponibles", "PuestosLibres", "capacidadTotal"),
        ("Anzahl Räder", "freie Stellplätze", "Stellplätze gesamt"),
        ("Bikes.Count", "Docks.Free", "Docks.Total"),
    ],
)
def test_counts_are_known_by_the_words_of_their_headers(bikes, docks, capacity):
    table = pd.DataFrame([[10, 50, 1, 9, 5, 3]], columns=["lon", "lat", "eBikes available", capacity, docks, bikes])
    assert read(table).frame[["bikes", "docks", "capacity"]].to_numpy().tolist() == [[3, 5, 9]]


def test_one_city_of_many_is_picked_by_its_name(tmp_path):
    cities = [{"name": "Here", "places": FLAT}, {"name": "There", "places": [FLAT[0] | {"id": "c"}]}]
    assert rows(read(write(tmp_path / "s.json", {"cities": cities}), where={"cities.name": "Here"})) == EXPECTED


@pytest.mark.parametrize("about", [{"nhits": 900}, {"exceededTransferLimit": True}, {"result": {"total_count": 3}}])
def test_one_page_of_many_is_reported(tmp_path, about):
    assert "one page at a time" in read(write(tmp_path / "s.json", about | {"records": FLAT})).warnings[0]


def test_the_depot_settles_the_order_of_a_pair_in_brackets(tmp_path):
    for order in (1, -1):
        path = write(tmp_path / "s.json", placed(lambda x, y, order=order: {"coords": [x, y][::order]}))
        assert Scenario(stations=path, depot=(10, 50)).stations.geometry[0] == shapely.Point(10.004, 50.003)


def test_stations_from_any_address_are_kept_for_a_later_check(server, tmp_path):
    server.replies["/networks/town"] = [json.dumps({"network": {"stations": FLAT}}).encode()]
    server.replies["/export"] = [as_csv(FLAT).encode()]
    for path in list(server.replies):
        out = tmp_path / path[-4:]
        flags = ["--depot", "10,50", "--roads", "straight", "--set", "rules.serve=most", "--iterations", 20]
        assert cli("plan", "--stations", server.url + path, *flags, "--jobs", 1, "--out", out).status == 0
        del server.replies[path]
        assert cli("check", out / "snapshot" / "scenario.toml", out / "plan.json").status == 0


def three(tmp_path, header, *cells, **options):
    body = "".join(f"{k},10.0{k},50,5,10,{cell}\n" for k, cell in enumerate(cells))
    return read(write(tmp_path / "s.csv", f"id,lon,lat,bikes,capacity,{header}\n{body}"), **options)


@pytest.mark.parametrize(
    ("header", "working", "shut"),
    [
        ("statusValue", "In Service", "Not In Service"),
        ("status", "IN_SERVICE", "END_OF_LIFE"),
        ("status", "OPN", "CLS"),
        ("status", "1", "0"),
        ("station_status", "active", "out_of_service"),
        ("État", "EN SERVICE", "HORS SERVICE"),
        ("etat", "Ouverte", "Fermée"),
        ("Estado", "Operativa", "No operativa"),
        ("stato", "Attiva", "Non attiva"),
        ("Betriebsstatus", "in Betrieb", "außer Betrieb"),
        ("open", "T", "F"),
        ("act", "1", "0"),
        ("no_available", "0", "1"),
        ("LOCKED", "NO", "YES"),
        ("testStation", "false", "true"),
        ("extra.returning", "1", "0"),
        ("closed", "", "yes"),
    ],
)
def test_status_words(tmp_path, header, working, shut):
    places = three(tmp_path, header, working, shut, working)
    assert places.frame["closed"].tolist() == [False, True, False]
    assert places.warnings[0].endswith("left alone: station 1")


@pytest.mark.parametrize(
    ("header", "cells"),
    [("State", ["CO", "OK", "NY"]), ("maintenance", [0, 1, 4]), ("status", [0, 0, 1]), ("closed", ["", "May", ""])],
)
def test_a_column_that_only_sounds_like_a_status_closes_nothing(tmp_path, header, cells):
    assert not three(tmp_path, header, *cells).frame["closed"].any()


def test_the_user_has_the_last_word_on_a_status(tmp_path):
    cells = ("OPEN", "CLOSED", "OPEN")
    assert not three(tmp_path, "status", *cells, columns={"status": ""}).frame["closed"].any()
    assert not three(tmp_path, "status", *cells, where={"status": "closed"}).frame["closed"].any()
    assert three(tmp_path, "tila", *cells, columns={"status": "tila"}).frame["closed"].tolist() == [False, True, False]


def test_a_system_that_closes_at_night_is_planned_but_not_its_broken_stations(tmp_path):
    places = three(tmp_path, "status", "CLOSED", "MAINTENANCE", "CLOSED")
    assert places.frame["closed"].tolist() == [False, True, False]
    assert "closes at night" in places.warnings[0]
    night = feed(changes={key: {"is_renting": 0, "is_returning": 0} for key in ("01", "02")})
    assert not read(save_feed(tmp_path, night)).frame["closed"].any()


@pytest.mark.parametrize(
    ("counts", "capacity"),
    [
        ({"bikes": 9, "bike_racks": 0, "free_racks": 0}, None),
        ({"bikes": 9, "bike_racks": 0, "free_racks": 3}, 12),
        ({"bikes": 9, "bike_racks": 999_999, "free_racks": 999_999}, None),
        ({"bikes": 9, "bike_racks": None, "free_racks": 999}, None),
        ({"bikes": 9, "bike_racks": 20, "free_racks": 999}, 20),
        ({"bikes": 9, "bike_racks": 20, "free_racks": -1}, 20),
        ({"bikes": 30, "bike_racks": 10, "free_racks": 0}, 10),
    ],
)
def test_odd_counts_in_a_reply(tmp_path, counts, capacity):
    usual = {"lon": 10, "lat": 50, "bikes": 5, "bike_racks": 10, "free_racks": 5}
    frame = read(write(tmp_path / "s.json", [usual, usual | counts, usual])).frame
    assert frame["capacity"].fillna(-1).tolist() == [10, capacity or -1, 10]


def log(times, ids=("a", "b", "a", "b"), header="station_id"):
    places = [("Alder", 10.0), ("Birch", 10.1)] * 2
    body = (
        f"{key},{name},{lon},50,{k},10,{time}\n"
        for k, (key, (name, lon), time) in enumerate(zip(ids, places, times, strict=True))
    )
    return f"{header},name,lon,lat,bikes,capacity,{'date,time' if ',' in times[0] else 'timestamp'}\n" + "".join(body)


@pytest.mark.parametrize(
    ("early", "late"),
    [
        ("2025-06-15T23:00:00+02:00", "2025-06-15T22:00:00Z"),
        ("1750000000", "1750003600"),
        ("30/05/2025 09:00", "02/06/2025 08:00"),
        ("5/30/2025 11:00 PM", "6/2/2025 9:00 AM"),
        ("09.05.2025 10:00", "02.06.2025 10:00"),
        ("06/01/2025 9:00 AM", "06/01/2025 1:00 PM"),
        ("2025-06-15,9:00", "2025-06-15,21:00"),
    ],
)
def test_the_latest_row_wins_however_time_is_written(tmp_path, early, late):
    assert read(write(tmp_path / "s.csv", log([late, early, early, late]))).frame["bikes"].tolist() == [0, 3]


def test_a_log_whose_ids_number_its_rows(tmp_path):
    text = log(["1", "1", "2", "2"], ["1,7", "2,8", "3,7", "4,8"], "id,number")
    assert read(write(tmp_path / "s.csv", text)).frame[["id", "bikes"]].to_numpy().tolist() == [["7", 2], ["8", 3]]


def test_a_log_that_does_not_tell_which_row_is_true(tmp_path):
    path = write(tmp_path / "s.csv", log(["01/02/2025", "01/02/2025", "02/01/2025", "02/01/2025"]))
    with pytest.raises(InputError, match="day_first = true"):
        read(path)
    assert read(path, day_first=True).frame["bikes"].tolist() == [0, 1]
    for text in (log(["1"] * 4), log(["1", "2", "3", "4"], "aabb").replace("station_id", "id")):
        with pytest.raises(InputError, match="duplicate id"):
            read(write(path, text))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"message": "Invalid API key"}, "server's error.*Invalid API key"),
        ({"success": False, "errors": [{"detail": "Quota exceeded"}]}, "server's error.*Quota exceeded"),
        ("<ows:ExceptionReport><ows:Text>No such layer</ows:Text></ows:ExceptionReport>", "error.*No such layer"),
        ("404: Not Found", "server's error"),
        ({"network": {"stations": []}}, "has no stations"),
        ({"version": 2}, "no list of records"),
        ("<feed><title>News</title></feed>", "no list of records"),
        ("%PDF-1.7", "PDF"),
        (b"PAR1 cut off", "Parquet"),
        (b"7z\xbc\xaf\x27\x1c", "not zip or gzip"),
    ],
)
def test_what_is_not_data_is_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path / "download", content))
