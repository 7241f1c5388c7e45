"""Speed and stride length as the gait networks estimate them, wherever a sensor is worn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from imuatlas.events.detectors.entry import DetectorEntry
from imuatlas.events.evaluation.model_runner import Method, Model, ModelRunner
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.events.stride_values import StrideValues
from imuatlas.methods.gait_network.virtual_sensors import VirtualNetwork
from imuatlas.outcomes.speed import Speed
from imuatlas.outcomes.stride_length import StrideLength
from imuatlas.types import Segment, Side


@dataclass(frozen=True, kw_only=True)
class NetworkSpeed(Method):
    """It needs neither the sensor's orientation nor a gyroscope."""

    network: VirtualNetwork

    def fit(self, segment: Segment, people: Sequence[SensorBatch]) -> Model | None:
        def predict(batch: SensorBatch, side: Side, trial: int) -> dict[str, StrideValues]:
            steps, nearest = self.network.steps(batch, side, trial)
            own = steps.speeds
            taken = EventTimes(own.sensor, np.arange(len(own.sensor), dtype=float)).take(nearest)
            rows = taken.time_s.astype(int)
            speeds = StrideValues(taken.sensor, own.start_s[rows], own.end_s[rows], own.value[rows])
            lengths = replace(speeds, value=speeds.value * (speeds.end_s - speeds.start_s))
            return {StrideLength.name: lengths, Speed.name: speeds}

        return predict if self.network.reads(segment) else None


ENTRY = DetectorEntry(
    title="Gait network",
    about="Learned from generated gait; it runs at a few sites, and the others take the nearest",
    build=lambda options: NetworkSpeed(
        needs=options.signals, network=VirtualNetwork(options.signals)
    ),
    runner=ModelRunner,
    ignores=("look_ahead_ms", "rules"),
    outcomes=(StrideLength.name, Speed.name),
    methods_sentence=lambda methods, options: (
        "Speed was also estimated by a convolutional network that had been trained on generated "
        "gait; it ran at a few sites of each segment, whose values stood for their neighbours."
    ),
)
