"""The placement study from end to end."""

import os
import tempfile
import threading
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from pathlib import Path

from imuatlas.figures.report import render_report
from imuatlas.placement.cohort import score_cohort
from imuatlas.placement.manifest import read_manifest
from imuatlas.placement.result import REPORT, SUMMARY, StudyResult
from imuatlas.placement.spec import StudySpec
from imuatlas.placement.stopwatch import Stopwatch
from imuatlas.placement.walk import Walk, prepare_walk
from imuatlas.problems import InputError
from imuatlas.storage import write_text
from imuatlas.terms import Progress, silent

_MAX_PARALLEL = 8


def run_study(
    spec: StudySpec | str | Path,
    out: str | Path,
    *,
    cache: str | Path | None = None,
    progress: Progress = silent,
) -> StudyResult:
    """Run a study, given as a spec or the path of a manifest, and write its files to ``out``.

    Fitted bodies are kept in ``cache`` (by default ``out/cache``), so that another run with other
    detectors repeats no kinematics. Raises ``InputError`` for a file or setting that cannot be
    used, before any earlier result in ``out`` is touched.
    """
    spec = spec if isinstance(spec, StudySpec) else read_manifest(spec)
    out = _writable(Path(out))
    cache = _writable(Path(cache) if cache else out / "cache")
    stopwatch = Stopwatch()
    walks = _prepare_all(spec, cache, stopwatch, lambda done, step: progress(done / 2, step))
    return finish_study(
        spec, walks, out, stopwatch, lambda done, step: progress((1 + done) / 2, step)
    )


def finish_study(
    spec: StudySpec, walks: Sequence[Walk], out: Path, stopwatch: Stopwatch, progress: Progress
) -> StudyResult:
    """Do all that follows ``prepare_walk``, which a job spreads over its workers."""
    (out / SUMMARY).unlink(missing_ok=True)  # It is written last, and so marks a whole result.
    result = StudyResult(out, score_cohort(spec, walks, out, stopwatch, progress))
    progress(0.93, "Writing the report")
    with stopwatch.stage("report"):
        write_text(out / REPORT, render_report(result))
    result.summary.timings_s = {stage: round(s, 3) for stage, s in stopwatch.seconds.items()}
    write_text(out / SUMMARY, result.summary.model_dump_json(indent=1))
    progress(1.0, "Done")
    return result


def _writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"This cannot be used as a folder for results ({error.strerror})."
        raise InputError(str(folder), cause, "Choose another.") from None
    return folder


def _prepare_all(
    spec: StudySpec, cache: Path, stopwatch: Stopwatch, progress: Progress
) -> list[Walk]:
    """Prepare the recordings side by side. Threads suffice, as the work is in child processes."""
    done = [0.0] * len(spec.recordings)
    watches = [Stopwatch() for _ in spec.recordings]
    reporting, abandoned = threading.Lock(), threading.Event()

    def prepare(index: int) -> Walk:
        recording = spec.recordings[index]

        def report(fraction: float, step: str) -> None:
            if abandoned.is_set():
                raise CancelledError
            with reporting:
                done[index] = max(done[index], fraction)
                progress(sum(done) / len(done), f"{recording.participant}: {step}")

        walk = prepare_walk(
            recording, cache, solver=spec.solver, stopwatch=watches[index], progress=report
        )
        done[index] = 1.0
        return walk

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_PARALLEL)) as pool:
        try:
            futures = [pool.submit(prepare, index) for index in range(len(done))]
            finished, _ = wait(futures, return_when=FIRST_EXCEPTION)
            walks = [future.result() for future in futures if future in finished]
        finally:
            abandoned.set()
    for watch in watches:
        stopwatch.add(watch.seconds)
    return walks
