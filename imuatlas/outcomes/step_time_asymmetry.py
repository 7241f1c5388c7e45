"""The right step time less the left, in percent of their mean: Robinson's symmetry index."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.declaration import Events
from imuatlas.outcomes.per_person import PersonOutcome, dependence_factor, known_mean
from imuatlas.types import Array, Side, lateral_sign, other_side


class StepTimeAsymmetry(PersonOutcome):
    """A site on a leg stands for a pair of sensors, with the other at its mirror image."""

    name, title = "step_time_asymmetry", "Step-time asymmetry"
    negligible, useless = 0.1, 15.0
    events, needs_both_legs, min_strides = ("IC",), True, 5

    def from_events(self, events: Events, side: Side) -> StrideValues:
        strides = StrideValues.between(events[side, "IC"])
        step_s = strides.end_s - strides.first_within(events[other_side(side), "IC"])
        return replace(strides, value=lateral_sign(side) * 200 * (2 * step_s / strides.value - 1))

    def summary(self, by_trial: Sequence[Array]) -> Array:
        return known_mean(np.hstack(by_trial))

    def interval(self, values: Array) -> tuple[float, float]:
        half = scipy.special.stdtrit(len(values) - 1, 0.975) * scipy.stats.sem(values)
        half *= dependence_factor(values)
        return float(values.mean() - half), float(values.mean() + half)
