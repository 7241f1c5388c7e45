"""Training networks that turn IMU signals into joint angles and moments.

A worker runs the same three steps as separate tasks: ``sample_recording`` for each recording,
``train_network`` for each network, and ``finish_learning``.
"""

from collections.abc import Iterator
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
from imuatlas.networks.targets import ALL, Kind
from imuatlas.networks.training.cross_validation import (
    LOSSES,
    TrainingTask,
    identify_people,
    training_task,
)
from imuatlas.networks.training.evaluation import NetworkEvaluation, evaluate_network
from imuatlas.networks.training.notices import training_notices
from imuatlas.networks.training.result import (
    LearningResult,
    export_examples,
    result_names,
    write_scores,
)
from imuatlas.recordings.provenance import package_versions
from imuatlas.runtime.isolation import run_isolated
from imuatlas.runtime.parallel import parallel_map_with_progress, single_threaded_blas
from imuatlas.runtime.result_folders import REPORT, SUMMARY
from imuatlas.runtime.staging import stage_cache, staged_result
from imuatlas.runtime.storage import StoredArrays, write_text
from imuatlas.types import Progress, silent

_SAMPLING_SHARE = 0.3


def run_learning(
    spec: LearningSpec | str | Path,
    out: str | Path,
    *,
    cache: str | Path | None = None,
    progress: Progress = silent,
) -> LearningResult:
    """Train and cross-validate networks for each sensor set, and save them with their scores.

    Parameters
    ----------
    spec : LearningSpec, str or pathlib.Path
        The recordings and settings, or the path of a manifest.
    out : str or pathlib.Path
        The folder for the models, ``metrics.csv``, ``people.csv``, ``summary.json`` and
        ``report.html``.
    cache : str or pathlib.Path, optional
        The folder for samples, finished folds and checkpoints, by default ``out/cache``. With the
        same cache, a stopped training resumes and reaches the same weights.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and the name of the current step.

    Returns
    -------
    LearningResult
        The scores of every network. Its folder is the model for ``run_prediction``.

    Raises
    ------
    InputError
        If an input cannot be used, fewer than two recordings have a whole gait cycle, or ``out`` is
        in use or has another file in the way. After any error, an earlier result is as it was.
    """
    spec = spec if isinstance(spec, LearningSpec) else read_learning(spec)
    out, models = Path(out), map(MODEL.format, spec.sets())
    names = [*result_names(spec), *models, SUMMARY, REPORT]
    with staged_result(out, "learn", names, inputs=spec) as folder:
        cache_folder = stage_cache(out, cache)
        with single_threaded_blas():
            parallel_map_with_progress(
                lambda number, report: sample_recording(spec, number, cache_folder, report),
                range(len(spec.recordings)),
                lambda done, step: progress(_SAMPLING_SHARE * done, step),
            )
            parallel_map_with_progress(
                lambda number, report: train_network(spec, number, cache_folder, folder, report),
                range(len(spec.training_tasks())),
                lambda done, step: progress(_SAMPLING_SHARE + (1 - _SAMPLING_SHARE) * done, step),
            )
        staged = finish_learning(spec, cache_folder, folder)
    progress(1.0, "Done")
    return LearningResult(out, staged.summary)


def train_network(
    spec: LearningSpec, number: int, cache: Path, out: Path, progress: Progress
) -> None:
    """Train task ``number`` of ``spec.training_tasks()``, unless it is cached."""
    task = training_task(spec, number, cache)
    if spec.network.preset == "linear":  # It needs no JAX, and so no child process.
        task.train(None, out, progress)
    elif not task.is_trained:
        # The copy has no cached examples to pickle. The child reads them for itself.
        run_isolated(
            "imuatlas.networks.native.training:train",
            replace(task),
            out.resolve(),
            progress=progress,
        )


def finish_learning(spec: LearningSpec, cache: Path, out: Path) -> LearningResult:
    """Write the models, tables, report and summary, from the trained networks in the cache."""
    files = [sample_recording(spec, n, cache, silent) for n in range(len(spec.recordings))]
    recordings = [RecordingFacts(**StoredArrays(path).facts) for path in files]
    evaluations, distributions = _evaluate_networks(spec, cache)
    if not distributions:
        cause = "Fewer than two recordings have a whole, straight gait cycle."
        raise InputError(recordings[0].file.name, cause, "Add longer walks.")
    networks = [evaluation.summary for evaluation in evaluations]
    identities = identify_people(spec, cache)
    people = {p for p, facts in zip(identities.person, recordings, strict=True) if facts.cycles}
    summary = LearningSummary(
        generated=any(recording.generated for recording in recordings),
        sensor_sets=list(distributions),
        one_leg=spec.is_one_legged,
        networks=networks,
        recordings=recordings,
        notices=[*identities.notices, *training_notices(spec.sets(), networks, recordings)],
        spec=spec.portable(),
        versions=package_versions("jax", "optax"),
    )
    for live_losses in out.glob(LOSSES.format("*")):
        live_losses.unlink()
    for sensor_set, distribution in distributions.items():
        by_kind = {e.summary.kind: e for e in evaluations if e.summary.sensor_set == sensor_set}
        _model(spec, summary, by_kind, distribution, len(people)).save(
            out / MODEL.format(sensor_set)
        )
    if spec.export:
        for task in _tasks(spec, cache):
            if len(task.examples):
                export_examples(out, task)
    write_scores(out, evaluations)
    result = LearningResult(out, summary)
    write_text(out / REPORT, render_learning(result))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    return result


def _tasks(spec: LearningSpec, cache: Path) -> Iterator[TrainingTask]:
    """Yield the tasks one at a time, as each keeps its examples in memory."""
    for number in range(len(spec.training_tasks())):
        yield training_task(spec, number, cache)


def _evaluate_networks(
    spec: LearningSpec, cache: Path
) -> tuple[list[NetworkEvaluation], dict[str, TrainingDistribution]]:
    """Return the trained networks' evaluations, and each sensor set's training distribution."""
    evaluations = []
    distributions: dict[str, TrainingDistribution] = {}
    for task in _tasks(spec, cache):
        # A model must predict angles, so a network for moments alone is of no use.
        if not task.splits or (task.kind == "moment" and task.sensor_set not in distributions):
            continue
        evaluation = evaluate_network(task)
        evaluations.append(evaluation)
        if task.kind == "angle":
            places = list(spec.places(task.sensor_set))
            distributions[task.sensor_set] = training_distribution(
                evaluation.network, task.examples, places
            )
    return evaluations, distributions


def _model(
    spec: LearningSpec,
    summary: LearningSummary,
    by_kind: dict[Kind, NetworkEvaluation],
    distribution: TrainingDistribution,
    people: int,
) -> Model:
    facts = ModelFacts(
        sensor_set=by_kind["angle"].summary.sensor_set,
        one_leg=summary.one_leg,
        places=list(distribution.distance),
        sites=spec.sites,
        targets={kind: evaluation.target_names for kind, evaluation in by_kind.items()},
        scores={
            target: scores
            for evaluation in by_kind.values()
            for target, scores in evaluation.summary.scores.items()
            if target != ALL
        },
        usual=distribution,
        people=people,
        generated=summary.generated,
        versions=summary.versions,
        coverage={t: s for e in by_kind.values() for t, s in e.summary.coverage.items()},
        standing_trial=spec.placement.standing_trial,
        corrects_foot_contacts=True,
        training_sha256=sorted(
            {r.file.sha256 for r in summary.recordings if r.simulated or r.measured}
        ),
    )
    return Model(facts, {kind: evaluation.network for kind, evaluation in by_kind.items()})
