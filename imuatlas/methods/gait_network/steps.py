"""From a gait network's pulses to unbroken sequences of one leg's contacts.

Positions are in samples of 100 Hz.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.methods.gait_network.inputs import STEP
from imuatlas.methods.gait_network.network import PULSE_SD_S, GaitReading, at_network_rate
from imuatlas.types import Array, Float32Array, Indices, Mask

MIN_STRIDE, MAX_STRIDE = 45, 400

_POOLING_SD_S = 0.06  # A pulse whose time is in doubt is low and wide, so its area is what counts.
_LEAST_CONTACT, _LEAST_TOE_OFF, _LEAST_BETWEEN = 0.3, 0.15, 0.04
_LEAST_GAIT, _GAIT_SD_S = 0.25, 0.25
_STEP_PHASES, _SHORTEST_WALKED = (0.33, 0.67), 90
_LONGEST = 1.75  # Of the usual interval around it. A longer one is a pause, or lacks a contact.
_NEIGHBOURS = 7
_FEWEST_STEPS, _LEAST_MEAN = 4, 0.5
_SAME_FOOT_TWICE = 0.01
_TOE_OFF_PHASES = (0.15, 0.92)
_GAP_MARGIN = 4


class Peaks(NamedTuple):
    """Candidates for one kind of event."""

    position: Array
    strength: Array
    """About 1 for a certain event."""


class Steps(NamedTuple):
    """Unbroken strides of one leg."""

    contacts: Array
    toe_offs: Array
    """Sorted. There is at most one in each stride, one before the first and one after the last."""


def find_steps(reading: GaitReading, usable: Mask, leg: int | None) -> Iterator[Steps]:
    """Yield a leg's walks and runs. On the pelvis ``leg`` is 0 for the right and 1 for the left."""
    legs = 1 if leg is None else 2
    gait = scipy.ndimage.gaussian_filter1d(reading.gait, _GAIT_SD_S * RATE_HZ / STEP)
    pulses = reading.pulses * (gait > _LEAST_GAIT)[:, None, None]
    contacts = _peaks(pulses[:, :legs, 0].sum(axis=1), _LEAST_CONTACT, MIN_STRIDE / legs)
    if leg is not None:
        contacts = _with_weak_steps(contacts, pulses[..., 0])
    contacts = _whole(contacts, usable)
    toe_offs = _whole(
        _peaks(reading.pulses[:, leg or 0, 1], _LEAST_TOE_OFF, MIN_STRIDE / 2), usable
    )
    for chain in _chains(contacts.position, usable, gait, MAX_STRIDE / legs):
        own = contacts.position[chain]
        if (
            len(own) < _FEWEST_STEPS * legs / 2
            or contacts.strength[chain].mean() < _LEAST_MEAN
            or reading.gait[at_network_rate(own[0], own[-1])].mean() < _LEAST_MEAN
        ):
            continue
        if leg is None:
            yield Steps(own, _one_per_stride(own, toe_offs))
            continue
        feet = _feet(pulses[..., 0], own)
        # Where one foot lands twice, a contact was missed.
        for part in np.split(np.arange(len(own)), np.flatnonzero(np.diff(feet) == 0) + 1):
            if len(landings := own[part][feet[part] == leg]) > 1:
                yield Steps(landings, _one_per_stride(landings, toe_offs))


def _with_weak_steps(contacts: Peaks, pulses: Float32Array) -> Peaks:
    """Add the other foot's strongest pulse between two contacts of one foot, as a limp hides it."""
    feet = pulses[np.rint(contacts.position / STEP).astype(int)].argmax(axis=1)
    weak = [_peaks(each, _LEAST_BETWEEN, 1 + STEP) for each in pulses.T]
    found = list(zip(*contacts, strict=True))
    for index in np.flatnonzero(np.diff(feet) == 0):
        first, last = contacts.position[index : index + 2]
        other = weak[1 - feet[index]]
        a, b = np.searchsorted(other.position, first + (last - first) * np.array(_STEP_PHASES))
        if b > a and _SHORTEST_WALKED < last - first < MAX_STRIDE:
            best = a + int(other.strength[a:b].argmax())
            found.append((other.position[best], other.strength[best]))
    return Peaks(*np.reshape(sorted(found), (-1, 2)).T)


