"""Movement that is not gait: generated, and recorded by Altun, Barshan and Tunçel (2010)."""

from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from imuatlas.events.detectors.regression import MIRROR
from imuatlas.types import GRAVITY_M_S2, Array
from tools.atlas.gait_network.timing import TIME_S
from tools.atlas.gait_network.walks import MovingPart, rate_of, rotations, smooth_noise

NOT_GAIT = ("sitting", "standing", "lying", "upright_bike", "recumbent_bike", "rowing", "jumping")
TRAINING_PEOPLE = ("p1", "p2", "p3")
"""The others of the data set are held out."""


def recorded_movement(
    data: Path, places: tuple[str, ...], people: tuple[str, ...] = TRAINING_PEOPLE
) -> list[scipy.interpolate.CubicSpline]:
    """Return the six signals of some sensors over time, in each activity of each person."""
    curves = []
    for person in people:
        for activity in NOT_GAIT:
            table = pd.read_csv(data / "dsads" / f"{person}_{activity}.csv", index_col=0)
            copies = 1 if activity in NOT_GAIT[:3] else 3  # Keeping still is quickly learnt.
            curves += copies * [
                scipy.interpolate.CubicSpline(table.index, table.filter(like=place))
                for place in places
            ]
    return curves


def replayed(rng: np.random.Generator, curve: scipy.interpolate.CubicSpline) -> Array:
    """Return (time, 6) of a recording, at another pace and size, and perhaps mirrored."""
    pace, size = np.exp(rng.normal(0, 0.22, 2).clip(-0.5, 0.5))
    values = curve(pace * TIME_S + rng.uniform(0, curve.x[-1] - pace * TIME_S[-1]))
    mean = values.mean(axis=0)
    values = mean + (values - mean) * size * np.exp(rng.normal(0, 0.15, 6))
    return np.asarray(values * (MIRROR if rng.random() < 0.5 else 1))


def generated_movement(rng: np.random.Generator) -> MovingPart:
    """Return a part that fidgets or is handled, swings or taps about a joint, or pedals."""
    kind, angles, path_m = rng.random(), *np.zeros((2, len(TIME_S), 3))
    rate_hz = np.exp(rng.uniform(np.log(0.25), np.log(2.5)))
    crank = 2 * np.pi * (rate_hz * TIME_S + rng.random()) + 0.3 * smooth_noise(rng, 1, 1)[:, 0]
    if kind < 0.5:
        sd_s = np.exp(rng.uniform(np.log(0.04), np.log(0.8)))
        size = np.exp(rng.uniform(-4, 0.3)) * scipy.special.expit(4 * smooth_noise(rng, 0.7, 1))
        angles = smooth_noise(rng, sd_s, 3) * size * min(2.5 * sd_s, 0.8) * rng.uniform(0, 1, 3)
        path_m = smooth_noise(rng, sd_s, 3) * size * min(3 * sd_s**2, 0.25) * rng.uniform(0, 1, 3)
    elif kind < 0.75:
        wave = (0.5 + 0.5 * np.sin(crank)) ** rng.choice([1, 1, 2, 3])
        angles[:, 0] = (wave - rng.random()) * rng.uniform(0.1, 1.6) / max(rate_hz, 1) ** 1.5
    else:
        crank *= np.clip(rate_hz, 0.4, 1.6) / rate_hz
        radius_m = rng.uniform(0.08, 0.19) * np.array([1, rng.uniform(0.6, 1)])
        path_m[:, :2] = radius_m * np.column_stack([np.sin(crank), np.cos(crank)])
        angles[:, 0] = rng.uniform(0.1, 0.45) * np.sin(crank + rng.uniform(0, 2 * np.pi))
    angles += smooth_noise(rng, 0.2, 3) * rng.uniform(0, 0.015)
    angles[:, 0] += rng.normal(0, 0.5)
    return MovingPart(rotations(angles), rate_of(path_m))


def shaking(rng: np.random.Generator) -> Array:
    """Return (time, 6) signals that are as large as gait's or larger, and never repeat."""
    sd_s = np.exp(rng.uniform(np.log(0.02), np.log(0.25)))
    sizes = np.repeat([2.0, 0.8], 3) * np.exp(rng.normal(-0.3, 0.8) + rng.normal(0, 0.35, 6))
    noise = smooth_noise(rng, sd_s, 6)
    noise -= rng.random() * scipy.ndimage.gaussian_filter1d(noise, 300 * sd_s, axis=0)
    return np.asarray(noise * sizes + np.array([0, GRAVITY_M_S2, 0, 0, 0, 0]))


def vibration(rng: np.random.Generator) -> Array:
    """Return (time, 6) of a vehicle, a tool or a loose contact, to be added to other movement."""
    noise = smooth_noise(rng, np.exp(rng.uniform(np.log(0.003), np.log(0.03))), 6)
    hum = np.sin(2 * np.pi * (rng.uniform(5, 45) * TIME_S[:, None] + rng.random(6)))
    sizes = np.repeat([1, rng.uniform(0, 0.45)], 3) * np.exp(rng.normal(0, 0.35, 6))
    share = rng.uniform(-1, 1) if rng.random() < 0.5 else 0
    return np.asarray((noise + 2 * share * hum) * sizes * np.exp(rng.uniform(-1.5, 2.4)))


def hopping(rng: np.random.Generator) -> MovingPart:
    """Return a part of someone who jumps or squats on the spot."""
    on_s, off_s = np.exp(rng.uniform(np.log(0.2), np.log(1.2))), max(rng.uniform(-0.1, 0.42), 0)
    since_s = (TIME_S + 5 + 0.05 * smooth_noise(rng, 1, 1)[:, 0]) % (on_s + off_s)
    load = np.sin(np.pi * (since_s / on_s).clip(max=1))
    force = load / load.mean() if off_s else 1 + rng.uniform(0.1, 1) * (load - load.mean())
    velocity_m_s = np.outer(np.cumsum(force - 1) * GRAVITY_M_S2 * TIME_S[1], [0, 1, 0])
    velocity_m_s += smooth_noise(rng, 0.2, 3) * rng.uniform(0, 0.12)
    bend = scipy.ndimage.gaussian_filter1d(load, rng.uniform(2, 5))
    angles = np.outer(bend, rng.normal(0, [0.9, 0.15, 0.15]) * on_s**0.7)
    return MovingPart(rotations(angles + smooth_noise(rng, 0.1, 3) * 0.01), velocity_m_s)
