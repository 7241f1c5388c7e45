"""The time of each gait event."""

from collections.abc import Mapping, Sequence

import numpy as np

from imuatlas.events.evaluation.batch_runner import Estimates
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.events.event_times import EventTimes
from imuatlas.events.scoring import METRICS, SUMS, accumulate_errors, metrics_of
from imuatlas.outcomes.declaration import Metric, Outcome
from imuatlas.types import Array, Side

_MAE = "MAE is the mean absolute error of an event’s time"
_MISPLACED = f"{_MAE}, here with the sensor slid and turned a little."
_METRICS = {
    "mean_misplaced_mae_ms": Metric(
        "Mean MAE, misplaced", "ms", title="Mean MAE when misplaced",
        choice="Mean MAE when misplaced", meaning=_MISPLACED,
    ),
    "misplaced_mae_ms": Metric(
        "Median MAE, misplaced", "ms", title="MAE when misplaced",
        choice="Median MAE when misplaced", meaning=_MISPLACED,
    ),
    "mae_ms": Metric(
        "MAE, well placed", "ms", title="MAE", choice="MAE when well placed", meaning=f"{_MAE}."
    ),
    "nmae_pct": Metric(
        "nMAE", "%", decimals=2, title="nMAE", choice="nMAE (% of stride)",
        meaning=f"n{_MAE} as a percentage of the stride time, with the sensor well placed.",
        scale_unit="% of stride", min_span=0.5,
    ),
    "bias_ms": Metric(
        "Bias", "ms", kind="signed", title="Bias", choice="Bias, early or late",
        meaning="Bias is the mean of detected minus true time: blue is early, red is late.",
    ),
    "recall": Metric(
        "Events found", "%", 100, kind="share", title="Events found",
        choice="Events found (recall)",
        meaning="Recall is the share of the true events that the detector found.",
    ),
    "precision": Metric("Precision", "%", 100, kind="share"),
    "stride_nrmse_pct": Metric("Stride time error", "%"),
}  # fmt: skip


class EventTiming(Outcome):
    """Each event of each phase model is scored on its own."""

    name, title = EVENT_TIMING, "Event timing"
    unit, per_si = "ms", 1000.0
    negligible, useless = 1.0, 100.0
    counted, columns = "events", METRICS

    @property
    def metrics(self) -> Mapping[str, Metric]:
        return _METRICS

    def count_references(self, person: Person, side: Side, key: ScoreKey) -> int:
        return person.count_events(side, key.event)

    def sums(
        self, person: Person, side: Side, key: ScoreKey, by_trial: Sequence[Estimates], sensors: int
    ) -> Array:
        sums = np.zeros((sensors, FOLDS, SUMS))
        for detected, reference in zip(by_trial, person.references[side, key.event], strict=True):
            assert isinstance(detected, EventTimes)
            accumulate_errors(detected, reference, sums)
        return sums

    def scores(self, sums: Array, references: float, stride_s: float) -> Array:
        return metrics_of(sums, references, stride_s)
