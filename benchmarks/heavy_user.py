"""How long other users' requests take while one user does the costliest things. See `load`."""

import random
import shutil
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import openpyxl
from openpyxl.styles import Font

from imuatlas.body.markers import orient
from imuatlas.demo.cohort import WALKERS, write_recording
from imuatlas.formats.reading import read_capture
from imuatlas.formats.writing import write_trc
from imuatlas.recordings.body_dimensions import landmark_distances_m
from imuatlas.recordings.file_info import FileInfo, read_file_info
from imuatlas.recordings.traits import traits_of_markers
from imuatlas_server.store.uploads import add_file
from tests.deployments import Embedded
from tests.serving import ended, submit_study

Request = tuple[str, dict[str, object]]

_CLIENTS, _PAUSE_S = 10, (0.4, 1.6)
_SHORTEST_PHASE_S, _WALK_FRAMES = 4, 350
_DETECTORS = ["a1", "a2a", "a2c", "gyro-peaks"]

LABELS = [
    "Beside one heavy user: 95th percentile of the others' response time",
    "… while the workbook and the wide CSV are uploaded",
    "… while the recordings are paired",
    "… while the sweep is submitted",
    "… while the sweep runs and is listed",
    "… requests that failed",
    "Pairing",
    "Submitting the sweep",
    "Another user's study: alone → beside the sweep",
]


@dataclass(frozen=True)
class Inputs:
    """The generated files of the measurement."""

    ordinary: list[Path]
    """One recording, for the other users' study."""
    awkward: list[Path]
    walks: dict[Path, FileInfo]


def write_inputs(folder: Path, recordings: int) -> Inputs:
    """Write the awkward tables, and walks that are each stretched to another size and pace."""
    entry = write_recording(folder, "G6", "walk", WALKERS["G6"], 10, [1])
    ordinary = [folder / entry[role] for role in ("markers", "static", "forces")]
    with ProcessPoolExecutor(2) as pool:
        halves = range(0, recordings, 2), range(1, recordings, 2)
        even, odd = pool.map(partial(_write_walks, ordinary[0]), halves)
    return Inputs(ordinary, _write_awkward_tables(folder), even | odd)


def measure(
    lab: Embedded,
    inputs: Inputs,
    sweep_size: int,
    next_visit: Callable[[random.Random, str, str], list[Request]],
) -> list[str]:
    """Return a figure for each of `LABELS`. ``next_visit`` takes a job's and a project's id."""
    heavy, other = lab.user("heavy"), lab.client
    study = submit_study(other, inputs.ordinary, detectors=_DETECTORS)
    cohort_id = _project_with(lab, heavy, inputs.walks)
    tables_id = heavy.post("/projects", json={"name": "Tables"}).json()["id"]
    _succeeded(other, study)
    again = {"kind": "study", "project_id": study["project_id"], "based_on": study["id"]}
    sweep = {
        "job": {"kind": "study", "project_id": cohort_id},
        "parameter": "seed",
        "values": list(range(sweep_size)),
    }

    def short_study_s() -> float:
        start = time.perf_counter()
        _succeeded(other, other.post("/jobs", json=again | {"detectors": ["a1"]}).json())
        return time.perf_counter() - start

    def upload_awkward_tables() -> None:
        for path in inputs.awkward:  # The name is new each time, so that it is read each time.
            route = f"/projects/{tables_id}/files/{time.monotonic_ns()}{path.suffix}"
            status = heavy.put(route, content=path.read_bytes()).status_code
            assert status in (201, 422), status

    alone_s = short_study_s()
    with _browsing(lab, study, next_visit) as (enter_phase, times_ms, errors):
        until = enter_phase("uploading") + _SHORTEST_PHASE_S
        while time.perf_counter() < until:
            upload_awkward_tables()
        pairing_at = enter_phase("pairing")
        paired = heavy.post(f"/projects/{cohort_id}/recordings/match").raise_for_status().json()
        submitting_at = enter_phase("submitting")
        heavy.post("/batches", json=sweep).raise_for_status()
        running_at = enter_phase("running")
        with ThreadPoolExecutor(1) as pool:
            beside = pool.submit(short_study_s)
            while not beside.done() or time.perf_counter() < running_at + _SHORTEST_PHASE_S:
                heavy.get("/jobs").raise_for_status()
                time.sleep(1)
    if heavy.get("/jobs", params={"state": "failed", "limit": 1}).json()["total"]:
        raise RuntimeError("Jobs of the sweep failed, so the workers were not kept busy.")
    heavy.delete(f"/projects/{cohort_id}").raise_for_status()
    everything = [ms for phase in times_ms.values() for ms in phase]
    return [
        f"{_percentile(everything)}, the slowest {max(everything):.0f} ms",
        *(_percentile(times_ms[p]) for p in ("uploading", "pairing", "submitting", "running")),
        f"{len(errors)} in {len(everything)}",
        f"{submitting_at - pairing_at:.1f} s for {len(paired):,} recordings",
        f"{running_at - submitting_at:.1f} s for {sweep_size} studies of all of them",
        f"{alone_s:.1f} → {beside.result():.1f} s",
    ]


