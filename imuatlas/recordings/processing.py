"""One recording made ready for a study, in two cached stages: the fit and its examination."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from imuatlas.body import fit as body_fit
from imuatlas.body.fit import BodyFit, Solver
from imuatlas.errors import InputError
from imuatlas.events.evaluation.timing import InputFile
from imuatlas.events.reference.selection import Reference
from imuatlas.formats.limits import check_file
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.quality_report import QualityReport, assess_quality
from imuatlas.recordings.spec import RecordingSpec
from imuatlas.runtime.parallel import parallel_map_with_progress
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.runtime.storage import cache_path, file_sha256, is_intact, read_arrays, write_arrays
from imuatlas.types import Array, Progress, silent

METHOD_VERSION = 1
"""Raise this when a change alters reference events, exclusions or facts, to retire cached ones."""

_BODY_FILES = ("markers", "static", "model", "motion")
_BODY_SETTINGS = {"up_axis", "length_unit", "marker_rate_hz", "subject", "marker_roles"}
_REFERENCE = TypeAdapter(Reference)


@dataclass(frozen=True)
class ProcessedRecording:
    spec: RecordingSpec
    fit: BodyFit
    reference: Reference
    forces_n: dict[str, Array]
    """The vertical force on each plate that is ever loaded, at the motion's times."""
    facts: QualityReport


def process_recording(
    spec: RecordingSpec,
    cache: Path,
    *,
    solver: Solver = "compiled",
    stopwatch: Stopwatch | None = None,
    progress: Progress = silent,
) -> ProcessedRecording:
    """Return a recording's walk, repeating only the stages whose inputs have changed."""
    try:
        return _prepare(spec, cache, solver, stopwatch or Stopwatch(), progress)
    except InputError as error:
        # Labs often have a walk.c3d in every person's folder.
        whose = "" if spec.participant in error.source else f" of {spec.participant}"
        raise InputError(error.source + whose, error.cause, error.remedy) from None


def _prepare(
    spec: RecordingSpec, cache: Path, solver: Solver, stopwatch: Stopwatch, progress: Progress
) -> ProcessedRecording:
    progress(0.0, "Reading files")
    with stopwatch.stage("reading"):
        files = {role: identify_file(path) for role, path in spec.files().items()}
    settings = spec.model_dump(mode="json", exclude={str(role) for role in files})
    named = {role: file.model_dump() for role, file in files.items()}
    body_key = [
        body_fit.METHOD_VERSION,
        solver,
        {role: file for role, file in named.items() if role in _BODY_FILES},
        {key: settings[key] for key in _BODY_SETTINGS},
    ]
    fit_path = cache_path(cache, "body", body_key)
    walk_path = cache_path(cache, "walk", [METHOD_VERSION, body_key, named, settings])

    if not (is_intact(fit_path) and is_intact(walk_path)):
        with stopwatch.stage("reading"):
            sources = RecordingFiles(spec)
        if not is_intact(fit_path):
            with stopwatch.stage("kinematics"):
                fit = sources.fit(solver, lambda done, step: progress(0.15 + 0.75 * done, step))
                fit.save(fit_path)
        progress(0.9, "Finding reference events")
        with stopwatch.stage("reference"):
            facts, reference, forces_n = assess_quality(sources, BodyFit.load(fit_path), files)
            stored = {"facts": facts.model_dump(mode="json")}
            stored["reference"] = _REFERENCE.dump_python(reference, mode="json")
            write_arrays(walk_path, forces_n, stored)
    with stopwatch.stage("reading"):
        forces_n, stored = read_arrays(walk_path)
        reference = _REFERENCE.validate_python(stored["reference"])
        return ProcessedRecording(
            spec, BodyFit.load(fit_path), reference, forces_n, QualityReport(**stored["facts"])
        )


def identify_file(path: Path) -> InputFile:
    check_file(path)
    return InputFile(name=path.name, sha256=file_sha256(path))


def process_recordings(
    recordings: Sequence[RecordingSpec],
    cache: Path,
    solver: Solver,
    stopwatch: Stopwatch,
    progress: Progress,
) -> list[ProcessedRecording]:
    """Prepare the recordings side by side. Threads suffice, as the work is in child processes."""

    def prepare(recording: RecordingSpec, report: Progress) -> tuple[ProcessedRecording, Stopwatch]:
        def named(fraction: float, step: str) -> None:
            report(fraction, f"{recording.participant}: {step}")

        watch = Stopwatch()
        return process_recording(
            recording, cache, solver=solver, stopwatch=watch, progress=named
        ), watch

    prepared = parallel_map_with_progress(prepare, recordings, progress)
    for _, watch in prepared:
        stopwatch.add(watch.seconds)
    return [walk for walk, _ in prepared]
