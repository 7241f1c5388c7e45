"""Networks that turn IMU signals into angles and moments, from end to end.

A worker runs the three steps as tasks.
"""

from dataclasses import replace
from pathlib import Path

from imuatlas.figures.learning_report import render_learning
from imuatlas.isolation import run_isolated
from imuatlas.learn.assessing import Assessment, assess
from imuatlas.learn.caveats import caveats
from imuatlas.learn.lessons import LOSSES, lesson_of
from imuatlas.learn.model import MODEL, Model, ModelFacts, Usual, usual_of
from imuatlas.learn.result import TRAINING_SET, LearningResult, export_examples, write_scores
from imuatlas.learn.sampling import gather
from imuatlas.learn.spec import LearningSpec, read_learning
from imuatlas.learn.summary import LearningSummary, RecordingFacts
from imuatlas.learn.targets import ALL
from imuatlas.parallel import plain_blas, with_progress
from imuatlas.placement.provenance import package_versions
from imuatlas.problems import InputError
from imuatlas.result_folders import REPORT, SUMMARY, result_folder, writable
from imuatlas.storage import StoredArrays, write_text
from imuatlas.terms import Progress, silent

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
    with plain_blas():
        with_progress(
            lambda number, report: gather(spec, number, cache, report),
            range(len(spec.recordings)),
            lambda done, step: progress(_GATHERING_SHARE * done, step),
        )
    with_progress(
        lambda number, report: learn_lesson(spec, number, cache, out, report),
        range(len(spec.lessons())),
        lambda done, step: progress(_GATHERING_SHARE + (1 - _GATHERING_SHARE) * done, step),
    )
    result = finish_learning(spec, cache, out)
    progress(1.0, "Done")
    return result


def learn_lesson(
    spec: LearningSpec, number: int, cache: Path, out: Path, progress: Progress
) -> None:
    if not (lesson := lesson_of(spec, number, cache)).is_learnt:
        # A copy leaves behind the examples, which the child reads for itself.
        run_isolated(
            "imuatlas.learn.native.teaching:teach",
            replace(lesson),
            out.resolve(),
            progress=progress,
        )


def finish_learning(spec: LearningSpec, cache: Path, out: Path) -> LearningResult:
    """The networks are taken from the cache."""
    files = [gather(spec, n, cache, silent) for n in range(len(spec.recordings))]
    recordings = [RecordingFacts(**StoredArrays(path).facts) for path in files]
    assessed: list[tuple[Assessment, list[str]]] = []
    usual: dict[str, Usual] = {}
    for lesson in (lesson_of(spec, number, cache) for number in range(len(spec.lessons()))):
        if lesson.splits and (lesson.kind == "angle" or lesson.sensor_set in usual):
            assessed.append((assess(lesson), [target.name for target in lesson.targets]))
        if lesson.splits and lesson.kind == "angle":
            places = list(spec.places(lesson.sensor_set))
            usual[lesson.sensor_set] = usual_of(assessed[-1][0].network, lesson.examples, places)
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
    for lesson in (lesson_of(spec, n, cache) for n in range(len(spec.lessons())) if spec.export):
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
    parts: list[tuple[Assessment, list[str]]],
    usual: Usual,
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
