"""Find the segment and the landmark of each marker in a sample of walking.

Lengths are in pelvis heights. The typical positions and their spread were read from the named
markers of public recordings; docs/results.md tests them on others.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from imuatlas.body.labelling.templates import Match, Template, match_template
from imuatlas.body.labelling.walk_sample import WalkSample
from imuatlas.body.point_clouds import length, mean, quantile, spread
from imuatlas.types import SIDES, Array, Mask, Side, lateral_sign

Evidence = Mapping[tuple[int, str], float]
"""By a marker's index and a role, a cost that is negative if it is in favour."""

HIP_FROM_SACRUM = np.array([0.11, -0.105, 0.085])
"""The right hip centre."""
_KNEE_SHARE = 0.5  # Of the way from the ankle to the hip.
_FOOT_ZONE = 0.2
_LIMB_RADIUS = 0.17

# From the ground under the heel of a flat right foot: the position, its tolerance, and the gain.
_FOOT = {
    "heel": ((0.0, 0.025, 0.0), (0.008, 0.025, 0.01), 6.5),
    "ankle_lateral": ((0.065, 0.055, 0.045), (0.014, 0.017, 0.011), 6.0),
    "ankle_medial": ((0.083, 0.072, -0.048), (0.014, 0.015, 0.012), 4.5),
    "toe": ((0.203, 0.018, 0.003), (0.017, 0.014, 0.011), 5.5),
    "metatarsal_1": ((0.207, 0.008, -0.04), (0.011, 0.013, 0.012), 5.0),
    "metatarsal_5": ((0.18, 0.0, 0.058), (0.016, 0.011, 0.012), 5.5),
    "toe_tip": ((0.268, 0.008, -0.015), (0.016, 0.016, 0.02), 4.5),
}


@dataclass(frozen=True)
class Anatomy:
    """What the motion says of the markers, by their index."""

    segments: dict[int, str]
    """The name in ``PARTS`` of each marker that moves with one."""
    landmarks: dict[int, Match]


def find_anatomy(sample: WalkSample, evidence: Evidence) -> Anatomy:
    """Return the markers' segments and landmarks, weighing ``evidence`` with their positions."""
    varying = spread(length(sample.positions - sample.positions[:, [sample.anchor]]))
    on_pelvis = _near_pelvis(sample) & (varying < 0.04)
    found = _pelvis_landmarks(sample, on_pelvis, evidence)
    # An arm that hardly swings, and the lower back, move little more than the pelvis does.
    _, height, across = mean(sample.positions).T
    clearly = on_pelvis & (varying < 0.016) & (height < 0.14) & (np.abs(across) < 0.215)
    segments = dict.fromkeys([*np.flatnonzero(clearly).tolist(), *found], "pelvis")
    for side in SIDES:
        leg = _Leg(sample, side, ~on_pelvis)
        on_foot = leg.foot_landmarks(evidence)
        ankle = next((i for i, m in on_foot.items() if m.role.endswith("ankle_lateral")), None)
        at_knee = leg.knee_landmarks(ankle, evidence)
        segments |= leg.segments(ankle, at_knee)
        found |= on_foot | at_knee
    return Anatomy(segments, found)


def _near_pelvis(sample: WalkSample) -> Mask:
    x, y, z = mean(sample.positions).T
    near = (x > -0.08) & (x < 0.33) & (y > -0.12) & (y < 0.16) & (np.abs(z) < 0.24)
    trochanter = (y < -0.075) & (np.abs(z) > 0.14) & (x < 0.19)
    return np.asarray(near & ~trochanter & (np.abs(sample.swing) < 0.15))


def _grid(*axes: tuple[Array, float, float]) -> tuple[list[Array], Array]:
    """Return all combinations of some values, and their cost for each one's mean and SD."""
    columns = [values.ravel() for values in np.meshgrid(*(values for values, _, _ in axes))]
    costs = [((c - centre) / sd) ** 2 / 2 for c, (_, centre, sd) in zip(columns, axes, strict=True)]
    return columns, np.sum(costs, axis=0)


