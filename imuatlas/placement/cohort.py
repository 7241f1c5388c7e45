"""From prepared walks to a study's scores, tables and summary."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

import numpy as np

from imuatlas.placement import result
from imuatlas.placement.evaluation import Population, evaluate, fit_person
from imuatlas.placement.folds import FOLDS, make_folds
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
from imuatlas.placement.traces import write_traces
from imuatlas.placement.views import View, views_of
from imuatlas.placement.walk import Walk
from imuatlas.problems import Notice
from imuatlas.storage import write_arrays
from imuatlas.terms import SEGMENTS, SIDES, Array, Progress

_PACKAGES = ("imuatlas", "opensim", "numpy", "scipy", "numba", "pandas")


def score_cohort(
    spec: StudySpec, walks: Sequence[Walk], out: Path, stopwatch: Stopwatch, progress: Progress
) -> Summary:
    """Write the tables and data files, and return the summary that describes them."""
    for stale in out.glob(result.TRACES.format(number="*")):
        stale.unlink()
    groups, views = _groups(spec), views_of(spec.detectors)
    trials = [[walks[index] for index in group.recordings] for group in groups]
    peers = [
        [
            i
            for i, other in enumerate(groups)
            if other.condition == group.condition and other != group
        ]
        for group in groups
    ]
    fitted: dict[int, Population] = {}
    if "a2b" in spec.detectors:
        for index in sorted({peer for indices in peers for peer in indices}):
            progress(0.15 * index / len(groups), "Fitting thresholds")
            with stopwatch.stage("detection"):
                fitted[index] = fit_person(trials[index], spec)

    all_scores = []
    for index, group in enumerate(groups):
        progress(0.15 + 0.7 * index / len(groups), f"Running detectors on {group.participant}")
        with stopwatch.stage("detection"):
            others = [fitted[peer] for peer in peers[index] if peer in fitted]
            evaluation = evaluate(trials[index], spec, others)
        all_scores.append(evaluation.scores)
        with stopwatch.stage("writing"):
            for recording, found in zip(group.recordings, evaluation.detections, strict=True):
                write_traces(out / result.traces_name(recording), walks[recording], found)

    progress(0.85, "Writing tables")
    scores = np.array(all_scores)
    with stopwatch.stage("writing"):
        write_arrays(out / result.SCORES, {"scores": scores})
        write_sensors(out / result.SENSORS, groups, views, scores)
        write_events(out / result.EVENTS, walks)
    rows = list(_statistics(groups, views, ranked_nmae(scores)))
    alone = [group.condition for group, others in zip(groups, peers, strict=True) if not others]
    return Summary(
        generated=any(recording.generated for recording in spec.recordings),
        recordings=_recordings(spec, walks, groups),
        groups=groups,
        views=views,
        notices=_population_notices(alone) if "a2b" in spec.detectors else [],
        segments=[row for row in rows if not isinstance(row, ShiftSummary)],
        shifts=[row for row in rows if isinstance(row, ShiftSummary)],
        timings_s={},
        spec=_portable(spec),
        versions={package: version(package) for package in _PACKAGES},
    )


def _groups(spec: StudySpec) -> list[Group]:
    members: dict[tuple[str, str], list[int]] = {}
    for index, recording in enumerate(spec.recordings):
        members.setdefault((recording.participant, recording.condition), []).append(index)
    return [
        Group(participant=p, condition=c, affected_side=spec.affected_side(p), recordings=indices)
        for (p, c), indices in members.items()
    ]


def _recordings(
    spec: StudySpec, walks: Sequence[Walk], groups: list[Group]
) -> list[RecordingSummary]:
    summaries = {}
    for group in groups:
        trials = [walks[index] for index in group.recordings]
        few = [side for side in SIDES if make_folds(trials, side).count == 1]
        notice = Notice(
            code="few-strides",
            message=f"With under {FOLDS} strides on the {' and '.join(few)}, thresholds are fitted "
            "to the strides that they are scored on, which flatters them.",
            remedy="Add more trials of this person in this condition; they are pooled.",
        )
        flattered = bool(few) and spec.detectors != ("a2b",)
        for index, walk in zip(group.recordings, trials, strict=True):
            facts = dict(walk.facts) | {"notices": walk.facts.notices + [notice] * flattered}
            summaries[index] = RecordingSummary(**facts, **group.model_dump(exclude={"recordings"}))
    return [summaries[index] for index in range(len(walks))]


def _population_notices(conditions: list[str]) -> list[Notice]:
    message = (
        "A2b takes its thresholds from other people, so it is unavailable where a condition has "
        f"only one: {', '.join(conditions)}."
    )
    remedy = "Add a second participant in the same condition."
    return [Notice(code="too-few-people", message=message, remedy=remedy)] if conditions else []


def _statistics(groups: list[Group], views: list[View], nmae: Array) -> Iterator[SegmentSummary]:
    for condition in dict.fromkeys(group.condition for group in groups):
        rows = [index for index, group in enumerate(groups) if group.condition == condition]
        affected = [groups[row].affected_side for row in rows]
        for index, view in enumerate(views):
            for segment in SEGMENTS:
                for role, legs in legs_by_role(nmae[rows, index], affected, segment).items():
                    key = {"condition": condition, "segment": segment, "side": role, **asdict(view)}
                    if overall := quartiles(legs):
                        yield SegmentSummary(**key, **dict(overall))
                    for shift in get_args(Shift) if segment != "foot" else ():
                        if spread := quartiles(shifted(legs, segment, shift, ring=1, position=1)):
                            yield ShiftSummary(**key, **dict(spread), shift=shift)


def _portable(spec: StudySpec) -> dict[str, Any]:
    """Return the spec without this machine's folders, or marker prefixes that may name a person."""
    content = spec.model_dump(mode="json")
    for entry, recording in zip(content["recordings"], spec.recordings, strict=True):
        entry |= {role: path.name for role, path in recording.files().items()}
        entry["marker_roles"] = {n.rpartition(":")[2]: r for n, r in recording.marker_roles.items()}
        del entry["subject"]
    return content
