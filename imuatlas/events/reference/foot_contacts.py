"""Which foot made a plate contact, and whether the plate saw all of that step and nothing else."""

from dataclasses import dataclass, replace

import numpy as np

from imuatlas.body.motion import BodyMotion, part_index
from imuatlas.events.reference.plates import Contact, load_n
from imuatlas.formats.capture import Plate
from imuatlas.series import within
from imuatlas.types import SIDES, Array, Side, other_side

# Kinematic events miss the forces by tens of milliseconds; a contact that belongs to two steps or
# to half of one misses by a good part of a stance.
_TIMING_SHARE = 0.2
_TIMING_RANGE_S = (0.12, 0.24)
_MIN_OUTLIER_S = 0.08
_MIN_TO_COMPARE = 5
# The feet's own model is good to about this, so a foot is only off a plate if it is farther off.
_EDGE_M = 0.03
_MAX_STRAY_SHARE = 0.1
_MIN_PEAK_SHARE = 0.6
# A scuff may strike hard, but it has a small share of a step's impulse, and of a swing's time.
_MAX_SCUFF_IMPULSE_SHARE, _MAX_SCUFF_SWING_SHARE = 0.2, 0.7
_MIN_STAIR_RISE_M, _MAX_STAIR_RUN_M = 0.08, 1.0


@dataclass(frozen=True)
class FootContact:
    """A plate contact, and the foot that made it."""

    side: Side
    contact: Contact
    lag_s: Array
    """How much later than by kinematics the foot lands and leaves."""


@dataclass(frozen=True)
class AssignedContacts:
    """What became of a recording's plate contacts."""

    clean: list[FootContact]
    rejected: int
    """How many were not one whole step of one foot on one plate."""
    scuffs: int
    """How many were a swinging foot that brushed a plate. They count as neither of the above."""
    are_on_plates: bool
    """Whether most steps lie on their plates, as far as the plates' corners are known."""


def assign_contacts(
    contacts: list[Contact], motion: BodyMotion, stances: dict[Side, Array]
) -> AssignedContacts:
    """Return the clean contacts with their feet, and count the others.

    Names and order of the plates play no part. Plate corners must be in the motion's axes.
    """
    start_s, end_s = motion.time_s[[0, -1]]
    contacts = [c for c in contacts if c.off_s > start_s and c.on_s < end_s]
    timed = _without_outliers([f for c in contacts if (f := _match_by_timing(c, motion, stances))])
    whole = [f.contact for f in timed if np.isfinite(f.contact.off_s - f.contact.on_s)]
    peak_n = float(np.median([contact.force_n.max() for contact in whole] or [0]))
    impulse_n_s = float(np.median([contact.impulse_n_s for contact in whole] or [0]))
    scuffs = [c for c in contacts if _is_scuff(c, stances, impulse_n_s)]
    # A plate that is always loaded has something else on it.
    stepped_on = list(
        {c.plate.name: c.plate for c in contacts if min(-c.on_s, c.off_s) < np.inf}.values()
    )
    # What overhangs a stair's edge is in the air, so the plate still carries all of the foot.
    overhangs_m = [
        0.0 if _is_stair(f.contact.plate, stepped_on) else _overhang_m(f, motion) for f in timed
    ]
    # Corners that put most steps off their plates are miscalibrated and say nothing.
    trust_corners = bool(timed) and np.median(overhangs_m) < 5 * _EDGE_M
    without_scuffs = [_without(plate, scuffs) for plate in stepped_on]
    clean = [
        foot_contact
        for foot_contact, overhang_m in zip(timed, overhangs_m, strict=True)
        if not (trust_corners and overhang_m > _EDGE_M)
        and not _is_light(foot_contact.contact, peak_n)
        and not _spills_over(foot_contact, without_scuffs, stances)
    ]
    rejected = len(contacts) - len(clean) - len(scuffs)
    return AssignedContacts(clean, rejected, len(scuffs), bool(trust_corners))


def _match_by_timing(
    contact: Contact, motion: BodyMotion, stances: dict[Side, Array]
) -> FootContact | None:
    """Find the one foot whose stance starts and ends with the contact."""
    clocks = (motion.time_s, contact.plate.time_s)
    limits = max(clock[0] for clock in clocks), min(clock[-1] for clock in clocks)
    loaded = np.clip([contact.on_s, contact.off_s], *limits)
    matches = []
    for side in SIDES:
        spans = np.clip(stances[side], *limits)
        tolerance_s = np.clip(_TIMING_SHARE * np.diff(spans), *_TIMING_RANGE_S)
        close = (np.abs(loaded - spans) < tolerance_s).all(axis=1)
        matches += [FootContact(side, contact, loaded - span) for span in spans[close]]
    return matches[0] if len(matches) == 1 else None


