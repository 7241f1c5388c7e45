"""The ``Detector`` protocol, and conversions between its signals and a batch of sensors."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from imuatlas.body.motion import RATE_HZ, analysis_clock
from imuatlas.events.event_times import EventTimes
from imuatlas.sensors.simulation import Readings
from imuatlas.types import EVENTS, Array, Event, Float32Array, Instruments, Segment, Side

Training: TypeAlias = Literal["nothing", "own signals", "own events", "other people"]
Phases: TypeAlias = Literal[1, 2, 4]

PHASE_EVENTS: dict[Phases, tuple[Event, ...]] = {1: ("IC",), 2: ("IC", "TO"), 4: EVENTS}
"""The events that divide a stride in each phase model."""


@dataclass(frozen=True)
class Signals:
    """One sensor's readings over an unbroken stretch of time, evenly sampled, in its own axes.

    Attributes
    ----------
    time_s : ndarray, shape (time,)
        The sample times in seconds. They need not start at zero.
    acc : ndarray, shape (time, 3)
        Specific force in m/s², with +9.81 upward at rest. Zero unless the detector needs it.
    gyro : ndarray, shape (time, 3)
        Angular velocity in rad/s. Zero unless the detector needs it.
    side : {"left", "right"}
        The side of the body on which the sensor is worn.
    segment : str
        The segment on which it is worn.

    Examples
    --------
    >>> import numpy as np
    >>> from imuatlas.detectors import Signals
    >>> at_rest = np.tile([0, 9.81, 0], (200, 1))
    >>> signals = Signals(np.arange(200) / 100, at_rest, np.zeros((200, 3)), "left", "shank")
    >>> round(signals.rate_hz)
    100
    """

    time_s: Array
    acc: Array
    gyro: Array
    side: Side
    segment: Segment

    @property
    def rate_hz(self) -> float:
        """The sampling rate in Hz, computed from ``time_s``."""
        return float((len(self.time_s) - 1) / (self.time_s[-1] - self.time_s[0]))


@dataclass(frozen=True)
class Example:
    """A stretch of one sensor's signals to learn from, with its reference events.

    Attributes
    ----------
    signals : Signals
        The sensor's readings.
    events : mapping of str to ndarray, shape (event,)
        The sorted reference times of "IC", "MSt", "TO" and "MSw" within the stretch, in seconds on
        the signals' clock. It is empty for a detector that learns from "own signals".

    Examples
    --------
    >>> import numpy as np
    >>> from imuatlas.detectors import Example, Signals
    >>> zeros = np.zeros((200, 3))
    >>> signals = Signals(np.arange(200) / 100, zeros, zeros, "left", "shank")
    >>> example = Example(signals, {"IC": np.array([0.3, 1.4]), "TO": np.array([1.0])})
    """

    signals: Signals
    events: Mapping[Event, Array]


Detect: TypeAlias = Callable[[Signals], Mapping[Event, ArrayLike]]
"""Returns the sorted times of each event, in seconds on the signals' clock."""


@runtime_checkable
class Detector(Protocol):
    """A gait event detector for one sensor: any object with these members.

    A study fits it for every site, and for every fold or person, with the test strides or the test
    person cut out. ``check_detector`` tests that it keeps what its members promise.

    Attributes
    ----------
    events : sequence of {"IC", "MSt", "TO", "MSw"}
        The events that it finds: initial contact, mid-stance, toe-off and mid-swing.
    needs : {"accelerometer", "gyroscope", "both"}
        The instruments that it reads. The other one reads zero.
    look_ahead_s : float or None
        How far past an event it reads before reporting it, in seconds; None if there is no bound.
    learns_from : {"nothing", "own signals", "own events", "other people"}
        What ``fit`` is given: no examples, the wearer's signals, the wearer's signals with their
        events, or the signals and events of both legs of other people.

    Notes
    -----
    A detector that reports some events sooner than ``look_ahead_s`` may also have the member
    ``look_ahead_by_event_s``: a mapping from those events to seconds, or a method that takes the
    sampling rate in Hz and returns one. It is then recommended wherever those events suffice.

    Examples
    --------
    >>> import numpy as np
    >>> from imuatlas.detectors import Detector
    >>> class Impacts:
    ...     events, needs, look_ahead_s, learns_from = ("IC",), "accelerometer", 0.0, "nothing"
    ...
    ...     def fit(self, examples):
    ...         def detect(signals):
    ...             is_high = np.linalg.norm(signals.acc, axis=1) > 20
    ...             return {"IC": signals.time_s[1:][is_high[1:] & ~is_high[:-1]]}
    ...
    ...         return detect
    >>> isinstance(Impacts(), Detector)
    True
    """

    @property
    def events(self) -> Sequence[Event]:
        """The events that it finds."""

    @property
    def needs(self) -> Instruments:
        """The instruments that it reads. The other one reads zero."""

    @property
    def look_ahead_s(self) -> float | None:
        """How far past an event it reads before reporting it; ``None`` if there is no bound."""

    @property
    def learns_from(self) -> Training:
        """What ``fit`` is given. It never holds the strides or the person that are tested."""

    def fit(self, examples: Sequence[Example]) -> Detect:
        """Learn from examples, without changing the detector itself.

        Parameters
        ----------
        examples : sequence of Example
            Stretches of the same site, as ``learns_from`` asks for.

        Returns
        -------
        callable
            Takes ``Signals`` and returns a mapping from each of ``events`` to its sorted times, in
            seconds on the signals' clock.
        """


def axes_in_use(instruments: Instruments) -> Float32Array:
    """Return 1 for each of the six axes that is read, and 0 for the others."""
    in_use = [instruments != "gyroscope", instruments != "accelerometer"]
    return np.repeat(in_use, 3).astype(np.float32)


def as_batch(signals: Signals) -> tuple[Array, Float32Array]:
    """Return a clock of 100 Hz and the signals on it, as a (1, 6, time) batch of one sensor."""
    time_s = analysis_clock(signals.time_s)
    values = np.ascontiguousarray(np.hstack([signals.acc, signals.gyro]).T[None], np.float32)
    return time_s, Readings(signals.time_s, values).at(time_s)


def as_signals(
    time_s: Array, values: Float32Array, needs: Instruments, side: Side, segment: Segment
) -> Signals:
    """Return a copy of one sensor's (6, time) values, which a detector is free to change."""
    acc, gyro = np.hsplit((values.T * axes_in_use(needs)).astype(float), 2)
    return Signals(time_s.copy(), acc, gyro, side, segment)


def as_events(detected: EventTimes, events: Sequence[Event]) -> dict[Event, Array]:
    """Return the times of ``events`` from one sensor's detections, as ``Detect`` returns them."""
    return {event: times.time_s for event, times in detected.by_event().items() if event in events}


def resampling_reach(sensor_rate_hz: float) -> float:
    """Return how many samples of 100 Hz ``as_batch`` reads ahead in resampling a sensor."""
    if math.isclose(sensor_rate_hz, RATE_HZ, rel_tol=1e-6):
        return 0
    return max(1, RATE_HZ / sensor_rate_hz)
