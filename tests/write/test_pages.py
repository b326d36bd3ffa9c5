"""The map and the driver sheets in headless Chromium, with no network."""

import csv
import os
import shutil

import folium
import gpxpy
import pytest
from support import solve, write

import geobrp

NAMES = [
    "</script><img src=x onerror=alert(1)>",
    "{{ 1+1 }} {% x {#",
    "${x} `a` \\u12 $_$",
    "=1+2",
    "a\x0b&amp;'\"",
]


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("GEOBRP_CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        pytest.skip("needs Chromium on PATH or in GEOBRP_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """Fails the test if the page logs an error, opens a dialog or asks for anything but itself."""
    page, troubles = browser.new_context(offline=True).new_page(), []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("request", lambda request: request.resource_type == "document" or troubles.append(request.url))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    yield page
    page.context.close()
    assert troubles == []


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
