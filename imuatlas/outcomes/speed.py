"""Walking or running speed, stride by stride."""

from dataclasses import replace

from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.stride_length import StrideLength
from imuatlas.types import Side


class Speed(StrideLength):
    """A stride's length over its duration."""

    name, title = "speed", "Speed"
    unit, shown = "m/s", ("m/s", 1)
    negligible, useless = 0.005, 0.35
    upload_column = "speed_m_s"

    def reference(self, recording: SimulatedRecording, side: Side) -> StrideValues:
        strides = super().reference(recording, side)
        return replace(strides, value=strides.value / (strides.end_s - strides.start_s))
