"""``gyro-peaks``, with its axis and level taken from the other folds."""

from collections.abc import Sequence

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.gyro_peaks import GyroPeaks, detect_swings, fit_axes
from imuatlas.events.detectors.registry import describe
from imuatlas.events.evaluation.batch_runner import BatchRunner, PerSensor
from imuatlas.events.evaluation.folds import join_folds
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.types import SIDES, Array, Side

NAME = "gyro-peaks"


class GyroPeaksRunner(BatchRunner):
    def __init__(self) -> None:
        self.detectors = [describe(NAME, GyroPeaks())]

    def accumulate(self, bench: SensorBatch) -> PerSensor:
        models: PerSensor = {}
        for side in SIDES:
            folds, trials = bench.person.folds[side], list(enumerate(bench.person.trials))
            gyro = np.concatenate([bench.values(side, index)[:, 3:] for index, _ in trials], axis=2)
            masks = np.hstack([folds.training(i, t.time_s) & t.usable for i, t in trials])
            models[NAME, side] = np.stack([fit_axes(gyro, mask) for mask in masks], axis=1)
        return models

    def fit(self, people: Sequence[Person], studied: Sequence[PerSensor]) -> list[PerSensor]:
        return list(studied)

    def detect(
        self, bench: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        pieces, gyro = bench.person.folds[side].pieces[trial], bench.values(side, trial)[:, 3:]
        time_s, margin = bench.person.trials[trial].time_s, round(GyroPeaks.look_ahead_s * RATE_HZ)
        found = []
        for piece in pieces:
            first, last = np.searchsorted(time_s, piece.span_s)
            near, axes = slice(max(first - margin, 0), last + margin), models[NAME, side]
            found.append(detect_swings(time_s[near], gyro[:, :, near], axes[:, piece.fold]))
        events = join_folds(pieces, found).by_event()
        return {ScoreKey(NAME, 4, event): marks for event, marks in events.items()}

    def thresholds(self, models: PerSensor, side: Side) -> dict[str, Array]:
        return {NAME: models[NAME, side]}
