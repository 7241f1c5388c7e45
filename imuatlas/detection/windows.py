"""The gait and the sensor's orientation in each few seconds of movement.

Every plausible orientation is tried with both gaits, and the one whose strides are most like the
cohort's is kept. Windows that agree then pool their evidence, so a turn or a short walk gains from
its neighbours, and a sensor that was strapped on anew is still followed.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from imuatlas.detection.contacts import MAX_STRIDE, MIN_STRIDE, find_contacts, stride_samples
from imuatlas.detection.model import GaitModel, gait_model
from imuatlas.detection.orientation import (
    HALF_TURN,
    QUARTER_TURN,
    angles_rad,
    mean_rotation,
    principal_axes,
    rotated,
)
from imuatlas.detection.signals import SensorSignals, active_stretches
from imuatlas.types import Array, Float32Array, Gait, Segment

MIN_SIMILARITY = 0.4
"""A stride that is less like the cohort's mean stride than this is none."""

_WINDOW = 700  # In samples of 100 Hz, as are the stride times of each gait.
_STRIDES: dict[Gait, tuple[int, int]] = {"walking": (62, MAX_STRIDE), "running": (MIN_STRIDE, 88)}
_NEIGHBOURS = 20
_SAME_MOUNT_RAD = np.radians(25)
_MAX_BORROWED_EVIDENCE = 1.0


@dataclass(frozen=True)
class GaitWindow:
    """Some seconds of movement, and what they most probably are."""

    samples: slice
    model: GaitModel
    rotation: Array
    """From the sensor's axes to the segment's."""
    stride: int
    """The stride time in samples."""
    evidence: float
    """The sum over its strides of how far their similarity exceeds ``MIN_SIMILARITY``."""
    evidence_reversed: float
    """The same if the sensor faced the other way."""


def gait_windows(
    signals: SensorSignals, smooth: Float32Array, segment: Segment
) -> list[GaitWindow]:
    """Return the windows that may hold gait, in order. ``smooth`` are the low-passed signals."""
    windows: list[GaitWindow] = []
    for first, last in active_stretches(smooth, signals.instruments).tolist():
        edges = np.linspace(first, last, max(round((last - first) / _WINDOW), 1) + 1).astype(int)
        fits = (_fit(signals, smooth, segment, slice(*pair)) for pair in pairwise(edges.tolist()))
        windows += filter(None, fits)
    return [
        _pooled(window, windows[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS + 1])
        for index, window in enumerate(windows)
    ]


def _fit(
    signals: SensorSignals, all_smooth: Float32Array, segment: Segment, samples: slice
) -> GaitWindow | None:
    values, smooth = signals.values[:, samples], all_smooth[:, samples]
    usable, instruments = signals.usable[samples], signals.instruments
    if usable.sum() < MIN_STRIDE or (stride := stride_samples(smooth)) is None:
        return None

    def evaluate(model: GaitModel, rotation: Array) -> tuple[float, Array]:
        """Return the evidence for an orientation, and the (stride, 2) samples that give it."""
        contacts, _ = find_contacts(rotated(values, rotation), usable, model, stride)
        strides = np.column_stack([contacts.position[:-1], contacts.position[1:]])
        similarity, _ = model.compare(rotated(smooth, rotation), *strides.T)
        excess = (similarity - MIN_SIMILARITY).clip(0)
        return float(excess.sum()), strides[excess > 0]

    axes = principal_axes(smooth[:, usable], segment, instruments)
    turns = [np.eye(3), QUARTER_TURN] if segment == "pelvis" else [np.eye(3)]
    candidates = []
    for gait in (gait for gait, (low, high) in _STRIDES.items() if low <= stride <= high):
        model = gait_model(gait, segment, instruments)
        for turn in turns:
            either_way = (turn @ axes, HALF_TURN @ turn @ axes)
            fits = [evaluate(model, model.from_principal_axes @ way) for way in either_way]
            candidates += [(*fits[i], fits[1 - i][0], model, either_way[i]) for i in (0, 1)]
    evidence, strides, evidence_reversed, model, axes = max(candidates, key=lambda fit: fit[0])
    if len(strides) and instruments != "gyroscope":
        # Whole strides, without the standing around them, give the truer mean.
        in_strides = np.concatenate([np.arange(*pair) for pair in strides.astype(int).tolist()])
        refitted = principal_axes(smooth[:, in_strides], segment, instruments)
        ways = np.array(
            [half @ turn @ refitted for turn in turns for half in (np.eye(3), HALF_TURN)]
        )
        axes = ways[angles_rad(ways, axes).argmin()]
    rotation = model.from_principal_axes @ axes
    return GaitWindow(samples, model, rotation, stride, evidence, evidence_reversed)


def _pooled(window: GaitWindow, neighbours: list[GaitWindow]) -> GaitWindow:
    """Return a window with the mean orientation of the neighbours that agree with it.

    If more of them face the other way, and the window's own evidence is weak, it is turned round.
    """
    others = [w for w in neighbours if w is not window and w.model is window.model and w.evidence]
    if not others:
        return window
    rotations = np.array([other.rotation for other in others])
    evidence = np.array([other.evidence for other in others])
    margins = evidence - [other.evidence_reversed for other in others]
    offset = window.model.from_principal_axes
    turned_round = offset @ HALF_TURN @ offset.T @ window.rotation
    same, opposite = (
        angles_rad(rotations, rotation) < _SAME_MOUNT_RAD
        for rotation in (window.rotation, turned_round)
    )
    against = min(margins[opposite].sum() - margins[same].sum(), _MAX_BORROWED_EVIDENCE)
    rotation = window.rotation
    if against > window.evidence - window.evidence_reversed:
        rotation, same = turned_round, opposite
    weights = np.append(evidence[same], window.evidence + 1e-6)
    return replace(window, rotation=mean_rotation(np.array([*rotations[same], rotation]), weights))
