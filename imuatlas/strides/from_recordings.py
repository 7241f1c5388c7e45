"""The mean stride of one person's recordings in one condition, with their motion as reference."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from imuatlas.body import fit
from imuatlas.body.motion import CUTOFF_HZ, PELVIS, RATE_HZ
from imuatlas.errors import InputError, Notice
from imuatlas.recordings.kinetics import find_kinetics
from imuatlas.recordings.processing import METHOD_VERSION as PROCESSING_VERSION
from imuatlas.recordings.processing import ProcessedRecording, identify_file, process_recording
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.runtime.storage import cache_path, is_intact, read_arrays, write_arrays
from imuatlas.series import within
from imuatlas.strides.averaging import SegmentSignals, StrideSelection, mean_and_sd, select_strides
from imuatlas.strides.cycle_files import position_notices, read_stride
from imuatlas.strides.mean_stride import MeanStride, StrideFacts
from imuatlas.strides.planar_body import PLACES, PlanarBody
from imuatlas.strides.sensor_signals import SensorTrial, measured_trial, virtual_trial
from imuatlas.strides.spec import GaitRecording, StrideInputs, VirtualSensors
from imuatlas.strides.variables import leg_curves
from imuatlas.types import GRAVITY_M_S2, SIDES, Array, Progress, Span, silent

METHOD_VERSION = 7
"""Raise this when a change alters a mean stride or its reference, to retire cached ones."""

_FEW_STRIDES = 3
_STANCE_PERCENT = 30
_OVERHANG_S = 0.05


def mean_stride(spec: StrideInputs, number: int, cache: Path, progress: Progress) -> MeanStride:
    """Return the spec's stride ``number``: first come its cycles, then its groups of recordings."""
    if number < len(spec.cycles):
        return read_stride(spec.cycles[number])
    return MeanStride.load(_cached(spec, number, cache, progress)[0])


def walk_signals(spec: StrideInputs, number: int, cache: Path) -> list[SegmentSignals]:
    """Return the recordings that stride ``number`` is the mean of, on the motion capture's clock.

    A cycle has none.
    """
    if number < len(spec.cycles):
        return []
    arrays, walks = read_arrays(_cached(spec, number, cache, silent)[1])
    return [
        SegmentSignals(
            arrays[f"{n}-time_s"],
            {place: arrays[f"{n}-{place}"] for place in walk["places"]},
            arrays[f"{n}-usable"],
            walk["strides_s"],
        )
        for n, walk in enumerate(walks)
    ]


def _cached(spec: StrideInputs, number: int, cache: Path, progress: Progress) -> tuple[Path, Path]:
    """Return the files of a group's mean stride and of its signals, which it makes if need be."""
    recordings = spec.groups()[number - len(spec.cycles)]
    cache_key = [
        [METHOD_VERSION, *map(recording_key, recordings)],
        spec.model_dump(mode="json", include={*VirtualSensors.model_fields, "solver"}),
    ]
    stride_path, walks_path = (cache_path(cache, name, cache_key) for name in ("stride", "walks"))
    if not (is_intact(stride_path) and is_intact(walks_path)):
        with single_threaded_blas():
            stride, trials = _average(recordings, spec, cache, progress)
        stride.save(stride_path)
        arrays = {
            f"{n}-{name}": values
            for n, (signals, lag_s) in enumerate((t.signals, t.lag_s) for t in trials)
            for name, values in (
                ("time_s", signals.time_s - lag_s),
                ("usable", signals.usable),
                *signals.readings.items(),
            )
        }
        write_arrays(walks_path, arrays, list(map(_walk_facts, trials)))
    return stride_path, walks_path


def _walk_facts(trial: SensorTrial) -> dict[str, Any]:
    strides_s = {
        side: (np.array(spans_s) - trial.lag_s).tolist()
        for side, spans_s in trial.signals.strides_s.items()
    }
    return {"places": list(trial.signals.readings), "strides_s": strides_s}


