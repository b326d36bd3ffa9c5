"""One small station table, in the ways that portals and spreadsheets write it."""

import gzip
import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
from support import cli, read, write

from geobrp import InputError, Scenario
from geobrp._read.cells import as_number

CSV = "id,name,lon,lat,bikes,capacity\n007,Töölö,24.925,60.175,3,10\n010,Kamppi,24.931,60.169,8,12\n"
EXPECTED = [("007", "Töölö", 24.925, 60.175, 3, 10), ("010", "Kamppi", 24.931, 60.169, 8, 12)]
EUROPEAN = CSV.replace(",", ";").replace(".", ",")


def rows(places):
    frame = places.frame
    columns = frame["id"], frame["name"], frame.geometry.x.round(6), frame.geometry.y.round(6)
    return list(zip(*columns, frame["bikes"], frame["capacity"], strict=True))


def frame():
    table = pd.DataFrame(EXPECTED, columns=["id", "name", "lon", "lat", "bikes", "capacity"])
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.pop("lon"), table.pop("lat")), crs=4326)


@pytest.mark.parametrize(
    "content",
    [
        *(CSV.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(CSV.replace("\n", ending) for ending in ("\r\n", "\r", ",,\n", "\n\n")),
        *(CSV.replace(",", delimiter) for delimiter in (";", "\t", "|", ", ")),
        EUROPEAN,
        f"```csv\n{CSV}```\n",
        "sep=;\n" + EUROPEAN,
        "Bike stations, May\n\n" + CSV + "Total,,,,11,22\nSource: the city\n",
        CSV.replace(
            "id,name,lon,lat,bikes,capacity",
            "Station ID, NOM ,Längengrad,Latitude,Vélos disponibles,Capacité",
        ),
        CSV.replace("007", '="007"').replace(",3,", ",3.0,").replace("24.925", "24°55'30\"E"),
        'id,name,Coordinates,bikes,capacity\n007,Töölö,"60.175, 24.925",3,10\n010,Kamppi,"(60.169,24.931)",8,12',
        "id;name;WKT;bikes;free\n007;Töölö;POINT (24.925 60.175);3;7\n010;Kamppi;POINT Z (24.931 60.169 5);8;4",
        CSV.replace("capacity\n", "capacity\n,,degrees,degrees,count,count\n"),
        CSV.encode().replace("ö".encode(), "ö".encode("cp1252"), 1),
        gzip.compress(CSV.encode(), mtime=0),
    ],
)
def test_every_spelling_of_a_csv_reads_alike(tmp_path, content):
    assert rows(read(write(tmp_path / "s.csv", content))) == EXPECTED


@pytest.mark.parametrize("name", ["s.geojson", "s.gpkg", "s.shp", "s.shp.zip", "s.kml"])
def test_every_gis_format_reads_alike(tmp_path, name):
    frame().to_crs(4326 if name == "s.kml" else 3067).to_file(
        tmp_path / name, driver="LIBKML" if name == "s.kml" else None
    )
    assert rows(read(tmp_path / name)) == EXPECTED


def test_a_geodataframe_may_have_any_crs_and_keep_its_ids_in_the_index():
    assert rows(read(frame().to_crs(3857).set_index("id"))) == EXPECTED


def test_loose_geojson(tmp_path):
    features = [
        {
            "id": key,
            "properties": {"name": name, "bikes": str(bikes), "capacity": float(capacity)},
            "geometry": {"type": "MultiPoint", "coordinates": [[str(lon), lat, 12]]},
        }
        for key, name, lon, lat, bikes, capacity in EXPECTED
    ]
    assert rows(read(write(tmp_path / "s.json", {"features": features}))) == EXPECTED


def test_a_workbook_with_a_title_a_notes_sheet_and_formatted_ids(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("May")
    for row in [
        ["Stations"],
        [],
        CSV.split("\n")[0].split(","),
        *([int(key), *rest] for key, *rest in EXPECTED),
    ]:
        sheet.append(row)
    sheet["A4"].number_format = sheet["A5"].number_format = "000"
    book.save(tmp_path / "s.xlsx")
    assert rows(read(tmp_path / "s.xlsx")) == EXPECTED


def test_a_percentage_in_a_workbook_is_not_a_count(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "lon", "lat", "bikes", "target"], [1, 25, 60, 3, 1]):
        book.active.append(row)
    book.active["E2"].number_format = "0%"
    book.save(tmp_path / "s.xlsx")
    with pytest.raises(InputError, match="target is '100%'"):
        read(tmp_path / "s.xlsx")


def test_of_several_layers_the_user_names_one(tmp_path):
    frame().to_file(tmp_path / "s.gpkg", layer="now")
    frame().head(1).to_file(tmp_path / "s.gpkg", layer="planned")
    with pytest.raises(InputError, match='layer = "now"'):
        read(tmp_path / "s.gpkg")
    assert rows(read(tmp_path / "s.gpkg", layer="Planned")) == EXPECTED[:1]


def test_columns_crs_where_and_encoding_override_what_is_recognised(tmp_path):
    text = "nr,name,E,N,bikes,now,capacity,kind\n1,Łódź,500000,0,9,2,5,A\n2,b,500000,5,9,3,5,B\n"
    options = {"columns": {"x": "E", "y": "N", "bikes": "now"}, "crs": "EPSG:32635", "where": {"Kind": "a"}}
    places = read(write(tmp_path / "s.csv", text.encode("cp1250")), encoding="cp1250", **options)
    assert rows(places) == [("1", "Łódź", 27, 0, 2, 5)]
    assert "bikes from 'now'" in places.notes[-1]
    assert "not used: bikes, kind" in places.notes[-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace("010", "007"), "duplicate id '007' in row 2, row 3"),
        (CSV.replace(",3,", ",2.5,"), r"row 2 \(id 007\): bikes is '2.5', but bikes come in whole numbers"),
        (CSV.replace(",3,", ",-3,"), "cannot be negative"),
        (CSV.replace(",3,", ",few,"), "'few', which is not a number"),
        (CSV.replace("24.925,60.175", "0,0"), r"row 2 \(id 007\): lies at \(0, 0\)"),
        (CSV.replace("24.925,60.175", ","), "row 2.*has no position"),
        (CSV.replace("24.9", "3859").replace("60.1", "66721"), 'metres.*crs = "EPSG'),
        (CSV.replace("24.9", "45.9").replace("60.1", "-122.1"), 'swapped.*lon = "lat", lat = "lon"'),
        (CSV.replace(".", ","), "row 2: has 8 values but the header has 6"),
        (CSV.replace("Töölö", '"Töölö'), "quote opened in row 2"),
        (CSV.replace("capacity", "docks"), "all docks or only the free ones.*capacity = .docks."),
        (CSV.replace("capacity", "BIKES").replace("bikes", "Bikes"), "2 columns are called 'Bikes'"),
        (CSV.replace("lon,lat", "a,b"), 'Its columns are: id, name, a, b.*lon = "THEIR NAME"'),
        ("id;lon;lat;demand\n1;25;60;1,000\n", 'thousands.*decimal = ","'),
        (CSV.replace("Töölö", "Невский").encode("cp1251"), 'Western code page.*encoding = "cp1251"'),
        ("id,lon,lat,bikes,total,free\n1,25,60,2,3,17\n", 'far more than .total.*capacity = ""'),
        ("<!DOCTYPE html><html>Log in</html>", "is a web page"),
        ("id,lon,lat,demand\n", "has no stations"),
        ("", "is empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_gets_its_own_message(tmp_path, content, message):
    with pytest.raises(InputError, match=f"(?s)s.csv.*{message}"):
        read(write(tmp_path / "s.csv", content))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CSV.replace(",3,", ",11,"), "more bikes than docks (capacity) at station 007"),
        (CSV.replace("capacity", "capacity,target"), "the column 'target' has no values"),
        ("id,lon,lat,bikes,target,demand\n1,25,60,14,10,-4", "demand is not bikes less target at station 1"),
        (CSV.replace("010", ""), "no id in row 3"),
        (CSV.encode("cp1252"), "read as Windows-1252"),
        (CSV.replace("lon,lat", "lat,lon"), "lon and lat look swapped"),
        (CSV.replace(",3,", ",,"), "for want of counts or a target: station 007"),
    ],
)
def test_what_is_assumed_is_reported(tmp_path, content, warning):
    assert warning in " ".join(Scenario(stations=write(tmp_path / "s.csv", content), depot=(24.93, 60.17)).warnings)


