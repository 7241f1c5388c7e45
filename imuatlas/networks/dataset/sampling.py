"""One recording's samples: its gait cycles, read by real or randomly misplaced virtual sensors."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.errors import Notice
from imuatlas.networks.dataset import ground_truth
from imuatlas.networks.dataset.ground_truth import JointReference, joint_reference
from imuatlas.networks.dataset.samples import Samples
from imuatlas.networks.dataset.windows import (
    PHASES,
    TIMING_PLACES,
    at_phases,
    cutoff_notices,
    filter_readings,
    find_windows,
    mirror_to_right,
    opposite,
    padded_times,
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
from imuatlas.series import interpolate_periodic, within
from imuatlas.strides.from_recordings import recording_key
from imuatlas.strides.planar_body import PLACES, SEGMENT_OF, Place
from imuatlas.strides.sensor_signals import (
    GRID_WITH_PELVIS,
    SensorTrial,
    measured_trial,
    site_row,
)
from imuatlas.strides.spec import GaitRecording
from imuatlas.types import Array, Float32Array, Progress, Side, Span

METHOD_VERSION = 6
"""Raise this when a change alters samples, to retire cached ones."""

_STANDING_SD_DEG, _STANDING_PELVIS_SD_DEG = 3.0, 6.6
"""How people's standing postures differ, by ``benchmarks/standing_posture.py``."""
_SETTINGS = {"sensor", "sites", "seed", "placement", "virtual", "solver"}


class _CycleSamples(NamedTuple):
    """The simulated samples of one cycle, or its one measured sample."""

    cycle: int
    is_measured: bool
    signals: Float32Array
    windows: Array


def sample_recording(spec: LearningSpec, number: int, cache: Path, progress: Progress) -> Path:
    """Sample the spec's recording ``number`` unless that is cached, and return the cache file.

    The file holds the arrays of ``Samples``, and ``RecordingFacts`` as JSON.
    """
    cache_key = [
        [METHOD_VERSION, ground_truth.METHOD_VERSION, _samples_per_recording(spec), _places(spec)],
        recording_key(spec.recordings[number]),
        spec.model_dump(mode="json", include=_SETTINGS),
    ]
    if not is_intact(path := cache_path(cache, "samples", cache_key)):
        samples, facts = _make_samples(spec, spec.recordings[number], cache, progress)
        write_arrays(path, samples.as_arrays(), facts.model_dump(mode="json"))
    return path


