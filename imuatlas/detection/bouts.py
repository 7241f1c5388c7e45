"""From one sensor's signals to its bouts of walking and running, with their events."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from imuatlas.detection.contacts import MAX_STRIDE, MIN_STRIDE, Peaks, find_contacts
from imuatlas.detection.model import GaitModel
from imuatlas.detection.orientation import rotated
from imuatlas.detection.signals import SensorSignals, smoothed
from imuatlas.detection.windows import MIN_SIMILARITY, GaitWindow, gait_windows
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.series import runs
from imuatlas.types import (
    Array,
    Float32Array,
    Gait,
    Indices,
    Instruments,
    Mask,
    Segment,
    Side,
    lateral_sign,
)

# In samples of 100 Hz.
_CONTEXT, _OVERLAP = 200, 10
_SHORT_RECORDING = 400  # In a longer one, a single stride is no bout.
_LONGEST_STRIDE = 1.6  # Of the usual one around it. A longer one is a pause, or lacks a contact.
_TOE_OFF_PHASES = (0.15, 0.88)
_MIN_AMPLITUDE, _MIN_REGULARITY = 0.18, 0.5
_MAX_THIGH_SWEEP = 1.6  # Of the cohort's. Rising from a chair sweeps twice the angle of a stride.


@dataclass(frozen=True)
class Bout:
    """Unbroken strides of one leg in one gait. Positions are in samples of 100 Hz."""

    gait: Gait
    contacts: Array
    """(stride + 1,): the initial contacts."""
    toe_offs: Array
    """Sorted. There is at most one in each stride, one before the first and one after the last."""
    rotation: Array
    """From the sensor's axes to the segment's, at the middle of the bout."""
    similarity: float
    """The median correlation of its strides with the cohort's mean stride."""
    amplitude: float
    """The median size of its strides' signals, relative to that of the cohort's mean stride."""
    by_swings: bool = False
    """Whether the atlas did not know it, and it was found by the foot's travel."""


