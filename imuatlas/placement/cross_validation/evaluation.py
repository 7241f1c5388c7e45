"""Fit every detector at every site, and test it there and beside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from imuatlas.events.evaluation.batch_runner import BatchRunner
from imuatlas.events.evaluation.cross_validation import (
    Fitted,
    _batches,
    fit_detectors,
    score_batch,
    select_sensors,
)
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import Limb, SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.placement.results.detections import Detections
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.spec import StudySettings
from imuatlas.runtime.parallel import parallel_map
from imuatlas.sensors.grid import Grid
from imuatlas.types import SIDES, Indices, Segment, Side

_FITTING_SHARE = 0.3


@dataclass(frozen=True)
class Evaluation:
    """Fills ``scores`` and, per person and trial, ``traces``."""

    people: Sequence[Person]
    methods: Sequence[BatchRunner]
    settings: StudySettings
    grid: Grid
    scores: dict[ScoreKey, SiteScores]
    traces: Sequence[Sequence[Detections]]

    def run(
        self,
        peers: Sequence[int],
        segment: Segment,
        rows: Indices,
        advance: Callable[[float], None],
    ) -> None:
        """Evaluate some people, who are each other's population. ``advance`` gets shares of 1."""
        sensor, seed = self.settings.sensor, self.settings.seed
        limbs = [Limb(self.people[index], segment, sensor, seed) for index in peers]
        fitted = fit_detectors(
            limbs, self.methods, rows, lambda share: advance(_FITTING_SHARE * share)
        )
        work = [
            (group, SensorBatch(limb, batch), select_sensors(models, np.searchsorted(rows, batch)))
            for group, limb, models in zip(peers, limbs, fitted, strict=True)
            for batch in _batches(limb, rows)
        ]
        for _ in parallel_map(lambda item: self._test(*item), work):
            advance((1 - _FITTING_SHARE) / len(work))

    def _test(self, group: int, batch: SensorBatch, models: Fitted) -> None:
        bench = SensorBatch(batch.limb, batch.rows)  # One whose signals go when this returns.
        person, traces = bench.person, self.traces[group]
        sites = {s: self.grid.block(s, bench.limb.segment).start + bench.rows for s in SIDES}

        def keep(side: Side, trial: int, view: ScoreKey, marks: EventTimes) -> None:
            traces[trial].add(view, sites[side], marks)

        placed = score_batch(bench, models, keep)
        worn = [score_batch(bench.worn(w), models) for w in self.settings.slip.wearings()] or [
            placed
        ]
        for (side, view), sums in placed.items():
            scores, stride_s = self.scores[view], person.stride_s[side]
            scores.book_placed(group, sites[side], sums, stride_s)
            mean_sums = np.mean([each[side, view] for each in worn], axis=0)
            scores.book_misplaced(group, sites[side], mean_sums, stride_s)
        for (method, own), recording, side in product(models, traces, SIDES):
            for name, thresholds in method.thresholds(own, side).items():
                recording.add_thresholds(name, sites[side], thresholds)
