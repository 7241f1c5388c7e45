"""Gait events and strides from real IMU files, from end to end."""

from contextlib import AbstractContextManager
from itertools import count
from pathlib import Path
from typing import get_args

from imuatlas.detection.cohort import cohort_scores
from imuatlas.detection.recording import SensorResult, WriteArray, detect_recording
from imuatlas.detection.result import (
    EVENTS_TABLE,
    SCORES_TABLE,
    SIGNALS,
    STRIDES_TABLE,
    DetectionResult,
    write_tables,
)
from imuatlas.detection.spec import DetectionSpec, portable, read_detection
from imuatlas.detection.summary import DetectedRecording, DetectionSummary, DetectorUsed
from imuatlas.errors import InputError
from imuatlas.figures.reports import render_detection
from imuatlas.firmware.detector_file import DetectorFile, read_detector_file
from imuatlas.methods.pretrained import detector as atlas_detector
from imuatlas.methods.pretrained.files import facts_of
from imuatlas.methods.pretrained.sources import NOT_GAIT_CITATION
from imuatlas.recordings.provenance import package_versions
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.runtime.result_folders import REPORT, SUMMARY
from imuatlas.runtime.staging import staged_result
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.runtime.storage import array_writer, write_text
from imuatlas.types import Gait, Progress, silent


def run_detection(
    spec: DetectionSpec | str | Path,
    out: str | Path,
    *,
    detector: str | Path | None = None,
    progress: Progress = silent,
) -> DetectionResult:
    """Find the gait events and strides in real IMU recordings, and write them to a folder.

    It needs no motion capture. Each sensor's orientation, its bouts and their gait are found from
    its own signals. Reference events, if there are any, serve only for scoring.

    Parameters
    ----------
    spec : DetectionSpec, str or Path
        The recordings with their IMUs, or the path of a manifest that lists them.
    out : str or Path
        The folder for ``events.csv``, ``strides.csv``, ``summary.json``, ``report.html`` and, with
        a reference, ``scores.csv``. Over two hours of signals also give ``days.csv`` and
        ``walking_bouts.csv``. An earlier detection in it is replaced, and other files stay.
    detector : str or Path, optional
        A ``detector.json`` from ``imuatlas export-detector``. By default the spec's, or the atlas.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a description of the current step.

    Returns
    -------
    DetectionResult
        The events, strides, scores and signals.

    Raises
    ------
    InputError
        If a file cannot be used, no sensor is on the detector's segment, or ``out`` is in use or
        has another file in the way. After any error, an earlier result in ``out`` is as it was.
    """
    spec = spec if isinstance(spec, DetectionSpec) else read_detection(spec)
    with staged_result(Path(out), "detect", _output_names(spec), inputs=spec) as folder:
        summary = write_detection(spec, folder, progress, Path(detector) if detector else None)
    return DetectionResult(Path(out), summary)


def write_detection(
    spec: DetectionSpec, out: Path, progress: Progress, detector: Path | None = None
) -> DetectionSummary:
    """Run a detection, and write its files to ``out``, a new folder."""
    exported, stopwatch = _exported_detector(spec, detector or spec.detector), Stopwatch()
    recordings, indices = list[DetectedRecording](), count()
    results: list[SensorResult] = []

    def open_arrays() -> AbstractContextManager[WriteArray]:
        return array_writer(out / SIGNALS.format(index=next(indices)))

    def advance(share: float) -> None:
        done, name = len(recordings) + share, spec.recordings[len(recordings)].participant
        progress(0.9 * done / len(spec.recordings), f"{name}: Finding events")

    with stopwatch.stage("detection"), single_threaded_blas():
        for index, recording in enumerate(spec.recordings):
            advance(0)
            own, sensors = detect_recording(recording, index, exported, open_arrays, advance)
            recordings.append(own)
            results += sensors
    progress(0.9, "Writing the report")
    summary = DetectionSummary(
        generated=any(recording.generated for recording in spec.recordings),
        detector=_describe(exported),
        sensors=[result.summary for result in results],
        recordings=recordings,
        timings_s={stage: round(seconds, 3) for stage, seconds in stopwatch.seconds.items()},
        spec=portable(spec),
        versions=package_versions(),
        cohort=cohort_scores([result.summary for result in results]),
    )
    write_tables(DetectionResult(out, summary), results)
    del results, sensors
    write_text(out / REPORT, render_detection(DetectionResult(out, summary)))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    progress(1.0, "Done")
    return summary


def _exported_detector(
    spec: DetectionSpec, given: DetectorFile | Path | None
) -> DetectorFile | None:
    detector = read_detector_file(given) if isinstance(given, Path) else given
    segments = {imu.segment for recording in spec.recordings for imu in recording.imu}
    if detector and detector.segment not in segments:
        cause = f"It is for the {detector.segment}, and no sensor is there."
        remedy = f"Export a detector for the {min(segments)}, or use the atlas."
        raise InputError(given.name if isinstance(given, Path) else "The detector", cause, remedy)
    return detector


def _output_names(spec: DetectionSpec) -> list[str]:
    imus = [imu for recording in spec.recordings for imu in recording.imu]
    is_scored = any(recording.events for recording in spec.recordings) or any(
        imu.foot_switch or imu.heel_switch or imu.toe_switch for imu in imus
    )
    signals = (SIGNALS.format(index=index) for index in range(len(imus)))
    return [EVENTS_TABLE, STRIDES_TABLE, *[SCORES_TABLE] * is_scored, SUMMARY, REPORT, *signals]


def _describe(exported: DetectorFile | None) -> DetectorUsed:
    if exported:
        citations = [credit.citation for credit in exported.fitted_on.credits]
        about = exported.fitted_on.about
        return DetectorUsed(name=exported.name, exported=True, fitted_on=about, credits=citations)
    cohorts = [facts_of(gait) for gait in get_args(Gait)]
    recorded = ", ".join(facts.about for facts in cohorts)
    citations = [data_set.citation for facts in cohorts for data_set in facts.data_sets]
    return DetectorUsed(
        name=atlas_detector.NAME,
        exported=False,
        fitted_on=f"{recorded}, and on slow and impaired gait generated from theirs",
        credits=[*citations, NOT_GAIT_CITATION],
    )
