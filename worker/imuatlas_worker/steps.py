"""What each kind of task does. These run in a child process and know nothing of the queue."""

from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from imuatlas.measured.spec import ValidationSpec
from imuatlas.placement.evidence import write_evidence
from imuatlas.placement.spec import StudySpec
from imuatlas.placement.stopwatch import Stopwatch
from imuatlas.placement.walk import Walk, prepare_walk
from imuatlas.terms import Progress, silent

_Spec = TypeVar("_Spec", bound=StudySpec | ValidationSpec)


@dataclass(frozen=True)
class Order(Generic[_Spec]):
    spec: _Spec
    position: int
    cache: Path
    out: Path
    earlier_timings_s: list[dict[str, float]]
    shares: int
    """Into how many tasks the detection is split."""


def prepare(order: Order[StudySpec], progress: Progress) -> dict[str, float]:
    """Put one recording's walk into the cache, where ``finish`` finds it."""
    stopwatch, name = Stopwatch(), order.spec.recordings[order.position].participant
    _walk(order, order.position, stopwatch, lambda done, step: progress(done, f"{name}: {step}"))
    return stopwatch.seconds


def detect(order: Order[StudySpec], progress: Progress) -> dict[str, float]:
    from imuatlas.placement.cohort import Share  # The other steps start sooner without these.
    from imuatlas.study import detect_share

    stopwatch, share = Stopwatch(), Share(order.position, order.shares)
    detect_share(
        order.spec, _all_walks(order, stopwatch, progress), order.out, share, stopwatch, progress
    )
    return stopwatch.seconds


def finish(order: Order[StudySpec], progress: Progress) -> dict[str, float]:
    from imuatlas.study import finish_study

    stopwatch = Stopwatch()
    for timings_s in order.earlier_timings_s:
        stopwatch.add(timings_s)
    walks = _all_walks(order, stopwatch, progress)
    finish_study(order.spec, walks, order.out, stopwatch, progress, shares=order.shares)
    return stopwatch.seconds


def inspect(order: Order[StudySpec], progress: Progress) -> dict[str, float]:
    stopwatch = Stopwatch()
    write_evidence(_walk(order, 0, stopwatch, progress), order.out)
    return stopwatch.seconds


def validate(order: Order[ValidationSpec], progress: Progress) -> dict[str, float]:
    from imuatlas.validation import run_validation

    result = run_validation(order.spec, order.out, cache=order.cache, progress=progress)
    return result.summary.timings_s


def _all_walks(order: Order[StudySpec], stopwatch: Stopwatch, progress: Progress) -> list[Walk]:
    progress(0.0, "Loading the fitted bodies")
    return [_walk(order, index, stopwatch, silent) for index in range(len(order.spec.recordings))]


def _walk(order: Order[StudySpec], index: int, stopwatch: Stopwatch, progress: Progress) -> Walk:
    recording, solver = order.spec.recordings[index], order.spec.solver
    return prepare_walk(
        recording, order.cache, solver=solver, stopwatch=stopwatch, progress=progress
    )
