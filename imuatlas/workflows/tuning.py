"""An exported detector, tuned to the wearer of a scored detection."""

from pathlib import Path
from typing import Any

import numpy as np

from imuatlas.detection.result import DetectionResult
from imuatlas.errors import InputError
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.firmware.choice import ExportRequest
from imuatlas.firmware.detector_file import DetectorFile, Tuning
from imuatlas.firmware.export import fitted_detector, write_detector
from imuatlas.firmware.tuning import tuned
from imuatlas.methods.pretrained.detector import NAME as ATLAS
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.sensors.regions import Region

_MARGIN_S, _LONGEST_S = 10.0, 1800.0


def export_tuned_detector(
    results: ScoreTable,
    detection: DetectionResult,
    out: str | Path,
    *,
    sensor: int | None = None,
    **choice: Any,
) -> DetectorFile:
    """Write the detector ``atlas`` as ``export_detector`` does, with its timing tuned to a wearer.

    Parameters
    ----------
    results : StudyResult or Atlas
        Where the site and the untuned figures come from.
    detection : DetectionResult
        A detection of the wearer's walk, scored against a foot switch or other events. Its first
        half hour of events is used.
    out : str or Path
        The folder to write to.
    sensor : int, optional
        An index into the detection's ``summary.sensors``. By default the only scored one that
        ``regions`` and ``side`` allow.
    **choice
        As for ``export_detector``. The segment, the side and the instruments are the sensor's.

    Returns
    -------
    DetectorFile
        Its ``tuning`` has each event's error before and after, on strides that were held out.

    Raises
    ------
    InputError
        If no one sensor has a reference, or it has too few events.
    """
    detector = tuned_detector(results, detection, sensor, ExportRequest(**choice))
    write_detector(detector, Path(out))
    return detector


def tuned_detector(
    results: ScoreTable, detection: DetectionResult, index: int | None, request: ExportRequest
) -> DetectorFile:
    """Return the detector for one sensor of a detection. Raises ``InputError``."""
    index = _scored_sensor(detection, index, request)
    sensor, reference_s = detection.sensor(index), detection.reference_s(index)
    if set(request.detectors) - {ATLAS} or request.participant:
        raise InputError("The tuning", f"Only the detector {ATLAS} is tuned.", "Name no other.")
    own: dict[str, Any] = {"side": sensor.side, "detectors": (ATLAS,)}
    own |= {} if request.regions or request.site else {"regions": (sensor.segment,)}
    own |= {} if sensor.signals == "both" else {"signals": sensor.signals}
    detector = fitted_detector(results, request.model_copy(update=own))
    if detector.segment != sensor.segment:
        cause = f"The sensor was on the {sensor.segment}, and not on the {detector.segment}."
        raise InputError("The tuning", cause, "Choose a site on that segment.")
    first_s = min(times_s[0] for times_s in reference_s.values())
    signals = detection.signals(index, (first_s - _MARGIN_S, first_s + _LONGEST_S))
    values = signals.iloc[:, 2:].to_numpy() * (MIRROR if sensor.side == "left" else 1)
    start_s = signals["time_s"].iloc[0]
    about = Tuning(
        participant=sensor.participant,
        reference=sensor.reference,
        by_event={},
        rotation=sensor.rotation,
    )
    since_start_s = {event: times_s - start_s for event, times_s in reference_s.items()}
    return tuned(detector, values.T.astype(np.float32), since_start_s, about)


def _scored_sensor(detection: DetectionResult, index: int | None, request: ExportRequest) -> int:
    segments = {Region.parse(words).segment for words in request.regions}
    sensors = detection.summary.sensors
    wanted = [
        number
        for number, sensor in enumerate(sensors)
        if (sensor is detection.sensor(index) if index is not None else True)
        and (not segments or sensor.segment in segments)
        and request.side in (None, sensor.side)
    ]
    scored = [number for number in wanted if sensors[number].scores and sensors[number].rotation]
    if not scored:
        cause = "It has no such sensor with a walk, an accelerometer and reference events."
        raise InputError("The detection", cause, "Detect again, with a foot switch or events.")
    if len(scored) > 1:
        labels = ", ".join(f"{sensors[n].participant} ({sensors[n].label})" for n in scored[:8])
        remedy = "Detect in one walk, and choose its sensor by region and side."
        raise InputError("The detection", f"Several sensors have a reference: {labels}.", remedy)
    return scored[0]
