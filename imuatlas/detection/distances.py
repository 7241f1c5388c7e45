"""The length, the turn and the path of each stride of a real sensor."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from imuatlas.body.dimensions import STANDARD_DIMENSIONS, BodyDimensions
from imuatlas.body.motion import RATE_HZ, rotation_about
from imuatlas.detection.legs import Leg, main_gait
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.events.stride_values import StrideValues
from imuatlas.methods.gait_network import network
from imuatlas.methods.spatial import pendulum, zero_velocity
from imuatlas.methods.spatial.impact import impact_correction_m
from imuatlas.methods.spatial.segmentation import Strides, find_strides
from imuatlas.methods.spatial.strapdown import (
    gyroscope_bias,
    integrate,
    lengths_m,
)
from imuatlas.real_imus.bouts import Bout, mirrored, mountings
from imuatlas.real_imus.orientation import rotated
from imuatlas.real_imus.signals import SensorSignals
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.series import within
from imuatlas.types import Array, Float32Array, Mask, Segment, lateral_sign

TURN_DEG = 20.0
"""A stride in which the heading changes by more is a turn."""

_ANKLE_SHARE_OF_HEIGHT = 0.039  # Drillis and Contini 1966
_PATH_PHASES, _PATH_STRIDES = 24, 1000
_REST_SAMPLES, _REST_RAD_S, _LARGEST_BIAS_RAD_S = 100, 0.01, 0.6
_IN_SWING = 0.8  # Of the time from one contact to the next.
_DURATIONS = (0.5, 2.0)  # How long a stride between mid-stances is, against one between contacts.


@dataclass(frozen=True)
class Distances:
    """What one sensor shows of one leg's strides, each around one swing."""

    method: str | None = None
    lengths_m: StrideValues = field(default_factory=StrideValues.none)
    turns_deg: Array = field(default_factory=lambda: np.empty(0))
    """To the left."""
    paths_m: Array | None = None
    """Of a foot's first strides, as (stride, phase, forward up right) from the walk's start."""
    sensor_height_m: float | None = None
    """Above the floor, for the pendulum."""

    def of_strides(self, start_s: Array, end_s: Array) -> tuple[Array, Array]:
        """Return the length and the turn of some strides between contacts; NaN where unknown."""
        own, duration_s = self.lengths_m, end_s - start_s
        index = own.at(np.zeros(1, np.int64), start_s + _IN_SWING * duration_s)
        ratio = np.append(own.end_s - own.start_s, 0)[index] / duration_s
        index = np.where((ratio > _DURATIONS[0]) & (ratio < _DURATIONS[1]), index, -1)
        return np.append(own.value, np.nan)[index], np.append(self.turns_deg, np.nan)[index]


def method_for(segment: Segment) -> str:
    """Return the method that suits a sensor whose site on a segment is not known."""
    if SEGMENTS[segment].part == "foot":
        return zero_velocity.NAME
    has_pivot = SEGMENTS[segment].pivot_m(STANDARD_DIMENSIONS, "right") is not None
    return pendulum.NAME if has_pivot else network.NAME


