"""OpenSim's own answers. Each function runs through ``run_isolated``, never in pytest itself."""

import numpy as np
import opensim
from scipy.spatial.transform import Rotation

from imuatlas.body.native.models import build_skeleton, scale_skeleton
from imuatlas.body.native.rig import Rig, as_poses
from imuatlas.body.native.tree_reader import read_tree
from imuatlas.body.tree import poses_at


def _matrix(rotation):
    return [[rotation.get(row, column) for column in range(3)] for row in range(3)]


def bodies_at_random_postures(path, progress):
    """Return every body's poses and inertia; the built-in skeleton's if there is no path."""
    model = opensim.Model(path) if path else build_skeleton()
    state = model.initSystem()
    names = sorted(coordinate.getName() for coordinate in model.getCoordinateSet())
    bodies = {body.getName(): {"R": [], "p": []} for body in model.getBodySet()}
    for posture in np.random.default_rng(1).uniform(-1.5, 1.5, (40, len(names))):
        for name, value in zip(names, posture, strict=True):
            model.getCoordinateSet().get(name).setValue(state, value, False)
        model.realizePosition(state)
        for body in model.getBodySet():
            transform = body.getTransformInGround(state)
            bodies[body.getName()]["R"].append(_matrix(transform.R()))
            bodies[body.getName()]["p"].append(transform.p().to_numpy())
    for body in model.getBodySet():
        centre, moments = body.getMassCenter().to_numpy(), body.getInertia().getMoments().to_numpy()
        bodies[body.getName()]["mass"] = [body.getMass(), *centre, *moments]
    return names, bodies


def imus_on_prescribed_motion(time_s, sensors, progress):
    """Move the skeleton by sines; return its poses and what (part, offset, rotation) IMUs read."""
    model = build_skeleton()
    model.setGravity(opensim.Vec3(0, -9.81, 0))
    bodies = ["pelvis", *(f"{b}_{side}" for side in "lr" for b in ("femur", "tibia", "calcn"))]
    rng = np.random.default_rng(2)
    waves = {}
    for coordinate in model.getCoordinateSet():
        size = 0.05 if coordinate.getName()[-3:] in ("_tx", "_ty", "_tz") else 0.4
        middle = -0.6 if "knee" in coordinate.getName() else 0.0
        wave = waves[coordinate.getName()] = (size, rng.uniform(4, 18), rng.uniform(0, 6), middle)
        coordinate.setPrescribedFunction(opensim.Sine(*wave))
        coordinate.setDefaultIsPrescribed(True)
    imus = _add_imus(model, [(bodies[part], *mount) for part, *mount in sensors])
    rig = Rig("skeleton", model)
    rows, acc, gyro = [], [], []
    for time in time_s:
        rig.state.setTime(time)
        for name, (size, speed, phase, middle) in waves.items():
            coordinate = rig.coordinates[name]
            coordinate.setValue(rig.state, middle + size * np.sin(speed * time + phase), False)
            coordinate.setSpeedValue(rig.state, size * speed * np.cos(speed * time + phase))
        model.realizeAcceleration(rig.state)
        rows.append(rig.read_pose())
        acc.append([imu.calcAccelerometerSignal(rig.state).to_numpy() for imu in imus])
        gyro.append([imu.calcGyroscopeSignal(rig.state).to_numpy() for imu in imus])
    return as_poses(np.array(rows)), np.array(acc), np.array(gyro)


def _add_imus(model, sensors):
    imus = []
    for index, (name, offset_m, rotation) in enumerate(sensors):
        body = model.getBodySet().get(name)
        frame = opensim.PhysicalOffsetFrame(f"mount{index}", body, opensim.Transform())
        frame.set_translation(opensim.Vec3(*offset_m))
        frame.set_orientation(opensim.Vec3(*Rotation.from_matrix(rotation).as_euler("XYZ")))
        body.addComponent(frame)
        imus.append(opensim.IMU())
        imus[-1].setName(f"imu{index}")
        imus[-1].connectSocket_frame(frame)
        model.addComponent(imus[-1])
    return imus


