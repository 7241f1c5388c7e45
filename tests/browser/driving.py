"""Drive the page as a user does. Screenshots go to ``build/screenshots``."""

from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
TIMEOUT_MS = 1_200_000  # A training shares two cores with the other tests.
expect.set_options(timeout=TIMEOUT_MS)


def review(page, name):
    """Keep a screenshot, and require that nothing sticks out and axe finds nothing serious."""
    page.screenshot(path=ROOT / "build" / "screenshots" / f"{name}.png", full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.evaluate((ROOT / "node_modules/axe-core/axe.min.js").read_text("utf-8"))
    violations = page.evaluate("axe.run().then((result) => result.violations)")
    serious = [
        violation for violation in violations if violation["impact"] in ("serious", "critical")
    ]
    assert not serious, [
        (violation["id"], violation["nodes"][0]["html"][:200]) for violation in serious
    ]


def upload_to_new_project(page, name, paths):
    """Create a project from the list of projects, and choose files for it."""
    page.get_by_label("Project name").fill(name)
    page.get_by_role("button", name="Create project").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(paths)


def new_project(page, name, paths):
    """Create a project of motion capture files, and wait until a study can be started."""
    upload_to_new_project(page, name, paths)
    expect(page.get_by_role("button", name="Start study")).to_be_visible()


def pixel_of(plot, x, y, axes=("xaxis", "yaxis")):
    """Return where a place in a Plotly figure's own units is drawn."""
    plot.scroll_into_view_if_needed()
    left, top = plot.evaluate(
        "(e, [ids, at]) => ids.map(a => e._fullLayout[a]).map((a, i) => a._offset + a.l2p(at[i]))",
        [axes, [x, y]],
    )
    return {"x": left, "y": top}


def click_at(plot, x, y, axes=("xaxis", "yaxis")):
    """Click a place that is given in a Plotly figure's own units."""
    plot.click(position=pixel_of(plot, x, y, axes))


def downloaded(page, control):
    """Click a control, and return the download that it starts."""
    with page.expect_download() as download:
        control.click()
    return download.value


def drawn(page, action=None):
    """Do something in the explorer, and wait until all that follows from it is on screen."""
    if action:
        page.evaluate("performance.clearMeasures()")
        action()
    while not page.evaluate("performance.getEntriesByName('all').length"):
        expect(page.get_by_role("alert")).to_have_count(0, timeout=1)
        assert page.evaluate("performance.now()") < 5 * TIMEOUT_MS
        page.wait_for_timeout(50)
