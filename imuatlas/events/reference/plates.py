"""When a force plate is loaded."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from imuatlas.formats.capture import Plate
from imuatlas.series import bridge_gaps, crossing_time, lowpass, runs
from imuatlas.types import Array

THRESHOLD_N = 20.0
# Hysteresis: a contact must also reach this force, and only ends by falling below the threshold.
_CONFIRM_N = 60.0
_MIN_CONTACT_S = 0.08
# Filtering makes a steep onset early, so use the mildest filter that gets the noise of the unloaded
# plate clear of the threshold. Treadmill motors put up to 20 N RMS on it.
_CUTOFFS_HZ = (np.inf, 100.0, 50.0, 35.0, 25.0, 20.0)
_QUIET_N = THRESHOLD_N / 5
_MAX_OFFSET_N = 200.0
_DRIFT_WINDOW_S = 6.0


@dataclass(frozen=True)
class Contact:
    """A loaded stretch of a plate. An end that the recording cuts off is infinite."""

    plate: Plate
    on_s: float
    off_s: float

    @property
    def force_n(self) -> Array:
        """The vertical force at the plate's samples during the contact."""
        return _between(self.plate, self.on_s, self.off_s)

    @property
    def impulse_n_s(self) -> float:
        """The integral of the vertical force over the contact."""
        return float(self.force_n.sum() * (self.plate.time_s[1] - self.plate.time_s[0]))


def condition_plates(plates: Iterable[Plate]) -> list[Plate]:
    """Return the plates that hold data, each with its unloaded level and its noise removed."""
    with_data = (plate for plate in plates if np.isfinite(plate.vertical_n).sum() >= 10)
    return [replace(plate, vertical_n=_cleaned(plate)) for plate in with_data]


def find_contacts(plate: Plate) -> list[Contact]:
    """Return the contacts of a plate that has been through ``condition_plates``."""
    time_s, force_n = plate.time_s, plate.vertical_n
    contacts = []
    for start, end in runs(force_n > THRESHOLD_N):
        on_s = crossing_time(time_s, force_n, start - 1, THRESHOLD_N) if start else -np.inf
        off_s = (
            crossing_time(time_s, force_n, end - 1, THRESHOLD_N) if end < len(time_s) else np.inf
        )
        if force_n[start:end].max() >= _CONFIRM_N and off_s - on_s >= _MIN_CONTACT_S:
            contacts.append(Contact(plate, on_s, off_s))
    return contacts


def load_n(plate: Plate, start_s: float, end_s: float) -> float:
    """Return the mean force between two times; 0 outside the recording."""
    force_n = _between(plate, start_s, end_s)
    return float(force_n.mean()) if force_n.size else 0.0


def _between(plate: Plate, start_s: float, end_s: float) -> Array:
    first, last = np.searchsorted(plate.time_s, [start_s, end_s])
    return plate.vertical_n[first:last]


def _unloaded_level_n(force_n: Array) -> float:
    """Return the middle of the lowest cluster of values."""
    return float(np.median(force_n[force_n <= np.percentile(force_n, 3) + 2 * THRESHOLD_N]))


def _drifting_level_n(time_s: Array, force_n: Array) -> Array:
    """Follow the unloaded level through the windows in which the plate is free at some time."""
    overall_n = _unloaded_level_n(force_n)
    if overall_n > _MAX_OFFSET_N:  # It is never free.
        return np.zeros_like(force_n)
    count = int(np.clip(round(np.ptp(time_s) / _DRIFT_WINDOW_S), 1, len(time_s)))
    centres_s = np.array([window.mean() for window in np.array_split(time_s, count)])
    levels_n = np.array([_unloaded_level_n(window) for window in np.array_split(force_n, count)])
    free = levels_n < levels_n.min() + _MAX_OFFSET_N / 2
    if free.sum() < 2:
        return np.full_like(force_n, overall_n)
    line = scipy.interpolate.make_interp_spline(centres_s[free], levels_n[free], k=1)
    half_s = _DRIFT_WINDOW_S / 2
    return np.asarray(
        line(np.clip(time_s, centres_s[free][0] - half_s, centres_s[free][-1] + half_s))
    )


def _cleaned(plate: Plate) -> Array:
    rate_hz = 1 / (plate.time_s[1] - plate.time_s[0])
    raw_n = bridge_gaps(plate.vertical_n[:, None])[:, 0]
    smooth_n = lowpass(raw_n, rate_hz, _CUTOFFS_HZ[-1])
    level_n = _drifting_level_n(plate.time_s, smooth_n)
    unloaded = np.abs(smooth_n - level_n) <= THRESHOLD_N / 2
    for cutoff_hz in _CUTOFFS_HZ:
        force_n = lowpass(raw_n, rate_hz, cutoff_hz) - level_n
        if not unloaded.any() or np.std(force_n[unloaded]) <= _QUIET_N:
            break
    return np.asarray(force_n)
