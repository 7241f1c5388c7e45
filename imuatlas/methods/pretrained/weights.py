"""The regressions that are fitted to the atlas's whole cohort.

Weights are for a right-leg sensor whose axes are the segment's. In those axes they change smoothly
from site to site, so each segment stores their ``mean`` and a few principal ``components`` with
each site's ``loadings``. ``anywhere`` is fitted to all the segment's sites together.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.errors import InputError
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.peak_picking import FULL_LOOK_AHEAD_S, Plan
from imuatlas.events.detectors.regression import INPUTS, OUTPUTS
from imuatlas.methods.pretrained.devices import GRID, STREAMING_MS, Device, Hardware
from imuatlas.methods.pretrained.files import arrays_of
from imuatlas.sensors.mounting import mount
from imuatlas.types import Array, Float32Array, Gait, Indices, Segment, Side

_COMPONENTS = 12
LOW_COST_BELOW_HZ = 75


@dataclass(frozen=True)
class AtlasRegression:
    """The atlas's regressions for one kind of device, and the plan by which they are run."""

    device: Device
    plan: Plan

    @classmethod
    def nearest(cls, options: DetectorOptions) -> Self:
        """Return the one that makes the most of an analysis's instruments, rate and look-ahead.

        Its window is the full one, even if the look-ahead is too short for that.
        """
        rate_hz, limit_ms = options.sensor_rate_hz, options.look_ahead_ms
        limit_s = FULL_LOOK_AHEAD_S if limit_ms is None else min(limit_ms / 1000, FULL_LOOK_AHEAD_S)
        allowed = Plan.within(limit_s, rate_hz)
        sensor: Hardware = "low-cost" if rate_hz < LOW_COST_BELOW_HZ else "research-grade"
        device = Device(sensor=sensor, signals=options.signals, look_ahead_ms=STREAMING_MS)
        return cls(device, allowed if allowed.window == device.plan.window else device.plan)

    def covers(self, gait: Gait, segment: Segment) -> bool:
        """Return whether it has weights for a segment in a gait."""
        return f"weights/{self.device.key}/{segment}/mean" in arrays_of(gait)

    def at_sites(self, gait: Gait, segment: Segment, rows: Indices) -> Float32Array:
        """Return (site, input, output) weights for some of a segment's sites in ``GRID``."""
        loadings, components, mean = (
            self._array(gait, segment, name) for name in ("loadings", "components", "mean")
        )
        return (mean + loadings[rows] @ components).reshape(-1, INPUTS, OUTPUTS)

    def anywhere(self, gait: Gait, segment: Segment) -> Float32Array:
        """Return (input, output) weights for a sensor whose place on the segment is not known."""
        return self._array(gait, segment, "anywhere")

    def _array(self, gait: Gait, segment: Segment, name: str) -> Float32Array:
        if not self.covers(gait, segment):
            covered = ", ".join(name for name in GRID.segments if self.covers(gait, name))
            cause = f"It has no detector for the {segment} in {gait}."
            raise InputError("The atlas", cause, f"It has one for the {covered}.")
        return arrays_of(gait)[f"weights/{self.device.key}/{segment}/{name}"].astype(np.float32)


def nearest_rows(offsets_m: Array, side: Side, segment: Segment, body: BodyDimensions) -> Indices:
    """Return the atlas's site that is nearest to each of some (sensor, 3) places on a segment."""
    sites_m = mount(GRID.spec, side, segment, body).offsets_m
    return np.asarray(np.linalg.norm(offsets_m[:, None] - sites_m, axis=2).argmin(axis=1))


def encode_weights(by_site: Float32Array, anywhere: Float32Array) -> dict[str, NDArray[Any]]:
    """Return the arrays to store for a segment's (site, input, output) weights."""
    flat = by_site.reshape(len(by_site), -1)
    mean = flat.mean(axis=0)
    # The timing outputs are in samples and the pulses in heights, so each is scaled to its size.
    scale = np.tile(np.sqrt(np.mean(by_site**2, axis=(0, 1))), INPUTS)
    left, sizes, right = np.linalg.svd((flat - mean) / scale, full_matrices=False)
    kept = slice(_COMPONENTS)
    return {
        "mean": mean,
        "loadings": (left[:, kept] * sizes[kept]).astype(np.float16),
        "components": (right[kept] * scale * flat.any(axis=0) + 0.0).astype(np.float16),
        "anywhere": anywhere,
    }
