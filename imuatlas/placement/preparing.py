"""Many recordings made ready at once."""

from collections.abc import Sequence
from pathlib import Path

from imuatlas.body.fit import Solver
from imuatlas.parallel import with_progress
from imuatlas.placement.spec import RecordingSpec
from imuatlas.placement.stopwatch import Stopwatch
from imuatlas.placement.walk import Walk, prepare_walk
from imuatlas.terms import Progress


def prepare_walks(
    recordings: Sequence[RecordingSpec],
    cache: Path,
    solver: Solver,
    stopwatch: Stopwatch,
    progress: Progress,
) -> list[Walk]:
    """Prepare the recordings side by side. Threads suffice, as the work is in child processes."""

    def prepare(recording: RecordingSpec, report: Progress) -> tuple[Walk, Stopwatch]:
        def named(fraction: float, step: str) -> None:
            report(fraction, f"{recording.participant}: {step}")

        watch = Stopwatch()
        return prepare_walk(recording, cache, solver=solver, stopwatch=watch, progress=named), watch

    prepared = with_progress(prepare, recordings, progress)
    for _, watch in prepared:
        stopwatch.add(watch.seconds)
    return [walk for walk, _ in prepared]
