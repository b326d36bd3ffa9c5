"""What a driver reads, in headless Chromium, against the plans of by_hand.py."""

import math
import re
import tomllib
from itertools import combinations

import by_hand
import gpxpy
import pytest
import shapely
from by_hand import LON, lat
from support import write

import geobrp
from geobrp._model.layers import typed_layer
from geobrp._model.phrases import ENGLISH, LANGUAGES
from geobrp._read.phrase_file import read_phrases
from geobrp._write.sheets import wording
from geobrp._write.sheets.sketch import sketch
from geobrp._write.templates import asset


def open_sheet(page, folder, van="e-van-1"):
    page.goto((folder / "drivers" / f"{van}.html").as_uri())


def rows(page):
    cells = "rows => rows.map(row => [...row.cells].slice(1, 5).map(cell => cell.textContent).join('|'))"
    return [" ".join(row.split()) for row in page.eval_on_selector_all("tbody tr", cells)]


def test_the_sheet_says_what_to_do_at_each_stop(page, plain):
    open_sheet(page, plain)
    assert page.inner_text("#facts") == "Electric, holds 10 bikes · 3 stops · 12.0 km · 0:41 h"
    assert rows(page) == [
        "0|0:00|Start empty Depot battery 50%|0",
        "1|0:02|Take 5, leave it with 12 Harbour station 01 · battery 40%|5",
        "2|0:12|Leave 4, leave it with 4 Market station 02 · battery 25%|1",
        "3|0:19|Charge to full, about 16 min Garage charger c1 · battery 20%|1",
        "4|0:41|Finish and unload 1 Depot battery 70%|1",
    ]
    assert f"destination={lat(2):.6f},{LON:.6f}&" in page.get_attribute("tr.take a", "href")
    assert page.inner_text(".warning").startswith("STRAIGHT LINES")
    assert "after leaving the depot" in page.inner_text("body")


def test_the_sheet_of_a_whole_shift_goes_by_the_clock(page, whole):
    open_sheet(page, whole)
    assert page.inner_text("#facts").endswith("0:40 h · 23:50\N{EN DASH}00:30")
    assert rows(page) == [
        "0|23:50|Start with 3 bikes South battery 50% · done|3",
        "1|23:52|Take 5. Collect 2 broken, leave it with 12 Harbour station 01 · battery 40% · done|8 + 2 broken",
        "2|00:04 +1 day|Leave 4, leave it with 4 Market station 02 · battery 25%|4 + 2 broken",
        "3|00:11|Charge to 40%, about 4 min Garage charger c1 · battery 20%|4 + 2 broken",
        "4|00:16|Unload 2 broken. Unload 3 North battery 35%|1",
        "5|00:30|Finish and unload 1 South battery 0%|1",
    ]
    assert page.locator("input:checked").count() == 2
    assert "after leaving the depot" not in page.inner_text("body")


def test_loading_in_mid_route_and_bringing_broken_bikes_home_are_spelt_out():
    stops = [
        {"kind": "depot", "id": "South"},
        {"kind": "depot", "id": "South", "bikes": 1},
        {"kind": "station", "id": "03", "broken": 1},
        ("02", -1),
        {"kind": "depot", "id": "South"},
    ]
    record = by_hand.plan({"diesel": stops}, **by_hand.WHOLE_SHIFT)._record
    assert wording.IN_ENGLISH.actions(record, record.routes[0]) == [
        "Start empty",
        "Load 1",
        "Collect 1 broken",
        "Leave 1",
        "Finish. Unload 1 broken",
    ]


def test_ticks_last_through_a_reload_but_not_into_the_next_plan(page, tmp_path):
    def ticks():
        return [box.is_checked() for box in page.locator("input").all()]

    open_sheet(page, by_hand.plan().save(tmp_path), "diesel-1")
    page.check("input >> nth=1")
    page.reload()
    assert ticks() == [False, True, False, False]
    open_sheet(page, tmp_path)
    assert not any(ticks())
    open_sheet(page, by_hand.plan({"diesel": [("03", 2), ("04", -1)]}).save(tmp_path), "diesel-1")
    assert not any(ticks())


def test_paper_has_the_vans_name_in_the_repeated_head_and_a_map(page, plain):
    page.set_viewport_size({"width": 360, "height": 700})
    open_sheet(page, plain, "diesel-1")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    assert page.inner_text("thead").startswith("diesel-1")
    assert not page.locator("td a").first.is_visible()
    # North is up: the School lies 9 km north of the depot, and the Zoo 4.
    depot, school, zoo = (badge.bounding_box()["y"] for badge in page.locator("svg circle").all())
    assert (depot - zoo) / (depot - school) == pytest.approx(4 / 9, abs=0.01)
    turns = re.findall(r"rotate\((-?\d+)\)", page.inner_html("svg"))
    assert (turns[0], turns[-1]) == ("-90", "90")


