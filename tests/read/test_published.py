"""Made-up files in the shapes that publishers use, each with its right reading."""

from pathlib import Path

import pandas as pd
import pytest
from support import read

from geobrp import InputError, Scenario

FOLDER = Path(__file__).parent / "published"
ALDER_GATE = (10.004, 50.003)


def values(frame, name):
    return [None if pd.isna(value) else value for value in frame[name]]


def position(frame, row=0):
    return round(frame.geometry[row].x, 5), round(frame.geometry[row].y, 5)


def planned(name):
    depot = position(read(FOLDER / name).frame)
    return Scenario(stations=FOLDER / name, depot=depot, roads="straight", rules={"serve": "most"})


@pytest.mark.parametrize(
    ("name", "fourth", "cause"),
    [
        ("01-gbfs-not-returning", "D", "not taking returns"),
        ("01-gbfs-out-of-service", "D", "closed"),
        ("01-jcdecaux-closed.json", "4", "closed"),
        ("01-velib-no-returns.csv", "4", "not taking returns"),
        ("01-kiosks-unavailable.json", "704", "out of service"),
        ("01-bikepoints-locked.json", "BikePoints_9004", "closed"),
        ("04-gbfs-placeholder-docks", "D", "no limit"),
        ("04-gbfs-rackless", "D", "no limit"),
        ("05-gbfs-car-stations", "D", "for other vehicles"),
    ],
)
def test_a_station_that_cannot_be_filled_is_sent_nothing_and_sways_no_target(name, fourth, cause):
    scenario = planned(name)
    demands = dict(zip(scenario.stations["id"], scenario.stations["demand"], strict=True))
    assert demands.pop(fourth, 0) == 0
    assert list(demands.values()) == [8, -8, 0]
    assert any(cause in warning and warning.endswith(f" {fourth}") for warning in scenario.warnings)


@pytest.mark.parametrize("name", ["04-gbfs-overflow", "04-gbfs-valet"])
def test_extra_bikes_add_no_docks(name):
    scenario = planned(name)
    assert values(scenario.stations, "capacity") == [10, 20, 20, 30]
    assert (scenario.stations["bikes"][0], scenario.stations["target"][0]) == (30, 5)
    assert "more bikes than docks (capacity) at station A" in scenario.warnings[0]


BY_TYPE = {"docks": [2, 18, 10], "capacity": [20] * 3}
COUNTED = {"name": ["Alder Gate", "Birch Quay", "Cedar Yard"], "bikes": [18, 2, 10], "capacity": [20] * 3}
ONE_BROKEN_DOCK = COUNTED | {"docks": [2, 17, 10]}
NO_CAPACITY = ONE_BROKEN_DOCK | {"capacity": [20, 19, 20]}
STATIONS = {
    "04-gbfs-docks-by-type": BY_TYPE,
    "04-gbfs-scooter-docks": BY_TYPE,
    "04-gbfs-capacity-by-type": BY_TYPE,
    "05-gbfs-scooters-outside-total": {"bikes": [12, 2, 6, 0]},
    "06-status-log.csv": {"id": ["A", "B", "C"], "bikes": [15, 4, 8]},
    "06-status-log-by-number.csv": {"id": ["1", "2", "3"], "bikes": [15, 4, 8]},
    "07-lon-lat-in-brackets.csv": COUNTED,
    "07-lon-lat-in-array.json": COUNTED,
    "09-network-stations.json": NO_CAPACITY,
    "09-bikepoints.json": ONE_BROKEN_DOCK,
    "09-bikepoints-one-at-origin.json": ONE_BROKEN_DOCK,
    "09-records-with-fields.json": ONE_BROKEN_DOCK,
    "09-countries-cities-places.json": ONE_BROKEN_DOCK,
    "09-total-stands.json": ONE_BROKEN_DOCK | {"name": ["ALDER GATE", "BIRCH QUAY", "CEDAR YARD"]},
    "09-esri-points.json": NO_CAPACITY,
    "10-feed-with-key": NO_CAPACITY,
    "11-units-in-station-headers.csv": COUNTED,
    "11-header-over-two-rows.xlsx": COUNTED,
    "11-stations.parquet": COUNTED,
    "11-stations-geo.parquet": COUNTED,
    "12-separated-by-spaces.csv": COUNTED | {"name": [f"{name}, North" for name in COUNTED["name"]]},
}


