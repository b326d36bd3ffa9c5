import os
import shutil

import by_hand
import pytest


@pytest.fixture(scope="session")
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


@pytest.fixture(scope="session")
def plain(tmp_path_factory):
    """The folder of by_hand.plan."""
    return by_hand.plan().save(tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="session")
def whole(tmp_path_factory):
    """The folder of by_hand.whole_shift."""
    return by_hand.whole_shift().save(tmp_path_factory.mktemp("whole"))


@pytest.fixture(scope="session")
def riders(tmp_path_factory):
    """The folder of by_hand.for_riders."""
    return by_hand.for_riders().save(tmp_path_factory.mktemp("riders"))
