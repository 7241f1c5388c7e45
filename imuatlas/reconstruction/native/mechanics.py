"""The planar skeleton's equations, as CasADi expressions."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import casadi

from imuatlas.strides.planar_body import LEGS, PLACES, Place, PlanarBody, Point
from imuatlas.types import GRAVITY_M_S2

Symbol: TypeAlias = Any

_STIFFNESS_N_M = 1.5e4, 1e5  # Along the ground, and up.
_FRICTION = 1.0
_SLIP_SCALE, _HEIGHT_SCALE = 10.0, 200.0
_SLIP_SMOOTHING, _HEIGHT_SMOOTHING = 0.001, 0.01


@dataclass(frozen=True)
class Frame:
    """A segment's angle and its origin's position in the ground's axes, with two derivatives."""

    angle: Symbol
    angular_velocity: Symbol
    angular_acceleration: Symbol
    position: Symbol
    velocity: Symbol
    acceleration: Symbol

    def rotate(self, vector: Point | Symbol, sign: int = 1) -> Symbol:
        """Rotate a vector from the segment's axes to the ground's, or back with a sign of −1."""
        cos, sin = casadi.cos(self.angle), sign * casadi.sin(self.angle)
        return casadi.vertcat(cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1])

    def at(self, point_m: Point) -> "Frame":
        """Return the same frame with its origin moved to one of its points."""
        arm = self.rotate(point_m)
        return Frame(
            self.angle,
            self.angular_velocity,
            self.angular_acceleration,
            self.position + arm,
            self.velocity + self.angular_velocity * _perpendicular(arm),
            self.acceleration
            + self.angular_acceleration * _perpendicular(arm)
            - self.angular_velocity**2 * arm,
        )

    def through_joint(
        self, angle: Symbol, angular_velocity: Symbol, angular_acceleration: Symbol
    ) -> "Frame":
        """Return the frame of the next segment, which a joint at this origin rotates."""
        angles = (
            self.angle + angle,
            self.angular_velocity + angular_velocity,
            self.angular_acceleration + angular_acceleration,
        )
        return Frame(*angles, self.position, self.velocity, self.acceleration)

    def specific_force(self) -> Symbol:
        """Return what an accelerometer at the origin feels, in m/s² in the ground's axes."""
        return self.acceleration + casadi.DM([0, GRAVITY_M_S2])


def frames_of(body: PlanarBody, q: Symbol, v: Symbol, a: Symbol) -> dict[Place, Frame]:
    """Return each segment's frame, from the nine coordinates and their two derivatives."""
    frames = {PLACES[0]: Frame(q[2], v[2], a[2], q[:2], v[:2], a[:2])}
    for index, place in enumerate(PLACES[1:]):
        parent = PLACES[index]
        is_thigh = index % 3 == 0
        joint = (
            frames["pelvis"] if is_thigh else frames[parent].at((0, -body.link(parent).length_m))
        )
        frames[place] = joint.through_joint(q[3 + index], v[3 + index], a[3 + index])
    return frames


def imu_reading(frame: Frame, position_m: Point) -> Symbol:
    """Return ``acc_x``, ``acc_y`` and ``gyro_z`` of a sensor at a position on a segment."""
    return casadi.vertcat(
        frame.rotate(frame.at(position_m).specific_force(), -1), frame.angular_velocity
    )


def inverse_dynamics(
    body: PlanarBody, frames: dict[Place, Frame], contacts_m: Symbol, forces_bw: Symbol
) -> Symbol:
    """Return the generalised force on each coordinate, in body weights (times metres).

    ``contacts_m`` and ``forces_bw`` are (2, 4), for the heel and toe of each leg.
    """
    weight_n, hip = body.mass_kg * GRAVITY_M_S2, frames["pelvis"].position

    def inertial(place: Place) -> tuple[Symbol, Symbol]:
        """Return a force, and a moment about the hip."""
        segment, frame = body.link(place), frames[place]
        centre = frame.at(segment.centre_m)
        force = segment.mass_kg / weight_n * centre.specific_force()
        spin_moment = segment.inertia_kg_m2 / weight_n * frame.angular_acceleration
        return force, spin_moment + _cross(centre.position - hip, force)

    total_force, total_moment = inertial("pelvis")
    joints = []
    for leg in range(len(LEGS)):
        heel_and_toe = (2 * leg, 2 * leg + 1)
        force = -sum(forces_bw[:, i] for i in heel_and_toe)
        moment = -sum(_cross(contacts_m[:, i] - hip, forces_bw[:, i]) for i in heel_and_toe)
        from_ankle_up = []
        for place in reversed(PLACES[1 + 3 * leg : 4 + 3 * leg]):
            segment_force, segment_moment = inertial(place)
            force, moment = force + segment_force, moment + segment_moment
            from_ankle_up.append(moment - _cross(frames[place].position - hip, force))
        joints += reversed(from_ankle_up)
        total_force, total_moment = total_force + force, total_moment + moment
    return casadi.vertcat(total_force, total_moment, *joints)


def undeformed_contacts(body: PlanarBody, frames: dict[Place, Frame]) -> list[Frame]:
    """Return the frames of the lowest point of each foot's heel and toe, as if without load."""
    feet = frames["foot_r"], frames["foot_l"]
    rockers = list(zip(body.contacts_m(), body.rocker_radii_m(), strict=True))
    centres = [(foot.at((x, y + r)), r) for foot in feet for (x, y), r in rockers]
    return [replace(centre, position=centre.position - casadi.DM([0, r])) for centre, r in centres]


def contact(
    body: PlanarBody,
    rest: Frame,
    radius_m: float,
    force_bw: Symbol,
    loading: Symbol,
    softness: float,
) -> tuple[Symbol, Symbol]:
    """Return a contact point's position, and two residuals that are zero if it obeys the model.

    The point is tied to the foot by a spring, and meets hard ground with dry friction (Todorov
    2010). ``loading`` is the force's rate of change, and ``softness`` multiplies the published
    smoothing.
    """
    compliance = body.mass_kg * GRAVITY_M_S2 / casadi.DM(_STIFFNESS_N_M)
    point_m = rest.position + compliance * force_bw
    slip = rest.velocity[0] + radius_m * rest.angular_velocity + compliance[0] * loading[0]
    along, up = force_bw[0], force_bw[1]
    height = _HEIGHT_SCALE * point_m[1]
    ground = up + height - casadi.sqrt(up**2 + height**2 + softness * _HEIGHT_SMOOTHING)
    back, forth = (
        casadi.sqrt(
            (_FRICTION * up * (_SLIP_SCALE * slip + sign) - along) ** 2 + softness * _SLIP_SMOOTHING
        )
        for sign in (-1, 1)
    )
    return point_m, casadi.vertcat(ground, back - forth - 2 * along)


def _perpendicular(vector: Symbol) -> Symbol:
    return casadi.vertcat(-vector[1], vector[0])


def _cross(first: Symbol, second: Symbol) -> Symbol:
    return first[0] * second[1] - first[1] * second[0]
