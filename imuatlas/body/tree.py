"""A model's pelvis and legs as a kinematic tree, and compiled inverse kinematics for it.

It solves the weighted least squares that OpenSim's solver does, but with an analytic Jacobian and
to full convergence. That matters beyond speed: accelerations are second derivatives, which at 100
Hz magnify whatever error a solver leaves ten thousand times.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from imuatlas.body.motion import Poses
from imuatlas.runtime.compiled import kernel
from imuatlas.runtime.parallel import parallel_map
from imuatlas.types import Array, Indices, Mask

FIXED, TURN, SLIDE = range(3)
CURVE_GRID = np.linspace(-np.pi, np.pi, 1025)
"""The coordinate values at which each move's amount is tabulated; it is linear beyond them."""

_MAX_ITERATIONS = 100
_CONVERGED = 1e-9
_STRETCH_FRAMES = 250


class Tree(NamedTuple):
    """A kinematic tree, parents first.

    Each node applies a fixed offset, and then turns about or slides along one axis.
    """

    parent: Indices
    """(node,), -1 for the ground."""
    offset: Array
    """(node, 3, 4): rotation and translation."""
    move: Indices
    """(node,): ``FIXED``, ``TURN`` or ``SLIDE``."""
    axis: Array
    """(node, 3), of unit length."""
    coordinate: Indices
    """(node,): the index of the coordinate that drives the move."""
    curve: Array
    """(node, grid): how far the node moves, over ``CURVE_GRID``."""
    part_nodes: Indices
    """The node of each of ``PARTS``."""


class Targets(NamedTuple):
    """The markers that inverse kinematics follows."""

    node: Indices
    """(marker,): the node that each marker is fixed to."""
    local_m: Array
    """(marker, 3)"""
    measured_m: Array
    """(frame, marker, 3), NaN where not seen."""
    weight: Array
    """(frame, marker)"""


def poses_at(tree: Tree, coordinates: Array) -> Poses:
    """Return the parts' poses for (frame, coordinate) values; rows of NaN stay NaN."""
    frames = _part_frames(tree, coordinates)
    return Poses(np.ascontiguousarray(frames[..., :3]), np.ascontiguousarray(frames[..., 3]))


