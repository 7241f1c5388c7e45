"""A shared server under load, on loopback: ``python -m benchmarks.load DATA_FOLDER``."""

import argparse
import contextlib
import os
import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks import heavy_user
from benchmarks.printing import print_table
from imuatlas.client import Client, Project
from imuatlas.runtime.isolation import memory_bytes
from tests.deployments import DEPLOYMENTS, Embedded
from tests.serving import wait_for

_CLIENTS, _BROWSING_S, _PAUSE_S = 50, 45, (2, 8)
_QUEUED = 200
_QUICK = ["a1", "a2a", "a2c", "gyro-peaks"]
_SMALL_GRID = {"thigh": {"rings": 0}, "shank": {"rings": 1}, "shoe": {"positions": [0, 0, 0]}}


def client_of(lab: Embedded) -> Client:
    """Return a client that is signed in as the deployment's first user."""
    return Client(lab.address, lab.client.headers["authorization"].removeprefix("Bearer "))


def new_project(client: Client, manifest: Path) -> Project:
    """Return a project with a manifest's recordings."""
    project = client.create_project(manifest.stem)
    project.upload_manifest(manifest)
    return project


def one_walk(client: Client, data: Path) -> Project:
    """Return a project with a single treadmill recording."""
    project = client.create_project("One walk")
    project.upload(data / "wbds" / "WBDS42walkT03.c3d")
    return project


def next_visit(rng: random.Random, job_id: str, project_id: str) -> list[heavy_user.Request]:
    """Return the requests behind one action on the page."""
    here = f"/jobs/{job_id}"
    score_key = {
        "detector": rng.choice(_QUICK[1:]),
        "event": rng.choice(["IC", "MSt", "TO", "MSw"]),
    }
    site = {"side": "left", "segment": "shank", "ring": rng.randint(1, 12)}
    sensor = score_key | site | {"position": rng.randint(1, 16)}
    lists = [f"/projects/{project_id}/{part}" for part in ("files", "recordings")]
    return rng.choice(
        [
            [("/projects", {}), ("/jobs", {})],
            [*((path, {}) for path in lists), ("/jobs", {"project_id": project_id})],
            [(here, {}), (f"{here}/recommendation", {}), (f"{here}/detectors", {})],
            [(f"{here}/figures/{name}", score_key) for name in ("maps", "body")],
            [(f"{here}/figures/{name}", sensor) for name in ("signals", "errors", "ring")],
        ]
    )


def browse_while_busy(lab: Embedded, data: Path) -> list[str]:
    """Measure response times and errors while many clients browse and studies run."""
    client = client_of(lab)
    project = new_project(client, data / "treadmill.toml")
    job = project.study(detectors=_QUICK).wait(progress=False)
    busy = project.sweep("seed", range(8), sensor="research-grade")
    clients = [lab.client_with(lab.client.headers) for _ in range(_CLIENTS)]  # These never retry.
    times_ms, errors, until = [], [], time.monotonic() + _BROWSING_S

    def browse(number: int) -> None:
        rng = random.Random(number)
        time.sleep(rng.uniform(0, _PAUSE_S[1]))
        while time.monotonic() < until:
            for path, query in next_visit(rng, job.id, project.id):
                start = time.perf_counter()
                try:
                    clients[number].get(path, params=query).raise_for_status()
                except httpx.HTTPError as error:
                    errors.append(f"{path}: {error}")
                times_ms.append(1000 * (time.perf_counter() - start))
            time.sleep(rng.uniform(*_PAUSE_S))

    with ThreadPoolExecutor(_CLIENTS) as pool:
        list(pool.map(browse, range(_CLIENTS)))
    unfinished = [study for study in busy if not study.refresh().facts["finished_at"]]
    if not unfinished:
        raise RuntimeError("The jobs ran out before the browsing did.")
    for study in unfinished:
        study.cancel()
    print(*set(errors), sep="\n", end="", file=sys.stderr)
    median, p95 = np.percentile(times_ms, [50, 95])
    return [f"{p95:.0f} ms (median {median:.0f})", f"{len(errors)} in {len(times_ms)}"]