@pytest.mark.parametrize("name", STATIONS)
def test_stations(name):
    frame = read(FOLDER / name).frame
    assert {column: values(frame, column) for column in STATIONS[name]} == STATIONS[name]
    assert position(frame) == ((1.004, 47.003) if "with-fields" in name else ALDER_GATE)


@pytest.mark.parametrize(
    ("name", "powers", "reported"),
    [
        ("02-power-in-french-header.csv", {"FRXXXP1": 22, "FRXXXP2": 50, "FRXXXP3": 7}, ["merged"]),
        ("02-numbered-connectors.csv", {"dev1": 7, "dev2": 50, "dev3": 120}, []),
        ("02-strongest-plug-not-first.csv", {"1": 22, "2": 150, "3": 50}, []),
        ("02-register-total-for-plug.xlsx", {"5001": 22, "5002": 150, "5003": 50}, ["out of service: 5004"]),
        ("02-power-in-watts.csv", {"FRXXXP1": 22, "FRXXXP2": 7.4, "FRXXXP3": 50, "FRXXXP4": 150}, ["watts"]),
        ("02-power-header-in-watts.csv", {"C1": 11, "C2": 22, "C3": 50}, []),
        ("02-power-as-text.csv", {"C1": 22, "C2": 11, "C3": 50, "C4": 7.4}, []),
        ("03-fuels-and-access.csv", {"101": None, "106": None}, ["fuel: 102", "private: 103", "104", "service: 105"]),
        ("03-device-status.csv", {"dev1": 7, "dev4": 22}, ["out of service: dev2", "not installed: dev3"]),
        ("07-xy-some-rows-swapped.csv", {f"FRXXXP{k}": 22 for k in range(1, 6)}, ["FRXXXP4"]),
        ("09-charge-map.json", {"501": 50, "502": 22, "503": None}, ["private: 504", "not installed: 505"]),
        ("11-units-in-headers.csv", {"1": 22, "2": 50, "3": 11}, ["may be the sum"]),
    ],
)
def test_chargers(name, powers, reported):
    places = read(FOLDER / name, "chargers")
    assert dict(zip(places.frame["id"], values(places.frame, "power_kw"), strict=True)) == powers
    assert position(places.frame) in (ALDER_GATE, (1.004, 47.003))
    assert all(text in warning for text, warning in zip(reported, places.warnings, strict=True))


def test_a_row_the_wrong_way_round_is_turned():
    assert position(read(FOLDER / "07-xy-some-rows-swapped.csv", "chargers").frame, 3) == (1.016, 47.006)


@pytest.mark.parametrize(
    ("name", "holes", "reported"),
    [
        ("08-two-holes-in-one-tag.kml", 2, ""),
        ("08-hole-as-closed-lines.kml", 1, "closed line"),
        ("08-bare-ring.kml", 0, "closed line"),
        ("08-nearly-closed-line.kml", 0, "nearly meet"),
        ("08-outline-in-pieces.kml", 0, "ends meet"),
        ("09-esri-rings.json", 1, ""),
        ("12-closed-line.kml", 0, "closed line is taken as an area"),
    ],
)
def test_zones(name, holes, reported):
    places = read(FOLDER / name, "zones")
    (zone,) = places.frame.itertuples()
    assert (zone.name, len(zone.geometry.interiors)) == ("Old Town", holes)
    assert zone.geometry.area == pytest.approx(0.0025 - 0.0001 * holes)
    told = " ".join(places.notes + places.warnings)
    assert reported in told
    assert "repaired" not in told


@pytest.mark.parametrize(
    ("name", "kind", "cause"),
    [
        ("05-gbfs-cars-only", "stations", "no bikes, only cars"),
        ("12-network-link.kml", "zones", "only links to another file"),
        ("12-saved-error-reply.json", "stations", "A token is needed"),
        ("12-status-under-another-name.json", "stations", "GBFS.*station_information"),
        ("12-lfs-pointer.csv", "stations", "pointer, not the data"),
    ],
)
def test_a_refusal_names_the_true_cause(name, kind, cause):
    with pytest.raises(InputError, match=cause):
        read(FOLDER / name, kind)
