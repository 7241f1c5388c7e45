"""Runs the detector ``atlas`` for every device of one hardware at once."""

import numpy as np

from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.learned import batch_channels
from imuatlas.events.evaluation.batch_runner import BatchRunner, PerSensor
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.methods.gait_network.virtual_sensors import VirtualNetwork
from imuatlas.methods.pretrained.detector import AtlasRunner
from imuatlas.methods.pretrained.devices import DELAYS_MS, DEVICES, Device, Hardware
from imuatlas.methods.pretrained.fusion import fused, is_retimed
from imuatlas.methods.streaming.sequence import wait_s
from imuatlas.methods.streaming.virtual_sensors import VirtualStream
from imuatlas.types import SIDES, Event, Float32Array, Side
from tools.atlas.cohorts import AtlasCohort

BOTH: Side = SIDES[0]  # One model serves both legs.


class DeviceRunner(BatchRunner):
    """Its detectors are named by their devices' keys, and have the weights that ship.

    A model without weights stands for a device or a segment that needs no regression.
    """

    def __init__(self, cohort: AtlasCohort, hardware: Hardware) -> None:
        self.devices = [device for device in DEVICES if device.sensor == hardware]
        self._cohort = cohort

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Look up every device's weights."""
        models: PerSensor = {(d.key, BOTH): np.empty((batch.size, 0)) for d in self.devices}
        for device in self.devices if self._cohort.wearers != "healthy" else ():
            options = DetectorOptions(device.signals, device.look_ahead_ms, device.model.rate_hz)
            if shipped := AtlasRunner({}, options).accumulate(batch):
                models[device.key, BOTH] = shipped[self._cohort.gait, BOTH]
        return models

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        """Run every device that has a model."""
        return {
            ScoreKey(device.key, 4, event): times
            for device in self.devices
            if (weights := models.get((device.key, BOTH))) is not None
            for event, times in self._events(device, batch, side, trial, weights).items()
        }

    def _events(
        self, device: Device, batch: SensorBatch, side: Side, trial: int, weights: Float32Array
    ) -> dict[Event, EventTimes]:
        if device.look_ahead_ms:
            waits_s = {ms: wait_s(ms / 1000, device.model.rate_hz) for ms in DELAYS_MS if ms}
            stream = VirtualStream(device.signals, tuple(waits_s.values()), self._member_of)
            given = batch, side, trial, waits_s[device.look_ahead_ms]
            return stream.events(*given) if stream.reads(batch.segment) else {}
        network, peaks = VirtualNetwork(device.signals, self._cohort.networks_for), None
        if weights.size and is_retimed(batch.segment):
            recording = batch.person.trials[trial]
            channels = batch_channels(batch, side, trial, "both")  # Unused inputs have no weight.
            peaks = device.plan.detect(
                recording.time_s, channels, weights, recording.usable, (-np.inf, np.inf)
            )
        is_read = network.reads(batch.segment)
        return fused(network, batch, side, trial, peaks).by_event() if is_read else {}

    def _member_of(self, person: Person) -> int:
        return self._cohort.networks_for(person)[-1]
