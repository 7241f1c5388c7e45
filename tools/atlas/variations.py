"""Slower and flat-footed copies of a walk, which training sees besides the recorded ones."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import scipy
from scipy.spatial.transform import Rotation

from imuatlas.body.motion import RATE_HZ, Poses, analysis_clock, part_index
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.methods.pretrained.devices import GRID
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.sensors.signals import differentiate
from imuatlas.types import EVENTS, SIDES, Array, Gait

_STILL_RAD_S = 0.3
_BLEND_RAD = 0.05


@dataclass(frozen=True)
class Variation:
    """A change to a recorded motion, and its weight in training beside the recording's 1."""

    weight: float
    stretch: float
    """The factor on all durations."""
    toes_down_kept: float = 1.0
    toes_up_kept: float = 1.0
    """The shares of the foot's pitch, from flat on the ground, that remain."""


VARIATIONS: dict[Gait, tuple[Variation, ...]] = {
    "walking": (Variation(0.5, 1.5), Variation(0.25, 1.15, 0.6, 0.2)),
    "running": (),
}


def vary(trial: SimulatedRecording, variation: Variation) -> SimulatedRecording:
    """Return a recording with its motion changed, and its events at the same phases."""
    start_s, arrays, poses = trial.time_s[0], dict(trial.arrays), trial.poses
    assert poses is not None

    def stretched(times_s: Array) -> Array:
        return np.asarray(start_s + (times_s - start_s) * variation.stretch)

    time_s = arrays["time_s"] = analysis_clock(stretched(trial.time_s))
    rotation, position_m = (
        scipy.interpolate.CubicSpline(stretched(trial.time_s), np.nan_to_num(values), axis=1)(
            time_s
        )
        for values in (poses.rotation, poses.position_m)
    )
    for side in SIDES:
        foot = part_index(side, "foot")
        rotation[foot] = _flattened(rotation[foot], variation)
        arrays[f"{side}-strides_s"] = variation.stretch * trial.strides_s(side)
    for side, segment in product(SIDES, filter(trial.has, GRID.segments)):
        channels = differentiate(time_s, *SEGMENTS[segment].pose(Poses(rotation, position_m), side))
        prefix = trial.stored_name(side, segment)
        arrays |= {f"{prefix}-{name}": values for name, values in vars(channels).items()}
    for side, event in product(SIDES, EVENTS):
        arrays[f"{side}-{event}-time_s"] = stretched(trial.reference(side, event)[0])
    spans_s = [tuple(stretched(np.array(span_s))) for span_s in trial.timing.excluded_s]
    timing = {"span_s": (time_s[0], time_s[-1]), "excluded_s": spans_s}
    return replace(trial, arrays=arrays, timing=trial.timing.model_copy(update=timing))


def _flattened(rotation: Array, variation: Variation) -> Array:
    """Return a foot's (time, 3, 3) rotations with less pitch."""
    pitch = np.arcsin(rotation[:, 1, 0].clip(-1, 1))
    is_still = np.abs(np.gradient(pitch)) * RATE_HZ < _STILL_RAD_S
    pitch -= np.median(pitch[is_still]) if is_still.any() else 0
    toes_up = _BLEND_RAD * np.logaddexp(0, pitch / _BLEND_RAD)
    kept = variation.toes_up_kept * toes_up + variation.toes_down_kept * (pitch - toes_up)
    return np.asarray(
        rotation @ Rotation.from_rotvec(np.outer(kept - pitch, [0, 0, 1])).as_matrix()
    )
