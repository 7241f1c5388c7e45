"""When a generated walker steps, starts, stops and turns."""

from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.types import Array
from tools.atlas.gait_network.cycles import Cycle
from tools.atlas.gait_network.impairments import Wearer

TIME_S = np.arange(1200) / RATE_HZ
"""The clock of every example."""

_LEAST_STEP = 0.2  # A step of less than this share of the usual size has no events.


@dataclass(frozen=True)
class Timing:
    """Arrays are over ``TIME_S``."""

    phase: Array
    """Of the recorded cycle. The right leg lands at whole numbers, and the left at halves."""
    size: Array
    """The factor on the movement: 0 in standing, and about 1 in a straight walk."""
    heading_rad: Array
    events_s: list[Array]
    """The right leg's IC and TO, then the left's."""


def draw_timing(rng: np.random.Generator, cycle: Cycle, wearer: Wearer) -> Timing:
    """Return a walk whose pace wanders, and which may start, stop or turn."""
    phase = _phase(rng, cycle, wearer)
    steps = np.arange(np.floor(2 * phase[0]) - 1, np.ceil(2 * phase[-1]) + 2) / 2
    sizes = np.exp(rng.normal(0, 0.02 + 1.5 * wearer.irregularity, len(steps)))
    size = np.interp(phase, steps, sizes) * _starts_and_stops(rng, cycle, phase, steps)
    turning = np.zeros(len(TIME_S))
    for _ in range(rng.poisson(0.7 if cycle.gait == "walking" else 0.1)):
        sd_s, angle_rad = rng.uniform(0.4, 1.2), rng.uniform(-3.4, 3.4)
        bell = np.exp(-0.5 * ((TIME_S - rng.uniform(0, TIME_S[-1])) / sd_s) ** 2)
        turning += angle_rad * bell / (sd_s * np.sqrt(2 * np.pi))
        size *= 1 - bell * abs(angle_rad) / 3.4 * rng.uniform(0.2, 0.75)
    size = scipy.ndimage.gaussian_filter1d(size, 8 * wearer.stride_s)
    heading_rad = np.cumsum(turning * np.minimum(3 * size, 1)) / RATE_HZ
    events_s = []
    for offset in (0, cycle.stance, 0.5, 0.5 + cycle.stance):
        phases = np.arange(np.ceil(phase[0] - offset), phase[-1] - offset) + offset
        # A toe-off and the next contact stand or fall together, with the swing between them.
        swings = phases + (1 - cycle.stance) / 2 * (1 if offset % 0.5 else -1)
        events_s.append(
            np.interp(phases, phase, TIME_S)[np.interp(swings, phase, size) > _LEAST_STEP]
        )
    return Timing(phase, size, heading_rad, events_s)


def _phase(rng: np.random.Generator, cycle: Cycle, wearer: Wearer) -> Array:
    """Return the phase, which passes each leg's recorded events at the wearer's own times."""
    strides = np.arange(-2, np.ceil(1.6 * TIME_S[-1] / wearer.stride_s) + 3)
    recorded = np.array([0, cycle.stance, 0.5, cycle.stance + 0.5]) % 1
    order = np.argsort(recorded)
    right, left = wearer.legs
    own = np.array([0, right.stance, wearer.step, wearer.step + left.stance]) % 1
    shares = np.diff(own[order], append=1).clip(0.03)
    wander = scipy.ndimage.gaussian_filter1d(rng.normal(0, 2, len(strides)), 1)[:, None]
    noise = wearer.irregularity * (wander + rng.normal(0, 1.5, (len(strides), 4)))
    durations_s = wearer.stride_s * shares / shares.sum() * np.exp(noise)
    times_s = np.append(0, np.cumsum(durations_s))[:-1] - rng.uniform(1, 2) * wearer.stride_s
    margin_s = np.arange(-50, len(TIME_S) + 50) / RATE_HZ
    phase = np.interp(margin_s, times_s, np.add.outer(strides, recorded[order]).ravel())
    return np.asarray(scipy.ndimage.gaussian_filter1d(phase, 3.5 * wearer.stride_s)[50:-50])


def _starts_and_stops(rng: np.random.Generator, cycle: Cycle, phase: Array, steps: Array) -> Array:
    """Return a factor that rises over a walk's first two steps and falls over its last."""
    if rng.random() < (0.5 if cycle.gait == "walking" else 0.8):
        return np.ones(len(phase))
    swing, factor = 1 - cycle.stance, np.zeros(len(phase))
    first = rng.integers(-8, len(steps) // 2)
    while first < len(steps):
        last = first + rng.integers(2, max(len(steps), 8) + 4)
        start, stop = steps[0] + first / 2, steps[0] + last / 2
        knots = [start - swing - 0.2, start - swing, start, start + 0.5]
        rising = np.interp(phase, knots, [0, 0.3, rng.uniform(0.5, 0.9), 1])
        knots = [stop - 1, stop - 0.5, stop - swing / 2, stop + 0.15]
        falling = np.interp(phase, knots, [1, rng.uniform(0.65, 1), rng.uniform(0.3, 0.55), 0])
        factor = np.maximum(factor, np.minimum(rising, falling))
        first = last + rng.integers(3, 16)
    return factor
