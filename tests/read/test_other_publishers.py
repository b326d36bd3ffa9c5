"""More of the ways in which publishers write. All values are made up."""

import json

import pandas as pd
import pytest
from support import read, write

from geobrp._model.settings import Source
from geobrp._read.garbled import ungarbled
from geobrp._read.places import read_places
from geobrp._read.table import Reading
from geobrp._read.trips.matching import City
from geobrp._read.trips.trips import read_trips

SQUARE = [(10, 50), (10.1, 50), (10.1, 50.1), (10, 50.1)]


def served(tmp_path, kind, *records, text="{}"):
    placed = [{"lon": 10, "lat": 50 + k / 100} | record for k, record in enumerate(records)]
    return read(write(tmp_path / "reply.json", text.replace("{}", json.dumps(placed))), kind)


def garbled(text):
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in text.encode())


@pytest.mark.parametrize("name", ["Opéra", "Île d\u2019Élan", "Łódź", "Ávila", "Площадь", "中山站", "Port à Sec"])
def test_text_that_was_encoded_twice_or_three_times_is_repaired(name):
    assert ungarbled(garbled(name)) == ungarbled(garbled(garbled(name))) == ungarbled(name) == name


def test_a_lost_no_break_space_is_put_back():
    assert ungarbled(garbled(garbled("Port à Sec").replace("\xa0", " "))) == "Port à Sec"


@pytest.mark.parametrize("name", ["CAFÉ®", "SÃO JOÃO", "MAÇÃ VERDE", "Âme", "„Fuß“", "Opéra Ã©"])
def test_text_that_may_be_meant_is_left_alone(name):
    assert ungarbled(name) == name


@pytest.mark.parametrize("kind", ["stations", "chargers"])
def test_repaired_names_are_reported(tmp_path, kind):
    places = served(tmp_path, kind, {"name": garbled("Opéra")}, {"name": "Écluse"})
    assert list(places.frame["name"]) == ["Opéra", "Écluse"]
    assert any("repaired 1 garbled name" in note for note in places.notes)


@pytest.mark.parametrize(
    ("record", "bikes", "capacity"),
    [
        ({"nbBike": 1, "nbEbike": 4, "nbFreeDock": 0, "nbFreeEDock": 7}, 5, 12),
        ({"nbBikes": 5, "nbEBikes": 4, "nbEmptyDocks": 7}, 5, 12),
        ({"AvailableOrdinaryBikes": 1, "AvailableElectricBikes": 4, "TotalPlaces": 12}, 5, 12),
        ({"free_bikes": 5, "free_boxes": 6, "boxes": 12}, 5, 12),
        ({"bikes": "5+", "bike_racks": 12}, 5, 12),
    ],
)
def test_counts_in_parts(tmp_path, record, bikes, capacity):
    assert served(tmp_path, "stations", record).frame[["bikes", "capacity"]].values.tolist() == [[bikes, capacity]]


@pytest.mark.parametrize("values", [(1, 1, 3), ("czynna", "czynna", "zima"), (0, 0, 1)])
def test_statuses_that_are_not_understood_are_reported(tmp_path, values):
    places = served(tmp_path, "stations", *({"status": value} for value in values))
    assert not places.frame["closed"].any()
    assert any("does not know" in warning and "where" in warning for warning in places.warnings)


def test_a_state_of_a_country_is_no_status(tmp_path):
    assert not served(tmp_path, "chargers", {"State": "NY"}, {"State": "NJ"}).warnings


def test_a_name_in_several_languages(tmp_path):
    assert list(served(tmp_path, "stations", {"StationName": {"Fr": "Gare", "Nl": "Station"}}).frame["name"]) == [
        "Gare"
    ]


@pytest.mark.parametrize("text", ["var stations = {};", "show({});\n"])
def test_json_within_a_script(tmp_path, text):
    assert list(served(tmp_path, "stations", {"bikes": 3}, text=text).frame["bikes"]) == [3]


def test_json_within_a_text(tmp_path):
    reply = {"code": "0", "data": json.dumps({"stations": [{"lon": 10, "lat": 50, "bikes": 3}]})}
    assert list(read(write(tmp_path / "s.json", json.dumps(reply)), "stations").frame["bikes"]) == [3]


def test_records_by_key_keep_it_when_their_own_code_repeats(tmp_path):
    reply = {key: {"stationCode": "A", "lon": 10, "lat": lat} for key, lat in (("a1", 50), ("a2", 50.01))}
    assert list(read(write(tmp_path / "s.json", json.dumps(reply)), "stations").frame["id"]) == ["a1", "a2"]


def test_xml_with_a_body_is_no_web_page(tmp_path):
    text = "<response><body>" + "<item><lat>50</lat><lng>10</lng><output>7</output></item>" * 2 + "</body></response>"
    assert list(read(write(tmp_path / "c.xml", text), "chargers").frame["power_kw"]) == [7, 7]


