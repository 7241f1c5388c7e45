"""From one sensor's signals to its bouts of walking and running, with their events."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import scipy

from imuatlas.events.detectors.regression import MIRROR, smoothed
from imuatlas.methods.gait_network import network
from imuatlas.methods.gait_network.inputs import STEP
from imuatlas.methods.gait_network.network import (
    GaitReading,
    at_network_rate,
    read_gait,
)
from imuatlas.methods.gait_network.steps import Steps, find_steps, leg_index
from imuatlas.real_imus.gait_model import gait_model
from imuatlas.real_imus.orientation import (
    HALF_TURN,
    angle_between,
    facing_axes,
    nearest_rotation,
    rotated,
)
from imuatlas.real_imus.retiming import retimed
from imuatlas.real_imus.signals import SensorSignals
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, Float32Array, Gait, Segment, Side, lateral_sign

_CONTEXT, _SHARED, _SEGMENT_EVIDENCE = 150, 20, 400  # In samples of 100 Hz.
_LIKELY, _UNLIKELY = 0.7, 0.15
_STEADY_STRIDES, _STRIDES_TO_ORIENT = 5, 3
_SAME_MOUNTING_RAD = np.radians(25)
# Few walk at over 140 steps a minute, so a quicker stride adds up to these log-odds of running.
_QUICKEST_WALK, _HURRY_ODDS = 86, 3.0
LEAST_SIMILARITY = 0.6
"""Below it, the atlas's regression does not know the gait, and the network's times stand."""


@dataclass(frozen=True)
class Bout:
    """Unbroken strides of one leg in one gait. Positions are in samples of 100 Hz."""

    gait: Gait
    contacts: Array
    """(stride + 1,): the initial contacts."""
    toe_offs: Array
    """Sorted. There is at most one in each stride, one before the first and one after the last."""
    rotation: Array
    """From the sensor's axes to the segment's."""
    similarity: float
    """The median correlation of its strides with the cohort's mean stride."""
    speeds_m_s: Array
    """(stride,), as the network estimates them."""

    @property
    def shows_forward(self) -> bool:
        """Whether it has enough strides for that. A few may be a shuffle or a turn on the spot."""
        return len(self.contacts) > _STRIDES_TO_ORIENT


def gait_reading(
    signals: SensorSignals, segment: Segment, height_m: float | None = None, side: Side = "right"
) -> GaitReading:
    """Return what the segment's network makes of a sensor's signals."""
    wearing = SEGMENTS[segment].wearing
    assert wearing
    given = signals.values, signals.usable, signals.instruments
    return read_gait(*given, wearing, height_m, side=side)


