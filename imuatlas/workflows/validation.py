"""The check of the simulation against real IMUs, from end to end."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from imuatlas.errors import Notice
from imuatlas.figures.reports import render_validation
from imuatlas.real_imus.attachment import Shapes, SyncedImu, read_imus, synchronise_imus
from imuatlas.real_imus.spec import MeasuredRecording
from imuatlas.recordings.processing import ProcessedRecording, identify_file, process_recordings
from imuatlas.recordings.provenance import package_versions, portable
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.runtime.result_folders import REPORT, SUMMARY, result_folder, writable
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.runtime.storage import write_text
from imuatlas.types import Progress, silent
from imuatlas.validation.comparison import compare_sensor
from imuatlas.validation.result import ValidationResult, write_tables
from imuatlas.validation.spec import ValidationSpec, read_validation
from imuatlas.validation.summary import MeasuredSummary, ValidationSummary


def run_validation(
    spec: ValidationSpec | str | Path,
    out: str | Path,
    *,
    cache: str | Path | None = None,
    progress: Progress = silent,
) -> ValidationResult:
    """Compare real IMUs with their simulated twins, and write the files to ``out``.

    ``spec`` may be the path of a manifest. Fitted bodies are kept in ``cache``, by default
    ``out/cache``. Raises ``InputError`` before any earlier result in ``out`` is touched.
    """
    spec = spec if isinstance(spec, ValidationSpec) else read_validation(spec)
    recordings = [recording for recording in spec.recordings if recording.imu]
    out, stopwatch = result_folder(Path(out), "validate"), Stopwatch()
    cache = writable(Path(cache) if cache else out / "cache")
    progress(0.0, "Reading the IMU files")
    with stopwatch.stage("reading"):
        imus = list(map(read_imus, recordings))
    bodies = {i: r.without_imus() for i, r in enumerate(recordings) if r.needs_body}
    fitted = process_recordings(
        list(bodies.values()), cache, spec.solver, stopwatch,
        lambda done, step: progress(0.1 + 0.5 * done, step),
    )  # fmt: skip
    walks = dict(zip(bodies, fitted, strict=True))

    by_sensor: dict[tuple[str, str], dict[str, dict[int, SyncedImu]]] = {}
    shapes: Shapes = {}
    summaries, sensors = [], []
    arrays: dict[str, NDArray[Any]] = {}
    with stopwatch.stage("synchronisation"), single_threaded_blas():
        for index, recording in enumerate(recordings):
            progress(
                0.6 + 0.15 * index / len(recordings), f"{recording.participant}: Synchronising"
            )
            worn, notices = synchronise_imus(recording, imus[index], walks.get(index), shapes)
            summaries.append(_summarise(recording, walks.get(index), worn, notices))
            for each in worn:
                conditions = by_sensor.setdefault((recording.participant, each.spec.label), {})
                conditions.setdefault(recording.condition, {})[index] = each
    with stopwatch.stage("comparison"), single_threaded_blas():
        for index, ((participant, label), conditions) in enumerate(by_sensor.items()):
            progress(0.75 + 0.2 * index / len(by_sensor), f"{participant}: Comparing the {label}")
            sensor, own = compare_sensor(participant, conditions)
            sensors.append(sensor)
            arrays |= {f"{index}-{name}": values for name, values in own.items()}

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
    result = ValidationResult(out, summary)
    write_text(out / REPORT, render_validation(result))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    progress(1.0, "Done")
    return result


def _summarise(
    recording: MeasuredRecording,
    walk: ProcessedRecording | None,
    worn: list[SyncedImu],
    notices: list[Notice],
) -> MeasuredSummary:
    files = recording.files()
    paths = [files.get("markers") or files["motion"], *files.values()]
    reference = worn[0].reference
    return MeasuredSummary(
        participant=recording.participant,
        condition=recording.condition,
        files=list(
            map(identify_file, dict.fromkeys([*paths, *(imu.file for imu in recording.imu)]))
        ),
        reference_source=reference.source if reference else None,
        notices=[*notices, *(walk.facts.notices if walk else ())],
    )
