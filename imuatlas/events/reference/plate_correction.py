"""Correct events that come from the feet's motion by the same person's steps on force plates.

Much of the error of a motion-based event is the same in all of a person's steps: it comes from
their markers, their shoes and their way of landing. A few plate contacts measure that part. The
correction is the best linear prediction in a random-effects model with an effect for the person,
for the recording and for the leg, so that few contacts correct cautiously and many correct fully.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.types import Event, Side

# Standard deviations in seconds, rounded from those of the walkers that the offsets are fitted to.
_PERSON_SD, _RECORDING_SD, _LEG_SD, _STEP_SD = 0.008, 0.003, 0.004, 0.008
_OUTLIER_S = 0.03


@dataclass(frozen=True)
class PlateLag:
    """How much later a plate timed an event than the foot's motion did."""

    side: Side
    event: Event
    lag_s: float


def correction_s(
    side: Side, event: Event, lags: Sequence[PlateLag], other_lags: Sequence[PlateLag] = ()
) -> float:
    """Return what to add to one leg's motion-based events of one kind.

    ``lags`` are from the same recording, and ``other_lags`` from the person's other recordings.
    """
    cells: dict[tuple[bool, Side], list[float]] = {}
    for is_own_recording, given in ((True, lags), (False, other_lags)):
        for lag in (lag for lag in given if lag.event == event):
            cells.setdefault((is_own_recording, lag.side), []).append(lag.lag_s)
    if not cells:
        return 0.0
    means_s = np.array([_robust_mean(lags_s) for lags_s in cells.values()])
    counts = np.array([len(lags_s) for lags_s in cells.values()])
    in_recording = np.array([key[0] for key in cells])
    on_leg = np.array([key[1] == side for key in cells])
    # Gait that is unlike the training data, such as on stairs, shows itself by its large lags.
    person_variance = max(_PERSON_SD**2, float(np.average(means_s, weights=counts)) ** 2)
    leg_variance = max(_LEG_SD**2, float(means_s.var()) - _STEP_SD**2 / counts.min())
    covariance = (
        person_variance
        + _RECORDING_SD**2 * np.equal.outer(in_recording, in_recording)
        + leg_variance * np.equal.outer(on_leg, on_leg)
        + np.diag(_STEP_SD**2 / counts)
    )
    with_target = person_variance + _RECORDING_SD**2 * in_recording + leg_variance * on_leg
    return float(with_target @ np.linalg.solve(covariance, means_s))


def _robust_mean(lags_s: list[float]) -> float:
    median_s = np.median(lags_s)
    return float(np.clip(lags_s, median_s - _OUTLIER_S, median_s + _OUTLIER_S).mean())
