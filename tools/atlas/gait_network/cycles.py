"""Recorded strides as Fourier series, from which walks are generated."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from imuatlas.body.motion import PELVIS, RATE_HZ, part_index, rotation_about
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.types import SIDES, Array, Gait, Side, lateral_sign

HARMONICS = 10
PARTS = ("pelvis", "thigh", "shank", "foot")
PITCH, ROLL, TWIST = range(3)
"""A part's angles: about z, then about x, then about y."""

CHEST, SHOULDER, UPPER_ARM = np.array([0, 0.21, 0]), np.array([0, 0.29, 0.105]), 0.186
"""From the trunk's origin, and a length, in shares of the height."""

_PHASES = 64
_MAX_TURN_RAD = np.radians(12)
_DURATIONS_S = (0.5, 2.0)


@dataclass(frozen=True)
class UpperCycle:
    """The chest and the arm of a cycle's own side."""

    angles: NDArray[np.complex128]
    """(harmonic, part, angle) of the trunk, the upper arm and the forearm."""
    sway: NDArray[np.complex128]
    """(harmonic, 3): the path of the middle of the chest, without its travel."""


@dataclass(frozen=True)
class Cycle:
    """One stride of a right leg, or the mirror image of a left one, from IC to IC."""

    gait: Gait
    duration_s: float
    stance: float
    """The phase of toe-off."""
    height_m: float
    angles: NDArray[np.complex128]
    """(harmonic, part, angle) in radians, against the direction of travel."""
    sway: NDArray[np.complex128]
    """(harmonic, 3): the path of the point between the hips, without its travel."""
    upper: UpperCycle | None = None


def at_phases(series: NDArray[np.complex128], phase: Array) -> Array:
    """Return a (harmonic, …) Fourier series at (time,) phases, as (time, …)."""
    waves = np.vander(np.exp(2j * np.pi * phase), len(series), increasing=True)
    return np.asarray(np.tensordot(waves, series, 1).real)


def cycles_by_person(people: Iterable[Person]) -> list[list[Cycle]]:
    """Return the strides of each person who has a whole one."""
    by_person = ([c for trial in p.trials for c in cycles_of(trial)] for p in people)
    return [cycles for cycles in by_person if cycles]


def draw_cycle(rng: np.random.Generator, people: list[list[Cycle]]) -> Cycle:
    """Return a stride at random, with every person as likely as any other."""
    own = people[rng.integers(len(people))]
    return own[rng.integers(len(own))]


def cycles_of(trial: SimulatedRecording) -> Iterator[Cycle]:
    """Yield the straight strides of both legs."""
    for side in SIDES:
        toe_offs_s = trial.reference(side, "TO")[0]
        for start_s, end_s in pairwise(trial.reference(side, "IC")[0].tolist()):
            first, last = np.rint((np.array([start_s, end_s]) - trial.time_s[0]) * RATE_HZ)
            samples = slice(int(first), int(last) + 1)
            off_s = toe_offs_s[(toe_offs_s > start_s) & (toe_offs_s < end_s)]
            is_whole = first >= 0 and last < len(trial.time_s) and trial.usable[samples].all()
            if is_whole and len(off_s) == 1 and _DURATIONS_S[0] < end_s - start_s < _DURATIONS_S[1]:
                stance = float(off_s[0] - start_s) / (end_s - start_s)
                if cycle := _cycle(trial, side, samples, stance):
                    yield cycle


def _cycle(trial: SimulatedRecording, side: Side, samples: slice, stance: float) -> Cycle | None:
    poses = trial.poses
    assert poses is not None
    mirror = np.array([1, 1, lateral_sign(side)])
    rotation = poses.rotation[[part_index(side, part) for part in PARTS], samples]
    rotation = rotation * np.outer(mirror, mirror)
    hips_m = poses.position_m[[part_index(each, "thigh") for each in SIDES], samples].mean(axis=0)
    facing = rotation[PELVIS, :, 0, 0] - 1j * rotation[PELVIS, :, 2, 0]
    if not abs(np.angle(facing[-1] / facing[0])) < _MAX_TURN_RAD or np.isnan(rotation).any():
        return None
    to_travel = rotation_about(1, -np.angle(facing.mean()))
    angles = Rotation.from_matrix((to_travel @ rotation).reshape(-1, 3, 3)).as_euler("ZXY")
    angles = np.unwrap(angles.reshape(len(PARTS), -1, 3), axis=1).swapaxes(0, 1)
    flat = round(0.4 * stance * len(angles))
    angles[:, PARTS.index("foot"), PITCH] -= angles[flat, PARTS.index("foot"), PITCH]
    sway = _series(hips_m * mirror @ to_travel.T)
    sway[0] = 0
    gait: Gait = "running" if trial.timing.running else "walking"
    duration_s = (len(angles) - 1) / RATE_HZ
    upper = _upper_cycle(trial, side, samples, to_travel)
    return Cycle(gait, duration_s, stance, trial.dimensions.height_m, _series(angles), sway, upper)


def _upper_cycle(
    trial: SimulatedRecording, side: Side, samples: slice, to_travel: Array
) -> UpperCycle | None:
    poses, body, mirror = trial.poses, trial.dimensions, np.array([1, 1, lateral_sign(side)])
    parts = [part_index(side, part) for part in ("trunk", "forearm")]
    if poses is None or not all(map(poses.has, parts)):
        return None
    trunk, forearm = to_travel @ (poses.rotation[parts, samples] * np.outer(mirror, mirror))
    origin_m, wrist_m = poses.position_m[parts, samples] * mirror @ to_travel.T
    elbow_m = wrist_m + body.forearm_m * forearm[:, :, 1]
    x, y, z = (origin_m + body.height_m * trunk @ SHOULDER - elbow_m).T
    upper_arm = np.column_stack([np.arctan2(-x, y), np.arctan2(z, np.hypot(x, y)), 0 * x])
    angles = [np.unwrap(Rotation.from_matrix(r).as_euler("ZXY"), axis=0) for r in (trunk, forearm)]
    sway = _series(origin_m + body.height_m * trunk @ CHEST)
    sway[0] = 0
    return UpperCycle(_series(np.stack([angles[0], upper_arm, angles[1]], axis=1)), sway)


def _series(values: Array) -> NDArray[np.complex128]:
    """Return the Fourier series of (time, …), after closing it with a straight line."""
    known = np.linspace(0, 1, len(values))
    closed = values - np.multiply.outer(known - 0.5, values[-1] - values[0])
    phases = np.arange(_PHASES) / _PHASES
    even = np.apply_along_axis(lambda curve: np.interp(phases, known, curve), 0, closed)
    series = 2 * np.fft.rfft(even, axis=0)[: HARMONICS + 1] / _PHASES
    series[0] /= 2
    return series
