import shutil

import pytest

FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if path is None:
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a report, and afterwards checks that it fetched nothing and raised nothing."""
    page, troubles = browser.new_page(viewport={"width": 1300, "height": 1000}), []
    for event in "pageerror", "dialog", "console":
        page.on(event, lambda trouble: troubles.append(trouble))
    page.on("request", lambda r: r.url.endswith("/report.html") or troubles.append(r.url))

    def go(folder):
        page.goto((folder / "report.html").as_uri())
        return page

    yield go
    page.close()
    assert troubles == []
