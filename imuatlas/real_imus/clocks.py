"""The one rule that puts a recording's IMUs on a common clock.

A ``lag_s`` belongs to the sensor that it is given for. The others are placed by their timestamps,
and ``synchronisation`` improves on that where there is motion capture.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from imuatlas.formats.imu.reading import Imu
from imuatlas.types import Span

_SAME_CLOCK_S = 60
# A clock that has run for years counts from a date, and not from when the device was switched on.
_DATE_S = 1e8


@dataclass(frozen=True)
class Clock:
    """What a sensor's file and its user say about its times."""

    span_s: Span
    """The first and the last of the sensor's times."""
    origin_s: float = 0.0
    """What the device's own clock read at time 0."""
    given_lag_s: float | None = None

    @classmethod
    def of(cls, imu: Imu, given_lag_s: float | None) -> "Clock":
        """Return the clock of an IMU as it was read."""
        return cls((float(imu.time_s[0]), float(imu.time_s[-1])), imu.origin_s, given_lag_s)

    def ahead_of(self, other: "Clock") -> float | None:
        """Return how far its times are ahead of another's; ``None`` if they share no clock.

        Devices share a clock if they start within a minute, or if their dates overlap.
        """
        ahead_s = other.origin_s - self.origin_s
        first_s, last_s = (time_s - ahead_s for time_s in self.span_s)
        overlap = first_s < other.span_s[1] and other.span_s[0] < last_s
        is_shared = abs(ahead_s) < _SAME_CLOCK_S or (overlap and self.origin_s > _DATE_S)
        return ahead_s if is_shared else None


def lags_by_timestamps(clocks: Sequence[Clock]) -> list[float]:
    """Return how far each sensor's times are ahead of the common clock, in seconds.

    The common clock is that of the first sensor without a given lag. A given lag counts on the
    device's own clock. Devices that share no clock are taken to have started together.
    """
    common = min(clocks, key=lambda clock: clock.given_lag_s is not None)

    def lag_s(clock: Clock) -> float:
        given_s = clock.given_lag_s or 0.0
        corrected = Clock(clock.span_s, clock.origin_s - given_s)
        if clock.ahead_of(common) is None and corrected.ahead_of(common) is None:
            return clock.span_s[0] - common.span_s[0] + given_s
        return common.origin_s - clock.origin_s + given_s

    return list(map(lag_s, clocks))
