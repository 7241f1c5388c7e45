"""One recording's samples: its cycles as freshly placed virtual sensors, or real ones, saw them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.errors import Notice
from imuatlas.networks.dataset import ground_truth
from imuatlas.networks.dataset.ground_truth import JointReference, joint_reference
from imuatlas.networks.dataset.samples import Samples
from imuatlas.networks.dataset.windows import (
    PHASES,
    TIMING_PLACES,
    as_right,
    at_phases,
    clock_around,
    find_windows,
    opposite,
    smoothed,
)
from imuatlas.networks.spec import LearningSpec
from imuatlas.networks.summary import RecordingFacts
from imuatlas.networks.targets import TARGETS
from imuatlas.real_imus.resampling import EDGE_S
from imuatlas.recordings.processing import identify_file
from imuatlas.recordings.simulation import simulate_recording
from imuatlas.runtime.storage import cache_path, is_intact, write_arrays
from imuatlas.sensors.signals import SegmentChannels
from imuatlas.sensors.simulation import Simulator
from imuatlas.series import repeated, within
from imuatlas.strides.from_recordings import recording_key
from imuatlas.strides.planar_body import PLACES, Place
from imuatlas.strides.sensor_signals import (
    BELTED,
    SEGMENT_OF,
    SensorTrial,
    measured_trial,
    site_row,
)
from imuatlas.strides.spec import GaitRecording
from imuatlas.types import Array, Float32Array, Progress, Side, Span

METHOD_VERSION = 1
"""Raise this when a change alters samples, to retire cached ones."""

_SETTINGS = {"sensor", "sites", "seed", "placement", "virtual", "solver"}


def sample_recording(spec: LearningSpec, number: int, cache: Path, progress: Progress) -> Path:
    """Return the cache's file that holds a recording's ``Samples`` and ``RecordingFacts``."""
    ingredients = [
        [METHOD_VERSION, ground_truth.METHOD_VERSION, _share(spec), _places(spec)],
        recording_key(spec.recordings[number]),
        spec.model_dump(mode="json", include=_SETTINGS),
    ]
    if not is_intact(path := cache_path(cache, "samples", ingredients)):
        samples, facts = _gather(spec, spec.recordings[number], cache, progress)
        write_arrays(path, samples.as_arrays(), facts.model_dump(mode="json"))
    return path


def _share(spec: LearningSpec) -> int:
    return max(2, spec.samples // sum(recording.has_body for recording in spec.recordings))


def _places(spec: LearningSpec) -> list[Place]:
    return [p for p in PLACES if any(p in spec.places(each) for each in spec.sets())]


def _gather(
    spec: LearningSpec, recording: GaitRecording, cache: Path, progress: Progress
) -> tuple[Samples, RecordingFacts]:
    file = identify_file(recording.markers or recording.motion or recording.imu[0].file)
    facts = RecordingFacts(
        participant=recording.participant,
        condition=recording.condition,
        generated=recording.generated,
        file=file,
    )
    if not recording.has_body:
        message = f"{file.name} is left out, as it has no motion capture of the whole legs."
        facts.notices.append(Notice(code="recording-unused", message=message))
        return _stacked([], [], []), facts
    progress(0.0, f"{recording.participant}: Computing angles and moments")
    truth = joint_reference(recording, spec.solver, cache)
    cycles, facts.turning = truth.cycles()
    worn = measured_trial(recording, truth.walk) if recording.imu and not spec.virtual else None
    facts.notices += [*truth.walk.facts.notices, *truth.notices, *(worn.notices if worn else ())]
    if not cycles:
        message = f"{file.name} is left out, as it has no whole, straight cycle."
        facts.notices.append(Notice(code="recording-unused", message=message))

    trial = simulate_recording(truth.walk, BELTED)
    simulators = {p: trial.simulator(*SEGMENT_OF[p], spec.sensor, spec.seed) for p in PLACES}
    draws = np.diff(np.linspace(0, _share(spec), len(cycles) + 1).round().astype(int))
    parts = []
    for number, ((side, span_s), count) in enumerate(zip(cycles, draws, strict=True)):
        progress(0.6 + 0.4 * number / len(cycles), f"{recording.participant}: Simulating sensors")
        places = [place if side == "right" else opposite(place) for place in _places(spec)]
        if count:
            readings = {
                p: _simulated(simulators[p], site_row(p, spec.sites), span_s, count, number, spec)
                for p in places
            }
            parts.append((number, False, *_observed(readings, side, span_s)))
        if worn and (readings := _measured(worn, span_s)).keys() & {
            f"{p[:-1]}{side[0]}" for p in TIMING_PLACES
        }:
            parts.append((number, True, *_observed(readings, side, span_s)))
    samples = _stacked(parts, [truth.at_phases(*cycle) for cycle in cycles], [s for _, s in cycles])
    facts.cycles, facts.with_moments = len(cycles), _with_moments(truth, cycles)
    facts.measured = int(samples.is_measured.sum())
    facts.simulated = len(samples.cycle) - facts.measured
    return samples, facts


def _simulated(
    whole: Simulator, row: int, span_s: Span, count: int, cycle: int, spec: LearningSpec
) -> Array:
    """Return (time, draw, 6), each draw with its own placement, noise and soft tissue."""
    time_s, site = clock_around(span_s), whole.mounts.take(np.array([row]))
    stacked = repeated(
        whole.time_s, whole.channels.stacked(), time_s, span_s[1] - span_s[0], EDGE_S
    )
    channels = SegmentChannels(stacked[:, :3], stacked[:, 3:12].reshape(-1, 3, 3), stacked[:, 12:])
    rng = np.random.default_rng([*whole.recording_seed, cycle])
    shifts_m = spec.placement.shift_mm / 1000 * rng.uniform(-1, 1, (count, 1, 3))
    turns_deg = spec.placement.turn_deg * rng.uniform(-1, 1, (count, 3))
    turns = Rotation.from_euler("xyz", turns_deg, degrees=True).as_matrix()[:, None]
    readings = []
    for shift_m, turn, seeds in zip(
        shifts_m, turns, rng.integers(2**32, size=(count, 2, 1)), strict=True
    ):
        mounts = replace(site, offsets_m=site.offsets_m + shift_m, rotations=turn)
        own = Simulator(time_s, channels, mounts, spec.sensor, *seeds.tolist())
        readings.append(own.read(mounts, own.errors(np.array([0]))).at(time_s)[0])
    return smoothed(np.array(readings, float).transpose(2, 0, 1), is_real=False)


def _measured(worn: SensorTrial, span_s: Span) -> dict[Place, Array]:
    """Return (time, 1, 6) on the motion's clock, or nothing if the cycle is not wholly recorded."""
    time_s, at_s = worn.signals.time_s - worn.lag_s, clock_around(span_s)
    is_inside = time_s[0] <= span_s[0] and span_s[1] <= time_s[-1]
    if not (is_inside and worn.signals.usable[within(time_s, [span_s])].all()):
        return {}
    return {
        place: smoothed(repeated(time_s, own, at_s, span_s[1] - span_s[0]), is_real=True)[:, None]
        for place, own in worn.signals.readings.items()
    }