def _peaks(pulses: Float32Array, least: float, spacing: float) -> Peaks:
    pooled = scipy.ndimage.gaussian_filter1d(
        pulses.astype(float), _POOLING_SD_S * RATE_HZ / STEP, mode="constant"
    )
    pooled *= np.hypot(_POOLING_SD_S, PULSE_SD_S) / PULSE_SD_S
    at = scipy.signal.find_peaks(pooled, height=least, distance=spacing / STEP)[0]
    before, height, after = (pooled[at + step] for step in (-1, 0, 1))
    shift = 0.5 * (before - after) / (before - 2 * height + after).clip(max=-1e-9)
    return Peaks(STEP * (at + shift), height)


def _whole(peaks: Peaks, usable: Mask) -> Peaks:
    """Return the peaks whose pulses no gap cuts off, as that would shift them."""
    near = np.rint(peaks.position).astype(int)[:, None] + [-_GAP_MARGIN, _GAP_MARGIN]
    keep = usable[near.clip(0, len(usable) - 1)].all(axis=1)
    return Peaks(peaks.position[keep], peaks.strength[keep])


def _chains(contacts: Array, usable: Mask, gait: Float32Array, longest: float) -> Iterator[slice]:
    """Yield the runs of contacts between which the wearer neither stops nor a gap lies."""
    intervals = np.diff(contacts)
    is_linked = intervals < longest
    for index, (first, last) in enumerate(pairwise(contacts.astype(int).tolist())):
        is_linked[index] &= (
            gait[at_network_rate(first, last)].min() > _LEAST_GAIT and usable[first:last].all()
        )
    usual = pd.Series(intervals[is_linked]).rolling(_NEIGHBOURS, 1, center=True).median().to_numpy()
    is_linked[is_linked] = intervals[is_linked] < _LONGEST * usual
    edges = [0, *(np.flatnonzero(~is_linked) + 1).tolist(), len(contacts)]
    return (slice(*pair) for pair in pairwise(edges))


def _feet(pulses: Float32Array, contacts: Array) -> Indices:
    """Return the likeliest foot of each contact, given that feet nearly always alternate."""
    near = np.rint(contacts / STEP).astype(int)[:, None] + np.arange(-3, 4)
    heights = pulses.take(near, axis=0, mode="clip").sum(axis=1)
    evidence = np.log(0.05 + heights / heights.sum(axis=1, keepdims=True))
    change = np.log([[_SAME_FOOT_TWICE, 1], [1, _SAME_FOOT_TWICE]])
    best, came_from = evidence[0], []
    for each in evidence[1:]:
        ways = best[:, None] + change
        came_from.append(ways.argmax(axis=0))
        best = ways.max(axis=0) + each
    feet = [best.argmax()]
    for earlier in reversed(came_from):
        feet.append(earlier[feet[-1]])
    return np.array(feet[::-1])


def _one_per_stride(contacts: Array, toe_offs: Peaks) -> Array:
    """Return the strongest toe-off of each stride, with the strides before and after the chain."""
    edges = np.concatenate([[2 * contacts[0] - contacts[1]], contacts])
    edges = np.append(edges, 2 * contacts[-1] - contacts[-2])
    ranges: Indices = np.searchsorted(
        toe_offs.position, edges[:-1, None] + np.outer(np.diff(edges), _TOE_OFF_PHASES)
    )
    chosen = [a + int(toe_offs.strength[a:b].argmax()) for a, b in ranges.tolist() if b > a]
    return toe_offs.position[chosen]
