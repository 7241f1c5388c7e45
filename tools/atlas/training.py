"""Fits the atlas's regression for every device of one hardware, with each person left out."""

from collections.abc import Sequence

import numpy as np

from imuatlas.events.detectors import regression
from imuatlas.events.detectors.learned import LeaveOneOut, batch_channels
from imuatlas.events.detectors.regression import CHANNELS, INPUTS, Window
from imuatlas.events.evaluation.batch_runner import PerSensor
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.methods.pretrained.devices import Device, Hardware
from imuatlas.runtime.parallel import parallel_map
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Array, Float32Array, Segment
from tools.atlas.cohorts import AtlasCohort
from tools.atlas.devices import BOTH, DeviceRunner


class AtlasTrainer(DeviceRunner):
    """Runs on one segment.

    The sums for both instruments hold those for either, so they are made once.
    """

    def __init__(self, cohort: AtlasCohort, hardware: Hardware, segment: Segment) -> None:
        super().__init__(cohort, hardware)
        self._segment = segment
        self._window = self.devices[0].plan.window
        model = self.devices[0].model
        self._variations = {
            name: [
                (SimulatedBatch.of_segment(p, segment, model, 0), weight) for p, weight in varied
            ]
            for name, varied in cohort.variations.items()
            if varied and varied[0][0].has(segment)
        }
        self._folds = cohort.folds(segment)
        self._sums: list[LeaveOneOut] = []

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Return one person's sums. Only the recorded walks teach the timing."""
        assert isinstance(batch, SimulatedBatch)
        varied = [
            (b.at_sites(batch.rows), w) for b, w in self._variations.get(batch.person.identity, ())
        ]
        pulses = [weight * _pulse_means(b, self._window) for b, weight in [(batch, 1.0), *varied]]
        return {
            ("pulses", BOTH): np.sum(pulses, axis=0),
            ("timing", BOTH): _timing_sums(batch, self._window),
        }

    def fit(self, people: Sequence[Person], statistics: Sequence[PerSensor]) -> list[PerSensor]:
        """Return for each person every device's weights, fitted to everyone outside their fold."""
        self._sums = [
            LeaveOneOut.of(people, [s[name, BOTH] for s in statistics])
            for name in ("pulses", "timing")
        ]
        sites = len(next(iter(statistics[0].values())))

        def without(fold: Sequence[Person]) -> PerSensor:
            return {
                (d.key, BOTH): np.empty((sites, 0)) if d.look_ahead_ms else self.weights(d, *fold)
                for d in self.devices
            }

        by_fold = zip(self._folds, parallel_map(without, self._folds), strict=True)
        by_person = {person.identity: models for fold, models in by_fold for person in fold}
        return [by_person[person.identity] for person in people]

    def weights(self, device: Device, *without: Person) -> Float32Array:
        """Return (site, input, output) weights in the sensors' axes."""
        pulses, timing = (self._invariant(sums.without(*without)) for sums in self._sums)
        return regression.solve(pulses, timing, device.signals)

    def anywhere(self, device: Device, rotations: Array) -> Float32Array:
        """Return (input, output) weights for all sites together, in the segment's axes.

        ``rotations`` are (site, 3, 3), from each sensor's axes to the segment's.
        """
        pulses, timing = (self._invariant(sums.without()) for sums in self._sums)
        by_event = [_pooled(timing[:, event], rotations) for event in range(timing.shape[1])]
        return regression.solve(_pooled(pulses, rotations), np.array(by_event), device.signals)

    def _invariant(self, sums: Float32Array) -> Float32Array:
        """Keep only the magnitudes where the sensor can lie in any orientation."""
        if SEGMENTS[self._segment].has_known_axes:
            return sums
        columns = np.arange(sums.shape[-1])
        kept = (columns % CHANNELS >= CHANNELS - 2) | (columns >= INPUTS - 1)
        return np.asarray(sums * np.outer(kept[:INPUTS], kept), np.float32)


def _pulse_means(batch: SensorBatch, window: Window) -> Float32Array:
    person = batch.person
    sums = [
        regression.sum_products(
            person.trials[trial].time_s,
            batch_channels(batch, side, trial, "both"),
            person.events(trial, side),
            window,
            person.labelled(trial, side)[None],
        )[:, 0]
        for side in SIDES
        for trial in batch.trials
    ]
    return regression.means_of(np.sum(sums, axis=0))


def _timing_sums(batch: SensorBatch, window: Window) -> Float32Array:
    sums = [
        regression.sum_timing_products(
            batch.person.trials[trial].time_s,
            batch_channels(batch, side, trial, "both"),
            batch.person.events(trial, side),
            window,
        )
        for side in SIDES
        for trial in batch.trials
    ]
    return np.asarray(np.sum(sums, axis=0))


def _pooled(sums: Float32Array, rotations: Array) -> Float32Array:
    """Return the total of (site, input, input + event) sums, each turned into common axes."""
    rows_turned = regression.turned(sums, rotations)
    return np.asarray(regression.turned(rows_turned.swapaxes(1, 2), rotations).sum(axis=0).T)
