import shutil

import pytest

from support.reader import QUIET, Reader


@pytest.fixture(scope="module")
def browser_tab():
    """For one module only, as Playwright keeps an event loop running that Prefect's tests must not find."""
    executable = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if executable is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=[*QUIET, "--disable-gpu"])
        yield Reader(browser.new_page(viewport={"width": 1366, "height": 660}))  # what a 1366 × 768 screen leaves


@pytest.fixture
def reader(browser_tab):
    """A test fails if its pages log an error, open a dialog or ask for anything but a file."""
    browser_tab.troubles.clear()
    browser_tab.page.emulate_media(media="screen")
    yield browser_tab
    assert browser_tab.troubles == []
