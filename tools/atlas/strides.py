"""What the atlas keeps for stride length and the other outcomes, besides their errors."""

from collections.abc import Sequence

import numpy as np

from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.scoring import ERRORS
from imuatlas.methods.spatial.regression import person_sums, sums_name
from imuatlas.outcomes.per_stride import SIZE
from imuatlas.outcomes.registry import OUTCOMES, stride_outcome
from imuatlas.sensors.hardware import SensorModel
from imuatlas.types import Array, Segment, Side
from tools.atlas.cohorts import AtlasCohort


def stride_sums(cohort: AtlasCohort, segment: Segment) -> dict[str, Array]:
    """Return the regression's mean sums over the people."""
    batches = (
        SimulatedBatch.of_segment(p, segment, SensorModel(), 0)
        for p in cohort.people
        if p.has(segment)
    )
    return {sums_name(segment): np.mean([person_sums(b)[cohort.gait] for b in batches], axis=0)}


def true_strides(person: Person, sides: Sequence[Side]) -> dict[str, tuple[int, float | None]]:
    """Return for each outcome the number of a person's scored strides, and the mean true value."""
    strides = {}
    for outcome in (stride_outcome(name) for name in OUTCOMES if name != EVENT_TIMING):
        key, totals = ScoreKey("", outcome=outcome.name), np.zeros(2)
        for side in sides:
            true = [outcome.references(trial, side) for trial in person.trials]
            totals += outcome.sums(person, side, key, true, 1).sum(axis=(0, 1))[[ERRORS, SIZE]]
        count = round(totals[0])
        strides[outcome.name] = count, float(f"{totals[1] / count:.3g}") if count else None
    return strides
