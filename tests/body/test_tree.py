"""The compiled inverse kinematics on a small tree, against derivatives by finite differences."""

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.body.tree import (
    CURVE_GRID,
    FIXED,
    SLIDE,
    TURN,
    Targets,
    Tree,
    _linearise,
    poses_at,
    solve_frames,
)

RNG = np.random.default_rng(0)
# Two branches. The third coordinate both turns and slides along a curve, as a knee does.
MOVES = [SLIDE, TURN, FIXED, TURN, SLIDE, TURN, TURN]
TREE = Tree(
    parent=np.array([-1, 0, 1, 2, 3, 1, 5]),
    offset=np.dstack([Rotation.random(7, rng=RNG).as_matrix(), RNG.normal(0, 0.3, (7, 3))]),
    move=np.array(MOVES),
    axis=Rotation.random(7, rng=RNG).apply([1, 0, 0]),
    coordinate=np.array([0, 1, 0, 2, 2, 3, 4]),
    curve=np.array([0.05 * np.sin(CURVE_GRID) if n == 4 else CURVE_GRID for n in range(7)]),
    part_nodes=np.arange(7),
)
NODES, LOCAL_M = np.repeat([1, 2, 4, 6], 3), RNG.normal(0, 0.2, (12, 3))
POSTURE = RNG.uniform(-0.5, 0.5, 5)


def markers_at(coordinates):
    poses = poses_at(TREE, coordinates[None])
    return np.concatenate(list(map(poses.to_ground, NODES, LOCAL_M)))


def test_the_normal_equations_are_those_of_the_jacobian():
    rng = np.random.default_rng(1)
    errors_m, weights = rng.normal(0, 0.01, (12, 3)), rng.uniform(1, 4, 12)
    measured_m = markers_at(POSTURE) + errors_m
    measured_m[5] = np.nan
    normal, gradient = np.empty((5, 5)), np.empty(5)
    targets = Targets(NODES, LOCAL_M, measured_m[None], weights[None])
    cost = _linearise(TREE, targets, 0, POSTURE, normal, gradient)

    steps = [markers_at(POSTURE + step) - markers_at(POSTURE - step) for step in 1e-6 * np.eye(5)]
    jacobian, seen = np.reshape(steps, (5, -1)) / 2e-6, np.repeat(weights * (np.arange(12) != 5), 3)
    np.testing.assert_allclose(normal, seen * jacobian @ jacobian.T, atol=1e-6)
    np.testing.assert_allclose(gradient, seen * jacobian @ errors_m.ravel(), atol=1e-8)
    np.testing.assert_allclose(cost, seen @ errors_m.ravel() ** 2)


def test_exact_markers_give_back_the_posture():
    targets = Targets(NODES, LOCAL_M, markers_at(POSTURE)[None], np.ones((1, 12)))
    bounds = np.full(5, -np.inf), np.full(5, np.inf)
    solved = solve_frames(TREE, targets, np.zeros((1, 5)), np.ones(1, bool), *bounds)
    np.testing.assert_allclose(solved[0], POSTURE, atol=1e-8)
