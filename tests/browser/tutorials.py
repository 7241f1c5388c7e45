"""The steps of both tutorials. ``python -m tests.browser.tutorials DATA`` renews their pictures."""

import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.driving import ROOT, TIMEOUT_MS, ShankCell, downloaded, drawn, drawn_after_job
from tests.chromium import QUIET_FLAGS, SOFTWARE_GL, system_chromium
from tests.serving import served


class Tutorial:
    """A tutorial's text. Each use of ``next`` takes the next label that it prints in bold."""

    def __init__(self, name):
        self.text = (ROOT / "docs" / f"tutorial-{name}.md").read_text("utf-8")
        self.labels = re.findall(r"\*\*(.+?)\*\*", self.text)

    def next(self):
        return self.labels.pop(0)


def designer(page, address, folder, picture):
    """Follow it, and return what the compiled example prints. ``picture`` gets each figure."""
    tutorial = Tutorial("designer")
    drawn(page, lambda: page.goto(address))
    picture("atlas", page.locator(".card.atlas"))
    drawn(
        page, lambda: page.get_by_label(tutorial.next(), exact=True).select_option("event_timing")
    )
    for _ in ("hardware", "delay"):
        drawn(page, page.get_by_role("radio", name=tutorial.next()).click)
    page.locator("summary", has_text=tutorial.next()).click()
    drawn(page, page.get_by_label(tutorial.next(), exact=True).click)
    page.keyboard.press("Escape")
    answer = page.get_by_role("region", name="Recommendation")
    expect(answer.get_by_role("heading")).to_contain_text(re.compile("shank", re.IGNORECASE))
    picture("designer-answer", page.locator(".card.atlas"))
    drawn(page, ShankCell(page, 7, 13).click)
    picture("designer-maps", page.get_by_role("region", name="Maps"))
    archive = downloaded(page, answer.get_by_role("button", name=tutorial.next()).first)
    with zipfile.ZipFile(archive.path()) as files:
        files.extractall(folder)
    assert not tutorial.labels
    (commands,) = re.findall(r"```sh\n(.*?)```", tutorial.text, re.DOTALL)
    return subprocess.check_output(["sh", "-ec", commands], cwd=folder, text=True)


def lab(page, address, recordings, picture):
    """Follow it with a folder of recordings, and return the saved figure and the report."""
    tutorial = Tutorial("lab")
    drawn(page, lambda: page.goto(address))
    page.get_by_role("link", name=tutorial.next()).click()
    page.get_by_label(tutorial.next()).fill("Two speeds")
    page.get_by_role("button", name=tutorial.next()).click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=tutorial.next()).click()
    chooser.value.set_files(recordings)
    for word, condition in {"C4": "preferred", "C5": "fast"}.items():
        page.get_by_label(f" files with {word}").fill(condition)
    picture("lab-recordings", page.get_by_role("region", name="Recordings").first)
    page.get_by_role("button", name=tutorial.next()).click()
    drawn_after_job(page, page.get_by_role("button", name=tutorial.next()).click)
    picture("lab-answer", page.get_by_role("region", name="Recommendation"))
    for start in ("Initial contact", "nMAE"):
        control = page.get_by_role("group", name="Shown").get_by_label(tutorial.next(), exact=True)
        value = control.get_by_role("option", name=re.compile(f"^{start}(?! and)")).get_attribute(
            "value"
        )
        drawn(page, lambda control=control, value=value: control.select_option(value))
    figure = downloaded(page, page.get_by_role("button", name=f"Save as {tutorial.next()}: Maps"))
    picture("lab-maps", page.get_by_role("region", name="Maps"))
    page.get_by_text(tutorial.next(), exact=True).click()
    report = downloaded(page, page.get_by_role("link", name=tutorial.next()))
    assert not tutorial.labels
    return figure.path().read_text("utf-8"), report.path().read_text("utf-8")


def save_picture(name, element):
    """Write a picture of the manual."""
    element.page.mouse.move(0, 0)
    path = ROOT / "docs" / "pictures" / f"{name}.png"
    shortened = ".ranking { display: none }" if name == "atlas" else ""
    element.screenshot(path=path, style=".toolbar { position: static }" + shortened)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as scratch,
        served(Path(scratch, "data")) as (_, client),
        sync_playwright() as playwright,
    ):
        flags = [*QUIET_FLAGS, SOFTWARE_GL]
        browser = playwright.chromium.launch(executable_path=system_chromium(), args=flags)
        tab = browser.new_page(viewport={"width": 1300, "height": 900})
        tab.set_default_timeout(TIMEOUT_MS)
        designer(tab, client.address, Path(scratch, "detector"), save_picture)
        lab(tab, client.address, Path(sys.argv[1], "schreiber").resolve(), save_picture)
