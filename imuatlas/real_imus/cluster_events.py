"""Reference events from marker clusters on the feet alone, after O'Connor et al. 2007.

Toe-off is the peak of the foot's upward velocity at the start of a swing. Initial contact is the
last peak of its downward velocity at the end.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import Notice
from imuatlas.events.reference import event_lag
from imuatlas.events.reference.event_lag import Timed
from imuatlas.events.reference.force_lag import contact_edges
from imuatlas.events.reference.plates import condition_plates, find_contacts
from imuatlas.events.reference.reference_events import Reference, Source
from imuatlas.events.reference.selection import reference_without_body
from imuatlas.formats.capture import EventLabel, Plate
from imuatlas.real_imus.clusters import ClusterMotion
from imuatlas.series import runs
from imuatlas.types import Array, Side, Span

_SWING_SHARE, _MIN_SWING_M_S, _MIN_SWING_SAMPLES = 0.2, 0.3, 15
_SEARCH_MARGIN_SAMPLES = 8
_MIN_PEAK_M_S = 0.02


def feet_reference(
    feet: Mapping[Side, ClusterMotion],
    plates: Sequence[Plate],
    labels: Sequence[EventLabel],
    excluded_s: list[Span],
) -> Reference:
    """Return the reference events, from plates or labels if those match most of the steps."""
    kinematic = [event for side, foot in feet.items() for event in _kinematic_events(side, foot)]
    contacts = [c for plate in condition_plates(plates) for c in find_contacts(plate)]
    given: dict[Source, tuple[str, list[Timed]]] = {
        "plates": ("forces", contact_edges(contacts)),
        "labels": ("event labels", [Timed(e.side, e.event, e.time_s) for e in labels]),
    }
    by_source: dict[Source, list[EventLabel]] = {}
    notices: dict[Source, list[Notice]] = {}
    for source, (what, events) in given.items():
        options = event_lag.alignments(events, kinematic)
        lag_s = event_lag.lag_beyond_bias_s(options[0]) if options else 0.0
        notices[source] = event_lag.corrected_notices(what, lag_s)
        by_source[source] = [
            EventLabel(side, event.event, event.time_s - lag_s)
            for event in events
            for side in ([event.side] if event.side else feet)
        ]
    times_s = np.concatenate([foot.time_s for foot in feet.values()])
    reference = reference_without_body(kinematic, by_source, np.sort(times_s), excluded_s)
    return replace(reference, notices=tuple(notices.get(reference.source, ())))


def _kinematic_events(side: Side, foot: ClusterMotion) -> list[EventLabel]:
    speed, vertical_speed = foot.forward_speed(), np.gradient(foot.position_m[:, 1], 1 / RATE_HZ)
    stance_speed, swing_speed = np.percentile(speed[foot.seen], [25, 95])
    threshold = stance_speed + max(_SWING_SHARE * (swing_speed - stance_speed), _MIN_SWING_M_S)
    rises, falls = (
        scipy.signal.find_peaks(sign * vertical_speed, height=_MIN_PEAK_M_S)[0] for sign in (1, -1)
    )
    events = []
    for start, end in runs(speed > threshold):
        middle = (start + end) // 2
        if end - start < _MIN_SWING_SAMPLES:
            continue
        early_rises = rises[(rises >= start - _SEARCH_MARGIN_SAMPLES) & (rises < middle)]
        late_falls = falls[(falls > middle) & (falls <= end + _SEARCH_MARGIN_SAMPLES)]
        if len(early_rises) and foot.seen[start]:
            events.append(
                EventLabel(
                    side,
                    "TO",
                    _peak_time_s(
                        foot.time_s,
                        vertical_speed,
                        early_rises[vertical_speed[early_rises].argmax()],
                    ),
                )
            )
        if len(late_falls) and foot.seen[end - 1]:
            events.append(
                EventLabel(side, "IC", _peak_time_s(foot.time_s, vertical_speed, late_falls[-1]))
            )
    return events


def _peak_time_s(time_s: Array, values: Array, sample: int) -> float:
    """Return the time of a peak between samples, by parabolic interpolation."""
    before, peak, after = values[sample - 1 : sample + 2]
    return float(time_s[sample] + 0.5 * (before - after) / (before - 2 * peak + after) / RATE_HZ)
