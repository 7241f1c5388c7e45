"""IMUs on a part of the body that the motion capture does not show."""

from itertools import compress

from imuatlas.errors import Notice
from imuatlas.formats.imu.reading import Imu
from imuatlas.real_imus.spec import MeasuredRecording
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.sensors.segments.registry import SEGMENTS


def without_unseen(
    recording: MeasuredRecording, imus: list[Imu], processed: ProcessedRecording | None
) -> tuple[MeasuredRecording, list[Imu], list[Notice]]:
    """Return a recording and its IMUs without those, unless none would be left, and notices."""
    reasons = [
        processed.fit.why_absent(SEGMENTS[spec.segment].part)
        if processed and not spec.cluster
        else None
        for spec in recording.imu
    ]
    if not any(is_seen := [reason is None for reason in reasons]):
        return recording, imus, []
    notices = [
        Notice(
            code="imu-unseen",
            message=f"The {spec.label} is left out, as {reason}.",
            remedy="Name a cluster of markers on it.",
        )
        for spec, reason in zip(recording.imu, reasons, strict=True)
        if reason
    ]
    seen = recording.model_copy(update={"imu": tuple(compress(recording.imu, is_seen))})
    return seen, list(compress(imus, is_seen)), notices
