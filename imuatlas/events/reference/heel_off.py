"""Heel-off from the foot's motion. A force plate does not show it."""

import numpy as np

from imuatlas.series import crossing_time
from imuatlas.types import Array

RISING_RAD_S = 0.5
"""Turning so fast about the ball of the foot lifts a heel at about 0.1 m/s."""

_SOUGHT = (0.25, 1.05)  # Shares of the stance.


def heel_offs_s(time_s: Array, pitch_rad_s: Array, contacts_s: Array, toe_offs_s: Array) -> Array:
    """Return a heel-off for each stance from one of ``contacts_s`` to its toe-off.

    It is when the foot, whose pitch is positive with the toes up, starts the turn that lifts the
    heel. A foot that is lifted flat has it at half its fastest turn, and at toe-off at the latest.
    """
    found_s = np.array(toe_offs_s, float)
    for index, (on_s, off_s) in enumerate(zip(contacts_s, toe_offs_s, strict=True)):
        first, last = np.searchsorted(time_s, on_s + (off_s - on_s) * np.array(_SOUGHT))
        rising = -pitch_rad_s[first:last]
        if len(rising) and rising.max() > 0:
            level, peak = min(RISING_RAD_S, rising.max() / 2), int(rising.argmax())
            below = np.flatnonzero(rising[:peak] < level)
            at_s = time_s[first]
            if len(below):
                at_s = crossing_time(time_s[first:last], rising, int(below[-1]), level)
            found_s[index] = min(at_s, off_s)
    return found_s
