"""Stride length by double integration, with the segment as an inverted pendulum at mid-stance.

The sensor's velocity there is ω × r, where r runs from the point that the segment turns about.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.body.dimensions import STANDARD_DIMENSIONS, BodyDimensions
from imuatlas.events.detectors.entry import DetectorEntry
from imuatlas.events.evaluation.model_runner import Method, Model, ModelRunner
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.stride_values import StrideValues
from imuatlas.methods.spatial.sensor_strides import SPATIAL_OUTCOMES, strides_of
from imuatlas.methods.spatial.strapdown import StrideMotion, lengths_m
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Gait, Segment, Side

NAME = "pendulum"
_KNEE_LIFT: dict[Gait, float] = {"walking": 0.078, "running": 0.128}
"""What the knee's own rise and fall takes off a sensor's apparent distance below it, as a share of
the wearer's height: the mean over simulated sensors on people of the atlas."""
_PRIOR_RAD = 1e-4  # A shank whose angle bends less than this from phase to phase tells little.


@dataclass(frozen=True)
class Pendulum(Method):
    """It takes the lever from the nominal site, on a usual body of the wearer's height."""

    def fit(self, segment: Segment, people: Sequence[SensorBatch]) -> Model | None:
        def predict(batch: SensorBatch, side: Side, trial: int) -> dict[str, StrideValues]:
            strides = strides_of(batch, side, trial)
            pivot_m = SEGMENTS[segment].pivot_m(strides.body, "right")
            assert pivot_m is not None
            return strides.estimates(lengths_m(strides.motion.pivoted_m(strides.site_m - pivot_m)))

        return None if SEGMENTS[segment].pivot_m(STANDARD_DIMENSIONS, "right") is None else predict


def estimate_height_m(motion: StrideMotion, body: BodyDimensions, gait: Gait) -> float:
    """Return how far above the ankle one sensor on the shank is, from strides of 24 or more phases.

    The farther it is below the knee, the more it rises as the shank swings back. So its vertical
    acceleration is regressed on that of the shank's two sagittal axes.
    """
    axes = np.diff(motion.rotation[:, :, 1, :2], 2, axis=1).reshape(-1, 2)
    rise_m = np.diff(motion.path_m[..., 1], 2).ravel()
    shank_m, lift_m = body.legs["right"].shank_m, _KNEE_LIFT[gait] * body.height_m
    prior = _PRIOR_RAD**2 * max(len(axes), 1)
    halfway_m = np.array([0, lift_m - shank_m / 2])
    place_m = np.linalg.solve(
        axes.T @ axes + prior * np.eye(2), axes.T @ rise_m + prior * halfway_m
    )
    return float(np.clip(shank_m + place_m[1] - lift_m, 0, shank_m))


ENTRY = DetectorEntry(
    title="Inverted pendulum",
    about="Integrates each stride, with the leg turning about the planted foot at its ends",
    build=lambda options: Pendulum(),
    runner=ModelRunner,
    ignores=("look_ahead_ms", "rules"),
    outcomes=SPATIAL_OUTCOMES,
    methods_sentence=lambda methods, options: (
        "Stride length was also integrated with the velocity at mid-stance taken from an inverted "
        "pendulum (doi:10.1038/s41598-021-81009-w)."
    ),
)
