"""From prepared walks to a study's scores, tables and summary."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

from imuatlas.events.protocol import Detector
from imuatlas.parallel import side_by_side
from imuatlas.placement import stored
from imuatlas.placement.evaluation import Evaluation
from imuatlas.placement.methods.choice import can_run_on, methods_for
from imuatlas.placement.person import Person
from imuatlas.placement.scores import Scores
from imuatlas.placement.shortfalls import recording_notices, study_notices
from imuatlas.placement.spec import StudySpec
from imuatlas.placement.stopwatch import Stopwatch
from imuatlas.placement.summaries import Shift, legs_by_role, quartiles, ranked_nmae, shifted
from imuatlas.placement.summary import (
    Group,
    RecordingSummary,
    SegmentSummary,
    ShiftSummary,
    Summary,
)
from imuatlas.placement.tables import write_events, write_sensors
from imuatlas.placement.traces import Traces
from imuatlas.placement.trial import make_trial
from imuatlas.placement.views import View, views_of
from imuatlas.placement.walk import Walk
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.regions import JOINTS, SEGMENT_WORDS
from imuatlas.storage import write_arrays
from imuatlas.terms import Progress

_PACKAGES = ("imuatlas", "opensim", "numpy", "scipy", "numba", "pandas")
_DETECTING_SHARE = 0.85


def score_cohort(
    spec: StudySpec,
    walks: Sequence[Walk],
    out: Path,
    stopwatch: Stopwatch,
    progress: Progress,
    own_detectors: Mapping[str, Detector],
) -> Summary:
    """Write the tables and data files, and return the summary that describes them."""
    grid, groups = Grid(spec.grid), _groups(spec)
    names = [*spec.detectors, *own_detectors]
    detectors = [d for method in methods_for(names, spec, own_detectors) for d in method.detectors]
    runnable = [detector.name for detector in detectors if can_run_on(detector, spec.signals)]
    progress(0.0, "Simulating the sensors")
    with stopwatch.stage("signals"):
        trials = list(side_by_side(lambda walk: make_trial(walk, grid), walks))
    people = [Person([trials[index] for index in group.recordings]) for group in groups]
    scores = {v: Scores.unavailable(people, v, grid) for d in detectors for v in views_of(d)}
    traces = [Traces(trial.time_s[0], len(grid.sites)) for trial in trials]
    with stopwatch.stage("detection"):
        by_person = [[traces[index] for index in group.recordings] for group in groups]
        methods = methods_for(runnable, spec, own_detectors)
        _evaluate(Evaluation(people, methods, spec, grid, scores, by_person), groups, progress)

    progress(_DETECTING_SHARE, "Writing tables")
    with stopwatch.stage("writing"):
        _clear(out)
        files = {
            stored.traces_name(i): {**t.arrays, **traces[i].stored()} for i, t in enumerate(trials)
        }
        files[stored.SCORES] = {
            k: v for view, s in scores.items() for k, v in s.stored(view).items()
        }
        list(side_by_side(lambda name: write_arrays(out / name, files[name]), list(files)))
        write_sensors(out / stored.SENSORS, grid, groups, scores)
        write_events(out / stored.EVENTS, walks)
    rows = list(_statistics(grid, groups, scores))
    recordings = {
        index: RecordingSummary(
            **dict(walks[index].facts)
            | {"notices": walks[index].facts.notices + recording_notices(person, detectors)},
            **group.model_dump(exclude={"recordings"}),
            generated=spec.recordings[index].generated,
        )
        for group, person in zip(groups, people, strict=True)
        for index in group.recordings
    }
    return Summary(
        generated=any(recording.generated for recording in spec.recordings),
        recordings=[recordings[index] for index in range(len(walks))],
        groups=groups,
        detectors=detectors,
        views=list(scores),
        notices=study_notices(spec, groups, people, detectors),
        segments=[row for row in rows if not isinstance(row, ShiftSummary)],
        shifts=[row for row in rows if isinstance(row, ShiftSummary)],
        timings_s={},
        spec=_portable(spec),
        seed=spec.seed,
        versions={package: version(package) for package in _PACKAGES},
    )


def _evaluate(evaluation: Evaluation, groups: list[Group], progress: Progress) -> None:
    grid, done = evaluation.grid, 0.0
    for peers in _conditions(groups).values():
        for segment in grid.segments:
            weight = len(peers) / len(groups) * 2 * grid.count(segment) / len(grid.sites)
            step = f"Running detectors on the {SEGMENT_WORDS[segment]}"

            def advance(share: float, weight: float = weight, step: str = step) -> None:
                nonlocal done
                done += weight * share
                progress(_DETECTING_SHARE * min(done, 1), step)

            evaluation.run(peers, segment, advance)


def _clear(out: Path) -> None:
    """Take away an earlier study. Its summary goes first, as that marks a whole result."""
    (out / stored.SUMMARY).unlink(missing_ok=True)
    for stale in out.glob(stored.TRACES.format(number="*")):
        stale.unlink()
    for upload in (out / stored.UPLOADS).glob("*.npz"):
        stored.remove_upload(out, upload.stem)


def _conditions(groups: list[Group]) -> dict[str, list[int]]:
    conditions: dict[str, list[int]] = {}
    for index, group in enumerate(groups):
        conditions.setdefault(group.condition, []).append(index)
    return conditions


def _groups(spec: StudySpec) -> list[Group]:
    members: dict[tuple[str, str], list[int]] = {}
    for index, recording in enumerate(spec.recordings):
        members.setdefault((recording.participant, recording.condition), []).append(index)
    return [
        Group(participant=p, condition=c, affected_side=spec.affected_side(p), recordings=indices)
        for (p, c), indices in members.items()
    ]


def _statistics(
    grid: Grid, groups: list[Group], scores: Mapping[View, Scores]
) -> Iterator[SegmentSummary]:
    for condition, rows in _conditions(groups).items():
        affected = [groups[row].affected_side for row in rows]
        for view, own in scores.items():
            nmae = ranked_nmae(own.placed[rows])
            for segment in grid.segments:
                for role, legs in legs_by_role(grid, nmae, affected, segment).items():
                    key = {"condition": condition, "segment": segment, "side": role, **asdict(view)}
                    if overall := quartiles(legs):
                        yield SegmentSummary(**key, **dict(overall))
                    for shift in get_args(Shift) if segment in JOINTS else ():
                        moved = shifted(grid, legs, segment, shift, ring=1, position=1)
                        if spread := quartiles(moved):
                            yield ShiftSummary(**key, **dict(spread), shift=shift)


def _portable(spec: StudySpec) -> dict[str, Any]:
    """Return the spec without this machine's folders, or marker prefixes that may name a person."""
    content = spec.model_dump(mode="json")
    for entry, recording in zip(content["recordings"], spec.recordings, strict=True):
        entry |= {role: path.name for role, path in recording.files().items()}
        entry["marker_roles"] = {n.rpartition(":")[2]: r for n, r in recording.marker_roles.items()}
        del entry["subject"]
    return content
