"""What a detector has to be, to run in a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from imuatlas.body.motion import analysis_clock
from imuatlas.events.event_times import EventTimes
from imuatlas.sensors.simulation import Readings
from imuatlas.types import Array, Event, Float32Array, Instruments, Segment, Side

Training: TypeAlias = Literal["nothing", "own signals", "own events", "other people"]


@dataclass(frozen=True)
class Signals:
    """One sensor over an unbroken stretch of time, evenly sampled, in its own axes."""

    time_s: Array
    """(time,)"""
    acc: Array
    """(time, 3) in m/s², with +9.81 upward at rest. Zero unless the detector needs it."""
    gyro: Array
    """(time, 3) in rad/s. Zero unless the detector needs it."""
    side: Side
    segment: Segment

    @property
    def rate_hz(self) -> float:
        return float((len(self.time_s) - 1) / (self.time_s[-1] - self.time_s[0]))


@dataclass(frozen=True)
class Example:
    """A stretch to learn from."""

    signals: Signals
    events: Mapping[Event, Array]
    """The reference times of every event in it; empty for a detector that may not see them."""


Detect: TypeAlias = Callable[[Signals], Mapping[Event, ArrayLike]]
"""Returns the sorted times of each event, in seconds on the signals' clock."""


@runtime_checkable
class Detector(Protocol):
    """An algorithm for one sensor. A study fits it for every site, and for every fold or person."""

    @property
    def events(self) -> Sequence[Event]:
        """Those that it finds."""

    @property
    def needs(self) -> Instruments: ...

    @property
    def look_ahead_s(self) -> float | None:
        """How far past an event it reads before reporting it; ``None`` if there is no bound."""

    @property
    def learns_from(self) -> Training:
        """What ``fit`` is given. It never holds the strides or the person that are tested."""

    def fit(self, examples: Sequence[Example]) -> Detect:
        """Return the function that detects. The detector itself must not change."""


def axes_in_use(instruments: Instruments) -> Float32Array:
    """Return 1 for each of the six axes that is read, and 0 for the others."""
    in_use = [instruments != "gyroscope", instruments != "accelerometer"]
    return np.repeat(in_use, 3).astype(np.float32)


def as_batch(signals: Signals) -> tuple[Array, Float32Array]:
    time_s = analysis_clock(signals.time_s)
    values = np.ascontiguousarray(np.hstack([signals.acc, signals.gyro]).T[None], np.float32)
    return time_s, Readings(signals.time_s, values).at(time_s)


def as_signals(
    time_s: Array, values: Float32Array, needs: Instruments, side: Side, segment: Segment
) -> Signals:
    """Return a copy of one sensor's (6, time) values, which a detector is free to change."""
    acc, gyro = np.hsplit((values.T * axes_in_use(needs)).astype(float), 2)
    return Signals(time_s.copy(), acc, gyro, side, segment)


def as_events(marks: EventTimes) -> dict[Event, Array]:
    return {event: own.time_s for event, own in marks.by_event().items()}
