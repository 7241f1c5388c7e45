"""One real IMU against its twin: the pose is fitted on some strides and scored on the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import count
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError, Notice
from imuatlas.real_imus.attachment import SyncedImu
from imuatlas.real_imus.orientation import angle_between
from imuatlas.real_imus.sensor_pose import PoseFit, SensorPose, fit_sensor_pose
from imuatlas.real_imus.spec import GRID
from imuatlas.sensors.mounting import Mounts, mount
from imuatlas.sensors.regions import site_words
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.sensors.signals import SegmentChannels
from imuatlas.series import lowpass, within
from imuatlas.types import Array, Mask, Span
from imuatlas.validation.agreement import agreement_of
from imuatlas.validation.detector_errors import compare_detectors
from imuatlas.validation.mismatches import mismatch_notice, mismatched_spans_s, without_spans
from imuatlas.validation.residual import residual_preset
from imuatlas.validation.summary import Comparison, NearestSite, SensorSummary

_MIN_STRIDES, _MIN_SAMPLES = 4, 50
_MIN_SAMPLES_ALONE = 200  # To fit one recording by itself, which shows whether the sensor moved.
_FAR_FROM_SKIN_M = 0.08
_POOR_MISFIT = 0.5
_MOVED_RAD = np.radians(20)
_GAIN_RANGE = (0.6, 1.7)

_Conditions: TypeAlias = Mapping[str, Mapping[int, SyncedImu]]


@dataclass(frozen=True)
class _StrideSplit:
    """The samples of one recording that are fitted, and the strides that are scored."""

    synced: SyncedImu
    fitted: Mask
    scored_s: list[Span]
    held_out: bool

    @property
    def trusted(self) -> Mask:
        """A (time, 2) mask of the accelerometer and gyroscope samples that the fit may use."""
        return self.fitted[:, None] & ~self.synced.readings.clipped


def compare_sensor(
    participant: str, conditions: _Conditions
) -> tuple[SensorSummary, dict[str, NDArray[Any]]]:
    """Compare one real IMU with its virtual twin, over all of a person's recordings.

    ``conditions`` holds the sensor's recordings by condition and by index. Returns the summary, and
    the arrays to store under the names "<recording index>-<array>".
    """
    conditions, mismatch_notices = _without_mismatches(conditions)
    splits = {name: _split_strides(trials) for name, trials in conditions.items()}
    all_splits = [split for by_recording in splits.values() for split in by_recording.values()]
    first, trials = all_splits[0].synced, [split.synced for split in all_splits]
    # The motion was filtered once before this comparison, so a raw reading needs a second
    # pass to match it, and one that was already filtered or simulated does not. The fit decides.
    fits = {is_raw: _fit_pose(all_splits, is_raw=is_raw) for is_raw in (True, False)}
    is_raw = fits[True].misfit < fits[False].misfit
    fit = fits[is_raw]
    pose = fit.pose
    preset = residual_preset(trials, pose)
    arrays: dict[str, NDArray[Any]] = {}
    comparisons = []
    for condition, by_recording in splits.items():
        strides = []
        for number, split in by_recording.items():
            synced, motion = split.synced, split.synced.motion
            measured = pose.in_segment_axes(synced.readings.smooth)
            simulated = pose.simulate(motion.channels if is_raw else motion.smooth)
            scored = [within(motion.time_s, [span]) & synced.usable for span in split.scored_s]
            strides += [(measured[samples], simulated[samples]) for samples in scored]
            stored = _arrays_to_store(split, measured, simulated)
            arrays |= {f"{number}-{name}": values for name, values in stored.items()}
        in_condition = list(conditions[condition].values())
        comparisons.append(
            Comparison(
                condition=condition,
                lags_s={number: round(s.synced.lag_s, 4) for number, s in by_recording.items()},
                strides=len(strides),
                held_out=all(split.held_out for split in by_recording.values()),
                cycle_start="IC" if all(synced.has_events for synced in in_condition) else "swing",
                agreement=agreement_of(first.spec.segment, strides),
                detectors=compare_detectors(in_condition, pose, preset),
            )
        )
    declared = SEGMENTS[first.spec.segment]
    origin_m = first.dimensions.origin_m(first.side, declared.part) if first.dimensions else 0
    site = _nearest_site(first, pose)
    summary = SensorSummary(
        participant=participant,
        label=first.spec.label,
        segment=first.spec.segment,
        side=first.spec.side if declared.is_paired else None,
        cluster=first.dimensions is None,
        offset_m=(pose.offset_m - origin_m).round(4).tolist(),
        offset_sd_m=fit.offset_sd_m.round(4).tolist(),
        rotation=pose.rotation.round(6).tolist(),
        site=site,
        build=first.dimensions,
        preset=preset,
        comparisons=comparisons,
        notices=[*mismatch_notices, *_notices(all_splits, fit, site, comparisons)],
    )
    return summary, arrays


def _without_mismatches(conditions: _Conditions) -> tuple[_Conditions, list[Notice]]:
    """Leave out what a first fit shows to be of another movement."""
    splits = [split for trials in conditions.values() for split in _split_strides(trials).values()]
    pose, notices = _fit_pose(splits).pose, []

    def checked(synced: SyncedImu) -> SyncedImu:
        if spans_s := mismatched_spans_s(synced, pose):
            notices.append(mismatch_notice(synced, spans_s))
        return without_spans(synced, spans_s)

    return {
        name: {number: checked(synced) for number, synced in trials.items()}
        for name, trials in conditions.items()
    }, notices


def _arrays_to_store(
    split: _StrideSplit, measured: Array, simulated: Array
) -> dict[str, NDArray[Any]]:
    known = split.synced.readings.known
    return {
        "time_s": split.synced.motion.time_s,
        "measured": np.where(known[:, None], measured, np.nan).astype(np.float32),
        "simulated": simulated.astype(np.float32),
        "usable": split.synced.usable,
        "scored_s": np.reshape(split.scored_s, (-1, 2)),
    }


def _split_strides(trials: Mapping[int, SyncedImu]) -> dict[int, _StrideSplit]:
    """Assign strides alternately to the fit and the score, so that both cover the whole walk.

    With too few strides, the same ones serve for both.
    """
    total = sum(len(synced.strides_s) for synced in trials.values())
    splits, stride_number = {}, count()
    for number, synced in trials.items():
        time_s = synced.motion.time_s
        if total >= _MIN_STRIDES:
            assigned = [(span, next(stride_number) % 2) for span in synced.strides_s]
            fitted = within(time_s, [span for span, is_scored in assigned if not is_scored])
            scored_s = [span for span, is_scored in assigned if is_scored]
            splits[number] = _StrideSplit(
                synced, fitted & ~within(time_s, scored_s), scored_s, True
            )
        else:
            whole_s = [] if total else [(time_s[0], time_s[-1])]
            splits[number] = _StrideSplit(synced, synced.usable, synced.strides_s or whole_s, False)
    return splits


def _fit_pose(splits: list[_StrideSplit], *, is_raw: bool = True, acc_sign: int = 1) -> PoseFit:
    first = splits[0].synced
    channels = SegmentChannels(
        *(
            np.concatenate([getattr(split.synced.motion.smooth, part.name) for split in splits])
            for part in fields(SegmentChannels)
        )
    )
    filtered_once = [(s.synced.readings.smooth, s.synced.motion.cutoff_hz) for s in splits]
    readings = np.concatenate(
        [
            lowpass(values, RATE_HZ, cutoff_hz) if is_raw else values
            for values, cutoff_hz in filtered_once
        ]
    )
    readings[:, :3] *= acc_sign
    trusted = np.concatenate([split.trusted for split in splits])
    if trusted.sum(axis=0).min() < _MIN_SAMPLES:
        cause = "It shares too little walking with the motion capture, outside gaps and clipping."
        raise InputError(first.imu.source, cause, "Check that both are of one trial.")
    centre_m, nominal = np.zeros(3), None
    if sites := _grid_mounts(first):
        centre_m = sites.offsets_m.mean(axis=0)
        if site := first.spec.nominal_site:
            row = GRID.index[site] - GRID.block(site.side, site.segment).start
            nominal = SensorPose(sites.offsets_m[row], sites.rotations[row])
    return fit_sensor_pose(channels, readings, trusted, centre_m, nominal)


def _grid_mounts(synced: SyncedImu) -> Mounts | None:
    """Return the usual sites on this segment, or ``None`` for a cluster."""
    if synced.dimensions is None or synced.spec.segment not in GRID.segments:
        return None
    return mount(GRID.spec, synced.side, synced.spec.segment, synced.dimensions)


def _nearest_site(synced: SyncedImu, pose: SensorPose) -> NearestSite | None:
    if (sites := _grid_mounts(synced)) is None:
        return None
    distances_m = np.linalg.norm(sites.offsets_m - pose.offset_m, axis=1)
    site = GRID.sites[GRID.block(synced.side, synced.spec.segment)][int(distances_m.argmin())]
    return NearestSite(
        key=site.key,
        ring=site.ring,
        position=site.position,
        words=site_words(GRID, site),
        distance_m=round(distances_m.min(), 4),
    )


def _notices(
    splits: list[_StrideSplit],
    fit: PoseFit,
    site: NearestSite | None,
    comparisons: list[Comparison],
) -> list[Notice]:
    notices = []

    def add(code: str, message: str, remedy: str) -> None:
        notices.append(Notice(code=code, message=message, remedy=remedy))

    if not_held_out := [
        comparison.condition for comparison in comparisons if not comparison.held_out
    ]:
        where = f" in {', '.join(not_held_out)}" if len(comparisons) > 1 else ""
        message = f"With under four strides{where}, it is scored on those that it was fitted to."
        add("few-strides", message, "That flatters it; record a longer walk.")
    gain = _gyroscope_gain(splits)
    if gain < _GAIN_RANGE[0] or gain > _GAIN_RANGE[1]:
        message = f"Its gyroscope reads {gain:.3g} times as much as its segment turns."
        add("imu-gain", message, "Check its unit (gyro_unit) and its segment.")
    elif _fit_pose(splits, acc_sign=-1).misfit < fit.misfit / 2:
        message = "It fits far better with the sign of its acceleration reversed."
        add("imu-sign", message, "An accelerometer at rest must read +1 g upward.")
    elif fit.misfit > _POOR_MISFIT:
        message = "Even at its best place, the twin misses much of what it read."
        remedy = (
            "On the thigh that is common. Else check its side, its trial and the order of its axes."
        )
        add("fit-poor", message, remedy)
    if fit.is_bounded:
        message = "The fit stopped at 50 mm or 90° from the site that was given."
        add("fit-bounded", message, "Leave site out if the sensor's axes are not the grid's.")
    if site and site.distance_m > _FAR_FROM_SKIN_M:
        message = f"The fitted place lies {100 * site.distance_m:.0f} cm from the nearest site."
        add(
            "fit-off-grid",
            message,
            "It makes up for what the model's motion lacks; do not rely on it.",
        )
    long_splits = [
        split for split in splits if split.trusted.sum(axis=0).min() > _MIN_SAMPLES_ALONE
    ]
    turns_rad = [
        angle_between(_fit_pose([s]).pose.rotation, fit.pose.rotation) for s in long_splits
    ]
    if (largest_rad := max(turns_rad, default=0)) > _MOVED_RAD:
        source = long_splits[int(np.argmax(turns_rad))].synced.imu.source
        message = (
            f"In {source} it seems turned by {np.degrees(largest_rad):.0f}° from its usual place."
        )
        add("imu-moved", message, "If it was put on anew, give it another name there.")
    return notices


def _gyroscope_gain(splits: list[_StrideSplit]) -> float:
    """Return the ratio of the measured to the simulated spread of the angular velocity."""

    def spread(pieces: list[Array]) -> float:
        return float(np.sqrt(np.concatenate(pieces).var(axis=0).sum()))

    measured = [s.synced.readings.smooth[s.synced.usable, 3:] for s in splits]
    simulated = [s.synced.motion.smooth.angular_velocity[s.synced.usable] for s in splits]
    return spread(measured) / max(spread(simulated), 1e-9)
