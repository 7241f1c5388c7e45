"""How soon the explorer answers: ``python -m benchmarks.explorer DATA_FOLDER``.

Times run from the user's action until the browser has painted, on views not seen before.
"""

import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path

import httpx
from playwright.sync_api import Page, Playwright, sync_playwright

from benchmarks.printing import print_table
from imuatlas import read_manifest
from tests.chromium import QUIET_FLAGS, SOFTWARE_GL, system_chromium
from tests.serving import ended, served, submit_study

ROWS = {
    ("link", "answer"): "Link in a new browser, to the recommendation",
    ("link", "maps"): "… to the flat maps and the 3D body",
    ("link", "all"): "… to the whole page",
    ("open", "maps"): "Click on a study, to the recommendation, maps and body",
    ("open", "all"): "… to the whole page",
    ("switch", "maps"): "Switch of view, to the flat maps and the 3D body",
    ("sensor", "sensor"): "Another sensor, to its signals and histogram",
}
_NOTE_ACTIONS = """for (const kind of ["click", "change"])
    addEventListener(kind, () => { window.actedAt = performance.now(); }, true)"""
_STAGE_ENDS = """Object.fromEntries(performance.getEntriesByType("measure")
    .map((m) => [m.name, m.startTime + m.duration - (window.actedAt ?? 0)]))"""


def add_project(client: httpx.Client, manifest: Path) -> str:
    """Upload a manifest's recordings to a new project, and return its id."""
    project = client.post("/projects", json={"name": manifest.stem}).json()["id"]
    for recording in read_manifest(manifest).recordings:
        files = {
            role: client.post(
                f"/projects/{project}/files", files={"file": (p.name, p.read_bytes())}
            )
            for role, p in recording.files().items()
        }
        body = recording.model_dump(include={"participant", "affected_side", "height_m"})
        body["files"] = {role: answer.json()["id"] for role, answer in files.items()}
        client.post(f"/projects/{project}/recordings", json=body).raise_for_status()
    return str(project)


def measure(
    playwright: Playwright, client: httpx.Client, job: dict[str, str]
) -> dict[tuple[str, str], list[float]]:
    """Return the times in ms by action and stage, with the keys of ``ROWS``."""
    times_ms, address = defaultdict(list), client.address
    browser = playwright.chromium.launch(
        executable_path=system_chromium(), args=[*QUIET_FLAGS, SOFTWARE_GL]
    )

    def open_page() -> Page:
        for context in browser.contexts:
            context.close()
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.add_init_script(_NOTE_ACTIONS)
        return page

    def timed(kind: str, action: Callable[..., object], *arguments: str) -> None:
        page.wait_for_timeout(400)
        page.evaluate("performance.clearMeasures()")
        action(*arguments)
        for stage, end_ms in _stage_ends(page).items():
            times_ms[kind, stage].append(end_ms)

    for _ in range(3):
        page = open_page()
        timed("link", page.goto, f"{address}/#/jobs/{job['id']}")
        page = open_page()
        page.goto(f"{address}/#/projects/{job['project_id']}")
        page.wait_for_timeout(2000)  # As long as it takes to find the study.
        timed("open", page.get_by_role("link", name="Study of").click)
    shown = page.get_by_role("group", name="Shown")
    detectors = "a2a", "learned", "a2b", "learned-population", "a2c"
    for detector, event in product(detectors, ("TO", "MSt", "MSw", "IC")):
        if event == "TO":
            timed("switch", shown.get_by_label("Detector").select_option, detector)
        timed("switch", shown.get_by_label("Event").select_option, event)
    for position in range(2, 8):
        timed("sensor", page.get_by_label("Position", exact=True).select_option, str(position))
    browser.close()
    return dict(times_ms)


def time_what_if(walk: Path, detectors: Sequence[str], scratch: Path) -> list[float]:
    """Return the seconds from "Run again" to the new maps, for some changes of the IC window."""
    seconds = []
    with served(scratch / "what-if") as (_, client), sync_playwright() as playwright:
        job = ended(client, submit_study(client, [walk], detectors=detectors))
        browser = playwright.chromium.launch(executable_path=system_chromium(), args=QUIET_FLAGS)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.add_init_script(_NOTE_ACTIONS)
        page.goto(f"{client.address}/#/jobs/{job['id']}")
        _stage_ends(page)
        for window_ms in range(100, 150, 10):
            page.get_by_role("button", name="What if").click()
            window = page.get_by_role("dialog").get_by_label("Contact window")
            window.evaluate("(input) => { input.closest('details').open = true; }")
            window.fill(str(window_ms))
            page.evaluate("performance.clearMeasures()")
            page.get_by_role("button", name="Run again").click()
            seconds.append(_stage_ends(page)["maps"] / 1000)
    return seconds


def _stage_ends(page: Page) -> dict[str, float]:
    while "all" not in (ends := page.evaluate(_STAGE_ENDS)):
        page.wait_for_timeout(500)
    return ends


def print_times(times_ms: dict[tuple[str, str], list[float]]) -> None:
    """Print what ``measure`` returned."""
    rows = [
        [words, f"{statistics.median(times_ms[key]):.0f} ({max(times_ms[key]):.0f})"]
        for key, words in ROWS.items()
    ]
    print_table(["Action, and what is painted", "Median (and longest), ms"], rows)


def main(data: Path, scratch: Path) -> None:
    """Run a study on a server, time the explorer, and print the table."""
    with served(scratch / "data") as (_, client), sync_playwright() as playwright:
        body = {"kind": "study", "project_id": add_project(client, data / "treadmill.toml")}
        job = ended(client, client.post("/jobs", json=body).json())
        print_times(measure(playwright, client, job))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