def recording_key(recording: GaitRecording) -> list[Any]:
    """Return the settings and file hashes that identify a recording in a cache key."""
    imu_files = [path for imu in recording.imu for path in (imu.file, imu.calibration) if path]
    hashes = [
        identify_file(path).sha256
        for path in dict.fromkeys([*recording.files().values(), *imu_files])
    ]
    return [fit.METHOD_VERSION, PROCESSING_VERSION, recording.model_dump(mode="json"), hashes]


def _average(
    recordings: Sequence[GaitRecording], spec: StrideInputs, cache: Path, progress: Progress
) -> tuple[MeanStride, list[SensorTrial]]:
    first = recordings[0]
    is_virtual = spec.virtual or not any(recording.imu for recording in recordings)
    recordings = [
        recording
        for recording in recordings
        if (recording.files() if is_virtual else recording.imu)
    ]
    if not recordings:
        cause = "Virtual sensors need motion capture."
        raise InputError(first.imu[0].file.name, cause, "Add it, or use the real sensors.")
    processed_recordings: list[ProcessedRecording | None] = []
    trials = []
    for number, recording in enumerate(recordings):
        progress(0.7 * number / len(recordings), "Reading the sensors")
        processed = None
        if is_virtual or recording.has_body:
            processed = process_recording(recording.without_imus(), cache, solver=spec.solver)
        processed_recordings.append(processed)
        trials.append(
            virtual_trial(processed, spec)
            if is_virtual and processed
            else measured_trial(recording, processed)
        )
    paths = [
        path
        for recording in recordings
        for path in (
            *recording.files().values(),
            *(imu.file for imu in recording.imu if not is_virtual),
        )
    ]
    signals = [trial.signals for trial in trials]
    selection = select_strides(signals)
    if not selection.strides:
        why = (
            "is straight"
            if selection.turning
            else "runs from one contact of the right foot to the next"
        )
        raise InputError(
            paths[0].name, f"No stride in it {why}.", "Record a longer, straight walk."
        )

    body = _body(recordings, processed_recordings, paths[0].name)
    places = [place for place in PLACES if all(place in trial.readings for trial in signals)]
    known_m = {
        place: position_m
        for trial in reversed(trials)
        for place, position_m in trial.positions_m.items()
    }
    progress(0.7, "Computing the reference")
    reference, speed_m_s, kinetics_notices = _reference(
        processed_recordings, trials, selection, body, spec
    )
    notices = [notice for trial in trials for notice in trial.notices]
    notices += _selection_notices(selection)
    notices += position_notices([place for place in places if place not in known_m])
    for processed in filter(None, processed_recordings):
        notices += processed.quality.notices
    notices += kinetics_notices
    facts = StrideFacts(
        participant=first.participant,
        condition=first.condition,
        source="virtual" if is_virtual else "measured",
        generated=any(recording.generated for recording in recordings),
        files=list(map(identify_file, dict.fromkeys(paths))),
        height_m=body.height_m,
        mass_kg=body.mass_kg,
        duration_s=float(np.mean([end_s - start_s for _, (start_s, end_s) in selection.strides])),
        positions_m={place: known_m.get(place) or body.usual_position_m(place) for place in places},
        strides=len(selection.strides),
        reference_speed_m_s=speed_m_s,
        cutoff_hz=max((p.motion.cutoff_hz for p in processed_recordings if p), default=CUTOFF_HZ),
        notices=list(dict.fromkeys(notices)),
    )
    means = {place: mean_and_sd(signals, selection, place) for place in places}
    return MeanStride(facts, means, reference), trials


def _body(
    recordings: Sequence[GaitRecording],
    processed_recordings: Sequence[ProcessedRecording | None],
    source: str,
) -> PlanarBody:
    """Return the body, with the height and mass that were given or else estimated."""
    sources = [*recordings, *(processed.quality for processed in processed_recordings if processed)]
    height_m, mass_kg = (
        next(filter(None, (getattr(described, name) for described in sources)), None)
        for name in ("height_m", "mass_kg")
    )
    if height_m is None or mass_kg is None:
        cause = (
            "The person's height and mass are not known, and without a "
            "body they cannot be estimated."
        )
        raise InputError(source, cause, "Give height_m and mass_kg.")
    return PlanarBody(height_m, mass_kg)