def drain_queue(lab: Embedded, data: Path) -> list[str]:
    """Measure how many of a long queue of jobs succeed, and whether the worker's memory grows."""
    project = one_walk(client_of(lab), data)
    first = project.study(detectors=["gyro-peaks"], grid=_SMALL_GRID).wait(progress=False)
    jobs = [project.study(based_on=first.id, seed=seed) for seed in range(_QUEUED)]
    worker, worker_mb, all_mb = lab.worker(), [], []
    for job in jobs:
        wait_for(lambda job=job: job.refresh().facts["finished_at"])
        worker_mb.append(worker.memory_info().rss / 1e6)
        all_mb.append(memory_bytes(worker) / 1e6)

    def ends(values_mb: list[float]) -> str:
        return f"{max(values_mb[:50]):.0f} → {max(values_mb[-50:]):.0f} MB"

    succeeded = sum(job.state == "succeeded" for job in jobs)
    return [f"{succeeded} of {_QUEUED}", ends(worker_mb), ends(all_mb)]


def second_worker(lab: Embedded, data: Path) -> list[str]:
    """Each worker is pinned to a core. Each study is in a new project, so nothing is cached."""
    client, seconds = client_of(lab), []
    variables = os.environ | lab.variables | {"IMUATLAS_CONCURRENCY": "1", "IMUATLAS_THREADS": "1"}
    small = one_walk(client, data)
    with lab.without_workers(), contextlib.ExitStack() as workers:
        for count, core in enumerate(psutil.Process().cpu_affinity()[:2], start=1):
            command = lab.runnable(["imuatlas", "worker", "--queue", "studies"])
            worker = workers.enter_context(psutil.Popen(command, env=variables))
            workers.callback(worker.terminate)
            worker.cpu_affinity([core])
            wait_for(lambda count=count: lab.health()["workers"]["studies"] == count)
            for job in small.sweep("seed", range(2 * count), grid=_SMALL_GRID):
                job.wait(progress=False)  # So that each has done its imports.
            project = new_project(client, data / "treadmill.toml")
            start = time.perf_counter()
            project.study(sensor="research-grade").wait(progress=False)
            seconds.append(time.perf_counter() - start)
    return [f"{seconds[0] / seconds[1]:.2f} × ({seconds[0]:.0f} s and {seconds[1]:.0f} s)"]


_LABELS = {
    "browse_while_busy": ["50 clients browse: 95th percentile", "… errors"],
    "drain_queue": [
        "Queued jobs that succeed",
        "… the worker's peak memory, first and last 50",
        "… with its children",
    ],
    "second_worker": ["Two single-core workers against one"],
    "heavy_user": heavy_user.LABELS,
}


def main() -> None:
    """Run the measurements that are named, or all, on each deployment and print a table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("only", nargs="*", help=f"any of {', '.join(_LABELS)}")
    parser.add_argument("--recordings", type=int, default=1000, help="of the heavy user")
    parser.add_argument("--sweep", type=int, default=200, help="studies of the heavy user")
    options = parser.parse_args()
    if unknown := set(options.only) - set(_LABELS):
        parser.error(f"There is no measurement {min(unknown)}.")
    names = [name for name in _LABELS if name in options.only or not options.only]
    measures = {
        measure.__name__: partial(measure, data=options.data)
        for measure in (browse_while_busy, drain_queue, second_worker)
    }
    columns = []
    with tempfile.TemporaryDirectory() as generated:
        if "heavy_user" in names:
            inputs = heavy_user.write_inputs(Path(generated), options.recordings)
            measures["heavy_user"] = partial(
                heavy_user.measure, inputs=inputs, sweep_size=options.sweep, next_visit=next_visit
            )
        for deployment in DEPLOYMENTS:
            with tempfile.TemporaryDirectory() as folder, deployment(Path(folder)) as lab:
                columns.append([cell for name in names for cell in measures[name](lab)])
    labels = [label for name in names for label in _LABELS[name]]
    print_table(["What", "SQLite", "Redis and PostgreSQL"], zip(labels, *columns, strict=True))


if __name__ == "__main__":
    main()
