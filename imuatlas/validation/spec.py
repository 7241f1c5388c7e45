"""Which recordings to check against their real IMUs."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from imuatlas.body.fit import Solver
from imuatlas.real_imus.spec import MeasuredRecording
from imuatlas.recordings.manifest import manifest_content, validated
from imuatlas.strict import Strict


class ValidationSpec(Strict):
    recordings: tuple[MeasuredRecording, ...] = Field(min_length=1)
    """Those without an IMU are passed over."""
    solver: Solver = "compiled"

    @model_validator(mode="after")
    def _check_imus(self) -> Self:
        if not any(recording.imu for recording in self.recordings):
            raise ValueError("no recording lists an IMU (imu), so there is nothing to compare")
        seen: dict[tuple[str, str], set[str]] = {}
        for recording in self.recordings:
            for imu in recording.imu:
                markers = {name.rpartition(":")[2].casefold() for name in imu.cluster}
                if seen.setdefault((recording.participant, imu.label), markers) != markers:
                    raise ValueError(
                        f"the {imu.label} of {recording.participant} has different clusters, so "
                        "each needs its own name"
                    )
        return self


def read_validation(path: str | Path) -> ValidationSpec:
    """Return what a manifest says of real IMUs. Its settings for a study are passed over."""
    content = manifest_content(Path(path))
    own = {key: value for key, value in content.items() if key in ValidationSpec.model_fields}
    return validated(ValidationSpec, Path(path).name, own)
