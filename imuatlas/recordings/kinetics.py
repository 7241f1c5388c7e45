"""A recording's ground reaction forces and joint moments."""

from dataclasses import dataclass

import numpy as np

from imuatlas.body.dynamics import FootLoad, Joints, Movement, analyse_joints
from imuatlas.body.fit import Solver
from imuatlas.body.motion import BodyMotion, joint_angles
from imuatlas.errors import Notice
from imuatlas.events.reference.foot_contacts import FootContact, assign_contacts
from imuatlas.events.reference.foot_motion import Steps
from imuatlas.events.reference.plates import THRESHOLD_N, find_contacts
from imuatlas.formats.c3d_layout import is_c3d
from imuatlas.formats.capture import Load, Plate
from imuatlas.formats.loads import read_loads
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.series import bridge_gaps, lowpass, overlaps, within
from imuatlas.types import SIDES, Array, Mask, Side

_CUTOFF_HZ = 15.0
_MARGIN_S, _SAME_TIME_S = 0.05, 0.01
_LOADED_N, _UPRIGHT, _MAX_LEVER_M = 100, 0.8, 0.3


@dataclass(frozen=True)
class Kinetics:
    """Forces and moments at the motion's times.

    They are NaN while a foot stands where no plate measures it alone.
    """

    forces_n: dict[Side, Array]
    """(frame, forward and up)"""
    joints: Joints
    notices: list[Notice]
    """The reasons for forces or moments that are missing."""


class _NoLoadError(Exception):
    """The recording gives no loads on the feet. Its argument says why, after the file's name."""

    pass


def find_kinetics(recording: ProcessedRecording, solver: Solver, *, free: bool = False) -> Kinetics:
    """Return the ground reaction forces, and the joint moments by inverse dynamics.

    With ``free``, the built-in skeleton gets three rotations at knee and ankle.
    """
    files, motion = RecordingFiles(recording.spec), recording.motion
    main, heading = files.main, motion.heading()
    try:
        measured, notices = foot_loads(recording, files)
    except _NoLoadError as why:
        message = f"{main.source} {why}, so it gives no forces or moments."
        measured, notices = {}, [Notice(code="no-kinetics", message=message)]
    if main.segments:
        angles = {side: joint_angles(motion.poses, side) for side in SIDES}
        joints = Joints(motion.poses, angles, {s: np.full_like(angles[s], np.nan) for s in SIDES})
        message = f"{main.source} holds segment poses without masses, so it gives no joint moments."
        notices += [Notice(code="no-kinetics", message=message)] if measured else []
    else:
        movement = Movement(
            main.source, files.walk, files.static, main.angles, files.model, solver, free
        )
        loads = {side: load for side, (load, _) in measured.items()}
        joints = analyse_joints(movement, recording.fit, loads, recording.quality.mass_kg)
    forces_n = {side: np.full((len(heading), 2), np.nan) for side in SIDES}
    for side, (load, known) in measured.items():
        forward_n = np.sum(load.force_n * heading, axis=1)
        forces_n[side][known] = np.column_stack([forward_n, load.force_n[:, 1]])[known]
        joints.moments_nm[side][~known] = np.nan
    return Kinetics(forces_n, joints, notices)


