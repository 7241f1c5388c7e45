"""Fit detectors to some people's sensors, and score them on what was held out."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np

from imuatlas.events.detectors.registry import PUBLISHED
from imuatlas.events.evaluation.batch_runner import BatchRunner, PerSensor
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import Limb, SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.events.scoring import SUMS, accumulate_errors
from imuatlas.runtime.parallel import parallel_map
from imuatlas.series import within
from imuatlas.types import SIDES, Array, Indices, Side

# Sensors are taken in batches of about this many samples, which bounds memory and suits the cache.
_BATCH_SAMPLES = 300_000

Fitted: TypeAlias = list[tuple[BatchRunner, PerSensor]]
"""The models that one person is tested with."""
Sums: TypeAlias = dict[tuple[Side, ScoreKey], Array]


def fit_detectors(
    limbs: Sequence[Limb],
    methods: Sequence[BatchRunner],
    rows: Indices,
    advance: Callable[[float], None] = lambda share: None,
) -> list[Fitted]:
    """Return for each person the models of the sensors at some sites, which are in order."""
    every = np.arange(len(limbs[0].simulator(SIDES[0], 0).mounts.offsets_m))
    wide = [method for method in methods if method.needs_whole_segment and len(rows) < len(every)]
    if not wide:
        return _fit(limbs, methods, rows, advance)
    narrow = _fit(limbs, [method for method in methods if method not in wide], rows, advance)
    whole = _fit(limbs, wide, every, lambda share: None)
    return [select_sensors(models, rows) + own for models, own in zip(whole, narrow, strict=True)]


def _fit(
    limbs: Sequence[Limb],
    methods: Sequence[BatchRunner],
    rows: Indices,
    advance: Callable[[float], None],
) -> list[Fitted]:
    def study(item: tuple[int, Indices]) -> list[PerSensor]:
        bench = SensorBatch(limbs[item[0]], item[1])
        return [method.accumulate(bench) for method in methods]

    work = [(index, batch) for index, limb in enumerate(limbs) for batch in _batches(limb, rows)]
    batches: list[list[list[PerSensor]]] = [[] for _ in limbs]
    for (index, _), studied in zip(work, parallel_map(study, work), strict=True):
        batches[index].append(studied)
        advance(1 / len(work))
    people = [limb.person for limb in limbs]
    models = [
        method.fit(people, [_joined([batch[number] for batch in own]) for own in batches])
        for number, method in enumerate(methods)
    ]
    return [
        [(m, own[i]) for m, own in zip(methods, models, strict=True)] for i in range(len(limbs))
    ]


def score_batch(
    bench: SensorBatch,
    models: Fitted,
    keep: Callable[[Side, int, ScoreKey, EventTimes], None] | None = None,
    sides: Sequence[Side] = SIDES,
) -> Sums:
    """Return the (sensor, block, sum) sums of every view that has a model."""
    sums: Sums = defaultdict(lambda: np.zeros((len(bench.rows), FOLDS, SUMS)))
    for trial, side, (method, own) in product(bench.trials, sides, models):
        excluded_s = bench.person.trials[trial].facts.excluded_s
        for view, found in method.detect(bench, side, trial, own).items():
            # The published detectors leave these spans out themselves, before they pick peaks.
            is_raw = excluded_s and view.detector not in PUBLISHED
            marks = found.where(~within(found.time_s, excluded_s)) if is_raw else found
            accumulate_errors(marks, bench.person.truths[side, view.event][trial], sums[side, view])
            if keep:
                keep(side, trial, view, marks)
    return dict(sums)


def select_sensors(models: Fitted, rows: Indices) -> Fitted:
    return [(method, {key: v[rows] for key, v in own.items()}) for method, own in models]


def _batches(limb: Limb, rows: Indices) -> Iterator[Indices]:
    seconds = sum(trial.time_s[-1] - trial.time_s[0] for trial in limb.person.trials)
    samples = len(rows) * seconds * max(limb.model.rate_hz, 100)
    yield from np.array_split(rows, min(int(samples // _BATCH_SAMPLES) + 1, len(rows)))


def _joined(batches: Sequence[PerSensor]) -> PerSensor:
    return {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
