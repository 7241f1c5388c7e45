"""An outcome that has a value for each stride, and how estimates of it are scored."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from imuatlas.events.evaluation.batch_runner import Estimates
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.events.event_times import EventTimes
from imuatlas.events.scoring import BIAS, DETECTED, ERROR, ERRORS, MATCHED, SUMS
from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.declaration import Events, Metric, Outcome, decimals_of
from imuatlas.types import EVENTS, SIDES, Array, Event, Side

AGREEMENT_SDS = 1.96
SIZE, SQUARES = range(BIAS + 1, SUMS)
"""Among the sums: of the reference values, and of the matched strides' squared errors."""

_SAME_STRIDE = 0.4  # An estimate whose duration is off by more than this share is another stride's.
_LONGEST_STRIDES = 1.5


class StrideOutcome(Outcome):
    """A subclass has ``events`` and ``from_events``, or ``reference`` and methods of its own.

    A stride that a method misses counts as an error of its whole value.
    """

    counted = "strides"
    columns: tuple[str, ...] = (
        "n_strides", "n_detected", "mae", "nmae_pct", "bias", "recall", "precision",
        "loa_low", "loa_high", "reference",
    )  # fmt: skip
    shown: tuple[str, float]
    """The unit in which errors are shown, and how many of it ``unit`` has."""
    upload_column: str | None = None
    """The column in which a user's table of strides gives it, if it does not follow from events."""

    def from_events(self, events: Events, side: Side) -> StrideValues:
        raise NotImplementedError(f"{self.name} does not follow from events")

    def reference(self, recording: SimulatedRecording, side: Side) -> StrideValues:
        """Return the true value of a leg's strides. By default it follows from the true events."""
        events = {(s, e): scored_events(recording, s, e) for s in SIDES for e in EVENTS}
        return whole_strides(recording, self.from_events(events, side))

    def references(self, recording: SimulatedRecording, side: Side) -> StrideValues:
        """Return ``reference``, which is computed only once."""
        return recording.memo((self.name, side), lambda: self.reference(recording, side))

    def count_references(self, person: Person, side: Side, key: ScoreKey) -> int:
        return sum(len(self.references(trial, side).value) for trial in person.trials)

    def sums(
        self, person: Person, side: Side, key: ScoreKey, by_trial: Sequence[Estimates], sensors: int
    ) -> Array:
        sums = np.zeros((sensors, FOLDS, SUMS))
        for trial, estimates in enumerate(by_trial):
            assert isinstance(estimates, StrideValues)
            true = self.references(person.trials[trial], side)
            blocks = np.eye(FOLDS)[person.folds[side].fold_at(trial, true.time_s)]
            errors = matched_values(estimates, true, sensors) - true.value
            is_matched, errors = np.isfinite(errors), np.nan_to_num(errors)
            sums[..., ERRORS] += blocks.sum(axis=0)
            sums[..., SIZE] += true.value @ blocks
            sums[..., ERROR] += np.abs(np.where(is_matched, errors, true.value)) @ blocks
            sums[..., MATCHED] += is_matched @ blocks
            sums[..., BIAS] += errors @ blocks
            sums[..., SQUARES] += errors**2 @ blocks
            is_scored = true.at(0 * estimates.sensor, estimates.time_s) >= 0
            sums[:, 0, DETECTED] += np.bincount(estimates.sensor[is_scored], minlength=sensors)
        return sums

    def scores(self, sums: Array, references: float, stride_s: float) -> Array:
        total = sums.sum(axis=1).T
        matched, detected = total[MATCHED], np.maximum(total[DETECTED], total[MATCHED])
        with np.errstate(divide="ignore", invalid="ignore"):
            bias = total[BIAS] / matched
            variance = (total[SQUARES] - matched * bias**2).clip(0) / (matched - 1)
            spread = np.where(matched > 1, AGREEMENT_SDS * np.sqrt(variance), np.nan)
            errors = [
                self.per_si * total[ERROR] / total[ERRORS],
                100 * total[ERROR] / np.abs(total[SIZE]),
                self.per_si * bias,
                matched / total[ERRORS],
                matched / detected,
                self.per_si * (bias - spread),
                self.per_si * (bias + spread),
            ]
            mean = self.per_si * total[SIZE] / total[ERRORS]
        counts = [np.full(len(sums), references), np.where(total[ERRORS] > 0, detected, np.nan)]
        return np.column_stack([*counts, *np.where(detected > 0, errors, np.nan), mean])

    def pairs(self, estimates: StrideValues, true: StrideValues) -> Array:
        """Return the true and the estimated value of one sensor's strides, as (stride, 2)."""
        return self.per_si * np.column_stack([true.value, matched_values(estimates, true, 1)[0]])

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        (unit, factor), words = self.shown, self.title.lower()
        decimals = max(decimals_of(self.negligible * factor), 1)
        mae = f"MAE is the mean absolute error of {words}"
        moved = f"{mae}, here with the sensor slid and turned a little."
        found = f"{self.counted.title()} found"

        def sized(label: str, **more: Any) -> Metric:
            span = self.slip_allowance * factor / 2
            return Metric(label, unit, factor, decimals, min_span=span, **more)

        def error(label: str, title: str, choice: str, meaning: str) -> Metric:
            return sized(label, title=title, choice=choice, meaning=meaning)

        return {
            "mean_misplaced_mae": error(
                "Mean MAE, misplaced", "Mean MAE when misplaced", "Mean MAE when misplaced", moved
            ),
            "misplaced_mae": error(
                "Median MAE, misplaced", "MAE when misplaced", "Median MAE when misplaced", moved
            ),
            "mae": error("MAE, well placed", "MAE", "MAE when well placed", f"{mae}."),
            "nmae_pct": Metric(
                "nMAE", "%", title="nMAE", choice="nMAE (% of its value)", min_span=1,
                meaning=f"n{mae} as a percentage of its value, with the sensor well placed.",
            ),
            "bias": sized(
                "Bias", kind="signed", title="Bias", choice="Bias, too low or too high",
                meaning=f"Bias is the mean of estimated minus true {words}: blue is too low.",
            ),
            "loa_low": sized("Lower limit of agreement", kind="signed"),
            "loa_high": sized("Upper limit of agreement", kind="signed"),
            "reference": sized("True value"),
            "recall": Metric(
                found, "%", 100, kind="share", title=found, choice=f"{found} (recall)",
                meaning="Recall is the share of the true strides that the method found.",
            ),
        }  # fmt: skip


