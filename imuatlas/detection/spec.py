"""Which IMU files to find gait events in, and with which detector."""

from pathlib import Path, PurePath
from typing import Any, Self

from pydantic import Field, model_validator

from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.real_imus.spec import MAX_IMUS, ImuSpec
from imuatlas.recordings.manifest import IMU_FILES, manifest_content, validated
from imuatlas.recordings.spec import DEFAULT_CONDITION, RecordingSpec
from imuatlas.strict import Name, Strict
from imuatlas.types import Side


class FootSwitches(Strict):
    """Columns of an IMU's file that rise under load, from which reference events are taken."""

    foot_switch: Name | None = None
    """A column that is high throughout the stance. It gives IC and TO."""
    heel_switch: Name | None = None
    """A column that rises at initial contact."""
    toe_switch: Name | None = None
    """A column that falls at toe-off."""


class SensorHeight(Strict):
    """Where a sensor on the shank sits, which its strides' lengths depend on."""

    sensor_height_m: float | None = Field(default=None, ge=0.05, le=0.7)
    """Above the floor when standing. By default it is estimated from the signals."""


class DetectionImu(ImuSpec, FootSwitches, SensorHeight):
    """A real IMU. Two entries for one place are its accelerometer's and its gyroscope's files."""


class WalkLabels(Strict):
    """Whose walk or run a recording is."""

    participant: Name
    """Who was recorded."""
    condition: Name = DEFAULT_CONDITION
    """Tells a person's recordings apart."""
    affected_side: Side | None = None
    """The paretic or injured leg, if there is one."""
    height_m: float | None = Field(default=None, ge=0.5, le=2.6)
    """The wearer's height, which stride length above the shank depends on."""
    generated: bool = False
    """Marks data that was not recorded from a person, so that results say so."""


class ImuRecording(WalkLabels):
    """The IMUs that one person wore at one time."""

    imu: tuple[DetectionImu, ...] = Field(min_length=1, max_length=MAX_IMUS)
    """The IMUs, one entry per sensor and file."""
    events: Path | None = None
    """A table of reference events. It serves only for scoring."""


class DetectionSpec(Strict):
    """The IMU recordings in which gait events are to be found.

    Parameters
    ----------
    recordings : sequence of dict
        Each has a ``participant`` and ``imu``, a list of its sensors, and may have a ``condition``,
        a ``height_m`` and a file of reference ``events``. A sensor has at least a ``file``, a
        ``segment`` and, on a leg, a ``side``. It may give its ``sensor_height_m``, and name a
        ``foot_switch``, ``heel_switch`` or ``toe_switch`` column.
    detector : path or dict, optional
        A ``detector.json`` from ``imuatlas export-detector``, or its content. By default the
        atlas's detectors for walking and for running are used.

    Raises
    ------
    pydantic.ValidationError
        If a value is invalid.

    Examples
    --------
    >>> from imuatlas import DetectionSpec
    >>> imu = {"file": "shank.csv", "segment": "shank", "side": "right"}
    >>> DetectionSpec(recordings=[{"participant": "P01", "imu": [imu]}]).recordings[0].imu[0].label
    'right shank'
    """

    recordings: tuple[ImuRecording, ...] = Field(min_length=1)
    """The recordings with their IMUs."""
    detector: DetectorFile | Path | None = None
    """An exported detector, in place of the atlas's."""

    @model_validator(mode="after")
    def _check_files(self) -> Self:
        for recording in self.recordings:
            labels = [imu.label for imu in recording.imu]
            if crowded := next((label for label in labels if labels.count(label) > 2), None):
                raise ValueError(
                    f"several sensors are on the {crowded}, so each needs its own name"
                )
        return self


def read_detection(path: str | Path) -> DetectionSpec:
    """Return the detection that a manifest describes, ignoring its motion capture and settings."""
    unused = RecordingSpec.model_fields.keys() - ImuRecording.model_fields.keys()
    entries = manifest_content(Path(path))["recordings"]
    recordings = [
        {key: value for key, value in entry.items() if key not in unused}
        for entry in [entry for entry in entries if entry.get("imu")] or entries
    ]
    return validated(DetectionSpec, Path(path).name, {"recordings": recordings})


def portable(spec: DetectionSpec) -> dict[str, Any]:
    """Return a spec's recordings without this machine's folders."""
    content = spec.model_dump(mode="json", exclude={"detector"}, exclude_defaults=True)
    for recording in content["recordings"]:
        for entry in (recording, *recording["imu"]):
            entry |= {k: PurePath(entry[k]).name for k in ("events", *IMU_FILES) if entry.get(k)}
    return content