def find_bouts(
    signals: SensorSignals, segment: Segment, side: Side
) -> tuple[list[Bout], Float32Array]:
    """Return a leg's bouts in order, and its (6, time) signals in the axes of a right segment.

    Where the sensor rests, its signals are turned as in the nearest movement.
    """
    if side == "left":
        signals = replace(signals, values=signals.values * MIRROR[:, None])
    smooth = smoothed(signals.values)
    if not (windows := gait_windows(signals, smooth, segment)):
        return [], signals.values.copy()
    contacts, toe_offs = (
        _joined(by_window)
        for by_window in zip(*(_events_in(window, signals) for window in windows), strict=True)
    )
    aligned = np.empty_like(signals.values)
    edges = [0, *(window.samples.start for window in windows[1:]), len(signals.usable)]
    for window, first, last in zip(windows, edges, edges[1:], strict=False):
        aligned[:, first:last] = rotated(signals.values[:, first:last], window.rotation)
        smooth[:, first:last] = rotated(smooth[:, first:last], window.rotation)

    starts, ends = contacts.position[:-1], contacts.position[1:]
    window_of = np.searchsorted(edges, (starts + ends) / 2) - 1
    is_running = np.array([window.model.gait == "running" for window in windows])[window_of]
    similarity, amplitude = np.zeros((2, len(starts)))
    for model in {window.model.gait: window.model for window in windows}.values():
        chosen = is_running == (model.gait == "running")
        similarity[chosen], amplitude[chosen] = model.compare(smooth, starts[chosen], ends[chosen])
    usual = np.array([window.stride for window in windows])[window_of]
    unusable = np.cumsum(~signals.usable)
    is_possible = (
        (ends - starts < np.minimum(_LONGEST_STRIDE * usual, MAX_STRIDE))
        & (unusable[ends.astype(int) - 5] <= unusable[starts.astype(int) + 5])
        & (amplitude > _MIN_AMPLITUDE)
    )
    fewest = 1 if len(signals.usable) < _SHORT_RECORDING else 2
    mirror = np.array([1, 1, lateral_sign(side)])
    bouts = []
    for first, last in _chains(is_possible, similarity > MIN_SIMILARITY, fewest):
        chain = contacts.position[first : last + 1]
        model = windows[window_of[first]].model
        if not _is_gait(
            model, segment, smooth, chain, similarity[first:last], amplitude[first:last]
        ):
            continue
        chain_toe_offs = one_per_stride(chain, toe_offs)
        changes = (np.flatnonzero(np.diff(is_running[first:last])) + first + 1).tolist()
        for start, end in zip([first, *changes], [*changes, last], strict=True):
            window = windows[window_of[(start + end) // 2]]
            after = contacts.position[start] if start > first else -np.inf
            before = contacts.position[end] if end < last else np.inf
            bouts.append(
                Bout(
                    gait=window.model.gait,
                    contacts=contacts.position[start : end + 1],
                    toe_offs=chain_toe_offs[(chain_toe_offs > after) & (chain_toe_offs < before)],
                    rotation=window.rotation * np.outer(mirror, mirror),
                    similarity=float(np.median(similarity[start:end])),
                    amplitude=float(np.median(amplitude[start:end])),
                )
            )
    return bouts, aligned


def _events_in(window: GaitWindow, signals: SensorSignals) -> list[Peaks]:
    """Return a window's contacts and toe-offs, which are sought with the signals around it."""
    first, last = window.samples.start, window.samples.stop
    context = slice(max(first - _CONTEXT, 0), last + _CONTEXT)
    values = rotated(signals.values[:, context], window.rotation)
    events = []
    for peaks in find_contacts(values, signals.usable[context], window.model, window.stride):
        position = peaks.position + context.start
        inside = (position >= first - _OVERLAP) & (position < last + _OVERLAP)
        events.append(Peaks(position[inside], peaks.height[inside]))
    return events


def _joined(by_window: tuple[Peaks, ...]) -> Peaks:
    """Join the windows' peaks. Of two that are too near to be two strides, the higher stays."""
    kept: list[tuple[float, float]] = []
    for position, height in sorted(np.hstack(by_window).T.tolist()):
        if not kept or position - kept[-1][0] >= MIN_STRIDE:
            kept.append((position, height))
        elif height > kept[-1][1]:
            kept[-1] = (position, height)
    return Peaks(*np.reshape(kept, (-1, 2)).T)


def _chains(is_possible: Mask, is_similar: Mask, fewest: int) -> Iterator[tuple[int, int]]:
    """Yield the first and the exclusive last stride of each chain that has enough good strides.

    One odd stride between two good ones, as in a turn, does not break a chain.
    """
    is_good = is_possible & is_similar
    is_linked = is_good.copy()
    is_linked[1:-1] |= is_possible[1:-1] & is_good[:-2] & is_good[2:]
    for first, last in runs(is_linked).tolist():
        if is_good[first:last].sum() >= fewest:
            yield first, last


def _is_gait(
    model: GaitModel,
    segment: Segment,
    smooth: Float32Array,
    contacts: Array,
    similarity: Array,
    amplitude: Array,
) -> bool:
    """Return whether a chain of strides is like the cohort's, and repeats itself as gait does."""
    sweep = np.median(amplitude * np.diff(contacts)) / model.stride
    return bool(
        np.median(similarity) >= _least_similarity(segment, model.instruments)
        and model.regularity(smooth, contacts) >= _MIN_REGULARITY
        and (segment != "thigh" or model.instruments == "accelerometer" or sweep < _MAX_THIGH_SWEEP)
    )


def _least_similarity(segment: Segment, instruments: Instruments) -> float:
    if instruments == "gyroscope":
        return 0.73  # Its one axis matches by chance more easily.
    return 0.5 if segment == "pelvis" else 0.6  # The pelvis differs most between people.


def one_per_stride(contacts: Array, toe_offs: Peaks) -> Array:
    """Return the highest toe-off of each stride, with the strides before and after the chain."""
    edges = np.concatenate([[2 * contacts[0] - contacts[1]], contacts])
    edges = np.append(edges, 2 * contacts[-1] - contacts[-2])
    ranges: Indices = np.searchsorted(
        toe_offs.position, edges[:-1, None] + np.outer(np.diff(edges), _TOE_OFF_PHASES)
    )
    chosen = [a + int(toe_offs.height[a:b].argmax()) for a, b in ranges.tolist() if b > a]
    return toe_offs.position[chosen]
