"""Chargers and zones in the shapes that registers and maps give them. All values are made up."""

import json

import pandas as pd
import pytest
import shapely
from support import read, write

from geobrp import InputError

HERE = {"lon": 10, "lat": 50}


def powers(places):
    return [None if pd.isna(kw) else kw for kw in places.frame["power_kw"]]


def table(tmp_path, *records, **options):
    text = pd.DataFrame([HERE | record for record in records]).to_csv(index=False)
    return read(write(tmp_path / "c.csv", text), "chargers", **options)


@pytest.mark.parametrize(
    ("record", "kw"),
    [
        *(({"Leistung": text}, 22) for text in ("22,0", "11; 22", "22/11 kW", "2x22", "22 kW x 2", "3,7 - 22 kVA")),
        *(({"power": text}, 22) for text in ("22 000 W", "22,000 W", "AC 22", "Type 2, 32 A, 22kW", "22000")),
        ({"Power [W]": "7,400"}, 7.4),
        ({"p1_k_w": 11, "P2 [K W]": 22}, 22),
        ({"Connections": str([{"PowerKW": 7, "Comments": None}])}, 7),
        ({"puiss_max": "22.08"}, 22.08),
        ({"Potenza erogabile (kW)": 50, "Prezzo kWh": 79}, 50),
        ({"socket:type2:output": "22 kW", "socket:type2_combo:output": "150 kW", "socket:type2": 400}, 150),
        ({"connector1ratedoutputkw": 7, "connector2ratedoutputkw": 50, "connector2status": "Out of service"}, 7),
        ({"Plugs 22 kW": 4, "high_power": 1, "Power supply": 400, "Power sharing": "yes"}, None),
        ({"power_kw": 11, "grid_power_kw": 300, "max_power": 22}, 11),
        ({"power_kw": "unknown"}, None),
        ({"description": "Two plugs of 11 kW, open 24 h"}, 11),
        ({"Connections": json.dumps([{"PowerKW": 7}, {"PowerKW": 43}])}, 43),
    ],
)
def test_the_strongest_plug_however_it_is_written(tmp_path, record, kw):
    assert powers(table(tmp_path, record)) == [kw]


def test_a_power_that_cannot_be_read_stops_only_a_file_made_for_geobrp(tmp_path):
    places = table(tmp_path, {"Leistung": 22}, {"Leistung": "schnell"})
    assert powers(places) == [22, None]
    assert "row 3: 'schnell'" in places.warnings[0]
    for text in ("fast", "-5"):
        with pytest.raises(InputError, match=f"row 2: power_kw is '{text}'"):
            table(tmp_path, {"power_kw": text})


def test_plugs_within_plugs_count_only_while_they_work(tmp_path):
    def site(key, *evses):
        return {
            "id": key,
            "coordinates": {"latitude": "50.1", "longitude": "10.1"},
            "evses": [
                {"uid": k, "status": status, "connectors": [{"id": 1, "max_electric_power": watts}]}
                for k, (status, watts) in enumerate(evses)
            ],
        }

    sites = [site("a", ("CHARGING", 11_000), ("OUTOFORDER", 150_000)), site("b", ("REMOVED", 50_000))]
    places = read(write(tmp_path / "c.json", {"status_code": 1000, "data": sites}), "chargers")
    assert (places.frame["id"].tolist(), powers(places)) == (["a"], [11])


def test_an_export_from_openstreetmap(tmp_path):
    tags = {"amenity": "charging_station", "charging_station:output": "22 kW"}
    others = [{"access": "private"}, {"access": "no"}, {"motorcar": "no"}, {"amenity": "fuel"}, {"access": "customers"}]
    elements = [{"type": "node", "id": k, **HERE, "tags": tags | other} for k, other in enumerate([{}, *others])]
    elements.append({"type": "way", "id": 9, "center": HERE, "nodes": [1, 2], "tags": tags})
    places = read(write(tmp_path / "c.json", {"version": 0.6, "elements": elements}), "chargers")
    assert (places.frame["id"].tolist(), powers(places)) == (["0", "5", "9"], [22] * 3)
    xml = '<osm><node id="4" lon="10" lat="50"><tag k="socket:type2:output" v="11 kW"/></node></osm>'
    assert powers(read(write(tmp_path / "c.osm", xml), "chargers")) == [11]