def _pelvis_landmarks(sample: WalkSample, members: Mask, evidence: Evidence) -> dict[int, Match]:
    centres = mean(sample.positions)
    (depth, tilt, half_width, turn, rise), cost = _grid(
        (np.arange(0.12, 0.29, 0.02), 0.2, 0.035),
        (np.radians(np.arange(-12, 33, 6)), np.radians(9), np.radians(8)),
        (np.arange(0.08, 0.18, 0.02), 0.12, 0.025),
        (np.radians([-14, -7, 0, 7, 14]), 0, np.radians(6)),
        (np.array([-0.02, 0, 0.02, 0.04]), 0, 0.03),
    )
    # Markers on the iliac crests are far apart for how little they lie ahead of the sacrum.
    cost += (np.maximum(half_width / depth - 0.8, 0) / 0.08) ** 2 / 2
    zero = np.zeros_like(depth)
    front = depth * np.cos(tilt), rise - depth * np.sin(tilt)
    x, y, z = np.array(
        [
            (*front, -half_width),
            (*front, half_width),
            (zero, rise, zero - 0.045),
            (zero, rise, zero + 0.045),
            (zero, rise, zero),
        ]
    ).transpose(1, 2, 0)
    cos, sin = np.cos(turn)[:, None], np.sin(turn)[:, None]
    template = Template(
        ("left asis", "right asis", "left psis", "right psis", "sacrum"),
        np.stack([cos * x + sin * z, y, cos * z - sin * (x - 0.1)], axis=2),
        cost,
        np.array([*[(0.014, 0.014, 0.018)] * 2, *[(0.014, 0.014, 0.017)] * 2, (0.02, 0.02, 0.016)]),
        np.array([5.0, 5.0, 5.0, 5.0, 5.0]),
    )
    return match_template(template, {int(i): centres[i] for i in np.flatnonzero(members)}, evidence)


