"""Read the kinematic tree out of an OpenSim model, and let OpenSim confirm it."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import opensim

from imuatlas.body.native.rig import Rig, as_poses, body_name
from imuatlas.body.skeleton import Vector, X, Y, Z
from imuatlas.body.tree import CURVE_GRID, FIXED, SLIDE, TURN, Tree, poses_at
from imuatlas.types import Array

# The moves of OpenSim's plain joints in order, each with the index of its coordinate.
_TURNS = ((TURN, X, 0), (TURN, Y, 1), (TURN, Z, 2))
_PLAIN_JOINTS: dict[str, tuple[tuple[int, Vector, int], ...]] = {
    "WeldJoint": (),
    "PinJoint": ((TURN, Z, 0),),
    "SliderJoint": ((SLIDE, X, 0),),
    "UniversalJoint": _TURNS[:2],
    "BallJoint": _TURNS,
    "GimbalJoint": _TURNS,
    "PlanarJoint": ((SLIDE, X, 1), (SLIDE, Y, 2), (TURN, Z, 0)),
    "FreeJoint": ((SLIDE, X, 3), (SLIDE, Y, 4), (SLIDE, Z, 5), *_TURNS),
}
_AGREEMENT = 1e-5
_Move: TypeAlias = tuple[int, Any, str | None, Callable[[Array], Array] | None]


class UnsupportedModelError(Exception):
    """The model has something that a ``Tree`` cannot represent."""


class _Node(NamedTuple):
    parent: int
    offset: Array
    move: int = FIXED
    axis: Any = X
    coordinate: int = 0
    curve: Array = CURVE_GRID


def read_tree(rig: Rig) -> Tree:
    """Return the tree over ``rig.leg_coordinates``, checked against OpenSim in a few postures."""
    for constraint in rig.model.getConstraintSet():
        kind = constraint.getConcreteClassName()
        if constraint.get_isEnforced() and kind != "CoordinateCouplerConstraint":
            raise UnsupportedModelError(f"a {kind}")
    nodes: list[_Node] = []
    node_of = {rig.model.getGround().getName(): -1}
    for body in rig.bodies:
        for joint in reversed(rig.joints_above(body.getName())):
            if (child := body_name(joint.getChildFrame())) not in node_of:
                if (parent := body_name(joint.getParentFrame())) not in node_of:
                    raise UnsupportedModelError(f"a reversed joint, {joint.getName()}")
                nodes += _joint_nodes(rig, joint, node_of[parent], len(nodes))
                node_of[child] = len(nodes) - 1
    parents, offsets, moves, axes, coordinates, curves = zip(*nodes, strict=True)
    tree = Tree(
        np.array(parents, dtype=np.int64),
        np.ascontiguousarray(np.array(offsets)[:, :3]),
        np.array(moves, dtype=np.int64),
        np.array(axes) / np.linalg.norm(axes, axis=1, keepdims=True),
        np.array(coordinates, dtype=np.int64),
        np.array(curves),
        np.array([node_of[body.getName()] for body in rig.bodies], dtype=np.int64),
    )
    lower, upper = rig.bounds()
    confirm(rig, tree, np.random.default_rng(0).uniform(-1, 1, (5, len(lower))).clip(lower, upper))
    return tree


def _joint_nodes(rig: Rig, joint: Any, parent: int, first: int) -> list[_Node]:
    nodes = [_Node(parent, _in_body(joint.getParentFrame()))]
    for move, axis, name, function in _moves(joint):
        coordinate, values = _independent(rig, name)
        curve = values if function is None else function(values)
        nodes.append(_Node(first + len(nodes) - 1, np.eye(4), move, axis, coordinate, curve))
    return [
        *nodes,
        _Node(first + len(nodes) - 1, np.linalg.inv(_in_body(joint.getChildFrame())).astype(float)),
    ]


def _moves(joint: Any) -> list[_Move]:
    """Return each move of a joint: its kind, axis, coordinate, and function of that coordinate."""
    kind = joint.getConcreteClassName()
    if kind in _PLAIN_JOINTS:
        moves = _PLAIN_JOINTS[kind]
        return [(move, axis, joint.get_coordinates(i).getName(), None) for move, axis, i in moves]
    if kind != "CustomJoint":
        raise UnsupportedModelError(f"a {kind}")
    transform = opensim.CustomJoint.safeDownCast(joint).getSpatialTransform()
    custom_moves: list[_Move] = []
    for index in (3, 4, 5, 0, 1, 2):  # Its translations are along the parent's axes.
        axis = transform.getTransformAxis(index)
        names = axis.getCoordinateNamesInArray()
        if names.getSize() > 1:
            raise UnsupportedModelError(f"an axis of {joint.getName()} with two coordinates")
        function = _elementwise(axis.getFunction())
        name = names.get(0) if names.getSize() else None
        if name or function(np.zeros(1))[0]:
            custom_moves.append(
                (SLIDE if index > 2 else TURN, axis.getAxis().to_numpy(), name, function)
            )
    return custom_moves


def _independent(rig: Rig, name: str | None) -> tuple[int, Array]:
    """Return the coordinate that really drives a move, and the named one's values over its grid."""
    if name is None:
        return 0, np.zeros_like(CURVE_GRID)
    if name in rig.leg_coordinates:
        return rig.leg_coordinates.index(name), CURVE_GRID
    follow, inputs = rig.couplers.get(name, (None, []))
    if follow is None or len(inputs) != 1 or inputs[0] not in rig.leg_coordinates:
        raise UnsupportedModelError(f"a coupling of {name} to more than one leg coordinate")
    return rig.leg_coordinates.index(inputs[0]), np.array([follow([value]) for value in CURVE_GRID])


def _elementwise(function: Any) -> Callable[[Array], Array]:
    """Return an OpenSim function for arrays. A straight line needs only two of the slow calls."""
    argument = opensim.Vector(1, 0.0)

    def at(value: float) -> float:
        argument.set(0, value)
        return float(function.calcValue(argument))

    if function.getConcreteClassName() in ("LinearFunction", "Constant"):
        return lambda values: at(0.0) + (at(1.0) - at(0.0)) * values
    return lambda values: np.array(list(map(at, values.tolist())))


def _in_body(frame: Any) -> Array:
    transform = frame.findTransformInBaseFrame()
    matrix = np.eye(4)
    matrix[:3, :3] = [[transform.R().get(row, column) for column in range(3)] for row in range(3)]
    matrix[:3, 3] = transform.p().to_numpy()
    return matrix


def confirm(rig: Rig, tree: Tree, postures: Array) -> None:
    """Raise unless OpenSim puts the parts where the tree does, for (posture, coordinate) values."""
    by_opensim = as_poses(rig.replay(dict(zip(rig.leg_coordinates, postures.T, strict=True))))
    by_tree = poses_at(tree, postures)
    if not (
        np.allclose(by_tree.rotation, by_opensim.rotation, rtol=0, atol=_AGREEMENT)
        and np.allclose(by_tree.position_m, by_opensim.position_m, rtol=0, atol=_AGREEMENT)
    ):
        raise UnsupportedModelError("a joint whose motion differs from what its type implies")
