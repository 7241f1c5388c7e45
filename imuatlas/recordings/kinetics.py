"""A recording's ground reaction forces and joint moments."""

from dataclasses import dataclass

import numpy as np

from imuatlas.body.dynamics import FootLoad, Joints, Movement, analyse_joints
from imuatlas.body.fit import Solver
from imuatlas.body.motion import BodyMotion
from imuatlas.errors import Notice
from imuatlas.events.reference.foot_contacts import FootContact, assign_contacts
from imuatlas.events.reference.kinematic import kinematic_events, stances
from imuatlas.events.reference.plates import THRESHOLD_N, condition_plates, find_contacts
from imuatlas.formats.capture import Plate
from imuatlas.formats.loads import Load, read_loads
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.series import bridge_gaps, lowpass, overlaps, within
from imuatlas.types import SIDES, Array, Mask, Side

_CUTOFF_HZ = 15.0
_MARGIN_S = 0.05
_LOADED_N, _UPRIGHT, _MAX_LEVER_M = 100, 0.8, 0.3


@dataclass(frozen=True)
class Kinetics:
    """At the motion's times. NaN while a foot stands where no plate measures it alone."""

    forces_n: dict[Side, Array]
    """(frame, forward and up)"""
    joints: Joints
    notices: list[Notice]
    """They say why, if there are no forces or moments at all."""


class _NoLoadError(Exception):
    pass


def find_kinetics(walk: ProcessedRecording, solver: Solver, *, free: bool = False) -> Kinetics:
    """With ``free``, the built-in skeleton gets three rotations at knee and ankle."""
    sources, motion, notices = RecordingFiles(walk.spec), walk.fit.motion, []
    main, heading = sources.main, motion.heading()
    try:
        measured = _foot_loads(walk, sources)
    except _NoLoadError as why:
        message = f"{main.source} {why}, so it gives no forces or moments."
        measured, notices = {}, [Notice(code="no-kinetics", message=message)]
    movement = Movement(
        main.source, sources.walk, sources.static, main.angles, sources.model, solver, free
    )
    loads = {side: load for side, (load, _) in measured.items()}
    joints = analyse_joints(movement, walk.fit, loads, walk.facts.mass_kg)
    forces_n = {side: np.full((len(heading), 2), np.nan) for side in SIDES}
    for side, (load, known) in measured.items():
        forward_n = np.sum(load.force_n * heading, axis=1)
        forces_n[side][known] = np.column_stack([forward_n, load.force_n[:, 1]])[known]
        joints.moments_nm[side][~known] = np.nan
    return Kinetics(forces_n, joints, notices)


def _foot_loads(
    walk: ProcessedRecording, sources: RecordingFiles
) -> dict[Side, tuple[FootLoad, Mask]]:
    """Return each foot's load, and when it is known."""
    motion = walk.fit.motion
    plates = condition_plates(sources.plates()[0])
    by_feet = {side: stances(kinematic_events(motion, side)) for side in SIDES}
    footfalls = assign_contacts([c for p in plates for c in find_contacts(p)], motion, by_feet)[0]
    if not footfalls:
        raise _NoLoadError("has no clean step on a force plate")
    read = read_loads(walk.spec.forces or walk.spec.markers or walk.spec.files()["motion"])
    lab_to_ground = sources.walk.lab_to_ground if sources.walk else np.eye(3)
    on_plates = {
        plate.name: _in_ground(read[plate.name], plate, lab_to_ground, motion.time_s)
        for plate in plates
        if plate.name in read and len(read[plate.name].force_n) == len(plate.time_s)
    }
    if not (footfalls := [f for f in footfalls if f.contact.plate.name in on_plates]):
        raise _NoLoadError("gives no centres of pressure")
    if not (footfalls := [f for f in footfalls if _is_under_foot(f, on_plates, motion)]):
        raise _NoLoadError("has forces that do not act under the feet in the motion's axes")
    return {
        side: _on_foot(
            [f for f in footfalls if f.side == side], on_plates, by_feet[side], motion.time_s
        )
        for side in SIDES
    }


def _in_ground(load: Load, plate: Plate, lab_to_ground: Array, time_s: Array) -> FootLoad:
    """Take off what the plate reads when it is free, and make the load push the foot up."""
    values = bridge_gaps(np.hstack([load.force_n, load.moment_nm]))
    if (is_free := np.abs(plate.vertical_n) < THRESHOLD_N / 2).any():
        values -= np.median(values[is_free], axis=0)
    values = lowpass(values, 1 / (plate.time_s[1] - plate.time_s[0]), _CUTOFF_HZ)
    force_n, moment_nm = np.hsplit(
        np.array([np.interp(time_s, plate.time_s, c) for c in values.T]).T, 2
    )
    determinant = np.linalg.det(lab_to_ground)  # It holds a corrected unit, and any mirroring.
    force_n = force_n @ lab_to_ground.T / abs(determinant) ** (1 / 3)
    moment_nm = np.sign(determinant) * moment_nm @ lab_to_ground.T
    sign = 1 if force_n[:, 1].max() > -force_n[:, 1].min() else -1
    return FootLoad(sign * force_n, sign * moment_nm)


def _on_foot(
    footfalls: list[FootContact], on_plates: dict[str, FootLoad], stances_s: Array, time_s: Array
) -> tuple[FootLoad, Mask]:
    force_n, moment_nm = np.zeros((2, len(time_s), 3))
    spans_s = [(f.contact.on_s, f.contact.off_s) for f in footfalls]
    for footfall, span_s in zip(footfalls, spans_s, strict=True):
        during, load = within(time_s, [span_s]), on_plates[footfall.contact.plate.name]
        force_n[during], moment_nm[during] = load.force_n[during], load.moment_nm[during]
    unmeasured_s = stances_s[~overlaps(stances_s[:, 0], stances_s[:, 1], spans_s)]
    unknown = within(time_s, unmeasured_s + _MARGIN_S * np.array([-1, 1]))
    return FootLoad(force_n, moment_nm), ~unknown


def _is_under_foot(
    footfall: FootContact, on_plates: dict[str, FootLoad], motion: BodyMotion
) -> bool:
    contact, side = footfall.contact, footfall.side
    load = on_plates[contact.plate.name]
    size_n = np.linalg.norm(load.force_n, axis=1)
    loaded = within(motion.time_s, [(contact.on_s, contact.off_s)]) & (size_n > _LOADED_N)
    middle_m = motion.foot_path(side, motion.legs[side].foot_point(0.2, -0.26))
    turning_nm = np.linalg.norm(load.moment_nm - np.cross(middle_m, load.force_n), axis=1)
    return bool(
        loaded.any()
        and np.median(load.force_n[loaded, 1] / size_n[loaded]) > _UPRIGHT
        and np.percentile(turning_nm[loaded] / size_n[loaded], 90) < _MAX_LEVER_M
    )
