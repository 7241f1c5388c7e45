"""``report.html`` of a validation, reconstruction, training, prediction or detection."""

from imuatlas.detection.result import DetectionResult
from imuatlas.figures.detection.days import daily_steps
from imuatlas.figures.detection.paths import foot_path
from imuatlas.figures.detection.walks import detected_events, stride_parameters
from imuatlas.figures.html_pages import render_page
from imuatlas.figures.networks.curves import held_out_curves, predicted_curves
from imuatlas.figures.networks.scores import loss_curves, sensor_set_map
from imuatlas.figures.reconstruction.curves import gait_curves, tracked_signals
from imuatlas.figures.reconstruction.setups import setup_map
from imuatlas.figures.style import EVENT_WORDS
from imuatlas.figures.validation.sensor_poses import worn_sensors
from imuatlas.figures.validation.twins import twin_cycles
from imuatlas.methods.registry import titles
from imuatlas.networks.prediction.result import PredictionResult
from imuatlas.networks.training.result import LearningResult
from imuatlas.reconstruction.result import ReconstructionResult
from imuatlas.strides.variables import UNITS, VARIABLES
from imuatlas.validation.result import ValidationResult

# A browser draws only so many 3D scenes at once.
_MAX_BODIES = 8
_MAX_PLOTTED_SENSORS = 12


def render_validation(validation: ValidationResult) -> str:
    """Return the report of a validation as HTML."""
    sensors = validation.summary.sensors
    on_body = [index for index, sensor in enumerate(sensors) if not sensor.cluster][:_MAX_BODIES]
    return render_page(
        "validation",
        summary=validation.summary,
        bodies={index: worn_sensors(validation, index) for index in on_body},
        cycles=lambda index, comparison: twin_cycles(validation, index, min(comparison.lags_s)),
        detector_words=titles(),
        event_words=EVENT_WORDS,
    )


def render_reconstruction(reconstruction: ReconstructionResult) -> str:
    """Return the report of a reconstruction as HTML."""
    return render_page(
        "reconstruction",
        result=reconstruction,
        summary=reconstruction.summary,
        variables=VARIABLES,
        units=UNITS,
        setup_map=setup_map,
        gait_curves=gait_curves,
        tracked_signals=tracked_signals,
    )


def render_learning(learning: LearningResult) -> str:
    """Return the report of a training as HTML."""
    return render_page(
        "learning",
        result=learning,
        summary=learning.summary,
        sensor_set_map=sensor_set_map,
        held_out_curves=held_out_curves,
        loss_curves=loss_curves,
    )


def render_prediction(prediction: PredictionResult, beside: ReconstructionResult | None) -> str:
    """Return the report of a prediction as HTML, compared with the reconstruction ``beside``."""
    return render_page(
        "prediction",
        result=prediction,
        summary=prediction.summary,
        beside=beside,
        predicted_curves=predicted_curves,
    )


def render_detection(detection: DetectionResult) -> str:
    """Return the report of a detection as HTML."""
    return render_page(
        "detection",
        result=detection,
        summary=detection.summary,
        plotted=_MAX_PLOTTED_SENSORS,
        detected_events=detected_events,
        daily_steps=daily_steps,
        foot_path=foot_path,
        stride_parameters=stride_parameters,
        event_words=EVENT_WORDS,
    )
