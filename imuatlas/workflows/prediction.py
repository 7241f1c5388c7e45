"""Applying a trained model to gait cycles or recordings."""

from pathlib import Path

from imuatlas.atlas import networks as shipped
from imuatlas.errors import InputError, Notice
from imuatlas.figures.reports import render_prediction
from imuatlas.networks.model import Model, open_models
from imuatlas.networks.prediction.every_stride import predict_strides
from imuatlas.networks.prediction.inference import (
    Prediction,
    apply_model,
    legs_for,
    motion_cutoff_hz,
)
from imuatlas.networks.prediction.result import (
    TABLE_NAMES,
    PredictionResult,
    PredictionSummary,
    summarise,
    write_predictions,
)
from imuatlas.networks.spec import PredictionSpec, read_prediction
from imuatlas.reconstruction.result import open_reconstruction
from imuatlas.recordings.provenance import package_versions
from imuatlas.runtime.parallel import parallel_map_with_progress
from imuatlas.runtime.result_folders import REPORT, SUMMARY
from imuatlas.runtime.staging import stage_cache, staged_result
from imuatlas.runtime.storage import write_text
from imuatlas.strides.cycle import NODES
from imuatlas.strides.from_recordings import mean_stride, walk_signals
from imuatlas.strides.mean_stride import MeanStride
from imuatlas.types import Progress, silent


def run_prediction(
    model: str | Path,
    spec: PredictionSpec | str | Path,
    out: str | Path,
    *,
    beside: str | Path | None = None,
    cache: str | Path | None = None,
    progress: Progress = silent,
) -> PredictionResult:
    """Predict the joint angles and moments of each mean stride, and the angles of every stride.

    Parameters
    ----------
    model : str or pathlib.Path
        A training's folder, or one of its ``model-*.npz`` files. ``"atlas"`` names the networks
        that ship, unless there is such a path; the one that fits the most sensors is used.
    spec : PredictionSpec, str or pathlib.Path
        The inputs, or the path of a ``cycle.toml``, a manifest or a marker file.
    out : str or pathlib.Path
        The folder for ``trajectories.csv``, ``metrics.csv``, ``summary.json`` and ``report.html``.
    beside : str or pathlib.Path, optional
        The folder of a reconstruction of the same input, whose curves the report then shows too.
    cache : str or pathlib.Path, optional
        The folder for fitted bodies and mean strides, by default ``out/cache``.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and the name of the current step.

    Returns
    -------
    PredictionResult
        The curves and their errors. Its summary has a notice for each input that was left out.

    Raises
    ------
    InputError
        If the model cannot be read, no stride can be predicted, ``beside`` holds none of the
        strides, or ``out`` is in use or has another file in the way. After any error, an earlier
        result in ``out`` is as it was.
    """
    spec = spec if isinstance(spec, PredictionSpec) else read_prediction(spec)
    out, names = Path(out), [*TABLE_NAMES, SUMMARY, REPORT]
    with staged_result(out, "predict", names, inputs=spec) as folder:
        summary = write_prediction(model, spec, folder, stage_cache(out, cache), progress, beside)
    return PredictionResult(out, summary)


def write_prediction(
    model: str | Path,
    spec: PredictionSpec,
    out: Path,
    cache: Path,
    progress: Progress,
    beside: str | Path | None = None,
) -> PredictionSummary:
    """Run a prediction, and write its files to ``out``, a new folder."""
    is_shipped = str(model) == shipped.NAME and not Path(model).exists()
    trained, sensor_sets = (
        _shipped(spec.sensor_set) if is_shipped else open_models(Path(model), spec.sensor_set)
    )
    spec = spec.model_copy(update={"sites": trained.facts.sites})
    reconstruction = open_reconstruction(beside) if beside else None

    def average(number: int, report: Progress) -> MeanStride | InputError:
        try:
            return mean_stride(spec, number, cache, report)
        except InputError as error:
            return error

    def predict(stride: MeanStride | InputError) -> tuple[MeanStride, Prediction] | InputError:
        if isinstance(stride, InputError):
            return stride
        try:
            return stride, apply_model(trained, stride, sensor_sets)
        except InputError as error:
            return error

    strides = parallel_map_with_progress(average, range(spec.stride_count), progress)
    if is_shipped and not spec.sensor_set:
        usable = [stride for stride in strides if isinstance(stride, MeanStride)]
        fitting = max(
            sensor_sets, key=lambda s: sum(any(legs_for(m, s, one_leg=True)) for m in usable)
        )
        trained, _ = _shipped(fitting)
    results = list(map(predict, strides))
    errors = [outcome for outcome in results if isinstance(outcome, InputError)]
    predictions = [outcome for outcome in results if not isinstance(outcome, InputError)]
    if not predictions:
        raise errors[0]
    summary = PredictionSummary(
        generated=trained.facts.generated
        or any(stride.facts.generated for stride, _ in predictions),
        model=trained.facts,
        strides=[summarise(stride, prediction) for stride, prediction in predictions],
        notices=[
            Notice(
                code="not-predicted",
                message=f"{Path(error.source).name} is left out. {error.cause}",
                remedy=error.remedy,
            )
            for error in errors
        ],
        spec=spec.portable(),
        versions=package_versions(),
    )
    result = PredictionResult(out, summary)
    if reconstruction and all(
        result.same_stride(n, reconstruction) is None for n in range(len(predictions))
    ):
        cause = "It holds no reconstruction of these strides."
        raise InputError(str(beside), cause, "Reconstruct the same file first.")
    numbers = [n for n, outcome in enumerate(results) if not isinstance(outcome, InputError)]
    singles = []
    for number, facts, (stride, _) in zip(numbers, summary.strides, predictions, strict=True):
        walks = walk_signals(spec, number, cache)
        singles.append(predict_strides(trained, walks, facts.sides, motion_cutoff_hz(stride)))
        facts.single_strides = len(singles[-1]) // NODES
    write_predictions(out, summary, predictions, singles)
    write_text(out / REPORT, render_prediction(result, reconstruction))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    progress(1.0, "Done")
    return summary


def _shipped(sensor_set: str | None) -> tuple[Model, list[str]]:
    sets = list(shipped.SENSOR_SETS)
    if (chosen := sensor_set or sets[0]) not in sets:
        raise InputError(
            "The atlas", f"It has no model for {chosen}.", f"It has {', '.join(sets)}."
        )
    return Model.load(shipped.model_path(chosen)), sets
