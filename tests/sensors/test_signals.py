"""Ideal signals against physics and against OpenSim's IMU component."""

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.body.motion import part_index
from imuatlas.demo.cohort import WALKERS
from imuatlas.demo.gait import stand
from imuatlas.runtime.isolation import run_isolated
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.mounting import Mounts, mount
from imuatlas.sensors.signals import accelerometer, differentiate, gyroscope
from imuatlas.types import LEG_PARTS, SIDES

TIME_S = np.arange(120) / 100
MOUNTS = {
    part_index(side, segment): mount(GridSpec(), side, segment, STANDARD_DIMENSIONS)
    for side in SIDES
    for segment in LEG_PARTS
}


def read(rotation, position_m, mounts):
    """Return acceleration and angular velocity, each as (sensor, time, 3)."""
    channels = differentiate(TIME_S, rotation, position_m)
    return [
        np.stack([f(channels, mounts, axis) for axis in range(3)], -1)
        for f in (accelerometer, gyroscope)
    ]


def test_standing_reads_gravity_upward_on_all_960():
    poses = stand(WALKERS["G6"], len(TIME_S))
    upward = []
    for part, mounts in MOUNTS.items():
        acc, gyro = read(poses.rotation[part], poses.position_m[part], mounts)
        upward += list(np.einsum("sij,stj->sti", mounts.rotations, acc))
        np.testing.assert_allclose(gyro, 0, atol=1e-9)
    np.testing.assert_allclose(
        upward, np.broadcast_to([0, 9.81, 0], (960, len(TIME_S), 3)), atol=1e-7
    )


def test_a_turntable_pulls_toward_its_axis():
    rotation = Rotation.from_rotvec(np.outer(5 * TIME_S, [0, 1, 0])).as_matrix()
    acc, gyro = read(
        rotation,
        np.zeros((len(TIME_S), 3)),
        Mounts(np.array([[0.2, 0, 0]]), np.eye(3)[None], None, None),
    )
    np.testing.assert_allclose(acc[0], [[-0.2 * 5**2, 9.81, 0]] * len(TIME_S), atol=1e-4)
    np.testing.assert_allclose(gyro[0], [[0, 5, 0]] * len(TIME_S), atol=1e-4)


def test_signals_equal_opensims_imu_on_prescribed_motion():
    some = {part: m.take(slice(3, None, 22)) for part, m in MOUNTS.items()}
    sensors = [
        (p, *pair) for p, m in some.items() for pair in zip(m.offsets_m, m.rotations, strict=True)
    ]
    poses, *theirs = run_isolated("tests.oracles:imus_on_prescribed_motion", TIME_S, sensors)
    ours = np.hstack(
        [read(poses.rotation[part], poses.position_m[part], m) for part, m in some.items()]
    )
    theirs = np.swapaxes(theirs, 1, 2)
    relative_rms = np.linalg.norm(ours - theirs, axis=2) / np.linalg.norm(theirs, axis=2)
    assert relative_rms.max() < 0.01
