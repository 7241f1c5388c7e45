"""OpenSim's inverse dynamics tool, on a fitted motion and the loads on both feet."""

from pathlib import Path
from typing import Any

import numpy as np
import opensim
import scipy

from imuatlas.body.dynamics import FootLoad, Movement
from imuatlas.body.fit import BodyFit
from imuatlas.body.motion import CUTOFF_HZ, part_index, sagittal_angles
from imuatlas.body.native.models import load_model
from imuatlas.body.native.replay import coordinate_values
from imuatlas.body.native.rig import Rig, as_poses
from imuatlas.body.native.tracking import register
from imuatlas.formats.writing import write_mot
from imuatlas.series import bridge_gaps, lowpass
from imuatlas.terms import SEGMENTS, SIDES, Array, Progress, Side

_NUDGE_RAD = 0.1


def joint_moments(
    movement: Movement,
    fit: BodyFit,
    loads: dict[Side, FootLoad],
    mass_kg: float,
    progress: Progress,
) -> dict[Side, Array]:
    time_s = fit.motion.time_s
    rig, values = _solved(movement, fit, progress) if movement.walk else _given(movement, time_s)
    joints = {side: _sagittal_coordinates(rig, side) for side in SIDES}
    if movement.model is None:
        _weigh(rig.model, mass_kg / rig.model.getTotalMass(rig.state))
    table = _run_tool(rig, time_s, values, loads)
    solved_s = np.array(table.getIndependentColumn())

    def moment(name: str, sign: float) -> Array:
        own = table.getDependentColumn(f"{name}_moment").to_numpy()
        return np.asarray(sign * np.interp(time_s, solved_s, own))

    return {side: np.column_stack([moment(*each) for each in own]) for side, own in joints.items()}


def _solved(movement: Movement, fit: BodyFit, progress: Progress) -> tuple[Rig, dict[str, Array]]:
    """Solve the fit's own markers again, as a fit keeps poses and no coordinates."""
    assert movement.walk is not None
    assert fit.markers is not None
    ik, placed = register(movement.walk, movement.static, movement.model, movement.solver)
    markers = [placed[name] for name in fit.markers.names]
    coordinates = ik.track(markers, fit.markers.positions_m, progress).coordinates
    return ik.rig, dict(zip(ik.rig.leg_coordinates, _unbroken(coordinates).T, strict=True))


def _given(movement: Movement, time_s: Array) -> tuple[Rig, dict[str, Array]]:
    assert movement.angles is not None
    assert movement.model is not None
    rig, given_s = Rig(movement.model[0], load_model(*movement.model)), movement.angles.time_s
    values = coordinate_values(movement.source, movement.angles, rig)[0]
    table = _unbroken(np.column_stack(list(values.values())))
    table = lowpass(table, 1 / (given_s[1] - given_s[0]), CUTOFF_HZ)
    return rig, dict(
        zip(values, scipy.interpolate.CubicSpline(given_s, table)(time_s).T, strict=True)
    )


def _unbroken(values: Array) -> Array:
    """Bridge gaps, and undo whole turns; no length changes by π metres in one frame."""
    known = np.isfinite(values).all(axis=1)
    unwrapped = np.full_like(values, np.nan)
    unwrapped[known] = np.unwrap(values[known], axis=0)
    return bridge_gaps(unwrapped)


def _sagittal_coordinates(rig: Rig, side: Side) -> list[tuple[str, float]]:
    """Return for hip, knee and ankle the coordinate that bends it most, and which way."""
    found = []
    for joint, segment in enumerate(SEGMENTS):
        names = rig.coordinates_moving(part_index(side, segment))
        nudged = np.tile(rig.defaults, (len(names) + 1, 1))
        nudged[range(1, len(nudged)), [rig.leg_coordinates.index(n) for n in names]] += _NUDGE_RAD
        poses = as_poses(rig.replay(dict(zip(rig.leg_coordinates, nudged.T, strict=True))))
        angles = list(sagittal_angles(poses, side).values())[joint]
        bends = angles[1:] - angles[0]
        most = int(np.abs(bends).argmax())
        found.append((names[most], float(np.sign(bends[most]))))
    return found


def _weigh(model: Any, factor: float) -> None:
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
            rows = np.column_stack(given)
            values[name] = np.array(
                [function.calcValue(opensim.Vector.createFromMat(r.copy())) for r in rows]
            )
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
