"""Put a file's event labels on the clock of the motion."""

from dataclasses import replace

import numpy as np

from imuatlas.body.motion import PELVIS, BodyMotion
from imuatlas.errors import InputError, Notice
from imuatlas.events.reference import event_lag
from imuatlas.events.reference.event_lag import Timed
from imuatlas.events.reference.foot_motion import Steps
from imuatlas.events.reference.force_lag import AlignedPlates, contact_edges
from imuatlas.events.reference.plates import find_contacts
from imuatlas.formats.capture import Capture

_WITH_PLATES_S = 0.025
_MAX_LEVEL_RISE_M = 0.25


def align_labels(
    capture: Capture, motion: BodyMotion, steps: Steps, plates: AlignedPlates, *, required: bool
) -> tuple[Capture, list[Notice]]:
    """Return a capture whose labels have lost the lag that they share.

    Labels of another trial are left out or, if they are ``required``, raise ``InputError``.
    """
    events = [Timed(label.side, label.event, label.time_s) for label in capture.labels]
    events += [Timed(None, event, time_s) for event, time_s in capture.labels_without_side]
    if not (options := event_lag.alignments(events, steps.timed)):
        return capture, []
    if event_lag.follows_no_steps(options, len(events)):
        cause = "Its gait events do not follow the steps of the motion."
        remedy = "Check that they are of this trial, and in seconds."
        if required:
            raise InputError(capture.source, cause, remedy)
        message = f"The event labels in {capture.source} do not follow the steps, and are not used."
        notice = Notice(code="reference-unrelated", message=message, remedy=remedy)
        return replace(capture, labels=(), labels_without_side=()), [notice]
    if _agree_with(events, plates, 0.0):
        return capture, []
    lag_s = plates.lag_s
    if not _agree_with(events, plates, lag_s):
        is_level = bool(np.ptp(motion.poses.position_m[PELVIS, :, 1]) < _MAX_LEVEL_RISE_M)
        lag_s = event_lag.lag_beyond_bias_s(options[0], is_level=is_level)
    moved = replace(
        capture,
        labels=tuple(replace(label, time_s=label.time_s - lag_s) for label in capture.labels),
        labels_without_side=tuple((e, t - lag_s) for e, t in capture.labels_without_side),
    )
    return moved, event_lag.corrected_notices("event labels", lag_s)


def _agree_with(events: list[Timed], plates: AlignedPlates, lag_s: float) -> bool:
    """Whether events, less a lag, fall on the plates' contacts, which settles their clock."""
    edges = contact_edges([c for plate in plates.plates for c in find_contacts(plate)])
    apart_s = []
    for kind in {event.event for event in events}:
        times_s = np.sort([event.time_s - lag_s for event in events if event.event == kind])
        edges_s = np.array([edge.time_s for edge in edges if edge.event == kind])
        nearest = np.searchsorted((times_s[1:] + times_s[:-1]) / 2, edges_s)
        apart_s += np.abs(times_s[nearest] - edges_s).tolist()
    return bool(apart_s) and bool(np.median(apart_s) < _WITH_PLATES_S)
