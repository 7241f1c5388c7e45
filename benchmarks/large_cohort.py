"""A study of 170 people, for ``benchmarks.speed``.

They are generated from the 17 runners, by turning each segment a little and scaling the body. The
bodies are fitted once, since that takes the same time for each recording however many there are.
"""

import hashlib
import json
import shutil
import sqlite3
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from scipy.spatial.transform import Rotation

from benchmarks import explorer
from benchmarks.printing import print_table
from benchmarks.processes import cost_of
from imuatlas import StudySpec, read_manifest
from imuatlas.body.motion import PARTS, Poses
from imuatlas.demo.compiling import compile_kernels
from imuatlas.placement.cross_validation.partitions import SensorPartition
from imuatlas.recordings.processing import ProcessedRecording, process_recordings
from imuatlas.recordings.traits import Traits
from imuatlas.runtime.child_pool import native_children
from imuatlas.runtime.memory import reuse_freed_memory
from imuatlas.runtime.parallel import cores, use_cores
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.types import silent
from imuatlas.workflows.study import detect_partition, finish_study
from tests.serving import SMALL_GRID, ended, served, submit_study

_WORKERS = (2, 8, 32)
_SERIAL_STAGES = ("signals", "writing", "recommendation", "report")


def varied(recording: ProcessedRecording, number: int) -> ProcessedRecording:
    """Return a generated person who runs much like a recorded one."""
    name, rng = f"{recording.spec.participant}-{number}", np.random.default_rng(number)
    turns = Rotation.from_rotvec(rng.normal(0, 3, (len(PARTS), 3)), degrees=True).as_matrix()
    poses = recording.motion.poses
    poses = Poses(poses.rotation @ turns[:, None], poses.position_m * rng.uniform(0.93, 1.07))
    digest = {"sha256": hashlib.sha256(name.encode()).hexdigest()}
    files = {role: file.model_copy(update=digest) for role, file in recording.quality.files.items()}
    return replace(
        recording,
        spec=recording.spec.model_copy(update={"participant": name, "generated": True}),
        fit=replace(recording.fit, motion=replace(recording.motion, poses=poses)),
        quality=recording.quality.model_copy(update={"files": files}),
        traits=Traits(),
    )


def run(data: Path, scratch: Path, copies: int, partitions: int, number: int) -> None:
    """Run the study, or on one core only one of some partitions, and store the times."""
    reuse_freed_memory()  # As the command and the workers do.
    stopwatch, runners = Stopwatch(), read_manifest(data / "running.toml").recordings
    fitted = process_recordings(runners, scratch / "cache", "compiled", stopwatch, silent)
    native_children.close()
    recordings = [varied(recording, number) for number in range(copies) for recording in fitted]
    spec, out = StudySpec(recordings=[r.spec for r in recordings]), scratch / f"study-{copies}"
    for folder in (out, scratch / "part"):
        folder.mkdir(exist_ok=True)
    if partitions:
        use_cores(1)
        partition = SensorPartition(number, partitions)
        detect_partition(spec, recordings, scratch / "part", partition, stopwatch, silent)
    else:
        finish_study(spec, recordings, out, stopwatch, silent)
    (scratch / f"seconds-{number}.json").write_text(json.dumps(stopwatch.seconds))


def measured(
    data: Path, scratch: Path, copies: int, partitions: int = 0, number: int = 0
) -> dict[str, float]:
    """Call ``run`` in a process of its own. Return its times by stage and its peak memory."""
    command = sys.executable, "-m", "benchmarks.large_cohort"
    cost = cost_of(data, scratch, copies, partitions, number, command=command)
    seconds = json.loads((scratch / f"seconds-{number}.json").read_text())
    return seconds | {"peak_mb": cost.peak_mb, "whole": cost.seconds}


def print_explorer(data: Path, scratch: Path, study: Path) -> None:
    """Time the explorer on a study's folder, which takes the place of a small job's."""
    with served(scratch / "data") as (_, client), sync_playwright() as playwright:
        walk = data / "rbds" / "RBDS03runT25.c3d"
        job = ended(client, submit_study(client, [walk], grid=SMALL_GRID))
    (folder,) = (scratch / "data").glob(f"projects/*/jobs/{job['id']}")
    shutil.rmtree(folder)
    study.rename(folder)
    with closing(sqlite3.connect(scratch / "data" / "imuatlas.sqlite")) as database, database:
        database.execute("DELETE FROM result_files")  # They are the small job's checksums.
    with served(scratch / "data") as (_, client), sync_playwright() as playwright:
        time.sleep(8)  # The server's own start is timed elsewhere.
        explorer.print_times(explorer.measure(playwright, client, job))


def print_scaling(data: Path, scratch: Path) -> None:
    """Print the time per person and the memory at two sizes, and a projection to many workers."""
    compile_kernels()
    small, large = (measured(data, scratch, copies) for copies in (1, 10))
    stages = "detection", *_SERIAL_STAGES
    rows = [
        [people, *(f"{seconds[s] / people:.3f}" for s in stages), f"{seconds['peak_mb']:.0f}"]
        for people, seconds in ((17, small), (170, large))
    ]
    print_table(["People", *(f"{stage}, s each" for stage in stages), "Peak MB"], rows)

    # All in seconds of one core. A detection task has a fixed part, and its share of the sites.
    fitting_s = 10 * sum(small[stage] for stage in ("reading", "kinematics", "reference"))
    serial_s = cores() * sum(large[stage] for stage in _SERIAL_STAGES) + large["reading"]
    detection_s = cores() * large["detection"]
    task = measured(data, scratch, 10, max(_WORKERS))
    with ThreadPoolExecutor() as pool:
        pair = pool.map(lambda number: measured(data, scratch, 10, max(_WORKERS), number), (0, 1))
        gain = 2 * task["whole"] / max(seconds["whole"] for seconds in pair)
    print(f"Two single-core workers do its detection tasks {gain:.2f} times as fast as one.")
    fixed_s = 10 * task["reading"] + task["detection"] - detection_s / max(_WORKERS)
    print(
        f"Of one core: fitting {fitting_s:.0f} s, detection {detection_s:.0f} s, the fixed part of "
        f"a detection task {fixed_s:.0f} s, and the last task at most {serial_s:.0f} s."
    )

    def projected_s(workers: int) -> float:
        return (fitting_s + detection_s + max(8, workers) * fixed_s) / workers + serial_s

    rows = [
        [n, f"{projected_s(n):.0f}", f"{projected_s(1) / projected_s(n):.1f}"]
        for n in (1, *_WORKERS)
    ]
    print_table(["Single-core workers", "Projected, s", "Speed-up"], rows)
    print_explorer(data, scratch, scratch / "study-10")


if __name__ == "__main__":
    run(Path(sys.argv[1]), Path(sys.argv[2]), *map(int, sys.argv[3:]))