def solve_frames(
    tree: Tree, targets: Targets, guesses: Array, restart: Mask, lower: Array, upper: Array
) -> Array:
    """Return (frame, coordinate) values within bounds; equal bounds lock a coordinate.

    A frame marked in ``restart`` starts from its guess, and any other from the frame before. The
    work is split between threads only at such frames, so their number does not change the result.
    """

    def solve(frames: slice) -> Array:
        stretch_targets = targets._replace(
            measured_m=targets.measured_m[frames], weight=targets.weight[frames]
        )
        return _solve_stretch(tree, stretch_targets, guesses[frames], restart[frames], lower, upper)

    starts = np.flatnonzero(restart)
    starts = starts[np.unique(starts // _STRETCH_FRAMES, return_index=True)[1]]
    stretches = [slice(*ends) for ends in pairwise([0, *starts[1:].tolist(), len(restart)])]
    return np.concatenate(list(parallel_map(solve, stretches)))


@kernel
def _solve_stretch(
    tree: Tree, targets: Targets, guesses: Array, restart: Mask, lower: Array, upper: Array
) -> Array:
    solved = guesses.copy()
    for frame in range(len(solved)):
        for k in range(solved.shape[1]):
            start = solved[frame, k] if restart[frame] else solved[frame - 1, k]
            solved[frame, k] = min(max(start, lower[k]), upper[k])
        _minimise(
            tree, targets, frame, solved[frame], lower, upper, 1.0 if restart[frame] else 1e-6
        )
    return solved


@kernel
def _minimise(
    tree: Tree, targets: Targets, frame: int, q: Array, lower: Array, upper: Array, damping: float
) -> None:
    """Improve ``q`` in place by damped Gauss-Newton steps."""
    size = len(q)
    normal, gradient = np.empty((size, size)), np.empty(size)
    new_normal, new_gradient = np.empty((size, size)), np.empty(size)
    candidate = np.empty(size)
    cost = _linearise(tree, targets, frame, q, normal, gradient)
    for _ in range(_MAX_ITERATIONS):
        system, step = normal.copy(), gradient.copy()
        for k in range(size):
            system[k, k] += damping
            if (q[k] <= lower[k] and step[k] <= 0) or (q[k] >= upper[k] and step[k] >= 0):
                for other in range(size):
                    system[k, other] = system[other, k] = 0.0
                system[k, k], step[k] = 1.0, 0.0
        _solve_in_place(system, step)
        largest = 0.0
        for k in range(size):
            candidate[k] = min(max(q[k] + step[k], lower[k]), upper[k])
            largest = max(largest, abs(candidate[k] - q[k]))
        if largest < _CONVERGED:
            return
        new_cost = _linearise(tree, targets, frame, candidate, new_normal, new_gradient)
        if new_cost <= cost * (1 + 1e-12):
            for k in range(size):
                q[k] = candidate[k]
            normal, new_normal = new_normal, normal
            gradient, new_gradient = new_gradient, gradient
            cost, damping = new_cost, max(damping / 5, 1e-9)
        else:
            damping = max(damping * 10, 1e-4)


@kernel
def _linearise(
    tree: Tree, targets: Targets, frame: int, q: Array, normal: Array, gradient: Array
) -> float:
    """Fill JᵀWJ and JᵀWr, and return the weighted sum of squared marker errors.

    JᵀWJ is the mass matrix of the tree if its markers are point masses of their weights. So it
    follows from the composite rigid body algorithm, with one pass over the markers.
    """
    frames, axes = _forward(tree, q)
    normal.fill(0.0)
    gradient.fill(0.0)
    # For each node's markers, at p and with the error e: Σ w (p, 1, e) (p, 1)ᵀ.
    sums, terms, cost = np.zeros((len(frames), 7, 4)), np.ones(7), 0.0
    for marker in range(len(targets.node)):
        if np.isnan(targets.measured_m[frame, marker, 0]):
            continue
        node, weight = np.uint64(targets.node[marker]), targets.weight[frame, marker]
        for i in range(3):
            terms[i] = frames[node, i, 3]
            for j in range(3):
                terms[i] += frames[node, i, j] * targets.local_m[marker, j]
            terms[4 + i] = targets.measured_m[frame, marker, i] - terms[i]
            cost += weight * terms[4 + i] ** 2
        for i in range(7):
            for j in range(4):
                sums[node, i, j] += weight * terms[i] * terms[j]

    # Each node's twist moves a point at v + ω × p. It is stored as (ω, v).
    twists, momentum = np.zeros((len(frames), 6)), np.empty(6)
    for index in range(len(frames)):
        node = np.uint64(index)
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            if tree.move[node] == TURN:
                twists[node, i] = axes[node, i]
                twists[node, 3 + i] = frames[node, j, 3] * axes[node, k]
                twists[node, 3 + i] -= frames[node, k, 3] * axes[node, j]
            else:
                twists[node, 3 + i] = axes[node, i]
    for index in range(len(frames) - 1, -1, -1):
        node, above = np.uint64(index), index
        for i in range(7 if tree.parent[node] >= 0 else 0):
            for j in range(4):
                sums[np.uint64(tree.parent[node]), i, j] += sums[node, i, j]
        if tree.move[node] == FIXED:
            continue
        own = np.uint64(tree.coordinate[node])
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            torque = sums[node, 4 + k, j] - sums[node, 4 + j, k]
            gradient[own] += twists[node, i] * torque + twists[node, 3 + i] * sums[node, 4 + i, 3]
            momentum[i] = (
                (sums[node, j, j] + sums[node, k, k]) * twists[node, i]
                - sums[node, i, j] * twists[node, j]
                - sums[node, i, k] * twists[node, k]
                + sums[node, 3, j] * twists[node, 3 + k]
                - sums[node, 3, k] * twists[node, 3 + j]
            )
            momentum[3 + i] = (
                sums[node, 3, 3] * twists[node, 3 + i]
                + twists[node, j] * sums[node, 3, k]
                - twists[node, k] * sums[node, 3, j]
            )
        while above >= 0:
            other, product = np.uint64(above), 0.0
            if tree.move[other] != FIXED:
                for i in range(6):
                    product += twists[other, i] * momentum[i]
                normal[own, np.uint64(tree.coordinate[other])] += product
                normal[np.uint64(tree.coordinate[other]), own] += product * (other != node)
            above = tree.parent[other]
    return cost


@kernel
def _forward(tree: Tree, q: Array) -> tuple[Array, Array]:
    """Return each node's (3, 4) frame, and its axis in the ground times its curve's slope."""
    frames, twist = np.zeros((len(tree.parent), 3, 4)), np.zeros((len(tree.parent), 3))
    for node in range(len(frames)):
        parent, axis = tree.parent[node], tree.axis[node]
        for i in range(3):
            for j in range(4):
                if parent < 0:
                    frames[node, i, j] = tree.offset[node, i, j]
                    continue
                for k in range(3):
                    frames[node, i, j] += frames[parent, i, k] * tree.offset[node, k, j]
            if parent >= 0:
                frames[node, i, 3] += frames[parent, i, 3]
        if tree.move[node] == FIXED:
            continue
        amount, slope = _look_up(tree.curve[node], q[tree.coordinate[node]])
        cos, sin = np.cos(amount), np.sin(amount)
        for i in range(3):
            row = (frames[node, i, 0], frames[node, i, 1], frames[node, i, 2])
            along = row[0] * axis[0] + row[1] * axis[1] + row[2] * axis[2]
            twist[node, i] = slope * along
            if tree.move[node] == SLIDE:
                frames[node, i, 3] += amount * along
                continue
            for j in range(3):  # Rodrigues' formula, applied to a row from the right.
                across = row[(j + 1) % 3] * axis[(j + 2) % 3] - row[(j + 2) % 3] * axis[(j + 1) % 3]
                frames[node, i, j] = cos * row[j] + sin * across + (1 - cos) * along * axis[j]
    return frames, twist


@kernel
def _look_up(curve: Array, value: float) -> tuple[float, float]:
    """Return a curve's value and slope by Catmull-Rom interpolation, exact for a straight line."""
    spacing = CURVE_GRID[1] - CURVE_GRID[0]
    place = (value - CURVE_GRID[0]) / spacing
    index = int(min(max(place, 1.0), len(curve) - 3.0))
    t = min(max(place - index, 0.0), 1.0)
    before, start, end, after = curve[index - 1], curve[index], curve[index + 1], curve[index + 2]
    linear = (end - before) / 2
    square = before - 2.5 * start + 2 * end - after / 2
    cubic = 1.5 * (start - end) + (after - before) / 2
    slope = linear + t * (2 * square + 3 * t * cubic)
    inside = start + t * (linear + t * (square + t * cubic))
    return inside + slope * (place - index - t), slope / spacing


@kernel
def _solve_in_place(matrix: Array, vector: Array) -> None:
    """Gaussian elimination; a positive definite matrix needs no pivoting.

    It starts with the last coordinates, which are the feet's, so the legs stay uncoupled.
    """
    for index in range(len(vector) - 1, -1, -1):
        pivot = np.uint64(index)
        inverse = 1 / matrix[pivot, pivot]
        for row in range(pivot):
            factor = matrix[pivot, row] * inverse
            if factor != 0:
                vector[row] -= factor * vector[pivot]
                for column in range(row + np.uint64(1)):
                    matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(np.uint64(len(vector))):
        known = 0.0
        for column in range(row):
            known += matrix[row, column] * vector[column]
        vector[row] = (vector[row] - known) / matrix[row, row]


@kernel
def _part_frames(tree: Tree, coordinates: Array) -> Array:
    parts = np.full((len(tree.part_nodes), len(coordinates), 3, 4), np.nan)
    for frame in range(len(coordinates)):
        if np.isnan(coordinates[frame, 0]):
            continue
        frames = _forward(tree, coordinates[frame])[0]
        for part in range(len(parts)):
            for i in range(3):
                for j in range(4):
                    parts[part, frame, i, j] = frames[tree.part_nodes[part], i, j]
    return parts
