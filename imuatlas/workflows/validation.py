"""The check of the simulation against real IMUs, from end to end."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from imuatlas.errors import Notice
from imuatlas.figures.reports import render_validation
from imuatlas.real_imus.attachment import ClusterShapes, SyncedImu, read_imus, synchronise_imus
from imuatlas.real_imus.spec import MeasuredRecording
from imuatlas.real_imus.unseen import without_unseen
from imuatlas.recordings.processing import ProcessedRecording, identify_file, process_recordings
from imuatlas.recordings.provenance import package_versions, portable
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.runtime.result_folders import REPORT, SUMMARY
from imuatlas.runtime.staging import stage_cache, staged_result
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.runtime.storage import write_text
from imuatlas.types import Progress, silent
from imuatlas.validation.comparison import compare_sensor
from imuatlas.validation.result import ValidationResult, table_names, write_tables
from imuatlas.validation.spec import ValidationSpec, read_validation
from imuatlas.validation.summary import MeasuredSummary, ValidationSummary


def run_validation(
    spec: ValidationSpec | str | Path,
    out: str | Path,
    *,
    cache: str | Path | None = None,
    progress: Progress = silent,
) -> ValidationResult:
    """Compare real IMUs with their virtual twins, and write the results to a folder.

    Each IMU is synchronised with the motion capture, and its pose on the segment is fitted on every
    other stride. Signals are compared on the remaining strides, and detectors are cross-validated
    on both the measured and the simulated signals.

    Parameters
    ----------
    spec : ValidationSpec, str or Path
        The recordings with their IMUs, or the path of a manifest that lists them.
    out : str or Path
        The folder for ``agreement.csv``, ``detectors.csv``, ``summary.json``, ``report.html`` and a
        sensor preset per IMU. An earlier validation in it is replaced, and other files stay.
    cache : str or Path, optional
        The folder in which fitted bodies are kept for later runs. By default ``out/cache``.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a description of the current step.

    Returns
    -------
    ValidationResult
        The tables, fitted poses and signals.

    Raises
    ------
    InputError
        If a file cannot be used, or ``out`` is in use or has another file in the way. After any
        error, an earlier result in ``out`` is as it was.
    """
    spec = spec if isinstance(spec, ValidationSpec) else read_validation(spec)
    sensors = {(r.participant, imu.label) for r in spec.recordings for imu in r.imu}
    out, names = Path(out), [*table_names(len(sensors)), SUMMARY, REPORT]
    with staged_result(out, "validate", names, inputs=spec) as folder:
        summary = write_validation(spec, folder, stage_cache(out, cache), progress)
    return ValidationResult(out, summary)


def write_validation(
    spec: ValidationSpec, out: Path, cache: Path, progress: Progress
) -> ValidationSummary:
    """Run a validation, and write its files to ``out``, a new folder."""
    recordings = [recording for recording in spec.recordings if recording.imu]
    stopwatch = Stopwatch()
    progress(0.0, "Reading the IMU files")
    with stopwatch.stage("reading"):
        imus = [read_imus(recording, needed=["acc"]) for recording in recordings]
    needing_body = {i: r.without_imus() for i, r in enumerate(recordings) if r.needs_body}
    fitted = process_recordings(
        list(needing_body.values()), cache, spec.solver, stopwatch,
        lambda done, step: progress(0.1 + 0.5 * done, step),
    )  # fmt: skip
    processed_by_index = dict(zip(needing_body, fitted, strict=True))

    by_sensor: dict[tuple[str, str], dict[str, dict[int, SyncedImu]]] = {}
    shapes: ClusterShapes = {}
    summaries, sensors = [], []
    arrays: dict[str, NDArray[Any]] = {}
    with stopwatch.stage("synchronisation"), single_threaded_blas():
        for index, recording in enumerate(recordings):
            progress(
                0.6 + 0.15 * index / len(recordings), f"{recording.participant}: Synchronising"
            )
            processed = processed_by_index.get(index)
            shown, shown_imus, unseen = without_unseen(recording, imus[index], processed)
            synced_imus, notices = synchronise_imus(shown, shown_imus, processed, shapes)
            summaries.append(
                _summarise_recording(recording, processed, synced_imus, notices + unseen)
            )
            for synced in synced_imus:
                conditions = by_sensor.setdefault((recording.participant, synced.spec.label), {})
                conditions.setdefault(recording.condition, {})[index] = synced
    with stopwatch.stage("comparison"), single_threaded_blas():
        for index, ((participant, label), conditions) in enumerate(by_sensor.items()):
            progress(0.75 + 0.2 * index / len(by_sensor), f"{participant}: Comparing the {label}")
            sensor, sensor_arrays = compare_sensor(participant, conditions)
            sensors.append(sensor)
            arrays |= {f"{index}-{name}": values for name, values in sensor_arrays.items()}

    progress(0.95, "Writing the report")
    write_tables(out, sensors, arrays)
    summary = ValidationSummary(
        generated=any(recording.generated for recording in recordings),
        sensors=sensors,
        recordings=summaries,
        timings_s={stage: round(seconds, 3) for stage, seconds in stopwatch.seconds.items()},
        spec=portable(spec, spec.recordings),
        versions=package_versions(),
    )
    write_text(out / REPORT, render_validation(ValidationResult(out, summary)))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    progress(1.0, "Done")
    return summary


def _summarise_recording(
    recording: MeasuredRecording,
    processed: ProcessedRecording | None,
    synced_imus: list[SyncedImu],
    notices: list[Notice],
) -> MeasuredSummary:
    files = recording.files()
    paths = [files.get("markers") or files["motion"], *files.values()]
    reference = synced_imus[0].reference
    return MeasuredSummary(
        participant=recording.participant,
        condition=recording.condition,
        files=list(
            map(identify_file, dict.fromkeys([*paths, *(imu.file for imu in recording.imu)]))
        ),
        reference_source=reference.source if reference else None,
        notices=[*notices, *(processed.quality.notices if processed else ())],
    )
