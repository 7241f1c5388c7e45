"""How far a sensor may slip from one site before its error grows."""

from collections.abc import Mapping, Sequence

import numpy as np

from imuatlas.events.detectors.base import Detector
from imuatlas.events.evaluation.cross_validation import (
    Fitted,
    fit_detectors,
    score_batch,
    select_sensors,
)
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.runners import runners_for
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.scoring import ERROR_S, ERRORS
from imuatlas.placement.spec import StudySettings
from imuatlas.runtime.parallel import parallel_map
from imuatlas.sensors.misplacement import Slip
from imuatlas.types import Array, Segment, Side

ALLOWANCE_MS = 5.0

_STEPS = {
    "slide_cm": (1, 2, 3, 5, 8),
    "turn_deg": (5, 10, 20, 30, 45, 60),
    "tilt_deg": (5, 10, 20, 30, 45),
}
# No misplacement first, and then each step in both directions.
_WEARINGS = np.vstack(
    [np.zeros(3)]
    + [
        sign * step * axis
        for axis, steps in zip(np.eye(3), _STEPS.values(), strict=True)
        for step in steps
        for sign in (1, -1)
    ]
)


def slip_tolerance(
    legs: Sequence[tuple[Person, Sequence[Side]]],
    settings: StudySettings,
    segment: Segment,
    row: int,
    keys: Sequence[ScoreKey],
    own_detectors: Mapping[str, Detector],
) -> Slip:
    """Return the largest slide, turn and tilt that each alone, either way, add under 5 ms.

    ``legs`` holds all people of a condition, with the sides to test each on, if any.
    """
    runners = runners_for([keys[0].detector], settings.detector_options(), own_detectors)
    batches = [
        (SimulatedBatch.of_segment(person, segment, settings.sensor, settings.seed), sides)
        for person, sides in legs
    ]
    fitted = fit_detectors([batch for batch, _ in batches], runners, np.array([row]))
    return tolerance_of(batches, fitted, row, keys)


def tolerance_of(
    legs: Sequence[tuple[SimulatedBatch, Sequence[Side]]],
    fitted: Sequence[Fitted],
    row: int,
    keys: Sequence[ScoreKey],
) -> Slip:
    """Return the slip tolerance from each person's whole segment and models for the one site."""
    rows = np.full(len(_WEARINGS), row)

    def errors_ms(index: int) -> list[Array]:
        """Return one person's (wearing,) mean absolute errors for each event."""
        sides, batch = legs[index][1], legs[index][0].at_sites(rows, _WEARINGS)
        models = select_sensors(fitted[index], np.zeros_like(rows))
        scored = score_batch(batch, models, sides=sides)
        totals = [sums.sum(axis=1) for (_, key), sums in scored.items() if key in keys]
        return [1000 * t[:, ERROR_S] / t[:, ERRORS] for t in totals if t[:, ERRORS].all()]

    by_person = parallel_map(errors_ms, range(len(legs)))
    error_ms = np.mean([errors for by_event in by_person for errors in by_event], axis=0)
    holds = iter((error_ms[1:].reshape(-1, 2).max(axis=1) <= error_ms[0] + ALLOWANCE_MS).tolist())
    limits = {}
    for name, steps in _STEPS.items():
        passed = [next(holds) for _ in steps]
        first_failure = [*passed, False].index(False)
        limits[name] = steps[first_failure - 1] if first_failure else 0
    return Slip(**limits)
