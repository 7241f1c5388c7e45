"""Contacts from a foot's gyroscope, also where the foot lands flat or on its ball.

A contact is timed in the trough that follows the swing as the foot rolls off its heel. Many runners
have no such trough, and the push-off's is found in its place, a sixth of a stride too late.
"""

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.types import Array

_SWING_END_SHARE = 0.1  # Of the swing's peak rate.
_PEAK_REACH = round(0.5 * RATE_HZ)
# In the atlas's people a heel's trough comes 15 to 57 ms after the swing's end.
_USUAL_DELAY_S, _MAX_DELAY_S = 0.03, 0.06


def corrected_foot_contacts(time_s: Array, rate: Array, contacts_s: Array) -> Array:
    """Return the contacts, with those that are too late for a heel strike at the swing's end.

    ``rate`` is the foot's (time,) angular velocity about z at 100 Hz, positive in the swing.
    """
    corrected_s = contacts_s.copy()
    for number, after in enumerate(np.searchsorted(time_s, contacts_s)):
        first = max(after - _PEAK_REACH, 0)
        peak = first + int(rate[first : after + 1].argmax())
        level = _SWING_END_SHARE * rate[peak]
        if level > 0 and len(below := peak + np.flatnonzero(rate[peak : after + 1] < level)):
            crossing = [below[0], below[0] - 1]
            swing_end_s = np.interp(level, rate[crossing], time_s[crossing])
            if contacts_s[number] - swing_end_s > _MAX_DELAY_S:
                corrected_s[number] = swing_end_s + _USUAL_DELAY_S
    return corrected_s
