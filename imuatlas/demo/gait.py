"""Treadmill walking from a few numbers per walker.

The standing foot rolls over heel, sole and toe without sliding on the belt. The knee follows a
textbook curve, the pelvis rides on the leading leg, the trailing heel rises as far as it must,
and splines carry each leg through its swing. Hemiparesis shortens stance on the affected side,
stiffens its knee, drops its foot, and makes the hip hike and swing the leg outward.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from imuatlas.body import skeleton
from imuatlas.body.motion import Poses
from imuatlas.types import SIDES, Array, Mask, Side, lateral_sign

RATE_HZ = 200.0
_NOMINAL_HEIGHT_M = 1.72  # Of a person with the unscaled skeleton's legs.
_LEAD_IN_S = 4.0
# From the ankle, on the unscaled skeleton: forward and up.
_HEEL_M, _TOE_M = np.array([-0.055, -0.072]), np.array([0.17, -0.072])
_CUSHION_M, _CUSHION_S = 0.009, 0.08
_TOE_OUT = np.radians(7)
# A leg's cycle runs from 0 at contact over 1 at toe-off to 2 at the next contact.
_FOOT_FLAT, _HEEL_FREE = 0.17, 0.45


@dataclass(frozen=True)
class Walker:
    """The size, speed and impairment of a generated person."""

    height_m: float
    mass_kg: float
    speed_m_s: float
    stride_s: float
    affected_side: Side | None = None
    severity: float = 0.0
    """From 0, unimpaired, to 1."""

    @property
    def scale(self) -> float:
        """The factor on the unscaled skeleton."""
        return self.height_m / _NOMINAL_HEIGHT_M

    def impairment(self, side: Side) -> float:
        """Return the severity for the affected leg, and 0 for the other."""
        return self.severity if side == self.affected_side else 0.0


@dataclass(frozen=True)
class GeneratedWalk:
    """A generated walk at 200 Hz, with its true events."""

    time_s: Array
    poses: Poses
    contacts_s: dict[Side, Array]
    toe_offs_s: dict[Side, Array]
    cycle: dict[Side, Array]
    """Per sample: 0 at contact, 1 at toe-off, 2 at the next contact."""
    pressure_m: dict[Side, Array]
    """(sample, 3): the centre of pressure under each foot."""


@dataclass(frozen=True)
class _Steps:
    """One leg's timing, sample by sample."""

    side: Side
    contacts_s: Array
    toe_offs_s: Array
    cycle: Array
    stride_phase: Array
    """The number of strides completed, rising linearly from contact to contact."""
    stride: np.ndarray
    """The index of the stride that each sample belongs to."""

    @property
    def standing(self) -> Mask:
        return self.cycle <= 1

    def at(self, cycle: float) -> Array:
        """Return when each stride passes a point of its swing."""
        return self.toe_offs_s[:-1] + (cycle - 1) * (self.contacts_s[1:] - self.toe_offs_s[:-1])


def walk(walker: Walker, duration_s: float, rng: np.random.Generator) -> GeneratedWalk:
    """Generate a treadmill walk with stride-to-stride variation drawn from ``rng``."""
    time_s = np.arange(-_LEAD_IN_S * RATE_HZ, (duration_s + _LEAD_IN_S) * RATE_HZ) / RATE_HZ
    steps = _timing(walker, time_s, rng)
    pelvis = _pelvis_rotation(walker, steps)
    pace = min(walker.speed_m_s / 1.2, 1.1)
    centre = np.zeros((len(time_s), 3))
    centre[:, 0] = 0.012 * pace * np.sin(4 * np.pi * (steps["right"].stride_phase + 0.05))
    centre[:, 2] = (0.045 - 0.025 * pace) * np.sin(2 * np.pi * (steps["right"].stride_phase - 0.06))
    legs = {side: _Leg(walker, steps[side], time_s, pelvis, centre, rng) for side in SIDES}

    # The leading leg, from contact until the other foot is well in the air, sets the height.
    leading = {side: steps[side].cycle < _HEEL_FREE for side in SIDES}
    known = leading["left"] | leading["right"]
    height_m = np.where(
        leading["left"], legs["left"].mid_hip_height_m(), legs["right"].mid_hip_height_m()
    )
    centre[:, 1] = _smooth(PchipInterpolator(time_s[known], height_m[known])(time_s), 0.02)

    hips = np.array(skeleton.FEMUR.joint_in_parent_m) * [1, 1, 0] * walker.scale
    rotations, positions = [pelvis.as_matrix()], [centre - pelvis.apply(hips)]
    for side in SIDES:
        for rotation, position in legs[side].segments(centre):
            rotations.append(rotation.as_matrix())
            positions.append(position)
    kept = (time_s >= 0) & (time_s < duration_s)
    return GeneratedWalk(
        time_s[kept],
        Poses(np.array(rotations)[:, kept], np.array(positions)[:, kept]),
        {side: steps[side].contacts_s for side in SIDES},
        {side: steps[side].toe_offs_s for side in SIDES},
        {side: steps[side].cycle[kept] for side in SIDES},
        {side: legs[side].pressure_m()[kept] for side in SIDES},
    )