def _selection_notices(selection: StrideSelection) -> list[Notice]:
    count = len(selection.strides)
    message = (
        f"The mean is of {count} stride{'s' * (count > 1)}. Left out: "
        f"{selection.turning} in turns, "
        f"and {selection.unusual} unlike the rest."
    )
    remedy = "More strides give a steadier result." if count < _FEW_STRIDES else ""
    return [Notice(code="strides-averaged", message=message, remedy=remedy)]


def _reference(
    processed_recordings: Sequence[ProcessedRecording | None],
    trials: Sequence[SensorTrial],
    selection: StrideSelection,
    body: PlanarBody,
    spec: StrideInputs,
) -> tuple[dict[str, Array], float | None, list[Notice]]:
    """Return the motion capture's mean curves over the sensors' strides, its speed, and notices."""
    strides, speeds_m_s, notices, names = [], [], [], []
    for number, (processed, trial) in enumerate(zip(processed_recordings, trials, strict=True)):
        spans_s = [
            (start_s - trial.lag_s, end_s - trial.lag_s)
            for n, (start_s, end_s) in selection.strides
            if n == number
        ]
        if processed is None or not spans_s:
            continue
        curves, kinetics_notices = _reference_curves(processed, body, spec)
        time_s, names = processed.motion.time_s, list(curves)
        clock = SegmentSignals(time_s, {}, ~within(time_s, processed.quality.excluded_s))
        values = np.where(clock.usable[:, None], np.column_stack(list(curves.values())), np.nan)
        spans_s = [
            (start_s, end_s)
            for start_s, end_s in spans_s
            if max(time_s[0] - start_s, end_s - time_s[-1]) < _OVERHANG_S
        ]
        strides += [clock.resample_stride(values, span_s) for span_s in spans_s]
        speeds_m_s += [_speed_m_s(processed, span_s) for span_s in spans_s]
        notices += kinetics_notices
    if not strides:
        return {}, None, notices
    means = np.ma.masked_invalid(strides).mean(axis=0).filled(np.nan).T
    reference = {
        name: curve for name, curve in zip(names, means, strict=True) if np.isfinite(curve).any()
    }
    return reference, round(float(np.median(speeds_m_s)), 3), notices


def _reference_curves(
    processed: ProcessedRecording, body: PlanarBody, spec: StrideInputs
) -> tuple[dict[str, Array], list[Notice]]:
    kinetics = find_kinetics(processed, spec.solver)
    curves: dict[str, Array] = {}
    for side in SIDES:
        angles, moments_nm = kinetics.joints.angles[side], kinetics.joints.moments_nm[side]
        forces_bw = kinetics.forces_n[side] / (body.mass_kg * GRAVITY_M_S2)
        curves |= leg_curves(side[0], angles[:, :, 0], moments_nm[:, :, 0], forces_bw)
    return curves, kinetics.notices


def _speed_m_s(processed: ProcessedRecording, span_s: Span) -> float:
    """Return the pelvis's speed relative to the stance foot, so that a treadmill's belt counts."""
    motion = processed.motion
    during = within(motion.time_s, [span_s])

    def forward_m_s(path_m: Array) -> Array:
        return np.asarray(
            np.sum(np.gradient(path_m, axis=0) * motion.heading(), axis=1)[during] * RATE_HZ
        )

    feet = [
        forward_m_s(motion.foot_path(side, motion.legs[side].foot_point(0.4, -0.26)))
        for side in SIDES
    ]
    resting = [
        np.median(speeds[speeds <= np.percentile(speeds, _STANCE_PERCENT)]) for speeds in feet
    ]
    return float(forward_m_s(motion.poses.position_m[PELVIS]).mean() - np.mean(resting))
