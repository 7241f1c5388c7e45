"""A detector to copy from: contact and toe-off where the swing's rotation ends and begins."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from imuatlas.detectors import Example, Signals

Times = NDArray[np.float64]
_SWING_RAD_S = 1.0


class SwingEdges:
    """The zero crossings round each swing, corrected by their median lag in other people."""

    events = ("IC", "TO")
    needs = "gyroscope"
    look_ahead_s = 0.6
    learns_from = "other people"

    def fit(self, examples: Sequence[Example]) -> Callable[[Signals], dict[str, Times]]:
        """Learn each event's lag, and return the function that detects."""
        lags_s: dict[str, list[float]] = {event: [] for event in self.events}
        for example in examples:
            for event, edges_s in _edges(example.signals).items():
                gaps_s = np.subtract.outer(example.events[event], edges_s)
                lags_s[event] += gaps_s[np.abs(gaps_s) < 0.2].tolist()
        lag_s = {event: np.median(lags_s[event] or [0.0]) for event in self.events}

        def detect(signals: Signals) -> dict[str, Times]:
            return {event: edges_s + lag_s[event] for event, edges_s in _edges(signals).items()}

        return detect


def _edges(signals: Signals) -> dict[str, Times]:
    """Return the zero crossings that end and begin each swing.

    At the front of a limb z is the flexion axis, and a swing is a fast turn forward about it.
    """
    time_s, rate = signals.time_s, signals.gyro[:, 2]
    before = np.flatnonzero(np.diff(rate > 0))
    zeros_s = time_s[before] + rate[before] / (rate[before] - rate[before + 1]) / signals.rate_hz
    soon = round(0.3 * signals.rate_hz)
    starts = np.flatnonzero(
        [
            rate[i + 1 : min(end, i + soon) + 1].max() > _SWING_RAD_S
            for i, end in zip(before, [*before[1:], len(rate)], strict=False)
        ]
    )
    return {"IC": zeros_s[starts[starts + 1 < len(zeros_s)] + 1], "TO": zeros_s[starts]}
