"""What a spreadsheet, a GPX app, a GIS and the terminal would read, against the plans of by_hand.py."""

import csv
import json

import by_hand
import geopandas as gpd
import gpxpy
import pandas as pd
import pytest
import shapely
from by_hand import LON, lat
from geopandas.testing import assert_geodataframe_equal

import geobrp
from geobrp._model import summary

STRAIGHT = "STRAIGHT LINES, NOT ROADS: km and times are estimates"


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def layer(folder, name, *columns):
    frame = gpd.read_file(folder / "plan.gpkg", layer=name)[list(columns)].round(3).astype(object)
    return [tuple(row) for row in frame.where(frame.notna(), None).to_numpy()]


def record_in(folder, **changes):
    return geobrp.Plan.load(folder)._record.model_copy(update=changes)


def test_stops_csv_keeps_its_columns_in_their_places(plain):
    assert (plain / "stops.csv").read_bytes().startswith(b"\xef\xbb\xbfroute,")
    assert ",".join(csv_rows(plain / "stops.csv")[0]) == (
        "route,order,kind,id,name,bikes,load,km,minute,charge_kwh,charged_kwh,charging_minutes,action,time,lon,lat,"
        "warning,clock,street,bikes_after,broken,broken_load,done"
    )


def test_stops_csv_has_each_stops_figures(plain):
    rows = csv_rows(plain / "stops.csv")[1:]
    assert [",".join(row[:14]) for row in rows] == [
        "e-van-1,0,depot,depot,Depot,0,0,0.0,0.0,10.0,,,Start empty,0:00",
        "e-van-1,1,station,01,Harbour,5,5,2.0,2.0,8.0,,,Take 5,0:02",
        "e-van-1,2,station,02,Market,-4,1,5.0,12.0,5.0,,,Leave 4,0:12",
        "e-van-1,3,charger,c1,Garage,0,1,6.0,19.0,4.0,16.0,16.0,Charge to full, about 16 min,0:19",
        "e-van-1,4,depot,depot,Depot,0,1,12.0,41.0,14.0,,,Finish and unload 1,0:41",
        "diesel-1,0,depot,depot,Depot,0,0,0.0,0.0,,,,Start empty,0:00",
        "diesel-1,1,station,03,School,2,2,9.0,9.0,,,,Take 2,0:09",
        "diesel-1,2,station,04,Zoo,-2,0,14.0,18.0,,,,Leave 2,0:18",
        "diesel-1,3,depot,depot,Depot,0,0,18.0,26.0,,,,Finish,0:26",
    ]
    assert [(float(row[14]), float(row[15]), row[16]) for row in rows] == [
        (LON, round(lat(km), 7), STRAIGHT) for km in (0, 2, 5, 6, 0, 0, 9, 4, 0)
    ]


def test_stops_csv_gives_a_whole_shift_by_the_clock(whole):
    table = pd.read_csv(whole / "stops.csv", dtype=str, keep_default_na=False)
    assert table[["time", "action", "bikes_after", "broken", "broken_load", "done"]].to_numpy().tolist() == [
        ["23:50", "Start with 3 bikes", "", "0", "0", "True"],
        ["23:52", "Take 5. Collect 2 broken", "12", "2", "2", "True"],
        ["00:04", "Leave 4", "4", "0", "2", "False"],
        ["00:11", "Charge to 40%, about 4 min", "", "0", "2", "False"],
        ["00:16", "Unload 2 broken. Unload 3", "", "0", "0", "False"],
        ["00:30", "Finish and unload 1", "", "0", "0", "False"],
    ]


