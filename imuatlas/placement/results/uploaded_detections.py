"""Score times and strides that were found elsewhere, in exported signals, like a study's own."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from imuatlas.errors import InputError
from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.event_times import EventTimes
from imuatlas.events.scoring import SUMS, accumulate_errors
from imuatlas.formats.detections import DetectedStride, Detection, read_detections
from imuatlas.methods.registry import is_free_name
from imuatlas.outcomes.declaration import Column
from imuatlas.outcomes.registry import OUTCOMES, outcome_keys
from imuatlas.placement.results.detections import Detections
from imuatlas.placement.results.folder import (
    UPLOADS,
    StoredStudy,
    upload_outcomes_table,
    upload_table,
)
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.signal_export import PlacedSensor, find_placed_sensor
from imuatlas.placement.results.tables import write_outcomes, write_sensors
from imuatlas.placement.results.uploaded_outcomes import (
    STRIDE_COLUMNS,
    OutcomeScorer,
    Times,
    UploadedStrides,
    stride_values,
)
from imuatlas.runtime.staging import staged_result
from imuatlas.runtime.storage import file_sha256, write_arrays
from imuatlas.sensors.grid import Site
from imuatlas.sensors.misplacement import MISPLACEMENTS
from imuatlas.series import within
from imuatlas.types import EVENTS, SIDES, Array, Instruments, Side

FORMAT_VERSION = 3
_CLOCK_SLACK_S = 0.5


def score_upload(
    study: StoredStudy,
    paths: Sequence[Path],
    name: str,
    *,
    needs: Instruments,
    look_ahead_ms: float | None,
) -> DetectorFacts:
    """Add the files of ``write_upload`` to a study in a user's folder, and describe them."""
    name = _detector_name(study, name)
    names = upload_table(name), upload_outcomes_table(name), f"{UPLOADS}/{name}.npz"
    with staged_result(study.folder, "study", names, inputs=[*paths], adding=True) as folder:
        return write_upload(study, paths, name, folder, needs=needs, look_ahead_ms=look_ahead_ms)


def write_upload(
    study: StoredStudy,
    paths: Sequence[Path],
    name: str,
    out: Path,
    *,
    needs: Instruments,
    look_ahead_ms: float | None,
) -> DetectorFacts:
    """Score tables of detections, store them in ``out`` under ``name``, and describe them.

    Every sensor named is scored in every recording named, so that silence counts as misses. Raises
    ``InputError`` before anything is written.
    """
    name = _detector_name(study, name)
    times, strides = _read(study, paths)
    facts = DetectorFacts(
        name=name,
        title=name,
        about="Detected elsewhere and uploaded",
        outcomes=[outcome for outcome in OUTCOMES if any(key[2] == outcome for key in strides)],
        events=[event for event in EVENTS if any(key[2] == event for key in times)],
        needs=needs,
        look_ahead_ms=look_ahead_ms,
        learns_from=None,
    )
    scorer = _Scorer(study, times)
    scores = {key: scorer.score(key) for key in score_keys_of(facts)}
    arrays: dict[str, NDArray[Any]] = {}
    others = OutcomeScorer(study, times, strides)
    for key in outcome_keys(facts, study.settings.outcomes):
        scores[key] = others.score(key)
        arrays |= others.stored(key)
    for key, key_scores in scores.items():
        arrays |= key_scores.stored(key)
    for recording, detections in scorer.detections.items():
        arrays |= {f"{recording + 1}/{n}": values for n, values in detections.stored().items()}
    sources = {path.name: file_sha256(path) for path in paths}
    stored = {"format_version": FORMAT_VERSION, "detector": facts.model_dump(), "files": sources}
    for table, write in (upload_table, write_sensors), (upload_outcomes_table, write_outcomes):
        write(out / table(name), study.grid, study.summary.groups, scores, only_with_results=True)
    write_arrays(out / UPLOADS / f"{name}.npz", arrays, stored)
    return facts


def _detector_name(study: StoredStudy, given: str) -> str:
    name = re.sub(r"\s+", "-", given.strip().lower())
    if not is_free_name(name) or any(d.name == name for d in study.methods):
        remedy = "Use up to 40 letters, digits and hyphens, and not a name of the study's own."
        raise InputError(f"The name {name[:60]!r}", "It cannot be used for a detector.", remedy)
    return name


