"""The time from one initial contact to the next of the same foot."""

from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.declaration import Events
from imuatlas.outcomes.per_stride import StrideOutcome
from imuatlas.types import Side


class StrideTime(StrideOutcome):
    """A constant delay of a detector cancels in it."""

    name, title = "stride_time", "Stride time"
    unit, shown = "s", ("ms", 1000)
    negligible, useless = 0.001, 0.15
    events = ("IC",)

    def from_events(self, events: Events, side: Side) -> StrideValues:
        return StrideValues.between(events[side, "IC"])
