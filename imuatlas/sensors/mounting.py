"""Where a grid's sensors sit on one person, and which way they face."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import scipy

from imuatlas.body import skeleton
from imuatlas.body.motion import PELVIS, BodyMotion, LegGeometry, part_index
from imuatlas.sensors.grid import GridSpec, SingleSensor
from imuatlas.sensors.outlines import SHOE_RINGS, belt_outline, shoe_outline
from imuatlas.types import SIDES, Array, Indices, Segment, Side, lateral_sign

RING_SPAN: dict[Segment, tuple[float, float]] = {"thigh": (0.20, 0.85), "shank": (0.15, 0.85)}
"""How far down the segment its first and last ring lie."""

# For a person of 1.75 m and 72 kg.
_GIRTHS_M: dict[Segment, tuple[float, float]] = {"thigh": (0.56, 0.39), "shank": (0.37, 0.23)}
_BELT_GIRTH_M = 0.90
_REFERENCE_KG_PER_M = 72 / 1.75
_BELT_ABOVE_HIPS = 0.05  # Of the person's height.
_EU_SIZE_M, _TOE_ROOM_M = 0.02 / 3, 0.015


@dataclass(frozen=True)
class BodyDimensions:
    """The size of a person."""

    legs: dict[Side, LegGeometry]
    height_m: float
    mass_kg: float
    mid_hip_m: tuple[float, float, float]
    """In the pelvis's axes."""

    @classmethod
    def of(cls, motion: BodyMotion, *, height_m: float, mass_kg: float) -> Self:
        """Return the dimensions of a fitted body whose height and mass are known."""
        hips_m = motion.poses.position_m[[part_index(side, "thigh") for side in SIDES]]
        x, y, z = np.median(motion.poses.to_parts(hips_m.mean(axis=0))[PELVIS], axis=0).tolist()
        return cls(motion.legs, height_m, mass_kg, (x, y, z))

    @property
    def girth_factor(self) -> float:
        """The factor on the reference girths.

        Bodies of one density and shape have girths in proportion to √(mass / height).
        """
        return float(np.sqrt(self.mass_kg / self.height_m / _REFERENCE_KG_PER_M))

    @property
    def stoutness(self) -> float:
        """Another name for ``girth_factor``."""
        return self.girth_factor

    def length_m(self, side: Side, segment: Segment) -> float:
        """Return the length of the thigh, or for any other segment that of the shank."""
        return self.legs[side].thigh_m if segment == "thigh" else self.legs[side].shank_m

    def origin_m(self, side: Side, segment: Segment) -> Array:
        """Return the point that a segment's sensors are measured from, in its axes."""
        origins = {"foot": self.legs[side].ankle_in_foot_m, "pelvis": self.mid_hip_m}
        return np.array(origins.get(segment, (0.0, 0.0, 0.0)))

    def girths_m(self, spec: GridSpec, segment: Segment) -> Array:
        """Return the girths of a thigh or shank at its top and bottom ring, as (2,)."""
        return np.array(
            spec.limb(segment).girths_m or self.girth_factor * np.array(_GIRTHS_M[segment])
        )

    def belt_m(self, spec: GridSpec) -> tuple[float, float]:
        """Return the pelvis ring's girth and its height above the hips."""
        girth_m = spec.pelvis.girth_m or self.girth_factor * _BELT_GIRTH_M
        return girth_m, _BELT_ABOVE_HIPS * self.height_m

    def shoe_scale_m(self, spec: GridSpec, side: Side) -> Array:
        """Return the metres per foot length forward, up and sideways."""
        foot_m, size = self.legs[side].foot_m, spec.shoe.size_eu
        fitted_m = size * _EU_SIZE_M - _TOE_ROOM_M if size else foot_m
        return np.array([fitted_m, foot_m, fitted_m])


_ANKLE_M = (-skeleton.CALCANEUS.joint_in_parent_m[0], -skeleton.CALCANEUS.joint_in_parent_m[1], 0.0)
STANDARD_DIMENSIONS = BodyDimensions(
    dict.fromkeys(
        SIDES, LegGeometry(skeleton.THIGH_M, skeleton.SHANK_M, skeleton.FOOT_M, _ANKLE_M)
    ),
    height_m=1.72,
    mass_kg=70,
    mid_hip_m=(*skeleton.FEMUR.joint_in_parent_m[:2], 0.0),
)
"""The dimensions of the unscaled skeleton."""


@dataclass(frozen=True)
class Mounts:
    """How some sensors of one segment are fixed to it, in the segment's axes."""

    offsets_m: Array
    """(sensor, 3)"""
    rotations: Array
    """(sensor, 3, 3), from the sensor's axes to the segment's."""
    pivots_m: Array
    """(sensor, 3): a point of the upright axis round which a sensor moves when it is turned."""
    softness: Array
    """(sensor,): how much the tissue under a sensor gives, with 1 for the upper thigh."""

    def take(self, rows: Indices) -> "Mounts":
        """Return the mounts of some of the sensors."""
        return Mounts(*(getattr(self, field.name)[rows] for field in fields(self)))


