"""OpenSim's inverse dynamics tool, on a fitted motion and the loads on both feet."""

from pathlib import Path
from typing import Any

import numpy as np
import opensim
import scipy

from imuatlas.body.dynamics import FootLoad, Joints, Movement
from imuatlas.body.fit import BodyFit
from imuatlas.body.motion import Poses, bridge_poses, joint_angles, part_index
from imuatlas.body.native.models import load_model
from imuatlas.body.native.replay import coordinate_values
from imuatlas.body.native.rig import Rig, as_poses
from imuatlas.body.native.tracking import register
from imuatlas.formats.writing import write_mot
from imuatlas.series import bridge_gaps, lowpass
from imuatlas.types import LEG_PARTS, SIDES, Array, Progress, Side

_NUDGE_RAD, _STILL_RAD = 0.1, 1e-3


def analyse_joints(
    movement: Movement,
    fit: BodyFit,
    loads: dict[Side, FootLoad],
    mass_kg: float,
    progress: Progress,
) -> Joints:
    """Do the work of ``body.dynamics.analyse_joints`` in the child process."""
    time_s, poses = fit.motion.time_s, fit.motion.poses
    if movement.walk:
        rig, values, solved = _coordinates_from_markers(movement, fit, progress)
        poses = bridge_poses(time_s, solved) if movement.free else poses
    else:
        rig, values = _coordinates_from_angles(movement, time_s, fit.motion.cutoff_hz)
    drivers = {side: _driving_coordinates(rig, side, values) for side in SIDES}
    if movement.model is None:
        _scale_mass(rig.model, mass_kg / rig.model.getTotalMass(rig.state))
    table = _run_tool(rig, time_s, values, loads) if loads else None

    angles = {side: np.full((len(time_s), 3, 3), np.nan) for side in SIDES}
    moments_nm = {side: np.full((len(time_s), 3, 3), np.nan) for side in SIDES}
    for side in SIDES:
        all_angles = joint_angles(poses, side)
        for (joint, plane), (name, sign) in drivers[side].items():
            angles[side][:, joint, plane] = all_angles[:, joint, plane]
            if table is not None:
                moment_nm = sign * table.getDependentColumn(f"{name}_moment").to_numpy()
                solved_s = table.getIndependentColumn()
                moments_nm[side][:, joint, plane] = np.interp(time_s, solved_s, moment_nm)
    return Joints(poses, angles, moments_nm)


def _coordinates_from_markers(
    movement: Movement, fit: BodyFit, progress: Progress
) -> tuple[Rig, dict[str, Array], Poses]:
    """Solve the fit's own markers again, as a fit keeps poses and no coordinates."""
    assert movement.walk is not None
    assert fit.markers is not None
    ik, placed = register(
        movement.walk, movement.static, movement.model, movement.solver, free=movement.free
    )
    # A marker with an unknown name may keep still on one variant's part and not on the other's.
    kept = [index for index, name in enumerate(fit.markers.names) if name in placed]
    markers = [placed[fit.markers.names[index]] for index in kept]
    solved = ik.track(markers, fit.markers.positions_m[:, kept], progress)
    values = dict(zip(ik.rig.leg_coordinates, _continuous(solved.coordinates).T, strict=True))
    return ik.rig, values, solved.poses


def _coordinates_from_angles(
    movement: Movement, time_s: Array, cutoff_hz: float
) -> tuple[Rig, dict[str, Array]]:
    """Return the model, and its motion file's coordinates filtered and resampled to ``time_s``."""
    assert movement.angles is not None
    assert movement.model is not None
    rig, given_s = Rig(movement.model[0], load_model(*movement.model)), movement.angles.time_s
    values = coordinate_values(movement.source, movement.angles, rig)[0]
    table = _continuous(np.column_stack(list(values.values())))
    table = lowpass(table, 1 / (given_s[1] - given_s[0]), cutoff_hz)
    return rig, dict(
        zip(values, scipy.interpolate.CubicSpline(given_s, table)(time_s).T, strict=True)
    )


