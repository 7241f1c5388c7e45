"""OpenSim's own inverse kinematics solver, with the arguments of the compiled one."""

from typing import Any

import numpy as np
import opensim

from imuatlas.body.motion import Poses
from imuatlas.body.native.rig import Rig, as_poses, empty_rows
from imuatlas.body.tree import Targets
from imuatlas.types import Array, Mask, Progress

# A hundredth of OpenSim's default, because accelerations magnify the error that is left.
_ACCURACY = 1e-7


def solve_with_opensim(
    rig: Rig,
    targets: Targets,
    guesses: Array,
    restart: Mask,
    bounds: tuple[Array, Array],
    progress: Progress,
) -> tuple[Poses, Array]:
    """Return poses and coordinates, NaN where OpenSim gives up. The targets' nodes are parts."""
    rows, coordinates = empty_rows(len(guesses)), np.full_like(guesses, np.nan)
    if not len(rows):
        return as_poses(rows), coordinates
    _attach(rig, targets, bounds)
    solver = _solver(rig, targets.measured_m)
    lost = True
    for frame in range(len(rows)):
        rig.state.setTime(float(frame))
        try:
            if restart[frame]:
                for name, value in zip(rig.leg_coordinates, guesses[frame], strict=True):
                    if not rig.coordinates[name].getLocked(rig.state):
                        rig.coordinates[name].setValue(rig.state, value, False)
            if restart[frame] or lost:
                solver.assemble(rig.state)
            for index, weight in enumerate(targets.weight[frame]):
                solver.updateMarkerWeight(f"m{index}", float(weight))
            solver.track(rig.state)
            rows[frame], lost = rig.read_pose(), False
            coordinates[frame] = [
                rig.coordinates[n].getValue(rig.state) for n in rig.leg_coordinates
            ]
        except RuntimeError as error:
            if "Assembl" not in str(error):
                raise
            lost = True
        if frame % 20 == 0:
            progress(frame / len(rows), "Solving inverse kinematics")
    return as_poses(rows), coordinates


def _attach(rig: Rig, targets: Targets, bounds: tuple[Array, Array]) -> None:
    """Replace the model's markers, and lock every coordinate that they do not observe."""
    rig.model.updMarkerSet().clearAndDestroy()
    for index, (part, local_m) in enumerate(zip(targets.node, targets.local_m, strict=True)):
        position = opensim.Vec3(*map(float, local_m))
        rig.model.addMarker(opensim.Marker(f"m{index}", rig.bodies[part], position))
    rig.state = rig.model.initSystem()
    free = {n for n, low, high in zip(rig.leg_coordinates, *bounds, strict=True) if low < high}
    for name, coordinate in rig.coordinates.items():
        if name not in free and name not in rig.couplers:
            coordinate.setLocked(rig.state, True)


def _solver(rig: Rig, positions_m: Array) -> Any:
    frames, count, _ = positions_m.shape
    names = [f"m{index}" for index in range(count)]
    labels = opensim.StdVectorString([f"{name}_{axis}" for name in names for axis in "xyz"])
    matrix = opensim.Matrix.createFromMat(np.ascontiguousarray(positions_m.reshape(frames, -1)))
    times = opensim.StdVectorDouble(np.arange(frames, dtype=float).tolist())
    table = opensim.TimeSeriesTable(times, matrix, labels).packVec3()
    table.setColumnLabels(opensim.StdVectorString(names))
    weights = opensim.SetMarkerWeights()
    for name in names:  # Only weights that are listed here can be changed later.
        weights.cloneAndAppend(opensim.MarkerWeight(name, 1.0))
    solver = opensim.InverseKinematicsSolver(
        rig.model, opensim.MarkersReference(table, weights), opensim.SimTKArrayCoordinateReference()
    )
    solver.setAccuracy(_ACCURACY)
    return solver
