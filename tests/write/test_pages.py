"""The map in headless Chromium, with no network."""

import csv
import io
import re
from dataclasses import replace
from itertools import combinations

import by_hand
import folium
import gpxpy
import pytest
import shapely
from by_hand import LON, lat
from matplotlib.colors import to_hex
from matplotlib.image import imread
from support import plane, solve, write

import geobrp
from geobrp._model.layers import typed_layer
from geobrp._write import palette

NAMES = [
    "</script><img src=x onerror=alert(1)>",
    "{{ 1+1 }} {% x {#",
    "${x} `a` \\u12 $_$",
    "=1+2",
    "a\x0b&amp;'\"",
]


@pytest.mark.parametrize("example", [geobrp.demo_scenario, geobrp.paper_example])
@pytest.mark.parametrize("width", [1280, 380])
def test_choosing_a_van_isolates_it(page, tmp_path, example, width):
    plan = solve(example(), iterations=3000)
    page.set_viewport_size({"width": width, "height": 760})
    page.goto((plan.save(tmp_path) / "map.html").as_uri())
    badges = page.locator(".leaflet-marker-pane .badge")
    assert f"{plan.cost:,.2f}" in page.inner_text(".totals")
    assert badges.count() == (plan.stops["kind"] != "depot").sum()
    assert page.evaluate("document.documentElement.scrollWidth") == width

    page.click("button.van >> nth=0")
    stops = plan.stops[plan.stops["route"] == plan.routes["id"][0]]
    assert (page.locator("button.stop").count(), badges.count()) == (len(stops), len(stops) - 2)
    assert page.locator(".chart").count() == 2  # load and battery
    page.click("button.stop.station >> nth=0")
    assert plan.routes["id"][0] in page.inner_text(".leaflet-popup")
    page.click("button.back")
    assert page.locator("button.van").count() == len(plan.routes)


def test_streets_are_drawn_and_unused_chargers_wait_behind_a_switch(page, tmp_path):
    page.goto((solve(geobrp.demo_scenario()).save(tmp_path) / "map.html").as_uri())
    assert page.locator("canvas.leaflet-tile").count() > 0
    page.hover(".leaflet-control-layers")
    assert not page.get_by_label("Other chargers").is_checked()
    page.get_by_label("Other chargers").check()
    assert page.get_by_label("Other chargers").is_checked()


def test_the_map_shows_in_a_notebook_frame_and_takes_more_layers(page, tmp_path):
    leaflet_map = solve(geobrp.demo_scenario()).map()
    folium.Circle((60.17, 24.94), 50).add_to(leaflet_map)
    page.goto(write(tmp_path / "cell.html", leaflet_map._repr_html_()).as_uri())
    assert page.frame_locator("iframe").locator("button.van").first.inner_text().startswith("e-van-1")


