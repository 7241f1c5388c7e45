"""Gait events and strides from real IMU files, from end to end."""

import shutil
import tempfile
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any, get_args

from numpy.typing import NDArray

from imuatlas.atlas import detector as atlas_detector
from imuatlas.atlas.files import facts_of
from imuatlas.detection.cohort import cohort_scores
from imuatlas.detection.recording import SensorResult, detect_recording
from imuatlas.detection.result import (
    EVENTS_TABLE,
    SCORES_TABLE,
    SIGNALS,
    STRIDES_TABLE,
    DetectionResult,
    write_tables,
)
from imuatlas.detection.spec import DetectionSpec, portable, read_detection
from imuatlas.detection.summary import DetectionSummary, DetectorUsed
from imuatlas.errors import InputError
from imuatlas.figures.reports import render_detection
from imuatlas.firmware.detector_file import DetectorFile, read_detector_file
from imuatlas.recordings.provenance import package_versions
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.runtime.result_folders import REPORT, SUMMARY, result_folder
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.runtime.storage import remove_partials, write_arrays, write_text
from imuatlas.types import Gait, Progress, silent

_SCRATCH_PREFIX = ".signals-"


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
        a reference, ``scores.csv``. An earlier detection in it is replaced.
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
        If a file cannot be used, no sensor is on the detector's segment, or ``out`` holds a result
        of another kind. An earlier result in ``out`` is then left untouched.

    Examples
    --------
    >>> import imuatlas
    >>> detection = imuatlas.run_detection("walks.toml", "detection")  # doctest: +SKIP
    >>> detection.strides().groupby("participant").cadence_steps_min.median()  # doctest: +SKIP
    """
    spec = spec if isinstance(spec, DetectionSpec) else read_detection(spec)
    exported = _exported_detector(spec, Path(detector) if detector else spec.detector)
    out, stopwatch = result_folder(Path(out), "detect"), Stopwatch()
    _refuse_to_overwrite_inputs(spec, out)
    for left_behind in out.glob(f"{_SCRATCH_PREFIX}*"):
        shutil.rmtree(left_behind, ignore_errors=True)
    recordings, indices = [], count()
    results: list[SensorResult] = []
    with tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=out) as scratch:

        def keep(arrays: Mapping[str, NDArray[Any]]) -> None:
            path = Path(scratch, Path(SIGNALS.format(index=next(indices))).name)
            write_arrays(path, arrays, compressed=False)

        with stopwatch.stage("detection"), single_threaded_blas():
            for index, recording in enumerate(spec.recordings):
                progress(
                    0.9 * index / len(spec.recordings), f"{recording.participant}: Finding events"
                )
                recording_summary, sensors = detect_recording(recording, index, exported, keep)
                recordings.append(recording_summary)
                results += sensors
        progress(0.9, "Writing the report")
        (out / SUMMARY).unlink(missing_ok=True)  # A half-written folder must not pass for a result.
        remove_partials(out)
        for stale in out.glob(SIGNALS.format(index="[0-9]*")):
            stale.unlink()
        (signals_folder := (out / SIGNALS).parent).mkdir(exist_ok=True)
        for path in Path(scratch).iterdir():
            path.replace(signals_folder / path.name)
    write_tables(out, results)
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
    result = DetectionResult(out, summary)
    write_text(out / REPORT, render_detection(result))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    progress(1.0, "Done")
    return result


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


def _refuse_to_overwrite_inputs(spec: DetectionSpec, out: Path) -> None:
    """Raise if an input lies where a result would: reference events may be ``events.csv`` too."""
    written = {(out / name).resolve() for name in (EVENTS_TABLE, STRIDES_TABLE, SCORES_TABLE)}
    for recording in spec.recordings:
        for path in filter(None, (recording.events, *(imu.file for imu in recording.imu))):
            if path.resolve() in written:
                cause = f"The results would replace {path.name}, which is an input."
                raise InputError(str(out), cause, "Choose another folder.")


def _describe(exported: DetectorFile | None) -> DetectorUsed:
    if exported:
        citations = [credit.citation for credit in exported.fitted_on.credits]
        about = exported.fitted_on.about
        return DetectorUsed(name=exported.name, exported=True, fitted_on=about, credits=citations)
    cohorts = [facts_of(gait) for gait in get_args(Gait)]
    return DetectorUsed(
        name=atlas_detector.NAME,
        exported=False,
        fitted_on=", and ".join(facts.about for facts in cohorts),
        credits=[data_set.citation for facts in cohorts for data_set in facts.data_sets],
    )