def imus_on_a_walker(path, curves, time_s, sensors, progress):
    """Move a model by polynomials; return its bodies' poses and (time, sensor, 6) readings."""
    model = opensim.Model(path)
    model.setGravity(opensim.Vec3(0, -9.81, 0))
    model.updForceSet().clearAndDestroy()
    model.updConstraintSet().clearAndDestroy()
    model.finalizeFromProperties()
    for coordinate in model.getCoordinateSet():
        curve = curves.setdefault(
            coordinate.getName(),
            np.array(
                [
                    coordinate.getDefaultValue(),
                ]
            ),
        )
        coordinate.setDefaultLocked(False)
        coordinate.setDefaultClamped(False)
        function = opensim.PolynomialFunction(opensim.Vector.createFromMat(np.append(0.0, curve)))
        coordinate.setPrescribedFunction(function)
        coordinate.setDefaultIsPrescribed(True)
    imus = _add_imus(model, sensors)
    rig = Rig("model", model)
    upper, rows, readings = rig.upper_bodies(), [], []
    for time in time_s:
        rig.state.setTime(time)
        for name, coordinate in rig.coordinates.items():
            coordinate.setValue(rig.state, np.polyval(curves[name], time), False)
            coordinate.setSpeedValue(rig.state, float(np.polyval(np.polyder(curves[name]), time)))
        model.realizeAcceleration(rig.state)
        rows.append(rig.read_pose(list(upper.values())))
        signals = ((i.calcAccelerometerSignal, i.calcGyroscopeSignal) for i in imus)
        readings.append([np.hstack([f(rig.state).to_numpy() for f in pair]) for pair in signals])
    return as_poses(np.array(rows)), list(upper), rig.legs, np.array(readings)


def save_coupled_skeleton(path, scale, inputs, progress):
    """Write the skeleton without markers, with its right subtalar joint following others."""
    model = scale_skeleton(np.full((7, 3), scale))
    coupler, names = opensim.CoordinateCouplerConstraint(), opensim.ArrayStr()
    for name in inputs:
        names.append(name)
    coefficients = opensim.ArrayDouble(0.02, len(inputs) + 1)
    coupler.setIndependentCoordinateNames(names)
    coupler.setDependentCoordinateName("subtalar_angle_r")
    coupler.setFunction(opensim.LinearFunction(coefficients))
    model.addConstraint(coupler)
    model.finalizeConnections()
    model.printToXML(path)


def coupled_with_a_factor(path, progress):
    """Return the foot's pose at a bent ankle by OpenSim's assembly, by replay and by the tree."""
    save_coupled_skeleton(path, 1.0, ["ankle_angle_r"], progress)
    model = opensim.Model(path)
    factor = model.updConstraintSet().get(0).updPropertyByName("scale_factor")
    opensim.PropertyHelper.setValueDouble(9, factor)
    rig = Rig("model", model)
    posture = np.where(np.array(rig.leg_coordinates) == "ankle_angle_r", 0.4, 0.0)[None]
    for name in rig.leg_coordinates:
        rig.coordinates[name].setValue(rig.state, 0.4 * (name == "ankle_angle_r"), False)
        rig.coordinates[name].setLocked(rig.state, True)
    model.assemble(rig.state)
    assembled = as_poses(np.array([rig.read_pose()]))
    replayed = as_poses(rig.replay(dict(zip(rig.leg_coordinates, posture.T, strict=True))))
    return [
        poses.rotation[-1, 0] for poses in (assembled, replayed, poses_at(read_tree(rig), posture))
    ]


def read_sto(path, progress):
    """Return a table of vectors or quaternions as OpenSim reads it: labels, times and values."""
    is_rotation = "orientations" in path
    table = (opensim.TimeSeriesTableQuaternion if is_rotation else opensim.TimeSeriesTableVec3)(
        path
    )
    flat = table.flatten()
    values = flat.getMatrix().to_numpy()
    return list(table.getColumnLabels()), list(table.getIndependentColumn()), values