@pytest.mark.parametrize(
    ("plug", "kw"),
    [
        ({"power_type": "AC_3_PHASE", "max_voltage": 230}, 22.08),
        ({"power_type": "AC_3_PHASE", "max_voltage": 400}, 22.17),
        ({"power_type": "AC_1_PHASE", "max_voltage": 230}, 7.36),
        ({"power_type": "AC_3_PHASE", "max_voltage": 230, "max_electric_power": 11000}, 11),
    ],
)
def test_power_from_volts_and_amperes(tmp_path, plug, kw):
    places = served(tmp_path, "chargers", {"evses": [{"connectors": [plug | {"max_amperage": 32}]}]})
    assert list(places.frame["power_kw"]) == [kw]


def test_one_charger_with_a_list_of_its_points(tmp_path):
    points = [{"status": status, "connectors": [{"kw": kw}]} for status, kw in (("FAULTED", 150), ("AVAILABLE", 22))]
    text = json.dumps({"lon": 10, "lat": 50, "chargePoints": points})
    assert list(read(write(tmp_path / "c.json", text), "chargers").frame["power_kw"]) == [22]


def test_the_strongest_power_in_any_text_is_used(tmp_path):
    places = served(tmp_path, "chargers", {"first": "7,4 kW, 230 V", "second": "50 kW DC"}, {"first": "AC"})
    assert places.frame["power_kw"].fillna(0).tolist() == [50, 0]


@pytest.mark.parametrize("wrap", [lambda ring: [ring], lambda ring: [{"number": 1, "outline": ring}]])
def test_a_zone_as_a_list_of_points(tmp_path, wrap):
    text = json.dumps(wrap([{"latitude": lat, "longitude": lon} for lon, lat in SQUARE]))
    (zone,) = read(write(tmp_path / "z.json", text), "zones").frame.geometry
    assert zone.bounds == (10, 50, 10.1, 50.1)
    assert zone.area == pytest.approx(0.01)


TIMES = "2025-03-10 08:00:00,2025-03-10 08:12:00"


@pytest.mark.parametrize(
    "text",
    [
        f"Inicio_del_viaje,Fin_del_viaje,Origen_Id,Destino_Id\n{TIMES},1,2",
        f"fecha_origen,fecha_destino,id_estacion_origen,id_estacion_destino\n{TIMES},1Citybike,2Citybike",
        f"Data wynajmu,Data zwrotu,Stacja wynajmu,Stacja zwrotu\n{TIMES},Mill,Café",
        f"Departure,Return,Departure station,Return station\n{TIMES},0101 Mill,102 - {garbled('Café')}",
        f"unlock_date,lock_date,station_unlock,station_lock,unlock_station_name,lock_station_name\n{TIMES},1,2,A,B",
        f"1 - Rental Start Time,1 - Rental End Time,2 - Rental Start Station,3 - Rental End Station\n{TIMES},1,2",
        f"rent_time,return_time,rent_station,return_station\n{TIMES},Mill,Café",
        "Start time,Duration (min),Start station id,End station id\n2025-03-10 08:00:00,12,1,2",
        "Start time,Duration,Start station id,End station id\n2025-03-10 08:00:00,720,1,2",
        "Start time,Duration,Start station id,End station id\n2025-03-10 08:00:00,0:12:00,1,2",
        '{"start": {"$date": "2025-03-10T08:00:00"}, "travel_time": 720, "from_id": 1, "to_id": 2}',
    ],
)
def test_trips_by_the_words_of_their_headers(tmp_path, text):
    reading = Reading("trips", Source(path=write(tmp_path / "trips.csv", text)))
    trips, _ = read_trips([reading], City(pd.DataFrame({"id": ["1", "2"], "name": ["Mill", "Café"]}), None))
    assert [(str(end.time[0]), end.station[0]) for end in (trips.rentals, trips.returns)] == [
        ("2025-03-10T08:00:00", 0),
        ("2025-03-10T08:12:00", 1),
    ]


@pytest.mark.parametrize("header", ["Kiosk Name", "EstacionNombre", "featurename", "name_en"])
def test_a_name_is_known_by_its_words(tmp_path, header):
    frame = served(tmp_path, "stations", {"address": "1 Mill St", header: "Mill", "Hub code": "H7"}).frame
    assert frame[["id", "name"]].values.tolist() == [["H7", "Mill"]]


def test_a_header_that_a_shapefile_cut_short(tmp_path):
    assert list(served(tmp_path, "stations", {"nbbikes": 2, "nbemptydoc": 8}).frame["capacity"]) == [10]


@pytest.mark.parametrize("pair", ["[2.25, 48.85]", "48.85, 2.25"])
def test_the_depot_settles_the_order_of_xy(tmp_path, pair):
    path = write(tmp_path / "c.csv", f'id,coordonneesXY\nA,"{pair}"\n')
    (point,) = read_places("chargers", Source(path=path), near=(2.3, 48.9)).frame.geometry
    assert (point.x, point.y) == (2.25, 48.85)
