import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from itertools import chain
from xml.etree import ElementTree

import geopandas as gpd
import gpxpy
import numpy as np
import pandas as pd
import pytest
import shapely
from by_hand import lat
from geopandas.testing import assert_geodataframe_equal
from matplotlib.figure import Figure
from support import ROOT, osm_elements, osm_xml, solve, town, write

import geobrp
from geobrp import InputError, Plan
from geobrp._model import record
from geobrp._model.layers import COLUMNS, OPTIONAL_COLUMNS
from geobrp._write import palette


@pytest.fixture
def demo():
    return solve(geobrp.demo_scenario(), iterations=3000)


def test_the_demo_shows_both_kinds_of_van_a_charge_and_a_gain(demo):
    assert set(demo.routes["energy"]) == {"electric", "combustion"}
    assert "charger" in set(demo.stops["kind"])
    assert demo.stations["lost_after"].sum() < demo.stations["lost_before"].sum() / 2


def test_geojson_has_a_line_for_each_route_as_long_as_its_km(demo, tmp_path):
    document = json.loads((demo.save(tmp_path) / "routes.geojson").read_bytes())
    assert set(document) == {"type", "features"}
    routes = gpd.GeoDataFrame.from_features(document, crs=4326)
    assert {"id", "vehicle", "energy", "km", "minutes", "cost"} <= set(routes)
    assert (routes.to_crs(3067).length / 1000).tolist() == pytest.approx(routes["km"].tolist(), rel=0.005)


