"""What the methods for length and speed may know of a batch of virtual sensors, and no more."""

from dataclasses import dataclass

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.stride_values import StrideValues
from imuatlas.methods.spatial.segmentation import find_strides
from imuatlas.methods.spatial.strapdown import StrideMotion, integrate
from imuatlas.outcomes.speed import Speed
from imuatlas.outcomes.stride_length import StrideLength
from imuatlas.types import Array, Side

SPATIAL_OUTCOMES = (StrideLength.name, Speed.name)


@dataclass(frozen=True)
class SensorStrides:
    """The strides that some sensors found in one trial. A left leg is mirrored to a right one."""

    motion: StrideMotion
    site_m: Array
    """(stride, 3): where the sensor is meant to be on ``body``, in the segment's axes."""
    body: BodyDimensions
    """A usual body of the wearer's height."""
    time_s: Array

    def estimates(self, length_m: Array) -> dict[str, StrideValues]:
        """Return the outcomes that follow from each stride's length."""
        strides = self.motion.strides
        spans = strides.sensor, self.time_s[strides.first], self.time_s[strides.last]
        values = length_m, length_m * RATE_HZ / strides.period
        return {n: StrideValues(*spans, v) for n, v in zip(SPATIAL_OUTCOMES, values, strict=True)}


def strides_of(batch: SensorBatch, side: Side, trial: int) -> SensorStrides:
    """Find and integrate a batch's strides, once for all methods.

    The signals are turned as if each sensor sat at its site, so a misplaced one's are a little off.
    """
    assert isinstance(batch, SimulatedBatch)
    recording = batch.person.trials[trial]

    def find() -> SensorStrides:
        turns = batch.at_sites(batch.rows).mounts("right", trial).rotations
        mirror = MIRROR.reshape(2, 1, 3) if side == "left" else np.ones((2, 1, 3))
        own = batch.values(side, trial)
        values = (turns[:, None] * mirror).astype(np.float32) @ own.reshape(batch.size, 2, 3, -1)
        values = values.reshape(own.shape)
        motion = integrate(values, find_strides(values, batch.segment))
        sites_m = recording.arrays[f"{batch.segment}-nominal_m"][batch.rows].astype(float)
        body = BodyDimensions.of_height(recording.dimensions.height_m)
        return SensorStrides(motion, sites_m[motion.strides.sensor], body, recording.time_s)

    return batch.memo(("strides", side, trial), find)
