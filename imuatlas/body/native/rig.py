"""Any OpenSim model seen as the seven parts that carry sensors."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import opensim
from scipy.spatial.transform import Rotation

from imuatlas.body import skeleton
from imuatlas.body.landmarks import plain_name
from imuatlas.body.motion import PARTS, PELVIS, LegGeometry, Poses, part_index
from imuatlas.errors import InputError
from imuatlas.types import LEG_PARTS, SIDES, Array, Progress, Side, silent

Coupling: TypeAlias = Callable[[Iterable[float]], float]
"""Gives a dependent coordinate from the values of those that it follows."""

_BODY_NAMES = {
    "thigh": ("femur", "thigh", "upperleg"),
    "shank": ("tibia", "shank", "lowerleg"),
    "foot": ("calcn", "calcaneus", "foot"),
}
_TRUNK_NAMES = ("torso", "thorax", "trunk", "chest")
_ARM_NAMES = {"forearm": ("radius", "forearm", "lowerarm", "ulna"), "hand": ("hand", "lunate")}


class Rig:
    """An OpenSim model, with its pelvis, thighs, shanks and feet identified.

    ``bodies`` follows the order of ``PARTS``, and ``leg_coordinates`` names the independent
    coordinates that move them. Lengths and markers are measured once, in the default pose.
    """

    def __init__(self, source: str, model: Any) -> None:
        self.source = source
        self.model = model
        self.state = model.initSystem()
        self.bodies = [self._find_body(("pelvis",))] + [
            self._find_body(_BODY_NAMES[segment], side) for side in SIDES for segment in LEG_PARTS
        ]
        self._joints = {body_name(j.getChildFrame()): j for j in model.getJointList()}
        self.coordinates = {c.getName(): c for c in model.getCoordinateSet()}
        self.couplers = self._find_couplers()
        self.leg_coordinates = [
            n for part in range(len(PARTS)) for n in self.coordinates_moving(part)
        ]
        self.defaults = np.array(
            [self.coordinates[n].getDefaultValue() for n in self.leg_coordinates]
        )
        self.default_pose = as_poses(np.array([self.read_pose()]))
        self.legs = {side: self._leg(side) for side in SIDES}
        self.markers = self._find_markers()
        for name in self.coordinates_moving(PELVIS):  # A lab may be larger than the model's range.
            self.coordinates[name].setDefaultClamped(False)

    def coordinates_moving(self, part: int) -> list[str]:
        """Return the independent coordinates between a part and the one above it, top down."""
        return self.coordinates_above(self.bodies[part], self.bodies)

    def upper_bodies(self) -> dict[str, Any]:
        """Return those that it has of the "trunk", and of each side's "forearm" and "hand"."""
        found = {"trunk": self._body_named(_TRUNK_NAMES)} | {
            f"{side} {part}": self._body_named(stems, side)
            for side in SIDES
            for part, stems in _ARM_NAMES.items()
        }
        return {name: body for name, body in found.items() if body is not None}

    def coordinates_above(self, body: Any, ends: Iterable[Any]) -> list[str]:
        """Return the independent coordinates between a body and the next of ``ends`` above it."""
        parts = {end.getName() for end in ends}
        names: list[str] = []
        for joint in self.joints_above(body.getName()):
            joint_coordinates = [
                joint.get_coordinates(i).getName() for i in range(joint.numCoordinates())
            ]
            names = joint_coordinates + names
            if body_name(joint.getParentFrame()) in parts:
                break
        return [name for name in names if name not in self.couplers]

    def bounds(self) -> tuple[Array, Array]:
        """Return the model's limits on ``leg_coordinates``; equal where it locks one."""
        lower, upper = np.full((2, len(self.defaults)), [[-np.inf], [np.inf]])
        for index, name in enumerate(self.leg_coordinates):
            coordinate = self.coordinates[name]
            if coordinate.getDefaultLocked():
                lower[index] = upper[index] = self.defaults[index]
            elif coordinate.getDefaultClamped():
                lower[index], upper[index] = coordinate.getRangeMin(), coordinate.getRangeMax()
        return lower, upper

    def replay(
        self, values: dict[str, Array], progress: Progress = silent, more: Sequence[Any] = ()
    ) -> Array:
        """Return rows for ``as_poses`` with coordinates set to these series, ignoring limits.

        The parts are followed by any ``more`` bodies.
        """
        for coordinate in self.coordinates.values():
            coordinate.setLocked(self.state, False)
            coordinate.setClamped(self.state, False)
        table = np.column_stack(list(values.values()))
        rows = empty_rows(len(table), len(PARTS) + len(more))
        for frame in np.flatnonzero(np.isfinite(table).all(axis=1)):
            for name, value in zip(values, table[frame].tolist(), strict=True):
                self.coordinates[name].setValue(self.state, value, False)
            # Files store coupled coordinates in odd units, or not at all.
            for name, (function, inputs) in self.couplers.items():
                value = function([self.coordinates[n].getValue(self.state) for n in inputs])
                self.coordinates[name].setValue(self.state, value, False)
            rows[frame] = self.read_pose(more)
            if frame % 500 == 0:
                progress(frame / len(rows), "Posing the model")
        return rows

    def read_pose(self, more: Sequence[Any] = ()) -> list[float]:
        """Return the current pose of all parts in the flat form that ``as_poses`` takes."""
        self.model.realizePosition(self.state)
        values = []
        for body in (*self.bodies, *more):
            transform = body.getTransformInGround(self.state)
            quaternion, position = transform.R().convertRotationToQuaternion(), transform.p()
            values += [quaternion.get(1), quaternion.get(2), quaternion.get(3), quaternion.get(0)]
            values += [position.get(0), position.get(1), position.get(2)]
        return values

    def _find_couplers(self) -> dict[str, tuple[Coupling, list[str]]]:
        """Return each dependent coordinate's scaled function, and the coordinates that it takes."""
        couplers = {}
        for constraint in self.model.getConstraintSet():
            coupler = opensim.CoordinateCouplerConstraint.safeDownCast(constraint)
            if coupler and coupler.get_isEnforced():
                names = coupler.getIndependentCoordinateNames()
                inputs = [names.get(index) for index in range(names.getSize())]
                stated = coupler.getPropertyByName("scale_factor")
                function = _scaled(
                    coupler.getFunction(), opensim.PropertyHelper.getValueDouble(stated)
                )
                couplers[coupler.getDependentCoordinateName()] = (function, inputs)
        return couplers

    def _find_markers(self) -> dict[str, tuple[int, Array]]:
        """Return the part and position of the model's own markers on the pelvis and legs."""
        markers = {}
        for marker in self.model.getMarkerSet():
            if (part := self._part_of_body(body_name(marker.getParentFrame()))) is not None:
                position = marker.findLocationInFrame(self.state, self.bodies[part])
                markers[marker.getName()] = (part, position.to_numpy())
        return markers

    def _part_of_body(self, body: str) -> int | None:
        """Return the part that a body is, or the foot that it (a toe, say) hangs from."""
        names = [part.getName() for part in self.bodies]
        if body in names:
            return names.index(body)
        above = {body_name(joint.getParentFrame()) for joint in self.joints_above(body)}
        feet = (part_index(side, "foot") for side in SIDES)
        return next((foot for foot in feet if names[foot] in above), None)

    def joints_above(self, body: str) -> list[Any]:
        """Return the joints between a body and the ground, starting at the body."""
        joints: list[Any] = []
        while body in self._joints and len(joints) < len(self._joints):
            joints.append(self._joints[body])
            body = body_name(joints[-1].getParentFrame())
        return joints

    def _leg(self, side: Side) -> LegGeometry:
        thigh, shank, foot = (self.bodies[part_index(side, segment)] for segment in LEG_PARTS)

        def centre(joint: Any, body: Any) -> Array:
            frame = joint.getChildFrame()
            position = frame.findStationLocationInAnotherFrame(self.state, opensim.Vec3(0), body)
            return np.asarray(position.to_numpy())

        def joint_below(body: Any, joints: Iterable[Any]) -> Any:
            name = body.getName()
            return next((j for j in joints if body_name(j.getParentFrame()) == name), None)

        ankle = joint_below(shank, self.joints_above(foot.getName()))
        if ankle is None:
            cause = f"The {side} foot is not attached to the {side} shank."
            raise InputError(self.source, cause, "Use a model of a whole lower body.")
        thigh_m = float(np.linalg.norm(centre(self._joints[shank.getName()], thigh)))
        shank_m = float(np.linalg.norm(centre(ankle, shank)))
        x, y, z = map(float, centre(ankle, foot))
        if not (0.1 < thigh_m < 0.7 and 0.1 < shank_m < 0.7):
            cause = f"Its {side} thigh is {thigh_m:.2f} m and its shank {shank_m:.2f} m long."
            remedy = "Use a model in metres whose segments start at their upper joint, with y up."
            raise InputError(self.source, cause, remedy)
        # Marker plates and contact points may hang from the foot too; the toes reach farthest.
        below = (
            j for j in self._joints.values() if body_name(j.getParentFrame()) == foot.getName()
        )
        to_toes_m = max((float(centre(joint, foot)[0] - x) for joint in below), default=0.0)
        foot_scale = to_toes_m / skeleton.ANKLE_TO_TOE_JOINT_M
        if not 0.2 < foot_scale < 2:
            foot_scale = shank_m / skeleton.SHANK_M
        return LegGeometry(thigh_m, shank_m, foot_scale * skeleton.FOOT_M, (x, y, z))

    def _body_named(self, stems: tuple[str, ...], side: Side | None = None) -> Any:
        bodies = {plain_name(body.getName()): body for body in self.model.getBodySet()}
        for stem in stems:
            for affix in (side[0], side) if side else ("",):
                for name in (stem + affix, affix + stem):
                    if name in bodies:
                        return bodies[name]
        return None

    def _find_body(self, stems: tuple[str, ...], side: Side | None = None) -> Any:
        if (body := self._body_named(stems, side)) is not None:
            return body
        expected = stems[0] + (f"_{side[0]}" if side else "")
        cause = f"The model has no body named {expected}."
        raise InputError(self.source, cause, "Use a model with a pelvis and two legs, as Gait2354.")


def _scaled(function: Any, factor: float) -> Coupling:
    def coupling(values: Iterable[float]) -> float:
        given = opensim.Vector.createFromMat(np.fromiter(values, dtype=float))
        return factor * float(function.calcValue(given))

    return coupling


def as_poses(rows: Array) -> Poses:
    """Turn (frame, values) from ``Rig.read_pose`` into poses; rows of NaN stay NaN."""
    values = rows.reshape(len(rows), rows.shape[1] // 7, 7).transpose(1, 0, 2)
    solved = np.isfinite(values[PELVIS, :, 0])
    rotation = np.full((*values.shape[:2], 3, 3), np.nan)
    if solved.any():
        for part, part_values in enumerate(values):
            rotation[part, solved] = Rotation.from_quat(part_values[solved, :4]).as_matrix()
    return Poses(rotation, np.ascontiguousarray(values[:, :, 4:]))


def empty_rows(frames: int, bodies: int = len(PARTS)) -> Array:
    """Return rows of NaN in the form that ``as_poses`` takes."""
    return np.full((frames, 7 * bodies), np.nan)


def body_name(frame: Any) -> str:
    """Return the name of the body, or the ground, that an OpenSim frame is fixed to."""
    return str(frame.findBaseFrame().getName())
