"""Applying a trained model to gait cycles or recordings."""

from pathlib import Path

from imuatlas.errors import InputError, Notice
from imuatlas.figures.reports import render_prediction
from imuatlas.networks.model import open_models
from imuatlas.networks.prediction.inference import Prediction, apply_model
from imuatlas.networks.prediction.result import (
    PredictionResult,
    PredictionSummary,
    summarise,
    write_predictions,
)
from imuatlas.networks.spec import PredictionSpec, read_prediction
from imuatlas.reconstruction.result import open_reconstruction
from imuatlas.recordings.provenance import package_versions
from imuatlas.runtime.parallel import parallel_map_with_progress
from imuatlas.runtime.result_folders import REPORT, SUMMARY, result_folder, writable
from imuatlas.runtime.storage import write_text
from imuatlas.strides.from_recordings import mean_stride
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
    """Predict the joint angles and moments of each mean stride with a trained model.

    Parameters
    ----------
    model : str or pathlib.Path
        A training's folder, or one of its ``model-*.npz`` files.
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
        If the model cannot be read, no stride can be predicted, or ``beside`` holds none of the
        strides. An earlier result in ``out`` is then left as it was.

    Examples
    --------
    >>> prediction = imuatlas.run_prediction("model", "cycle.toml", "curves")  # doctest: +SKIP
    >>> prediction.trajectories().knee_r_angle_rad  # doctest: +SKIP
    """
    spec = spec if isinstance(spec, PredictionSpec) else read_prediction(spec)
    trained, sensor_sets = open_models(Path(model), spec.sensor_set)
    spec = spec.model_copy(update={"sites": trained.facts.sites})
    reconstruction = open_reconstruction(beside) if beside else None
    out = result_folder(Path(out), "predict")
    cache = writable(Path(cache) if cache else out / "cache")

    def predict(number: int, report: Progress) -> tuple[MeanStride, Prediction] | InputError:
        try:
            stride = mean_stride(spec, number, cache, report)
            return stride, apply_model(trained, stride, sensor_sets)
        except InputError as error:
            return error

    results = parallel_map_with_progress(predict, range(spec.stride_count), progress)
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
    (out / SUMMARY).unlink(missing_ok=True)
    write_predictions(out, summary, predictions)
    write_text(out / REPORT, render_prediction(result, reconstruction))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    progress(1.0, "Done")
    return result