def test_a_gpx_app_reads_numbered_waypoints_and_the_track(plain):
    gpx = gpxpy.parse((plain / "drivers" / "e-van-1.gpx").read_text(encoding="utf-8"))
    assert [(point.name, point.description) for point in gpx.waypoints] == [
        ("0. Start empty: Depot", "At 0:00; 0 on board after; battery 50%"),
        ("1. Take 5: Harbour", "At 0:02; 5 on board after; leave it with 12; station 01, battery 40%"),
        ("2. Leave 4: Market", "At 0:12; 1 on board after; leave it with 4; station 02, battery 25%"),
        ("3. Charge to full, about 16 min: Garage", "At 0:19; 1 on board after; charger c1, battery 20%"),
        ("4. Finish and unload 1: Depot", "At 0:41; 1 on board after; battery 70%"),
    ]
    places = [(round(lat(km), 7), LON) for km in (0, 2, 5, 6, 0)]
    for points in (gpx.waypoints, gpx.tracks[0].segments[0].points):
        assert [(point.latitude, point.longitude) for point in points] == places
    assert (gpx.name, gpx.description, gpx.routes) == ("e-van-1", STRAIGHT, [])


def test_a_gpx_app_sees_done_stops_and_clock_times(whole):
    points = gpxpy.parse((whole / "drivers" / "e-van-1.gpx").read_text(encoding="utf-8")).waypoints
    assert (points[1].name, points[2].description[:9]) == ("1. (done) Take 5. Collect 2 broken: Harbour", "At 00:04;")


def test_geojson_puts_longitude_first_and_warns_of_straight_lines(plain):
    stop = json.loads((plain / "stops.geojson").read_bytes())["features"][2]
    assert stop["geometry"] == {"type": "Point", "coordinates": [LON, round(lat(5), 7)]}
    expected = {"id": "02", "bikes": -4, "charged_kwh": None, "distances": "straight", "warning": STRAIGHT}
    assert expected.items() <= stop["properties"].items()


def test_the_layers_hold_the_plans_figures(plain):
    routes = ("id", "km", "hours", "station_stops", "charging_stops", "picked_up", "delivered", "reloads", "warning")
    assert layer(plain, "routes", *routes) == [
        ("e-van-1", 12, 0.683, 2, 1, 5, 4, 0, STRAIGHT),
        ("diesel-1", 18, 0.433, 2, 0, 2, 2, 0, STRAIGHT),
    ]
    assert layer(plain, "legs", "order", "from_id", "to_id", "km", "driving_minutes", "load")[4:] == [
        (1, "depot", "03", 9, 9, 0),
        (2, "03", "04", 5, 5, 2),
        (3, "04", "depot", 4, 4, 0),
    ]
    assert layer(plain, "stations", "id", "demand", "bikes_before", "bikes_after", "unserved_bikes", "state") == [
        ("01", 5, 17, 12, 0, "served"),
        ("02", -4, 0, 4, 0, "served"),
        ("03", 2, 10, 8, 0, "served"),
        ("04", -3, 1, 3, -1, "partly served"),
        ("05", 0, 5, 5, 0, "balanced"),
    ]
    assert layer(plain, "chargers", "id", "power_kw", "visits") == [("c1", 60, 1)]
    assert layer(plain, "depot", "name", "gives", "gets") == [("Depot", 0, 1)]
    assert not {"lost_before", "broken", "closed"} & set(geobrp.Plan.load(plain).stations)
    assert not (plain / "rates.csv").exists()


def test_the_layers_hold_depots_reloads_and_broken_bikes(whole):
    assert layer(whole, "depot", "name", "stock", "gives", "gets", "broken") == [
        ("South", 4, 3, 1, 0),
        ("North", None, 0, 3, 2),
    ]
    assert gpd.read_file(whole / "plan.gpkg", layer="depot").geometry.y.tolist() == pytest.approx([lat(0), lat(7)])
    assert layer(whole, "routes", "depot", "picked_up", "delivered", "broken", "reloads") == [("South", 5, 4, 2, 1)]
    assert layer(whole, "legs", "km", "done") == [(2, True), (3, False), (1, False), (1, False), (7, False)]
    assert layer(whole, "stations", "broken", "broken_after", "state")[:3] == [
        (2, 0, "served"),
        (0, 0, "served"),
        (1, 1, "unserved"),
    ]


