"""How far a sensor may slip from one site before its error grows."""

from collections.abc import Mapping, Sequence

import numpy as np

from imuatlas.events.detectors.base import Detector
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.scoring import ERROR, ERRORS
from imuatlas.methods.cross_validation import (
    Fitted,
    fit_detectors,
    score_batch,
    select_sensors,
)
from imuatlas.methods.registry import BUILT_IN, entry_for, is_available
from imuatlas.methods.runners import runners_for
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.candidates import Candidate, Leg
from imuatlas.placement.recommendation.sites import SlipSource
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.runtime.parallel import parallel_map
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, Side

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


def simulated_slip(
    study: StoredStudy, own_detectors: Mapping[str, Detector] | None = None
) -> SlipSource:
    """Return a source that runs a method again on a study's stored motion.

    A detector that was passed to the study as an object must be in ``own_detectors``.
    """
    own, settings = own_detectors or {}, study.settings

    def measure(candidate: Candidate, legs: Sequence[Leg], groups: Sequence[int]) -> Slip:
        keys, segment, row = candidate.keys, candidate.site.segment, study.grid.row(candidate.site)
        runners = runners_for([keys[0].detector], settings.detector_options(), own)
        groups = study.having(groups, segment)
        batches = [study.limb(group, segment) for group in groups]
        sides = [[side for tested, side in legs if tested == group] for group in groups]
        fitted = fit_detectors(batches, runners, np.array([row]))
        return tolerance_of(list(zip(batches, sides, strict=True)), fitted, row, keys)

    def slip_of(candidate: Candidate, legs: Sequence[Leg], groups: Sequence[int]) -> Slip | None:
        method = study.detector(candidate.keys[0].detector)
        is_same = entry_for(method) is BUILT_IN.get(method.name) and is_available(method.name, own)
        is_loose = not SEGMENTS[candidate.site.segment].has_known_axes
        if is_loose or not (is_same and method.learns_from and study.can_simulate):
            return None
        known_as = ("slip", candidate.site.segment, study.grid.row(candidate.site), *candidate.keys)
        return study.memo((*known_as, *legs), lambda: measure(candidate, legs, groups))

    return slip_of


def tolerance_of(
    legs: Sequence[tuple[SimulatedBatch, Sequence[Side]]],
    fitted: Sequence[Fitted],
    row: int,
    keys: Sequence[ScoreKey],
) -> Slip:
    """Return the largest slide, turn and tilt that each alone, either way, add little error.

    ``legs`` has each person's whole segment and the sides to test, and ``fitted`` their models for
    the one site.
    """
    rows, outcome = np.full(len(_WEARINGS), row), OUTCOMES[keys[0].outcome]
    outcome_keys = [key for key in keys if key.outcome != EVENT_TIMING]

    def errors_of(index: int) -> list[Array]:
        """Return one person's (wearing,) mean absolute errors for each event."""
        sides, batch = legs[index][1], legs[index][0].at_sites(rows, _WEARINGS)
        models = select_sensors(fitted[index], np.zeros_like(rows))
        scored = score_batch(batch, models, sides=sides, outcome_keys=outcome_keys)
        totals = [sums.sum(axis=1) for (_, key), sums in scored.items() if key in keys]
        return [outcome.per_si * t[:, ERROR] / t[:, ERRORS] for t in totals if t[:, ERRORS].all()]

    by_person = parallel_map(errors_of, range(len(legs)))
    error = np.mean([errors for by_event in by_person for errors in by_event], axis=0)
    added = error[1:].reshape(-1, 2).max(axis=1) - error[0]
    holds = iter((added <= outcome.slip_allowance).tolist())
    limits = {}
    for name, steps in _STEPS.items():
        passed = [next(holds) for _ in steps]
        first_failure = [*passed, False].index(False)
        limits[name] = steps[first_failure - 1] if first_failure else 0
    return Slip(**limits)
