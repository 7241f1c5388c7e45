"""The detector that learns from reference events: a regression, and the peaks of its output."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np

from imuatlas.errors import InputError
from imuatlas.events.detectors import regression
from imuatlas.events.detectors.base import (
    Detect,
    Example,
    Signals,
    Training,
    as_batch,
    as_events,
)
from imuatlas.events.detectors.entry import DetectorEntry, DetectorOptions
from imuatlas.events.detectors.facts import DetectorFacts, describe
from imuatlas.events.detectors.peak_picking import FULL_LOOK_AHEAD_S, SPACING, Plan
from imuatlas.events.evaluation.batch_runner import (
    BatchRunner,
    PerSensor,
    others_have_enough_strides,
)
from imuatlas.events.evaluation.folds import join_folds
from imuatlas.events.evaluation.person import Person, by_identity
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.runtime.parallel import parallel_map
from imuatlas.types import (
    EVENTS,
    SIDES,
    Array,
    Event,
    Float32Array,
    Instruments,
    Side,
    Span,
)

_SOURCE = "The detector Learned"
# The keys of the sums that the population's model is fitted to, which hold both legs.
_PULSE_SUMS, _TIMING_SUMS = ("pulse sums", SIDES[0]), ("timing sums", SIDES[0])


@dataclass(frozen=True)
class Learned:
    """A ridge regression from 400 ms of signals to a pulse at each event, whose peaks it reports.

    With its defaults it is the built-in detector ``learned``, and with "other people" it is
    ``learned-population``. That one also learns how far IC and TO lie from those peaks, which
    differs between slow and fast walkers.

    Parameters
    ----------
    learns_from : {"own events", "other people"}, default "own events"
        Whose reference events it is trained on.
    needs : {"accelerometer", "gyroscope", "both"}, default "both"
        The instruments that it reads.
    look_ahead_s : float, default 2.0
        How far past an event it may read, in seconds. It keeps to any limit from 0 up. Under 0.7
        it gives up accuracy in IC and TO, and under 1.95 it predicts MSt and MSw directly instead
        of putting them midway between those two.
    events : sequence of {"IC", "MSt", "TO", "MSw"}, default all four
        The events to report.

    Raises
    ------
    InputError
        If a parameter asks for what it cannot do.
    """

    learns_from: Training = "own events"
    needs: Instruments = "both"
    look_ahead_s: float = FULL_LOOK_AHEAD_S
    events: Sequence[Event] = EVENTS

    def __post_init__(self) -> None:
        if self.look_ahead_s is None:
            remedy = f"Give it in seconds; more than {FULL_LOOK_AHEAD_S:g} is of no use to it."
            raise InputError(_SOURCE, "Its look_ahead_s is None.", remedy)
        describe("Learned", self)
        if self.learns_from not in ("own events", "other people"):
            cause = f"It is trained on reference events, and {self.learns_from!r} gives it none."
            remedy = 'Set learns_from to "own events" or "other people", or use GyroPeaks.'
            raise InputError(_SOURCE, cause, remedy)

    def fit(self, examples: Sequence[Example]) -> Detect:
        """Train the regression.

        Parameters
        ----------
        examples : sequence of Example
            Stretches of walking with their reference events, at the sampling rate of the signals
            that are to be detected in. Left legs are mirrored, so both legs may be mixed.

        Returns
        -------
        callable
            Takes ``Signals`` and returns the times of each of ``events``, in seconds.

        Raises
        ------
        InputError
            If there is no example.
        """
        if not examples:
            raise InputError(_SOURCE, "It got no example.", "Fit it to walking with its events.")
        plan = self.plan(examples[0].signals.rate_hz)
        pulse_sums, timing_sums = [], []
        for example in examples:
            given = *self._channels(example.signals), example.events, plan.window
            pulse_sums.append(regression.sum_products(*given, np.ones((1, len(given[0])), bool)))
            timing_sums.append(regression.sum_timing_products(*given))
        weights = regression.solve(
            np.sum(pulse_sums, axis=0)[:, 0],
            np.sum(timing_sums, axis=0) if self.learns_from == "other people" else None,
        )

        def detect(signals: Signals) -> dict[Event, Array]:
            time_s, channels = self._channels(signals)
            usable = np.ones(len(time_s), dtype=bool)
            detected = plan.detect(time_s, channels, weights, usable, (-np.inf, np.inf))
            return as_events(detected, self.events)

        return detect

    def plan(self, sensor_rate_hz: float) -> Plan:
        """Divide the look-ahead between the regression and the confirmation of a peak.

        Parameters
        ----------
        sensor_rate_hz : float
            The sensor's sampling rate. Resampling it to 100 Hz uses some of the look-ahead.

        Returns
        -------
        Plan
            The regression's ``window``, the samples of ``confirmation``, and whether there is time
            to put MSt and MSw at ``midpoints``.

        Examples
        --------
        >>> from imuatlas.detectors import Learned
        >>> Learned(look_ahead_s=0.1).plan(100).confirmation
        1
        """
        return Plan.within(self.look_ahead_s, sensor_rate_hz)

    def look_ahead_by_event_s(self, rate_hz: float) -> dict[Event, float]:
        """Return how far it reads past each event that needs less than ``look_ahead_s``.

        Returns
        -------
        dict of str to float
            Seconds by event. An event that is placed midway between two others is left out.

        Examples
        --------
        >>> from imuatlas.detectors import Learned
        >>> Learned().look_ahead_by_event_s(100)
        {'IC': 0.695, 'TO': 0.695}
        """
        plan = self.plan(rate_hz)
        delay_s, direct = plan.delay_s(rate_hz), CONTACT_EVENTS if plan.midpoints else EVENTS
        is_sooner = plan.confirmation == SPACING and delay_s < self.look_ahead_s
        return {event: delay_s for event in self.events if event in direct and is_sooner}

    def _channels(self, signals: Signals) -> tuple[Array, Float32Array]:
        time_s, values = as_batch(signals)
        return time_s, regression.channels_of(values, signals.side, self.needs)


@dataclass(frozen=True)
class LeaveOneOut:
    """People's mean products. Each counts the same, however long and under however many names."""

    sums: dict[str, Float32Array]
    everyone: Array

    @classmethod
    def of(cls, people: Sequence[Person], sums: Sequence[Float32Array]) -> Self:
        """Pool each person's sums."""
        pooled = {
            identity: reduce(np.add, [sums[index] for index in indices])
            for identity, indices in by_identity(people).items()
        }
        everyone = np.zeros(sums[0].shape)
        for person_sums in pooled.values():
            everyone += regression.means_of(person_sums)
        return cls(pooled, everyone)

    def without(self, *people: Person) -> Float32Array:
        """Return the sums of everyone but some people."""
        own = sum(regression.means_of(self.sums[person.identity]) for person in people)
        return np.subtract(self.everyone, own, out=np.empty(self.everyone.shape, np.float32))


