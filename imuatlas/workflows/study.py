"""The placement study from end to end."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from imuatlas.errors import InputError
from imuatlas.events.detectors.base import Detector
from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.figures.placement.report import render_report
from imuatlas.methods.registry import describe_all, is_free_name, methods_for
from imuatlas.placement.cross_validation.cohort import Cohort
from imuatlas.placement.cross_validation.outputs import output_names, summarise, write_outputs
from imuatlas.placement.cross_validation.partitions import SensorPartition
from imuatlas.placement.cross_validation.reuse import Reuse
from imuatlas.placement.manifest import read_manifest
from imuatlas.placement.publication.findings import (
    PUBLICATION_TABLE,
    has_published_detectors,
    write_findings,
)
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.recommendation.slip_tolerance import simulated_slip
from imuatlas.placement.result import StudyResult
from imuatlas.placement.results.preview import UNFINISHED
from imuatlas.placement.results.upgrade import FORMAT_VERSION
from imuatlas.placement.spec import StudySpec
from imuatlas.recordings.processing import ProcessedRecording, process_recordings
from imuatlas.runtime.child_pool import native_children
from imuatlas.runtime.memory import release_freed_memory
from imuatlas.runtime.result_folders import REPORT, SUMMARY
from imuatlas.runtime.staging import stage_cache, staged_result
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.runtime.storage import cache_path, is_intact, write_text
from imuatlas.types import Progress, silent


def run_study(
    spec: StudySpec | str | Path,
    out: str | Path,
    *,
    cache: str | Path | None = None,
    progress: Progress = silent,
    own_detectors: Mapping[str, Detector] | None = None,
) -> StudyResult:
    """Run a placement study and write its files to a folder.

    A body model is fitted to each recording, virtual sensors are simulated on it, every detector is
    cross-validated at every site, and the best sites are recommended.

    Parameters
    ----------
    spec : StudySpec, str or Path
        The study, or the path of its manifest.
    out : str or Path
        The folder for ``sensors.csv``, ``events.csv``, ``summary.json``, ``report.html`` and
        ``data``. An earlier study in it is replaced, and other files stay.
    cache : str or Path, default ``out/cache``
        Where fitted bodies are kept, so that a run with other settings repeats no kinematics.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a few words on the current step.
    own_detectors : mapping of str to Detector, optional
        Detectors to run beside the spec's, by name. A name has up to 40 lower-case letters, digits
        and hyphens, and is not that of another detector.

    Returns
    -------
    StudyResult
        The finished study, as ``open_study(out)`` would return it.

    Raises
    ------
    InputError
        If a file, a setting or a detector cannot be used, or ``out`` is in use or has another file
        in the way. After any error, an earlier result in ``out`` is as it was.
    """
    spec = spec if isinstance(spec, StudySpec) else read_manifest(spec)
    _check_detectors(spec, own_detectors or {})
    out, stopwatch = Path(out), Stopwatch()
    with staged_result(out, "study", output_names(spec), inputs=spec) as folder:
        recordings = process_recordings(
            spec.recordings, stage_cache(out, cache), spec.solver, stopwatch,
            lambda done, step: progress(done / 2, step),
        )  # fmt: skip
        native_children.close()

        def second_half(done: float, step: str) -> None:
            progress((1 + done) / 2, step)

        staged = finish_study(spec, recordings, folder, stopwatch, second_half, own_detectors)
    return StudyResult(out, staged.summary)


def detect_partition(
    spec: StudySpec,
    recordings: Sequence[ProcessedRecording],
    out: Path,
    partition: SensorPartition,
    stopwatch: Stopwatch,
    progress: Progress,
    earlier: Path | None = None,
) -> None:
    """Run the detectors on one partition of the sensors, and save that for ``finish_study``."""
    with stopwatch.stage("detection"):
        cohort = Cohort(spec, recordings, {}, out, only=partition)
        reuse = Reuse.of(cohort, earlier)
        cohort.detect(partition, progress, reuse.methods)
        cohort.save(partition, _partition_path(out, partition, reuse))


def finish_study(
    spec: StudySpec,
    recordings: Sequence[ProcessedRecording],
    out: Path,
    stopwatch: Stopwatch,
    progress: Progress,
    own_detectors: Mapping[str, Detector] | None = None,
    *,
    shares: int = 1,
    earlier: Path | None = None,
) -> StudyResult:
    """Run a study from its processed recordings on, and write its files to ``out``, a new folder.

    The sensors are divided into ``shares`` partitions. Those that ``detect_partition`` has saved
    are loaded, and the others are run here. Results that are the same in the ``earlier`` study
    are copied from it.
    """
    own_detectors = own_detectors or {}
    progress(0.0, "Simulating the sensors")
    with stopwatch.stage("signals"):
        cohort = Cohort(spec, recordings, own_detectors, out)
    with stopwatch.stage("detection"):
        reuse = Reuse.of(cohort, earlier).if_intact()
        for partition in (SensorPartition(number, shares) for number in range(shares)):
            if is_intact(path := _partition_path(out, partition, reuse)):
                cohort.load(partition, path)
            else:
                cohort.detect(partition, lambda done, s: progress(0.85 * done, s), reuse.methods)
        reuse.copy_into(cohort)
    progress(0.85, "Writing tables")
    with stopwatch.stage("writing"):
        write_outputs(cohort, out)
        result = StudyResult(out, summarise(cohort))
    del cohort, reuse
    release_freed_memory()
    progress(0.9, "Choosing the best sites")
    with stopwatch.stage("recommendation"):
        result.summary.recommendations = [
            recommend(
                result, spec.recommend, condition, slip_of=simulated_slip(result, own_detectors)
            )
            for condition in result.conditions
        ]
    progress(0.96, "Writing the report")
    with stopwatch.stage("report"):
        if has_published_detectors(result):
            write_findings(result, out / PUBLICATION_TABLE)
        write_text(out / REPORT, render_report(result))
    result.summary.timings_s = {stage: round(s, 3) for stage, s in stopwatch.seconds.items()}
    write_text(out / SUMMARY, result.summary.model_dump_json(indent=1))
    shutil.rmtree(out / UNFINISHED, ignore_errors=True)
    progress(1.0, "Done")
    return result


def _partition_path(out: Path, partition: SensorPartition, reuse: Reuse) -> Path:
    """Return a name that a job does not find again if it began with another format or reuse."""
    return cache_path(out / UNFINISHED, "part", [*partition, FORMAT_VERSION, sorted(reuse.methods)])


def _check_detectors(spec: StudySpec, own_detectors: Mapping[str, Detector]) -> None:
    """Raise ``InputError`` now for what would otherwise stop the study near its end."""
    for name in own_detectors:
        if not is_free_name(name) or name in spec.detectors:
            remedy = (
                "Use up to 40 lower-case letters, digits and hyphens, and no name that is taken."
            )
            raise InputError(f"The name {name!r}", "It cannot be used for a detector.", remedy)
    describe_all([*spec.detectors, *own_detectors], spec.detector_options(), own_detectors)
    run = {
        None,
        EVENT_TIMING,
        *spec.outcomes,
        *spec.detectors,
        *own_detectors,
        *methods_for(spec.outcomes),
    }
    for asked in {spec.recommend.outcome, *spec.recommend.detectors} - run:
        cause = f"It is limited to {asked}, which the study does not run."
        raise InputError("The recommendation", cause, "Add it to the study, or take it out.")