def stand(walker: Walker, frames: int) -> Poses:
    """Return an upright pose with straight legs and flat feet."""
    hip = np.array(skeleton.FEMUR.joint_in_parent_m)
    pelvis = np.array([0, skeleton.THIGH_M + skeleton.SHANK_M - _HEEL_M[1] - hip[1], 0])
    origins = [pelvis]
    for side in SIDES:
        mirror = np.array([1, 1, lateral_sign(side)])
        thigh = pelvis + hip * mirror
        shank = thigh - [0, skeleton.THIGH_M, 0]
        foot = shank - [0, skeleton.SHANK_M, 0] + skeleton.CALCANEUS.joint_in_parent_m * mirror
        origins += [thigh, shank, foot]
    position_m = np.repeat(walker.scale * np.array(origins)[:, None], frames, axis=1)
    return Poses(np.tile(np.eye(3), (len(origins), frames, 1, 1)), position_m)


def _timing(walker: Walker, time_s: Array, rng: np.random.Generator) -> dict[Side, _Steps]:
    count = int(np.ptp(time_s) / walker.stride_s * 1.2) + 6
    variation = 0.015 + 0.025 * walker.severity
    strides_s = walker.stride_s * (1 + variation * rng.standard_normal(count))
    starts_s = time_s[0] - (2 + rng.random()) * walker.stride_s + np.cumsum(strides_s)
    asymmetry = 0.04 * (walker.impairment("left") - walker.impairment("right"))
    steps = {}
    for side in SIDES:
        contacts_s = starts_s + (0 if side == "right" else (0.5 + asymmetry) * walker.stride_s)
        contacts_s = contacts_s + 0.006 * rng.standard_normal(count)
        stance_share = (
            0.72 - 0.08 * walker.speed_m_s + 0.04 * walker.severity - 0.08 * walker.impairment(side)
        )
        toe_offs_s = contacts_s + walker.stride_s * (
            stance_share + 0.005 * rng.standard_normal(count)
        )
        events_s = np.column_stack([contacts_s, toe_offs_s]).ravel()
        phase_count = np.interp(time_s, events_s, np.arange(len(events_s)))
        stride_phase = np.interp(time_s, contacts_s, np.arange(count))
        steps[side] = _Steps(
            side, contacts_s, toe_offs_s, phase_count % 2, stride_phase, stride_phase.astype(int)
        )
    return steps


def _pelvis_rotation(walker: Walker, steps: dict[Side, _Steps]) -> Rotation:
    angle = 2 * np.pi * steps["right"].stride_phase
    tilt = np.radians(-1 - (1 + 2 * walker.severity) * np.sin(2 * angle))
    obliquity = np.radians(-2.5 * min(walker.speed_m_s, 1.2) * np.sin(angle + 0.6))
    for side in SIDES:
        hike = np.radians(7) * walker.impairment(side) * _swing_bump(steps[side].cycle)
        obliquity -= lateral_sign(side) * hike
    axial_rotation = np.radians(4.5) * np.cos(angle)
    return Rotation.from_euler("ZXY", np.column_stack([tilt, obliquity, axial_rotation]))


def _swing_bump(cycle: Array) -> Array:
    return np.asarray(np.sin(np.pi * np.clip(cycle - 1, 0, 1)) ** 2)


def _smooth(values: Array, sigma_s: float) -> Array:
    return np.asarray(gaussian_filter1d(values, sigma_s * RATE_HZ, axis=0, mode="nearest"))


