"""Joint centres from how neighbouring clusters of markers move against each other in a walk.

A centre is the point that stays fixed in both segments (the symmetrical estimate of Ehrig et al.
2006, doi:10.1016/j.jbiomech.2005.10.002). Walking turns each joint about one axis and not far, so
the estimate is drawn towards where that joint usually lies, which alone places it along that axis.
"""

from dataclasses import dataclass

import numpy as np

from imuatlas.body.labelling.anatomy import HIP_FROM_SACRUM
from imuatlas.body.labelling.walk_sample import WalkSample, sample_walk
from imuatlas.body.landmarks import IGNORE, part_of, rigid_groups
from imuatlas.body.markers import MarkerData
from imuatlas.body.motion import PELVIS, part_index
from imuatlas.body.point_clouds import follow, mean, median, quantile
from imuatlas.types import SIDES, Array, Mask, Side, lateral_sign

# Lengths are in pelvis heights. Skin moves with the joint's angle, so many frames tell no more
# than one whose error is this large.
_SKIN_MOTION = 0.005
_HIP_SD, _KNEE_SD, _ANKLE_SD = (0.04, 0.025, 0.001), (0.05, 0.02, 0.001), (0.025, 0.012, 0.001)
_ANKLE_HEIGHT, _ANKLE_FROM_REAR = 0.065, 0.06
_KNEE_SHARE = 0.51
_ANKLE_TO_TOE = np.array([0.14, -0.03, 0.02])


@dataclass(frozen=True)
class _Segment:
    """How a segment moves from its place in mid-stance."""

    rotation: Array
    shift: Array

    def path(self, point: Array) -> Array:
        return np.asarray(self.rotation @ point + self.shift)


def functional_landmarks(walk: MarkerData) -> dict[str, Array]:
    """Return the (frame, 3) paths of the joint centres and the toes, by landmark.

    They are NaN outside the stretch of steps that was used. A joint is left out if either of its
    segments has fewer than two markers, and all are if the person takes no steps.
    """
    names = [name for name, role in walk.roles.items() if role != IGNORE]
    sample = sample_walk(walk.time_s, np.stack([walk.path(name) for name in names], axis=1))
    if sample is None:
        return {}
    groups = [[names.index(name) for name in group] for group in rigid_groups(walk.roles)]
    paths = {}
    for side in SIDES:
        on_foot = [
            i for i, n in enumerate(names) if part_of(walk.roles[n]) == part_index(side, "foot")
        ]
        for kind, local in _leg(sample, side, groups, on_foot).items():
            if np.isfinite(local).any():
                path_m = paths[f"{side} {kind}"] = np.full((len(walk.time_s), 3), np.nan)
                in_lab_m = np.einsum("tji,tj->ti", sample.axes, local) * sample.pelvis_height
                path_m[sample.frames] = sample.origin + in_lab_m
    return paths


def _leg(
    sample: WalkSample, side: Side, groups: list[list[int]], on_foot: list[int]
) -> dict[str, Array]:
    posture, outward = sample.posture(side), np.array([1, 1, lateral_sign(side)])
    rightward = np.tile([0.0, 0.0, 1.0], (len(sample.frames), 1))
    parts = PELVIS, part_index(side, "thigh"), part_index(side, "shank"), part_index(side, "foot")
    pelvis, thigh, shank, foot = (
        _Segment(*follow(posture[groups[part]], sample.positions[:, groups[part]], rightward))
        for part in parts
    )
    if len(groups[PELVIS]) < 3:  # It turns little, so it is taken not to turn.
        centres = mean(sample.positions[:, groups[PELVIS]] - posture[groups[PELVIS]], 1)
        pelvis = _Segment(np.tile(np.eye(3), (len(centres), 1, 1)), centres)

    foot_markers = posture[on_foot]
    rear, low, left = quantile(foot_markers, 0)
    front, _, right = quantile(foot_markers, 1)
    usual_ankle = [min(rear + _ANKLE_FROM_REAR, front - 0.08), low + _ANKLE_HEIGHT, 0]
    usual_ankle[2] = (left + right) / 2 - 0.025 * outward[2]
    hip = _centre(pelvis, thigh, HIP_FROM_SACRUM * outward, _HIP_SD)
    ankle = _centre(shank, foot, np.array(usual_ankle), _ANKLE_SD)
    ends = np.where(
        np.isfinite([ankle, hip]), [ankle, hip], [usual_ankle, HIP_FROM_SACRUM * outward]
    )
    knee = _centre(thigh, shank, ends[0] + _KNEE_SHARE * (ends[1] - ends[0]), _KNEE_SD)
    # The heel may have left the ground by mid-stance; the foot is flat when it turns least.
    flat = _flat_rotation(foot, sample.mid_stance[side])
    return {
        "hip_centre": pelvis.path(hip),
        "knee_centre": thigh.path(knee),
        "ankle_centre": shank.path(ankle),
        "toe": foot.path(ends[0] + flat.T @ (_ANKLE_TO_TOE * outward)),
    }


def _centre(upper: _Segment, lower: _Segment, usual: Array, usual_sd: tuple[float, ...]) -> Array:
    """Return the point, in mid-stance, that both segments carry along the same path."""
    known = np.isfinite(upper.shift + lower.shift).all(axis=1)
    if known.sum() < 10 or not np.isfinite(usual).all():
        return np.full(3, np.nan)
    weight = 1 / (_SKIN_MOTION * np.sqrt(known.sum()))
    # The unknowns are the point in each segment, as the skin has moved in mid-stance too.
    design = np.concatenate([upper.rotation[known], -lower.rotation[known]], axis=2).reshape(-1, 6)
    prior = np.hstack([np.diag(0.5 / np.array(usual_sd))] * 2)
    targets = np.r_[weight * (lower.shift - upper.shift)[known].ravel(), usual / usual_sd]
    solution = np.linalg.lstsq(np.vstack([weight * design, prior]), targets)[0]
    return np.asarray(solution.reshape(2, 3).mean(axis=0))


def _flat_rotation(foot: _Segment, mid_stance: Mask) -> Array:
    """Return how the foot is turned from mid-stance when it is flat, shortly before that."""
    before = np.convolve(mid_stance, np.ones(8))[7:] > 0
    turning = np.linalg.norm(np.gradient(foot.rotation, axis=0), axis=(1, 2))
    turning[~before] = np.nan
    flat = turning <= quantile(turning, 0.3)
    return median(foot.rotation[flat]) if flat.any() else np.eye(3)
