"""Networks that turn IMU signals into angles and moments, from end to end.

A worker runs the three steps as tasks.
"""

from dataclasses import replace
from pathlib import Path

from imuatlas.errors import InputError
from imuatlas.figures.reports import render_learning
from imuatlas.networks.dataset.sampling import sample_recording
from imuatlas.networks.model import (
    MODEL,
    Model,
    ModelFacts,
    TrainingDistribution,
    training_distribution,
)
from imuatlas.networks.spec import LearningSpec, read_learning
from imuatlas.networks.summary import LearningSummary, RecordingFacts
from imuatlas.networks.targets import ALL
from imuatlas.networks.training.caveats import caveats
from imuatlas.networks.training.cross_validation import LOSSES, training_task
from imuatlas.networks.training.evaluation import NetworkEvaluation, evaluate_network
from imuatlas.networks.training.result import (
    TRAINING_SET,
    LearningResult,
    export_examples,
    write_scores,
)
from imuatlas.recordings.provenance import package_versions
from imuatlas.runtime.isolation import run_isolated
from imuatlas.runtime.parallel import parallel_map_with_progress, single_threaded_blas
from imuatlas.runtime.result_folders import REPORT, SUMMARY, result_folder, writable
from imuatlas.runtime.storage import StoredArrays, write_text
from imuatlas.types import Progress, silent

_GATHERING_SHARE = 0.3


def run_learning(
    spec: LearningSpec | str | Path,
    out: str | Path,
    *,
    cache: str | Path | None = None,
    progress: Progress = silent,
) -> LearningResult:
    """Train and test networks for each sensor set, and write the models and scores to ``out``.

    ``spec`` may be the path of a manifest. Samples, finished folds and checkpoints are kept in
    ``cache``, by default ``out/cache``, so that the same call picks up where one was stopped.
    Raises ``InputError`` before any earlier result in ``out`` is touched.
    """
    spec = spec if isinstance(spec, LearningSpec) else read_learning(spec)
    out = result_folder(Path(out), "learn")
    cache = writable(Path(cache) if cache else out / "cache")
    with single_threaded_blas():
        parallel_map_with_progress(
            lambda number, report: sample_recording(spec, number, cache, report),
            range(len(spec.recordings)),
            lambda done, step: progress(_GATHERING_SHARE * done, step),
        )
    parallel_map_with_progress(
        lambda number, report: train_network(spec, number, cache, out, report),
        range(len(spec.lessons())),
        lambda done, step: progress(_GATHERING_SHARE + (1 - _GATHERING_SHARE) * done, step),
    )
    result = finish_learning(spec, cache, out)
    progress(1.0, "Done")
    return result


def train_network(
    spec: LearningSpec, number: int, cache: Path, out: Path, progress: Progress
) -> None:
    if not (lesson := training_task(spec, number, cache)).is_learnt:
        # A copy leaves behind the examples, which the child reads for itself.
        run_isolated(
            "imuatlas.networks.native.training:train",
            replace(lesson),
            out.resolve(),
            progress=progress,
        )


def finish_learning(spec: LearningSpec, cache: Path, out: Path) -> LearningResult:
    """The networks are taken from the cache."""
    files = [sample_recording(spec, n, cache, silent) for n in range(len(spec.recordings))]
    recordings = [RecordingFacts(**StoredArrays(path).facts) for path in files]
    assessed: list[tuple[NetworkEvaluation, list[str]]] = []
    usual: dict[str, TrainingDistribution] = {}
    for lesson in (training_task(spec, number, cache) for number in range(len(spec.lessons()))):
        if lesson.splits and (lesson.kind == "angle" or lesson.sensor_set in usual):
            assessed.append((evaluate_network(lesson), [target.name for target in lesson.targets]))
        if lesson.splits and lesson.kind == "angle":
            places = list(spec.places(lesson.sensor_set))
            usual[lesson.sensor_set] = training_distribution(
                assessed[-1][0].network, lesson.examples, places
            )
    if not usual:
        cause = "Fewer than two recordings have a whole, straight gait cycle."
        raise InputError(recordings[0].file.name, cause, "Add longer walks.")
    networks = [own.summary for own, _ in assessed]
    summary = LearningSummary(
        generated=any(recording.generated for recording in recordings),
        sensor_sets=list(usual),
        one_leg=spec.is_one_legged,
        networks=networks,
        recordings=recordings,
        notices=list(caveats(spec.sets(), networks, recordings)),
        spec=spec.portable(),
        versions=package_versions("jax", "optax"),
    )
    for pattern in (SUMMARY, MODEL, TRAINING_SET, LOSSES):
        for stale in out.glob(pattern.format("[FSTP]*")):
            stale.unlink()
    for sensor_set, own in usual.items():
        parts = [each for each in assessed if each[0].summary.sensor_set == sensor_set]
        _model(spec, summary, parts, own).save(out / MODEL.format(sensor_set))
    for lesson in (
        training_task(spec, n, cache) for n in range(len(spec.lessons())) if spec.export
    ):
        if len(lesson.examples):
            export_examples(out, lesson)
    write_scores(out, assessed)
    result = LearningResult(out, summary)
    write_text(out / REPORT, render_learning(result))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    return result


def _model(
    spec: LearningSpec,
    summary: LearningSummary,
    parts: list[tuple[NetworkEvaluation, list[str]]],
    usual: TrainingDistribution,
) -> Model:
    facts = ModelFacts(
        sensor_set=parts[0][0].summary.sensor_set,
        one_leg=summary.one_leg,
        places=list(usual.distance),
        sites=spec.sites,
        targets={own.summary.kind: names for own, names in parts},
        scores={n: s for own, _ in parts for n, s in own.summary.scores.items() if n != ALL},
        usual=usual,
        people=len({each.participant.casefold() for each in summary.recordings if each.cycles}),
        generated=summary.generated,
        versions=summary.versions,
    )
    return Model(facts, {own.summary.kind: own.network for own, _ in parts})
