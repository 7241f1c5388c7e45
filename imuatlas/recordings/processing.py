"""A recording made ready for any analysis, in two cached stages: body fit and quality report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pydantic import TypeAdapter

from imuatlas.body import fit as body_fit
from imuatlas.body import upper_body
from imuatlas.body.fit import BodyFit, Solver
from imuatlas.body.motion import BodyMotion
from imuatlas.errors import InputError
from imuatlas.events.evaluation.timing import FileDigest
from imuatlas.events.reference.reference_events import Reference
from imuatlas.formats.limits import MAX_LOG_BYTES, check_file
from imuatlas.recordings.body_dimensions import landmark_distances_m
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.quality_report import QualityReport, assess_quality, with_reference
from imuatlas.recordings.spec import RecordingSpec
from imuatlas.recordings.traits import Traits, is_scaled_model, traits_of_angles, traits_of_markers
from imuatlas.runtime.parallel import parallel_map_with_progress
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.runtime.storage import cache_path, file_sha256, is_intact, read_arrays, write_arrays
from imuatlas.types import Array, Progress, silent

METHOD_VERSION = 7
"""Raise this when a change alters reference events, exclusions, facts or traits, to retire them."""

_BODY_FILES = ("markers", "static", "model", "motion")
_BODY_SETTINGS = {
    *("up_axis", "length_unit", "marker_rate_hz", "cutoff_hz", "subject", "marker_roles"),
    "ground",
}
_REFERENCE = TypeAdapter(Reference)


@dataclass(frozen=True)
class ProcessedRecording:
    """A recording with its fitted body, its reference events and its quality report."""

    spec: RecordingSpec
    fit: BodyFit
    reference: Reference
    forces_n: dict[str, Array]
    """The vertical force on each plate that is ever loaded, at the motion's times."""
    quality: QualityReport
    traits: Traits = field(default_factory=Traits)
    """What the walk and the person are recognised by in other recordings."""
    landmarks_m: dict[str, float] = field(default_factory=dict)
    """The distances between the walk's landmarks."""

    @property
    def motion(self) -> BodyMotion:
        """The poses of the pelvis and legs at 100 Hz."""
        return self.fit.motion

    def without_markers(self) -> "ProcessedRecording":
        """Drop the markers' paths, which take most of the memory and which no study reads."""
        return replace(self, fit=replace(self.fit, markers=None))


def process_recording(
    spec: RecordingSpec,
    cache: Path,
    *,
    solver: Solver = "compiled",
    stopwatch: Stopwatch | None = None,
    progress: Progress = silent,
) -> ProcessedRecording:
    """Read a recording's files, fit a body, and find its reference events.

    Only the stages whose inputs have changed are repeated; the others come from ``cache``.
    Raises ``InputError``, with the participant's name beside the file's.
    """
    try:
        return _process(spec, cache, solver, stopwatch or Stopwatch(), progress)
    except InputError as error:
        # Labs often have a walk.c3d in every person's folder.
        whose = "" if spec.participant in error.source else f" of {spec.participant}"
        raise type(error)(error.source + whose, *error.args[1:]) from None


