"""Takes the manual's pictures of the demo. It needs Playwright and Chromium: python docs/images/draw.py"""

import io
import shutil
import tempfile
from base64 import b64encode
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

import geobrp

HERE = Path(__file__).parent
FRAME = """<body style="margin: 0; font: 15px system-ui, sans-serif; color: #1c2330">
<div id="all" style="display: inline-flex; gap: 8px; padding: 4px">{}</div>"""
PANEL = """<div><b style="display: block; font-size: 19px; color: {}">{}</b>{}<br>
<img src="data:image/png;base64,{}" style="margin-top: 6px; border: 1px solid #d5dae1"></div>"""


def opened(browser: Browser, path: Path, width: int, height: int) -> Page:
    page = browser.new_page(viewport={"width": width, "height": height})
    page.goto(path.as_uri())
    return page


def shot(page: Page, selector: str | None = None) -> bytes:
    page.mouse.move(0, 0)
    page.wait_for_timeout(800)  # for tiles and popups to fade in
    return page.locator(selector).screenshot() if selector else page.screenshot()


def side_by_side(browser: Browser, panels: list[tuple[str, str, str, bytes]]) -> bytes:
    """Each panel is a colour, a title, a line under it and a picture."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.set_content(FRAME.format("".join(PANEL.format(*text, b64encode(png).decode()) for *text, png in panels)))
    return shot(page, "#all")


def gain(browser: Browser, folder: Path, plan: geobrp.Plan) -> bytes:
    page = opened(browser, folder / "map.html", 760, 620)
    page.add_style_tag(content=".top, .leaflet-top, .legend, .leaflet-control-scale, .street-names { opacity: 0 }")
    views = {}
    for view in ("Before", "Plan", "After"):
        page.get_by_role("button", name=view, exact=True).click()
        views[view] = shot(page, ".leaflet-container")
    before, after = (plan.stations[column].sum() for column in ("lost_before", "lost_after"))
    work = f"{len(plan.routes)} vans, {plan.routes['km'].sum():.0f} km"
    panels = [
        ("#c51b3a", f"No plan: {before:.0f} trips lost a day", "Red: riders find no bike or no dock", views["Before"]),
        ("#1c2330", f"The plan: {work}", "Green: the trips that each stop saves", views["Plan"]),
        (
            "#1a9850",
            f"After it: {after:.0f} trips lost a day",
            "Helsinki's streets, with made-up riders",
            views["After"],
        ),
    ]
    return side_by_side(browser, panels)


def one_van(browser: Browser, folder: Path) -> bytes:
    page = opened(browser, folder / "map.html", 1100, 740)
    page.click("button.van >> nth=0")
    page.click("button.stop.station >> nth=3")
    page.evaluate("document.querySelector('.body').scrollTop = 0")
    return shot(page)


def sheet(browser: Browser, folder: Path) -> bytes:
    phone, paper = (opened(browser, folder / "drivers" / "e-van-1.html", width, 680) for width in (360, 700))
    phone.check("input >> nth=0")
    paper.emulate_media(media="print")
    paper.add_style_tag(content="body { padding: 14px }")
    return side_by_side(browser, [("", "", "On a phone", shot(phone)), ("", "", "On paper", shot(paper))])


def main() -> None:
    plan = geobrp.solve(
        geobrp.demo_scenario().with_changes({"rules.start": "22:30"}), iterations=20_000, jobs=1, progress=False
    )
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder, browser = plan.save(scratch), playwright.chromium.launch(executable_path=shutil.which("chromium"))
        pictures = {"": gain(browser, folder, plan), "-van": one_van(browser, folder), "-sheet": sheet(browser, folder)}
    for suffix, png in pictures.items():
        picture = Image.open(io.BytesIO(png)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
        picture.save(HERE / f"helsinki{suffix}.png", optimize=True)


if __name__ == "__main__":
    main()
