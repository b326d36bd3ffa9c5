"""What the map's scripts are given, against the plans of by_hand.py."""

import by_hand
import geopandas as gpd
import pytest
import shapely
from by_hand import LON, lat

import geobrp
from geobrp._model.layers import typed_layer
from geobrp._write.map import ground
from geobrp._write.map.data import map_data
from geobrp._write.map.packing import packed_lines, packed_numbers


def data_of(plan):
    return map_data(plan._record, plan._layers, has_sheets=False)


def test_numbers_are_packed_as_in_the_encoded_polyline():
    # The example of the format's description: three points, as steps of latitude and longitude.
    steps = [3850000, -12020000, 220000, -75000, 255200, -550300]
    assert packed_numbers(steps) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"
    assert (packed_numbers([0, -1, 0.6, 16]), packed_numbers([])) == ("?@A_@", "")


def test_the_panel_and_each_van_have_their_totals(plain):
    data = data_of(geobrp.Plan.load(plain))
    assert [value for value, _ in data["panel"]["totals"]] == ["7 / 6", "230.00", "30.0", "9.0"]
    assert [[" ".join(pair) for pair in route["totals"]] for route in data["routes"]] == [
        ["5 / 4 picked up / delivered", "0:41 hours", "12.0 km", "12.0 kWh"],
        ["2 / 2 picked up / delivered", "0:26 hours", "18.0 km", "9.0 kg CO₂"],
    ]
    route = data["routes"][0]
    assert (route["brief"], route["sheet"]) == ("3 stops · 12.0 km · 0:41 h", None)
    assert (data["panel"]["title"], data["inMiles"], data["onPlane"]) == ("By hand", False, False)
    assert data["timeline"] == {"minutes": 41, "ticks": [(minute, f"0:{minute:02}") for minute in range(0, 41, 10)]}
    garage, place = route["stops"][3], [round(lat(6), 6), LON]
    figures = {"km": 6, "minute": 19, "leaves": 35, "battery": [20, 100], "brokenLoad": 0, "at": place, "road": place}
    assert figures.items() <= garage.items()
    assert route["line"] == packed_lines([shapely.LineString([(LON, lat(km)) for km in (0, 2, 5, 6, 0)])], 100_000)


def test_the_timelines_ticks_fall_on_round_clock_times():
    ticks = data_of(by_hand.plan(rules__start="22:47"))["timeline"]["ticks"]
    assert ticks == [(3, "22:50"), (13, "23:00"), (23, "23:10"), (33, "23:20")]


def test_a_station_has_its_curve_and_its_day_in_hundredths(riders):
    market = data_of(geobrp.Plan.load(riders))["stations"][1]
    assert market["curve"] == packed_numbers(range(10_000, 8_999, -100))
    assert (market["rentals"], market["returns"]) == (packed_numbers([1000] * 10 + [500] + [0] * 13), "?" * 24)


def test_a_zone_with_hours_says_why_it_binds_or_not():
    zones = gpd.GeoDataFrame({"hours": ["07:30-19:30", ""]}, geometry=[shapely.box(26, 60, 26.1, 60.1)] * 2, crs=4326)
    by_day, always = data_of(by_hand.plan(zones=zones, rules__start="23:00"))["zones"]
    assert (by_day["binds"], always["binds"], always["why"]) == (False, True, "")
    assert "misses its hours" in by_day["why"]


@pytest.mark.parametrize(("most_points", "kept"), [(6, ["long", "short"]), (5, ["long"])])
def test_in_a_large_city_the_short_side_streets_give_way(plain, monkeypatch, most_points, kept):
    lines = {name: shapely.LineString([(0, 0), (0, end)]) for name, end in (("short", 2), ("long", 3), ("major", 1))}
    classes = [shapely.MultiLineString([lines["short"], lines["long"]]), shapely.MultiLineString([lines["major"]])]
    names = {"name": list(lines), "is_major": [False, False, True]}
    layers = geobrp.Plan.load(plain)._layers | {
        "streets": typed_layer("streets", {"is_major": [False, True]}, classes, None),
        "street_names": typed_layer("street_names", names, lines.values(), None),
    }
    for layer in ("streets", "street_names"):
        monkeypatch.setitem(ground._MOST_POINTS, layer, most_points)
    data = ground.ground_data(layers, 1)
    assert data["majorStreets"] == packed_lines([lines["major"]], 1)
    assert data["minorStreets"] == packed_lines([lines[name] for name in kept[::-1]], 1)
    assert (data["names"]["texts"], data["names"]["major"]) == (["major", *kept], 1)