def test_the_layers_hold_lost_trips_and_rates_csv_reads_back(riders):
    lost = layer(riders, "stations", "lost_before", "lost_after", "lost_at_best")
    assert lost == [(97, 92, 80), (100, 96, 90), *[(0, 0, 0)] * 3]
    assert [row[1:] for row in layer(riders, "curves", "id", "bikes", "lost_trips") if row[0] == "02"] == [
        (bikes, 100 - bikes) for bikes in range(11)
    ]
    assert csv_rows(riders / "rates.csv")[:3] == [
        ["id", "time", "rentals_per_hour", "returns_per_hour"],
        ["01", "00:00", "0.0", "10.0"],
        ["01", "10:30", "0.0", "0.0"],
    ]
    again = by_hand.for_riders(riders__rates=riders / "rates.csv")
    assert again.stations["lost_after"].round(3).tolist() == [92, 96, 0, 0, 0]


def test_the_summary_counts_each_bike_once(plain):
    record = record_in(plain, advice=["Add a van."])
    assert summary.headline(record) == "2 vans, 30.0 km, cost 230.00; 1 bike unserved"
    assert summary.van_table(record) == (
        ["van", "stops", "takes", "leaves", "charges", "km", "hours", "kWh", "CO2 kg", "cost"],
        [
            ["e-van-1", "2", "5", "4", "1", "12.0", "0:41", "12.0", "0.0", "112.00"],
            ["diesel-1", "2", "2", "2", "", "18.0", "0:26", "", "9.0", "118.00"],
        ],
    )
    assert summary.fact_lines(record) == [
        "Bikes: picked up 7, delivered 6, 1 brought to the depot",
        "Cost: fixed 200.00, energy 30.00, recharging 0.00, carbon 0.00",
        "Before → after: empty stations 1 → 0, full stations 1 → 0, bikes off target 14 → 1",
        f"Unserved, {record.unserved[0].cause}: 1 bike at 1 station",
        STRAIGHT,
        "Add a van.",
    ]


def test_the_summary_tells_of_the_whole_shift(whole):
    record = record_in(whole)
    row = dict(zip(summary.van_table(record)[0], *summary.van_table(record)[1], strict=True))
    assert (row["stops"], row["broken"], row["reloads"], row["back at"]) == ("2", "2", "1", "00:30")
    assert {
        "Bikes: picked up 5, delivered 4, 3 taken from the depots, 4 brought to the depots, 2 broken collected",
        "Depot 'South' gives 3 of its 4, gets 1",
        "Depot 'North' gives 0, gets 3 and 2 broken",
        "Cost: fixed 100.00, energy 14.00, recharging 0.00, carbon 0.00, crew 40.00",
        "Shift: starts 23:50, all back by 00:30 the next day",
        "Done already: 1 of 4 stops",
    } <= set(summary.fact_lines(record))


def test_the_summary_leads_with_lost_trips(riders):
    record = record_in(riders)
    assert summary.headline(record) == "1 van, 10.0 km, cost 110.00; saves 9 of 197 lost trips in the 10 h from 00:00"
    assert summary.fact_lines(record)[0] == (
        "Expected lost trips in the 10 h from 00:00: 197 with no plan, 188 with this plan, "
        "170 with every station at its best"
    )
    worse = record_in(riders, before=record.after, after=record.before, riders=None)
    assert summary.headline(worse).endswith("; loses 9 more trips a day than no plan")


@pytest.mark.parametrize(
    ("made_at", "age"),
    [
        ("2026-07-01T22:42:00Z", ", 12 min before this plan was made"),
        ("2026-07-02T03:30:00Z", ", 5 h before this plan was made"),
        ("2026-07-04T22:30:00Z", ", 3 days before this plan was made"),
        ("2026-07-01T22:00:00Z", ""),
        (None, ""),
    ],
)
def test_a_snapshot_has_its_local_time_and_its_age(plain, made_at, age):
    record = record_in(plain, snapshot_time="2026-07-01T22:30:00Z", made_at=made_at, timezone="Europe/Rome")
    assert summary.timing(record) == [f"Stations as of 2026-07-02 00:30 CEST{age}"]


