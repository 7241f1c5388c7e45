"""How soon a new installation shows the atlas: ``python -m benchmarks.first_page [PROGRAM]``.

Each run starts ``imuatlas serve --demo`` on an empty data folder, and opens its address in a
browser that is already running. PROGRAM is an installed ``imuatlas``, such as a wheel's.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.printing import print_table
from tests.chromium import QUIET_FLAGS, system_chromium
from tests.serving import served

ROWS = {
    "address": "The server prints its address",
    "answer": "The recommendation is on screen",
    "maps": "… and the flat maps and the 3D body",
    "all": "… and the whole page",
    "server_cpu": "The server's CPU time until its address",
}
_STAGE_ENDS_S = """Object.fromEntries(performance.getEntriesByType("measure")
    .map((m) => [m.name, (performance.timeOrigin + m.startTime + m.duration) / 1000]))"""


def first_page(browser: Browser, command: Sequence[str]) -> dict[str, float]:
    """Return the seconds from the server's start, and its CPU time, with the keys of ``ROWS``."""
    with tempfile.TemporaryDirectory() as folder:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        started = time.time()
        with served(Path(folder, "data"), "--demo", command=command) as (server, client):
            seconds = {"address": time.time() - started, "server_cpu": sum(server.cpu_times()[:2])}
            page.goto(client.address)
            while "all" not in (ends := page.evaluate(_STAGE_ENDS_S)):
                if failures := page.get_by_role("alert").all_text_contents():
                    raise RuntimeError(failures[0])
                page.wait_for_timeout(200)
        page.close()
    return seconds | {stage: end - started for stage, end in ends.items()}


def main() -> None:
    """Time some starts, and print the table."""
    parser = argparse.ArgumentParser(description="Time the first page from the server's start.")
    parser.add_argument("program", nargs="?")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    command = [options.program] if options.program else [sys.executable, "-m", "imuatlas_server"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=system_chromium(), args=QUIET_FLAGS)
        runs = [first_page(browser, command) for _ in range(options.runs)]
    columns = {key: [run[key] for run in runs] for key in ROWS}
    rows = [
        [ROWS[key], f"{statistics.median(seconds):.2f} ({max(seconds):.2f})"]
        for key, seconds in columns.items()
    ]
    print_table(["From the server's start", "Median (and longest), s"], rows)


if __name__ == "__main__":
    main()
