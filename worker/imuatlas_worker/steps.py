"""What each kind of task does. These run in a child process and know nothing of the queue."""

from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from pydantic import BaseModel

from imuatlas.errors import InputError
from imuatlas.networks.spec import LearningSpec, PredictionSpec
from imuatlas.placement.spec import StudySpec
from imuatlas.reconstruction.spec import ReconstructionSpec
from imuatlas.recordings.inspection import write_inspection
from imuatlas.recordings.processing import ProcessedRecording, process_recording
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.types import Progress, silent
from imuatlas.validation.spec import ValidationSpec

_Spec = TypeVar("_Spec", bound=BaseModel)


@dataclass(frozen=True)
class Order(Generic[_Spec]):
    spec: _Spec
    position: int
    cache: Path
    out: Path
    earlier_timings_s: list[dict[str, float]]
    shares: int
    """Into how many tasks the detection is split."""
    model: Path
    """The folder of the training that a prediction applies."""


def prepare(order: Order[StudySpec], progress: Progress) -> dict[str, float]:
    """Put one recording's walk into the cache, where ``finish`` finds it."""
    stopwatch, name = Stopwatch(), order.spec.recordings[order.position].participant
    _walk(order, order.position, stopwatch, lambda done, step: progress(done, f"{name}: {step}"))
    return stopwatch.seconds


def detect(order: Order[StudySpec], progress: Progress) -> dict[str, float]:
    from imuatlas.placement.cross_validation.cohort import SensorPartition
    from imuatlas.workflows.study import detect_share

    stopwatch, share = Stopwatch(), SensorPartition(order.position, order.shares)
    detect_share(
        order.spec, _all_walks(order, stopwatch, progress), order.out, share, stopwatch, progress
    )
    return stopwatch.seconds


def finish(order: Order[StudySpec], progress: Progress) -> dict[str, float]:
    from imuatlas.workflows.study import finish_study

    stopwatch = Stopwatch()
    for timings_s in order.earlier_timings_s:
        stopwatch.add(timings_s)
    walks = _all_walks(order, stopwatch, progress)
    finish_study(order.spec, walks, order.out, stopwatch, progress, shares=order.shares)
    return stopwatch.seconds


def inspect(order: Order[StudySpec], progress: Progress) -> dict[str, float]:
    stopwatch = Stopwatch()
    write_inspection(_walk(order, 0, stopwatch, progress), order.out)
    return stopwatch.seconds


def validate(order: Order[ValidationSpec], progress: Progress) -> dict[str, float]:
    from imuatlas.workflows.validation import run_validation

    result = run_validation(order.spec, order.out, cache=order.cache, progress=progress)
    return result.summary.timings_s


def average(order: Order[ReconstructionSpec], progress: Progress) -> dict[str, float]:
    """Put one mean stride into the cache, where the next two steps find it."""
    from imuatlas.workflows.reconstruction import prepare_stride

    prepare_stride(order.spec, order.position, order.cache, progress)
    return {}


def solve(order: Order[ReconstructionSpec], progress: Progress) -> dict[str, float]:
    from imuatlas.workflows.reconstruction import prepare_stride, solve_setup

    number, setup = divmod(order.position, len(order.spec.setups))
    stride = prepare_stride(order.spec, number, order.cache, silent)
    solve_setup(stride, order.spec.setups[setup], order.cache, progress)
    return {}


def compare(order: Order[ReconstructionSpec], progress: Progress) -> dict[str, float]:
    from imuatlas.workflows.reconstruction import finish_reconstruction, prepare_stride

    progress(0.0, "Comparing the setups")
    spec, cache = order.spec, order.cache
    strides = [prepare_stride(spec, number, cache, silent) for number in range(spec.stride_count)]
    finish_reconstruction(spec, strides, cache, order.out)
    return {}


def gather(order: Order[LearningSpec], progress: Progress) -> dict[str, float]:
    """Put one recording's samples into the cache, where the next two steps find them."""
    from imuatlas.networks.dataset import sampling

    sampling.sample_recording(order.spec, order.position, order.cache, progress)
    return {}


def train(order: Order[LearningSpec], progress: Progress) -> dict[str, float]:
    from imuatlas.workflows.learning import train_network

    train_network(order.spec, order.position, order.cache, order.out, progress)
    return {}


def assess(order: Order[LearningSpec], progress: Progress) -> dict[str, float]:
    from imuatlas.workflows.learning import finish_learning

    progress(0.0, "Comparing the networks")
    finish_learning(order.spec, order.cache, order.out)
    return {}


def predict(order: Order[PredictionSpec], progress: Progress) -> dict[str, float]:
    from imuatlas.workflows.prediction import run_prediction

    if not order.model.is_dir():
        raise InputError("The prediction", "Its training has been deleted.", "Train a model again.")
    run_prediction(order.model, order.spec, order.out, cache=order.cache, progress=progress)
    return {}


def _all_walks(
    order: Order[StudySpec], stopwatch: Stopwatch, progress: Progress
) -> list[ProcessedRecording]:
    progress(0.0, "Loading the fitted bodies")
    return [_walk(order, index, stopwatch, silent) for index in range(len(order.spec.recordings))]


def _walk(
    order: Order[StudySpec], index: int, stopwatch: Stopwatch, progress: Progress
) -> ProcessedRecording:
    recording, solver = order.spec.recordings[index], order.spec.solver
    return process_recording(
        recording, order.cache, solver=solver, stopwatch=stopwatch, progress=progress
    )
