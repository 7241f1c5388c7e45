"""``learned`` and ``learned-population``, which share their sums of products."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from imuatlas.events.detectors import regression
from imuatlas.events.detectors.learned import Learned
from imuatlas.events.detectors.registry import describe
from imuatlas.events.evaluation.batch_runner import (
    BatchRunner,
    PerSensor,
    others_have_enough_strides,
)
from imuatlas.events.evaluation.folds import join_folds
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.types import SIDES, Float32Array, Side

OWN, POPULATION = NAMES = "learned", "learned-population"
_BOTH_LEGS = ("sums", SIDES[0])


class LearnedRunner(BatchRunner):
    def __init__(self, names: Sequence[str], detector: Learned, sensor_rate_hz: float) -> None:
        variants = {OWN: detector, POPULATION: replace(detector, learns_from="other people")}
        self.detectors = [describe(name, variants[name]) for name in names]
        self._names, self._needs = names, detector.needs
        self._plan = detector.plan(sensor_rate_hz)

    def accumulate(self, bench: SensorBatch) -> PerSensor:
        studied: PerSensor = {}
        legs = []
        for side in SIDES:
            has_folds = OWN in self._names and bench.person.folds[side].count > 1
            if has_folds or POPULATION in self._names:
                sums = sum(self._sums(bench, side, trial, has_folds) for trial in bench.trials)
                assert isinstance(sums, np.ndarray)
                legs.append(sums[:, 0])
                if has_folds and regression.counts_of(sums).all():
                    studied[OWN, side] = regression.solve(sums[:, 1:])
        if POPULATION in self._names:
            # One model serves both legs, and each person counts the same however long they walked.
            both = legs[0] + legs[1]
            studied[_BOTH_LEGS] = both / np.maximum(regression.counts_of(both), 1)
        return studied

    def fit(self, people: Sequence[Person], studied: Sequence[PerSensor]) -> list[PerSensor]:
        models = [dict(own) for own in studied]
        if POPULATION in self._names:
            sums = [own.pop(_BOTH_LEGS) for own in models]
            everyone = sum(sums, np.zeros(sums[0].shape))
            for index, own in enumerate(models):
                if others_have_enough_strides(people, index):
                    weights = regression.solve((everyone - sums[index]).astype(np.float32))
                    own |= {(POPULATION, side): weights for side in SIDES}
        return models

    def detect(
        self, bench: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        time_s, usable = bench.person.trials[trial].time_s, bench.person.trials[trial].usable

        def run(weights: Float32Array, span_s: tuple[float, float]) -> EventTimes:
            channels = self._channels(bench, side, trial)
            return self._plan.detect(time_s, channels, weights, usable, span_s)

        found = {}
        if (OWN, side) in models:
            pieces, weights = bench.person.folds[side].pieces[trial], models[OWN, side]
            found[OWN] = join_folds(pieces, [run(weights[:, p.fold], p.span_s) for p in pieces])
        if (POPULATION, side) in models:
            found[POPULATION] = run(models[POPULATION, side], (-np.inf, np.inf))
        return {
            ScoreKey(name, 4, event): marks
            for name, joined in found.items()
            for event, marks in joined.by_event().items()
        }

    def _sums(self, bench: SensorBatch, side: Side, trial: int, has_folds: bool) -> Float32Array:
        """Return the sums over all that is labelled, and then over each fold's training strides."""
        person, window = bench.person, self._plan.window
        sets = person.labelled(trial, side)[None]
        if has_folds:
            sets = np.vstack([sets, person.training(trial, side, reach_s=window.reach_s)])
        time_s, events = person.trials[trial].time_s, person.events(trial, side)
        channels = self._channels(bench, side, trial)
        return regression.sum_products(time_s, channels, events, window, sets)

    def _channels(self, bench: SensorBatch, side: Side, trial: int) -> Float32Array:
        return bench.memo(
            ("channels", side, trial),
            lambda: regression.channels_of(bench.values(side, trial), side, self._needs),
        )