@contextmanager
def _browsing(
    lab: Embedded,
    study: dict[str, str],
    next_visit: Callable[[random.Random, str, str], list[Request]],
) -> Iterator[tuple[Callable[[str], float], dict[str, list[float]], list[str]]]:
    """Let clients read and write. Yield a function that starts a phase, the times, and errors."""
    times_ms, errors, stop, phases = defaultdict(list), [], threading.Event(), ["uploading"]

    def enter_phase(name: str) -> float:
        phases.append(name)
        return time.perf_counter()

    def timed(send: Callable[[], httpx.Response]) -> None:
        phase, start = phases[-1], time.perf_counter()
        try:
            send().raise_for_status()
        except httpx.HTTPError as error:
            errors.append(str(error))
        times_ms[phase].append(1000 * (time.perf_counter() - start))

    def browse(number: int, client: httpx.Client) -> None:
        rng, project = random.Random(number), f"/projects/{study['project_id']}"
        while not stop.wait(rng.uniform(*_PAUSE_S)):
            for path, query in next_visit(rng, study["id"], study["project_id"]):
                timed(partial(client.get, path, params=query))
            if rng.random() < 0.3:  # Only a change has to wait for the database's write lock.
                timed(partial(client.patch, project, json={"description": str(rng.random())}))

    for seed in range(20):  # The first figure of each kind pays for imports.
        for path, query in next_visit(random.Random(seed), study["id"], study["project_id"]):
            lab.client.get(path, params=query)
    clients = [lab.client_with(lab.client.headers) for _ in range(_CLIENTS)]
    with ThreadPoolExecutor(_CLIENTS) as pool:
        browsing = pool.map(browse, range(_CLIENTS), clients)
        try:
            yield enter_phase, times_ms, errors
        finally:
            stop.set()
        list(browsing)


def _percentile(times_ms: list[float]) -> str:
    return (
        f"{np.percentile(times_ms, 95):.0f} ms (n = {len(times_ms)})" if times_ms else "no request"
    )


def _succeeded(client: httpx.Client, job: dict[str, str]) -> None:
    if (job := ended(client, job))["state"] != "succeeded":
        raise RuntimeError(f"A study failed: {job['error']}")


def _project_with(lab: Embedded, owner: httpx.Client, walks: dict[Path, FileInfo]) -> str:
    """Return a project with the walks as uploading leaves them, without reading each again."""
    project_id = owner.post("/projects", json={"name": "Cohort"}).json()["id"]
    with lab.store() as store, store.session() as session:
        for path, facts in walks.items():
            copy = Path(shutil.copy(path, lab.folder))
            add_file(session, store.folders, project_id, copy, read=lambda *_, f=facts, **__: f)
        session.commit()
    return project_id


def _write_walks(original: Path, numbers: range) -> dict[Path, FileInfo]:
    """Write parts of a walk, each stretched to another size and pace, and return what they hold."""
    walk, template = orient(original.name, read_capture(original).markers), read_file_info(original)
    walks = {}
    for number in numbers:
        rng = np.random.default_rng(number)
        first = rng.integers(len(walk.time_s) - _WALK_FRAMES)
        rate_hz = int(rng.integers(45, 56))
        part = replace(
            walk,
            time_s=np.arange(_WALK_FRAMES // 2) / rate_hz,
            positions_m=walk.positions_m[first : first + _WALK_FRAMES : 2]
            * rng.uniform(0.93, 1.07, 3),
        )
        path = original.with_name(f"P{number:04}_walk.trc")
        paths_m = dict(zip(part.names, part.positions_m.transpose(1, 0, 2), strict=True))
        write_trc(path, "Generated by IMU Atlas", part.time_s, paths_m)
        walks[path] = template.model_copy(  # Reading a thousand files back would take a minute.
            update={
                "span_s": (0.0, float(part.time_s[-1])),
                "rate_hz": float(rate_hz),
                "frames": len(part.time_s),
                "distances_m": landmark_distances_m(part),
                "traits": traits_of_markers(part),
            }
        )
    return walks


def _write_awkward_tables(folder: Path) -> list[Path]:
    """Write a workbook with a formatted cell at its far corner, and a CSV with one long row."""
    heading, rows = ["time", "knee_angle_r"], [[n / 100, n % 7] for n in range(14_000)]
    workbook = openpyxl.Workbook()
    for row in (heading, *rows[:1000]):
        workbook.active.append(row)
    workbook.active["XFD1048576"].font = Font(bold=True)
    workbook.save(folder / "corner.xlsx")
    rows[5] += [1] * 10_000
    lines = (",".join(map(str, row)) for row in (heading, *rows))
    (folder / "wide.csv").write_text("\n".join(lines) + "\n")
    return [folder / "corner.xlsx", folder / "wide.csv"]
