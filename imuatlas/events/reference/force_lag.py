"""Measure how much the forces lag the motion, and put them on its clock.

There are three witnesses: the contacts, the toe-offs, and Newton's second law, by which the
vertical force follows the acceleration of the centre of mass in any gait. The events of a
patient's feet may be biased, so the forces are moved only if all three agree.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from imuatlas.body.motion import PELVIS, RATE_HZ, BodyMotion, part_index
from imuatlas.errors import Notice
from imuatlas.events.reference import event_lag
from imuatlas.events.reference.event_lag import Alignment, Timed
from imuatlas.events.reference.foot_contacts import AssignedContacts, assign_contacts
from imuatlas.events.reference.foot_motion import Steps
from imuatlas.events.reference.plates import Contact, find_contacts
from imuatlas.formats.capture import Plate
from imuatlas.series import lowpass, overlaps, within
from imuatlas.types import LEG_PARTS, SIDES, Array, Gait, Side, Span

# Shares of the body's mass that move with the hip, the knee and the ankle of one leg, from the
# segments' masses and centres in Winter (2009). The rest moves with the pelvis.
_JOINT_SHARES = (0.057, 0.070, 0.035)
# The pelvis stands in for the trunk, so synchronous forces show this lag: the median of the public
# recordings.
_USUAL_NEWTON_S: dict[Gait, float] = {"walking": 0.012, "running": -0.006}
_NEWTON_REACH_S, _NEWTON_STEP_S, _MIN_NEWTON_R, _MIN_NEWTON_SAMPLES = 0.1, 0.002, 0.6, 20
_MARGIN_S, _EDGE_S = 0.03, 0.1
_MIN_EACH_S = 0.01
_MIN_LAG_S, _MIN_LAG_OF_FEW_S = 0.02, 0.04


@dataclass(frozen=True)
class AlignedPlates:
    """A recording's plates on the clock of its motion."""

    plates: list[Plate]
    """Empty if their contacts are not those of this motion."""
    lag_s: float
    """What was taken off their times."""
    notices: list[Notice]


def align_plates(
    plates: list[Plate], motion: BodyMotion, steps: Steps, excluded_s: Sequence[Span]
) -> AlignedPlates:
    """Return conditioned plates without the lag that all their contacts share."""
    contacts = [contact for plate in plates for contact in find_contacts(plate)]
    edges = contact_edges(contacts)
    if not (options := event_lag.alignments(edges, steps.timed)):
        return AlignedPlates(plates, 0.0, [])

    def assigned_at(lag_s: float) -> AssignedContacts:
        moved = [c for plate in shifted(plates, lag_s) for c in find_contacts(plate)]
        return assign_contacts(moved, motion, steps.stances_s)

    if event_lag.follows_no_steps(options, len(edges)):
        assigned = assigned_at(0.0)
        if len(assigned.clean) < assigned.rejected:
            message = "The forces do not follow the steps of this motion, so they are not used."
            remedy = "Check that they are of this trial, and their rate."
            notice = Notice(code="reference-unrelated", message=message, remedy=remedy)
            return AlignedPlates([], 0.0, [notice])
    if abs(options[0].lag_s) < _MIN_EACH_S:
        return AlignedPlates(plates, 0.0, [])
    # Of lags that are a step apart, only one puts the feet on the plates.
    trials = ((option, assigned_at(option.lag_s)) for option in options)
    alignment, assigned = next(
        (trial for trial in trials if trial[1].clean and trial[1].are_on_plates),
        (options[0], assigned_at(options[0].lag_s)),
    )
    newton_s = _newton_lag_s(assigned, motion, steps.stances_s, excluded_s)
    lag_s, notices = _agreed_lag_s(alignment, newton_s)
    return AlignedPlates(shifted(plates, lag_s), lag_s, notices)


def contact_edges(contacts: Sequence[Contact]) -> list[Timed]:
    """Return the starts and ends of contacts, whichever feet made them."""
    edges = [Timed(None, "IC", c.on_s) for c in contacts]
    edges += [Timed(None, "TO", c.off_s) for c in contacts]
    return [edge for edge in edges if np.isfinite(edge.time_s)]


