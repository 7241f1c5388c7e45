"""A mean stride from one person's recordings in one condition, with their own gait as reference."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from imuatlas.body import fit
from imuatlas.body.motion import PELVIS, RATE_HZ
from imuatlas.errors import InputError, Notice
from imuatlas.recordings.kinetics import find_kinetics
from imuatlas.recordings.processing import METHOD_VERSION as WALK_VERSION
from imuatlas.recordings.processing import ProcessedRecording, identify_file, process_recording
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.runtime.storage import cache_path, is_intact
from imuatlas.series import within
from imuatlas.strides.averaging import SegmentSignals, StrideSelection, mean_and_sd, select_strides
from imuatlas.strides.cycle_files import position_notices, read_stride
from imuatlas.strides.mean_stride import MeanStride, StrideFacts
from imuatlas.strides.planar_body import PLACES, PlanarBody
from imuatlas.strides.sensor_signals import SensorTrial, measured_trial, virtual_trial
from imuatlas.strides.spec import GaitRecording, StrideInputs, VirtualSensors
from imuatlas.strides.variables import leg_curves
from imuatlas.types import GRAVITY_M_S2, SIDES, Array, Progress, Span

METHOD_VERSION = 1
"""Raise this when a change alters a mean stride or its reference, to retire cached ones."""

_FEW_STRIDES = 3
_STANCE_PERCENT = 30
_OVERHANG_S = 0.05


def mean_stride(spec: StrideInputs, number: int, cache: Path, progress: Progress) -> MeanStride:
    """The cycles are numbered first."""
    if number < len(spec.cycles):
        return read_stride(spec.cycles[number])
    return _cached_stride(spec.groups()[number - len(spec.cycles)], spec, cache, progress)


def _cached_stride(
    recordings: Sequence[GaitRecording], spec: StrideInputs, cache: Path, progress: Progress
) -> MeanStride:
    ingredients = [
        [METHOD_VERSION, *map(recording_key, recordings)],
        spec.model_dump(mode="json", include={*VirtualSensors.model_fields, "solver"}),
    ]
    if not is_intact(path := cache_path(cache, "stride", ingredients)):
        with single_threaded_blas():
            _average(recordings, spec, cache, progress).save(path)
    return MeanStride.load(path)


def recording_key(recording: GaitRecording) -> list[Any]:
    """Return all that decides a recording's walk and real signals, for a cache entry's name."""
    worn = (path for imu in recording.imu for path in (imu.file, imu.calibration) if path)
    hashes = [
        identify_file(path).sha256 for path in dict.fromkeys([*recording.files().values(), *worn])
    ]
    return [fit.METHOD_VERSION, WALK_VERSION, recording.model_dump(mode="json"), hashes]


def _average(
    recordings: Sequence[GaitRecording], spec: StrideInputs, cache: Path, progress: Progress
) -> MeanStride:
    first = recordings[0]
    is_virtual = spec.virtual or not any(recording.imu for recording in recordings)
    recordings = [r for r in recordings if (r.files() if is_virtual else r.imu)]
    if not recordings:
        cause = "Virtual sensors need motion capture."
        raise InputError(first.imu[0].file.name, cause, "Add it, or use the real sensors.")
    walks: list[ProcessedRecording | None] = []
    trials = []
    for number, recording in enumerate(recordings):
        progress(0.7 * number / len(recordings), "Reading the sensors")
        walk = None
        if is_virtual or recording.has_body:
            walk = process_recording(recording.without_imus(), cache, solver=spec.solver)
        walks.append(walk)
        trials.append(
            virtual_trial(walk, spec) if is_virtual and walk else measured_trial(recording, walk)
        )
    paths = [
        path
        for r in recordings
        for path in (*r.files().values(), *(i.file for i in r.imu if not is_virtual))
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

    body, places = (
        _body(recordings, walks, paths[0].name),
        [p for p in PLACES if all(p in s.readings for s in signals)],
    )
    known_m = {place: at for trial in reversed(trials) for place, at in trial.positions_m.items()}
    progress(0.7, "Computing the reference")
    reference, speed_m_s, lacks = _reference(walks, trials, selection, body, spec)
    notices = [notice for trial in trials for notice in trial.notices] + _selection_notices(
        selection
    )
    notices += position_notices([place for place in places if place not in known_m])
    notices += [notice for walk in walks if walk for notice in walk.facts.notices] + lacks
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
        notices=list(dict.fromkeys(notices)),
    )
    return MeanStride(
        facts, {place: mean_and_sd(signals, selection, place) for place in places}, reference
    )


def _body(
    recordings: Sequence[GaitRecording], walks: Sequence[ProcessedRecording | None], source: str
) -> PlanarBody:
    owners = [*recordings, *(walk.facts for walk in walks if walk)]
    height_m, mass_kg = (
        next(filter(None, (getattr(owner, name) for owner in owners)), None)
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
    walks: Sequence[ProcessedRecording | None],
    trials: Sequence[SensorTrial],
    selection: StrideSelection,
    body: PlanarBody,
    spec: StrideInputs,
) -> tuple[dict[str, Array], float | None, list[Notice]]:
    """Average the motion capture over the same strides as the sensors."""
    strides, speeds_m_s, notices, names = [], [], [], []
    for number, (walk, trial) in enumerate(zip(walks, trials, strict=True)):
        spans_s = [
            (a - trial.lag_s, b - trial.lag_s) for n, (a, b) in selection.strides if n == number
        ]
        if walk is None or not spans_s:
            continue
        curves, lacks = _curves(walk, body, spec)
        time_s, names = walk.fit.motion.time_s, list(curves)
        clock = SegmentSignals(time_s, {}, ~within(time_s, walk.facts.excluded_s))
        values = np.where(clock.usable[:, None], np.column_stack(list(curves.values())), np.nan)
        spans_s = [(a, b) for a, b in spans_s if max(time_s[0] - a, b - time_s[-1]) < _OVERHANG_S]
        strides += [clock.over(values, span_s) for span_s in spans_s]
        speeds_m_s += [_speed_m_s(walk, span_s) for span_s in spans_s]
        notices += lacks
    if not strides:
        return {}, None, notices
    means = np.ma.masked_invalid(strides).mean(axis=0).filled(np.nan).T
    reference = {
        name: own for name, own in zip(names, means, strict=True) if np.isfinite(own).any()
    }
    return reference, round(float(np.median(speeds_m_s)), 3), notices


def _curves(
    walk: ProcessedRecording, body: PlanarBody, spec: StrideInputs
) -> tuple[dict[str, Array], list[Notice]]:
    kinetics = find_kinetics(walk, spec.solver)
    curves: dict[str, Array] = {}
    for side in SIDES:
        angles, moments_nm = kinetics.joints.angles[side], kinetics.joints.moments_nm[side]
        forces_bw = kinetics.forces_n[side] / (body.mass_kg * GRAVITY_M_S2)
        curves |= leg_curves(side[0], angles[:, :, 0], moments_nm[:, :, 0], forces_bw)
    return curves, kinetics.notices


def _speed_m_s(walk: ProcessedRecording, span_s: Span) -> float:
    """Return the pelvis's speed over the ground or the belt, which a flat foot moves with."""
    motion = walk.fit.motion
    during = within(motion.time_s, [span_s])

    def forward_m_s(path_m: Array) -> Array:
        return np.asarray(
            np.sum(np.gradient(path_m, axis=0) * motion.heading(), axis=1)[during] * RATE_HZ
        )

    feet = [forward_m_s(motion.foot_path(s, motion.legs[s].foot_point(0.4, -0.26))) for s in SIDES]
    resting = [np.median(own[own <= np.percentile(own, _STANCE_PERCENT)]) for own in feet]
    return float(forward_m_s(motion.poses.position_m[PELVIS]).mean() - np.mean(resting))
