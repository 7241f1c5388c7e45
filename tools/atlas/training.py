"""Fits the atlas's regression for every device of one hardware, with each person left out."""

from collections.abc import Sequence

import numpy as np

from imuatlas.events.detectors import regression
from imuatlas.events.detectors.learned import LeaveOneOut, batch_channels
from imuatlas.events.detectors.regression import Window
from imuatlas.events.evaluation.batch_runner import BatchRunner, PerSensor
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.methods.pretrained.devices import DEVICES, Device, Hardware
from imuatlas.runtime.parallel import parallel_map
from imuatlas.types import SIDES, Array, Float32Array, Segment, Side
from tools.atlas.cohorts import AtlasCohort

_BOTH: Side = SIDES[0]  # One model serves both legs.


class AtlasTrainer(BatchRunner):
    """Runs on one segment. Its detectors are named by their devices' keys.

    The sums for both instruments hold those for either, so they are made once for each window.
    """

    def __init__(self, cohort: AtlasCohort, hardware: Hardware, segment: Segment) -> None:
        self.devices = [device for device in DEVICES if device.sensor == hardware]
        self._windows = list(dict.fromkeys(device.plan.window for device in self.devices))
        model = self.devices[0].model
        self._variations = {
            name: [
                (SimulatedBatch.of_segment(p, segment, model, 0), weight) for p, weight in varied
            ]
            for name, varied in cohort.variations.items()
        }
        self._folds = cohort.folds()
        self._sums: dict[Window, tuple[LeaveOneOut, LeaveOneOut]] = {}

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Return one person's sums. Only the recorded walks teach the timing."""
        assert isinstance(batch, SimulatedBatch)
        varied = [(b.at_sites(batch.rows), w) for b, w in self._variations[batch.person.identity]]
        statistics: PerSensor = {}
        for window in self._windows:
            statistics[f"pulses {window.newest}", _BOTH] = np.sum(
                [weight * _pulse_means(b, window) for b, weight in [(batch, 1.0), *varied]], axis=0
            )
            statistics[f"timing {window.newest}", _BOTH] = _timing_sums(batch, window)
        return statistics

    def fit(self, people: Sequence[Person], statistics: Sequence[PerSensor]) -> list[PerSensor]:
        """Return for each person every device's weights, fitted to everyone outside their fold."""
        for window in self._windows:
            pulses, timing = (
                LeaveOneOut.of(people, [s[f"{name} {window.newest}", _BOTH] for s in statistics])
                for name in ("pulses", "timing")
            )
            self._sums[window] = pulses, timing

        def without(fold: Sequence[Person]) -> PerSensor:
            return {(d.key, _BOTH): self.weights(d, *fold) for d in self.devices}

        by_fold = zip(self._folds, parallel_map(without, self._folds), strict=True)
        by_person = {person.identity: models for fold, models in by_fold for person in fold}
        return [by_person[person.identity] for person in people]

    def weights(self, device: Device, *without: Person) -> Float32Array:
        """Return (site, input, output) weights in the sensors' axes."""
        pulses, timing = self._sums[device.plan.window]
        return regression.solve(pulses.without(*without), timing.without(*without), device.signals)

    def anywhere(self, device: Device, rotations: Array) -> Float32Array:
        """Return (input, output) weights for all sites together, in the segment's axes.

        ``rotations`` are (site, 3, 3), from each sensor's axes to the segment's.
        """
        pulses, timing = (sums.without() for sums in self._sums[device.plan.window])
        by_event = [_pooled(timing[:, event], rotations) for event in range(timing.shape[1])]
        return regression.solve(_pooled(pulses, rotations), np.array(by_event), device.signals)

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        """Run every device that has a model."""
        recording = batch.person.trials[trial]
        detected: dict[ScoreKey, EventTimes] = {}
        channels = batch_channels(batch, side, trial, "both")  # Unused inputs have no weight.
        for device in (device for device in self.devices if (device.key, _BOTH) in models):
            weights, whole = models[device.key, _BOTH], (-np.inf, np.inf)
            found = device.plan.detect(recording.time_s, channels, weights, recording.usable, whole)
            detected |= {ScoreKey(device.key, 4, e): times for e, times in found.by_event().items()}
        return detected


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
