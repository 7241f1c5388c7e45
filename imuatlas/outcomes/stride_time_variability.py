"""How much the stride time varies: its coefficient of variation."""

from collections.abc import Sequence

import numpy as np
import scipy

from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.declaration import Events
from imuatlas.outcomes.per_person import PersonOutcome, dependence_factor, known_mean
from imuatlas.types import Array, Side


class StrideTimeVariability(PersonOutcome):
    """Strides are compared within their trial, so trials at different speeds add nothing."""

    name, title = "stride_time_variability", "Stride-time variability"
    negligible, useless = 0.05, 3.0
    events, min_strides = ("IC",), 10

    def from_events(self, events: Events, side: Side) -> StrideValues:
        return StrideValues.between(events[side, "IC"])

    def summary(self, by_trial: Sequence[Array]) -> Array:
        shares = np.hstack([times_s / known_mean(times_s)[:, None] - 1 for times_s in by_trial])
        freedom = sum((np.isfinite(times_s).sum(axis=1) - 1).clip(0) for times_s in by_trial)
        variance = np.nansum(shares**2, axis=1) / np.where(freedom, freedom, np.nan)
        return np.asarray(100 * np.sqrt(variance))

    def interval(self, values: Array) -> tuple[float, float]:
        """Bonett's (2006) interval of a standard deviation, which allows for heavy tails."""
        count, z = len(values), scipy.special.ndtri(0.975)
        if not (squares := np.sum((values - values.mean()) ** 2)):
            return 0.0, 0.0
        centre = scipy.stats.trim_mean(values, 0.5 / np.sqrt(count - 4))
        kurtosis, c = count * np.sum((values - centre) ** 4) / squares**2, count / (count - z)
        factor = np.exp(z * c * np.sqrt((kurtosis - (count - 3) / count) / (count - 1)) / 2)
        factor **= dependence_factor(values)
        middle = np.sqrt(c) * self.summary([values[None]])[0]
        return float(middle / factor), float(middle * factor)
