"""This version against the first release, on whole cohorts and in the browser."""

import shutil
import statistics
import subprocess
import sys
import tarfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from playwright.sync_api import sync_playwright

from benchmarks import explorer
from benchmarks.printing import print_table
from benchmarks.processes import Cost, cost_of
from tests.serving import ended, served

RELEASE = "add7c1a"
DETECTORS = ("a1", "a2a", "a2b", "a2c", "gyro-peaks", "learned", "learned-population")
"""Those that the release has."""
_ROOT = Path(__file__).parents[1]
_COMMAND = (sys.executable, "-P", "-m", "imuatlas_server")


@dataclass(frozen=True)
class Version:
    """The source of one version, and a folder for what it writes."""

    source: Path
    scratch: Path

    def variables(self) -> dict[str, str]:
        """Return the environment in which it runs, with a folder of compiled kernels of its own."""
        path = ":".join(str(self.source / part) for part in ("", "backend", "worker"))
        return {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(self.scratch / "kernels")}

    @classmethod
    def current(cls, scratch: Path) -> Self:
        """Return the version in this checkout."""
        return cls(_ROOT, scratch / "now")

    def run(self, command: str, source: Path, *options: str, **variables: str) -> Cost:
        """Run a command. A second run on the same file finds what the first one cached."""
        arguments = command, source, "--out", self.scratch / source.stem, *options
        return cost_of(*arguments, command=_COMMAND, **self.variables(), **variables)

    def study(self, manifest: Path) -> Cost:
        """Run a study with the detectors that both versions have."""
        return self.run("study", manifest, *(f"--detector={name}" for name in DETECTORS))

    def demo_s(self) -> float:
        """Return the time from a new server's start to the end of its demo study."""
        started, data = time.perf_counter(), self.scratch / "demo"
        with served(data, "--demo", command=_COMMAND, **self.variables()) as (_, client):
            while not (jobs := client.get("/jobs").json()["items"]):
                time.sleep(0.1)
            assert ended(client, jobs[0])["state"] == "succeeded"
            seconds = time.perf_counter() - started
        shutil.rmtree(data)
        return seconds

    def browser_ms(self, manifest: Path) -> dict[str, float]:
        """Return the median times of a link in a new browser and of a switch of view."""
        serving = served(self.scratch / "data", command=_COMMAND, **self.variables())
        with serving as (_, client), sync_playwright() as playwright:
            times_ms = explorer.measure(playwright, client, explorer.submit(client, manifest))
        # The release draws the 3D body in a stage of its own, after the maps.
        switch_ms = times_ms.get(("switch", "body")) or times_ms["switch", "maps"]
        return {
            "link": statistics.median(times_ms["link", "maps"]),
            "switch": statistics.median(switch_ms),
        }


def first_release(scratch: Path) -> Version:
    """Unpack the first release from the repository's history."""
    archive = scratch / "release.tar"
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=_ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(scratch / "source", filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", scratch / "source"], check=True)
    return Version(scratch / "source", scratch / "release")


def print_comparison(data: Path, scratch: Path) -> None:
    """Run the same work with both versions, one after the other, and print the ratios."""
    measured: dict[str, list[float]] = {}
    for version in (first_release(scratch), Version.current(scratch)):
        version.scratch.mkdir()
        first_demo_s = version.demo_s()  # This compiles the kernels for all that follows.
        version.study(data / "overground.toml")
        running, browser_ms = (
            version.study(data / "running.toml"),
            version.browser_ms(data / "treadmill.toml"),
        )
        rows = {
            "`running.toml`, nothing cached, s": running.seconds,
            "… its peak memory, MB": running.peak_mb,
            "`overground.toml`, bodies cached, s": version.study(data / "overground.toml").seconds,
            "The demo, from a new installation's start, s": first_demo_s,
            "… with the kernels compiled, s": version.demo_s(),
            "A new browser, to the maps, ms": browser_ms["link"],
            "A switch of view, to the 3D body, ms": browser_ms["switch"],
        }
        for name, value in rows.items():
            measured.setdefault(name, []).append(value)
    print_table(
        ["Work", "First release", "Now", "Ratio"],
        [
            [name, f"{old:.0f}", f"{new:.0f}", f"{old / new:.1f}"]
            for name, (old, new) in measured.items()
        ],
    )
