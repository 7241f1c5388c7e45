"""What a detector has to be, to run in a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias, runtime_checkable

from numpy.typing import ArrayLike

from imuatlas.terms import Array, Event, Instruments, Segment, Side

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