def test_tiles_are_a_setting():
    plan = solve(geobrp.demo_scenario())
    assert "127.0.0.1/{z}/{x}/{y}" in plan.map(tiles="http://127.0.0.1/{z}/{x}/{y}.png").get_root().render()
    with pytest.raises(geobrp.InputError, match="no known provider"):
        plan.map(tiles="nonesuch")


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text_everywhere(page, tmp_path, name):
    demo = geobrp.demo_scenario()
    changes = {kind: getattr(demo, kind).assign(name=name) for kind in ("stations", "chargers", "zones")}
    scenario = demo.with_changes(changes | {"name": name, "currency": name, "vehicles.e-van.name": name})
    plan = solve(scenario)
    page.goto((plan.save(tmp_path) / "map.html").as_uri())
    assert page.text_content("h1") == name
    page.click("button.van >> nth=0")
    page.click("button.stop.station >> nth=0")
    assert page.text_content(".leaflet-popup .card b") == name
    for sheet in (tmp_path / "drivers").glob("*.html"):
        page.goto(sheet.as_uri())
        assert name in page.text_content("tr.station")
        waypoints = gpxpy.parse(sheet.with_suffix(".gpx").read_text(encoding="utf-8")).waypoints
        assert any(point.name.endswith(name.replace("\x0b", " ")) for point in waypoints)
    with (tmp_path / "stops.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["name"] for row in csv.DictReader(file)} == {"Depot", "'=1+2" if name == "=1+2" else name}
    assert "<img" not in plan._repr_html_() + scenario._repr_html_()


def open_map(page, folder):
    page.goto((folder / "map.html").as_uri())


def test_the_search_ignores_case_and_accents_and_opens_the_station(page, tmp_path):
    stations = by_hand.STATIONS.assign(name=["Città Studi", "Market", "School", "Zoo", "Old market"])
    open_map(page, by_hand.plan(stations=stations).save(tmp_path))
    for query, found in [
        ("MARK", ["Market", "Old market"]),
        ("04", ["Zoo"]),
        ("?", []),
        ("studi citta", ["Città Studi"]),
    ]:
        page.fill("input[type=search]", query)
        assert page.locator(".place b").all_inner_texts() == found
    page.keyboard.press("Enter")
    assert page.inner_text(".card").splitlines() == [
        "Città Studi",
        "Station 01: surplus of 5",
        "Bikes 17 → 12, target 12, 20 docks",
        "e-van-1, stop 1 at 0:02: Take 5, leave it with 12",
    ]
    page.keyboard.press("Escape")
    assert page.locator("button.van").count() == 2


def test_the_unserved_are_listed_worst_first_with_their_reasons(page, whole):
    open_map(page, whole)
    page.click(".unserved summary")
    page.wait_for_selector(".unserved .place")
    reason = geobrp.Plan.load(whole).unserved["reason"][0]
    assert [text.splitlines() for text in page.locator(".unserved .place").all_inner_texts()] == [
        ["Zoo", reason, "3 too few"],
        ["School", reason, "2 too many"],
    ]


def test_the_timeline_shows_each_stop_for_as_long_as_it_takes(page, whole):
    open_map(page, whole)
    spans = page.eval_on_selector_all(".shift i", "all => all.map(i => [i.className, i.style.left, i.style.width])")
    assert [(kind, *(round(float(share[:-1]) * 0.4) for share in shares)) for kind, *shares in spans] == [
        ("driving", 0, 40),
        ("at-station", 2, 9),
        ("at-station", 14, 6),
        ("at-charger", 21, 4),
        ("at-depot", 26, 7),
        ("past", 0, 11),
    ]
    assert page.locator(".axis span").all_inner_texts() == ["23:50", "00:00", "00:10", "00:20", "00:30"]


def test_a_vans_stops_show_with_their_clock_times_and_link_to_its_sheet(page, whole):
    open_map(page, whole)
    assert page.locator(".leaflet-marker-pane .pin.depot").count() == 2
    assert "Gives 0, gets 3 and 2 broken" in page.inner_text(".panel")
    page.click("button.van")
    assert page.locator(".stop .figures").all_inner_texts()[1:4] == [
        "23:52\nload 8 + 2 · 40%",
        "00:04 (+1)\nload 4 + 2 · 25%",
        "00:11 (+1)\nload 4 + 2 · 20%",
    ]
    page.click("button.stop >> nth=4")
    assert page.inner_text(".card").endswith("stop 4 at 00:16 (+1): Unload 2 broken. Unload 3")
    page.click("a.sheet")
    assert page.url == (whole / "drivers" / "e-van-1.html").as_uri()


def test_before_and_after_draw_the_stations_in_place_of_the_routes(page, plain):
    open_map(page, plain)
    pictures = set()
    for view in ("Before", "After", "Plan"):
        page.get_by_role("button", name=view, exact=True).click()
        assert page.locator(".leaflet-marker-pane .badge").count() == (5 if view == "Plan" else 0)
        assert ("too few" in page.inner_text(".legend")) == (view != "Plan")
        pictures.add(
            page.evaluate("""async () => {
                await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
                return document.querySelector(".leaflet-overlay-pane canvas").toDataURL();
            }""")
        )
    assert len(pictures) == 3


def test_a_stations_popup_shows_its_day_and_its_curve(page, riders):
    open_map(page, riders)
    assert [text.split("\n")[-1] for text in page.locator(".lost").all_inner_texts()] == ["197", "188", "170"]
    page.fill("input[type=search]", "Market")
    page.click(".place")
    assert "Lost trips 100.0 → 96.0, at best 90.0" in page.inner_text(".card")
    returns, rentals = page.eval_on_selector_all(
        ".card .chart path[fill^='#']", "all => all.map(p => p.getAttribute('d'))"
    )
    # A bar of 28 is the 10 riders an hour, who come until 10:30.
    assert [float(height) for height in re.findall(r"v([-\d.]+)h", rentals)] == [28] * 10 + [14] + [0] * 13
    assert set(re.findall(r"v([-\d.]+)h", returns)) == {"0"}
    assert page.locator(".card .chart circle").count() == 2


def test_stop_numbers_never_overlap(page, tmp_path):
    crowd = [(50 + 0.01 * k, 50, 1) for k in range(8)]
    open_map(page, solve(plane(crowd)).save(tmp_path))
    boxes = [badge.bounding_box() for badge in page.locator(".leaflet-marker-pane .badge").all()]
    assert len(boxes) == 8
    assert all(max(abs(a["x"] - b["x"]), abs(a["y"] - b["y"])) >= 19 for a, b in combinations(boxes, 2))


def test_water_parks_and_street_names_lie_where_they_are(page, plain, tmp_path):
    def box(west, east):
        return shapely.MultiPolygon([shapely.box(LON + west, lat(0), LON + east, lat(9))])

    avenue, lane = (shapely.LineString([(LON + east, lat(0)), (LON + east, lat(9))]) for east in (0.02, -0.02))
    ground = {
        "water": ([{}], [box(-0.2, -0.05)]),
        "parks": ([{}], [box(0.05, 0.2)]),
        "streets": ({"is_major": [False, True]}, shapely.multilinestrings([[lane], [avenue]])),
        "street_names": ({"name": ["Lane", "Avenue"], "is_major": [False, True]}, [lane, avenue]),
    }
    report = geobrp.Plan.load(plain)._report
    layers = report.layers | {name: typed_layer(name, *parts, "EPSG:4326") for name, parts in ground.items()}
    page.add_init_script("""window.written = new Set();
        CanvasRenderingContext2D.prototype.fillText = (text) => written.add(text);""")
    open_map(page, geobrp.Plan(replace(report, layers=layers)).save(tmp_path))
    assert page.evaluate("[...written]") == ["Avenue"]  # Side streets are named only from close by.
    page.wait_for_function("[...document.querySelectorAll('.leaflet-tile')].every(tile => tile.style.opacity === '1')")
    picture = imread(io.BytesIO(page.screenshot()))
    assert [to_hex(picture[360, x]) for x in (400, 1230)] == [palette.WATER, palette.PARK]

    page.goto((tmp_path / "drivers" / "diesel-1.html").as_uri())
    lefts = [page.locator(f"svg .{name}").bounding_box()["x"] for name in ("water", "street", "route", "major", "park")]
    assert lefts == sorted(lefts)
