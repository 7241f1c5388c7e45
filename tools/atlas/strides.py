"""What the atlas keeps for stride length and the other outcomes, besides their errors."""

import numpy as np

from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.scoring import ERRORS
from imuatlas.methods.pretrained.devices import GRID
from imuatlas.methods.spatial.regression import person_sums, sums_name
from imuatlas.outcomes.per_stride import SIZE
from imuatlas.outcomes.registry import OUTCOMES, stride_outcome
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.regions import usual_sites
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Array, Segment
from tools.atlas.cohorts import AtlasCohort


def stride_sums(cohort: AtlasCohort, segment: Segment) -> dict[str, Array]:
    """Return the regression's mean sums over the people, for a known site and an unknown one.

    A real sensor may be anywhere on a limb, but on the trunk it is at the usual place.
    """
    batches = [SimulatedBatch.of_segment(p, segment, SensorModel(), 0) for p in cohort.people]
    rows = likely = batches[0].rows
    if not SEGMENTS[segment].is_paired:
        first = GRID.sites[GRID.block("right", segment).start]
        likely = np.array([GRID.row(usual_sites(GRID, first)[0])])
    return {
        sums_name(segment, at_site=at_site): np.mean(
            [person_sums(batch, sites, at_site=at_site)[cohort.gait] for batch in batches], axis=0
        )
        for at_site, sites in ((True, rows), (False, likely))
    }


def true_strides(person: Person) -> dict[str, tuple[int, float | None]]:
    """Return for each outcome the number of a person's scored strides, and the mean true value."""
    strides = {}
    for outcome in (stride_outcome(name) for name in OUTCOMES if name != EVENT_TIMING):
        key, totals = ScoreKey("", outcome=outcome.name), np.zeros(2)
        for side in SIDES:
            true = [outcome.references(trial, side) for trial in person.trials]
            totals += outcome.sums(person, side, key, true, 1).sum(axis=(0, 1))[[ERRORS, SIZE]]
        count = round(totals[0])
        strides[outcome.name] = count, float(f"{totals[1] / count:.3g}") if count else None
    return strides
