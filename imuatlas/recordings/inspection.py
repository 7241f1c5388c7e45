"""What a recording's page shows, stored so that it needs neither the lab's files nor the cache."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from imuatlas.body.motion import PARTS, PELVIS, BodyMotion, part_index, sagittal_angles
from imuatlas.events.reference.reference_events import ReferenceEvent
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.recordings.quality_report import QualityReport
from imuatlas.runtime.storage import read_arrays, write_arrays, write_text
from imuatlas.types import LEG_PARTS, SIDES, Array

FORMAT_VERSION = 1
INSPECTION = "inspection.json"
_SERIES = "data/series.npz"


class InspectionReport(QualityReport):
    """The content of ``inspection.json``: the quality report and the reference events."""

    format_version: int = FORMAT_VERSION
    events: list[ReferenceEvent]


@dataclass(frozen=True)
class StoredInspection:
    """An inspection's report, with the curves that its page draws at the times ``time_s``."""

    report: InspectionReport
    time_s: Array
    angles: dict[str, Array]
    """In radians, by names such as "left knee"."""
    forces_n: dict[str, Array]
    """The vertical force on each plate, by its name."""
    marker_error_m: dict[str, Array]
    """Per segment, the RMS over the markers seen in each frame."""
    joints_m: Array
    """(frame, side, point, 3): pelvis, hip, knee, ankle, heel and toe."""
    markers_m: Array
    """(frame, marker, 3), in the order of the report's ``marker_parts``."""


def inspection_report(recording: ProcessedRecording) -> InspectionReport:
    """Return a recording's quality report together with its reference events."""
    return InspectionReport(**dict(recording.quality), events=recording.reference.events)


def write_inspection(recording: ProcessedRecording, out: Path) -> None:
    """Write ``inspection.json`` and the curves that go with it to the folder ``out``."""
    motion, markers = recording.motion, recording.fit.markers
    series = {f"force/{name}": force_n for name, force_n in recording.forces_n.items()}
    for side in SIDES:
        for joint, angle in sagittal_angles(motion.poses, side).items():
            series[f"angle/{side} {joint}"] = angle
    if markers:
        for part, name in enumerate(PARTS):
            squares = markers.error_m[:, markers.parts == part] ** 2
            count = np.isfinite(squares).sum(axis=1)
            series[f"error/{name}"] = np.sqrt(
                np.nansum(squares, axis=1) / np.where(count, count, np.nan)
            )
    series["joints_m"] = _stick_figure(motion)
    series["markers_m"] = markers.positions_m if markers else np.empty((len(motion.time_s), 0, 3))
    compact = {name: values.astype(np.float32) for name, values in series.items()}
    write_arrays(out / _SERIES, [("time_s", motion.time_s), *compact.items()])
    write_text(out / INSPECTION, inspection_report(recording).model_dump_json(indent=1))


def read_inspection(folder: Path) -> StoredInspection:
    """Return what ``write_inspection`` wrote to a folder."""
    series = read_arrays(folder / _SERIES)[0]

    def group(prefix: str) -> dict[str, Array]:
        return {
            name.removeprefix(prefix): v for name, v in series.items() if name.startswith(prefix)
        }

    return StoredInspection(
        InspectionReport.model_validate_json((folder / INSPECTION).read_bytes()),
        series["time_s"],
        group("angle/"),
        group("force/"),
        group("error/"),
        series["joints_m"],
        series["markers_m"],
    )


def _stick_figure(motion: BodyMotion) -> Array:
    legs = []
    for side in SIDES:
        leg = motion.legs[side]
        origins = [PELVIS, *(part_index(side, segment) for segment in LEG_PARTS[:2])]
        on_foot = (np.array(leg.ankle_in_foot_m), leg.heel_m, leg.toe_m)
        legs.append(
            [*motion.poses.position_m[origins], *(motion.foot_path(side, p) for p in on_foot)]
        )
    return np.array(legs).transpose(2, 0, 1, 3)
