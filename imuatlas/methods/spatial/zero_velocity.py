"""Stride length by double integration, with the sensor taken as still at each mid-stance."""

from collections.abc import Sequence
from dataclasses import dataclass

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.events.detectors.entry import DetectorEntry
from imuatlas.events.evaluation.model_runner import Method, Model, ModelRunner
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.stride_values import StrideValues
from imuatlas.methods.spatial.sensor_strides import SPATIAL_OUTCOMES, strides_of
from imuatlas.methods.spatial.strapdown import lengths_m
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Segment, Side

NAME = "zero-velocity"


@dataclass(frozen=True)
class ZeroVelocity(Method):
    """It is right on a foot that lies flat, and the more too short the higher the sensor is."""

    def fit(self, segment: Segment, people: Sequence[SensorBatch]) -> Model | None:
        def predict(batch: SensorBatch, side: Side, trial: int) -> dict[str, StrideValues]:
            strides = strides_of(batch, side, trial)
            return strides.estimates(lengths_m(strides.motion.path_m))

        return None if SEGMENTS[segment].pivot_m(STANDARD_DIMENSIONS, "right") is None else predict


ENTRY = DetectorEntry(
    title="Zero velocity",
    about="Integrates each stride between two instants of rest",
    build=lambda options: ZeroVelocity(),
    runner=ModelRunner,
    ignores=("look_ahead_ms", "rules"),
    outcomes=SPATIAL_OUTCOMES,
    methods_sentence=lambda methods, options: (
        "Stride length was integrated between mid-stances at which the velocity was taken as zero."
    ),
)