def mount(spec: GridSpec, side: Side, segment: Segment, dimensions: BodyDimensions) -> Mounts:
    """Place a segment's sensors in the grid's order. Rings run front, lateral, back, medial."""
    place_rings = {"foot": _shoe, "pelvis": _belt}.get(segment, _limb)
    parts = [place_rings(spec, side, segment, dimensions), *map(_single, spec.singles(segment))]
    offsets_m, rotations = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    softness = _softness(offsets_m, segment, dimensions.length_m(side, segment))
    # These are the right leg's. On the left, reversing the sensor's z keeps its axes right-handed.
    mirror = np.array([1, 1, lateral_sign(side)])
    offsets_m = offsets_m * mirror + dimensions.origin_m(side, segment)
    on_axis_m = np.broadcast_to(dimensions.origin_m(side, segment), offsets_m.shape)
    pivots_m = offsets_m if segment == "foot" else on_axis_m
    return Mounts(offsets_m, rotations * np.outer(mirror, mirror), pivots_m, softness)


def ring_shares(spec: GridSpec, segment: Segment) -> Array:
    """Return how far down a thigh or shank each ring lies. A lone ring takes the middle."""
    count, span = spec.limb(segment).rings, RING_SPAN[segment]
    return np.linspace(*span, count) if count != 1 else np.array([np.mean(span)])


def _limb(
    spec: GridSpec, side: Side, segment: Segment, dimensions: BodyDimensions
) -> tuple[Array, Array]:
    limb = spec.limb(segment)
    share = np.repeat(ring_shares(spec, segment), limb.positions)
    girth_m = np.interp(share, RING_SPAN[segment], dimensions.girths_m(spec, segment))
    angle = np.tile(np.arange(limb.positions) * 2 * np.pi / limb.positions, limb.rings)
    outward = np.column_stack([np.cos(angle), np.sin(angle)])
    points_m = outward * (girth_m / (2 * np.pi))[:, None]
    return np.insert(points_m, 1, -share * dimensions.length_m(side, segment), axis=1), _facing(
        outward
    )


def _shoe(
    spec: GridSpec, side: Side, segment: Segment, dimensions: BodyDimensions
) -> tuple[Array, Array]:
    offsets, rotations = [], []
    for ring, count in zip(SHOE_RINGS, spec.shoe.positions, strict=True):
        points, normals = shoe_outline(ring, count)
        offsets.append(np.insert(points, 1, ring.up, axis=1))
        rotations.append(_facing(normals, np.radians(ring.tilt_deg)))
    return dimensions.shoe_scale_m(spec, side) * np.concatenate(offsets), np.concatenate(rotations)


def _belt(
    spec: GridSpec, side: Side, segment: Segment, dimensions: BodyDimensions
) -> tuple[Array, Array]:
    girth_m, up_m = dimensions.belt_m(spec)
    points, normals = belt_outline(spec.pelvis.positions)
    return np.insert(girth_m * points, 1, up_m, axis=1), _facing(normals)


def _single(sensor: SingleSensor) -> tuple[Array, Array]:
    rotation = scipy.spatial.transform.Rotation.from_euler(
        "xyz", [sensor.rotation_deg], degrees=True
    ).as_matrix()
    return np.array([[sensor.forward_m, sensor.up_m, sensor.lateral_m]]), rotation


def _facing(normals: Array, tilt: float = 0.0) -> Array:
    """Return the rotations of sensors whose x is a (forward, lateral) normal and whose y is up."""
    outward, up = np.insert(normals, 1, 0.0, axis=1), np.array([0.0, 1.0, 0.0])
    x, y = np.cos(tilt) * outward - np.sin(tilt) * up, np.cos(tilt) * up + np.sin(tilt) * outward
    return np.stack([x, y, np.cross(x, y)], axis=2)


def _softness(offsets_m: Array, segment: Segment, length_m: float) -> Array:
    """Return each sensor's relative soft tissue compliance.

    The values are assumed, not measured: bone and shoe are firm; thigh, calf and belly are soft.
    """
    forward, up, lateral = offsets_m.T
    angle, share = np.arctan2(lateral, forward), np.clip(-up / length_m, 0, 1)
    if segment == "thigh":
        return np.asarray(np.interp(share, RING_SPAN["thigh"], (1.0, 0.6)))
    if segment == "shank":  # The shin's bare face looks forward and medially.
        muscle = (1 - np.cos(angle + np.pi / 4)) / 2
        return np.asarray(0.25 + 0.55 * muscle * np.interp(share, (0.35, 0.85), (1.0, 0.15)))
    return np.asarray(0.7 + 0.3 * np.cos(angle) if segment == "pelvis" else np.full_like(up, 0.2))
