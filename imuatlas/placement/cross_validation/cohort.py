"""A study's people with the scores and detections of all their sensors."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imuatlas.events.detectors.base import Detector
from imuatlas.events.detectors.facts import can_run_on
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import score_keys_of
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.methods.registry import describe_all, methods_for
from imuatlas.methods.runners import runners_for
from imuatlas.outcomes.registry import outcome_keys
from imuatlas.placement.cross_validation.evaluation import Evaluation
from imuatlas.placement.results.detections import Detections
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.summary import Group
from imuatlas.placement.spec import StudySpec
from imuatlas.recordings.identity import Identities, identify
from imuatlas.recordings.processing import ProcessedRecording, share_plate_contacts
from imuatlas.recordings.simulation import simulate_recording
from imuatlas.runtime.array_store import ArrayStore, OnDemand
from imuatlas.runtime.parallel import parallel_map, single_threaded_blas
from imuatlas.runtime.storage import read_arrays, write_arrays
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.regions import SEGMENT_WORDS
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Indices, Progress, Segment

_MAX_IN_MEMORY = 2_500_000
"""In sites times seconds; a study holds some 200 bytes for each."""
_SCORES_AS_S = 40  # A recording's scores take as much memory as this many seconds of it.


class SensorPartition(NamedTuple):
    """One of some equal parts of the sensors, for workers that share a study."""

    number: int = 0
    of: int = 1


class Cohort:
    """A study while it runs: its people, and the scores and detections that ``detect`` fills in.

    ``recordings``, ``trials`` and ``detections`` follow the recordings of ``spec``, which holds a
    walk only once for each name. ``groups`` and ``people`` have one item per name and condition,
    and ``conditions`` lists their indices.
    """

    def __init__(
        self,
        spec: StudySpec,
        recordings: Sequence[ProcessedRecording],
        own_detectors: Mapping[str, Detector],
        scratch: Path | None = None,
    ) -> None:
        """Simulate the recordings. A large cohort's arrays are kept in a file in ``scratch``."""
        identities = identify(recordings)
        shared = share_plate_contacts(recordings, identities.person, identities.repeats)
        used = _without_own_repeats(spec, identities)
        self.groups = _groups(spec, identities, used)
        self.recordings = recordings = [shared[index] for index in used]
        self.unavailable = _unavailable(Grid(spec.wanted_grid()), self.groups, recordings)
        self.grid = _grid_for(spec, self.unavailable, len(self.groups))
        own = {"recordings": tuple(spec.recordings[i] for i in used), "grid": self.grid.spec}
        self.spec = spec.model_copy(update=own)
        self.identity_notices = identities.notices
        self.conditions: dict[str, list[int]] = {}
        for index, group in enumerate(self.groups):
            self.conditions.setdefault(group.condition, []).append(index)
        options = spec.detector_options()
        self.detectors = describe_all([*spec.detectors, *own_detectors], options, own_detectors)
        self.methods = describe_all(methods_for(spec.outcomes), options, {})
        everything = [*self.methods, *self.detectors]
        runnable = [d.name for d in [*self.detectors, *self.methods] if can_run_on(d, spec.signals)]
        self._runners = runners_for(runnable, options, own_detectors)
        is_large = len(self.grid.sites) * sum(map(_size, recordings)) > _MAX_IN_MEMORY
        store = ArrayStore(scratch if is_large else None)

        def simulate(recording: ProcessedRecording) -> SimulatedRecording:
            trial = simulate_recording(recording, self.grid)
            kept = {name: store.keep(values) for name, values in trial.arrays.items()}
            return replace(trial, arrays=OnDemand(kept))

        with single_threaded_blas():
            self.trials = list(parallel_map(simulate, recordings))
        self.people = [
            Person([self.trials[i] for i in group.recordings], group.identity)
            for group in self.groups
        ]
        keys = [key for detector in self.detectors for key in score_keys_of(detector)]
        outcomes = list(dict.fromkeys(spec.outcomes))
        keys += [key for method in everything for key in outcome_keys(method, outcomes)]
        self.scores = OnDemand(
            {
                key: SiteScores.unavailable(self.people, key, self.grid).kept_in(store)
                for key in keys
            }
        )
        self.detections = [
            Detections(trial.time_s[0], len(self.grid.sites), store) for trial in self.trials
        ]

    def counted_groups(self) -> dict[str, list[int]]:
        """Return each condition's groups, without those that only repeat another's files."""
        return {
            condition: [index for index in members if not self.groups[index].is_repeat]
            for condition, members in self.conditions.items()
        }

    def detect(self, partition: SensorPartition, progress: Progress) -> None:
        """Cross-validate every detector on one partition of the sensors."""
        by_person = [
            [self.detections[index] for index in group.recordings] for group in self.groups
        ]
        # In a new installation, two workers then compile different kernels and load each other's.
        runners = self._runners[:: -1 if partition.number % 2 else 1]
        evaluation = Evaluation(self.people, runners, self.spec, self.grid, self.scores, by_person)
        done, total = 0.0, len(self.groups) * len(self._sites(partition)) / len(SIDES)
        for groups in self.conditions.values():
            for segment, rows in self._rows(partition).items():
                step = f"Running detectors on the {SEGMENT_WORDS[segment]}"

                def advance(
                    fraction: float, work: int = len(groups) * len(rows), step: str = step
                ) -> None:
                    nonlocal done
                    done += work * fraction
                    progress(min(done / total, 1), step)

                with single_threaded_blas():
                    if having := [group for group in groups if self.people[group].has(segment)]:
                        evaluation.run(having, segment, rows, advance)

    def save(self, partition: SensorPartition, path: Path) -> None:
        """Write the results of one partition, for the worker that finishes the study."""
        sites = self._sites(partition)
        arrays = {
            f"{key.key}-{name}": values[:, sites]
            for key, scores in self.scores.items()
            for name, values in vars(scores).items()
        }
        for number, detections in enumerate(self.detections):
            arrays |= {f"{number}/{name}": values for name, values in detections.stored().items()}
        write_arrays(path, arrays, compressed=False)

    def load(self, partition: SensorPartition, path: Path) -> None:
        """Read the results of one partition that ``save`` wrote."""
        arrays, sites = read_arrays(path)[0], self._sites(partition)
        for key, scores in self.scores.items():
            for name, values in vars(scores).items():
                values[:, sites] = arrays[f"{key.key}-{name}"]
        for number, detections in enumerate(self.detections):
            prefix = f"{number}/"
            stored = {n.removeprefix(prefix): v for n, v in arrays.items() if n.startswith(prefix)}
            detections.add_stored(stored, sites)

    def _rows(self, partition: SensorPartition) -> dict[Segment, Indices]:
        """Return a partition's rows, which are consecutive so that it touches few segments."""
        counts = {segment: self.grid.count(segment) for segment in self.grid.segments}
        own = np.array_split(np.arange(sum(counts.values())), partition.of)[partition.number]
        rows = {}
        for segment, count in counts.items():
            rows[segment], own = own[(own >= 0) & (own < count)], own - count
        return {segment: found for segment, found in rows.items() if len(found)}

    def _sites(self, partition: SensorPartition) -> Indices:
        rows = self._rows(partition).items()
        blocks = [
            self.grid.block(side, s).start + segment_rows
            for side in SIDES
            for s, segment_rows in rows
        ]
        return np.concatenate([np.empty(0, np.int64), *blocks])


