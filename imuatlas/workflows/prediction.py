"""A trained model applied to gait cycles or recordings, from end to end."""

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
    """Predict each mean stride's angles and moments, and write the files to ``out``.

    ``model`` is a training's folder, or one of its model files. ``spec`` may be the path of a
    ``cycle.toml``, a manifest or a marker file. ``beside`` is the folder of a reconstruction of
    the same input, whose curves the report then shows too. Raises ``InputError`` if no stride can
    be predicted, before any earlier result in ``out`` is touched.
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

    answers = parallel_map_with_progress(predict, range(spec.stride_count), progress)
    refusals = [answer for answer in answers if isinstance(answer, InputError)]
    if not (found := [answer for answer in answers if not isinstance(answer, InputError)]):
        raise refusals[0]
    summary = PredictionSummary(
        generated=trained.facts.generated or any(stride.facts.generated for stride, _ in found),
        model=trained.facts,
        strides=[summarise(*each) for each in found],
        notices=[
            Notice(
                code="not-predicted",
                message=f"{Path(e.source).name} is left out. {e.cause}",
                remedy=e.remedy,
            )
            for e in refusals
        ],
        spec=spec.portable(),
        versions=package_versions(),
    )
    result = PredictionResult(out, summary)
    if reconstruction and all(
        result.same_stride(n, reconstruction) is None for n in range(len(found))
    ):
        cause = "It holds no reconstruction of these strides."
        raise InputError(str(beside), cause, "Reconstruct the same file first.")
    (out / SUMMARY).unlink(missing_ok=True)
    write_predictions(out, summary, found)
    write_text(out / REPORT, render_prediction(result, reconstruction))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    progress(1.0, "Done")
    return result