def _without_outliers(foot_contacts: list[FootContact]) -> list[FootContact]:
    """Drop contacts whose lag is unlike that foot's others, as when the other foot joins late."""
    kept = []
    for side in SIDES:
        of_side = [foot_contact for foot_contact in foot_contacts if foot_contact.side == side]
        if len(of_side) >= _MIN_TO_COMPARE:
            lags_s = np.array([foot_contact.lag_s for foot_contact in of_side])
            deviation_s = np.abs(lags_s - np.median(lags_s, axis=0))
            limit_s = np.maximum(_MIN_OUTLIER_S, 6 * np.median(deviation_s, axis=0))
            of_side = [f for f, d in zip(of_side, deviation_s, strict=True) if (d <= limit_s).all()]
        kept += of_side
    return kept


def _is_light(contact: Contact, usual_peak_n: float) -> bool:
    is_whole = np.isfinite(contact.off_s - contact.on_s)
    return bool(is_whole and contact.force_n.max() < _MIN_PEAK_SHARE * usual_peak_n)


def _swings_s(stances_s: Array) -> Array:
    return np.column_stack([stances_s[:-1, 1], stances_s[1:, 0]])


def _is_scuff(contact: Contact, stances: dict[Side, Array], usual_impulse_n_s: float) -> bool:
    """Whether a contact is light, and lies well within one foot's swing."""
    start_s, end_s = np.vstack([_swings_s(stances[side]) for side in SIDES]).T
    is_inside = (start_s < contact.on_s) & (contact.off_s < end_s)
    is_brief = contact.off_s - contact.on_s < _MAX_SCUFF_SWING_SHARE * (end_s - start_s)
    is_light = contact.impulse_n_s < _MAX_SCUFF_IMPULSE_SHARE * usual_impulse_n_s
    return bool(is_light and (is_inside & is_brief).any())


def _without(plate: Plate, contacts: list[Contact]) -> Plate:
    """Return a plate with no force during those of some contacts that are on it."""
    spans_s = [(c.on_s, c.off_s) for c in contacts if c.plate.name == plate.name]
    return replace(plate, vertical_n=plate.vertical_n * ~within(plate.time_s, spans_s))


def _is_stair(plate: Plate, plates: list[Plate]) -> bool:
    """Whether a plate is level, and next to one that lies a step higher or lower."""
    if plate.corners_m is None or np.ptp(plate.corners_m[:, 1]) > _MIN_STAIR_RISE_M / 2:
        return False
    centres_m = [other.corners_m.mean(axis=0) for other in plates if other.corners_m is not None]
    forward_m, up_m, right_m = (np.reshape(centres_m, (-1, 3)) - plate.corners_m.mean(axis=0)).T
    is_near = np.hypot(forward_m, right_m) < _MAX_STAIR_RUN_M
    return bool((is_near & (np.abs(up_m) > _MIN_STAIR_RISE_M)).any())


def _spills_over(
    foot_contact: FootContact, plates: list[Plate], stances: dict[Side, Array]
) -> bool:
    """Whether another plate carries load while the other foot is in the middle of its swing."""
    contact, swings_s = foot_contact.contact, _swings_s(stances[other_side(foot_contact.side)])
    centres_s = swings_s.mean(axis=1)
    for swing_s in swings_s[(contact.on_s < centres_s) & (centres_s < contact.off_s)]:
        start_s, end_s = np.linspace(swing_s[0], swing_s[1], 4)[1:3]
        loads_n = [load_n(plate, start_s, end_s) for plate in plates]
        contact_n = load_n(contact.plate, start_s, end_s)
        # A plate with as much load as this one is this one, or repeats it in a second export.
        if any(
            _MAX_STRAY_SHARE * contact_n < other_n < 0.98 * contact_n or other_n > 1.02 * contact_n
            for other_n in loads_n
        ):
            return True
    return False


def _overhang_m(foot_contact: FootContact, motion: BodyMotion) -> float:
    """Return how far the heel at landing or the toe at leaving lies outside the plate."""
    contact, leg = foot_contact.contact, motion.legs[foot_contact.side]
    if contact.plate.corners_m is None:
        return 0.0
    poses, foot = motion.poses, part_index(foot_contact.side, "foot")
    outside_m = [0.0]
    for time_s, point_m in ((contact.on_s, leg.heel_m), (contact.off_s, leg.toe_m)):
        if motion.time_s[0] <= time_s <= motion.time_s[-1]:
            frame = np.searchsorted(motion.time_s, time_s)
            at_m = poses.position_m[foot, frame] + poses.rotation[foot, frame] @ point_m
            outside_m.append(_distance_outside(contact.plate.corners_m[:, [0, 2]], at_m[[0, 2]]))
    return max(outside_m)


def _distance_outside(corners: Array, point: Array) -> float:
    """Return the distance beyond the farthest edge of a rectangle; 0 if it has no area."""
    centre = corners.mean(axis=0)
    outward = (corners + np.roll(corners, 1, axis=0)) / 2 - centre
    reach = np.linalg.norm(outward, axis=1)
    if not reach.min() > 0.05:
        return 0.0
    return float((outward @ (point - centre) / reach - reach).max())
