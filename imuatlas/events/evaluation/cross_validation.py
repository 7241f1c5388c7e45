"""Fit detectors to some people's sensors, and score them on what was held out."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.evaluation.batch_runner import BatchRunner, PerSensor
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.events.scoring import SUMS, accumulate_errors
from imuatlas.runtime.parallel import parallel_map
from imuatlas.series import within
from imuatlas.types import SIDES, Array, Indices, Side

# Sensors are taken in batches of about this many samples, which bounds memory and suits the cache.
_BATCH_SAMPLES = 300_000

Fitted: TypeAlias = list[tuple[BatchRunner, PerSensor]]
"""Each runner with the models that one person is tested with."""
Sums: TypeAlias = dict[tuple[Side, ScoreKey], Array]


def fit_detectors(
    segments: Sequence[SimulatedBatch],
    runners: Sequence[BatchRunner],
    rows: Indices,
    advance: Callable[[float], None] = lambda fraction: None,
) -> list[Fitted]:
    """Return for each person the models of the sensors at the sorted sites ``rows``.

    ``segments`` holds each person's whole segment. ``advance`` gets fractions that add up to 1.
    """
    all_rows = segments[0].rows
    pooling = [runner for runner in runners if runner.needs_whole_segment]
    if not pooling or len(rows) == len(all_rows):
        return _fit(segments, runners, rows, advance)
    separate = _fit(segments, [r for r in runners if r not in pooling], rows, advance)
    pooled = _fit(segments, pooling, all_rows, lambda fraction: None)
    return [
        select_sensors(pooled_models, rows) + separate_models
        for pooled_models, separate_models in zip(pooled, separate, strict=True)
    ]


def score_batch(
    batch: SensorBatch,
    fitted: Fitted,
    on_detections: Callable[[Side, int, ScoreKey, EventTimes], None] | None = None,
    sides: Sequence[Side] = SIDES,
) -> Sums:
    """Return the (sensor, block, sum) error sums of every side and score key that has a model.

    ``on_detections`` is called with each side, trial and key, and the events that are scored.
    """
    sums: Sums = defaultdict(lambda: np.zeros((batch.size, FOLDS, SUMS)))
    for trial, side, (runner, models) in product(batch.trials, sides, fitted):
        excluded_s = batch.person.trials[trial].timing.excluded_s
        for key, detected in runner.detect(batch, side, trial, models).items():
            if excluded_s and not runner.skips_excluded_spans:
                detected = detected.where(~within(detected.time_s, excluded_s))
            reference = batch.person.references[side, key.event][trial]
            accumulate_errors(detected, reference, sums[side, key])
            if on_detections:
                on_detections(side, trial, key, detected)
    return dict(sums)


def select_sensors(fitted: Fitted, indices: Indices) -> Fitted:
    """Return the models of some of the sensors that were fitted."""
    return [
        (runner, {key: values[indices] for key, values in models.items()})
        for runner, models in fitted
    ]


def split_rows(segment: SimulatedBatch, rows: Indices) -> list[Indices]:
    """Split some of a segment's sites into batches that are small enough to simulate at once."""
    seconds = sum(trial.time_s[-1] - trial.time_s[0] for trial in segment.person.trials)
    samples = len(rows) * seconds * max(segment.model.rate_hz, RATE_HZ)
    return np.array_split(rows, min(int(samples // _BATCH_SAMPLES) + 1, len(rows)))


def _fit(
    segments: Sequence[SimulatedBatch],
    runners: Sequence[BatchRunner],
    rows: Indices,
    advance: Callable[[float], None],
) -> list[Fitted]:
    def accumulate(task: tuple[int, Indices]) -> list[PerSensor]:
        person, batch_rows = task
        batch = segments[person].at_sites(batch_rows)
        return [runner.accumulate(batch) for runner in runners]

    tasks = [
        (person, batch_rows)
        for person, segment in enumerate(segments)
        for batch_rows in split_rows(segment, rows)
    ]
    # By runner, person and batch.
    statistics: list[list[list[PerSensor]]] = [[[] for _ in segments] for _ in runners]
    for (person, _), results in zip(tasks, parallel_map(accumulate, tasks), strict=True):
        for by_person, result in zip(statistics, results, strict=True):
            by_person[person].append(result)
        advance(1 / len(tasks))

    people = [segment.person for segment in segments]
    fitted: list[Fitted] = [[] for _ in people]
    for runner, by_person in zip(runners, statistics, strict=True):
        models = runner.fit(people, [_concatenate(batches) for batches in by_person])
        for person_fitted, person_models in zip(fitted, models, strict=True):
            person_fitted.append((runner, person_models))
    return fitted


def _concatenate(batches: Sequence[PerSensor]) -> PerSensor:
    return {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
