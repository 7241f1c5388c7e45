"""Many recordings made ready at once."""

import threading
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, wait
from pathlib import Path

from imuatlas.body.fit import Solver
from imuatlas.parallel import thread_pool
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
    done = [0.0] * len(recordings)
    watches = [Stopwatch() for _ in recordings]
    reporting, abandoned = threading.Lock(), threading.Event()

    def prepare(index: int) -> Walk:
        recording = recordings[index]

        def report(fraction: float, step: str) -> None:
            if abandoned.is_set():
                raise CancelledError
            with reporting:
                done[index] = max(done[index], fraction)
                progress(sum(done) / len(done), f"{recording.participant}: {step}")

        walk = prepare_walk(
            recording, cache, solver=solver, stopwatch=watches[index], progress=report
        )
        done[index] = 1.0
        return walk

    with thread_pool(len(done)) as pool:
        try:
            futures = [pool.submit(prepare, index) for index in range(len(done))]
            finished, _ = wait(futures, return_when=FIRST_EXCEPTION)
            walks = [future.result() for future in futures if future in finished]
        finally:
            abandoned.set()
    for watch in watches:
        stopwatch.add(watch.seconds)
    return walks
