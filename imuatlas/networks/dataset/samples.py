"""The arrays of training data: a recording's samples, and a network's examples cut from them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from imuatlas.networks.dataset.windows import (
    TIMING_PLACES,
    network_inputs,
    time_normalise,
    timing_place,
)
from imuatlas.networks.targets import TARGETS, Target
from imuatlas.strides.planar_body import PLACES, Place
from imuatlas.types import Array, Float32Array, Indices, Mask

_MIN_RANGE = 0.01


@dataclass(frozen=True)
class Examples:
    """The inputs and outputs of one network, with the origin of each example."""

    inputs: Float32Array
    """(example, frame, 6 × sensor), as ``network_inputs`` returns them."""
    outputs: Float32Array
    """(example, frame, target). A curve is whole or all NaN."""
    duration_s: Array
    """The duration of each example's whole gait cycle."""
    recording: Indices
    """The index of each example's recording in the spec."""
    cycle: Indices
    """The index of each example's cycle within its recording. Many examples share a cycle."""
    is_measured: Mask
    """Whether an example is from real IMUs."""
    is_running: Mask

    def __len__(self) -> int:
        return len(self.inputs)

    def take(self, chosen: Mask | Indices) -> Self:
        """Return the examples that a mask or indices select."""
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """Return the examples of all parts, in order."""
        columns = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*map(np.concatenate, columns))


@dataclass(frozen=True)
class Samples:
    """One recording's cycles as all sensors read them, with left cycles mirrored to the right.

    The field names are array names in the cache.
    """

    signals: Float32Array
    """(sample, place, phase, 6) in m/s² and rad/s, NaN where there was no sensor."""
    windows: Array
    """(sample, timing place, 3): the phases of contact, toe-off and the next contact."""
    cycle: Indices
    """For each sample, its row in ``curves`` and ``duration_s``."""
    is_measured: Mask
    curves: Float32Array
    """(cycle, phase, target)"""
    duration_s: Array
    """(cycle,)"""
    is_running: Mask
    """One value, for the whole recording."""

    def as_arrays(self) -> dict[str, NDArray[Any]]:
        """Return the fields by name, for the cache."""
        return dict(vars(self))

    def examples(
        self, places: Sequence[Place], targets: Sequence[Target], recording: int
    ) -> Examples:
        """Return the examples for a network with these sensors and targets.

        A sample is left out if it lacks a sensor, if its gyroscope shows no cycle, or if none of
        its targets is known.
        """
        kind, columns = targets[0].kind, [PLACES.index(place) for place in places]
        windows = self.windows[:, TIMING_PLACES.index(timing_place(places))]
        rows = np.flatnonzero(
            np.isfinite(windows[:, 0] + self.signals[:, columns, 0, 0].sum(axis=1))
        )
        windows, cycle = windows[rows], self.cycle[rows]
        curves = self.curves[:, :, [TARGETS.index(target) for target in targets]]
        outputs = time_normalise(curves[cycle], windows, kind)
        # A constant curve comes from a locked coordinate, so it counts as unknown.
        outputs = np.where(np.ptp(outputs, axis=1, keepdims=True) > _MIN_RANGE, outputs, np.nan)
        signals = [self.signals[rows, column] for column in columns]
        examples = Examples(
            network_inputs(signals, windows, self.duration_s[cycle], kind),
            outputs,
            self.duration_s[cycle],
            np.full(len(rows), recording),
            cycle,
            self.is_measured[rows],
            np.full(len(rows), self.is_running),
        )
        return examples.take(np.flatnonzero(np.isfinite(outputs[:, 0]).any(axis=1)))
