"""The moving body as the analyses see it: the poses of its rigid parts at 100 Hz."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from imuatlas.series import bridge_gaps, lowpass, remaining_cutoff_hz
from imuatlas.types import LEG_PARTS, SIDES, Array, Gait, Mask, Side, lateral_sign

RATE_HZ = 100.0
CUTOFF_HZ = 6.0
"""The low-pass cut-off for walking (Uhlenberg et al. 2023)."""
GAIT_CUTOFF_HZ: dict[Gait, float] = {"walking": CUTOFF_HZ, "running": 10.0}
"""The cut-off of a recording for which the user sets none."""

PELVIS = 0
PARTS = ("pelvis", *(f"{side} {segment}" for side in SIDES for segment in LEG_PARTS))
UPPER_PARTS = ("trunk", *(f"{side} forearm" for side in SIDES))
"""A recording may lack them. The trunk's origin is between the hips, and a forearm's the wrist."""
ALL_PARTS = PARTS + UPPER_PARTS

# From the hip's centre to the ankle's, as benchmarks/body_height.py fits it. The textbook's 0.491
# (Drillis and Contini 1966) is between landmarks on the skin.
LEG_SHARE_OF_HEIGHT = 0.465
_NEWTON_SCHULZ_STEPS = 5


def part_index(side: Side, part: str) -> int:
    """Return a rigid part's index in ``ALL_PARTS``. An unpaired one has one for both sides."""
    return ALL_PARTS.index(part if part in ALL_PARTS else f"{side} {part}")


@dataclass(frozen=True)
class Poses:
    """Some parts, by default ``PARTS``, in a ground frame whose y is up. NaN where unsolved."""

    rotation: Array
    """(part, frame, 3, 3), from the part's axes to the ground's."""
    position_m: Array
    """(part, frame, 3)"""

    @property
    def solved(self) -> Mask:
        """(frame,): whether every part has a pose."""
        return np.asarray(np.isfinite(self.position_m).all(axis=(0, 2)))

    def has(self, part: int) -> bool:
        """Return whether a part has a pose in every frame."""
        return part < len(self.position_m) and bool(np.isfinite(self.position_m[part]).all())

    def to_ground(self, part: int, point_m: Array) -> Array:
        """Return the path of a point that is fixed in a part, as (frame, 3)."""
        return np.asarray(self.position_m[part] + self.rotation[part] @ point_m)

    def to_parts(self, path_m: Array) -> Array:
        """Return a (frame, 3) path in the axes of each part, as (part, frame, 3)."""
        return np.asarray(np.einsum("ptji,ptj->pti", self.rotation, path_m - self.position_m))


@dataclass(frozen=True)
class LegGeometry:
    """The lengths of one leg's segments, and the ankle's position in the foot's axes."""

    thigh_m: float
    shank_m: float
    foot_m: float
    ankle_in_foot_m: tuple[float, float, float]

    def foot_point(self, forward: float, up: float) -> Array:
        """Return a point of the foot, given from the ankle in foot lengths."""
        return np.asarray(self.ankle_in_foot_m + self.foot_m * np.array([forward, up, 0.0]))

    @property
    def heel_m(self) -> Array:
        """The point of the sole under the heel, in the foot's axes."""
        return self.foot_point(-0.2, -0.26)

    @property
    def toe_m(self) -> Array:
        """The point of the sole under the toes, in the foot's axes."""
        return self.foot_point(0.6, -0.26)


@dataclass(frozen=True)
class BodyMotion:
    """The poses of the pelvis and both legs over time, and the size of the legs."""

    time_s: Array
    poses: Poses
    legs: dict[Side, LegGeometry]
    gait: Gait = "walking"
    cutoff_hz: float = CUTOFF_HZ
    """The cut-off of the low-pass filter that the markers or the poses have been through."""
    upper: Poses | None = None
    """Of ``UPPER_PARTS``. One that the recording lacks is NaN throughout."""

    @property
    def whole_body(self) -> Poses:
        """The poses of ``ALL_PARTS``, or of ``PARTS`` if there is no upper body."""
        if self.upper is None:
            return self.poses
        pairs = zip(vars(self.poses).values(), vars(self.upper).values(), strict=True)
        return Poses(*map(np.concatenate, pairs))

    def smoothed_to(self, cutoff_hz: float) -> "BodyMotion":
        """Return the motion as if filtered at a lower cut-off; itself if its own is no higher."""
        if self.cutoff_hz <= cutoff_hz:
            return self
        remaining_hz = remaining_cutoff_hz(self.cutoff_hz, cutoff_hz)
        poses = smooth_poses(self.time_s, self.poses, self.time_s, remaining_hz)
        return replace(self, poses=poses, cutoff_hz=cutoff_hz)

    @property
    def height_m(self) -> float:
        """The person's height, estimated from the leg length."""
        return self.leg_m / LEG_SHARE_OF_HEIGHT

    @property
    def leg_m(self) -> float:
        """The length of thigh and shank together, as the mean of both legs."""
        return float(np.mean([leg.thigh_m + leg.shank_m for leg in self.legs.values()]))

    def foot_path(self, side: Side, point_m: Array) -> Array:
        """Return the (frame, 3) path over the ground of a point in a foot's axes."""
        return self.poses.to_ground(part_index(side, "foot"), point_m)

    def heading(self) -> Array:
        """Return the horizontal direction in which the pelvis faces, as (frame, 3)."""
        # Averaging over about a stride removes the pelvis's own swivel but follows turns.
        forward = lowpass(self.poses.rotation[PELVIS, :, :, 0] * [1, 0, 1], RATE_HZ, 0.6)
        return np.asarray(
            forward / np.maximum(np.linalg.norm(forward, axis=1, keepdims=True), 1e-9)
        )

    def ahead_of_pelvis(self, path_m: Array) -> Array:
        """Return how far a (frame, 3) path lies ahead of the pelvis, in metres per frame."""
        return np.asarray(np.sum((path_m - self.poses.position_m[PELVIS]) * self.heading(), axis=1))