def _process(
    spec: RecordingSpec, cache: Path, solver: Solver, stopwatch: Stopwatch, progress: Progress
) -> ProcessedRecording:
    progress(0.0, "Reading files")
    with stopwatch.stage("reading"):
        files = {role: identify_file(path) for role, path in spec.files().items()}
    settings = spec.model_dump(mode="json", exclude={str(role) for role in files})
    file_hashes = {role: file.model_dump() for role, file in files.items()}
    body_key = [
        body_fit.METHOD_VERSION,
        upper_body.METHOD_VERSION,
        solver,
        {role: file for role, file in file_hashes.items() if role in _BODY_FILES},
        {key: settings[key] for key in _BODY_SETTINGS},
    ]
    fit_path = cache_path(cache, "body", body_key)
    quality_path = cache_path(cache, "walk", [METHOD_VERSION, body_key, file_hashes, settings])

    if not (is_intact(fit_path) and is_intact(quality_path)):
        with stopwatch.stage("reading"):
            contents = RecordingFiles(spec)
        if not is_intact(fit_path):
            with stopwatch.stage("kinematics"):
                fit = contents.fit(solver, lambda done, step: progress(0.15 + 0.75 * done, step))
                fit.save(fit_path)
        progress(0.9, "Finding reference events")
        with stopwatch.stage("reference"):
            quality, reference, forces_n = assess_quality(contents, BodyFit.load(fit_path), files)
            stored = {"facts": quality.model_dump(mode="json")}
            stored["reference"] = _REFERENCE.dump_python(reference, mode="json")
            stored["traits"] = _traits(contents).model_dump(mode="json")
            stored["landmarks_m"] = landmark_distances_m(contents.walk) if contents.walk else {}
            write_arrays(quality_path, forces_n, stored)
    with stopwatch.stage("reading"):
        forces_n, stored = read_arrays(quality_path)
        reference = _REFERENCE.validate_python(stored["reference"])
        return ProcessedRecording(
            spec,
            BodyFit.load(fit_path),
            reference,
            forces_n,
            QualityReport(**stored["facts"]),
            Traits(**stored["traits"]),
            stored["landmarks_m"],
        )


def _traits(contents: RecordingFiles) -> Traits:
    """Return the traits of the walk, and whether its model is scaled."""
    traits, model = Traits(), contents.spec.model
    if contents.walk:
        traits = traits_of_markers(contents.walk)
    elif contents.main.angles:
        traits = traits_of_angles(contents.main.angles)
    return traits.model_copy(update={"is_scaled": bool(model and is_scaled_model(model))})


def identify_file(path: Path) -> FileDigest:
    """Return a file's name and hash. Raises ``InputError`` if it cannot be read."""
    check_file(path, max_bytes=MAX_LOG_BYTES)
    return FileDigest(name=path.name, sha256=file_sha256(path))


def process_recordings(
    recordings: Sequence[RecordingSpec],
    cache: Path,
    solver: Solver,
    stopwatch: Stopwatch,
    progress: Progress,
) -> list[ProcessedRecording]:
    """Process several recordings in parallel. Threads suffice, as child processes do the work."""

    def process(spec: RecordingSpec, report: Progress) -> tuple[ProcessedRecording, Stopwatch]:
        def report_named(fraction: float, step: str) -> None:
            report(fraction, f"{spec.participant}: {step}")

        timer = Stopwatch()
        recording = process_recording(
            spec, cache, solver=solver, stopwatch=timer, progress=report_named
        )
        return recording.without_markers(), timer

    processed = parallel_map_with_progress(process, recordings, progress)
    for _, timer in processed:
        stopwatch.add(timer.seconds)
    return [recording for recording, _ in processed]


def share_plate_contacts(
    recordings: Sequence[ProcessedRecording],
    people: Sequence[str] | None = None,
    repeats: Mapping[int, int] | None = None,
) -> list[ProcessedRecording]:
    """Correct each recording's motion-based events by the plates of its person's other trials.

    Only trials in the same gait count, since walking and running are timed by different cues.
    ``people`` and ``repeats`` are as in ``Identities``; by default each name is a person.
    """
    people, repeats = people or [r.spec.participant for r in recordings], repeats or {}
    trials: dict[tuple[str, bool], list[int]] = {}
    for index, recording in enumerate(recordings):
        if index not in repeats:
            trials.setdefault((people[index], recording.quality.running), []).append(index)

    def corrected(index: int, recording: ProcessedRecording) -> ProcessedRecording:
        quality, reference = recording.quality, recording.reference
        others = set(trials.get((people[index], quality.running), ())) - {repeats.get(index, index)}
        lags = [lag for i in sorted(others) for lag in recordings[i].reference.plate_lags or ()]
        if not lags or reference.plate_lags is None:
            return recording
        reference = reference.completed(quality.span_s, quality.excluded_s, lags)
        return replace(
            recording, reference=reference, quality=with_reference(quality, reference, lags)
        )

    return [corrected(index, recording) for index, recording in enumerate(recordings)]
