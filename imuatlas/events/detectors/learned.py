"""The detector that learns from reference events: a regression, and the peaks of its output."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError
from imuatlas.events.detectors import regression
from imuatlas.events.detectors.base import (
    Detect,
    Example,
    Signals,
    Training,
    as_batch,
    as_events,
    resampling_reach,
)
from imuatlas.events.detectors.entry import DetectorEntry, DetectorOptions
from imuatlas.events.detectors.registry import DetectorFacts, describe
from imuatlas.events.detectors.regression import CHANNELS, SMOOTHING_REACH, TAP_STEP, TAPS, Window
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
from imuatlas.runtime.compiled import kernel
from imuatlas.types import (
    EVENTS,
    SIDES,
    Array,
    Event,
    Float32Array,
    Indices,
    Instruments,
    Mask,
    Side,
    Span,
)

FULL_LOOK_AHEAD_S = 2.0
"""The most that is of use. IC and TO use 0.63 s; the events between them wait for both."""

_SOURCE = "The detector Learned"
_MIN_HEIGHT = 0.2
_MIN_RELATIVE_HEIGHT = 0.55  # Of the previous peak, if that is recent.
# The next four are in samples of 100 Hz.
_FULL_WINDOW = 20  # How far ahead the newest tap lies if the look-ahead allows it.
_SPACING = 40  # The least time between two events of one kind.
_RECENT = 200  # For how long a peak counts as recent.
_MAX_PHASE = 180  # The longest stance or swing.
_BOTH_LEGS = ("sums", SIDES[0])  # The key of the sums that the population's model is fitted to.
_IC, _MST, _TO, _MSW = range(4)


@dataclass(frozen=True)
class Learned:
    """A ridge regression from 400 ms of signals to a bump at each event, whose peaks it reports.

    With its defaults it is the built-in detector ``learned``, and with "other people" it is
    ``learned-population``.

    Parameters
    ----------
    learns_from : {"own events", "other people"}, default "own events"
        Whose reference events it is trained on.
    needs : {"accelerometer", "gyroscope", "both"}, default "both"
        The instruments that it reads.
    look_ahead_s : float, default 2.0
        How far past an event it may read, in seconds. It keeps to any limit from 0 up. Under 0.63
        it gives up accuracy in IC and TO, and under 1.93 it predicts MSt and MSw directly instead
        of putting them midway between those two.
    events : sequence of {"IC", "MSt", "TO", "MSw"}, default all four
        The events to report.

    Raises
    ------
    InputError
        If a parameter asks for what it cannot do.

    Examples
    --------
    >>> from imuatlas.detectors import Learned
    >>> real_time = Learned(needs="accelerometer", look_ahead_s=0.05, events=("IC", "TO"))
    >>> detect = real_time.fit(examples)  # doctest: +SKIP
    >>> detect(signals)["TO"]  # doctest: +SKIP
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

        Examples
        --------
        >>> detect = Learned().fit([Example(signals, {"IC": contacts_s})])  # doctest: +SKIP
        """
        if not examples:
            raise InputError(_SOURCE, "It got no example.", "Fit it to walking with its events.")
        plan = self.plan(examples[0].signals.rate_hz)
        sums = []
        for example in examples:
            time_s, channels = self._channels(example.signals)
            everything = np.ones((1, len(time_s)), dtype=bool)
            sums.append(
                regression.sum_products(time_s, channels, example.events, plan.window, everything)
            )
        weights = regression.solve(np.sum(sums, axis=0)[:, 0])

        def detect(signals: Signals) -> dict[Event, Array]:
            time_s, channels = self._channels(signals)
            usable = np.ones(len(time_s), dtype=bool)
            detected = plan.detect(time_s, channels, weights, usable, (-np.inf, np.inf))
            return as_events(detected, self.events)

        return detect

    def plan(self, sensor_rate_hz: float) -> "Plan":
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
        >>> Learned(look_ahead_s=0.3).plan(100).confirmation
        7
        """
        resampling = resampling_reach(sensor_rate_hz)
        # A peak may lie half a sample before the sample at which it is found.
        spare = math.floor(self.look_ahead_s * RATE_HZ - resampling - 0.5 + 1e-6) - SMOOTHING_REACH
        newest = min(_FULL_WINDOW, spare - 1)
        can_wait = spare - newest >= 2 * _SPACING + _MAX_PHASE // 2
        return Plan(Window(newest), min(_SPACING, spare - newest), can_wait)

    def look_ahead_by_event_s(self, rate_hz: float) -> dict[Event, float]:
        """Return how far it reads past each event that needs less than ``look_ahead_s``.

        Parameters
        ----------
        rate_hz : float
            The sensor's sampling rate.

        Returns
        -------
        dict of str to float
            Seconds by event. An event that is placed midway between two others is left out.

        Examples
        --------
        >>> from imuatlas.detectors import Learned
        >>> Learned().look_ahead_by_event_s(100)
        {'IC': 0.625, 'TO': 0.625}
        """
        full_s = (
            _FULL_WINDOW + SMOOTHING_REACH + _SPACING + 0.5 + resampling_reach(rate_hz)
        ) / RATE_HZ
        direct = CONTACT_EVENTS if self.plan(rate_hz).midpoints else EVENTS
        return {e: full_s for e in self.events if e in direct and full_s < self.look_ahead_s}

    def _channels(self, signals: Signals) -> tuple[Array, Float32Array]:
        time_s, values = as_batch(signals)
        return time_s, regression.channels_of(values, signals.side, self.needs)