def _observed(
    readings: Mapping[Place, Array], side: Side, span_s: Span
) -> tuple[Float32Array, Array]:
    time_s, count = clock_around(span_s), next(iter(readings.values())).shape[1]
    signals = np.full((count, len(PLACES), len(PHASES), 6), np.nan, np.float32)
    windows = np.full((count, len(TIMING_PLACES), 3), np.nan)
    for place, own in as_right(readings, side[0]).items():
        signals[:, PLACES.index(place)] = at_phases(time_s, own, span_s)
        if place in TIMING_PLACES:
            windows[:, TIMING_PLACES.index(place)] = find_windows(time_s, own, span_s)
    return signals, windows


def _stacked(
    parts: list[tuple[int, bool, Float32Array, Array]], curves: list[Array], spans_s: list[Span]
) -> Samples:
    counts = [len(part[2]) for part in parts]
    no_signals = np.empty((0, len(PLACES), len(PHASES), 6), np.float32)
    return Samples(
        np.concatenate([no_signals, *(part[2] for part in parts)]),
        np.concatenate([np.empty((0, len(TIMING_PLACES), 3)), *(part[3] for part in parts)]),
        np.repeat(np.array([part[0] for part in parts], int), counts),
        np.repeat(np.array([part[1] for part in parts], bool), counts),
        np.array(curves, np.float32).reshape(-1, len(PHASES), len(TARGETS)),
        np.array([end_s - start_s for start_s, end_s in spans_s]),
    )


def _with_moments(truth: JointReference, cycles: list[tuple[Side, Span]]) -> int:
    time_s = truth.walk.fit.motion.time_s
    return sum(
        bool(
            np.isfinite(
                truth.curves[side][within(time_s, [(a, (a + b) / 2)]), len(TARGETS) // 2]
            ).all()
        )
        for side, (a, b) in cycles
    )
