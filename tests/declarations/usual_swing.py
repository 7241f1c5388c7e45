"""A made-up method in one file, whose one model serves all sites: other people's mean swing."""

from dataclasses import dataclass, replace

import numpy as np

from imuatlas.events.detectors.entry import DetectorEntry
from imuatlas.events.evaluation.model_runner import Method, ModelRunner
from imuatlas.events.event_times import EventTimes
from imuatlas.events.stride_values import StrideValues
from imuatlas.outcomes.registry import OUTCOMES


@dataclass(frozen=True)
class UsualSwing(Method):
    def fit(self, segment, people):
        trials = [trial for batch in people for trial in batch.person.trials]
        mean_s = np.mean(
            [OUTCOMES["swing_time"].references(t, "left").value.mean() for t in trials]
        )

        def predict(batch, side, trial):
            recording = batch.person.trials[trial]
            ticks_s = np.arange(*recording.timing.span_s, recording.timing.stride_s)
            strides = StrideValues.between(EventTimes.of([ticks_s] * batch.size))
            return {"swing_time": replace(strides, value=0 * strides.value + mean_s)}

        return predict


ENTRY = DetectorEntry(
    title="Usual swing",
    about="Answers with the mean of other people",
    build=lambda options: UsualSwing(learns_from="other people"),
    runner=ModelRunner,
    outcomes=("swing_time",),
)