def test_drivers_get_every_stop_and_a_track_round_the_zone(demo, tmp_path):
    gpx = gpxpy.parse((demo.save(tmp_path) / "drivers" / "diesel-1.gpx").read_text(encoding="utf-8"))
    track = shapely.LineString([(point.longitude, point.latitude) for point in gpx.tracks[0].segments[0].points])
    stops = demo.stops.query("route == 'diesel-1'")
    assert not track.intersects(geobrp.demo_scenario().zones.union_all())
    assert len(gpx.waypoints) == len(stops)
    sheet = (tmp_path / "drivers" / "diesel-1.html").read_text(encoding="utf-8")
    assert sheet.count("google.com/maps/dir") == len(stops)
    assert "may not enter the restricted zone" in sheet


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="needs GDAL's ogrinfo")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("routes.geojson", ["Geometry: Line String", "Feature Count: 2", "km: Real"]),
        ("stops.geojson", ["Geometry: Point", "id: String", "load: Integer"]),
        (
            "plan.gpkg",
            [f"Layer name: {layer}" for layer in ("routes", "legs", "stops", "stations", "chargers", "zones")]
            + ["bikes_after: Integer64", "co2_kg: Real", "in_zone: Integer(Boolean)", 'ID["EPSG",4326]'],
        ),
    ],
)
def test_gdal_opens_the_files_without_a_warning(demo, tmp_path, name, expected):
    result = subprocess.run(["ogrinfo", "-so", "-al", demo.save(tmp_path) / name], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert [text for text in expected if text not in result.stdout] == []


def test_each_layer_has_a_default_qgis_style(demo, tmp_path):
    with closing(sqlite3.connect(demo.save(tmp_path) / "plan.gpkg")) as database:
        styles = dict(database.execute("SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"))
    assert {name for name, layer in demo._layers.items() if layer.geometry.notna().any()} == set(styles)
    categories = ElementTree.fromstring(styles["routes"]).iter("category")
    assert [category.get("value") for category in categories] == demo.routes["id"].tolist()


@pytest.mark.parametrize("example", [geobrp.demo_scenario, geobrp.paper_example])
def test_a_saved_plan_loads_whole(example, tmp_path):
    plan = solve(example())
    loaded = Plan.load(plan.save(tmp_path) / "plan.json")
    assert loaded.to_dict() == plan.to_dict()
    for table in ("routes", "legs", "stops", "stations", "unserved"):
        assert_geodataframe_equal(getattr(loaded, table), getattr(plan, table))
    assert "showPlan" in loaded.map().get_root().render()


def test_a_plan_of_format_1_is_drawn_again(page, tmp_path):
    plan = Plan.load(ROOT / "tests" / "formats" / "1")
    assert plan.routes.length.tolist() == pytest.approx(plan.routes["km"].tolist())
    page.goto((plan.save(tmp_path) / "map.html").as_uri())
    assert page.locator("button.van").count() == len(plan.routes)
    assert "electric only" in page.inner_text(".legend")


def test_the_manual_names_every_column_and_key():
    manual = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    records = [record.PlanRecord, record.Route, record.Stop, record.Cost, record.Totals, record.Balance]
    keys = [key for kind in records for key, field in kind.model_fields.items() if not field.exclude]
    names = [*COLUMNS, *chain(*COLUMNS.values()), *OPTIONAL_COLUMNS, *keys]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_an_edited_plan_is_not_drawn_with_stale_lines(demo, tmp_path):
    document = demo.to_dict()
    del document["routes"][0]["stops"][1]
    with pytest.raises(InputError, match="geobrp check"):
        Plan.load(write(demo.save(tmp_path) / "plan.json", document))


def test_plots_show_the_plans_figures(demo):
    assert [bar.get_width() for bar in demo.plot_costs().axes[0].patches] == list(demo.cost_split.values())[:4]
    axes = demo.plot_routes().axes[0]
    drawn = shapely.MultiLineString(axes.collections[0].get_segments())
    assert len(axes.lines) == 2
    assert drawn.length == pytest.approx(shapely.length(demo._layers["streets"].geometry.to_numpy()).sum())
    loads = demo.stops.query("route == 'e-van-1'")["load"]
    assert np.array_equal(demo.plot_loads("e-van-1").axes[0].lines[0].get_ydata(), loads)
    assert demo.plot_convergence().axes[0].lines[0].get_ydata()[-1] == demo.cost
    assert demo.plot_loads()._repr_png_().startswith(b"\x89PNG")


def test_each_plot_of_one_panel_draws_on_a_users_axes(plain):
    plan, figure = Plan.load(plain), Figure()
    routes, loads, costs, convergence = figure.subplots(1, 4)
    drawn = [plan.plot_routes(ax=routes), plan.plot_loads("diesel-1", ax=loads), plan.plot_costs(ax=costs)]
    assert [*drawn, plan.plot_convergence(ax=convergence)] == [figure] * 4
    assert ([line.get_label() for line in routes.lines], figure.legends) == (["e-van-1", "diesel-1"], [])
    assert loads.lines[0].get_xydata().tolist() == [[0, 0], [9, 2], [14, 0], [18, 0]]
    assert [bar.get_width() for bar in costs.patches] == [200, 30, 0, 0]
    assert convergence.get_xlabel() == "iteration"
    with pytest.raises(InputError, match="Name one route"):
        plan.plot_loads(ax=loads)
    with pytest.raises(InputError, match="one Matplotlib Axes"):
        plan.plot_costs(ax=figure.axes)


def test_the_still_map_marks_each_kind_of_place(plain):
    marks = {
        one.get_label(): one.get_offsets()[:, 1].tolist()
        for one in Plan.load(plain).plot_routes().axes[0].collections[1:]
    }
    km_north = {"surplus": [2, 9], "shortfall": [5], "unserved": [4], "charging": [6], "depot": [0]}
    assert marks == {kind: pytest.approx(list(map(lat, kms)), abs=1e-7) for kind, kms in km_north.items()}


def test_the_comparison_chart_has_a_bar_for_each_variant():
    figures = dict.fromkeys(["cost", "unserved_bikes", "km", "co2_kg", "vans", "lost_trips"], (12.34, None))
    table = pd.DataFrame({"vans.count": [1, 2], **figures, "distances": "straight"})
    figure = geobrp.plot_comparison(table)
    first = figure.axes[0]
    assert (first.get_title(), [bar.get_width() for bar in first.patches]) == ("lost trips", [12.34, 0])
    assert [text.get_text() for text in [*first.get_yticklabels(), *first.texts]] == ["1", "2", "12.3", "failed"]
    assert figure.get_suptitle() == "vans.count (STRAIGHT LINES, NOT ROADS)"


def test_plan_json_has_a_line_for_each_stop(plain):
    lines = [line for line in (plain / "plan.json").read_text(encoding="utf-8").splitlines() if '"kind"' in line]
    assert [json.loads(line.rstrip(","))["bikes"] for line in lines] == [0, 5, -4, 0, 0, 0, 2, -2, 0]


def test_each_stop_has_the_street_where_the_van_stands(tmp_path):
    ways = [([(0, 0), (4, 0)], {"name": "Low Road"}), ([(4, 0), (4, 4)], {"name": "High Road"})]
    roads = write(tmp_path / "town.osm", osm_xml(osm_elements(ways)))
    plan = solve(town(roads, [(4.1, 2, 1)], depot=(1, 0)))
    assert plan.stops["street"].tolist() == ["Low Road", "High Road", "Low Road"]
    assert plan.stations["street"].tolist() == ["High Road"]
    assert "High Road · station s1" in (plan.save(tmp_path / "out") / "drivers" / "diesel-1.html").read_text("utf-8")


def test_the_plots_count_broken_bikes_the_battery_and_the_crew(whole):
    plan = Plan.load(whole)
    load, battery = plan.plot_loads().axes
    assert load.lines[0].get_ydata().tolist() == [3, 10, 6, 6, 1, 1]
    assert battery.lines[0].get_ydata().round(3).tolist() == [50, 50, 40, 40, 25, 25, 20, 40, 35, 35, 0, 0]
    assert [bar.get_width() for bar in plan.plot_costs().axes[0].patches] == [100, 14, 0, 0, 40]


def test_qgis_gets_arrows_and_the_maps_symbols(plain):
    def symbols(layer):
        with closing(sqlite3.connect(plain / "plan.gpkg")) as database:
            (text,) = database.execute("SELECT styleQML FROM layer_styles WHERE f_table_name = ?", [layer]).fetchone()
        style = ElementTree.fromstring(text)
        return {
            category.get("value"): [
                {option.get("name"): option.get("value") for option in part.findall("Option/Option")}
                for part in symbol.iter("layer")
            ]
            for category, symbol in zip(style.iter("category"), style.findall(".//symbols/symbol"), strict=True)
        }

    routes, stops, colour = symbols("routes"), symbols("stops"), Plan.load(plain).routes["colour"][0]
    line, _, arrow = routes["e-van-1"]
    assert (line["line_color"], line["line_style"], routes["diesel-1"][0]["line_style"]) == (colour, "solid", "dash")
    assert (arrow["name"], arrow["color"]) == ("arrowhead", colour)
    assert [(stops[kind][0]["color"], stops[kind][0]["angle"]) for kind in ("take", "leave")] == [
        (palette.SURPLUS, "0"),
        (palette.SHORTFALL, "180"),
    ]
    assert [part["color"] for part in symbols("stations")["shortfall, partly served"]] == ["#ffffff", palette.SHORTFALL]
