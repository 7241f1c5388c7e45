"""A clock for time limits, which stands still while the computer sleeps or the process is paused.

``time.monotonic`` runs on through sleep on Windows, and everywhere through a stop signal or a
paused container.
"""

import threading
import time
from functools import cache

_TICK_S, _LONGEST_TICK_S = 0.25, 1.5


class _AwakeClock:
    """It reads the time several times a second, and leaves out any long gap between readings."""

    def __init__(self) -> None:
        self._awake_s, self._last_reading_s = 0.0, time.monotonic()
        self._lock = threading.Lock()
        threading.Thread(target=self._tick, daemon=True).start()

    def read(self) -> float:
        with self._lock:
            reading_s = time.monotonic()
            gap_s, self._last_reading_s = reading_s - self._last_reading_s, reading_s
            self._awake_s += gap_s if 0 < gap_s < _LONGEST_TICK_S else 0
            return self._awake_s

    def _tick(self) -> None:
        while True:
            time.sleep(_TICK_S)
            self.read()


_clock = cache(_AwakeClock)
_starting = threading.Lock()


def awake_s() -> float:
    """Return for how many seconds this process has been able to run since the first call."""
    with _starting:  # Two threads must not each start a clock.
        clock = _clock()
    return clock.read()
