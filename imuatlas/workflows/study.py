"""The placement study from end to end."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from imuatlas.errors import InputError
from imuatlas.events.detectors.base import Detector
from imuatlas.events.detectors.registry import is_free_name
from imuatlas.events.detectors.runners import runners_for
from imuatlas.figures.placement.report import render_report
from imuatlas.placement.cross_validation.cohort import Cohort, SensorPartition
from imuatlas.placement.cross_validation.outputs import summarise, write_outputs
from imuatlas.placement.manifest import read_manifest
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.result import StudyResult
from imuatlas.placement.spec import StudySpec
from imuatlas.recordings.processing import ProcessedRecording, process_recordings
from imuatlas.runtime.result_folders import REPORT, SUMMARY, result_folder, writable
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.runtime.storage import is_intact, write_text
from imuatlas.types import Progress, silent


def run_study(
    spec: StudySpec | str | Path,
    out: str | Path,
    *,
    cache: str | Path | None = None,
    progress: Progress = silent,
    own_detectors: Mapping[str, Detector] | None = None,
) -> StudyResult:
    """Run a study, given as a spec or the path of a manifest, and write its files to ``out``.

    Fitted bodies are kept in ``cache`` (by default ``out/cache``), so that another run with other
    detectors repeats no kinematics. ``own_detectors`` run beside the spec's, under the names
    given. Raises ``InputError`` for a file or setting that cannot be used, before
    any earlier result in ``out`` is touched.
    """
    spec = spec if isinstance(spec, StudySpec) else read_manifest(spec)
    _check_detectors(spec, own_detectors or {})
    out = result_folder(Path(out), "study")
    cache = writable(Path(cache) if cache else out / "cache")
    stopwatch = Stopwatch()
    walks = process_recordings(
        spec.recordings, cache, spec.solver, stopwatch, lambda done, step: progress(done / 2, step)
    )

    def second_half(done: float, step: str) -> None:
        progress((1 + done) / 2, step)

    return finish_study(spec, walks, out, stopwatch, second_half, own_detectors)


def detect_share(
    spec: StudySpec,
    walks: Sequence[ProcessedRecording],
    out: Path,
    share: SensorPartition,
    stopwatch: Stopwatch,
    progress: Progress,
) -> None:
    """Run the detectors on a share of the sensors, and leave the result for ``finish_study``."""
    with stopwatch.stage("detection"):
        cohort = Cohort(spec, walks, {})
        cohort.detect(share, progress)
        cohort.save(share, _share_path(out, share))


def finish_study(
    spec: StudySpec,
    walks: Sequence[ProcessedRecording],
    out: Path,
    stopwatch: Stopwatch,
    progress: Progress,
    own_detectors: Mapping[str, Detector] | None = None,
    *,
    shares: int = 1,
) -> StudyResult:
    """Do all that follows ``prepare_walk``, and those of the shares that nobody else has done."""
    own = own_detectors or {}
    progress(0.0, "Simulating the sensors")
    with stopwatch.stage("signals"):
        cohort = Cohort(spec, walks, own)
    with stopwatch.stage("detection"):
        for share in (SensorPartition(number, shares) for number in range(shares)):
            if is_intact(path := _share_path(out, share)):
                cohort.load(share, path)
            else:
                cohort.detect(share, lambda done, step: progress(0.85 * done, step))
    progress(0.85, "Writing tables")
    with stopwatch.stage("writing"):
        write_outputs(cohort, out)
        result = StudyResult(out, summarise(cohort))
    progress(0.9, "Choosing the best sites")
    with stopwatch.stage("recommendation"):
        result.summary.recommendations = [
            recommend(result, spec.recommend, condition, own_detectors=own)
            for condition in result.conditions
        ]
    progress(0.96, "Writing the report")
    with stopwatch.stage("report"):
        write_text(out / REPORT, render_report(result))
    result.summary.timings_s = {stage: round(s, 3) for stage, s in stopwatch.seconds.items()}
    write_text(out / SUMMARY, result.summary.model_dump_json(indent=1))
    shutil.rmtree(_share_path(out, SensorPartition()).parent, ignore_errors=True)
    progress(1.0, "Done")
    return result


def _share_path(out: Path, share: SensorPartition) -> Path:
    return out / "data" / "shares" / f"{share.number + 1}-of-{share.of}.npz"


def _check_detectors(spec: StudySpec, own: Mapping[str, Detector]) -> None:
    """Find out now what would otherwise stop the study near its end."""
    for name in own:
        if not is_free_name(name) or name in spec.detectors:
            remedy = (
                "Use up to 40 lower-case letters, digits and hyphens, and no name that is taken."
            )
            raise InputError(f"The name {name!r}", "It cannot be used for a detector.", remedy)
    runners_for([*spec.detectors, *own], spec.detector_options(), own)
    for name in set(spec.recommend.detectors) - {*spec.detectors, *own}:
        cause = f"It is limited to {name}, which the study does not run."
        raise InputError("The recommendation", cause, "Add it to detectors, or take it out.")