def _samples_per_recording(spec: LearningSpec) -> int:
    return max(2, spec.samples // sum(recording.has_body for recording in spec.recordings))


def _places(spec: LearningSpec) -> list[Place]:
    """Return the sensors that any of the sensor sets needs."""
    return [
        place
        for place in PLACES
        if any(place in spec.places(sensor_set) for sensor_set in spec.sets())
    ]


def _make_samples(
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
        return _stack([], [], []), facts
    progress(0.0, f"{recording.participant}: Computing angles and moments")
    reference = joint_reference(recording, spec.solver, cache)
    cycles, facts.turning = reference.cycles()
    measured = (
        measured_trial(recording, reference.processed)
        if recording.imu and not spec.virtual
        else None
    )
    cutoff_hz = reference.processed.motion.cutoff_hz
    facts.notices += [
        *cutoff_notices(file.name, cutoff_hz),
        *reference.processed.quality.notices,
        *reference.notices,
        *(measured.notices if measured else ()),
    ]
    if not cycles:
        message = f"{file.name} is left out, as it has no whole, straight cycle."
        facts.notices.append(Notice(code="recording-unused", message=message))

    simulated = simulate_recording(reference.processed, GRID_WITH_PELVIS)
    simulators = {p: simulated.simulator(*SEGMENT_OF[p], spec.sensor, spec.seed) for p in PLACES}
    counts = np.diff(
        np.linspace(0, _samples_per_recording(spec), len(cycles) + 1).round().astype(int)
    )
    parts = []
    for number, ((side, span_s), count) in enumerate(zip(cycles, counts, strict=True)):
        progress(0.6 + 0.4 * number / len(cycles), f"{recording.participant}: Simulating sensors")
        places = [place if side == "right" else opposite(place) for place in _places(spec)]
        if count:
            readings = {
                p: filter_readings(
                    _simulate_readings(simulators[p], p, span_s, count, number, spec),
                    motion_cutoff_hz=cutoff_hz,
                )
                for p in places
            }
            parts.append(
                _CycleSamples(number, False, *_signals_and_windows(readings, side, span_s))
            )
        readings = _measured_readings(measured, span_s) if measured else {}
        timing_places = TIMING_PLACES if side == "right" else map(opposite, TIMING_PLACES)
        if any(place in readings for place in timing_places):
            parts.append(_CycleSamples(number, True, *_signals_and_windows(readings, side, span_s)))
    curves = [reference.at_phases(side, span_s) for side, span_s in cycles]
    samples = _stack(parts, curves, [span_s for _, span_s in cycles])
    samples = replace(samples, is_running=np.array(reference.processed.quality.running))
    facts.cycles, facts.with_moments = len(cycles), _count_with_moments(reference, cycles)
    facts.measured = int(samples.is_measured.sum())
    facts.simulated = len(samples.cycle) - facts.measured
    return samples, facts


def _simulate_readings(
    simulator: Simulator, place: Place, span_s: Span, count: int, cycle: int, spec: LearningSpec
) -> Array:
    """Return a cycle's (time, draw, 6) readings. Each draw has its own placement and errors."""
    time_s, site = (
        padded_times(span_s),
        simulator.mounts.take(np.array([site_row(place, spec.sites)])),
    )
    stacked = interpolate_periodic(
        simulator.time_s, simulator.channels.stacked(), time_s, span_s[1] - span_s[0], EDGE_S
    )
    channels = SegmentChannels(stacked[:, :3], stacked[:, 3:12].reshape(-1, 3, 3), stacked[:, 12:])
    rng = np.random.default_rng([*simulator.recording_seed, cycle])
    shifts_m = spec.placement.shift_mm / 1000 * rng.uniform(-1, 1, (count, 1, 3))
    angles_deg = spec.placement.turn_deg * rng.uniform(-1, 1, (count, 3))
    if spec.placement.standing_trial:
        pitch_sd_deg = _STANDING_PELVIS_SD_DEG if place == "pelvis" else _STANDING_SD_DEG
        angles_deg[:, [0, 2]] = rng.normal(0, [_STANDING_SD_DEG, pitch_sd_deg], (count, 2))
    rotations = Rotation.from_euler("xyz", angles_deg, degrees=True).as_matrix()[:, None]
    readings = []
    for shift_m, rotation, seeds in zip(
        shifts_m, rotations, rng.integers(2**32, size=(count, 2, 1)), strict=True
    ):
        mounts = replace(site, offsets_m=site.offsets_m + shift_m, rotations=rotation)
        misplaced = Simulator(time_s, channels, mounts, spec.sensor, *seeds.tolist())
        readings.append(misplaced.read(mounts, misplaced.errors(np.array([0]))).at(time_s)[0])
    return np.array(readings, float).transpose(2, 0, 1)


def _measured_readings(measured: SensorTrial, span_s: Span) -> dict[Place, Array]:
    """Return each IMU's (time, 1, 6) readings of a cycle, or none if it is not wholly recorded."""
    time_s, at_s = measured.signals.time_s - measured.lag_s, padded_times(span_s)
    is_inside = time_s[0] <= span_s[0] and span_s[1] <= time_s[-1]
    if not (is_inside and measured.signals.usable[within(time_s, [span_s])].all()):
        return {}
    return {
        place: filter_readings(
            interpolate_periodic(time_s, readings, at_s, span_s[1] - span_s[0]),
            motion_cutoff_hz=None,
        )[:, None]
        for place, readings in measured.signals.readings.items()
    }


def _signals_and_windows(
    readings: Mapping[Place, Array], side: Side, span_s: Span
) -> tuple[Float32Array, Array]:
    """Return the ``signals`` and ``windows`` of ``Samples``, from (time, draw, 6) readings."""
    time_s, count = padded_times(span_s), next(iter(readings.values())).shape[1]
    signals = np.full((count, len(PLACES), len(PHASES), 6), np.nan, np.float32)
    windows = np.full((count, len(TIMING_PLACES), 3), np.nan)
    for place, values in mirror_to_right(readings, side[0]).items():
        signals[:, PLACES.index(place)] = at_phases(time_s, values, span_s)
        if place in TIMING_PLACES:
            windows[:, TIMING_PLACES.index(place)] = find_windows(
                time_s, values, span_s, on_foot=place == "foot_r"
            )
    return signals, windows


def _stack(parts: list[_CycleSamples], curves: list[Array], spans_s: list[Span]) -> Samples:
    counts = [len(part.signals) for part in parts]
    no_signals = np.empty((0, len(PLACES), len(PHASES), 6), np.float32)
    no_windows = np.empty((0, len(TIMING_PLACES), 3))
    return Samples(
        signals=np.concatenate([no_signals, *(part.signals for part in parts)]),
        windows=np.concatenate([no_windows, *(part.windows for part in parts)]),
        cycle=np.repeat(np.array([part.cycle for part in parts], int), counts),
        is_measured=np.repeat(np.array([part.is_measured for part in parts], bool), counts),
        curves=np.array(curves, np.float32).reshape(-1, len(PHASES), len(TARGETS)),
        duration_s=np.array([end_s - start_s for start_s, end_s in spans_s]),
        is_running=np.array(False),
    )


def _count_with_moments(reference: JointReference, cycles: list[tuple[Side, Span]]) -> int:
    """Count the cycles whose sagittal hip moment is known throughout their first half."""
    time_s, hip_moment = reference.processed.motion.time_s, len(TARGETS) // 2
    count = 0
    for side, (start_s, end_s) in cycles:
        first_half = within(time_s, [(start_s, (start_s + end_s) / 2)])
        count += bool(np.isfinite(reference.curves[side][first_half, hip_moment]).all())
    return count
