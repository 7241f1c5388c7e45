"""Comparisons of speed and results with OpenSim, which run in a child process."""

import numpy as np

from benchmarks.plain import opensim_tools
from benchmarks.races import Race, timed, typical
from imuatlas.body.dimensions import BodyDimensions
from imuatlas.body.markers import MarkerData
from imuatlas.body.motion import PELVIS, BodyMotion, Poses, part_index
from imuatlas.body.native.ik import IkSolution, InverseKinematics, ModelMarker, tracking_weights
from imuatlas.body.native.tracking import register
from imuatlas.body.tree import poses_at
from imuatlas.runtime.parallel import parallel_map
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.signals import differentiate
from imuatlas.sensors.simulation import Simulator
from imuatlas.types import LEG_PARTS, SIDES, Array, Progress, silent

Model = tuple[str, str] | None


def ik_tool(walk: MarkerData, static: MarkerData | None, model: Model, progress: Progress) -> Race:
    """Compare with OpenSim's IK tool at its default settings. The recording must have no gap."""
    ik, markers, positions_m = _registered(walk, static, model)
    ours, ours_s = typical(ik.track, markers, positions_m, silent)
    rig, coordinates = ik.rig, ours.coordinates
    for name in rig.coordinates_moving(PELVIS):  # From across the lab, the tool may not find it.
        rig.coordinates[name].setDefaultValue(coordinates[0, rig.leg_coordinates.index(name)])
    free = set(np.compress(np.ptp(coordinates, axis=0) > 0, rig.leg_coordinates))
    tool = opensim_tools.ik_tool(rig, markers, walk.time_s, positions_m, free)
    angles, plain_s = timed(opensim_tools.run_ik_tool, tool, rig)
    theirs = IkSolution(poses_at(ik.tree, angles), angles)
    return Race(plain_s, ours_s, _agreement(ik, markers, positions_m, ours, theirs))


def ik_solver(
    walk: MarkerData, static: MarkerData | None, model: Model, progress: Progress
) -> Race:
    """Compare with OpenSim's solver run to convergence, with the same weights next to gaps."""
    ik, markers, positions_m = _registered(walk, static, model)
    ours, ours_s = timed(ik.track, markers, positions_m, silent)
    other = InverseKinematics(ik.rig, "opensim")
    theirs, plain_s = timed(other.track, markers, positions_m, silent)
    return Race(plain_s, ours_s, _agreement(ik, markers, positions_m, ours, theirs))


def signals(walk: MarkerData, static: MarkerData | None, model: Model, progress: Progress) -> Race:
    """Compare the signals at 960 mounts with OpenSim's IMUs. The recording must have no gap."""
    ik, markers, positions_m = _registered(walk, static, model)
    solved, time_s = ik.track(markers, positions_m, silent), walk.time_s
    dimensions = BodyDimensions.of(
        BodyMotion(time_s, solved.poses, ik.rig.legs), height_m=1.75, mass_kg=72
    )
    mounts = {
        part_index(s, g): mount(GridSpec(), s, g, dimensions) for s in SIDES for g in LEG_PARTS
    }

    def read(poses: Poses, part: int) -> Array:
        channels = differentiate(time_s, poses.rotation[part], poses.position_m[part])
        simulator = Simulator(time_s, channels, mounts[part], SensorModel(preset="ideal"), [0], [0])
        return simulator.read(mounts[part], None).values

    def simulate() -> list[Array]:
        poses = poses_at(ik.tree, solved.coordinates)
        return list(parallel_map(lambda part: read(poses, part), list(mounts)))

    ours, ours_s = typical(simulate)
    theirs, plain_s = timed(opensim_tools.imu_signals, ik.rig, time_s, solved.coordinates, mounts)
    squared_errors, squares = (np.concatenate(ours) - theirs) ** 2, theirs**2
    agreement = {
        name: float(
            100 * np.sqrt(squared_errors[..., kept].sum(2) / squares[..., kept].sum(2)).max()
        )
        for name, kept in {"worst_pct": slice(None), "worst_inside_pct": slice(5, -5)}.items()
    }
    return Race(plain_s, ours_s, agreement)


def _registered(
    walk: MarkerData, static: MarkerData | None, model: Model
) -> tuple[InverseKinematics, list[ModelMarker], Array]:
    """Both sides start from the scaled body, its markers and their filtered paths."""
    ik, placed = register(walk, static, model, "compiled")
    if ik.tree is None:
        raise RuntimeError("The compiled solver cannot represent this model.")
    return ik, list(placed.values()), np.stack([walk.path(name) for name in placed], axis=1)


def _agreement(
    ik: InverseKinematics,
    markers: list[ModelMarker],
    positions_m: Array,
    ours: IkSolution,
    theirs: IkSolution,
) -> dict[str, float]:
    """Return the largest RMS difference of any angle, and the weighted RMS marker errors."""
    frames, weights = ours.poses.solved, tracking_weights(markers, positions_m)
    seen = frames[:, None] & np.isfinite(positions_m[:, :, 0])

    def error_m(poses: Poses) -> float:
        fitted_m = np.stack([poses.to_ground(m.part, m.position_m) for m in markers], axis=1)
        squares = np.sum((fitted_m - positions_m) ** 2, axis=2)
        return float(np.sqrt(np.average(squares[seen], weights=weights[seen])))

    rotational = [not name.endswith(("_tx", "_ty", "_tz")) for name in ik.rig.leg_coordinates]
    difference = np.angle(np.exp(1j * (ours.coordinates - theirs.coordinates)))[frames][
        :, rotational
    ]
    return {
        "angle_deg": float(np.degrees(np.sqrt(np.mean(difference**2, axis=0))).max()),
        "our_error_m": error_m(ours.poses),
        "their_error_m": error_m(theirs.poses),
    }