def test_a_sheet_and_its_gpx_speak_the_plans_language_and_units(page, tmp_path):
    open_sheet(
        page,
        by_hand.plan({"diesel": [("01", 1)]}, output={"language": "de", "units": "miles"}).save(tmp_path),
        "diesel-1",
    )
    assert page.inner_text("#facts") == "Verbrenner, fasst 10 Räder · 1 Halt · 2,5 Meilen · 0:07 h"
    assert rows(page)[1] == "1|0:02|1 mitnehmen, Bestand danach: 16 Harbour Station 01|1"
    assert (page.get_attribute("html", "lang"), page.inner_text("#footnote")[:10]) == ("de", "Maschinell")
    gpx = gpxpy.parse((tmp_path / "drivers" / "diesel-1.gpx").read_text(encoding="utf-8"))
    assert gpx.waypoints[1].name == "1. 1 mitnehmen: Harbour"
    assert "Take 1" in (tmp_path / "stops.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_each_translation_is_whole_and_marked_as_machine_made(tmp_path, language):
    text = asset(f"sheets/languages/{language}.toml")
    assert list(read_phrases(str(write(tmp_path / "copy.toml", text)))) == list(ENGLISH)
    assert text.startswith("# Machine-made")
    assert tomllib.loads(text)["footnote"]


def test_a_users_phrases_stay_text_and_stay_with_the_plan(page, tmp_path):
    phrases = write(tmp_path / "ours.toml", 'language = "it"\ntake = "<b>Su</b> {n} {{ 1+1 }} {0.real}"')
    by_hand.plan(output__language=str(phrases)).save(tmp_path / "first")
    phrases.unlink()
    open_sheet(page, geobrp.Plan.load(tmp_path / "first").save(tmp_path / "second"))
    assert page.locator(".action b").all_inner_texts()[1:3] == ["<b>Su</b> 5 {{ 1+1 }} {0.real}", "Lascia 4"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('tke = "Take {n}"', "'tke' is not a phrase of the sheets. Did you mean 'take'"),
        ('take = "Take"', "'take' lacks {n}"),
        ('take = "Take {bikes}"', "'take' has {bikes}"),
        ("take = 1", "'take' should be text"),
        ("take = Take", "is not valid TOML"),
    ],
)
def test_a_faulty_file_of_phrases_is_refused_before_any_search(tmp_path, text, cause):
    with pytest.raises(geobrp.InputError, match=re.escape(f"ours.toml: {cause}")):
        by_hand.scenario(output__language=str(write(tmp_path / "ours.toml", text)))


def test_an_unknown_language_names_the_choices():
    with pytest.raises(geobrp.InputError, match="en, de, es, fr, it"):
        by_hand.scenario(output__language="nl")


def test_the_sheet_says_when_the_bikes_were_counted(plain):
    known = {"snapshot_time": "2026-01-02T03:00:00Z", "timezone": "Europe/Helsinki"}
    record = geobrp.Plan.load(plain)._record.model_copy(update=known)
    assert wording.IN_ENGLISH.counts_taken(record) == "Bike counts as of 2026-01-02 05:00 EET."
    record = record.model_copy(update={"made_at": "2026-01-05T03:00:00Z", "phrases": {"language": "fr"}})
    assert wording.Wording.of(record).counts_taken(record).endswith("05:00 EET, 3 jours avant le calcul de ce plan.")


def test_the_small_map_fills_its_frame_and_keeps_numbers_apart(plain):
    # At 60° north a degree of longitude is half as long, so this route is four times as wide as it is high.
    line = shapely.LineString([(24.92, 59.99), (25.08, 60.01)])
    street = shapely.MultiLineString([[(20, 60), (30, 60)]])
    layers = geobrp.Plan.load(plain)._layers | {"streets": typed_layer("streets", {"is_major": [True]}, [street], None)}
    drawn = sketch(layers, line, [("station", 25, 60)] * 6, on_earth=True)
    assert (drawn.paths["route"], drawn.paths["major"]) == ("m26 271 648 -162", "m0 190 700 0")
    assert drawn.badges[0].xy == (350, 190)
    assert min(math.dist(one.xy, other.xy) for one, other in combinations(drawn.badges, 2)) >= 15