@dataclass(frozen=True)
class Plan:
    """How a look-ahead is spent: on the regression's window, and on waiting for a higher peak."""

    window: Window
    confirmation: int
    """For how many samples after it a peak must stay the highest."""
    midpoints: bool
    """Whether MSt and MSw are put midway between IC and TO, which is how they are defined."""

    def detect(
        self,
        time_s: Array,
        channels: Float32Array,
        weights: Float32Array,
        usable: Mask,
        span_s: Span,
    ) -> EventTimes:
        """Return the events in and near a span, numbered 4 × sensor + event.

        ``channels`` are (sensor, channel, time) at the 100 Hz times ``time_s``, and ``weights`` are
        (sensor, input, event). No peak is taken from a sample that is not ``usable``.
        """
        first, last = np.searchsorted(time_s, span_s).tolist()
        first, last = max(first - _RECENT, 0), min(last + _RECENT, len(time_s))
        taps = np.arange(first + self.window.lags[0], last + self.window.newest)
        series, positions = _detect(
            channels, np.ascontiguousarray(weights), taps.clip(0, len(time_s) - 1),
            usable[first:last], self.confirmation, self.midpoints,
        )  # fmt: skip
        return EventTimes(series, time_s[first] + positions / RATE_HZ)


class LearnedRunner(BatchRunner):
    """Runs ``Learned`` per person, across people, or both, from the same sums of products.

    Its models are plain weights: (sensor, fold, input, event) per person, and (sensor, input,
    event) for the population. Its detectors may differ only in ``learns_from``.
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
                sums = sum(self._sums(batch, side, trial, has_folds) for trial in batch.trials)
                assert isinstance(sums, np.ndarray)
                legs.append(sums[:, 0])
                if self._per_person and has_folds and regression.counts_of(sums).all():
                    statistics[self._per_person, side] = regression.solve(sums[:, 1:])
        if self._population:
            statistics[_BOTH_LEGS] = legs[0] + legs[1]  # One model serves both legs.
        return statistics

    def fit(self, people: Sequence[Person], statistics: Sequence[PerSensor]) -> list[PerSensor]:
        """Add for each person the weights that are fitted to everyone else."""
        models = [dict(person_statistics) for person_statistics in statistics]
        if self._population:
            sums = [person_models.pop(_BOTH_LEGS) for person_models in models]
            means = {}  # Each person counts the same, however long and under however many names.
            for identity, indices in by_identity(people).items():
                pooled = np.sum([sums[index] for index in indices], axis=0)
                means[identity] = pooled / np.maximum(regression.counts_of(pooled), 1)
            everyone = sum(means.values(), np.zeros(sums[0].shape))
            for index, person_models in enumerate(models):
                if others_have_enough_strides(people, index):
                    others = everyone - means[people[index].identity]
                    weights = regression.solve(others.astype(np.float32))
                    person_models |= {(self._population, side): weights for side in SIDES}
        return models

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        """Detect in each fold with its weights, and in the whole trial with the population's."""
        time_s, usable = batch.person.trials[trial].time_s, batch.person.trials[trial].usable

        def detect_in(span_s: Span, weights: Float32Array) -> EventTimes:
            channels = self._channels(batch, side, trial)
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
        channels = self._channels(batch, side, trial)
        return regression.sum_products(time_s, channels, events, window, sets)

    def _channels(self, batch: SensorBatch, side: Side, trial: int) -> Float32Array:
        return batch.memo(
            ("channels", self._needs, side, trial),
            lambda: regression.channels_of(batch.values(side, trial), side, self._needs),
        )


def _build(learns_from: Training, options: DetectorOptions) -> Learned:
    limit_s = math.inf if options.look_ahead_ms is None else options.look_ahead_ms / 1000
    return Learned(learns_from, options.signals, min(limit_s, FULL_LOOK_AHEAD_S))


