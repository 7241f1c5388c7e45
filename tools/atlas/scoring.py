"""Fits and scores detectors at every site of a segment, for one hardware."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from imuatlas.atlas.result import settings_of
from imuatlas.atlas.scores import encode_outcome, encode_scores
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.model_runner import Method, ModelRunner
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey, score_keys_of
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.events.scoring import SUMS
from imuatlas.methods.cross_validation import (
    Fitted,
    Sums,
    fit_detectors,
    score_batch,
    select_sensors,
    split_rows,
)
from imuatlas.methods.pretrained.detector import NAME
from imuatlas.methods.pretrained.devices import GRID, Device, Hardware
from imuatlas.methods.registry import BUILT_IN, default_facts, methods_for
from imuatlas.methods.runners import runners_for
from imuatlas.outcomes.registry import OUTCOMES, outcome_keys
from imuatlas.placement.recommendation.slip_tolerance import tolerance_of
from imuatlas.runtime.parallel import parallel_map
from imuatlas.sensors.grid import Site
from imuatlas.sensors.misplacement import Slip
from imuatlas.types import EVENTS, SIDES, Indices, Segment
from tools.atlas.cohorts import AtlasCohort
from tools.atlas.training import AtlasTrainer


@dataclass(frozen=True)
class SegmentFit:
    """One segment's sensors of one hardware on every person, with the models to test them with."""

    batches: list[SimulatedBatch]
    fitted: list[Fitted]
    trainer: AtlasTrainer
    keys: list[ScoreKey]

    def codes(self) -> dict[ScoreKey, NDArray[np.uint8]]:
        """Return each score key's (quantity, person, site) codes."""
        keys = self.keys
        others = [key for key in keys if key.outcome != EVENT_TIMING]

        def test(task: tuple[int, Indices]) -> list[NDArray[np.uint8]]:
            person, rows = task
            batch = self.batches[person].at_sites(rows)
            models = select_sensors(self.fitted[person], rows)
            placed = [score_batch(batch, models, outcome_keys=others)]
            misplaced = [
                score_batch(batch.misplaced(w), models, outcome_keys=others)
                for w in Slip().wearings()
            ]

            def pooled(results: list[Sums], key: ScoreKey) -> NDArray[np.float64]:
                legs = (
                    sums[side, key] for sums in results for side in SIDES if (side, key) in sums
                )
                return sum(legs, np.zeros((len(rows), FOLDS, SUMS))) / len(results)

            counts = {e: sum(batch.person.count_events(side, e) for side in SIDES) for e in EVENTS}
            return [
                encode_scores(pooled(placed, k), pooled(misplaced, k), counts[k.event])
                if k.outcome == EVENT_TIMING
                else encode_outcome(OUTCOMES[k.outcome], pooled(placed, k), pooled(misplaced, k))
                for k in keys
            ]

        tasks = [(p, rows) for p, b in enumerate(self.batches) for rows in split_rows(b, b.rows)]
        codes = np.concatenate(list(parallel_map(test, tasks)), axis=2)
        return dict(zip(keys, codes.reshape(*codes.shape[:2], len(self.batches), -1), strict=True))

    def may_slip(self, device: Device, site: Site) -> Slip:
        """Return how far the sensor at a site may slip, for IC and TO."""
        row = GRID.index[site] - GRID.block(site.side, site.segment).start
        fitted: list[Fitted] = [
            [(runner, {k: v[[row]] for k, v in models.items() if k[0] == device.key})]
            for person in self.fitted
            for runner, models in person
            if runner is self.trainer
        ]
        keys = [ScoreKey(device.key, 4, event) for event in CONTACT_EVENTS]
        return tolerance_of([(batch, SIDES) for batch in self.batches], fitted, row, keys)


class _ByFold(ModelRunner):
    """Runs the methods for other outcomes, with the same people held out as for the detector."""

    def __init__(self, cohort: AtlasCohort) -> None:
        options = DetectorOptions()
        super().__init__({m: BUILT_IN[m].build(options) for m in methods_for(OUTCOMES)}, options)
        self._folds = cohort.folds()

    def splits(self, people: Sequence[Person], method: Method) -> list[tuple[list[int], list[int]]]:
        folds = [[people.index(person) for person in fold] for fold in self._folds]
        return [(fold, [i for i in range(len(people)) if i not in fold]) for fold in folds]


def fit_segment(
    cohort: AtlasCohort, hardware: Hardware, segment: Segment, names: Sequence[str]
) -> SegmentFit:
    """Fit some detectors at every site of a segment."""
    settings, trainer = (
        settings_of(Device(sensor=hardware)),
        AtlasTrainer(cohort, hardware, segment),
    )
    others = [name for name in names if name != NAME]
    runners = runners_for(others, settings.detector_options(), {})
    keys = [key for name in others for key in score_keys_of(default_facts(name))]
    if NAME in names:
        runners.append(trainer)
        keys += [ScoreKey(device.key, 4, event) for device in trainer.devices for event in EVENTS]
        derived = outcome_keys(default_facts(NAME), OUTCOMES)
        keys += [replace(key, detector=d.key) for d in trainer.devices for key in derived]
        runners.append(_ByFold(cohort))
        keys += [k for m in methods_for(OUTCOMES) for k in outcome_keys(default_facts(m), OUTCOMES)]
    batches = [
        SimulatedBatch.of_segment(person, segment, settings.sensor, settings.seed)
        for person in cohort.people
    ]
    return SegmentFit(batches, fit_detectors(batches, runners, batches[0].rows), trainer, keys)
