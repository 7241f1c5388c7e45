"""A study's people with the scores and detections of all their sensors."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imuatlas.events.detectors.base import Detector
from imuatlas.events.detectors.runners import can_run_on, runners_for
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import score_keys_of
from imuatlas.placement.cross_validation.evaluation import Evaluation
from imuatlas.placement.results.detections import Detections
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.summary import Group
from imuatlas.placement.spec import StudySpec
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.recordings.simulation import simulate_recording
from imuatlas.runtime.parallel import parallel_map, single_threaded_blas
from imuatlas.runtime.storage import read_arrays, write_arrays
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.regions import SEGMENT_WORDS
from imuatlas.types import SIDES, Indices, Progress, Segment


class SensorPartition(NamedTuple):
    """One of some equal parts of every segment's sensors, for workers that share a study."""

    number: int = 0
    of: int = 1


class Cohort:
    def __init__(
        self,
        spec: StudySpec,
        walks: Sequence[ProcessedRecording],
        own_detectors: Mapping[str, Detector],
    ) -> None:
        self.spec, self.walks = spec, walks
        self.grid, self.groups = Grid(spec.grid), _groups(spec)
        self.conditions: dict[str, list[int]] = {}
        for index, group in enumerate(self.groups):
            self.conditions.setdefault(group.condition, []).append(index)
        every = runners_for(
            [*spec.detectors, *own_detectors], spec.detector_options(), own_detectors
        )
        self.detectors = [detector for method in every for detector in method.detectors]
        runnable = [d.name for d in self.detectors if can_run_on(d, spec.signals)]
        self._methods = runners_for(runnable, spec.detector_options(), own_detectors)
        with single_threaded_blas():
            self.trials = list(
                parallel_map(lambda walk: simulate_recording(walk, self.grid), walks)
            )
        self.people = [Person([self.trials[i] for i in group.recordings]) for group in self.groups]
        self.scores = {
            view: SiteScores.unavailable(self.people, view, self.grid)
            for detector in self.detectors
            for view in score_keys_of(detector)
        }
        self.traces = [Detections(trial.time_s[0], len(self.grid.sites)) for trial in self.trials]

    def detect(self, share: SensorPartition, progress: Progress) -> None:
        by_person = [[self.traces[index] for index in group.recordings] for group in self.groups]
        evaluation = Evaluation(
            self.people, self._methods, self.spec, self.grid, self.scores, by_person
        )
        done, total = 0.0, len(self.groups) * len(self._sites(share)) / len(SIDES)
        for peers in self.conditions.values():
            for segment, rows in self._rows(share).items():
                step = f"Running detectors on the {SEGMENT_WORDS[segment]}"

                def advance(
                    part: float, work: int = len(peers) * len(rows), step: str = step
                ) -> None:
                    nonlocal done
                    done += work * part
                    progress(min(done / total, 1), step)

                with single_threaded_blas():
                    evaluation.run(peers, segment, rows, advance)

    def save(self, share: SensorPartition, path: Path) -> None:
        sites = self._sites(share)
        arrays = {
            f"{view.key}-{name}": values[:, sites]
            for view, scores in self.scores.items()
            for name, values in vars(scores).items()
        }
        for number, traces in enumerate(self.traces):
            arrays |= {f"{number}/{name}": values for name, values in traces.stored().items()}
        write_arrays(path, arrays, compressed=False)

    def load(self, share: SensorPartition, path: Path) -> None:
        arrays, sites = read_arrays(path)[0], self._sites(share)
        for view, scores in self.scores.items():
            for name, values in vars(scores).items():
                values[:, sites] = arrays[f"{view.key}-{name}"]
        for number, traces in enumerate(self.traces):
            prefix = f"{number}/"
            own = {n.removeprefix(prefix): v for n, v in arrays.items() if n.startswith(prefix)}
            traces.add_stored(own, sites)

    def _rows(self, share: SensorPartition) -> dict[Segment, Indices]:
        counts = {segment: self.grid.count(segment) for segment in self.grid.segments}
        rows = {s: np.array_split(np.arange(n), share.of)[share.number] for s, n in counts.items()}
        return {segment: own for segment, own in rows.items() if len(own)}

    def _sites(self, share: SensorPartition) -> Indices:
        rows = self._rows(share).items()
        blocks = [self.grid.block(side, s).start + own for side in SIDES for s, own in rows]
        return np.concatenate([np.empty(0, np.int64), *blocks])


def _groups(spec: StudySpec) -> list[Group]:
    members: dict[tuple[str, str], list[int]] = {}
    for index, recording in enumerate(spec.recordings):
        members.setdefault((recording.participant, recording.condition), []).append(index)
    return [
        Group(participant=p, condition=c, affected_side=spec.affected_side(p), recordings=indices)
        for (p, c), indices in members.items()
    ]