def _methods_sentence(detectors: Sequence[DetectorFacts], options: DetectorOptions) -> str:
    instruments = "accelerometer and gyroscope" if options.signals == "both" else options.signals
    return (
        f"The learned detectors were ridge regressions on 400 ms of the {instruments}, "
        f"looking at most {detectors[0].look_ahead_ms:g} ms ahead."
    )


PER_PERSON = DetectorEntry(
    title="Learned per person",
    about="Trained on the wearer’s own reference events",
    build=lambda options: _build("own events", options),
    runner=LearnedRunner,
    in_validation=True,
    methods_sentence=_methods_sentence,
)
POPULATION = DetectorEntry(
    title="Learned from others",
    about="Trained on other people, worn by a new one",
    build=lambda options: _build("other people", options),
    runner=LearnedRunner,
    methods_sentence=_methods_sentence,
)


@kernel
def _detect(
    channels: Float32Array,
    weights: Float32Array,
    taps: Indices,
    usable: Mask,
    confirmation: int,
    midpoints: bool,
) -> tuple[Indices, Array]:
    """Return each event's series, 4 × sensor + event, and its position in samples.

    ``taps`` are the samples that are read: consecutive, but repeated beyond the trial's ends.
    """
    max_peaks = len(usable) // _SPACING + 1
    capacity = 8 * max_peaks * len(channels)
    series, positions = np.empty(capacity, np.int64), np.empty(capacity)
    stretch, bump = np.empty((CHANNELS, len(taps)), np.float32), np.empty(len(usable), np.float32)
    inner, before, count = taps[-1] - taps[0] + 1, max((taps == taps[0]).sum() - 1, 0), 0
    for sensor in range(len(channels)):
        for channel in range(CHANNELS):
            source, row = channels[sensor, channel, taps[0] :], stretch[channel, before:]
            stretch[channel, :before], row[inner:] = source[0], source[inner - 1]
            for t in range(inner):
                row[t] = source[t]
        by_event = [
            _peaks(_predict(stretch, weights[sensor, :, event], bump), usable, confirmation)
            for event in range(4)
        ]
        if midpoints:
            by_event[_MST] = _midway(by_event[_IC], by_event[_TO], by_event[_MST])
            by_event[_MSW] = _midway(by_event[_TO], by_event[_IC], by_event[_MSW])
        for event, peaks in enumerate(by_event):
            series[count : count + len(peaks)] = 4 * sensor + event
            positions[count : count + len(peaks)] = peaks
            count += len(peaks)
    return series[:count], positions[:count]


@kernel
def _predict(stretch: Float32Array, weights: Float32Array, bump: Float32Array) -> Float32Array:
    """Fill ``bump`` with the regression's output for one event, and return it."""
    bump[:] = weights[-1]
    for channel in range(CHANNELS):
        source, w = stretch[channel], weights[channel::CHANNELS]
        # As a tuple the weights stay in registers, and the loop over time is vectorised.
        taps = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8]
        for t in range(len(bump)):
            total = bump[t]
            for tap in range(TAPS):
                total += taps[tap] * source[t + TAP_STEP * tap]
            bump[t] = total
    return bump


@kernel
def _peaks(bump: Float32Array, usable: Mask, confirmation: int) -> Array:
    """Return the peaks that are the highest nearby and not much lower than the previous one."""
    positions = np.empty(len(bump) // _SPACING + 1)
    count, last, recent, t = 0, -_RECENT, 0.0, 0
    while t < len(bump) - 2:
        t += 1
        height = bump[t]
        if height < _MIN_HEIGHT or height <= bump[t - 1] or height < bump[t + 1] or not usable[t]:
            continue
        if t - last < _RECENT and height < _MIN_RELATIVE_HEIGHT * recent:
            continue
        is_highest = True
        for near in range(max(t - _SPACING, 0), min(t + confirmation + 1, len(bump))):
            is_highest &= (bump[near] <= height) | ~usable[near]
        if is_highest:
            before, after = bump[t - 1], bump[t + 1]
            positions[count] = t + 0.5 * (before - after) / (before - 2.0 * height + after)
            count, last, recent = count + 1, t, min(height, 1.0)
            t += _SPACING - 1
    return positions[:count]


@kernel
def _midway(opening: Array, closing: Array, direct: Array) -> Array:
    """Return the middle of each phase, and the regression's own peaks where there is none near."""
    middles, count = np.empty(len(opening)), 0
    for i, j in enumerate(np.searchsorted(closing, opening)):
        following = opening[i + 1] if i + 1 < len(opening) else np.inf
        if j < len(closing) and closing[j] < min(following, opening[i] + _MAX_PHASE):
            middles[count], count = (opening[i] + closing[j]) / 2, count + 1
    middles = middles[:count]
    first_near = np.searchsorted(middles, direct - _SPACING)
    alone = first_near == np.searchsorted(middles, direct + _SPACING)
    return np.sort(np.concatenate((middles, direct[alone])))
