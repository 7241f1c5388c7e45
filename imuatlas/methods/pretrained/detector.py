"""The detector ``atlas``: the regression that ships for the nearest site, with no training."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.events.detectors import regression
from imuatlas.events.detectors.entry import DetectorEntry, DetectorOptions
from imuatlas.events.detectors.facts import BatchOnlyDetector, DetectorFacts
from imuatlas.events.detectors.learned import batch_channels
from imuatlas.events.detectors.peak_picking import FULL_LOOK_AHEAD_S
from imuatlas.events.evaluation.batch_runner import BatchRunner, PerSensor
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.methods.pretrained.devices import GRID
from imuatlas.methods.pretrained.sources import SOURCES
from imuatlas.methods.pretrained.weights import AtlasRegression, nearest_rows
from imuatlas.types import EVENTS, SIDES, Event, Float32Array, Gait, Side, lateral_sign

NAME = "atlas"


@dataclass(frozen=True)
class AtlasDetector(BatchOnlyDetector):
    """Only a batch knows where a sensor sits and how it is turned, so it has no ``fit``."""

    look_ahead_by_event_s: Mapping[Event, float]


class AtlasRunner(BatchRunner):
    """Its models are (sensor, input, output) weights in each sensor's axes, by gait and side."""

    def __init__(self, detectors: Mapping[str, AtlasDetector], options: DetectorOptions) -> None:
        self._fitted = AtlasRegression.nearest(options)

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Look up the weights of each sensor, for every gait of the person's trials."""
        if batch.segment not in GRID.segments:
            return {}
        gaits = dict.fromkeys(_gait(batch, trial) for trial in batch.trials)
        return {(gait, side): self._weights(batch, gait, side) for gait in gaits for side in SIDES}

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        """Detect in the whole trial."""
        if not models:
            return {}
        recording = batch.person.trials[trial]
        channels = batch_channels(batch, side, trial, self._fitted.device.signals)
        weights = models[_gait(batch, trial), side]
        detected = self._fitted.plan.detect(
            recording.time_s, channels, weights, recording.usable, (-np.inf, np.inf)
        )
        return {ScoreKey(NAME, 4, event): times for event, times in detected.by_event().items()}

    def _weights(self, batch: SensorBatch, gait: Gait, side: Side) -> Float32Array:
        if not isinstance(batch, SimulatedBatch):  # Recorded signals are in the segment's axes.
            return np.tile(self._fitted.anywhere(gait, batch.segment), (batch.size, 1, 1))
        mounts, body = batch.mounts(side, 0), batch.person.trials[0].dimensions
        rows = nearest_rows(mounts.offsets_m, side, batch.segment, body)
        mirror = np.array([1, 1, lateral_sign(side)])
        to_sensor = (mounts.rotations * np.outer(mirror, mirror)).transpose(0, 2, 1)
        return regression.turned(self._fitted.at_sites(gait, batch.segment, rows), to_sensor)


def _gait(batch: SensorBatch, trial: int) -> Gait:
    return "running" if batch.person.trials[trial].timing.running else "walking"


def _build(options: DetectorOptions) -> AtlasDetector:
    plan = AtlasRegression.nearest(options).plan
    delay_s = plan.delay_s(options.sensor_rate_hz)
    limit_s = FULL_LOOK_AHEAD_S if options.look_ahead_ms is None else options.look_ahead_ms / 1000
    look_ahead_s = max(min(limit_s, FULL_LOOK_AHEAD_S), delay_s)
    direct = CONTACT_EVENTS if plan.midpoints else ()
    by_event_s = dict.fromkeys(direct or EVENTS, delay_s)
    return AtlasDetector(EVENTS, options.signals, look_ahead_s, "nothing", by_event_s)


def _methods_sentence(detectors: Sequence[DetectorFacts], options: DetectorOptions) -> str:
    return (
        "The atlas detector was a ridge regression that had been fitted beforehand to simulated "
        "sensors on healthy adults (Fukuchi et al. 2017 and 2018; Schreiber and Moissenet 2019; "
        "Camargo et al. 2021; van der Zee et al. 2022)."
    )


ENTRY = DetectorEntry(
    title="Atlas",
    about="Ships ready for use, fitted to healthy adults",
    build=_build,
    runner=AtlasRunner,
    in_validation=True,
    methods_sentence=_methods_sentence,
    papers=tuple(source.citation for source in SOURCES.values()),
)
