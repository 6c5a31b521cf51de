import shutil

import pytest

from tests.dashboard.browsing import PATIENCE_MS, QUIET, watched_page
from tests.dashboard.serving import serving
from tests.servers import running_cluster


@pytest.fixture(scope="package")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="the browser tests need the playwright package")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("the browser tests need chromium on PATH")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=path, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened


@pytest.fixture(scope="package")
def served_cluster(browser, tmp_path_factory):
    with (
        running_cluster(tmp_path_factory.mktemp("cluster"), workers=1, coordinators=1) as settings,
        serving(settings) as url,
    ):
        yield url


@pytest.fixture
def dashboard(browser, served_cluster):
    """A page at the queue of a real broker, workers and API."""
    with watched_page(browser) as opened:
        opened.home = served_cluster
        opened.goto(served_cluster)
        yield opened
