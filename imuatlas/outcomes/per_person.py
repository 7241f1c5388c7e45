"""An outcome that sums up all of a leg's strides in one percentage."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from imuatlas.events.evaluation.batch_runner import Estimates
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.scoring import BIAS, DETECTED, ERROR, ERRORS, MATCHED, SUMS
from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.declaration import Column
from imuatlas.outcomes.per_stride import SIZE, StrideOutcome, matched_values
from imuatlas.types import Array, Side


class PersonOutcome(StrideOutcome):
    """A subclass has ``from_events``, for each stride's value, and ``summary``.

    The share of strides that a detector misses counts as an error of ``useless``. One value has no
    limits of agreement, and no fifths to hold out.
    """

    unit, shown = "%", ("%", 1)

    @abstractmethod
    def summary(self, by_trial: Sequence[Array]) -> Array:
        """Return the (sensor,) percentage of (sensor, stride) values, which are NaN if unknown."""

    @abstractmethod
    def interval(self, values: Array) -> tuple[float, float]:
        """Return the 95 % interval of the ``summary`` of some strides, from their own scatter."""

    def sums(
        self, person: Person, side: Side, key: ScoreKey, by_trial: Sequence[Estimates], sensors: int
    ) -> Array:
        sums = np.zeros((sensors, FOLDS, SUMS))
        if (count := self.count_references(person, side, key)) < self.min_strides:
            return sums
        true = [self.references(trial, side) for trial in person.trials]
        found = []
        for estimates, strides in zip(by_trial, true, strict=True):
            assert isinstance(estimates, StrideValues)
            found.append(matched_values(estimates, strides, sensors))
        reference = self.summary([strides.value[None] for strides in true])[0]
        error = self.summary(found) - reference
        matched = np.isfinite(np.hstack(found)).sum(axis=1) * np.isfinite(error)
        error, total = np.nan_to_num(error), sums[:, 0].T
        total[ERRORS], total[SIZE], total[BIAS] = count, count * reference, matched * error
        total[ERROR] = matched * np.abs(error) + (count - matched) * self.useless
        total[MATCHED] = total[DETECTED] = matched
        return sums

    def scores(self, sums: Array, references: float, stride_s: float) -> Array:
        scores = super().scores(sums, references, stride_s)
        scores[:, Column.NMAE] = scores[:, Column.MAE]  # It is a percentage already.
        scores[:, [self.columns.index("loa_low"), self.columns.index("loa_high")]] = np.nan
        return scores


def dependence_factor(values: Array) -> float:
    """Return how much wider an interval must be because neighbouring strides are alike."""
    centred = values - values.mean()
    correlation = np.clip(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-30), 0, 0.9)
    return float(np.sqrt((1 + correlation) / (1 - correlation)))


def known_mean(values: Array) -> Array:
    """Return the (sensor,) mean of the (sensor, stride) values that are known, or NaN."""
    count = np.isfinite(values).sum(axis=1)
    return np.asarray(np.nansum(values, axis=1) / np.where(count, count, np.nan))
