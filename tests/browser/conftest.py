import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import PATIENCE_MS
from tests.chromium import QUIET_FLAGS, SOFTWARE_GL, system_chromium
from tests.serving import served


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server") / "data") as (_, client):
        yield client


@pytest.fixture
def flags():
    return [SOFTWARE_GL]


@pytest.fixture
def page(server, flags):
    """A page that must end without a console error or a request to another host."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=system_chromium(), args=QUIET_FLAGS + flags
        )
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(PATIENCE_MS)
        faults, own = [], (server.address, "file:", "data:", "blob:")
        page.on("pageerror", lambda error: faults.append(str(error)))
        # Refusals that the tests provoke are logged by the browser itself.
        page.on(
            "console",
            lambda m: m.type == "error" and "status of 4" not in m.text and faults.append(m.text),
        )
        page.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
        page.goto(server.address)
        yield page
        assert faults == []
