"""What a study can be asked for on this server."""

from fastapi import APIRouter
from pydantic import BaseModel

from imuatlas.methods.registry import installed, titles
from imuatlas.placement.spec import StudySettings
from imuatlas.sensors.hardware import PRESETS, SensorModel

router = APIRouter(tags=["jobs"])


class DetectorOption(BaseModel):
    """A detector that a study can run."""

    name: str
    title: str
    about: str


class StudyOptions(BaseModel):
    """The defaults and choices of the form for a new study."""

    defaults: StudySettings
    detectors: list[DetectorOption]
    sensors: list[SensorModel]
    """The presets."""
    sensor_help: dict[str, str]


@router.get("/study-options")
def get_study_options() -> StudyOptions:
    """Return a study's default settings, and the detectors and sensor presets on offer."""
    words = titles() | {name: (name, "Installed on this server") for name in installed()}
    fields = SensorModel.model_fields
    return StudyOptions(
        defaults=StudySettings(),
        detectors=[DetectorOption(name=n, title=t, about=a) for n, (t, a) in words.items()],
        sensors=[SensorModel(preset=preset) for preset in PRESETS],
        sensor_help={
            name: field.description
            for name, field in fields.items()
            if field.description and name != "preset"
        },
    )