class LearnedRunner(BatchRunner):
    """Runs ``Learned`` per person, across people, or both, from the same sums of products.

    Its models are plain weights: (sensor, fold, input, output) per person, and (sensor, input,
    output) for the population. Its detectors may differ only in ``learns_from``.
    """

    def __init__(self, detectors: Mapping[str, Learned], options: DetectorOptions) -> None:
        names = {detector.learns_from: name for name, detector in detectors.items()}
        self._per_person, self._population = names.get("own events"), names.get("other people")
        detector = next(iter(detectors.values()))
        self._needs, self._plan = detector.needs, detector.plan(options.sensor_rate_hz)

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Return each fold's weights, and this person's sums for the population's model."""
        statistics: PerSensor = {}
        legs = []
        for side in SIDES:
            has_folds = bool(self._per_person) and batch.person.folds[side].count > 1
            if has_folds or self._population:
                sums = reduce(np.add, (self._sums(batch, side, t, has_folds) for t in batch.trials))
                legs.append(sums[:, 0])
                if self._per_person and has_folds and regression.counts_of(sums).all():
                    statistics[self._per_person, side] = regression.solve(sums[:, 1:])
        if self._population:
            statistics[_PULSE_SUMS] = legs[0] + legs[1]  # One model serves both legs.
            statistics[_TIMING_SUMS] = reduce(
                np.add, (self._timing_sums(batch, side, t) for side in SIDES for t in batch.trials)
            )
        return statistics

    def fit(self, people: Sequence[Person], statistics: Sequence[PerSensor]) -> list[PerSensor]:
        """Add for each person the weights that are fitted to everyone else."""
        models = [dict(person_statistics) for person_statistics in statistics]
        if self._population:
            pulses, timings = (
                LeaveOneOut.of(people, [person_models.pop(key) for person_models in models])
                for key in (_PULSE_SUMS, _TIMING_SUMS)
            )

            def weights_for(index: int) -> Float32Array:
                person = people[index]
                return regression.solve(pulses.without(person), timings.without(person))

            tested = np.flatnonzero(others_have_enough_strides(people)).tolist()
            for index, weights in zip(tested, parallel_map(weights_for, tested), strict=True):
                models[index] |= {(self._population, side): weights for side in SIDES}
        return models

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        """Detect in each fold with its weights, and in the whole trial with the population's."""
        time_s, usable = batch.person.trials[trial].time_s, batch.person.trials[trial].usable

        def detect_in(span_s: Span, weights: Float32Array) -> EventTimes:
            channels = batch_channels(batch, side, trial, self._needs)
            return self._plan.detect(time_s, channels, weights, usable, span_s)

        detected = {}
        if (name := self._per_person) and (name, side) in models:
            spans, weights = batch.person.folds[side].spans[trial], models[name, side]
            by_fold = [detect_in(span.span_s, weights[:, span.fold]) for span in spans]
            detected[name] = join_folds(spans, by_fold)
        if (name := self._population) and (name, side) in models:
            detected[name] = detect_in((-np.inf, np.inf), models[name, side])
        return {
            ScoreKey(name, 4, event): times
            for name, all_events in detected.items()
            for event, times in all_events.by_event().items()
        }

    def _sums(self, batch: SensorBatch, side: Side, trial: int, has_folds: bool) -> Float32Array:
        """Return the sums over all that is labelled, and then over each fold's training strides."""
        person, window = batch.person, self._plan.window
        sets = person.labelled(trial, side)[None]
        if has_folds:
            sets = np.vstack([sets, person.training(trial, side, reach_s=window.reach_s)])
        time_s, events = person.trials[trial].time_s, person.events(trial, side)
        channels = batch_channels(batch, side, trial, self._needs)
        return regression.sum_products(time_s, channels, events, window, sets)

    def _timing_sums(self, batch: SensorBatch, side: Side, trial: int) -> Float32Array:
        time_s, events = batch.person.trials[trial].time_s, batch.person.events(trial, side)
        channels = batch_channels(batch, side, trial, self._needs)
        return regression.sum_timing_products(time_s, channels, events, self._plan.window)