@pytest.mark.parametrize(("stamp", "timezone"), [("2026-07-15T12:00:00Z", "No/Where"), ("2026-07-1?", None)])
def test_a_snapshot_with_a_bad_stamp_or_zone_still_shows(plain, stamp, timezone):
    assert (
        summary.timing(record_in(plain, snapshot_time=stamp, timezone=timezone))[0][:24] == "Stations as of 2026-07-1"
    )


def test_miles_are_for_people_and_data_stays_in_km(tmp_path):
    plan = by_hand.plan(output__units="miles")
    assert "18.6 miles" in repr(plan)
    assert [row[5] for row in summary.van_table(plan._record)[1]] == ["7.5", "11.2"]
    axes = plan.plot_loads("diesel-1").axes[0]
    assert (axes.get_xlabel(), axes.lines[0].get_xdata()[-1]) == ("miles", pytest.approx(18 / 1.609344))
    assert pd.read_csv(plan.save(tmp_path) / "stops.csv")["km"].max() == 18


def test_own_columns_reach_the_tables_and_the_geopackage(tmp_path):
    own = {
        "district": ["North", None, "=1+2", "East", "East"],
        "lamps": pd.array([1, None, 3, 4, 5], dtype="Int64"),
        "slope": [0.5, 1.5, None, 0, 0],
        "is_lit": [True, None, False, True, True],
        "Reason": "r",
        "fid": 7,
    }
    zones = gpd.GeoDataFrame({"decree": ["12/b"]}, geometry=[shapely.box(26, 60, 26.1, 60.1)], crs=4326)
    changes = {"chargers": by_hand.CHARGERS.assign(visits="many"), "zones": zones}
    plan = by_hand.plan(stations=by_hand.STATIONS.assign(**own), **changes)
    assert list(plan.stations)[-7:-1] == ["district", "lamps", "slope", "is_lit", "Reason_source", "fid_source"]
    assert plan.stations.iloc[0][["district", "lamps", "slope", "is_lit"]].tolist() == ["North", 1, 0.5, True]
    assert layer(plan.save(tmp_path), "chargers", "visits", "visits_source") == [(1, "many")]
    assert layer(tmp_path, "zones", "decree") == [("12/b",)]
    assert_geodataframe_equal(geobrp.Plan.load(tmp_path).stations, plan.stations)


@pytest.mark.parametrize(("start", "binds"), [("23:00", False), ("06:00", True)])
def test_a_zone_is_shown_to_bind_only_if_it_does(tmp_path, start, binds):
    zones = gpd.GeoDataFrame({"hours": ["07:30-19:30"]}, geometry=[shapely.box(26, 60, 26.1, 60.1)], crs=4326)
    by_hand.plan(zones=zones, rules__start=start).save(tmp_path)
    assert layer(tmp_path, "zones", "hours", "binds") == [("07:30-19:30", binds)]
    sheets = [(tmp_path / "drivers" / f"{van}-1.html").read_text(encoding="utf-8") for van in ("diesel", "e-van")]
    assert ["may not enter" in sheet for sheet in sheets] == [binds, False]


@pytest.mark.parametrize("name", ["plain", "whole", "riders"])
def test_a_loaded_plan_writes_the_same_files(request, tmp_path, name):
    first = request.getfixturevalue(name)
    second = geobrp.Plan.load(first).save(tmp_path)
    for path in [*first.glob("*.csv"), *first.glob("*.geojson"), first / "plan.json", *first.glob("drivers/*")]:
        assert (second / path.relative_to(first)).read_bytes() == path.read_bytes()
    data = [(folder / "map.html").read_text(encoding="utf-8").rpartition("})({")[2] for folder in (first, second)]
    assert data[0] == data[1]
    assert '"Harbour"' in data[0]