class _Scorer:
    def __init__(self, study: StoredStudy, times: Times) -> None:
        self._study, self._times = study, times
        self._sensors = {sensor for _, sensor, _ in times}
        recordings, sites = study.summary.recordings, len(study.grid.sites)
        self.detections = {
            i: Detections(recordings[i].span_s[0], sites) for i in {key[0] for key in times}
        }

    def score(self, key: ScoreKey) -> SiteScores:
        study, groups = self._study, range(len(self._study.summary.groups))
        scores = SiteScores.unavailable([study.person(group) for group in groups], key, study.grid)
        # A misplaced error needs every wearing, or it could not be compared with the study's own.
        cases = (
            (range(1), scores.placed, scores.set_placed),
            (range(1, MISPLACEMENTS + 1), scores.misplaced, scores.set_misplaced),
        )
        for group, side, (wearings, metrics, set_metrics) in product(groups, SIDES, cases):
            person, trials = study.person(group), self._trials(group)
            sites = self._sites(side, wearings)
            if not (trials and sites):
                continue
            indices = np.array([study.grid.index[site] for site in sites])
            sums = [
                self._sums(group, side, key, [PlacedSensor(site, wearing) for site in sites])
                for wearing in wearings
            ]
            references = person.references[side, key.event]
            count = sum(references[trial].used.sum() for trial in trials)
            metrics[group, indices, Column.REFERENCES] = count
            set_metrics(
                OUTCOMES[key.outcome], group, indices, np.mean(sums, axis=0), person.stride_s[side]
            )
        return scores

    def _sites(self, side: Side, wearings: range) -> list[Site]:
        """Return the sites of one leg that the upload names in all of these wearings."""
        return [
            site
            for site in self._study.grid.sites
            if site.side == side
            and all(PlacedSensor(site, wearing) in self._sensors for wearing in wearings)
        ]

    def _trials(self, group: int) -> dict[int, int]:
        """Return the recording of each of a group's trials that the upload names."""
        recordings = enumerate(self._study.summary.groups[group].recordings)
        return {trial: recording for trial, recording in recordings if recording in self.detections}

    def _sums(self, group: int, side: Side, key: ScoreKey, sensors: list[PlacedSensor]) -> Array:
        study, sums = self._study, np.zeros((len(sensors), FOLDS, SUMS))
        for trial, recording in self._trials(group).items():
            by_sensor = (self._times.get((recording, sensor, key.event), []) for sensor in sensors)
            detected = EventTimes.of(
                [np.unique(np.array(times_s, dtype=float)) for times_s in by_sensor]
            )
            excluded_s = study.summary.recordings[recording].excluded_s
            detected = detected.where(~within(detected.time_s, excluded_s))
            accumulate_errors(
                detected, study.person(group).references[side, key.event][trial], sums
            )
            if not sensors[0].wearing:
                sites = np.array([study.grid.index[sensor.site] for sensor in sensors])
                self.detections[recording].add(key, sites, detected)
        return sums


def _read(study: StoredStudy, paths: Sequence[Path]) -> tuple[Times, UploadedStrides]:
    times: Times = defaultdict(list)
    strides: UploadedStrides = defaultdict(list)
    for path in paths:
        known: dict[tuple[str, ...], tuple[int, PlacedSensor]] = {}
        for row in read_detections(path, STRIDE_COLUMNS):
            key = row.recording, row.participant, row.condition, row.sensor
            if key not in known:
                known[key] = _recording(study, path, row), _sensor(study, path, row)
            recording, sensor = known[key]
            start_s, end_s = study.summary.recordings[recording].span_s
            if row.time_s < start_s - _CLOCK_SLACK_S or row.time_s > end_s + _CLOCK_SLACK_S:
                cause = (
                    f"In line {row.line}, {row.time_s:g} s is outside recording {recording + 1}, "
                    f"which runs from {start_s:.2f} to {end_s:.2f} s."
                )
                remedy = "Give times from the export's time_s column, not sample numbers."
                raise InputError(path.name, cause, remedy)
            if isinstance(row, Detection):
                times[recording, sensor, row.event] += [] if np.isnan(row.time_s) else [row.time_s]
                continue
            for outcome, value in stride_values(study, path.name, row).items():
                stride = row.time_s, row.end_s, value
                strides[recording, sensor, outcome] += [] if np.isnan(row.time_s) else [stride]
        if not known:
            raise InputError(path.name, "It lists no detection.", "Add a row for each.")
    return times, strides


def _sensor(study: StoredStudy, path: Path, row: Detection | DetectedStride) -> PlacedSensor:
    if sensor := find_placed_sensor(study.grid, row.sensor):
        return sensor
    cause = f"In line {row.line}, the study has no sensor {row.sensor[:60]!r}."
    raise InputError(path.name, cause, f"Name it as the export does: {study.grid.sites[0].key}.")


def _recording(study: StoredStudy, path: Path, row: Detection | DetectedStride) -> int:
    """Return a row's recording, by its number, its export's name, its person, or the file name."""
    in_cell = re.fullmatch(
        r"(?:recording[-_ ]?)?(\d{1,6})(?:\.0*|[-_].*|\.\D+)?", row.recording, re.I
    )
    in_name = re.search(r"recording[-_ ]?(\d{1,6})", path.name, re.IGNORECASE)
    number = in_cell if row.recording else None if row.participant else in_name
    matches = [
        index
        for index, recording in enumerate(study.summary.recordings)
        if (int(number[1]) == index + 1 if number else not row.recording)
        and row.participant in ("", recording.participant)
        and row.condition in ("", recording.condition)
    ]
    if len(matches) == 1:
        return matches[0]
    count = len(study.summary.recordings)
    cause = f"Line {row.line} fits {len(matches) or 'none'} of the study's {count} recordings."
    remedy = f"Give a column recording with its number in the export, from 1 to {count}."
    raise InputError(path.name, cause, remedy)
