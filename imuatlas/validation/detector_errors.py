"""The detectors on a measured signal and on its virtual twin, against the same events."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

import numpy as np
from pydantic import BaseModel

from imuatlas.events.detectors.runners import DetectorOptions, runners_for
from imuatlas.events.evaluation.cross_validation import score_batch
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import score_keys_of
from imuatlas.events.evaluation.sensor_batch import Limb, SensorBatch
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording, reference_arrays
from imuatlas.events.evaluation.timing import RecordingTiming
from imuatlas.events.reference.selection import EDGE_S, Source
from imuatlas.events.scoring import METRICS, metrics_of
from imuatlas.real_imus.attachment import SyncedImu
from imuatlas.real_imus.sensor_pose import SensorPose
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.simulation import Simulator
from imuatlas.series import spans_of, within
from imuatlas.types import Event, Float32Array, Side

Kind: TypeAlias = Literal["measured", "virtual", "with_preset"]

KINDS: tuple[Kind, ...] = get_args(Kind)
# The others need a second person or a whole segment of sensors, as MSt and MSw need the other leg.
DETECTORS = ("a1", "a2a", "gyro-peaks", "learned")
_EVENTS: tuple[Event, ...] = ("IC", "TO")


class DetectorScore(BaseModel):
    """Absent where nothing was detected."""

    mae_ms: float | None
    bias_ms: float | None
    recall: float | None


class DetectorErrors(BaseModel):
    detector: str
    event: Event
    reference: Source
    n_reference: int
    measured: DetectorScore
    virtual: DetectorScore
    with_preset: DetectorScore
    """The twin again, with the residual as its noise."""


@dataclass(frozen=True)
class _Recorded(SensorBatch):
    """Signals that are given and not simulated. They stand in for the other leg's too."""

    given: Sequence[Float32Array] = field(default=())

    def values(self, side: Side, trial: int) -> Float32Array:
        return self.given[trial]


def compare_detectors(
    trials: Sequence[SyncedImu], placement: SensorPose, preset: SensorModel
) -> list[DetectorErrors]:
    """Take one sensor's recordings in one condition. It is cross-validated as in a study."""
    if not (trials := [worn for worn in trials if worn.has_events]):
        return []
    side, person = trials[0].side, Person([_as_trial(worn) for worn in trials])
    limb = Limb(person, trials[0].spec.segment, SensorModel(preset="research-grade"), seed=0)
    given = [_signals(worn, placement, preset, seed) for seed, worn in enumerate(trials)]
    bench = _Recorded(limb, np.arange(len(KINDS)), given=given)
    methods = runners_for(DETECTORS, DetectorOptions(), {})
    sums = score_batch(
        bench, [(m, m.fit([person], [m.accumulate(bench)])[0]) for m in methods], sides=[side]
    )
    sources = [worn.reference.source for worn in trials if worn.reference]
    rows = []
    for detector in (detector for method in methods for detector in method.detectors):
        for event in _EVENTS:
            view = next((view for view in score_keys_of(detector) if view.event == event), None)
            if view and (side, view) in sums and (count := person.references(side, event)):
                metrics = metrics_of(sums[side, view], count, person.stride_s[side])
                scores = {
                    kind: _score(own.tolist()) for kind, own in zip(KINDS, metrics, strict=True)
                }
                source = max(sources, key=sources.count)
                key = {"detector": detector.name, "event": event, "reference": source}
                rows.append(DetectorErrors.model_validate(key | scores | {"n_reference": count}))
    return rows


def _score(metrics: list[float]) -> DetectorScore:
    named = dict(zip(METRICS, metrics, strict=True))
    return DetectorScore(
        **{
            n: None if np.isnan(named[n]) else round(named[n], 3)
            for n in DetectorScore.model_fields
        }
    )


def _as_trial(worn: SyncedImu) -> SimulatedRecording:
    assert worn.reference is not None
    time_s, stride_s = worn.track.time_s, worn.reference.stride_s(worn.side)
    excluded_s = spans_of(~worn.usable, time_s)
    unscored_s = spans_of(~worn.usable, time_s, margin_s=EDGE_S)  # As at the ends of a recording.
    arrays = reference_arrays(worn.reference)
    arrays["time_s"] = time_s
    for name in [name for name in arrays if name.endswith("-used")]:
        at_s = arrays[name.replace("used", "time_s")]
        arrays[name] &= within(at_s, [(time_s[0], time_s[-1])]) & ~within(at_s, unscored_s)
    facts = RecordingTiming(
        files={},
        span_s=(time_s[0], time_s[-1]),
        stride_s=stride_s,
        running=worn.is_running,
        excluded_s=excluded_s,
    )
    return SimulatedRecording("", facts, arrays)


def _signals(
    worn: SyncedImu, placement: SensorPose, preset: SensorModel, seed: int
) -> Float32Array:
    """Return (kind, 6, time) in the segment's axes, as a sensor at the front of a ring has them."""
    track, twin = worn.track, placement.twin()
    simulator = Simulator(track.time_s, track.channels, twin, preset, [seed], [seed])
    noisy = simulator.read(twin, simulator.errors(np.arange(1))).at(track.time_s)[0]
    measured = placement.in_segment_axes(worn.readings.raw)
    return np.array([measured.T, placement.simulate(track.channels).T, noisy], dtype=np.float32)
