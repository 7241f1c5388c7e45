"""The ``report.html`` of a training, and of a prediction."""

from imuatlas.figures.network_curves import held_out_curves, predicted_curves
from imuatlas.figures.network_scores import loss_curves, sensor_set_map
from imuatlas.figures.pages import render_page
from imuatlas.learn.predicted import PredictionResult
from imuatlas.learn.result import LearningResult
from imuatlas.reconstruct.result import ReconstructionResult


def render_learning(learning: LearningResult) -> str:
    return render_page(
        "learning",
        result=learning,
        summary=learning.summary,
        sensor_set_map=sensor_set_map,
        held_out_curves=held_out_curves,
        loss_curves=loss_curves,
    )


def render_prediction(prediction: PredictionResult, beside: ReconstructionResult | None) -> str:
    return render_page(
        "prediction",
        result=prediction,
        summary=prediction.summary,
        beside=beside,
        predicted_curves=predicted_curves,
    )
