"""One value for each stride of many sensors at once, such as the stride's length."""

from dataclasses import dataclass

import numpy as np

from imuatlas.events.event_times import EventTimes
from imuatlas.types import Array, Indices, Mask

_APART_S = 2.0**22  # Longer than any recording. Thousands of sensors still leave microseconds.


@dataclass(frozen=True)
class StrideValues:
    """Strides with their values in SI units, sorted by sensor and then by time."""

    sensor: Indices
    start_s: Array
    end_s: Array
    value: Array

    @classmethod
    def between(cls, events: EventTimes) -> "StrideValues":
        """Return the strides from each event to its sensor's next, with their durations."""
        start_s, end_s = events.time_s[:-1], events.time_s[1:]
        strides = cls(events.sensor[:-1], start_s, end_s, end_s - start_s)
        return strides.where(np.diff(events.sensor) == 0)

    @classmethod
    def none(cls) -> "StrideValues":
        """Return no strides."""
        return cls(np.empty(0, np.int64), *np.empty((3, 0)))

    @property
    def time_s(self) -> Array:
        """The middle of each stride."""
        return (self.start_s + self.end_s) / 2

    def where(self, keep: Mask) -> "StrideValues":
        """Return the strides that a mask selects."""
        return StrideValues(*(values[keep] for values in vars(self).values()))

    def first_within(self, events: EventTimes) -> Array:
        """Return the time of its sensor's first event in each stride, or NaN if there is none."""
        order = _order(events.sensor, events.time_s)
        after = np.searchsorted(order, _order(self.sensor, self.start_s), side="right")
        is_within = np.append(order, np.inf)[after] < _order(self.sensor, self.end_s)
        return np.where(is_within, np.append(events.time_s, np.nan)[after], np.nan)

    def at(self, sensor: Indices, time_s: Array) -> Indices:
        """Return the stride that each sensor is in at each time, or −1. The two broadcast."""
        wanted = _order(sensor, time_s)
        index = np.searchsorted(_order(self.sensor, self.start_s), wanted, side="right") - 1
        ends = np.append(_order(self.sensor, self.end_s), -np.inf)
        return np.where(wanted < ends[index], index, -1)


def _order(sensor: Indices, time_s: Array) -> Array:
    return sensor * _APART_S + time_s