def _unavailable(
    grid: Grid, groups: Sequence[Group], recordings: Sequence[ProcessedRecording]
) -> dict[Segment, dict[int, str]]:
    """Return by segment the groups in which some recording lacks it, each with the reason."""
    unavailable: dict[Segment, dict[int, str]] = {}
    for segment, (number, group) in product(grid.segments, enumerate(groups)):
        for index in group.recordings:
            if reason := recordings[index].fit.why_absent(SEGMENTS[segment].part):
                unavailable.setdefault(segment, {}).setdefault(number, reason)
    return unavailable


def _grid_for(spec: StudySpec, unavailable: Mapping[Segment, Sized], groups: int) -> Grid:
    """Return the spec's grid, with what it gets of the rest of the body where anybody has that."""
    if spec.wanted_grid() == spec.grid:
        return Grid(spec.grid)
    return Grid(spec.grid.whole_body(s for s in SEGMENTS if len(unavailable.get(s, ())) < groups))


def _size(recording: ProcessedRecording) -> float:
    return float(np.ptp(recording.motion.time_s)) + _SCORES_AS_S


def _without_own_repeats(spec: StudySpec, identities: Identities) -> list[int]:
    """Return the recordings to use. A walk twice in one group would be trained and tested on."""
    first: dict[tuple[str, int], int] = {}
    for index in sorted(range(len(spec.recordings)), key=identities.repeats.__contains__):
        walk = identities.repeats.get(index, index)
        first.setdefault((spec.recordings[index].participant, walk), index)
    return sorted(first.values())


def _groups(spec: StudySpec, identities: Identities, used: Sequence[int]) -> list[Group]:
    members: dict[tuple[str, str], list[int]] = {}
    for number, index in enumerate(used):
        recording = spec.recordings[index]
        members.setdefault((recording.participant, recording.condition), []).append(number)
    groups = []
    for (participant, condition), numbers in members.items():
        person = identities.person[used[numbers[0]]]
        groups.append(
            Group(
                participant=participant,
                condition=condition,
                affected_side=spec.affected_side(participant),
                recordings=numbers,
                same_person_as=None if person == participant else person,
                is_repeat=all(used[number] in identities.repeats for number in numbers),
            )
        )
    return groups
