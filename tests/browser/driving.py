"""Drive the page as a user does. Screenshots go to ``build/screenshots``."""

from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


def review(page, name):
    """Keep a screenshot, and require that nothing sticks out and axe finds nothing serious."""
    page.screenshot(path=ROOT / "build" / "screenshots" / f"{name}.png", full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.evaluate((ROOT / "node_modules/axe-core/axe.min.js").read_text("utf-8"))
    found = page.evaluate("axe.run().then((result) => result.violations)")
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert not serious, [(each["id"], each["nodes"][0]["html"][:200]) for each in serious]


def new_project(page, name, paths):
    page.get_by_label("Project name").fill(name)
    page.get_by_role("button", name="Create project").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(paths)
    expect(page.get_by_role("button", name="Start study")).to_be_visible()


def pixel_of(plot, x, y, axes=("xaxis", "yaxis")):
    """Return where a place in a Plotly figure's own units is drawn."""
    plot.scroll_into_view_if_needed()
    left, top = plot.evaluate(
        "(e, [ids, at]) => ids.map(a => e._fullLayout[a]).map((a, i) => a._offset + a.l2p(at[i]))",
        [axes, [x, y]],
    )
    return {"x": left, "y": top}


def click_at(page, plot, x, y, axes=("xaxis", "yaxis")):
    plot.click(position=pixel_of(plot, x, y, axes))


def downloaded(page, control):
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
        assert page.evaluate("performance.now()") < 5 * PATIENCE_MS
        page.wait_for_timeout(50)
