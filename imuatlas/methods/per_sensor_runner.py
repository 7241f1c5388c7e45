"""The runner for any ``Detector``: it fits and detects one sensor at a time."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from imuatlas.errors import InputError
from imuatlas.events.detectors.base import Detect, Detector, Example, Signals, as_signals
from imuatlas.events.detectors.facts import describe
from imuatlas.events.evaluation.batch_runner import (
    BatchRunner,
    PerSensor,
    as_objects,
    others_have_enough_strides,
)
from imuatlas.events.evaluation.folds import join_folds
from imuatlas.events.evaluation.person import Person, by_identity
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.series import runs
from imuatlas.types import SIDES, Array, Event, Mask, Side

_MIN_EXAMPLE_S = 0.4
_EXAMPLES = ("examples", SIDES[0])
_Result = TypeVar("_Result")


class PerSensorRunner(BatchRunner):
    """Runs one ``Detector``. The test strides are cut out of the examples that it gets.

    Its models are, for each sensor, a list of the functions that ``fit`` returned: one per fold, or
    a single one.
    """

    def __init__(self, name: str, detector: Detector) -> None:
        self._name, self._detector, self._facts = name, detector, describe(name, detector)
        self._lock = threading.Lock()  # A detector's code need not be safe for threads.

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Fit each sensor's folds, or collect its examples if other people learn from them."""
        person, source, sensors = batch.person, self._facts.learns_from, range(batch.size)
        if source == "other people":
            masks = {side: [person.labelled(t, side) for t in batch.trials] for side in SIDES}
            both = (
                [e for side in SIDES for e in self._examples(batch, side, sensor, masks[side])]
                for sensor in sensors
            )
            return {_EXAMPLES: as_objects(list(both))}
        models: PerSensor = {}
        for side in SIDES:
            sets = self._training(person, side)
            fitted = [
                [self._fit(self._examples(batch, side, sensor, masks)) for masks in sets]
                for sensor in sensors
            ]
            if sets and None not in fitted[0]:
                models[self._name, side] = as_objects(fitted)
        return models

    def fit(self, people: Sequence[Person], statistics: Sequence[PerSensor]) -> list[PerSensor]:
        """Fit a detector that learns from other people to everyone but each person in turn."""
        if self._facts.learns_from != "other people":
            return list(statistics)
        models: list[PerSensor] = [{} for _ in people]
        identities = by_identity(people)
        can_learn = others_have_enough_strides(people)
        for index, person in enumerate(people):
            if not can_learn[index]:
                continue
            others = [
                statistics[other][_EXAMPLES]
                for identity, indices in identities.items()
                if identity != person.identity
                for other in indices
            ]
            fitted = [
                [self._fit([example for examples in sensor for example in examples])]
                for sensor in zip(*others, strict=True)
            ]
            if fitted[0][0]:
                models[index] = {(self._name, side): as_objects(fitted) for side in SIDES}
        return models

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        """Run each fold's function on the whole trial, and keep what it finds in that fold."""
        if (self._name, side) not in models:
            return {}
        fitted, spans = models[self._name, side], batch.person.folds[side].spans[trial]
        has_folds = len(fitted[0]) > 1
        by_fold = [
            [
                self._run(folds[fold], self._signals(batch, side, trial, sensor, slice(None)))
                for sensor, folds in enumerate(fitted)
            ]
            for fold in ([span.fold for span in spans] if has_folds else [0])
        ]
        detected = {}
        for key in score_keys_of(self._facts):
            times = [EventTimes.of([events[key.event] for events in fold]) for fold in by_fold]
            detected[key] = join_folds(spans, times) if has_folds else times[0]
        return detected

    def _training(self, person: Person, side: Side) -> list[list[Mask]]:
        """Return each fold's samples in each trial."""
        trials, folds = list(enumerate(person.trials)), person.folds[side]
        if self._facts.learns_from == "nothing":
            return [[]]
        if self._facts.learns_from == "own signals":
            masks = [folds.training(index, trial.time_s) & trial.usable for index, trial in trials]
        elif folds.count > 1:
            masks = [person.training(index, side, reach_s=0) for index, _ in trials]
        else:
            return []
        return [list(fold) for fold in zip(*masks, strict=True)]

    def _examples(
        self, batch: SensorBatch, side: Side, sensor: int, masks: list[Mask]
    ) -> list[Example]:
        examples = []
        for trial, mask in enumerate(masks):
            sees_events = self._facts.learns_from != "own signals"
            events = batch.person.events(trial, side) if sees_events else {}
            for start_s, end_s in batch.person.trials[trial].time_s[runs(mask) - np.arange(2)]:
                if end_s - start_s >= _MIN_EXAMPLE_S:
                    ends = np.searchsorted(batch.readings(side, trial).time_s, [start_s, end_s])
                    inside = {e: t[(t >= start_s) & (t <= end_s)] for e, t in events.items()}
                    signals = self._signals(batch, side, trial, sensor, slice(*ends))
                    examples.append(Example(signals, inside))
        return examples

    def _signals(
        self, batch: SensorBatch, side: Side, trial: int, sensor: int, cut: slice
    ) -> Signals:
        readings, segment = batch.readings(side, trial), batch.segment
        values = readings.values[sensor, :, cut]
        return as_signals(readings.time_s[cut], values, self._facts.needs, side, segment)

    def _fit(self, examples: list[Example]) -> Detect | None:
        if not examples and self._facts.learns_from != "nothing":
            return None
        return self._guarded("Its fit", lambda: self._detector.fit(examples))

    def _run(self, detect: Detect, signals: Signals) -> dict[Event, Array]:
        return self._guarded(
            "Detecting", lambda: checked_events(detect(signals), self._facts.events)
        )

    def _guarded(self, step: str, call: Callable[[], _Result]) -> _Result:
        try:
            with self._lock:
                return call()
        except Exception as error:
            cause = f"{step} raised {type(error).__name__}: {error}."
            remedy = "imuatlas.detectors.check_detector shows the fault with its traceback."
            raise InputError(f"The detector {self._name}", cause, remedy) from error


def checked_events(answer: Any, events: Sequence[Event]) -> dict[Event, Array]:
    """Return a detector's answer as sorted times. Raises ``ValueError`` if it is something else."""
    if not isinstance(answer, Mapping) or not set(answer) <= set(events):
        raise ValueError(f"the answer must be a mapping whose keys are among {', '.join(events)}")
    times_s = {event: np.sort(np.ravel(answer.get(event, [])).astype(float)) for event in events}
    if not all(np.isfinite(event_s).all() for event_s in times_s.values()):
        raise ValueError("the answer holds a time that is not finite")
    return times_s
