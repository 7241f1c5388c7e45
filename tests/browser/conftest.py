"""One server and one Chromium for all browser tests, and a fresh page for each."""

from functools import cache

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import TIMEOUT_MS
from tests.chromium import QUIET_FLAGS, SOFTWARE_GL, system_chromium
from tests.serving import served, worker_of


@pytest.fixture(scope="package")
def process_and_client(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server") / "data") as process_and_client:
        yield process_and_client


@pytest.fixture(scope="package")
def server(process_and_client):
    """A client for the API of a server without accounts."""
    return process_and_client[1]


@pytest.fixture
def worker(process_and_client):
    """The process of that server's worker for studies."""
    return worker_of(process_and_client[0])


@pytest.fixture(scope="package")
def browser_with():
    """Return the browser that has some command-line flags, which is started on first use."""
    with sync_playwright() as playwright:

        @cache
        def browser_with(*flags):
            return playwright.chromium.launch(
                executable_path=system_chromium(), args=[*QUIET_FLAGS, *flags]
            )

        yield browser_with


@pytest.fixture
def flags(request):
    """Chromium's flags. Drawing in 3D without a graphics card is slow, so a test asks for it."""
    return [SOFTWARE_GL if request.node.get_closest_marker("webgl") else "--disable-3d-apis"]


@pytest.fixture
def page(server, browser_with, flags):
    """A page at the projects, which must end with no console error or request to another host.

    It shares no cookies, storage or cache with the page of another test.
    """
    faults, allowed_urls = [], (server.address, "file:", "data:", "blob:")

    def note_console_error(message):
        # Refusals that the tests provoke are logged by the browser itself.
        if message.type == "error" and "status of 4" not in message.text:
            faults.append(message.text)

    def note_foreign_request(request):
        if not request.url.startswith(allowed_urls):
            faults.append(request.url)

    with browser_with(*flags).new_context(viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        page.set_default_timeout(TIMEOUT_MS)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", note_console_error)
        page.on("request", note_foreign_request)
        page.goto(f"{server.address}/#/projects")
        yield page
    assert faults == []