def _continuous(values: Array) -> Array:
    """Bridge gaps and unwrap angles. Translations are safe, as none jumps by π metres."""
    known = np.isfinite(values).all(axis=1)
    unwrapped = np.full_like(values, np.nan)
    unwrapped[known] = np.unwrap(values[known], axis=0)
    return bridge_gaps(unwrapped)


def _driving_coordinates(
    rig: Rig, side: Side, values: dict[str, Array]
) -> dict[tuple[int, int], tuple[str, float]]:
    """Return, by joint and plane, the coordinate that turns it most and that coordinate's sign."""
    drivers = {}
    for joint, segment in enumerate(LEG_PARTS):
        names = rig.coordinates_moving(part_index(side, segment))
        nudged = np.tile(rig.defaults, (len(names) + 1, 1))
        nudged[range(1, len(nudged)), [rig.leg_coordinates.index(n) for n in names]] += _NUDGE_RAD
        poses = as_poses(rig.replay(dict(zip(rig.leg_coordinates, nudged.T, strict=True))))
        angles = joint_angles(poses, side)[:, joint]
        turns = angles[1:] - angles[0]
        strongest = [names[index] for index in np.abs(turns).argmax(axis=0)]
        moving = {
            name for name in strongest if name in values and np.ptp(values[name]) > _STILL_RAD
        }
        for plane, name in enumerate(strongest if len(moving) == 3 else strongest[:1]):
            drivers[joint, plane] = name, float(np.sign(turns[names.index(name), plane]))
    return drivers


def _scale_mass(model: Any, factor: float) -> None:
    for body in model.getBodySet():
        moments = body.getInertia().getMoments().to_numpy()
        body.setMass(factor * body.getMass())
        body.setInertia(opensim.Inertia(*(factor * moments).tolist()))


def _run_tool(
    rig: Rig, time_s: Array, values: dict[str, Array], loads: dict[Side, FootLoad]
) -> Any:
    for name, coordinate in rig.coordinates.items():
        if name in rig.couplers:
            function, inputs = rig.couplers[name]
            given = [
                values.get(n, 0 * time_s + rig.coordinates[n].getDefaultValue()) for n in inputs
            ]
            values[name] = np.array([function(row) for row in np.column_stack(given)])
        values.setdefault(name, np.full(len(time_s), coordinate.getDefaultValue()))
    write_mot(Path("angles.mot"), "angles", time_s, values, in_degrees=False)

    external = opensim.ExternalLoads()
    columns: dict[str, Array] = {}
    for side, load in loads.items():
        for kind, series in (("v", load.force_n), ("p", 0 * load.force_n), ("m", load.moment_nm)):
            columns |= {f"{side}_{kind}{axis}": c for axis, c in zip("xyz", series.T, strict=True)}
        force = opensim.ExternalForce()
        force.setName(side)
        force.set_applied_to_body(rig.bodies[part_index(side, "foot")].getName())
        force.set_force_identifier(f"{side}_v")
        force.set_point_identifier(f"{side}_p")
        force.set_torque_identifier(f"{side}_m")
        external.cloneAndAppend(force)
    write_mot(Path("loads.mot"), "loads", time_s, columns)
    external.setDataFileName(str(Path("loads.mot").resolve()))
    external.printToXML("loads.xml")

    rig.model.updForceSet().clearAndDestroy()  # Muscles, and any contact or ligament of its own.
    rig.model.updControllerSet().clearAndDestroy()
    rig.model.initSystem()
    tool = opensim.InverseDynamicsTool()
    tool.setModel(rig.model)
    tool.setCoordinatesFileName(str(Path("angles.mot").resolve()))
    tool.setExternalLoadsFileName(str(Path("loads.xml").resolve()))
    tool.setStartTime(float(time_s[0]))
    tool.setEndTime(float(time_s[-1]))
    tool.setResultsDir(str(Path.cwd()))
    tool.setOutputGenForceFileName("moments.sto")
    if not tool.run():
        raise RuntimeError("OpenSim's inverse dynamics failed.")
    return opensim.TimeSeriesTable("moments.sto")