def foot_loads(
    recording: ProcessedRecording, files: RecordingFiles
) -> tuple[dict[Side, tuple[FootLoad, Mask]], list[Notice]]:
    """Return each foot's load and when it is known, and a notice of steps that are left out."""
    motion = recording.motion
    steps = Steps.of(motion)
    plates = files.plates(motion, steps, recording.quality.excluded_s).plates
    stances_s = steps.stances_s
    contacts = assign_contacts(
        [c for p in plates for c in find_contacts(p)], motion, stances_s
    ).clean
    if not contacts:
        raise _NoLoadError("has no clean step on a force plate")
    spec = recording.spec
    lab_loads = in_table = files.captures.get("forces", files.main).loads
    if not in_table and is_c3d(path := spec.forces or spec.markers or spec.files()["motion"]):
        lab_loads = read_loads(path)
    lab_to_ground = files.forces_to_ground(lab_loads.values())
    if in_table:
        # A table's unit was judged by itself, so a correction of the markers' does not apply.
        lab_to_ground = lab_to_ground / abs(np.linalg.det(lab_to_ground)) ** (1 / 3)
    plate_loads = {
        plate.name: _in_ground(lab_loads[plate.name], plate, lab_to_ground, motion.time_s)
        for plate in plates
        if plate.name in lab_loads and len(lab_loads[plate.name].force_n) == len(plate.time_s)
    }
    clean_count = len(contacts)
    if not (contacts := [step for step in contacts if step.contact.plate.name in plate_loads]):
        raise _NoLoadError("gives no centres of pressure")
    if not (contacts := [step for step in contacts if _is_under_foot(step, plate_loads, motion)]):
        raise _NoLoadError("has forces that do not act under the feet in the motion's axes")
    message = (
        f"In {files.main.source}, {clean_count - len(contacts)} of {clean_count} steps on a plate "
        "give no forces or moments, as their centre of pressure is missing or not under the foot."
    )
    remedy = "Check that the plates' positions and axes agree with those of the motion."
    notices = [Notice(code="loads-skipped", message=message, remedy=remedy)]
    loads = {
        side: _on_foot(
            [step for step in contacts if step.side == side],
            plate_loads,
            stances_s[side],
            motion.time_s,
        )
        for side in SIDES
    }
    return loads, notices if len(contacts) < clean_count else []


def _in_ground(load: Load, plate: Plate, lab_to_ground: Array, time_s: Array) -> FootLoad:
    """Return a plate's load on the foot in the ground's axes, without its unloaded level."""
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
    contacts: list[FootContact], plate_loads: dict[str, FootLoad], stances_s: Array, time_s: Array
) -> tuple[FootLoad, Mask]:
    """Join one foot's contacts into a load over time, and say when that load is known."""
    force_n, moment_nm = np.zeros((2, len(time_s), 3))
    spans_s = [(step.contact.on_s, step.contact.off_s) for step in contacts]
    for step, span_s in zip(contacts, spans_s, strict=True):
        during, load = within(time_s, [span_s]), plate_loads[step.contact.plate.name]
        force_n[during], moment_nm[during] = load.force_n[during], load.moment_nm[during]
    unmeasured_s = stances_s[~overlaps(stances_s[:, 0], stances_s[:, 1], spans_s)]
    unknown = within(time_s, unmeasured_s + _MARGIN_S * np.array([-1, 1]))
    for plate in {step.contact.plate.name: step.contact.plate for step in contacts}.values():
        unknown |= (time_s < plate.time_s[0] - _SAME_TIME_S) | (
            time_s > plate.time_s[-1] + _SAME_TIME_S
        )
    return FootLoad(force_n, moment_nm), ~unknown


def _is_under_foot(step: FootContact, plate_loads: dict[str, FootLoad], motion: BodyMotion) -> bool:
    """Whether a contact's force is upright and acts near the middle of the foot."""
    contact, side = step.contact, step.side
    load = plate_loads[contact.plate.name]
    size_n = np.linalg.norm(load.force_n, axis=1)
    loaded = within(motion.time_s, [(contact.on_s, contact.off_s)]) & (size_n > _LOADED_N)
    middle_m = motion.foot_path(side, motion.legs[side].foot_point(0.2, -0.26))
    moment_nm = np.linalg.norm(load.moment_nm - np.cross(middle_m, load.force_n), axis=1)
    return bool(
        loaded.any()
        and np.median(load.force_n[loaded, 1] / size_n[loaded]) > _UPRIGHT
        and np.percentile(moment_nm[loaded] / size_n[loaded], 90) < _MAX_LEVER_M
    )
