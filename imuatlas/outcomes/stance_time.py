"""The time from an initial contact to the toe-off that follows it."""

import numpy as np

from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.declaration import Events
from imuatlas.outcomes.per_stride import StrideOutcome
from imuatlas.types import Side

_LONGEST_S = 3.0


class StanceTime(StrideOutcome):
    """It needs no second contact, so a trial of one step has it."""

    name, title = "stance_time", "Stance time"
    unit, shown = "s", ("ms", 1000)
    negligible, useless = 0.001, 0.15
    events = ("IC", "TO")

    def from_events(self, events: Events, side: Side) -> StrideValues:
        sensor, start_s = events[side, "IC"].sensor, events[side, "IC"].time_s
        end_s = start_s + _LONGEST_S
        end_s[:-1] = np.where(np.diff(sensor), end_s[:-1], np.minimum(end_s[:-1], start_s[1:]))
        off_s = StrideValues(sensor, start_s, end_s, end_s).first_within(events[side, "TO"])
        return StrideValues(sensor, start_s, off_s, off_s - start_s).where(np.isfinite(off_s))
