"""Drive the page as a user does."""

import os
from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
TIMEOUT_MS = 30_000
JOB_TIMEOUT_MS = 300_000
"""For what appears only when a job has run, which shares two cores with the other tests."""
expect.set_options(timeout=TIMEOUT_MS)
# Only a table that sorts, or whose rows are ticked, may scroll sideways on a phone.
_CLIPPED_RESULT_TABLES = """[...document.querySelectorAll(".table > .scrolls:not(:has(th > *))")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1)
    .map((box) => box.firstChild.ariaLabel)"""
_PLACE_OF_CELL = """({data, _fullLayout: layout}, [ring, position]) => {
    const trace = data.findLast((t) => t.type === "heatmap" && /shank/i.test(t.text[0][0]));
    const [x, y] = [trace.xaxis, trace.yaxis].map((id) => layout[id.replace(/^./, "$&axis")]);
    return {
        x: x._offset + x.l2p(position),
        y: y._offset + y.l2p(ring),
        width: x.l2p(1) - x.l2p(0),
        site: trace.customdata[ring - 1][position - 1],
    };
}"""
_CLIPPED_FIGURES = """[...document.querySelectorAll(".plot.scrolls")]
    .map((box) => box.firstChild.ariaLabel)"""
_UNTIL_DRAWN = """async (limit) => {
    const start = performance.now();
    while (!performance.getEntriesByName("all").length) {
        const alerts = [...document.querySelectorAll("[role=alert]")];
        const shown = alerts.find((alert) => alert.checkVisibility());
        if (shown) return shown.textContent;
        if (performance.now() - start > limit) return "It was not drawn in time.";
        await new Promise((resolve) => setTimeout(resolve, 25));
    }
}"""
_AXE = "axe.run({resultTypes: ['violations']}).then((result) => result.violations)"


def screenshot(page, name):
    """Keep a picture of the whole page, if the variable ``SCREENSHOTS`` is set."""
    if os.environ.get("SCREENSHOTS"):
        page.screenshot(path=ROOT / "build" / "screenshots" / f"{name}.png", full_page=True)


def review(page, name, *, on_phone=False):
    """Take a screenshot, and require that nothing sticks out and axe finds nothing serious.

    ``on_phone`` does the same again at a width of 390 px in dark mode, and looks for what sticks
    out at 1024 px.
    """
    if on_phone:
        size = page.viewport_size
        page.emulate_media(color_scheme="dark")
        for device, width in (("tablet", 1024), ("phone", 390)):
            page.set_viewport_size({"width": width, "height": 844})
            page.wait_for_timeout(1000)  # The figures follow.
            review(page, f"{name}-{device}") if width < 640 else _check_layout(page)
        page.set_viewport_size(size)
        page.emulate_media(color_scheme="light")
        page.wait_for_timeout(1000)
    screenshot(page, name)
    _check_layout(page)
    if not page.evaluate("'axe' in window"):
        page.evaluate((ROOT / "node_modules/axe-core/axe.min.js").read_text("utf-8"))
    violations = page.evaluate(_AXE)
    serious = [
        violation for violation in violations if violation["impact"] in ("serious", "critical")
    ]
    assert not serious, [
        (violation["id"], violation["nodes"][0]["html"][:200]) for violation in serious
    ]


def _check_layout(page):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not page.evaluate(_CLIPPED_FIGURES)
    if page.viewport_size["width"] < 640:
        clipped = page.evaluate(_CLIPPED_RESULT_TABLES)
        assert not clipped, clipped


def open_tab(page, name):
    """Show one of a project's analyses."""
    page.get_by_role("tab", name=name).click()


def upload_to_new_project(page, name, paths):
    """Create a project from the list of projects, and choose files for it."""
    page.get_by_label("Project name").fill(name)
    page.get_by_role("button", name="Create project").click()
    choose_files(page, paths)


def new_project(page, name, paths):
    """Create a project of motion capture files, and wait until a study can be started."""
    upload_to_new_project(page, name, paths)
    expect(page.get_by_role("button", name="Start study")).to_be_visible()


def start_study(page, **settings):
    """Press the button. The settings replace the form's, so that the study is soon done."""
    page.route(
        "**/api/v1/jobs",
        lambda route: route.continue_(post_data=route.request.post_data_json | settings),
        times=1,
    )
    page.get_by_role("button", name="Start study").click()


def click_at(plot, x, y):
    """Click a place that is given in a Plotly figure's own units."""
    plot.scroll_into_view_if_needed()
    left, top = plot.evaluate(
        "({_fullLayout: l}, at) => [l.xaxis, l.yaxis].map((a, i) => a._offset + a.l2p(at[i]))",
        [x, y],
    )
    plot.click(position={"x": left, "y": top})


def maps_of(page):
    """Return the figure that has a flat map of each segment."""
    return page.get_by_role("img", name="Maps of all sensors")


class ShankCell:
    """A site of the last shank's map. Plotly draws those as one image, so it has no element."""

    def __init__(self, page, ring, position):
        self.maps, self._site = maps_of(page), [ring, position]

    def place(self):
        self.maps.scroll_into_view_if_needed()
        return self.maps.evaluate(_PLACE_OF_CELL, self._site)

    def hover(self):
        self.maps.hover(position={axis: self.place()[axis] for axis in "xy"})

    def click(self):
        self.hover()
        self.maps.page.wait_for_timeout(100)  # Plotly looks under the pointer every 50 ms.
        self.maps.page.mouse.down()
        self.maps.page.mouse.up()


def site_figure(page):
    """Return the first figure in the selected site's panel, without its unit."""
    panel = page.get_by_role("region", name="Selected sensor")
    return float(panel.get_by_role("definition").first.text_content().split()[0])


def choose_files(page, paths):
    """Add files to the project that is open."""
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(paths)


def downloaded(page, control):
    """Click a control, and return the download that it starts."""
    with page.expect_download() as download:
        control.click()
    return download.value


def drawn(page, action=None, *, timeout_ms=TIMEOUT_MS):
    """Do something in the explorer, and wait until all that follows from it is on screen."""
    if action:
        page.evaluate("performance.clearMeasures()")
        action()
    failure = page.evaluate(_UNTIL_DRAWN, timeout_ms)
    assert not failure, failure


def drawn_after_job(page, action=None):
    """Do as ``drawn`` does, where a job has to run first."""
    drawn(page, action, timeout_ms=JOB_TIMEOUT_MS)