def shifted(plates: Sequence[Plate], lag_s: float) -> list[Plate]:
    """Return plates with a lag taken off their times."""
    return [replace(plate, time_s=plate.time_s - lag_s) for plate in plates]


def _agreed_lag_s(alignment: Alignment, newton_s: float | None) -> tuple[float, list[Notice]]:
    """Return the median of the witnesses, or 0 if they disagree or it is within their error."""
    if newton_s is None:
        lag_s = event_lag.lag_beyond_bias_s(alignment, is_level=False)
        return lag_s, event_lag.corrected_notices("forces", lag_s)
    lags_s = [*alignment.lags_s.values(), alignment.lag_s + newton_s]
    lag_s = round(float(np.median(lags_s)), 3)
    if not event_lag.agree(lags_s, _MIN_EACH_S) or abs(lag_s) < _MIN_LAG_S:
        return 0.0, []
    if alignment.paired < event_lag.MANY_EVENTS and abs(lag_s) < _MIN_LAG_OF_FEW_S:
        message = (
            f"{event_lag.describe_lag('forces', lag_s)}. So few steps cannot tell that from the "
            "motion's own error, so they stay as they are."
        )
        remedy = "Check how the lab synchronises them with the cameras."
        return 0.0, [Notice(code="reference-lag", message=message, remedy=remedy)]
    return lag_s, event_lag.corrected_notices("forces", lag_s)


def _newton_lag_s(
    assigned: AssignedContacts,
    motion: BodyMotion,
    stances_s: dict[Side, Array],
    excluded_s: Sequence[Span],
) -> float | None:
    """Return the lag at which the force follows the body's vertical acceleration best, if any."""
    time_s = motion.time_s
    known = within(time_s, [(time_s[0] + _EDGE_S, time_s[-1] - _EDGE_S)])
    known &= ~within(time_s, excluded_s)
    force_n = np.zeros(len(time_s))
    for side in SIDES:
        contacts = [step.contact for step in assigned.clean if step.side == side]
        spans_s = [(contact.on_s, contact.off_s) for contact in contacts]
        unmeasured_s = stances_s[side][
            ~overlaps(stances_s[side][:, 0], stances_s[side][:, 1], spans_s)
        ]
        known &= ~within(time_s, unmeasured_s + _MARGIN_S * np.array([-1, 1]))
        for contact in contacts:
            plate, during = (
                contact.plate,
                slice(*np.searchsorted(time_s, [contact.on_s, contact.off_s])),
            )
            force_n[during] += np.interp(time_s[during], plate.time_s, plate.vertical_n)
            known[during] &= within(time_s[during], [(plate.time_s[0], plate.time_s[-1])])
    force_n = lowpass(force_n, RATE_HZ, motion.cutoff_hz)[known]
    if len(force_n) < _MIN_NEWTON_SAMPLES or not force_n.std() > 0:
        return None
    acceleration = np.gradient(np.gradient(_centre_of_mass_height_m(motion)))
    lags_s = np.arange(-_NEWTON_REACH_S, _NEWTON_REACH_S, _NEWTON_STEP_S)
    r = [
        np.corrcoef(force_n, np.interp(time_s[known] - s, time_s, acceleration))[0, 1]
        for s in lags_s
    ]
    if not np.max(r) > _MIN_NEWTON_R:
        return None
    return float(lags_s[np.argmax(r)]) - _USUAL_NEWTON_S[motion.gait]


def _centre_of_mass_height_m(motion: BodyMotion) -> Array:
    heights_m = motion.poses.position_m[:, :, 1]
    shares = np.zeros(len(heights_m))
    for side in SIDES:
        shares[[part_index(side, segment) for segment in LEG_PARTS]] = _JOINT_SHARES
    shares[PELVIS] = 1 - shares.sum()
    return np.asarray(shares @ heights_m)
