"""What a user is told about the sources of a recording's reference events."""

from collections.abc import Mapping, Sequence

import numpy as np

from imuatlas.errors import Notice
from imuatlas.events.reference.foot_contacts import AssignedContacts
from imuatlas.events.reference.foot_motion import fitted_offsets
from imuatlas.events.reference.plate_correction import PlateLag
from imuatlas.events.reference.reference_events import Reference
from imuatlas.formats.capture import EventLabel
from imuatlas.types import Event, Gait

SOURCE_CODES = ("reference-labels", "reference-kinematic")
"""The codes of the notices that ``sources`` returns."""

_MAX_USUAL_LAG_S = 0.08
_MIN_LAGS_TO_CORRECT = 2
_EVENT_WORDS: dict[Event, str] = {"IC": "initial contact", "TO": "toe-off"}


def motion_errors_ms(gait: Gait, lags: Sequence[PlateLag]) -> dict[Event, float]:
    """Return the measured error of motion-based IC and TO, given the lags that correct them."""
    return {
        event: offsets.corrected_error_ms
        if sum(lag.event == event for lag in lags) >= _MIN_LAGS_TO_CORRECT
        else offsets.held_out_error_ms
        for event, offsets in fitted_offsets()[gait].items()
    }


def sources(reference: Reference, gait: Gait, lags: Sequence[PlateLag]) -> list[Notice]:
    """Say how many scored events are not from plates. ``lags`` are all that correct them."""
    counts, notices = reference.counts, []

    def share(count: int) -> str:
        total = sum(counts.values())
        if count == total:
            return "The reference events come"
        return f"{count} of the {total} reference events come{'s' * (count == 1)}"

    if "labels" in counts:
        message = f"{share(counts['labels'])} from the file's labels."
        notices.append(Notice(code="reference-labels", message=message))
    if "kinematics" in counts:
        errors_ms = motion_errors_ms(gait, lags)
        corrected = f", corrected by {len(lags)} of this person's plate events" if lags else ""
        message = (
            f"{share(counts['kinematics'])} from the motion of the feet{corrected}. In healthy "
            f"adults {gait} on level ground, such events differ from a force plate's by "
            f"{errors_ms['IC']:.0f} ms for initial contact and {errors_ms['TO']:.0f} ms for "
            "toe-off, on average."
        )
        remedy = "" if lags else "Even a few steps on a force plate would correct them."
        notices.append(Notice(code="reference-kinematic", message=message, remedy=remedy))
    return notices


def plate_contacts(assigned: AssignedContacts) -> list[Notice]:
    """Say how many plate contacts could not be used, and how many were scuffs."""
    notices = []
    if rejected := assigned.rejected:
        message = (
            f"Not used: {rejected} of {rejected + len(assigned.clean)} plate contacts, for not "
            "being one whole step of one foot on one plate."
        )
        notices.append(Notice(code="contacts-rejected", message=message))
    if scuffs := assigned.scuffs:
        how_often = "once" if scuffs == 1 else f"{scuffs} times"
        message = f"A swinging foot brushes a plate {how_often}. That is not counted as a contact."
        notices.append(Notice(code="swing-scuffs", message=message))
    return notices


def inexact_labels(errors_ms: Mapping[Event, float]) -> list[Notice]:
    """Say which of the file's labels were passed over, and how far from the plates they are."""
    listed = " and ".join(f"{_EVENT_WORDS[e]} ({ms:.0f} ms)" for e, ms in errors_ms.items())
    message = (
        f"The file's labels for {listed} differ from the force plates by more than the motion of "
        "the feet does, so they are not used."
    )
    remedy = "To score against the labels alone, choose them as the reference."
    return [Notice(code="labels-inexact", message=message, remedy=remedy)] if errors_ms else []


def lag(reference: Reference, from_motion: Sequence[EventLabel]) -> list[Notice]:
    """Gait repeats, so forces or labels on another clock can still pair up with the wrong steps."""
    notices = []
    for source in ("plates", "labels"):
        lags_s = []
        for side, event in {(step.side, step.event) for step in from_motion}:
            steps_s = np.array(
                [s.time_s for s in from_motion if (s.side, s.event) == (side, event)]
            )
            lags_s += [
                e.time_s - steps_s[np.abs(steps_s - e.time_s).argmin()]
                for e in reference.events
                if e.used and (e.side, e.event, e.source) == (side, event, source)
            ]
        if lags_s and abs(lag_s := float(np.median(lags_s))) > _MAX_USUAL_LAG_S:
            message = (
                f"The {source} put events {1000 * abs(lag_s):.0f} ms "
                f"{'later' if lag_s > 0 else 'earlier'} than the feet's motion does."
            )
            remedy = "Check that they are of this trial and on the same clock."
            notices.append(Notice(code="reference-lag", message=message, remedy=remedy))
    return notices
