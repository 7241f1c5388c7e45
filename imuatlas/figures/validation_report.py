"""A validation's ``report.html``."""

from imuatlas.events.catalogue import WORDS
from imuatlas.figures.pages import render_page
from imuatlas.figures.style import EVENT_WORDS
from imuatlas.figures.twins import twin_cycles
from imuatlas.figures.worn import worn_sensors
from imuatlas.measured.result import ValidationResult

# A browser draws only so many scenes at once.
_MAX_BODIES = 8


def render_validation(validation: ValidationResult) -> str:
    sensors = validation.summary.sensors
    on_body = [index for index, sensor in enumerate(sensors) if not sensor.cluster][:_MAX_BODIES]
    return render_page(
        "validation",
        summary=validation.summary,
        bodies={index: worn_sensors(validation, index) for index in on_body},
        cycles=lambda index, comparison: twin_cycles(validation, index, min(comparison.lags_s)),
        detector_words=WORDS,
        event_words=EVENT_WORDS,
    )
