"""From a scored cohort to its tables, data files and summary."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import get_args

from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.methods.pretrained.detector import NAME as ATLAS
from imuatlas.methods.spatial.clipping import clipping_costs
from imuatlas.methods.spatial.sensor_strides import SPATIAL_OUTCOMES
from imuatlas.placement.cross_validation.cohort import Cohort
from imuatlas.placement.notices import (
    mark_members,
    outcome_notices,
    recording_notices,
    study_notices,
    unavailable_notices,
)
from imuatlas.placement.publication.findings import PUBLICATION_TABLE
from imuatlas.placement.publication.protocol import DETECTORS
from imuatlas.placement.results import folder as stored
from imuatlas.placement.results.statistics import (
    Shift,
    errors_under_shift,
    legs_by_role,
    limbs,
    quartiles,
    ranked_nmae,
)
from imuatlas.placement.results.summary import SegmentSummary, ShiftSummary, StudySummary
from imuatlas.placement.results.tables import (
    write_events,
    write_outcomes,
    write_sensors,
    write_sites,
)
from imuatlas.placement.spec import StudySpec
from imuatlas.recordings.provenance import package_versions, portable
from imuatlas.recordings.quality_report import RecordingSummary
from imuatlas.runtime.parallel import parallel_map
from imuatlas.runtime.result_folders import REPORT, SUMMARY
from imuatlas.runtime.storage import write_arrays
from imuatlas.sensors.hardware import ClippingCost


def output_names(spec: StudySpec) -> list[str]:
    """Return the paths of a study's files within its folder."""
    recordings = map(stored.recording_file, range(len(spec.recordings)))
    tables = stored.SENSORS, stored.OUTCOMES_TABLE, stored.SITES, stored.EVENTS
    published = [PUBLICATION_TABLE] * any(name in DETECTORS for name in spec.detectors)
    return [*tables, *published, SUMMARY, REPORT, stored.SCORES, *recordings]


def write_outputs(cohort: Cohort, out: Path) -> None:
    """Write a study's tables and data files to ``out``: all but its report and its summary."""

    def write(name: str) -> None:
        if name == stored.SENSORS:
            write_sensors(out / name, cohort.grid, cohort.groups, cohort.scores)
        elif name == stored.OUTCOMES_TABLE:
            write_outcomes(out / name, cohort.grid, cohort.groups, cohort.scores)
        elif name == stored.SITES:
            write_sites(out / name, cohort.grid, cohort.counted_groups(), cohort.scores)
        elif name == stored.SCORES:
            parts = (scores.stored(key).items() for key, scores in cohort.scores.items())
            write_arrays(out / name, chain.from_iterable(parts))
        else:
            index = recordings[name]
            write_arrays(
                out / name, {**cohort.trials[index].arrays, **cohort.detections[index].stored()}
            )

    recordings = {stored.recording_file(index): index for index in range(len(cohort.trials))}
    tables = stored.SENSORS, stored.OUTCOMES_TABLE, stored.SITES
    list(parallel_map(write, [stored.SCORES, *tables, *recordings]))
    write_events(out / stored.EVENTS, cohort.recordings)


def summarise(cohort: Cohort) -> StudySummary:
    """Return the content of ``summary.json``, still without recommendations and timings."""
    spec, rows, recordings = cohort.spec, list(_statistics(cohort)), {}
    for group, person in zip(cohort.groups, cohort.people, strict=True):
        for index in group.recordings:
            facts = cohort.recordings[index].quality
            notices = facts.notices + recording_notices(person, cohort.detectors)
            notices += outcome_notices(person, spec.outcomes)
            recordings[index] = RecordingSummary(
                **dict(facts) | {"notices": notices},
                **group.model_dump(exclude={"recordings"}),
                generated=spec.recordings[index].generated,
            )
    methods = [*cohort.detectors, *cohort.methods]
    summary = StudySummary(
        generated=any(recording.generated for recording in spec.recordings),
        recordings=[recordings[index] for index in sorted(recordings)],
        groups=cohort.groups,
        detectors=cohort.detectors,
        views=[key for key in cohort.scores if key.outcome == EVENT_TIMING],
        methods=cohort.methods,
        outcome_views=[key for key in cohort.scores if key.outcome != EVENT_TIMING],
        clipping=_clipping(cohort),
        unavailable=unavailable_notices(cohort.unavailable, cohort.groups),
        notices=[
            *cohort.identity_notices,
            *study_notices(spec, cohort.groups, cohort.people, methods),
        ],
        segments=[row for row in rows if not isinstance(row, ShiftSummary)],
        shifts=[row for row in rows if isinstance(row, ShiftSummary)],
        timings_s={},
        spec=portable(spec, spec.recordings),
        seed=spec.seed,
        versions=package_versions(),
    )
    if any(detector.name == ATLAS for detector in cohort.detectors):
        mark_members(summary, cohort.trials)
    return summary


def _clipping(cohort: Cohort) -> dict[str, list[ClippingCost]]:
    spec = cohort.spec
    if spec.signals != "both" or not set(spec.outcomes) & set(SPATIAL_OUTCOMES):
        return {}
    return {
        condition: clipping_costs([cohort.people[g] for g in groups], cohort.grid, spec.sensor)
        for condition, groups in cohort.counted_groups().items()
    }


def _statistics(cohort: Cohort) -> Iterator[SegmentSummary]:
    grid, groups, shifted = cohort.grid, cohort.groups, limbs(cohort.grid)
    for condition, rows in cohort.counted_groups().items():
        affected = [groups[row].affected_side for row in rows]
        for key in (key for key in cohort.scores if key.outcome == EVENT_TIMING):
            nmae = ranked_nmae(cohort.scores[key].placed[rows])
            for segment in grid.segments:
                for role, legs in legs_by_role(grid, nmae, affected, segment).items():
                    labels = {
                        "condition": condition,
                        "segment": segment,
                        "side": role,
                        **asdict(key),
                    }
                    if overall := quartiles(legs):
                        yield SegmentSummary(**labels, **dict(overall))
                    for shift in get_args(Shift) if segment in shifted else ():
                        moved = errors_under_shift(grid, legs, segment, shift, ring=1, position=1)
                        if spread := quartiles(moved):
                            yield ShiftSummary(**labels, **dict(spread), shift=shift)
