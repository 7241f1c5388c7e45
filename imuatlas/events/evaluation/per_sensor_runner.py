"""Somebody else's detector, run one sensor at a time through the protocol."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from imuatlas.errors import InputError
from imuatlas.events.detectors.base import Detect, Detector, Example, Signals, as_signals
from imuatlas.events.detectors.registry import describe
from imuatlas.events.evaluation.batch_runner import (
    BatchRunner,
    PerSensor,
    others_have_enough_strides,
)
from imuatlas.events.evaluation.folds import join_folds
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.series import runs
from imuatlas.types import SIDES, Array, Event, Mask, Side

_MIN_EXAMPLE_S = 0.4
_EXAMPLES = ("examples", SIDES[0])
_Result = TypeVar("_Result")


class PerSensorRunner(BatchRunner):
    """Test strides are cut out of what it is trained on, so it cannot cheat even by mistake."""

    def __init__(self, name: str, detector: Detector) -> None:
        self.detectors = [describe(name, detector)]
        self._name, self._detector, self._facts = name, detector, self.detectors[0]
        self._one_at_a_time = threading.Lock()  # Their code need not be safe for threads.

    def accumulate(self, bench: SensorBatch) -> PerSensor:
        person, source, sensors = bench.person, self._facts.learns_from, range(len(bench.rows))
        if source == "other people":
            masks = {side: [person.labelled(t, side) for t in bench.trials] for side in SIDES}
            both = (
                [e for side in SIDES for e in self._examples(bench, side, sensor, masks[side])]
                for sensor in sensors
            )
            return {_EXAMPLES: _objects(list(both))}
        models: PerSensor = {}
        for side in SIDES:
            sets = self._training(person, side)
            fitted = [
                [self._fit(self._examples(bench, side, sensor, masks)) for masks in sets]
                for sensor in sensors
            ]
            if sets and None not in fitted[0]:
                models[self._name, side] = _objects(fitted)
        return models

    def fit(self, people: Sequence[Person], studied: Sequence[PerSensor]) -> list[PerSensor]:
        if self._facts.learns_from != "other people":
            return list(studied)
        models: list[PerSensor] = [{} for _ in people]
        for index in (
            index for index in range(len(people)) if others_have_enough_strides(people, index)
        ):
            others = (each[_EXAMPLES] for i, each in enumerate(studied) if i != index)
            fitted = [
                [self._fit([example for examples in sensor for example in examples])]
                for sensor in zip(*others, strict=True)
            ]
            if fitted[0][0]:
                models[index] = {(self._name, side): _objects(fitted) for side in SIDES}
        return models

    def detect(
        self, bench: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        if (self._name, side) not in models:
            return {}
        fitted, pieces = models[self._name, side], bench.person.folds[side].pieces[trial]
        has_folds = len(fitted[0]) > 1
        found = [
            [
                self._run(folds[fold], self._signals(bench, side, trial, sensor, slice(None)))
                for sensor, folds in enumerate(fitted)
            ]
            for fold in ([piece.fold for piece in pieces] if has_folds else [0])
        ]
        views = {}
        for view in score_keys_of(self._facts):
            marks = [EventTimes.of([events[view.event] for events in fold]) for fold in found]
            views[view] = join_folds(pieces, marks) if has_folds else marks[0]
        return views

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
        self, bench: SensorBatch, side: Side, sensor: int, masks: list[Mask]
    ) -> list[Example]:
        examples = []
        for trial, mask in enumerate(masks):
            sees_events = self._facts.learns_from != "own signals"
            events = bench.person.events(trial, side) if sees_events else {}
            for start_s, end_s in bench.person.trials[trial].time_s[runs(mask) - np.arange(2)]:
                if end_s - start_s >= _MIN_EXAMPLE_S:
                    ends = np.searchsorted(bench.readings(side, trial).time_s, [start_s, end_s])
                    inside = {e: t[(t >= start_s) & (t <= end_s)] for e, t in events.items()}
                    signals = self._signals(bench, side, trial, sensor, slice(*ends))
                    examples.append(Example(signals, inside))
        return examples

    def _signals(
        self, bench: SensorBatch, side: Side, trial: int, sensor: int, cut: slice
    ) -> Signals:
        readings, segment = bench.readings(side, trial), bench.limb.segment
        values = readings.values[sensor, :, cut]
        return as_signals(readings.time_s[cut], values, self._facts.needs, side, segment)

    def _fit(self, examples: list[Example]) -> Detect | None:
        is_starved = not examples and self._facts.learns_from != "nothing"
        return (
            None if is_starved else self._guarded("Its fit", lambda: self._detector.fit(examples))
        )

    def _run(self, detect: Detect, signals: Signals) -> dict[Event, Array]:
        return self._guarded(
            "Detecting", lambda: checked_events(detect(signals), self._facts.events)
        )

    def _guarded(self, step: str, call: Callable[[], _Result]) -> _Result:
        try:
            with self._one_at_a_time:
                return call()
        except Exception as error:
            cause = f"{step} raised {type(error).__name__}: {error}."
            remedy = "imuatlas.detectors.check_detector shows the fault with its traceback."
            raise InputError(f"The detector {self._name}", cause, remedy) from error


def checked_events(found: Any, events: Sequence[Event]) -> dict[Event, Array]:
    """Return a detector's answer as sorted times. Raises ``ValueError`` if it is something else."""
    if not isinstance(found, Mapping) or not set(found) <= set(events):
        raise ValueError(f"the answer must be a mapping whose keys are among {', '.join(events)}")
    times_s = {event: np.sort(np.ravel(found.get(event, [])).astype(float)) for event in events}
    if not all(np.isfinite(own).all() for own in times_s.values()):
        raise ValueError("the answer holds a time that is not finite")
    return times_s


def _objects(items: Sequence[object]) -> NDArray[np.object_]:
    return np.fromiter(items, dtype=object, count=len(items))
