"""A study's people with the scores and detections of all their sensors."""

from collections.abc import Container, Mapping, Sequence, Sized
from dataclasses import replace
from itertools import product
from pathlib import Path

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
from imuatlas.placement.cross_validation.partitions import SensorPartition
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
from imuatlas.sensors.grid import Grid, GridSpec
from imuatlas.sensors.regions import SEGMENT_WORDS
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Progress, Segment

_MAX_IN_MEMORY = 1_500_000
"""In sites times seconds; a study holds some 200 bytes for each."""
_SCORES_AS_S = 80  # A recording's scores take as much memory as this many seconds of it.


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
        *,
        only: SensorPartition | None = None,
        is_coarse: bool = False,
    ) -> None:
        """Simulate the recordings, for all sensors or ``only`` for a partition of them.

        A large cohort's arrays are kept in a file in ``scratch``. With ``is_coarse`` the grid is
        thinned out.
        """
        identities = identify(recordings)
        shared = share_plate_contacts(recordings, identities.person, identities.repeats)
        used = _without_own_repeats(spec, identities)
        self.groups = _groups(spec, identities, used)
        self.recordings = recordings = [shared[index] for index in used]
        self.unavailable = _unavailable(Grid(spec.wanted_grid()), self.groups, recordings)
        grid = _grid_for(spec, self.unavailable, len(self.groups))
        self.grid = Grid(grid.coarse() if is_coarse else grid)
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
        self._own_detectors = own_detectors
        segments = only.rows(self.grid) if only else self.grid.segments
        is_large = len(self.grid.sites) * sum(map(_size, recordings)) > _MAX_IN_MEMORY
        store = ArrayStore(scratch if is_large else None)

        def simulate(recording: ProcessedRecording) -> SimulatedRecording:
            trial = simulate_recording(recording, self.grid, segments)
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

    def detect(
        self, partition: SensorPartition, progress: Progress, skipped: Container[str] = ()
    ) -> None:
        """Cross-validate every method but the ``skipped`` on one partition of the sensors."""
        spec, methods = self.spec, [*self.detectors, *self.methods]
        names = [m.name for m in methods if can_run_on(m, spec.signals) and m.name not in skipped]
        runners = runners_for(names, spec.detector_options(), self._own_detectors)
        by_person = [
            [self.detections[index] for index in group.recordings] for group in self.groups
        ]
        # In a new installation, two workers then compile different kernels and load each other's.
        runners = runners[:: -1 if partition.number % 2 else 1]
        evaluation = Evaluation(self.people, runners, self.spec, self.grid, self.scores, by_person)
        done, total = 0.0, len(self.groups) * len(partition.sites(self.grid)) / len(SIDES)
        for groups in self.conditions.values():
            for segment, rows in partition.rows(self.grid).items():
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
        sites = partition.sites(self.grid)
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
        arrays, sites = read_arrays(path)[0], partition.sites(self.grid)
        for key, scores in self.scores.items():
            for name, values in vars(scores).items():
                values[:, sites] = arrays[f"{key.key}-{name}"]
        for number, detections in enumerate(self.detections):
            prefix = f"{number}/"
            stored = {n.removeprefix(prefix): v for n, v in arrays.items() if n.startswith(prefix)}
            detections.add_stored(stored, sites)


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


def _grid_for(spec: StudySpec, unavailable: Mapping[Segment, Sized], groups: int) -> GridSpec:
    """Return the spec's grid, with what it gets of the rest of the body where anybody has that."""
    if spec.wanted_grid() == spec.grid:
        return spec.grid
    return spec.grid.whole_body(s for s in SEGMENTS if len(unavailable.get(s, ())) < groups)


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
