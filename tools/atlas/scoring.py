"""Fits and scores detectors at every site of a segment, for one hardware."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from imuatlas.atlas.scores import UNKNOWN, encode_outcome, encode_scores
from imuatlas.atlas.summary import settings_of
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
from imuatlas.methods.gait_network import network
from imuatlas.methods.gait_network.speed import NetworkSpeed
from imuatlas.methods.gait_network.virtual_sensors import VirtualNetwork
from imuatlas.methods.pretrained.detector import NAME
from imuatlas.methods.pretrained.devices import GRID, Device, Hardware
from imuatlas.methods.registry import BUILT_IN, describe_all, methods_for
from imuatlas.methods.runners import runners_for
from imuatlas.outcomes.registry import OUTCOMES, outcome_keys
from imuatlas.placement.recommendation.slip_tolerance import tolerance_of
from imuatlas.runtime.parallel import parallel_map
from imuatlas.sensors.grid import Site
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Array, Indices, Instruments, Segment, Side
from tools.atlas.cohorts import AtlasCohort
from tools.atlas.devices import DeviceRunner
from tools.atlas.training import AtlasTrainer


@dataclass(frozen=True)
class SegmentFit:
    """One segment's sensors of one hardware on every person, with the models to test them with."""

    cohort: AtlasCohort
    batches: list[SimulatedBatch]
    """Of the people who have the segment."""
    fitted: list[Fitted]
    trainer: DeviceRunner
    keys: list[ScoreKey]

    def codes(self) -> dict[ScoreKey, NDArray[np.uint8]]:
        """Return each score key's (quantity, row, site) codes. A row is a person or a leg."""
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

            def encoded(key: ScoreKey, sides: Sequence[Side]) -> NDArray[np.uint8]:
                sums = (_pooled(results, key, sides, len(rows)) for results in (placed, misplaced))
                if key.outcome != EVENT_TIMING:
                    return encode_outcome(OUTCOMES[key.outcome], next(sums), next(sums))
                count = sum(batch.person.count_events(side, key.event) for side in sides)
                return encode_scores(next(sums), next(sums), count)

            legs = self.cohort.legs(batch.person).values()
            return [np.stack([encoded(key, sides) for sides in legs], axis=1) for key in keys]

        tasks = [(p, rows) for p, b in enumerate(self.batches) for rows in split_rows(b, b.rows)]
        found = np.concatenate(list(parallel_map(test, tasks)), axis=3)
        found = found.reshape(*found.shape[:3], len(self.batches), -1).swapaxes(2, 3)
        people = self.cohort.people
        codes = np.full((*found.shape[:2], len(people), *found.shape[3:]), UNKNOWN, np.uint8)
        codes[:, :, [people.index(batch.person) for batch in self.batches]] = found
        return dict(zip(keys, codes.reshape(*codes.shape[:2], -1, codes.shape[-1]), strict=True))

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


def _pooled(results: list[Sums], key: ScoreKey, sides: Sequence[Side], sensors: int) -> Array:
    legs = (sums[side, key] for sums in results for side in sides if (side, key) in sums)
    return sum(legs, np.zeros((sensors, FOLDS, SUMS))) / len(results)


class _ByFold(ModelRunner):
    """Runs the methods for other outcomes, with the same people held out as for the detector.

    Other wearers than healthy adults get the methods as they ship.
    """

    def __init__(self, cohort: AtlasCohort, segment: Segment) -> None:
        self._is_shipped = cohort.wearers != "healthy"
        options = DetectorOptions(atlas_prior=self._is_shipped)
        methods = {
            m: BUILT_IN[m].build(options) for m in methods_for(OUTCOMES) if m != network.NAME
        }
        for signals in get_args(Instruments):
            held_out = VirtualNetwork(signals, cohort.networks_for)
            methods[_adapted(network.NAME, Device(signals=signals))] = NetworkSpeed(
                network=held_out
            )
        super().__init__(methods, options)
        self._folds = cohort.folds(segment)

    def splits(self, people: Sequence[Person], method: Method) -> list[tuple[list[int], list[int]]]:
        everyone = list(range(len(people)))
        folds = [[people.index(person) for person in fold] for fold in self._folds]
        if self._is_shipped:
            return [(everyone, [])]
        return [(fold, [i for i in everyone if i not in fold]) for fold in folds]


def keys_on(device: Device, method: str) -> dict[ScoreKey, ScoreKey]:
    """Return a method's score keys, each with the key under which it runs for a device."""
    (facts,) = describe_all([method], settings_of(device, GRID.spec).detector_options(), {})
    keys = score_keys_of(facts) if facts.events else []
    keys += outcome_keys(facts, OUTCOMES) if method == NAME or facts.outcomes else []
    return {key: replace(key, detector=_adapted(method, device)) for key in keys}


def _adapted(method: str, device: Device) -> str:
    return {NAME: device.key, network.NAME: f"{method} {device.signals}"}.get(method, method)


def fit_segment(
    cohort: AtlasCohort, hardware: Hardware, segment: Segment, names: Sequence[str]
) -> SegmentFit:
    """Fit some detectors at every site of a segment. With the atlas's come the other methods."""
    settings, trainer = (
        settings_of(Device(sensor=hardware), GRID.spec),
        DeviceRunner(cohort, hardware),
    )
    if cohort.wearers == "healthy" and SEGMENTS[segment].is_place:
        trainer = AtlasTrainer(cohort, hardware, segment)
    runners = runners_for([name for name in names if name != NAME], settings.detector_options(), {})
    if NAME in names:
        runners += [trainer, _ByFold(cohort, segment)]
        names = [*names, *methods_for(OUTCOMES)]
    keys = {key: None for d in trainer.devices for n in names for key in keys_on(d, n).values()}
    batches = [
        SimulatedBatch.of_segment(person, segment, settings.sensor, settings.seed)
        for person in cohort.people
        if person.has(segment)
    ]
    fitted = fit_detectors(batches, runners, batches[0].rows)
    return SegmentFit(cohort, batches, fitted, trainer, list(keys))