def find_bouts(
    signals: SensorSignals,
    segment: Segment,
    side: Side,
    reading: GaitReading,
    known: Sequence[Bout] = (),
) -> tuple[list[Bout], Float32Array]:
    """Return a leg's bouts in order, and its (6, time) signals in the axes of a right segment.

    Between bouts, the signals are turned as in the nearest one. If the leg's bouts are ``known``
    from another sensor on the same clock, this one's are sought there.
    """
    values = mirrored_signals(signals, side)
    leg = leg_index(SEGMENTS[segment].wearing, side)
    walks = [(bout.gait, Steps(bout.contacts, bout.toe_offs)) for bout in known] or [
        walk
        for chain in find_steps(reading, signals.usable, leg)
        for walk in _by_gait(chain, reading)
    ]
    bouts = [_bout(gait, steps, values, reading, segment, side, signals) for gait, steps in walks]
    for index in range(1, len(bouts)):  # Where the gait changes, two bouts share a contact.
        if bouts[index].contacts[0] < bouts[index - 1].contacts[-1] + _SHARED:
            bouts[index].contacts[0] = bouts[index - 1].contacts[-1]
    between = (int(a.contacts[-1] + b.contacts[0]) // 2 for a, b in pairwise(bouts))
    for bout, span in zip(bouts, pairwise([0, *between, values.shape[1]]), strict=False):
        values[:, slice(*span)] = rotated(values[:, slice(*span)], mirrored(bout.rotation, side))
    return bouts, values


def mountings(bouts: Sequence[Bout], samples: int) -> Iterator[tuple[slice, Array, list[Bout]]]:
    """Yield each span in which the sensor stays put, with its rotation and its bouts.

    One rotation serves a whole span, as a change within a stride would look like a movement.
    """
    groups = [[longest := bouts[0]]]
    for bout in bouts[1:]:
        if _is_moved(longest, bout):
            groups.append([])
        if not groups[-1] or len(bout.contacts) > len(longest.contacts):
            longest = bout
        groups[-1].append(bout)
    between = (int(a[-1].contacts[-1] + b[0].contacts[0]) // 2 for a, b in pairwise(groups))
    for span, group in zip(pairwise([0, *between, samples]), groups, strict=True):
        telling = [bout for bout in group if bout.shows_forward] or group
        total = np.sum([len(bout.contacts) * bout.rotation for bout in telling], axis=0)
        yield slice(*span), nearest_rotation(total), group


def _is_moved(before: Bout, after: Bout) -> bool:
    if before.shows_forward and after.shows_forward:
        return bool(angle_between(before.rotation, after.rotation) > _SAME_MOUNTING_RAD)
    return bool(before.rotation[1] @ after.rotation[1] < np.cos(_SAME_MOUNTING_RAD))


def mirrored_signals(signals: SensorSignals, side: Side) -> Float32Array:
    """Return a copy of the (6, time) signals, as those of a right side."""
    return signals.values * (MIRROR[:, None] if side == "left" else 1)


def mirrored(rotation: Array, side: Side) -> Array:
    """Return a left sensor's rotation as that of its mirror image on the right, and back."""
    mirror = np.array([1, 1, lateral_sign(side)])
    return np.asarray(rotation * np.outer(mirror, mirror))


def _by_gait(steps: Steps, reading: GaitReading) -> Iterator[tuple[Gait, Steps]]:
    """Split some strides where the gait changes for more than a few of them."""
    odds = scipy.special.logit(_by_stride(reading.running, steps.contacts).clip(1e-4, 1 - 1e-4))
    hurry = (_QUICKEST_WALK - np.diff(steps.contacts)) / _QUICKEST_WALK
    running = scipy.special.expit(odds + _HURRY_ODDS * (hurry / 0.1).clip(0, 1))
    around = pd.Series(running).rolling(2 * _STEADY_STRIDES - 1, 1, center=True)
    is_running = around.median().to_numpy() > 0.5
    changes = (np.flatnonzero(np.diff(is_running)) + 1).tolist()
    toe_offs = np.split(steps.toe_offs, np.searchsorted(steps.toe_offs, steps.contacts[changes]))
    for (first, last), own in zip(pairwise([0, *changes, len(running)]), toe_offs, strict=True):
        yield (
            "running" if is_running[first] else "walking",
            Steps(steps.contacts[first : last + 1], own),
        )


def _bout(
    gait: Gait,
    steps: Steps,
    values: Float32Array,
    reading: GaitReading,
    segment: Segment,
    side: Side,
    signals: SensorSignals,
) -> Bout:
    """Return a bout with its orientation and its finer times. ``values`` are of a right leg."""
    first, last = steps.contacts[[0, -1]].astype(int).tolist()
    start, during = max(first - _CONTEXT, 0), at_network_rate(first, last)
    around = values[:, start : last + _CONTEXT]
    smooth, model = smoothed(around), gait_model(gait, segment, signals.instruments)
    # A mirror leaves alone the axis that points to the right, about which a gyroscope turns.
    mirror = MIRROR[3:] if signals.instruments == "gyroscope" else MIRROR[:3]
    forward = reading.forward[during].mean(axis=0) * (mirror if side == "left" else 1)
    axes = facing_axes(
        smooth[:, first - start : last - start], segment, signals.instruments, forward
    )
    local = Steps(*(each - start for each in steps))
    # A wrist's network does not know where forward is, so there the mean stride decides.
    facings = [axes, HALF_TURN @ axes] if SEGMENTS[segment].wearing == "wrist" else [axes]
    rotations = model.from_principal_axes @ np.array(facings)
    fits = [np.median(model.similarity(rotated(smooth, r), local.contacts)) for r in rotations]
    rotation, similarity = rotations[np.argmax(fits)], float(max(fits))
    if similarity >= LEAST_SIMILARITY and model.weights is not None:
        local = retimed(local, rotated(around, rotation), model)
    return Bout(
        gait,
        local.contacts + start,
        local.toe_offs + start if SEGMENTS[segment].tells_side else np.empty(0),
        mirrored(rotation, side),
        similarity,
        _by_stride(reading.speed_m_s, steps.contacts),
    )


def _by_stride(values: Float32Array, contacts: Array) -> Array:
    return np.array([values[at_network_rate(*pair)].mean() for pair in pairwise(contacts)], float)


def likelier_segment(reading: GaitReading, segment: Segment) -> Segment | None:
    """Return the segment that a sensor's gait fits far better than the one that it was given."""
    in_gait = reading.segments[reading.gait > 0.5]
    named, own = network.SEGMENTS, SEGMENTS[segment].part.replace("trunk", "pelvis")
    if len(in_gait) * STEP < _SEGMENT_EVIDENCE or own not in named:
        return None
    shares = in_gait.mean(axis=0)
    is_unlike = shares.max() > _LIKELY and shares[named.index(own)] < _UNLIKELY
    return named[int(shares.argmax())] if is_unlike else None
