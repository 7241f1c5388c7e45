"""How a generated wearer departs from a recorded stride. The ranges are assumptions."""

from dataclasses import dataclass, replace

import numpy as np

from imuatlas.types import Array
from tools.atlas.gait_network.cycles import PITCH, ROLL, TWIST, Cycle

_IMPAIRED_SHARE = 0.5
_INDOORS_SHARE = 0.25  # Of the others. Their steps are short and uneven.
_LONGEST_STRIDE_S = 3.2
_BLEND_RAD = 0.05


@dataclass(frozen=True)
class LegPattern:
    """One leg's gait. The defaults are the recorded one."""

    stance: float
    """The phase of toe-off."""
    sweep: float = 1.0
    knee: float = 1.0
    toes_up: float = 1.0
    toes_down: float = 1.0
    """The shares that remain of all rotation, of knee flexion, and of the foot's pitch each way."""
    foot_drop_rad: float = 0.0
    circumduction_rad: float = 0.0
    steppage_rad: float = 0.0
    """How much higher the thigh is lifted in swing."""
    recurvatum_rad: float = 0.0
    """How far the knee snaps back in stance."""
    twisting_rad: float = 0.0
    """How far the leg turns out of the sagittal plane, however short its step."""


@dataclass(frozen=True)
class Wearer:
    """A generated person."""

    height_m: float
    stride_s: float
    step: float
    """The phase of the right leg's cycle at which the left lands."""
    irregularity: float
    """The relative scatter of durations."""
    oddity: float
    """The relative scatter of each harmonic about the recorded one."""
    legs: tuple[LegPattern, LegPattern]
    """Right, then left."""


def draw_wearer(rng: np.random.Generator, cycle: Cycle) -> Wearer:
    """Return a runner, a healthy walker, or one who is slow, shuffles or is hemiparetic."""
    height_m = float(np.clip(rng.normal(1.7, 0.11), 1.3, 2.05))
    usual_s = cycle.duration_s * np.sqrt(height_m / cycle.height_m)
    if cycle.gait == "running":
        stance = min(cycle.stance * rng.uniform(0.9, 1.4), 0.47)
        leg = LegPattern(stance, rng.uniform(0.55, 1.15), toes_up=rng.uniform(0, 1.2))
        stride_s = usual_s * rng.uniform(0.85, 1.2)
        return Wearer(height_m, stride_s, rng.normal(0.5, 0.005), 0.015, 0.15, (leg, leg))
    if rng.random() > _IMPAIRED_SHARE:
        slowness = rng.normal(0, 0.12)
        sweep = np.exp(rng.normal(0.02 - 0.6 * slowness, 0.11))
        scatter = rng.uniform(0.01, 0.05), rng.uniform(0.05, 0.2)
        if rng.random() < _INDOORS_SHARE:
            sweep *= rng.uniform(0.5, 1)
            slowness, scatter = slowness + 0.12, (rng.uniform(0.06, 0.15), rng.uniform(0.1, 0.3))
        leg = LegPattern(1 - _swing(rng, cycle, sweep / np.exp(slowness)), sweep)
        step = rng.normal(0.5, 0.01)
        return Wearer(height_m, usual_s * np.exp(slowness), step, *scatter, (leg, leg))
    severity = rng.uniform(0.1, 1)
    stride_s = min(usual_s * np.exp(severity * rng.uniform(-0.1, 0.9)), _LONGEST_STRIDE_S)
    sweep = 1 - severity * rng.uniform(0.1, 0.72)
    swing = _swing(rng, cycle, sweep * usual_s / stride_s)
    flat = 1 - severity * rng.uniform(0, 1, 2) * [1, 0.6]
    sound = LegPattern(1 - swing, sweep, 1, *flat)
    sound = replace(sound, twisting_rad=0.05 * severity * rng.random())
    affected, step = sound, rng.normal(0.5, 0.015)
    if rng.random() < 0.6:
        signs = severity * rng.uniform(0, 1, 7)
        affected = LegPattern(
            stance=max(1 - swing * (1 + 0.4 * signs[0]), 0.57),
            sweep=sound.sweep * (1 - 0.35 * signs[1]),
            knee=1 - 0.9 * np.sqrt(severity * signs[2]),
            toes_up=sound.toes_up * rng.uniform(0, 1),
            toes_down=sound.toes_down * (1 - 0.5 * signs[3]),
            foot_drop_rad=0.4 * signs[4],
            circumduction_rad=0.25 * signs[5],
            steppage_rad=0.6 * severity * max(rng.uniform(-1.5, 1), 0),
            recurvatum_rad=0.16 * max(rng.uniform(-1, 1), 0),
            twisting_rad=0.13 * severity * rng.random(),
        )
        sound = replace(sound, stance=min(1 - swing * (1 - 0.3 * signs[0]), 0.87))
        step -= 0.08 * signs[6]
    scatter = rng.uniform(0.015, 0.09), rng.uniform(0.1, 0.35)
    if rng.random() < 0.5:
        return Wearer(height_m, stride_s, step, *scatter, (affected, sound))
    return Wearer(height_m, stride_s, 1 - step, *scatter, (sound, affected))


def _swing(rng: np.random.Generator, cycle: Cycle, speed: float) -> float:
    """Return the share of swing at a share of the recorded speed. Slow walkers stand for longer."""
    share = (1 - cycle.stance) * speed ** rng.uniform(0.17, 0.42) + rng.normal(0, 0.008)
    return float(np.clip(share, 0.15, 0.44))


def impaired(angles: Array, pattern: LegPattern, swing: Array) -> Array:
    """Return the (time, 3, angle) thigh, shank and foot of a right leg that moves to a pattern.

    ``swing`` runs from 0 at toe-off to 1 at contact, and lies outside of that in stance.
    """
    angles = pattern.sweep * angles
    thigh, shank, foot = angles[:, :, PITCH].T
    in_swing = np.exp(-0.5 * ((swing - 0.45) / 0.33) ** 2)
    straightening = (1 - pattern.knee) * (thigh - shank)
    foot = foot + straightening * in_swing
    toes_up = _BLEND_RAD * np.logaddexp(0, foot / _BLEND_RAD)
    foot = pattern.toes_up * toes_up + pattern.toes_down * (foot - toes_up)
    foot -= pattern.foot_drop_rad * np.exp(-0.5 * ((swing - 0.65) / 0.27) ** 2)
    lift = pattern.steppage_rad * np.exp(-0.5 * ((swing - 0.55) / 0.25) ** 2)
    from_mid_stance = np.minimum(swing - swing.min(), swing.max() - swing)
    snap = pattern.recurvatum_rad * np.exp(-0.5 * (from_mid_stance / 0.25) ** 2)
    shank = shank + straightening + snap
    angles[:, :, PITCH] = np.column_stack([thigh + lift - snap, shank, foot])
    angles[:, :, [ROLL, TWIST]] -= pattern.circumduction_rad * in_swing[:, None, None]
    return angles