def batch_channels(batch: SensorBatch, side: Side, trial: int, needs: Instruments) -> Float32Array:
    """Return the regression's (sensor, channel, time) inputs, which a batch computes only once."""
    return batch.memo(
        ("channels", needs, side, trial),
        lambda: regression.channels_of(batch.values(side, trial), side, needs),
    )


def _build(learns_from: Training, options: DetectorOptions) -> Learned:
    limit_s = math.inf if options.look_ahead_ms is None else options.look_ahead_ms / 1000
    return Learned(learns_from, options.signals, min(limit_s, FULL_LOOK_AHEAD_S))


def _methods_sentence(detectors: Sequence[DetectorFacts], options: DetectorOptions) -> str:
    instruments = "accelerometer and gyroscope" if options.signals == "both" else options.signals
    is_blended = options.atlas_prior and any(d.learns_from == "other people" for d in detectors)
    return (
        f"The learned detectors were ridge regressions on 400 ms of the {instruments}, "
        f"looking at most {detectors[0].look_ahead_ms:g} ms ahead."
        + " The atlas served as a prior for wearers who are not part of it."
        * is_blended
    )


PER_PERSON = DetectorEntry(
    title="Learned per person",
    about="Trained on the wearer’s own reference events",
    build=lambda options: _build("own events", options),
    runner=LearnedRunner,
    ignores=("rules",),
    in_validation=True,
    methods_sentence=_methods_sentence,
)
POPULATION = DetectorEntry(
    title="Learned from others",
    about="Trained on other people, worn by a new one",
    build=lambda options: _build("other people", options),
    runner=LearnedRunner,
    ignores=("rules",),
    methods_sentence=_methods_sentence,
)
