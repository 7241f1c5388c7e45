"""Gait cycles with their signals and targets, before any sensor set has cut them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from imuatlas.networks.dataset.windows import TIMING_PLACES, framed, network_inputs, timing_place
from imuatlas.networks.targets import TARGETS, Target
from imuatlas.strides.planar_body import PLACES, Place
from imuatlas.types import Array, Float32Array, Indices, Mask

_LEAST_RANGE = 0.01


@dataclass(frozen=True)
class Examples:
    """What one network learns from."""

    inputs: Float32Array
    """(example, frame, 6 × sensor)"""
    outputs: Float32Array
    """(example, frame, target). A curve is whole or all NaN."""
    duration_s: Array
    """Of the whole cycle."""
    recording: Indices
    cycle: Indices
    """Numbered within the recording. Simulated examples of one cycle share it."""
    is_measured: Mask

    def __len__(self) -> int:
        return len(self.inputs)

    def take(self, chosen: Mask | Indices) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


@dataclass(frozen=True)
class Samples:
    """One recording's, with every cycle of a left leg mirrored into one of a right leg."""

    signals: Float32Array
    """(sample, place, phase, 6), NaN where no sensor was."""
    windows: Array
    """(sample, timing place, 3)"""
    cycle: Indices
    is_measured: Mask
    curves: Float32Array
    """(cycle, phase, target)"""
    duration_s: Array
    """(cycle,)"""

    def as_arrays(self) -> dict[str, NDArray[Any]]:
        return dict(vars(self))

    def examples(
        self, places: Sequence[Place], targets: Sequence[Target], recording: int
    ) -> Examples:
        """Leave out those that lack a sensor, a cycle in the gyroscope, or all targets."""
        kind, columns = targets[0].kind, [PLACES.index(place) for place in places]
        windows = self.windows[:, TIMING_PLACES.index(timing_place(places))]
        rows = np.flatnonzero(
            np.isfinite(windows[:, 0] + self.signals[:, columns, 0, 0].sum(axis=1))
        )
        windows, cycle = windows[rows], self.cycle[rows]
        curves = self.curves[:, :, [TARGETS.index(target) for target in targets]]
        outputs = framed(curves[cycle], windows, kind)
        # A locked coordinate is as little known as one with a gap.
        outputs = np.where(np.ptp(outputs, axis=1, keepdims=True) > _LEAST_RANGE, outputs, np.nan)
        signals = [self.signals[rows, column] for column in columns]
        examples = Examples(
            network_inputs(signals, windows, self.duration_s[cycle], kind),
            outputs,
            self.duration_s[cycle],
            np.full(len(rows), recording),
            cycle,
            self.is_measured[rows],
        )
        return examples.take(np.flatnonzero(np.isfinite(outputs[:, 0]).any(axis=1)))
