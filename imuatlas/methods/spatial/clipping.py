"""What a sensor's limited range costs in stride length, and which range would do."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.evaluation.model_runner import ModelRunner
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.scoring import ERROR, ERRORS
from imuatlas.methods.cross_validation import fit_detectors, score_batch
from imuatlas.methods.spatial import pendulum
from imuatlas.outcomes.stride_length import StrideLength
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.hardware import ClippingCost, SensorModel
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import GRAVITY_M_S2, SIDES, Segment

_ACC_RANGES_G = np.array([2, 4, 8, 16, 32, 64, 200])
_GYRO_RANGES_DEG_S = np.array([125, 250, 500, 1000, 2000, 4000])
_SITES, _PEOPLE = 7, 20
_LEAST_GAIN = 0.25
_KEY = ScoreKey(pendulum.NAME, outcome=StrideLength.name)


def clipping_costs(people: Sequence[Person], grid: Grid, model: SensorModel) -> list[ClippingCost]:
    """Return the segments on which a wider range takes a quarter, and a centimetre, off the error.

    The same sensors are simulated again with the narrowest usual ranges that hold their signals.
    """
    people, body = people[:: len(people) // _PEOPLE + 1], people[0].trials[0].dimensions
    pivoting = (s for s in grid.segments if SEGMENTS[s].pivot_m(body, "right") is not None)
    costs = []
    for segment in pivoting if np.isfinite(model.ranges()).any() else ():
        if (wide := _holding(people, segment, model)) == model:
            continue
        error_m, wide_error_m = (_error_m(people, segment, each) for each in (model, wide))
        if error_m - wide_error_m > max(StrideLength().slip_allowance, _LEAST_GAIN * error_m):
            cost = ClippingCost(
                segment=segment,
                acc_range_g=wide.acc_range_g,
                gyro_range_deg_s=wide.gyro_range_deg_s,
                error_m=round(error_m, 4),
                unclipped_error_m=round(wide_error_m, 4),
            )
            costs.append(cost)
    return costs


def _batches(
    people: Sequence[Person], segment: Segment, model: SensorModel
) -> list[SimulatedBatch]:
    whole = [SimulatedBatch.of_segment(person, segment, model, 0) for person in people]
    rows = np.unique(np.linspace(0, whole[0].size - 1, _SITES).astype(np.int64))
    return [batch.at_sites(rows) for batch in whole]


def _holding(people: Sequence[Person], segment: Segment, model: SensorModel) -> SensorModel:
    peaks = np.zeros(2)
    for batch in _batches(people, segment, SensorModel(preset="ideal")):
        for side, trial in product(SIDES, batch.trials):
            values = batch.values(side, trial)[..., batch.person.trials[trial].usable]
            by_axis = np.abs(values).max(axis=(0, 2), initial=0)
            peaks = np.maximum(peaks, by_axis.reshape(2, 3).max(axis=1))
    needed = {
        "acc_range_g": (_ACC_RANGES_G, peaks[0] / GRAVITY_M_S2),
        "gyro_range_deg_s": (_GYRO_RANGES_DEG_S, np.degrees(peaks[1])),
    }
    wider = {
        name: float(ranges[np.searchsorted(ranges[:-1], peak)])
        for name, (ranges, peak) in needed.items()
        if peak > (getattr(model, name) or np.inf)
    }
    return model.model_copy(update=wider)


def _error_m(people: Sequence[Person], segment: Segment, model: SensorModel) -> float:
    """Return the pendulum's error as the mean over people, at the median of a few sites."""
    batches = _batches(people, segment, model)
    runner = ModelRunner({pendulum.NAME: pendulum.Pendulum()}, DetectorOptions())
    errors_m = []
    for batch, fitted in zip(
        batches, fit_detectors(batches, [runner], batches[0].rows), strict=True
    ):
        sums = np.sum(list(score_batch(batch, fitted, outcome_keys=[_KEY]).values()), axis=(0, 2))
        errors_m += [sums[:, ERROR] / sums[:, ERRORS]] if sums[:, ERRORS].all() else []
    return float(np.median(np.mean(errors_m, axis=0))) if errors_m else 0.0