def measure_distances(
    signals: SensorSignals,
    leg: Leg,
    height_m: float | None,
    sensor_height_m: float | None = None,
) -> Distances:
    """Return a sensor's strides. Heights may be unknown, and one instrument gives no turns."""
    if not leg.bouts:
        return Distances()
    if signals.instruments != "both":
        strides = _between_contacts(leg.bouts, slice(0, len(signals.usable)))
        spans_s = (
            signals.times_s(strides.first.astype(float)),
            signals.times_s(strides.last.astype(float)),
        )
        lengths = StrideValues(strides.sensor, *spans_s, _learned_lengths_m(leg.bouts))
        return Distances(network.NAME, lengths, np.full(len(lengths.value), np.nan))
    method, height_m = method_for(leg.segment), height_m or STANDARD_DIMENSIONS.height_m
    values = signals.values * MIRROR[:, None] if leg.side == "left" else signals.values.copy()
    at_rest = _bias_at_rest(values[3:])
    values[3:] -= 0 if at_rest is None else at_rest[:, None]
    ankle_m, unusable = _ANKLE_SHARE_OF_HEIGHT * height_m, np.cumsum(~signals.usable)
    is_foot, rows, paths, heights_m = SEGMENTS[leg.segment].part == "foot", [], [], []
    for span, rotation, bouts in mountings(leg.bouts, values.shape[1]):
        turned = rotated(values[:, span], mirrored(rotation, leg.side))[None]
        if method == network.NAME:
            strides = _between_contacts(bouts, span)
        else:
            strides = find_strides(turned, leg.segment)
            strides = strides.where(unusable[span][strides.last] == unusable[span][strides.first])
        first, last = span.start + strides.first, span.start + strides.last
        if at_rest is None:
            turned[:, 3:] -= gyroscope_bias(turned, strides)[..., None].astype(np.float32)
        motion = integrate(turned, strides, _PATH_PHASES, has_bias=False)
        if method == network.NAME:
            length_m = _learned_lengths_m(bouts)
        elif method == pendulum.NAME:
            walked = strides.where(_is_in(bouts, (first + last) / 2))
            in_bouts = integrate(turned, walked, _PATH_PHASES, has_bias=False)
            body = BodyDimensions.of_height(height_m)
            estimate_m = ankle_m + pendulum.estimate_height_m(in_bouts, body, main_gait(bouts))
            heights_m.append(sensor_height_m or estimate_m)
            lever_m = np.tile([0.0, heights_m[-1] - ankle_m, 0.0], (len(first), 1))
            length_m = lengths_m(motion.pivoted_m(lever_m))
        else:
            is_walked = ~_is_run(bouts, (first + last) / 2)[:, None, None]
            correction_m = is_walked * impact_correction_m(motion, turned[0, :3])
            motion = replace(motion, path_m=motion.path_m + correction_m)
            length_m = lengths_m(motion.path_m)
        rows.append([first, last, length_m, lateral_sign(leg.side) * motion.turn_rad])
        paths.append(motion.path_m * [1, 1, lateral_sign(leg.side)])
    first, last, length_m, turn_rad = np.hstack(rows)
    sensor = np.zeros(len(first), np.int64)
    return Distances(
        method,
        StrideValues(sensor, signals.times_s(first), signals.times_s(last), length_m),
        np.degrees(turn_rad),
        _joined(np.vstack(paths)[:_PATH_STRIDES], turn_rad[:_PATH_STRIDES]) if is_foot else None,
        float(np.median(heights_m)) if heights_m else None,
    )


def _bias_at_rest(gyro: Float32Array) -> Float32Array | None:
    """Return the (3,) reading in the seconds in which the sensor lies still, if there are any."""
    seconds = gyro[:, : gyro.shape[1] // _REST_SAMPLES * _REST_SAMPLES].reshape(
        3, -1, _REST_SAMPLES
    )
    means = seconds.mean(axis=2)
    is_still = (seconds.std(axis=2) < _REST_RAD_S) & (np.abs(means) < _LARGEST_BIAS_RAD_S)
    at_rest = means[:, is_still.all(axis=0)]
    return np.median(at_rest, axis=1) if at_rest.size else None


def _is_in(bouts: list[Bout], samples: Array) -> Mask:
    return within(samples, [(bout.contacts[0], bout.contacts[-1]) for bout in bouts])


def _is_run(bouts: list[Bout], samples: Array) -> Mask:
    starts = [bout.contacts[0] for bout in bouts[1:]]
    return np.array([bout.gait == "running" for bout in bouts])[np.searchsorted(starts, samples)]


def _learned_lengths_m(bouts: list[Bout]) -> Array:
    return np.concatenate([b.speeds_m_s * np.diff(b.contacts) for b in bouts]) / RATE_HZ


def _between_contacts(bouts: list[Bout], span: slice) -> Strides:
    pairs = np.array([pair for bout in bouts for pair in pairwise(bout.contacts)])
    first, last = (pairs.T.astype(np.int64) - span.start).clip(0, span.stop - span.start - 1)
    return Strides(np.zeros_like(first), first, last, last - first)


def _joined(paths_m: Array, turn_rad: Array) -> Array:
    """Return the strides' paths end to end, each turned by the heading at its start."""
    headings = rotation_about(1, np.cumsum(turn_rad) - turn_rad)
    turned_m = paths_m @ headings.swapaxes(1, 2)
    return np.asarray(turned_m + (np.cumsum(turned_m[:, -1], axis=0) - turned_m[:, -1])[:, None])
