"""Fit methods to some people's sensors, and score them on what was held out."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.evaluation.batch_runner import BatchRunner, Estimates, PerSensor
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.events.scoring import SUMS
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.runtime.parallel import parallel_map
from imuatlas.series import within
from imuatlas.types import SIDES, Array, Event, Indices, Side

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
    return next(fit_in_parts(segments, runners, [rows], advance))


def fit_in_parts(
    segments: Sequence[SimulatedBatch],
    runners: Sequence[BatchRunner],
    parts: Sequence[Indices],
    advance: Callable[[float], None],
) -> Iterator[list[Fitted]]:
    """Do as ``fit_detectors`` does for one part of the sites after the other."""
    all_rows = segments[0].rows
    pooling = [runner for runner in runners if runner.needs_whole_segment]
    pooling = pooling if len(parts[0]) < len(all_rows) else []
    separate = [runner for runner in runners if runner not in pooling]
    pooled = _fit(segments, pooling, all_rows, lambda fraction: None)
    for rows in parts:
        fitted = _fit(segments, separate, rows, lambda fraction: advance(fraction / len(parts)))
        yield [select_sensors(p, rows) + f for p, f in zip(pooled, fitted, strict=True)]
        del fitted


def estimates_of(
    batch: SensorBatch,
    fitted: Fitted,
    sides: Sequence[Side] = SIDES,
    outcome_keys: Sequence[ScoreKey] = (),
) -> dict[tuple[Side, ScoreKey], list[Estimates]]:
    """Return each trial's estimates, for every side and score key that has a model.

    Event timing is always among them, and of the other outcomes those of ``outcome_keys``.
    """
    is_paired = any(OUTCOMES[key.outcome].needs_both_legs for key in outcome_keys)
    estimates: dict[tuple[Side, ScoreKey], list[Estimates]] = defaultdict(list)
    for trial in batch.trials:
        excluded_s = batch.person.trials[trial].timing.excluded_s
        in_trial: dict[tuple[Side, ScoreKey], Estimates] = {}
        for side, (runner, models) in product(SIDES if is_paired else sides, fitted):
            for key, values in runner.detect(batch, side, trial, models).items():
                if excluded_s and not runner.skips_excluded_spans:
                    values = values.where(~within(values.time_s, excluded_s))
                if key.outcome == EVENT_TIMING or key in outcome_keys:
                    in_trial[side, key] = values
        for (side, key), values in with_derived(in_trial, outcome_keys).items():
            if side in sides:
                estimates[side, key].append(values)
    return dict(estimates)


def with_derived(
    estimates: Mapping[tuple[Side, ScoreKey], Estimates], outcome_keys: Sequence[ScoreKey]
) -> dict[tuple[Side, ScoreKey], Estimates]:
    """Return one trial's estimates with those of ``outcome_keys`` that follow from its events."""
    events: dict[tuple[str, int], dict[tuple[Side, Event], EventTimes]] = defaultdict(dict)
    for (side, key), values in estimates.items():
        if isinstance(values, EventTimes):
            events[key.detector, key.phases][side, key.event] = values
    result = dict(estimates)
    for key, side in product(outcome_keys, SIDES):
        outcome, found = OUTCOMES[key.outcome], events[key.detector, key.phases]
        needed = product(SIDES if outcome.needs_both_legs else [side], outcome.events)
        if outcome.events and (side, key) not in result and set(needed) <= found.keys():
            result[side, key] = outcome.from_events(found, side)
    return result


def score_batch(
    batch: SensorBatch,
    fitted: Fitted,
    on_detections: Callable[[Side, int, ScoreKey, EventTimes], None] | None = None,
    sides: Sequence[Side] = SIDES,
    outcome_keys: Sequence[ScoreKey] = (),
) -> Sums:
    """Return the (sensor, block, sum) error sums of everything that ``estimates_of`` returns.

    ``on_detections`` is called with each side, trial and key, and the events that are scored.
    """
    sums: Sums = {}
    for (side, key), by_trial in estimates_of(batch, fitted, sides, outcome_keys).items():
        sums[side, key] = OUTCOMES[key.outcome].sums(batch.person, side, key, by_trial, batch.size)
        for trial, values in enumerate(by_trial):
            if on_detections and isinstance(values, EventTimes):
                on_detections(side, trial, key, values)
    return sums


def select_sensors(fitted: Fitted, indices: Indices) -> Fitted:
    """Return the models of some of the sensors that were fitted."""
    return [
        (runner, {key: values[indices] for key, values in models.items()})
        for runner, models in fitted
    ]


def score_misplaced(
    batch: SimulatedBatch, fitted: Fitted, wearings: Array, outcome_keys: Sequence[ScoreKey] = ()
) -> Sums:
    """Return the sums of ``score_batch``, averaged over (wearing, 3) misplacements.

    Short trials take several at once, since their time goes into each batch's fixed costs.
    """
    totals: Sums = {}
    for some in _split(wearings, batch.size * _samples(batch)):
        models = select_sensors(fitted, np.tile(np.arange(batch.size), len(some)))
        scored = score_batch(batch.misplaced(some), models, outcome_keys=outcome_keys)
        for key, sums in scored.items():
            share = sums.reshape(len(some), batch.size, FOLDS, SUMS).sum(axis=0) / len(wearings)
            totals[key] = totals.get(key, 0) + share
    return totals


def split_rows(segment: SimulatedBatch, rows: Indices) -> list[Indices]:
    """Split some of a segment's sites into batches that are small enough to simulate at once."""
    return _split(rows, _samples(segment))


def _samples(batch: SimulatedBatch) -> float:
    seconds = sum(trial.time_s[-1] - trial.time_s[0] for trial in batch.person.trials)
    return float(seconds * max(batch.model.rate_hz, RATE_HZ))


def _split(items: NDArray[Any], samples_each: float) -> list[NDArray[Any]]:
    count = int(len(items) * samples_each // _BATCH_SAMPLES) + 1
    return np.array_split(items, min(count, len(items)))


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
        for person, segment in enumerate(segments if runners else ())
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
    """Join one person's batches. They are emptied, so that no statistic is in memory twice."""
    if len(batches) == 1:
        return batches[0]
    return {key: np.concatenate([batch.pop(key) for batch in batches]) for key in list(batches[0])}