def test_places_without_counts_can_be_inspected_but_not_planned(tmp_path):
    path = write(tmp_path / "s.csv", CSV.replace("bikes", "NUMBER_OF_"))
    assert cli("inspect", path, "--as", "stations").out.startswith("2 stations")
    assert "11 bikes" in cli("inspect", path, "--set", "columns.bikes=NUMBER_OF_").out
    with pytest.raises(InputError, match=r"(?s)2 places but no bike counts.*NUMBER_OF_.*columns = \{ bikes"):
        Scenario(stations=path, depot=(25, 60))


def test_zones_are_repaired_and_holes_stay_open(tmp_path):
    square, hole, overlap = shapely.box(0, 0, 4, 4), shapely.box(1, 1, 2, 2), shapely.box(3, 3, 5, 5)
    invalid = shapely.MultiPolygon([square.difference(hole), overlap])
    places = read(write(tmp_path / "z.geojson", shapely.to_geojson(invalid)), "zones")
    assert places.frame.geometry[0].area == 16 - 1 + 4 - 1
    assert "repaired 1 invalid polygon" in places.warnings[0]


def test_points_are_not_zones_and_areas_are_not_stations():
    with pytest.raises(InputError, match="no row has a polygon"):
        read(frame(), "zones")
    with pytest.raises(InputError, match="stations are points"):
        read(gpd.GeoSeries([shapely.box(1, 1, 2, 2)]))


def test_a_register_with_a_row_for_each_plug(tmp_path):
    places = read(
        write(tmp_path / "c.csv", "id;lon;lat;Power\na;7,1;50,9;3,7 kW\na;7,1;50,9;22 kW\nb;;;11"), "chargers"
    )
    assert places.frame["power_kw"].tolist() == [22]
    assert len(places.warnings) == 2


def test_members_of_an_archive_cannot_name_other_folders(tmp_path):
    with zipfile.ZipFile(tmp_path / "s.zip", "w") as archive:
        archive.writestr(str(tmp_path / "outside.csv"), CSV)
    assert rows(read(tmp_path / "s.zip")) == EXPECTED
    assert not (tmp_path / "outside.csv").exists()


@pytest.mark.parametrize(("text", "number"), [("0.125", 0.125), ("1.125,5", 1125.5), ("1,125", 1125), ("0,125", 0.125)])
def test_three_decimals_are_not_thousands(text, number):
    assert as_number(text, ".") == number
