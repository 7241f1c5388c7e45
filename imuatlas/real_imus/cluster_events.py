"""Reference events where only the feet are followed, after O'Connor et al. 2007.

Toe-off is the foot's fastest rise as a swing begins, and contact its last fast fall as it ends.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.reference.plates import condition_plates, find_contacts
from imuatlas.events.reference.selection import Reference, Source, reference_without_body
from imuatlas.formats.capture import EventLabel, Plate
from imuatlas.real_imus.clusters import ClusterMotion
from imuatlas.series import runs
from imuatlas.types import Array, Event, Side, Span

_SWING_SHARE, _MIN_SWING_M_S, _MIN_SWING_SAMPLES = 0.2, 0.3, 15
_BEYOND_SAMPLES = 8
_LEAST_PEAK_M_S = 0.02


def feet_reference(
    feet: Mapping[Side, ClusterMotion],
    plates: Sequence[Plate],
    labels: Sequence[EventLabel],
    excluded_s: list[Span],
) -> Reference:
    """Plates or labels are used where they bear out most of the feet's steps."""
    steps = [step for side, foot in feet.items() for step in _steps(side, foot)]
    contacts = [c for plate in condition_plates(plates) for c in find_contacts(plate)]
    ends: list[tuple[Event, float]] = [("IC", c.on_s) for c in contacts]
    ends += [("TO", c.off_s) for c in contacts]
    given: dict[Source, list[EventLabel]] = {
        "plates": [EventLabel(side, *end) for side in feet for end in ends],
        "labels": list(labels),
    }
    times_s = np.concatenate([foot.time_s for foot in feet.values()])
    return reference_without_body(steps, given, np.sort(times_s), excluded_s)


def _steps(side: Side, foot: ClusterMotion) -> list[EventLabel]:
    speed, rising = foot.forward_speed(), np.gradient(foot.position_m[:, 1], 1 / RATE_HZ)
    standing, swinging = np.percentile(speed[foot.seen], [25, 95])
    level = standing + max(_SWING_SHARE * (swinging - standing), _MIN_SWING_M_S)
    rises, falls = (
        scipy.signal.find_peaks(sign * rising, height=_LEAST_PEAK_M_S)[0] for sign in (1, -1)
    )
    steps = []
    for start, end in runs(speed > level):
        middle = (start + end) // 2
        if end - start < _MIN_SWING_SAMPLES:
            continue
        early = rises[(rises >= start - _BEYOND_SAMPLES) & (rises < middle)]
        late = falls[(falls > middle) & (falls <= end + _BEYOND_SAMPLES)]
        if len(early) and foot.seen[start]:
            steps.append(
                EventLabel(side, "TO", _top_s(foot.time_s, rising, early[rising[early].argmax()]))
            )
        if len(late) and foot.seen[end - 1]:
            steps.append(EventLabel(side, "IC", _top_s(foot.time_s, rising, late[-1])))
    return steps


def _top_s(time_s: Array, values: Array, sample: int) -> float:
    before, top, after = values[sample - 1 : sample + 2]
    return float(time_s[sample] + 0.5 * (before - after) / (before - 2 * top + after) / RATE_HZ)
