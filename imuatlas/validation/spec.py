"""Which recordings to check against their real IMUs."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from imuatlas.body.fit import Solver
from imuatlas.real_imus.spec import MeasuredRecording
from imuatlas.recordings.manifest import manifest_content, validated
from imuatlas.strict import Strict


class ValidationSpec(Strict):
    """The recordings whose real IMUs are to be compared with their virtual twins.

    Parameters
    ----------
    recordings : sequence of dict
        Each has the keys of a ``RecordingSpec`` and ``imu``, a list of its sensors. A sensor has at
        least a ``file``, a ``segment`` and, on a leg, a ``side``.
    solver : {"compiled", "opensim"}, default "compiled"
        The inverse kinematics solver.

    Raises
    ------
    pydantic.ValidationError
        If a value is invalid, or no recording lists an IMU.

    Examples
    --------
    >>> from imuatlas import ValidationSpec
    >>> imu = {"file": "shank.csv", "segment": "shank", "side": "right"}
    >>> walk = {"participant": "P01", "markers": "walk.c3d", "imu": [imu]}
    >>> ValidationSpec(recordings=[walk]).recordings[0].imu[0].label
    'right shank'
    """

    recordings: tuple[MeasuredRecording, ...] = Field(min_length=1)
    """The recordings with their IMUs. Those without an IMU are ignored."""
    solver: Solver = "compiled"
    """The inverse kinematics solver: the built-in compiled one, or OpenSim's."""

    @model_validator(mode="after")
    def _check_imus(self) -> Self:
        if not any(recording.imu for recording in self.recordings):
            raise ValueError("no recording lists an IMU (imu), so there is nothing to compare")
        clusters: dict[tuple[str, str], set[str]] = {}
        for recording in self.recordings:
            for imu in recording.imu:
                markers = {name.rpartition(":")[2].casefold() for name in imu.cluster}
                if clusters.setdefault((recording.participant, imu.label), markers) != markers:
                    raise ValueError(
                        f"the {imu.label} of {recording.participant} has different clusters, so "
                        "each needs its own name"
                    )
        return self


def read_validation(path: str | Path) -> ValidationSpec:
    """Return the validation that a manifest describes, ignoring the settings of other analyses."""
    content = manifest_content(Path(path))
    validation_keys = {
        key: value for key, value in content.items() if key in ValidationSpec.model_fields
    }
    return validated(ValidationSpec, Path(path).name, validation_keys)
