"""The 17 runners' study, on the command line and on a server, for ``benchmarks.speed``."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import httpx
from playwright.sync_api import Page, sync_playwright

from benchmarks.explorer import add_project
from benchmarks.printing import print_table
from benchmarks.processes import cost_of
from tests.chromium import QUIET_FLAGS, system_chromium
from tests.serving import served

_RELEASE = "899a10a"
_AS_RELEASED = "--outcome=event_timing", "--sensor=ideal", "--set=whole_body=false"
_NO_SLIP = [f"--set=slip.{name}=0" for name in ("slide_cm", "turn_deg", "tilt_deg")]
_WHAT_IF = {
    "another sensor": {"sensor": "low-cost"},
    "a delay of 100 ms": {"look_ahead_ms": 100},
    "another contact window": {"ic_window_ms": 120},
}


def print_cohort(data: Path, scratch: Path) -> None:
    """Print the time, memory and size of the study with nothing cached, and the release's."""
    archive, source, out = scratch / "release.zip", scratch / "release", scratch / "out"
    subprocess.run(["git", "archive", "--output", archive, _RELEASE], check=True)
    shutil.unpack_archive(archive, source)
    released = os.pathsep.join(str(source / name) for name in ("", "backend", "worker"))

    def study(recordings: str, path: str, *options: str) -> list[float]:
        shutil.rmtree(out, ignore_errors=True)
        command = sys.executable, "-P", "-m", "imuatlas_server", "study"
        cost = cost_of(data / recordings, "--out", out, *options, command=command, PYTHONPATH=path)
        shutil.rmtree(out / "cache")
        size_mb = sum(file.stat().st_size for file in out.rglob("*.*")) / 1e6
        timings_s = json.loads((out / "summary.json").read_text("utf-8"))["timings_s"]
        return [cost.seconds, timings_s["detection"], cost.peak_mb, size_mb]

    for path in (released, ""):  # So that the kernels are compiled.
        study("rbds/RBDS03runT25.c3d", path)
    runs = {
        "The release": study("running.toml", released),
        "The same study": study("running.toml", "", *_AS_RELEASED),
        "… with no misplaced sensors": study("running.toml", "", *_AS_RELEASED, *_NO_SLIP),
        "The defaults": study("running.toml", ""),
    }
    first = runs["The release"]
    print_table(
        ["Study (and against the release)", "Time, s", "In detection", "Peak MB", "Result, MB"],
        [
            [name, *(f"{v:.0f} ({v / base:.2f})" for v, base in zip(run, first, strict=True))]
            for name, run in runs.items()
        ],
    )


def print_server(data: Path, scratch: Path) -> None:
    """Print how soon the page shows a first map and the result, with two workers and with one."""
    times_s = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=system_chromium(), args=QUIET_FLAGS)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        for workers, changes in ((2, _WHAT_IF), (1, {})):
            cores = dict.fromkeys(("IMUATLAS_CONCURRENCY", "IMUATLAS_THREADS"), str(workers))
            with served(scratch / f"data-{workers}", **cores) as (_, client):
                project = add_project(client, data / "running.toml")
                _wait_until_idle(client)
                page.goto(f"{client.address}/#/projects/{project}")
                page.get_by_role("button", name="Start study").click()
                times_s[f"First run, {workers} single-core workers"] = _follow(page)
                base = {"project_id": project, "based_on": page.url.split("/")[-1].split("?")[0]}
                for name, change in changes.items():
                    page.goto("about:blank")
                    job = client.post("/jobs", json={"kind": "study", **base, **change}).json()
                    page.goto(f"{client.address}/#/jobs/{job['id']}")
                    times_s[f"What if: {name}"] = _follow(page)
    whole_s = next(iter(times_s.values()))[1]
    print_table(
        ["Study (and against the first's end)", "First map, s", "Finished, s"],
        [[name, *(f"{s:.0f} ({s / whole_s:.2f})" for s in own)] for name, own in times_s.items()],
    )


def _wait_until_idle(client: httpx.Client) -> None:
    """Wait for the server's own first work, and for any check of the uploads."""
    time.sleep(10)
    while any(not job["finished_at"] for job in client.get("/jobs").json()["items"]):
        time.sleep(1)


def _follow(page: Page) -> list[float]:
    """Return the seconds until the provisional maps, and until the finished study's."""
    started, seconds = time.perf_counter(), []
    for selector in ("[aria-label='Provisional answer'] .main-svg", ".ranking table"):
        page.locator(selector).first.wait_for(timeout=1_000_000)
        seconds.append(time.perf_counter() - started)
    return seconds