def matched_values(estimates: StrideValues, true: StrideValues, sensors: int) -> Array:
    """Return each sensor's estimate for each true stride as (sensor, stride); NaN if it is missed.

    The estimate is that of the stride in which the true one's middle lies, if it is about as long.
    """
    index = estimates.at(np.arange(sensors)[:, None], true.time_s)
    duration_s = np.append(estimates.end_s - estimates.start_s, np.inf)[index]
    is_same = np.abs(duration_s / (true.end_s - true.start_s) - 1) < _SAME_STRIDE
    return np.where(is_same, np.append(estimates.value, np.nan)[index], np.nan)


def scored_events(recording: SimulatedRecording, side: Side, event: Event) -> EventTimes:
    """Return the reference events that are scored, as those of a single sensor."""
    time_s, used = recording.reference(side, event)
    return EventTimes.of([time_s[used]])


def whole_strides(recording: SimulatedRecording, strides: StrideValues) -> StrideValues:
    """Return those that have a value, skip no event and touch no excluded span."""
    keep = np.isfinite(strides.value)
    keep &= strides.end_s - strides.start_s < _LONGEST_STRIDES * recording.timing.stride_s
    for start_s, end_s in recording.timing.excluded_s:
        keep &= (strides.end_s < start_s) | (strides.start_s > end_s)
    return strides.where(keep)
