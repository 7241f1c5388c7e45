"""A made-up outcome in one file. It follows from events, so every detector gives it."""

from dataclasses import replace

from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.per_stride import StrideOutcome


class SwingTime(StrideOutcome):
    name, title = "swing_time", "Swing time"
    unit, shown = "s", ("ms", 1000)
    negligible, useless = 0.001, 0.15
    events = ("IC", "TO")

    def from_events(self, events, side):
        strides = StrideValues.between(events[side, "IC"])
        return replace(strides, value=strides.end_s - strides.first_within(events[side, "TO"]))
