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
from imuatlas.methods.gait_network.rhythm import stride_correlation
from imuatlas.types import Array, Float32Array, Indices, Mask, Side, Wearing

MIN_STRIDE, MAX_STRIDE = 45, 400

_POOLING_SD_S = 0.06  # A pulse whose time is in doubt is low and wide, so its area is what counts.
_LEAST_CONTACT, _LEAST_TOE_OFF, _LEAST_BETWEEN = 0.3, 0.15, 0.04
_CLEAR, _SHORTEST_STEP = 0.5, 0.3  # The second is a share of the stride.
_LEAST_GAIT, _GAIT_SD_S = 0.25, 0.25
_STEP_PHASES, _SHORTEST_WALKED = (0.33, 0.67), 90
_LONGEST = 1.75  # Of the usual interval around it. A longer one is a pause, or lacks a contact.
_NEIGHBOURS = 7
_FEWEST_STEPS, _LEAST_MEAN = 4, 0.5
_SAME_FOOT_TWICE = 0.01
_TOE_OFF_PHASES = (0.15, 0.92)
_GAP_MARGIN, _UNEVEN, _REPEATS = 4, 0.25, 0.35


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
    """Yield a leg's walks and runs. Off the legs, ``leg`` is its index in the pulses."""
    legs = 1 if leg is None else 2
    gait = scipy.ndimage.gaussian_filter1d(reading.gait, _GAIT_SD_S * RATE_HZ / STEP)
    pulses = reading.pulses * (gait > _LEAST_GAIT)[:, None, None]
    contacts = _peaks(pulses[:, :legs, 0].sum(axis=1), _LEAST_CONTACT, MIN_STRIDE / legs)
    if leg is not None:
        strides = _strides_at(contacts.position, pulses[..., 0])
        contacts = _with_weak_steps(
            *_one_per_step(contacts, strides, pulses[..., 0]), pulses[..., 0]
        )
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
            or _is_uneven_run(own, reading)
            or _is_gesture(own, reading)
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


def single_events(reading: GaitReading, usable: Mask, leg: int | None) -> Steps:
    """Return a leg's events in a recording that is too short to hold a bout."""
    legs = 1 if leg is None else 2
    found = []
    for pulses in reading.pulses[:, :legs].transpose(2, 0, 1):
        peaks = _whole(_peaks(pulses.sum(axis=1), _LEAST_CONTACT, MIN_STRIDE / legs), usable)
        at = peaks.position
        found.append(at if leg is None or not len(at) else at[_feet(pulses, at) == leg])
    return Steps(*found)


def leg_index(wearing: Wearing | None, side: Side) -> int | None:
    """Return the ``leg`` for ``find_steps``. A wrist is read for the leg of its own side."""
    return None if wearing == "leg" else int(wearing == "trunk" and side == "left")


def _is_uneven_run(contacts: Array, reading: GaitReading) -> bool:
    """Running is regular, whereas in jumping only some landings look like a step."""
    intervals = np.diff(contacts)
    is_run = reading.running[at_network_rate(contacts[0], contacts[-1])].mean() > 0.5
    changes = np.abs(np.diff(intervals)) / intervals[1:]
    return bool(is_run and len(changes) and np.mean(changes > _UNEVEN) > 1 / 3)


def _is_gesture(contacts: Array, reading: GaitReading) -> bool:
    values = reading.must_repeat
    return values is not None and stride_correlation(values, contacts[::2] / STEP) < _REPEATS


def _strides_at(positions: Array, pulses: Float32Array) -> Array:
    """Return the usual time between one foot's clear contacts near some positions, or 0."""
    clear = [_peaks(each, _CLEAR, MIN_STRIDE).position for each in pulses.T]
    strides = pd.concat([pd.Series(np.diff(at), at[1:]) for at in clear]).sort_index()
    if len(strides := strides[strides < MAX_STRIDE]) < _FEWEST_STEPS:
        return np.zeros(len(positions))
    usual = strides.rolling(_NEIGHBOURS, 1, center=True).median()
    return np.asarray(np.interp(positions, usual.index, usual))


def _one_per_step(contacts: Peaks, strides: Array, pulses: Float32Array) -> tuple[Peaks, Array]:
    """Keep the clearest of contacts that crowd each other, as a slow step has several jolts."""
    at, is_kept = contacts.position, np.ones(len(strides), bool)
    near = np.rint(at / STEP).astype(int)[:, None] + np.arange(-3, 4)
    clarity = pulses.take(near, axis=0, mode="clip").sum(axis=1).max(axis=1, initial=0)
    for index in np.argsort(-clarity):
        if is_kept[index]:
            reach = _SHORTEST_STEP * strides[index]
            is_kept[slice(*np.searchsorted(at, [at[index] - reach, at[index] + reach]))] = False
            is_kept[index] = True
    return Peaks(at[is_kept], contacts.strength[is_kept]), strides[is_kept]


def _with_weak_steps(contacts: Peaks, strides: Array, pulses: Float32Array) -> Peaks:
    """Add the other foot's strongest pulse between two contacts of one foot, as a limp hides it."""
    feet = pulses[np.rint(contacts.position / STEP).astype(int)].argmax(axis=1)
    weak = [_peaks(each, _LEAST_BETWEEN, 1 + STEP) for each in pulses.T]
    found = list(zip(*contacts, strict=True))
    for index in np.flatnonzero(np.diff(feet) == 0):
        first, last = contacts.position[index : index + 2]
        other = weak[1 - feet[index]]
        a, b = np.searchsorted(other.position, first + (last - first) * np.array(_STEP_PHASES))
        if (
            b > a
            and max(_SHORTEST_WALKED, _STEP_PHASES[1] * strides[index]) < last - first < MAX_STRIDE
        ):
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
