"""The chest and the right wrist of a generated walk. The ranges are assumptions."""

from dataclasses import replace

import numpy as np
import scipy
from scipy.spatial.transform import Rotation

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.body.motion import RATE_HZ, rotation_about
from imuatlas.types import Array
from tools.atlas.gait_network.cycles import (
    CHEST,
    PITCH,
    ROLL,
    SHOULDER,
    TWIST,
    UPPER_ARM,
    Cycle,
    UpperCycle,
    at_phases,
)
from tools.atlas.gait_network.walks import (
    GeneratedWalk,
    MovingPart,
    rate_of,
    rotations,
    smooth_noise,
    swaying,
    varied,
)

_HELD_SHARE, _HANGING_SHARE, _RAIL_SHARE = 0.15, 0.06, 0.2


def generate_chest(
    rng: np.random.Generator, walk: GeneratedWalk, cycle: Cycle, upper: UpperCycle
) -> MovingPart:
    """Return the middle of the chest. ``upper`` is the cycle's own, or else another walker's."""
    angles, sway = upper.angles, upper.sway
    if upper is not cycle.upper:  # The trunk passes on the bounce, and damps the fore-aft jolts.
        sway = cycle.sway * [rng.uniform(0.2, 0.9), 1, 1]
    angles = angles * (rng.uniform(1, [4, 3, 7]) if walk.is_running else rng.uniform(1, 1.6))
    own = replace(cycle, angles=angles, sway=sway)
    rotation, sway_m = swaying(rng, own, walk.wearer, walk.timing)
    travel = walk.speed_m_s[:, None] * rotation_about(1, walk.timing.heading_rad)[:, :, 0]
    return MovingPart(rotation, rate_of(sway_m) + travel)


def generate_wrist(
    rng: np.random.Generator, walk: GeneratedWalk, chest: MovingPart, upper: UpperCycle
) -> MovingPart:
    """Return a wrist that swings, hangs, is held before the trunk, or rests on a rail."""
    if not walk.is_running and rng.random() < _RAIL_SHARE:
        return _on_a_rail(rng, walk, chest)
    wearer, timing, kind = walk.wearer, walk.timing, rng.random()
    series = varied(rng, upper.angles[:, 1:], 0.1 + wearer.oddity)
    posture = series[0].real + rng.normal(0, [0.08, 0.05, 0.3], (2, 3))
    sweep = np.mean([leg.sweep for leg in wearer.legs])
    size = sweep ** rng.uniform(0, 1.5) * np.exp(rng.normal(0.05, 0.55)).clip(max=2.4)
    if walk.is_running:
        posture[:, PITCH] = rng.uniform([-0.6, 1.0], [-0.15, 1.7])
        posture[1, ROLL] += rng.uniform(0, 0.6)
        size = rng.uniform(0.5, 1.4)
    elif kind < _HELD_SHARE + _HANGING_SHARE:
        size *= rng.uniform(0, 0.5) ** 2
        if kind < _HELD_SHARE:
            posture[1, [PITCH, ROLL]] = rng.uniform([0.7, 0], [2.2, 1.0])
    series[0] = 0
    series[1:5, 1, TWIST] += (
        rng.normal(size=(4, 2)) @ [1, 1j] * [0.2, 0.1, 0.04, 0.02] * rng.random()
    )
    series[1:3, :, ROLL] += rng.normal(size=(2, 2, 2)) @ [1, 1j] * [[0.1], [0.03]] * rng.random()
    # At a slow pace an arm tends to swing once with each step.
    slowness = np.clip(wearer.stride_s - 1.1, 0, 1)
    series[2, :, PITCH] += rng.random() * slowness * 0.12 * np.exp(1j * rng.normal(0, 0.7))
    phase = timing.phase + rng.normal(0, 0.05) + wearer.irregularity * smooth_noise(rng, 1, 1)[:, 0]
    envelope = size * timing.size * np.exp(rng.uniform(0.03, 0.3) * smooth_noise(rng, 0.8, 1)[:, 0])
    angles = posture + at_phases(series, phase) * envelope[:, None, None]
    angles += smooth_noise(rng, 0.35, 6).reshape(-1, 2, 3) * rng.uniform(0, 0.04)
    unrest = smooth_noise(rng, rng.uniform(0.06, 0.2), 3) * [0.03, 0.02, 0.16] * rng.random() ** 2
    angles[:, 1] += unrest * (0.3 + envelope[:, None])
    if rng.random() < 0.25:
        gesture = scipy.special.expit(6 * smooth_noise(rng, 0.7, 1) - 7)[:, :, None]
        angles += gesture * rng.normal([[0.3, 0, 0], [1.2, 0.3, 0]], 0.3)
    is_held = kind < _HELD_SHARE and not walk.is_running and rng.random() < 0.6
    frame = chest.rotation if is_held else rotation_about(1, timing.heading_rad)
    arm = frame[:, None] @ rotations(angles)
    lengths_m = UPPER_ARM * wearer.height_m, BodyDimensions.of_height(wearer.height_m).forearm_m
    from_chest_m: Array = chest.rotation @ (SHOULDER - CHEST) * wearer.height_m
    from_chest_m -= np.einsum("tpi,p->ti", arm[..., 1], lengths_m)
    return MovingPart(arm[:, 1], chest.velocity_m_s + rate_of(from_chest_m))


def _on_a_rail(rng: np.random.Generator, walk: GeneratedWalk, chest: MovingPart) -> MovingPart:
    """Return a wrist whose hand is on a handrail or a rollator. The elbow moves about it."""
    heading = rotation_about(1, walk.timing.heading_rad)
    travel = walk.speed_m_s[:, None] * heading[:, :, 0]
    shoulder = chest.velocity_m_s + rate_of(chest.rotation) @ (SHOULDER - CHEST) * 1.7 - travel
    sway_m = np.cumsum(np.einsum("tji,tj->ti", heading, shoulder), axis=0) / RATE_HZ
    sway_m -= scipy.ndimage.gaussian_filter1d(sway_m, RATE_HZ, axis=0)
    posture = rotations(rng.uniform([0.5, -0.2, -1], [1.6, 0.5, 1]))
    forearm_m = BodyDimensions.of_height(walk.wearer.height_m).forearm_m
    turn = np.cross(posture[:, 1], sway_m * rng.uniform(0.4, 1.4, 3)) / forearm_m
    turn += np.outer(sway_m @ rng.normal(0, 1.5, 3), posture[:, 1])
    turn += smooth_noise(rng, rng.uniform(0.05, 0.2), 3) * rng.uniform(0, 0.015)
    rotation = heading @ Rotation.from_rotvec(turn).as_matrix() @ posture
    return MovingPart(rotation, travel + shoulder * rng.uniform(0.1, 0.6, 3))
