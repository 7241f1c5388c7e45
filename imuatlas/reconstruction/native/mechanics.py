"""The planar skeleton's equations, as CasADi expressions."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import casadi

from imuatlas.strides.planar_body import LEGS, PLACES, Place, PlanarBody, Point
from imuatlas.types import GRAVITY_M_S2

Symbol: TypeAlias = Any

_STIFFNESS_N_M, _DAMPING_N_S_M = 1e5, 100.0
_FRICTION = 1.0
_SLIP_SCALE, _HEIGHT_SCALE = 10.0, 200.0
_SLIP_SMOOTHING, _HEIGHT_SMOOTHING = 0.001, 0.01


@dataclass(frozen=True)
class Frame:
    """A segment's angle and its origin's place in the ground, each with two derivatives."""

    angle: Symbol
    spin: Symbol
    spin_rate: Symbol
    position: Symbol
    velocity: Symbol
    acceleration: Symbol

    def turned(self, vector: Point | Symbol, sign: int = 1) -> Symbol:
        """Go from its axes to the ground's, or back with a sign of −1."""
        cos, sin = casadi.cos(self.angle), sign * casadi.sin(self.angle)
        return casadi.vertcat(cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1])

    def at(self, point_m: Point) -> "Frame":
        """Return the same frame with its origin moved to one of its points."""
        arm = self.turned(point_m)
        return Frame(
            self.angle,
            self.spin,
            self.spin_rate,
            self.position + arm,
            self.velocity + self.spin * _square_to(arm),
            self.acceleration + self.spin_rate * _square_to(arm) - self.spin**2 * arm,
        )

    def bent(self, angle: Symbol, spin: Symbol, spin_rate: Symbol) -> "Frame":
        angles = self.angle + angle, self.spin + spin, self.spin_rate + spin_rate
        return Frame(*angles, self.position, self.velocity, self.acceleration)

    def specific_force(self) -> Symbol:
        """In the ground's axes."""
        return self.acceleration + casadi.DM([0, GRAVITY_M_S2])


def frames_of(body: PlanarBody, q: Symbol, v: Symbol, a: Symbol) -> dict[Place, Frame]:
    """Take the nine coordinates with their two derivatives."""
    frames = {PLACES[0]: Frame(q[2], v[2], a[2], q[:2], v[:2], a[:2])}
    for index, place in enumerate(PLACES[1:]):
        above = PLACES[index]
        is_thigh = index % 3 == 0
        joint = frames["pelvis"] if is_thigh else frames[above].at((0, -body.link(above).length_m))
        frames[place] = joint.bent(q[3 + index], v[3 + index], a[3 + index])
    return frames


def imu_reading(frame: Frame, position_m: Point) -> Symbol:
    return casadi.vertcat(frame.turned(frame.at(position_m).specific_force(), -1), frame.spin)


def needed_loads(
    body: PlanarBody, frames: dict[Place, Frame], contacts_m: Symbol, forces_bw: Symbol
) -> Symbol:
    """Return the load on each coordinate that the motion needs, in body weights (times metres).

    Contacts and forces are (2, heel and toe of each leg).
    """
    weight_n, hip = body.mass_kg * GRAVITY_M_S2, frames["pelvis"].position

    def inertial(place: Place) -> tuple[Symbol, Symbol]:
        """Return a force, and a moment about the hip."""
        link, frame = body.link(place), frames[place]
        centre = frame.at(link.centre_m)
        force = link.mass_kg / weight_n * centre.specific_force()
        turning = link.inertia_kg_m2 / weight_n * frame.spin_rate
        return force, turning + _cross(centre.position - hip, force)

    total_force, total_moment = inertial("pelvis")
    joints = []
    for leg in range(len(LEGS)):
        own = (2 * leg, 2 * leg + 1)
        force = -sum(forces_bw[:, i] for i in own)
        moment = -sum(_cross(contacts_m[:, i] - hip, forces_bw[:, i]) for i in own)
        upward = []
        for place in reversed(PLACES[1 + 3 * leg : 4 + 3 * leg]):
            more_force, more_moment = inertial(place)
            force, moment = force + more_force, moment + more_moment
            upward.append(moment - _cross(frames[place].position - hip, force))
        joints += reversed(upward)
        total_force, total_moment = total_force + force, total_moment + moment
    return casadi.vertcat(total_force, total_moment, *joints)


def resting_contacts(body: PlanarBody, frames: dict[Place, Frame]) -> list[Frame]:
    feet = frames["foot_r"], frames["foot_l"]
    return [foot.at(point_m) for foot in feet for point_m in body.contacts_m()]


def contact_residuals(
    body: PlanarBody,
    rest: Frame,
    point_m: Symbol,
    velocity: Symbol,
    force_bw: Symbol,
    softness: float,
) -> Symbol:
    """A point on a damped spring meets hard ground with dry friction (Todorov 2010).

    ``softness`` multiplies the published smoothing.
    """
    stretch_m = point_m - rest.position
    stretching = velocity - rest.velocity - rest.spin * _square_to(stretch_m)
    spring_n = _STIFFNESS_N_M * stretch_m + _DAMPING_N_S_M * stretching
    along, up = force_bw[0], force_bw[1]
    height = _HEIGHT_SCALE * point_m[1]
    ground = up + height - casadi.sqrt(up**2 + height**2 + softness * _HEIGHT_SMOOTHING)
    back, forth = (
        casadi.sqrt(
            (_FRICTION * up * (_SLIP_SCALE * velocity[0] + sign) - along) ** 2
            + softness * _SLIP_SMOOTHING
        )
        for sign in (-1, 1)
    )
    spring = spring_n / (body.mass_kg * GRAVITY_M_S2) - force_bw
    return casadi.vertcat(spring, ground, back - forth - 2 * along)


def _square_to(vector: Symbol) -> Symbol:
    return casadi.vertcat(-vector[1], vector[0])


def _cross(first: Symbol, second: Symbol) -> Symbol:
    return first[0] * second[1] - first[1] * second[0]
