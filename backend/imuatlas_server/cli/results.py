"""The results that a command is pointed at: a study's folder, or the atlas."""

from pathlib import Path
from typing import cast

from imuatlas.atlas.result import Atlas, open_atlas
from imuatlas.errors import InputError
from imuatlas.placement.result import StudyResult, open_study
from imuatlas.types import Gait


def open_results(
    study: Path | None, atlas: str | None, sensor: str | None, wearers: str | None
) -> StudyResult | Atlas:
    """Return the study or the atlas that the arguments name. Raises ``InputError``."""
    source = "The command line"
    if study and atlas:
        raise InputError(source, "It names both a study and the atlas.", "Give one of them.")
    if atlas:
        sensor, wearers = (sensor or "research-grade").lower(), (wearers or "healthy").lower()
        return open_atlas(cast(Gait, atlas.lower()), wearers=wearers, sensor=sensor)
    if not study:
        remedy = "Give a study's folder, or --atlas walking or --atlas running."
        raise InputError(source, "It names no results.", remedy)
    if sensor:
        cause = "A study's sensor was set when it ran, so --sensor goes only with --atlas."
        raise InputError(source, cause, "Run the study again with that sensor.")
    if wearers:
        cause = "A study's wearers are its own people, so --wearers goes only with --atlas."
        raise InputError(source, cause, "Leave it out.")
    return open_study(study)