@pytest.mark.parametrize(
    ("header", "usable", "unusable"),
    [
        ("Groups With Access Code", "Public - Card key at all times", "Private - Government only"),
        ("Groups With Access Code", "Public", "PLANNED - not yet accessible (Public)"),
        ("Zugang", "halböffentlich", "nicht öffentlich"),
        ("Accessibility", "Free publicly accessible", "Private"),
        ("condition_acces", "Accès réservé", "Privé"),
        ("station_deux_roues", "false", "TRUE"),
        ("UsageTypeID", "4", "6"),
        ("StatusTypeID", "75", "100"),
        ("StatusType.Title", "Partly Operational (Mixed)", "Not Operational"),
        ("Statut du Point de charge", "Occupé (en charge)", "En cours de mise en service"),
        ("Fuel Type", "Electric", "Propane"),
        ("connector1Status", "In service", "Out of service"),
    ],
)
def test_a_van_is_not_sent_where_it_cannot_charge(tmp_path, header, usable, unusable):
    places = table(tmp_path, {header: unusable}, {header: usable}, {header: ""})
    assert places.frame["id"].tolist() == ["2", "3"]
    assert any("left out 1 row" in warning for warning in places.warnings)


def test_private_chargers_may_be_the_users_own(tmp_path):
    private, public = {"access": "private"}, {"access": "public"}
    assert len(table(tmp_path, private, private).frame) == 2
    assert len(table(tmp_path, private, public, columns={"access": ""}).frame) == 2


def test_a_few_bad_rows_do_not_stop_a_register(tmp_path):
    good = [{"id_station_itinerance": f"p{k}"} for k in range(60)]
    bad = [{"lon": 0, "lat": 0}, {"lat": "fifty"}, {"lat": 50_003}]
    elsewhere = {"id_station_itinerance": "p0", "lat": 50.1}
    places = table(tmp_path, *good, *bad, elsewhere)
    assert places.frame["id"].tolist()[-2:] == ["p59", "p0#2"]
    assert "left out 3 rows with no position" in places.warnings[0]


SQUARE = [[10, 50], [10.1, 50], [10.1, 50.1], [10, 50.1], [10, 50]]
HALVES = (SQUARE[:3], SQUARE[2:])


def line(points):
    return {"type": "Feature", "geometry": {"type": "LineString", "coordinates": points}, "properties": {}}


def way(points):
    return {"type": "way", "geometry": [{"lon": lon, "lat": lat} for lon, lat in points]}


@pytest.mark.parametrize(
    "document",
    [
        {"features": [line(half) for half in HALVES]},
        {"features": [line(SQUARE[:3]), line([[10.1, 50.1001], *SQUARE[3:]][::-1])]},
        {"elements": [way(SQUARE) | {"id": 1, "tags": {"name": "Old Town"}}]},
        {"elements": [{"type": "relation", "members": [way(half) for half in HALVES], "tags": {"name": "Old Town"}}]},
        [
            {
                "fields": {"geo_shape": {"type": "Polygon", "coordinates": [SQUARE]}},
                "geometry": {"type": "Point", "coordinates": [10.05, 50.05]},
            }
        ],
        {"type": "Topology", "arcs": [SQUARE], "objects": {"zone": {"type": "Polygon", "arcs": [[0]]}}},
    ],
)
def test_every_shape_of_a_zone(tmp_path, document):
    (zone,) = read(write(tmp_path / "z.json", document), "zones").frame.geometry
    assert zone.symmetric_difference(shapely.Polygon(SQUARE)).area < 1e-5


def test_an_island_in_a_hole_is_part_of_the_zone(tmp_path):
    rings = [list(shapely.box(10 - size, 50 - size, 10 + size, 50 + size).exterior.coords) for size in (1, 3, 2)]
    document = {"features": [{"attributes": {}, "geometry": {"rings": rings}}]}
    assert read(write(tmp_path / "z.json", document), "zones").frame.geometry[0].area == 36 - 16 + 4


def test_an_open_line_is_no_zone(tmp_path):
    with pytest.raises(InputError, match="no row has a polygon or a closed line"):
        read(write(tmp_path / "z.json", line(SQUARE[:4])), "zones")


def test_streets_that_go_round_a_block_are_no_zone(tmp_path):
    streets = [line([[9.9, lat], [10.2, lat]]) for lat in (50, 50.1)] + [
        line([[lon, 49.9], [lon, 50.2]]) for lon in (10, 10.1)
    ]
    with pytest.raises(InputError, match="no row has a polygon"):
        read(write(tmp_path / "z.json", {"features": streets}), "zones")


def test_hundreds_of_holes(tmp_path):
    holes = [shapely.box(k / 100, 50.1, (k + 0.5) / 100, 50.2) for k in range(1, 301)]
    rings = [list(ring.exterior.coords) for ring in (shapely.box(0, 50, 4, 51), *holes)]
    zone = read(write(tmp_path / "z.json", {"features": [{"geometry": {"rings": rings}}]}), "zones").frame.geometry[0]
    assert zone.area == pytest.approx(4 - 300 * 0.0005)
