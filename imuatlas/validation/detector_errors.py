"""The detectors on a measured signal and on its virtual twin, against the same events."""

from collections.abc import Sequence
from itertools import product
from typing import Literal, TypeAlias, get_args

import numpy as np
from pydantic import BaseModel

from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.facts import can_run_on
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import score_keys_of
from imuatlas.events.evaluation.sensor_batch import RecordedBatch
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording, reference_arrays
from imuatlas.events.evaluation.timing import RecordingTiming
from imuatlas.events.reference.reference_events import EDGE_S, Source
from imuatlas.events.scoring import METRICS, metrics_of
from imuatlas.methods.cross_validation import score_batch
from imuatlas.methods.registry import BUILT_IN, describe_all
from imuatlas.methods.runners import runners_for
from imuatlas.real_imus.attachment import SyncedImu
from imuatlas.real_imus.sensor_pose import SensorPose
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.simulation import Simulator
from imuatlas.series import spans_of, within
from imuatlas.types import Event, Float32Array

Kind: TypeAlias = Literal["measured", "virtual", "with_preset"]

KINDS: tuple[Kind, ...] = get_args(Kind)
# A2 needs the other leg for MSt and MSw, and a validation has one sensor at a time.
_EVENTS: tuple[Event, ...] = ("IC", "TO")


class DetectorScore(BaseModel):
    """One detector's errors on one signal. They are null where nothing was detected."""

    mae_ms: float | None
    bias_ms: float | None
    recall: float | None


class DetectorErrors(BaseModel):
    """One detector's errors in one event, on a real sensor and on its virtual twin."""

    detector: str
    event: Event
    reference: Source
    n_reference: int
    measured: DetectorScore
    virtual: DetectorScore
    with_preset: DetectorScore
    """The twin again, with the residual as its noise."""


def compare_detectors(
    trials: Sequence[SyncedImu], pose: SensorPose, preset: SensorModel
) -> list[DetectorErrors]:
    """Cross-validate the detectors on one sensor's recordings in one condition, as a study does.

    ``pose`` places the virtual twin, and ``preset`` is the noise of its second, noisy version.
    """
    if not (trials := [imu for imu in trials if imu.has_events]):
        return []
    side, person = trials[0].side, Person([_as_trial(imu) for imu in trials])
    signals = [_signals(imu, pose, preset, seed) for seed, imu in enumerate(trials)]
    batch = RecordedBatch(person, trials[0].spec.segment, signals)
    options = DetectorOptions("accelerometer" if trials[0].imu.absent else "both")
    offered = describe_all((n for n, entry in BUILT_IN.items() if entry.in_validation), options, {})
    detectors = [detector for detector in offered if can_run_on(detector, options.signals)]
    fitted = [
        (runner, runner.fit([person], [runner.accumulate(batch)])[0])
        for runner in runners_for([detector.name for detector in detectors], options, {})
    ]
    sums = score_batch(batch, fitted, sides=[side])
    sources = [imu.reference.source for imu in trials if imu.reference]
    rows = []
    for detector, event in product(detectors, _EVENTS):
        key = next((key for key in score_keys_of(detector) if key.event == event), None)
        if key and (side, key) in sums and (count := person.count_events(side, event)):
            metrics = metrics_of(sums[side, key], count, person.stride_s[side])
            measured, virtual, with_preset = map(_score, metrics.tolist())
            rows.append(
                DetectorErrors(
                    detector=detector.name,
                    event=event,
                    reference=max(sources, key=sources.count),
                    n_reference=count,
                    measured=measured,
                    virtual=virtual,
                    with_preset=with_preset,
                )
            )
    return rows


def _score(metrics: list[float]) -> DetectorScore:
    named = dict(zip(METRICS, metrics, strict=True))
    return DetectorScore(
        **{
            n: None if np.isnan(named[n]) else round(named[n], 3)
            for n in DetectorScore.model_fields
        }
    )


def _as_trial(imu: SyncedImu) -> SimulatedRecording:
    """Return the timing and the reference events of a real sensor's recording, without motion."""
    assert imu.reference is not None
    time_s, stride_s = imu.motion.time_s, imu.reference.stride_s(imu.side)
    excluded_s = spans_of(~imu.usable, time_s)
    unscored_s = spans_of(~imu.usable, time_s, margin_s=EDGE_S)  # As at the ends of a recording.
    arrays = reference_arrays(imu.reference)
    arrays["time_s"] = time_s
    for name in [name for name in arrays if name.endswith("-used")]:
        at_s = arrays[name.replace("used", "time_s")]
        arrays[name] &= within(at_s, [(time_s[0], time_s[-1])]) & ~within(at_s, unscored_s)
    facts = RecordingTiming(
        files={},
        span_s=(time_s[0], time_s[-1]),
        stride_s=stride_s,
        running=imu.is_running,
        excluded_s=excluded_s,
    )
    return SimulatedRecording("", facts, arrays)


def _signals(imu: SyncedImu, pose: SensorPose, preset: SensorModel, seed: int) -> Float32Array:
    """Return (kind, 6, time) in the segment's axes, as a sensor at the front of a ring has them."""
    motion, twin = imu.motion, pose.twin()
    simulator = Simulator(motion.time_s, motion.channels, twin, preset, [seed], [seed])
    noisy = simulator.read(twin, simulator.errors(np.arange(1))).at(motion.time_s)[0]
    measured = np.nan_to_num(pose.in_segment_axes(imu.readings.raw))
    return np.array([measured.T, pose.simulate(motion.channels).T, noisy], dtype=np.float32)