class _Leg:
    """One leg's markers in mid-stance, mirrored so that z points outward."""

    def __init__(self, sample: WalkSample, side: Side, free: Mask) -> None:
        self.side, outward = side, lateral_sign(side)
        self.paths = sample.positions * [1, 1, outward]
        self.posture = sample.posture(side) * [1, 1, outward]
        self.swing = sample.swing * outward
        height = self.posture[:, 1]
        self.members = free & (self.swing > 0.02) & (height < -0.06)
        seen = self.members & (np.arange(len(free)) < len(free) - sample.carried)
        self.floor = float(quantile(height[seen & (self.swing > 0.6)], 0))
        self.on_foot = self.members & (self.swing > 0.6) & (height < self.floor + _FOOT_ZONE)
        lowest = self.posture[seen & self.on_foot & (height < self.floor + 0.75 * _FOOT_ZONE)]
        self.rearmost = lowest[np.argmin(lowest[:, 0])] if len(lowest) else np.full(3, np.nan)
        self.to_hip = length(self.paths - HIP_FROM_SACRUM)

    def foot_landmarks(self, evidence: Evidence) -> dict[int, Match]:
        """Return the landmarks of the foot and the ankle."""
        (size, toe_out, pitch, back, across), cost = _grid(
            (np.arange(0.8, 1.25, 0.08), 1.0, 0.09),
            (np.radians(np.arange(-20, 41, 6)), np.radians(9), np.radians(9)),
            (np.radians([0, 9, 18, 28]), 0, np.radians(12)),
            (np.array([0, 0.03, 0.06]), 0, 0.04),
            (np.array([-0.045, -0.012, 0, 0.012]), 0, 0.03),
        )
        places, tolerance, gain = (np.array(column) for column in zip(*_FOOT.values(), strict=True))
        x, y, z = size[:, None] * places.T[:, None]
        # A raised heel turns the foot about the metatarsal heads.
        cos, sin, pivot = np.cos(pitch)[:, None], np.sin(pitch)[:, None], 0.2 * size[:, None]
        x, y = cos * x + sin * y, np.maximum(cos * y + sin * (pivot - x), np.minimum(y, 0.01))
        cos, sin = np.cos(toe_out)[:, None], np.sin(toe_out)[:, None]
        x, z = cos * x - sin * z, sin * x + cos * z
        positions = np.stack([x - x[:, :1] - back[:, None], y, z + across[:, None]], axis=2)
        positions += [self.rearmost[0], self.floor, self.rearmost[2]]
        roles = tuple(f"{self.side} {kind}" for kind in _FOOT)
        points = {int(i): self.posture[i] for i in np.flatnonzero(self.on_foot)}
        return match_template(Template(roles, positions, cost, tolerance, gain), points, evidence)

    def knee_landmarks(self, ankle: int | None, evidence: Evidence) -> dict[int, Match]:
        """Return the markers at the knee, which keep their distance from both hip and ankle."""
        share, outward = self._along_leg(ankle)
        to_ankle = np.zeros(len(share)) if ankle is None else self._varying_from(ankle)
        slack = np.maximum(spread(self.to_hip) - 0.03, 0) + np.maximum(to_ankle - 0.025, 0)
        (level, shift), cost = _grid(
            (np.arange(0.44, 0.57, 0.01), _KNEE_SHARE, 0.02),
            (np.arange(-0.03, 0.031, 0.01), 0, 0.016),
        )
        positions = np.array([(level, shift + z, 0 * level) for z in (0.052, -0.058)])
        template = Template(
            (f"{self.side} knee_lateral", f"{self.side} knee_medial"),
            positions.transpose(2, 0, 1),
            cost,
            np.array([(0.013, 0.012, 0.015)] * 2),
            np.array([5.0, 4.0]),
        )
        near = np.flatnonzero(self.members & (np.abs(share - _KNEE_SHARE) < 0.15))
        points = {int(i): np.array([share[i], outward[i], slack[i]]) for i in near}
        return match_template(template, points, evidence)

    def segments(self, ankle: int | None, at_knee: Mapping[int, Match]) -> dict[int, str]:
        """Return the segment of each marker that moves as one of this leg's does."""
        share, outward = self._along_leg(ankle)
        knee_share = float(np.mean(share[list(at_knee)])) if at_knee else _KNEE_SHARE
        from_ankle = self.posture - self._ankle_centre(ankle)
        # A hand passes the thigh, but swings against it or not at all.
        in_step = (self.swing > 0.4 * (0.9 - share)) & (np.abs(outward) < _LIMB_RADIUS)
        thigh = (share > knee_share) & in_step & (spread(self.to_hip, 0.1) < 0.1)
        foot = self.on_foot & (from_ankle[:, 1] < 0.025 + 0.4 * np.maximum(from_ankle[:, 0], 0))
        foot |= self.on_foot & (from_ankle[:, 0] < -0.045) & (from_ankle[:, 1] < 0.06)
        shank = (share <= knee_share) & in_step & ~foot
        return {
            int(index): f"{self.side} {segment}"
            for segment, mask in (("thigh", thigh), ("shank", shank), ("foot", foot))
            for index in np.flatnonzero(mask & self.members)
        }

    def _varying_from(self, marker: int) -> Array:
        return spread(length(self.paths - self.paths[:, [marker]]))

    def _ankle_centre(self, ankle: int | None) -> Array:
        if ankle is not None:
            return np.asarray(self.posture[ankle] - [0, 0, 0.047])
        return np.array([self.rearmost[0] + 0.06, self.floor + 0.06, self.rearmost[2] + 0.01])

    def _along_leg(self, ankle: int | None) -> tuple[Array, Array]:
        """Return each marker's share of the way from ankle to hip, and its offset outward."""
        centre = self._ankle_centre(ankle)
        below, above = (length((self.posture - end)[:, :2]) for end in (centre, HIP_FROM_SACRUM))
        share = below / (below + above)
        return share, self.posture[:, 2] - centre[2] - share * (HIP_FROM_SACRUM[2] - centre[2])
