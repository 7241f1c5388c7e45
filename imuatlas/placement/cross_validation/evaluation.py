"""Fit every detector at every site, and test it there, well placed and misplaced."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from imuatlas.events.evaluation.batch_runner import BatchRunner
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.methods.cross_validation import (
    Fitted,
    fit_in_parts,
    score_batch,
    score_misplaced,
    select_sensors,
    split_rows,
)
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.results.detections import Detections
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.spec import StudySettings
from imuatlas.runtime.memory import release_freed_memory
from imuatlas.runtime.parallel import parallel_map
from imuatlas.sensors.grid import Grid
from imuatlas.types import SIDES, Indices, Segment, Side

_FITTING_FRACTION = 0.3  # Of the progress bar.
_MAX_FITTED = 5500  # Sensors of all people together, whose statistics and models take 90 kB each.


@dataclass(frozen=True)
class Evaluation:
    """Cross-validates a study's detectors, and fills in ``scores`` and ``detections``."""

    people: Sequence[Person]
    runners: Sequence[BatchRunner]
    settings: StudySettings
    grid: Grid
    scores: Mapping[ScoreKey, SiteScores]
    detections: Sequence[Sequence[Detections]] | None
    """By person and trial, if they are kept."""

    def run(
        self,
        groups: Sequence[int],
        segment: Segment,
        rows: Indices,
        advance: Callable[[float], None],
    ) -> None:
        """Evaluate the sites ``rows`` of a segment on the people of one condition.

        ``groups`` are their indices in ``people``. ``advance`` gets fractions that add up to 1.
        """
        model, seed = self.settings.sensor, self.settings.seed
        segments = [SimulatedBatch.of_segment(self.people[g], segment, model, seed) for g in groups]
        parts = np.array_split(rows, min(len(rows), len(rows) * len(groups) // _MAX_FITTED + 1))
        by_part = fit_in_parts(
            segments, self.runners, parts, lambda fraction: advance(_FITTING_FRACTION * fraction)
        )
        for part in parts:
            for fraction in self._test_all(groups, segments, part, next(by_part)):
                advance((1 - _FITTING_FRACTION) * fraction / len(parts))
            if len(parts) > 1:
                release_freed_memory()

    def _test_all(
        self,
        groups: Sequence[int],
        segments: Sequence[SimulatedBatch],
        rows: Indices,
        fitted: Sequence[Fitted],
    ) -> Iterator[float]:
        """Test each person's models of some sites, and yield fractions that add up to 1."""

        def test(task: tuple[int, Indices]) -> None:
            person, batch_rows = task
            models = select_sensors(fitted[person], np.searchsorted(rows, batch_rows))
            # The batch is made here, so that its signals are freed as soon as it is scored.
            self._test(groups[person], segments[person].at_sites(batch_rows), models)

        tasks = [
            (person, batch_rows)
            for person, whole_segment in enumerate(segments)
            for batch_rows in split_rows(whole_segment, rows)
        ]
        for _ in parallel_map(test, tasks):
            yield 1 / len(tasks)

    def _test(self, group: int, batch: SimulatedBatch, fitted: Fitted) -> None:
        detections = self.detections[group] if self.detections else []
        sites = {side: self.grid.block(side, batch.segment).start + batch.rows for side in SIDES}

        def keep(side: Side, trial: int, key: ScoreKey, detected: EventTimes) -> None:
            detections[trial].add(key, sites[side], detected)

        keys = [key for key in self.scores if key.outcome != EVENT_TIMING]
        placed = score_batch(batch, fitted, keep if detections else None, outcome_keys=keys)
        wearings = self.settings.slip.wearings()
        misplaced = score_misplaced(batch, fitted, wearings, keys) if len(wearings) else placed
        for (side, key), sums in placed.items():
            scores, stride_s = self.scores[key], batch.person.stride_s[side]
            where = OUTCOMES[key.outcome], group, sites[side]
            scores.set_placed(*where, sums, stride_s)
            scores.set_misplaced(*where, misplaced[side, key], stride_s)
        for (runner, models), trial_detections, side in product(fitted, detections, SIDES):
            for name, thresholds in runner.thresholds(models, side).items():
                trial_detections.add_thresholds(name, sites[side], thresholds)
