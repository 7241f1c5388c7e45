"""Fit every detector at every site, and test it there and beside it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np

from imuatlas.events.catalogue import PUBLISHED
from imuatlas.events.marks import Marks
from imuatlas.events.scoring import SUMS, tally
from imuatlas.parallel import side_by_side
from imuatlas.placement.bench import Bench, Limb
from imuatlas.placement.folds import FOLDS
from imuatlas.placement.methods.method import Method, PerSensor
from imuatlas.placement.person import Person
from imuatlas.placement.scores import Scores
from imuatlas.placement.spec import StudySettings
from imuatlas.placement.traces import Traces
from imuatlas.placement.views import View
from imuatlas.sensors.grid import Grid
from imuatlas.series import within
from imuatlas.terms import SIDES, Array, Indices, Segment, Side

# Sensors are taken in batches of about this many samples, which bounds memory and suits the cache.
_BATCH_SAMPLES = 300_000
_FITTING_SHARE = 0.3

Fitted: TypeAlias = list[tuple[Method, PerSensor]]
"""The models that one person is tested with."""
Sums: TypeAlias = dict[tuple[Side, View], Array]


@dataclass(frozen=True)
class Evaluation:
    """Fills ``scores`` and, per person and trial, ``traces``."""

    people: Sequence[Person]
    methods: Sequence[Method]
    settings: StudySettings
    grid: Grid
    scores: dict[View, Scores]
    traces: Sequence[Sequence[Traces]]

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
        fitted = fit(limbs, self.methods, rows, lambda share: advance(_FITTING_SHARE * share))
        work = [
            (group, Bench(limb, batch), taken(models, np.searchsorted(rows, batch)))
            for group, limb, models in zip(peers, limbs, fitted, strict=True)
            for batch in _batches(limb, rows)
        ]
        for _ in side_by_side(lambda item: self._test(*item), work):
            advance((1 - _FITTING_SHARE) / len(work))

    def _test(self, group: int, batch: Bench, models: Fitted) -> None:
        bench = Bench(batch.limb, batch.rows)  # One whose signals go when this returns.
        person, traces = bench.person, self.traces[group]
        sites = {s: self.grid.block(s, bench.limb.segment).start + bench.rows for s in SIDES}

        def keep(side: Side, trial: int, view: View, marks: Marks) -> None:
            traces[trial].add(view, sites[side], marks)

        placed = measure(bench, models, keep)
        worn = [measure(bench.worn(w), models) for w in self.settings.slip.wearings()] or [placed]
        for (side, view), sums in placed.items():
            scores, stride_s = self.scores[view], person.stride_s[side]
            scores.book_placed(group, sites[side], sums, stride_s)
            mean_sums = np.mean([each[side, view] for each in worn], axis=0)
            scores.book_misplaced(group, sites[side], mean_sums, stride_s)
        for (method, own), recording, side in product(models, traces, SIDES):
            for name, thresholds in method.thresholds(own, side).items():
                recording.add_thresholds(name, sites[side], thresholds)


def fit(
    limbs: Sequence[Limb],
    methods: Sequence[Method],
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
    return [taken(models, rows) + own for models, own in zip(whole, narrow, strict=True)]


def _fit(
    limbs: Sequence[Limb],
    methods: Sequence[Method],
    rows: Indices,
    advance: Callable[[float], None],
) -> list[Fitted]:
    def study(item: tuple[int, Indices]) -> list[PerSensor]:
        bench = Bench(limbs[item[0]], item[1])
        return [method.study(bench) for method in methods]

    work = [(index, batch) for index, limb in enumerate(limbs) for batch in _batches(limb, rows)]
    batches: list[list[list[PerSensor]]] = [[] for _ in limbs]
    for (index, _), studied in zip(work, side_by_side(study, work), strict=True):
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


def measure(
    bench: Bench,
    models: Fitted,
    keep: Callable[[Side, int, View, Marks], None] | None = None,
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
            tally(marks, bench.person.truths[side, view.event][trial], sums[side, view])
            if keep:
                keep(side, trial, view, marks)
    return dict(sums)


def taken(models: Fitted, rows: Indices) -> Fitted:
    return [(method, {key: v[rows] for key, v in own.items()}) for method, own in models]


def _batches(limb: Limb, rows: Indices) -> Iterator[Indices]:
    seconds = sum(trial.time_s[-1] - trial.time_s[0] for trial in limb.person.trials)
    samples = len(rows) * seconds * max(limb.model.rate_hz, 100)
    yield from np.array_split(rows, min(int(samples // _BATCH_SAMPLES) + 1, len(rows)))


def _joined(batches: Sequence[PerSensor]) -> PerSensor:
    return {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
