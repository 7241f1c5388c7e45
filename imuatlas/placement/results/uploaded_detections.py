"""Score times that were detected elsewhere, on exported signals, as a study scores its own."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import TypeAlias

import numpy as np

from imuatlas.errors import InputError
from imuatlas.events.detectors.registry import DetectorFacts, is_free_name
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.event_times import EventTimes
from imuatlas.events.scoring import SUMS, accumulate_errors
from imuatlas.formats.detections import Detection, read_detections
from imuatlas.placement.results.detections import Detections
from imuatlas.placement.results.folder import StoredStudy, upload_table
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.signal_export import PlacedSensor, find_placed_sensor
from imuatlas.placement.results.tables import write_sensors
from imuatlas.runtime.storage import file_sha256, write_arrays
from imuatlas.sensors.misplacement import MISPLACEMENTS
from imuatlas.series import within
from imuatlas.types import EVENTS, SIDES, Array, Event, Instruments, Side

FORMAT_VERSION = 1
_CLOCK_SLACK_S = 0.5

_Times: TypeAlias = dict[tuple[int, PlacedSensor, Event], list[float]]
"""By recording, sensor and event."""


def score_upload(
    study: StoredStudy,
    paths: Sequence[Path],
    name: str,
    *,
    needs: Instruments,
    look_ahead_ms: float | None,
) -> DetectorFacts:
    """Every sensor named is scored in every recording named, so that silence counts as misses."""
    name = re.sub(r"\s+", "-", name.strip().lower())
    if not is_free_name(name) or any(d.name == name for d in study.summary.detectors):
        remedy = "Use up to 40 letters, digits and hyphens, and not a name of the study's own."
        raise InputError(f"The name {name[:60]!r}", "It cannot be used for a detector.", remedy)
    times = _read(study, paths)
    facts = DetectorFacts(
        name=name,
        title=name,
        about="Detected elsewhere and uploaded",
        events=[event for event in EVENTS if any(key[2] == event for key in times)],
        needs=needs,
        look_ahead_ms=look_ahead_ms,
        learns_from=None,
    )
    scorer = _Scorer(study, times)
    scores = {view: scorer.score(view) for view in score_keys_of(facts)}
    arrays = {key: values for view, s in scores.items() for key, values in s.stored(view).items()}
    for recording, traces in scorer.traces.items():
        arrays |= {f"{recording + 1}/{key}": values for key, values in traces.stored().items()}
    sources = {path.name: file_sha256(path) for path in paths}
    stored = {"format_version": FORMAT_VERSION, "detector": facts.model_dump(), "files": sources}
    table = study.folder / upload_table(name)
    write_sensors(table, study.grid, study.summary.groups, scores, only_with_results=True)
    write_arrays(study.upload_path(name), arrays, stored)
    return facts


class _Scorer:
    def __init__(self, study: StoredStudy, times: _Times) -> None:
        self._study, self._times = study, times
        self._sensors = {sensor for _, sensor, _ in times}
        recordings, sites = study.summary.recordings, len(study.grid.sites)
        self.traces = {
            i: Detections(recordings[i].span_s[0], sites) for i in {key[0] for key in times}
        }

    def score(self, view: ScoreKey) -> SiteScores:
        study, groups = self._study, range(len(self._study.summary.groups))
        scores = SiteScores.unavailable([study.person(group) for group in groups], view, study.grid)
        for group, side in product(groups, SIDES):
            stride_s, truths = study.person(group).stride_s[side], study.person(group).truths
            trials = self._trials(group)
            references = sum(truths[side, view.event][trial].used.sum() for trial in trials)
            own = [site for site in study.grid.sites if site.side == side]
            for wearings in (range(1), range(1, MISPLACEMENTS + 1)) if trials else ():
                # A misplaced error needs every wearing, or it could not be compared with ours.
                named = [
                    s for s in own if all(PlacedSensor(s, w) in self._sensors for w in wearings)
                ]
                if not named:
                    continue
                sites = np.array([study.grid.index[site] for site in named])
                sums = [
                    self._sums(group, side, view, [PlacedSensor(s, w) for s in named])
                    for w in wearings
                ]
                (scores.misplaced if wearings[0] else scores.placed)[group, sites, 0] = references
                book = scores.book_misplaced if wearings[0] else scores.book_placed
                book(group, sites, np.mean(sums, axis=0), stride_s)
        return scores

    def _trials(self, group: int) -> dict[int, int]:
        recordings = enumerate(self._study.summary.groups[group].recordings)
        return {trial: recording for trial, recording in recordings if recording in self.traces}

    def _sums(self, group: int, side: Side, view: ScoreKey, sensors: list[PlacedSensor]) -> Array:
        study, sums = self._study, np.zeros((len(sensors), FOLDS, SUMS))
        for trial, recording in self._trials(group).items():
            found = (self._times.get((recording, sensor, view.event), []) for sensor in sensors)
            marks = EventTimes.of([np.unique(np.array(times_s, dtype=float)) for times_s in found])
            excluded_s = study.summary.recordings[recording].excluded_s
            marks = marks.where(~within(marks.time_s, excluded_s))
            accumulate_errors(marks, study.person(group).truths[side, view.event][trial], sums)
            if not sensors[0].wearing:
                sites = np.array([study.grid.index[sensor.site] for sensor in sensors])
                self.traces[recording].add(view, sites, marks)
        return sums


def _read(study: StoredStudy, paths: Sequence[Path]) -> _Times:
    times: _Times = defaultdict(list)
    for path in paths:
        known: dict[tuple[str, ...], tuple[int, PlacedSensor]] = {}
        for row in read_detections(path):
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
            times[recording, sensor, row.event] += [] if np.isnan(row.time_s) else [row.time_s]
        if not known:
            raise InputError(path.name, "It lists no detection.", "Add a row for each.")
    return times


def _sensor(study: StoredStudy, path: Path, row: Detection) -> PlacedSensor:
    if sensor := find_placed_sensor(study.grid, row.sensor):
        return sensor
    cause = f"In line {row.line}, the study has no sensor {row.sensor[:60]!r}."
    raise InputError(path.name, cause, f"Name it as the export does: {study.grid.sites[0].key}.")


def _recording(study: StoredStudy, path: Path, row: Detection) -> int:
    """Find it by its number, its exported file's name, its person, or the name of this file."""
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
