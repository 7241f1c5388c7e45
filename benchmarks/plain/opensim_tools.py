"""Inverse kinematics and IMU signals as OpenSim's own tools compute them. For a child process."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import opensim
from scipy.spatial.transform import Rotation

from imuatlas.body.native.ik import ModelMarker
from imuatlas.body.native.rig import Rig
from imuatlas.sensors.mounting import Mounts
from imuatlas.types import GRAVITY_M_S2, Array


def ik_tool(
    rig: Rig, markers: Sequence[ModelMarker], time_s: Array, positions_m: Array, free: set[str]
) -> opensim.InverseKinematicsTool:
    """Set the tool up with its defaults, to solve for the free coordinates."""
    names = [f"m{index}" for index in range(len(markers))]
    tool = opensim.InverseKinematicsTool()
    rig.model.updMarkerSet().clearAndDestroy()
    for name, marker in zip(names, markers, strict=True):
        position = opensim.Vec3(*marker.position_m.tolist())
        rig.model.addMarker(opensim.Marker(name, rig.bodies[marker.part], position))
        task = opensim.IKMarkerTask()
        task.setName(name)
        task.setWeight(marker.weight)
        tool.getIKTaskSet().cloneAndAppend(task)
    for name, coordinate in rig.coordinates.items():
        coordinate.setDefaultLocked(name not in free and name not in rig.couplers)
    rig.state = rig.model.initSystem()

    labels = opensim.StdVectorString([f"{name}_{axis}" for name in names for axis in "xyz"])
    matrix = opensim.Matrix.createFromMat(positions_m.reshape(len(time_s), -1).copy())
    table = opensim.TimeSeriesTable(opensim.StdVectorDouble(time_s.tolist()), matrix, labels)
    table = table.packVec3()
    table.setColumnLabels(opensim.StdVectorString(names))
    table.addTableMetaDataString("DataRate", "100")
    table.addTableMetaDataString("Units", "m")
    opensim.TRCFileAdapter.write(table, "markers.trc")
    tool.setModel(rig.model)
    tool.setMarkerDataFileName(str(Path("markers.trc").resolve()))
    tool.setOutputMotionFileName(str(Path("angles.mot").resolve()))
    tool.setStartTime(time_s[0])
    tool.setEndTime(time_s[-1])
    tool.set_report_errors(False)
    return tool


def run_ik_tool(tool: opensim.InverseKinematicsTool, rig: Rig) -> Array:
    """Return (frame, coordinate) values of ``rig.leg_coordinates``, in radians and metres."""
    if not tool.run():
        raise RuntimeError("OpenSim's inverse kinematics tool failed.")
    table = opensim.TimeSeriesTable(tool.getOutputMotionFileName())
    rig.model.getSimbodyEngine().convertDegreesToRadians(table)
    return np.column_stack([table.getDependentColumn(n).to_numpy() for n in rig.leg_coordinates])


def imu_signals(rig: Rig, time_s: Array, coordinates: Array, mounts: Mapping[int, Mounts]) -> Array:
    """Return (sensor, 6, time) from an ``IMU`` component at each mount of some parts."""
    model, splines = rig.model, {}
    model.setGravity(opensim.Vec3(0, -GRAVITY_M_S2, 0))
    # Unless the motion is prescribed, the components read the accelerations of a free fall.
    for name, values in zip(rig.leg_coordinates, coordinates.T, strict=True):
        splines[name] = opensim.GCVSpline()
        splines[name].setDegree(5)
        for time, value in zip(time_s.tolist(), values.tolist(), strict=True):
            splines[name].addPoint(time, value)
        rig.coordinates[name].setDefaultLocked(False)
        rig.coordinates[name].setPrescribedFunction(splines[name])
        rig.coordinates[name].setDefaultIsPrescribed(True)
    imus = []
    for part, part_mounts in mounts.items():
        for offset_m, rotation in zip(part_mounts.offsets_m, part_mounts.rotations, strict=True):
            body = rig.bodies[part]
            frame = opensim.PhysicalOffsetFrame(f"mount{len(imus)}", body, opensim.Transform())
            frame.set_translation(opensim.Vec3(*offset_m.tolist()))
            angles = Rotation.from_matrix(rotation).as_euler("XYZ", suppress_warnings=True)
            frame.set_orientation(opensim.Vec3(*angles.tolist()))
            body.addComponent(frame)
            imus.append(opensim.IMU())
            imus[-1].setName(f"imu{len(imus)}")
            imus[-1].connectSocket_frame(frame)
            model.addComponent(imus[-1])
    state, first = model.initSystem(), opensim.StdVectorInt([0])
    signals = np.empty((len(time_s), len(imus), 6))
    for row, time in zip(signals, time_s.tolist(), strict=True):
        state.setTime(time)
        at = opensim.Vector(1, time)
        for name, spline in splines.items():
            rig.coordinates[name].setValue(state, spline.calcValue(at), False)
            rig.coordinates[name].setSpeedValue(state, spline.calcDerivative(first, at))
        model.realizeAcceleration(state)
        row[:, :3] = [imu.calcAccelerometerSignal(state).to_numpy() for imu in imus]
        row[:, 3:] = [imu.calcGyroscopeSignal(state).to_numpy() for imu in imus]
    return signals.transpose(1, 2, 0)
