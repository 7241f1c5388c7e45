"""Memory and waiting times under costly requests: ``python -m benchmarks.costly_requests``.

The study is of one generated walk of ten minutes. Name the ``imuatlas`` programs of several
installations to compare them; the first runs the study.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import httpx
import psutil

from benchmarks.printing import print_table
from benchmarks.processes import IMUATLAS
from imuatlas.demo.cohort import WALKERS, write_recording
from imuatlas.runtime.isolation import memory_bytes
from tests.serving import ended, served, submit_study

Request = tuple[str, dict[str, object]]

_DURATION_S, _AT_ONCE, _POLL_S = 600, 12, 0.05
_ATLAS_DOWNLOAD = "/atlas/walking/detector"


def run_study(program: Path, data_dir: Path) -> None:
    """Leave a finished study of a long walk in a data folder."""
    with tempfile.TemporaryDirectory() as name, served(data_dir, command=[program]) as (_, client):
        client.timeout = None
        entry = write_recording(Path(name), "G6", "walk", WALKERS["G6"], _DURATION_S, [1])
        paths = [Path(name, entry[role]) for role in ("markers", "static", "forces")]
        job = submit_study(client, paths, sensor="research-grade", detectors=["a2a", "learned"])
        if error := ended(client, job)["error"]:
            raise RuntimeError(f"The study failed: {error}")


def cases(job: str) -> dict[str, list[Request]]:
    """Return the requests that are sent at once, by the name of the case."""
    site = {"side": "left", "segment": "shank", "position": 1}
    rings = range(1, _AT_ONCE + 1)
    hundred = [f"left_shank_R{ring}_S{place}" for ring in range(1, 11) for place in range(1, 11)]
    return {
        "12 recommendations": [(f"{job}/recommendation", {"side": "left"})] * _AT_ONCE,
        "12 figures of signals": [(f"{job}/figures/signals", site | {"ring": r}) for r in rings],
        "1 export of 36 million values": [(f"{job}/signals", {"sensor": hundred})],
    }


def measure(server: psutil.Process, client: httpx.Client, requests: Sequence[Request]) -> str:
    """Send requests at once, and a second later ask for the atlas's detector."""

    def seconds_for(path: str, query: dict[str, object], delay_s: float = 0) -> float:
        time.sleep(delay_s)
        start = time.perf_counter()
        client.get(path, params=query, timeout=None).raise_for_status()
        return time.perf_counter() - start

    seconds_for(_ATLAS_DOWNLOAD, {})  # The first pays for imports.
    alone_s = seconds_for(_ATLAS_DOWNLOAD, {})
    sizes: list[Callable[[], int]] = [
        lambda: server.memory_info().rss,
        lambda: memory_bytes(server),
    ]
    peaks = [before := sizes[0](), 0]
    with ThreadPoolExecutor(len(requests) + 1) as pool:
        costly = [pool.submit(seconds_for, *request) for request in requests]
        beside = pool.submit(seconds_for, _ATLAS_DOWNLOAD, {}, 1)
        while wait(costly, _POLL_S).not_done:
            peaks = [max(peak, size()) for peak, size in zip(peaks, sizes, strict=True)]
    return (
        f"{before / 1e9:.2f} → {peaks[0] / 1e9:.2f} GB ({peaks[1] / 1e9:.2f} with children), "
        f"all answered in {max(future.result() for future in costly):.1f} s; "
        f"the atlas's download {alone_s:.1f} → {beside.result():.1f} s"
    )


def main() -> None:
    """Measure each case on a newly started server of each program, and print a table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", type=Path, default=[IMUATLAS])
    parser.add_argument("--data-dir", type=Path, help="keeps the study for the next run")
    options = parser.parse_args()
    programs = [program.absolute() for program in options.programs]
    with tempfile.TemporaryDirectory() as scratch:
        data_dir = (options.data_dir or Path(scratch, "data")).absolute()
        if not data_dir.exists():
            run_study(programs[0], data_dir)
        rows = {name: [name] for name in cases("")}
        for name, row in rows.items():
            for program in programs:
                with served(data_dir, "--no-worker", command=[program]) as (server, client):
                    job = f"/jobs/{client.get('/jobs').json()['items'][0]['id']}"
                    row.append(measure(server, client, cases(job)[name]))
    print_table(["Requests at once", *map(str, options.programs)], rows.values())


if __name__ == "__main__":
    main()
