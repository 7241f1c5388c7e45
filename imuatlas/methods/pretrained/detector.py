"""The detector ``atlas``: the networks and regressions that ship, with no training."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors import regression
from imuatlas.events.detectors.base import resampling_reach
from imuatlas.events.detectors.entry import DetectorEntry, DetectorOptions
from imuatlas.events.detectors.facts import BatchOnlyDetector, DetectorFacts
from imuatlas.events.detectors.learned import batch_channels
from imuatlas.events.evaluation.batch_runner import BatchRunner, PerSensor
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.methods.gait_network.virtual_sensors import VirtualNetwork
from imuatlas.methods.pretrained.fusion import fused, is_retimed
from imuatlas.methods.pretrained.sources import HEALTHY, SOURCES
from imuatlas.methods.pretrained.weights import AtlasRegression, nearest_rows
from imuatlas.methods.streaming import network as streaming
from imuatlas.methods.streaming.sequence import wait_s
from imuatlas.methods.streaming.virtual_sensors import FILTER_LEAD_S, REACH_M, VirtualStream
from imuatlas.types import EVENTS, SIDES, Float32Array, Gait, Side, lateral_sign

NAME = "atlas"


@dataclass(frozen=True)
class AtlasDetector(BatchOnlyDetector):
    """Only a batch knows where a sensor sits and how it is turned, so it has no ``fit``."""


class AtlasRunner(BatchRunner):
    """With no limit on the look-ahead, the gait network finds the steps and the regression times
    them. With a limit it is the streaming network, which an export holds.
    """

    def __init__(self, detectors: Mapping[str, AtlasDetector], options: DetectorOptions) -> None:
        self._fitted = AtlasRegression.nearest(options)
        self._network, self._stream = VirtualNetwork(options.signals), None
        if options.look_ahead_ms is not None:
            waited_s = wait_s(options.look_ahead_ms / 1000, options.sensor_rate_hz)
            self._stream = VirtualStream(options.signals, (waited_s,))

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Look up the regression's weights, where it times the steps."""
        is_used = is_retimed(batch.segment) and not self._stream
        return shipped_weights(self._fitted, batch) if is_used else {}

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        """Detect in the whole trial."""
        recording, peaks = batch.person.trials[trial], None
        if not (self._stream or self._network).reads(batch.segment):
            return {}
        if models:
            channels = batch_channels(batch, side, trial, self._fitted.device.signals)
            weights = models[_gait(batch, trial), side]
            peaks = self._fitted.plan.detect(
                recording.time_s, channels, weights, recording.usable, (-np.inf, np.inf)
            )
        if self._stream:
            by_event = self._stream.events(batch, side, trial, *self._stream.waits_s)
        else:
            by_event = fused(self._network, batch, side, trial, peaks).by_event()
        return {ScoreKey(NAME, 4, event): times for event, times in by_event.items()}


def shipped_weights(fitted: AtlasRegression, batch: SensorBatch) -> PerSensor:
    """Return (sensor, input, output) weights in each sensor's axes, by gait and side.

    There are none unless the atlas has some for the gaits of all trials.
    """
    gaits = dict.fromkeys(_gait(batch, trial) for trial in batch.trials)
    if not all(fitted.covers(gait, batch.segment) for gait in gaits):
        return {}
    return {(gait, side): _weights(fitted, batch, gait, side) for gait in gaits for side in SIDES}


def _weights(fitted: AtlasRegression, batch: SensorBatch, gait: Gait, side: Side) -> Float32Array:
    if not isinstance(batch, SimulatedBatch):  # Recorded signals are in the segment's axes.
        return np.tile(fitted.anywhere(gait, batch.segment), (batch.size, 1, 1))
    mounts, body = batch.mounts(side, 0), batch.person.trials[0].dimensions
    rows = nearest_rows(mounts.offsets_m, side, batch.segment, body)
    mirror = np.array([1, 1, lateral_sign(side)])
    to_sensor = (mounts.rotations * np.outer(mirror, mirror)).transpose(0, 2, 1)
    return regression.turned(fitted.at_sites(gait, batch.segment, rows), to_sensor)


def _gait(batch: SensorBatch, trial: int) -> Gait:
    return "running" if batch.person.trials[trial].timing.running else "walking"


def _build(options: DetectorOptions) -> AtlasDetector:
    if options.look_ahead_ms is None:
        return AtlasDetector(EVENTS, options.signals, None, "nothing")
    delay_s = wait_s(options.look_ahead_ms / 1000, options.sensor_rate_hz)
    delay_s += resampling_reach(options.sensor_rate_hz) / RATE_HZ
    return AtlasDetector(streaming.EVENTS, options.signals, delay_s, "nothing")


def _methods_sentence(detectors: Sequence[DetectorFacts], options: DetectorOptions) -> str:
    cohort = (
        "healthy adults (Fukuchi et al. 2017 and 2018; Schreiber and Moissenet 2019; Camargo et "
        "al. 2021; van der Zee et al. 2022)"
    )
    if options.look_ahead_ms is not None:
        return (
            "The atlas detector was a gated recurrent network, trained beforehand on healthy and "
            f"impaired gait that was generated from the strides of {cohort}. It ran at sites up to "
            f"{100 * REACH_M:.0f} cm from each sensor, and had to decide "
            f"{1000 * FILTER_LEAD_S:.0f} ms early, which offsets the motion's zero-phase filter."
        )
    return (
        "The atlas detector was a convolutional network, trained beforehand on healthy and "
        f"impaired gait that was generated from the strides of {cohort}. It found the steps at a "
        "few sites of each segment, and a ridge regression timed them at every site of the legs."
    )


ENTRY = DetectorEntry(
    title="Atlas",
    about="Ships ready for use, fitted to healthy adults and to generated impaired gait",
    version=2,
    build=_build,
    runner=AtlasRunner,
    ignores=("rules",),
    in_validation=True,
    methods_sentence=_methods_sentence,
    papers=tuple(source.citation for name, source in SOURCES.items() if name in HEALTHY),
)