def analysis_clock(time_s: Array) -> Array:
    """Return the times at 100 Hz that lie within a recording, starting with its first frame."""
    return np.asarray(
        time_s[0] + np.arange(int((time_s[-1] - time_s[0]) * RATE_HZ + 1e-6) + 1) / RATE_HZ
    )


def bridge_poses(time_s: Array, poses: Poses) -> Poses:
    """Interpolate across unsolved frames so that filters can run. Unsolved ends are held."""
    solved = poses.solved
    if solved.all():
        return poses
    inside_s = time_s.clip(*time_s[solved][[0, -1]])
    rotation = [
        scipy.spatial.transform.Slerp(
            time_s[solved], scipy.spatial.transform.Rotation.from_matrix(part[solved])
        )(inside_s).as_matrix()
        for part in poses.rotation
    ]
    return Poses(np.stack(rotation), np.stack([bridge_gaps(part) for part in poses.position_m]))


def smooth_poses(time_s: Array, poses: Poses, new_time_s: Array, cutoff_hz: float) -> Poses:
    """Low-pass filter and resample.

    Poses, unlike joint angles, do not jump when an angle wraps or flips to an equivalent set.
    """

    def smooth(values: Array) -> Array:
        filtered = lowpass(values, 1 / (time_s[1] - time_s[0]), cutoff_hz)
        return np.asarray(scipy.interpolate.CubicSpline(time_s, filtered)(new_time_s))

    rotation = np.stack([_orthonormalised(smooth(part)) for part in poses.rotation])
    return Poses(rotation, np.stack([smooth(part) for part in poses.position_m]))


def _orthonormalised(matrices: Array) -> Array:
    """Return the nearest rotation to each of (frame, 3, 3) filtered ones."""
    rotations = matrices
    for _ in range(_NEWTON_SCHULZ_STEPS):
        rotations = rotations @ (1.5 * np.eye(3) - 0.5 * rotations.swapaxes(1, 2) @ rotations)
    # The iteration is several times as fast as the SVD, but converges only from near a rotation.
    is_far = ~(np.abs(matrices.swapaxes(1, 2) @ matrices - np.eye(3)).max(axis=(1, 2)) < 0.1)
    left, _, right = np.linalg.svd(matrices[is_far])
    rotations[is_far] = left @ right
    return rotations


def joint_angles(poses: Poses, side: Side) -> Array:
    """Return (frame, joint, plane) in radians, in Gait2354's convention whatever the model's.

    Hip flexion, knee extension, dorsiflexion, adduction and internal rotation are positive.
    """
    chain = poses.rotation[[PELVIS, *(part_index(side, segment) for segment in LEG_PARTS)]]
    relative = np.einsum("jtki,jtkl->tjil", chain[:-1], chain[1:])
    flexion = np.arctan2(-relative[..., 0, 1], relative[..., 1, 1])
    adduction = np.arcsin(relative[..., 2, 1].clip(-1, 1))
    rotation = np.arctan2(-relative[..., 2, 0], relative[..., 2, 2])
    return np.stack([flexion, lateral_sign(side) * adduction, lateral_sign(side) * rotation], 2)


def sagittal_angles(poses: Poses, side: Side) -> dict[str, Array]:
    """Return the hip, knee and ankle angle, each as (frame,) in radians."""
    return dict(zip(("hip", "knee", "ankle"), joint_angles(poses, side)[:, :, 0].T, strict=True))


def rotation_about(axis: int, angle_rad: float | Array) -> Array:
    """Return the (…, 3, 3) rotations by (…) angles about the x, y or z axis: 0, 1 or 2."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    rotation = np.tile(np.eye(3), (*np.shape(angle_rad), 1, 1))
    rotation[..., first, first] = rotation[..., second, second] = np.cos(angle_rad)
    rotation[..., second, first] = np.sin(angle_rad)
    rotation[..., first, second] = -np.sin(angle_rad)
    return rotation