class _Leg:
    """One leg's motion. ``centre`` is the path of the point midway between the hips."""

    def __init__(
        self,
        walker: Walker,
        steps: _Steps,
        time_s: Array,
        pelvis: Rotation,
        centre: Array,
        rng: np.random.Generator,
    ) -> None:
        self.steps, self.time_s, self.centre = steps, time_s, centre
        self.impairment, self.sign = walker.impairment(steps.side), lateral_sign(steps.side)
        self.scale = scale = walker.scale
        self.thigh_m, self.shank_m = scale * skeleton.THIGH_M, scale * skeleton.SHANK_M
        self.to_hip = pelvis.apply([0, 0, self.sign * scale * skeleton.FEMUR.joint_in_parent_m[2]])
        self.heading = Rotation.from_rotvec([0, -self.sign * _TOE_OUT * (1 + self.impairment), 0])

        def per_stride(spread: float) -> Array:
            return np.asarray(spread * rng.standard_normal(len(steps.contacts_s))[steps.stride])

        pace = min(walker.speed_m_s / 1.2, 1.1)
        loading, swing = (
            (8 + 10 * pace) * (1 - 0.5 * self.impairment),
            52 + 10 * pace - 24 * self.impairment,
        )
        knee_deg = {
            0: 5,
            0.24: loading,
            0.62: 7,
            0.8: 13,
            1: 0.6 * swing,
            1.3: swing,
            1.9: 5,
            2: 5,
        }
        curve = CubicSpline(list(knee_deg), list(knee_deg.values()), bc_type="periodic")
        self.knee = np.radians(_smooth(curve(steps.cycle) * (1 + per_stride(0.035)), 0.012))
        self.length_m = np.sqrt(
            self.thigh_m**2 + self.shank_m**2 + 2 * self.thigh_m * self.shank_m * np.cos(self.knee)
        )

        # Where the ankle would be with the foot flat: fixed on the belt, which moves backward.
        travel_m = walker.speed_m_s * (steps.toe_offs_s - steps.contacts_s)[steps.stride]
        self.flat_m = np.zeros((len(time_s), 3))
        self.flat_m[:, 0] = 0.385 * travel_m + per_stride(0.006)
        self.flat_m[:, 0] -= walker.speed_m_s * (time_s - steps.contacts_s[steps.stride])
        # Sole and heel pad give way under the landing, which is what an accelerometer feels of it.
        landed = np.minimum((time_s - steps.contacts_s[steps.stride]) / _CUSHION_S, 1)
        self.flat_m[:, 1] = -scale * _HEEL_M[1] + _CUSHION_M * (1 - np.sin(np.pi / 2 * landed))
        self.flat_m[:, 2] = self.sign * (0.07 + 0.03 * walker.severity) + per_stride(0.006)
        landing = np.radians((8 + 11 * pace) * (1 - 0.8 * self.impairment) + per_stride(1.0))
        self.rocker = (
            landing * np.cos(np.pi / 2 * np.minimum(steps.cycle / _FOOT_FLAT, 1) ** 0.8) ** 2
        )

    def mid_hip_height_m(self) -> Array:
        """Return the height at which this leg holds the mid-hip point while its heel is down."""
        reach = self.centre + self.to_hip - self._ankle_m(self.rocker)
        rise_m = np.sqrt(np.maximum(self.length_m**2 - reach[:, 0] ** 2 - reach[:, 2] ** 2, 0))
        return np.asarray(self._ankle_m(self.rocker)[:, 1] + rise_m - self.to_hip[:, 1])

    def pressure_m(self) -> Array:
        """Return the centre of pressure as (sample, 3), moving from heel to toe in stance."""
        along = np.interp(self.steps.cycle, [0, 0.3, 0.8, 1], [_HEEL_M[0], 0.04, 0.14, _TOE_M[0]])
        on_sole = np.column_stack([along, np.full_like(along, _HEEL_M[1]), np.zeros_like(along)])
        return np.asarray(self.flat_m + self.heading.apply(self.scale * on_sole))

    def segments(self, centre: Array) -> list[tuple[Rotation, Array]]:
        """Return the rotation and origin of thigh, shank and foot."""
        hip_m, standing = centre + self.to_hip, self.steps.standing
        pitch = np.where(self.steps.cycle < _HEEL_FREE, self.rocker, self._heel_rise(hip_m))
        pitch = np.where(standing, _smooth(self._through_swing(pitch, {}), 0.012), 0)
        reach = self._ankle_m(pitch) - hip_m
        lean = np.arctan2(reach[:, 0], -reach[:, 1])
        # How far the shank lies behind the line from hip to ankle.
        behind = np.arcsin(self.thigh_m * np.sin(self.knee) / self.length_m)

        landing = np.interp(self.steps.contacts_s[1:] + 1 / RATE_HZ, self.time_s, lean)
        lean = self._through_swing(lean, {1.53: 0.0 * landing})
        lifted = np.full_like(landing, np.radians(4 - 9 * self.impairment))
        ankle = self._through_swing(pitch - lean + behind, {1.45: lifted, 1.75: lifted})
        pitch = ankle + lean - behind
        outward = self._through_swing(reach[:, 2], {})
        outward += self.sign * 0.05 * self.impairment * _swing_bump(self.steps.cycle)
        span_m = self._through_swing(np.linalg.norm(reach, axis=1) - self.length_m, {}, flat=True)
        span_m = np.sqrt((self.length_m + span_m) ** 2 - outward**2)
        ankle_m = hip_m + np.column_stack([span_m * np.sin(lean), -span_m * np.cos(lean), outward])
        ankle_m[:, 1] += self._clearance_m(ankle_m, pitch)

        def turned(flexion: Array) -> Rotation:
            tilt = np.column_stack([-np.arcsin(outward / self.length_m), flexion])
            return Rotation.from_euler("XZ", tilt) * Rotation.from_rotvec(
                self.heading.as_rotvec() / 3
            )

        shank, thigh = turned(lean - behind), turned(lean - behind + self.knee)
        foot = self.heading * Rotation.from_euler("z", pitch[:, None])
        knee_m = ankle_m + shank.apply([0, self.shank_m, 0])
        heel = self.scale * np.array(skeleton.CALCANEUS.joint_in_parent_m) * [1, 1, self.sign]
        return [
            (thigh, knee_m + thigh.apply([0, self.thigh_m, 0])),
            (shank, knee_m),
            (foot, ankle_m + foot.apply(heel)),
        ]

    def _ankle_m(self, pitch: Array) -> Array:
        """Return the ankle of a foot that pivots on its heel (toes up) or toe (heel up)."""
        forward, up = (self.scale * np.where(pitch[:, None] > 0, _HEEL_M, _TOE_M)).T
        cos, sin = np.cos(pitch), np.sin(pitch)
        moved = [forward * (1 - cos) + up * sin, up * (1 - cos) - forward * sin, 0 * pitch]
        return np.asarray(self.flat_m + self.heading.apply(np.column_stack(moved)))

    def _heel_rise(self, hip_m: Array) -> Array:
        """Find by bisection the pitch at which the leg just reaches the hip."""
        low, high = np.full(len(hip_m), -1.3), np.zeros(len(hip_m))
        for _ in range(24):
            middle = (low + high) / 2
            too_far = np.linalg.norm(hip_m - self._ankle_m(middle), axis=1) > self.length_m
            low, high = np.where(too_far, low, middle), np.where(too_far, middle, high)
        return high

    def _through_swing(
        self, values: Array, via: dict[float, Array], *, flat: bool = False
    ) -> Array:
        """Keep the values of stance, and join them through per-stride values at points of swing."""
        standing = self.steps.standing
        time_s = np.concatenate([self.time_s[standing], *(self.steps.at(cycle) for cycle in via)])
        known = np.concatenate([values[standing], *via.values()])
        first_s, last_s = self.time_s[standing][[0, -1]]
        order = [i for i in np.argsort(time_s) if first_s <= time_s[i] <= last_s]
        spline = (PchipInterpolator if flat else CubicSpline)(time_s[order], known[order])
        return np.asarray(spline(np.clip(self.time_s, first_s, last_s)))

    def _clearance_m(self, ankle_m: Array, pitch: Array) -> Array:
        """Return the lift that keeps a swinging foot above the belt."""
        points = self.scale * np.array([_HEEL_M, _TOE_M])
        lowest = ankle_m[:, 1] + (points @ [np.sin(pitch), np.cos(pitch)]).min(axis=0)
        bump = _swing_bump(self.steps.cycle)
        return 1.3 * _smooth(np.maximum(0.012 * bump - lowest, 0), 0.025) * np.minimum(6 * bump, 1)
