"""One sensor through all of a person's recordings: fitted on some strides, scored on the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from imuatlas.body.motion import CUTOFF_HZ, RATE_HZ
from imuatlas.errors import InputError, Notice
from imuatlas.real_imus.attachment import SyncedImu
from imuatlas.real_imus.sensor_pose import PoseFit, SensorPose, angle_between, fit_sensor_pose
from imuatlas.real_imus.spec import GRID
from imuatlas.sensors.mounting import Mounts, mount
from imuatlas.sensors.regions import site_words
from imuatlas.sensors.signals import SegmentChannels
from imuatlas.series import lowpass, within
from imuatlas.types import Array, Mask, Span
from imuatlas.validation.agreement import agreement_of
from imuatlas.validation.detector_errors import compare_detectors
from imuatlas.validation.residual import residual_preset
from imuatlas.validation.summary import Comparison, NearestSite, SensorSummary

_MIN_STRIDES, _MIN_SAMPLES = 4, 50
_FAR_FROM_SKIN_M = 0.08
_POOR_MISFIT = 0.5
_MOVED_RAD = np.radians(20)
_GAIN_RANGE = (0.6, 1.7)


@dataclass(frozen=True)
class _Split:
    worn: SyncedImu
    fitted: Mask
    scored_s: list[Span]
    held_out: bool


def compare_sensor(
    participant: str, conditions: Mapping[str, Mapping[int, SyncedImu]]
) -> tuple[SensorSummary, dict[str, NDArray[Any]]]:
    """Take its recordings by condition and number. Return its summary, and the signals to keep."""
    splits = {name: _split(trials) for name, trials in conditions.items()}
    every = [split for own in splits.values() for split in own.values()]
    first, trials = every[0].worn, [split.worn for split in every]
    # The motion has had the 6 Hz filter once. A raw reading must have it once more to match, and
    # one that was filtered or simulated before must not.
    fits = {is_raw: _fit(every, is_raw=is_raw) for is_raw in (True, False)}
    is_raw = fits[True].misfit < fits[False].misfit
    fit = fits[is_raw]
    placement = fit.placement
    preset = residual_preset(trials, placement)
    arrays: dict[str, NDArray[Any]] = {}
    comparisons = []
    for condition, own in splits.items():
        strides = []
        for number, split in own.items():
            worn, time_s = split.worn, split.worn.track.time_s
            measured = placement.in_segment_axes(worn.readings.smooth)
            simulated = placement.simulate(worn.track.channels if is_raw else worn.track.smooth)
            scored = [within(time_s, [span]) & worn.usable for span in split.scored_s]
            strides += [(measured[samples], simulated[samples]) for samples in scored]
            kept: dict[str, NDArray[Any]] = {
                "time_s": time_s,
                "measured": np.where(worn.readings.known[:, None], measured, np.nan).astype(
                    np.float32
                ),
                "simulated": simulated.astype(np.float32),
                "usable": worn.usable,
                "scored_s": np.reshape(split.scored_s, (-1, 2)),
            }
            arrays |= {f"{number}-{name}": values for name, values in kept.items()}
        worns = list(conditions[condition].values())
        comparisons.append(
            Comparison(
                condition=condition,
                lags_s={number: round(split.worn.lag_s, 4) for number, split in own.items()},
                strides=len(strides),
                held_out=all(split.held_out for split in own.values()),
                cycle_start="IC" if all(worn.has_events for worn in worns) else "swing",
                agreement=agreement_of(first.spec.segment, strides),
                detectors=compare_detectors(worns, placement, preset),
            )
        )
    origin_m = first.build.origin_m(first.side, first.spec.segment) if first.build else 0
    site = _nearest_site(first, placement)
    summary = SensorSummary(
        participant=participant,
        label=first.spec.label,
        segment=first.spec.segment,
        side=None if first.spec.segment == "pelvis" else first.spec.side,
        cluster=first.build is None,
        offset_m=(placement.offset_m - origin_m).round(4).tolist(),
        offset_sd_m=fit.offset_sd_m.round(4).tolist(),
        rotation=placement.rotation.round(6).tolist(),
        site=site,
        build=first.build,
        preset=preset,
        comparisons=comparisons,
        notices=_notices(every, fit, site, comparisons),
    )
    return summary, arrays


def _split(trials: Mapping[int, SyncedImu]) -> dict[int, _Split]:
    """Strides go to the fit and to the score in turn, so that both see every part of a walk."""
    total = sum(len(worn.strides_s) for worn in trials.values())
    splits, turn = {}, count()
    for number, worn in trials.items():
        time_s = worn.track.time_s
        if total >= _MIN_STRIDES:
            dealt = [(span, next(turn) % 2) for span in worn.strides_s]
            fitted = within(time_s, [span for span, is_scored in dealt if not is_scored])
            scored_s = [span for span, is_scored in dealt if is_scored]
            splits[number] = _Split(worn, fitted & ~within(time_s, scored_s), scored_s, True)
        else:
            whole_s = [] if total else [(time_s[0], time_s[-1])]
            splits[number] = _Split(worn, worn.usable, worn.strides_s or whole_s, False)
    return splits


def _fit(splits: list[_Split], *, is_raw: bool = True, acc_sign: int = 1) -> PoseFit:
    first = splits[0].worn
    channels = SegmentChannels(
        *(
            np.concatenate([getattr(split.worn.track.smooth, part.name) for split in splits])
            for part in fields(SegmentChannels)
        )
    )
    once = [split.worn.readings.smooth for split in splits]
    readings = np.concatenate([lowpass(own, RATE_HZ, CUTOFF_HZ) if is_raw else own for own in once])
    readings[:, :3] *= acc_sign
    trusted = np.concatenate([s.fitted[:, None] & ~s.worn.readings.clipped for s in splits])
    if trusted.sum(axis=0).min() < _MIN_SAMPLES:
        cause = "It shares too little walking with the motion capture, outside gaps and clipping."
        raise InputError(first.imu.source, cause, "Check that both are of one trial.")
    centre_m, nominal = np.zeros(3), None
    if sites := _sites(first):
        centre_m = sites.offsets_m.mean(axis=0)
        if site := first.spec.nominal_site:
            row = GRID.index[site] - GRID.block(site.side, site.segment).start
            nominal = SensorPose(sites.offsets_m[row], sites.rotations[row])
    return fit_sensor_pose(channels, readings, trusted, centre_m, nominal)


def _sites(worn: SyncedImu) -> Mounts | None:
    if worn.build is None or worn.spec.segment not in GRID.segments:
        return None
    return mount(GRID.spec, worn.side, worn.spec.segment, worn.build)


def _nearest_site(worn: SyncedImu, placement: SensorPose) -> NearestSite | None:
    if (sites := _sites(worn)) is None:
        return None
    distances_m = np.linalg.norm(sites.offsets_m - placement.offset_m, axis=1)
    site = GRID.sites[GRID.block(worn.side, worn.spec.segment)][int(distances_m.argmin())]
    return NearestSite(
        key=site.key,
        ring=site.ring,
        position=site.position,
        words=site_words(GRID, site),
        distance_m=round(distances_m.min(), 4),
    )


def _notices(
    splits: list[_Split], fit: PoseFit, site: NearestSite | None, comparisons: list[Comparison]
) -> list[Notice]:
    notices = []

    def add(code: str, message: str, remedy: str) -> None:
        notices.append(Notice(code=code, message=message, remedy=remedy))

    if few := [each.condition for each in comparisons if not each.held_out]:
        where = f" in {', '.join(few)}" if len(comparisons) > 1 else ""
        message = f"With under four strides{where}, it is scored on those that it was fitted to."
        add("few-strides", message, "That flatters it; record a longer walk.")
    gain = _gain(splits)
    if not _GAIN_RANGE[0] < gain < _GAIN_RANGE[1]:
        message = f"Its gyroscope reads {gain:.3g} times as much as its segment turns."
        add("imu-gain", message, "Check its unit (gyro_unit) and its segment.")
    elif _fit(splits, acc_sign=-1).misfit < fit.misfit / 2:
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
    alone = [s for s in splits if (s.fitted[:, None] & ~s.worn.readings.clipped).sum(0).min() > 200]
    turns = [angle_between(_fit([s]).placement.rotation, fit.placement.rotation) for s in alone]
    if max(turns, default=0) > _MOVED_RAD:
        source = alone[int(np.argmax(turns))].worn.imu.source
        message = (
            f"In {source} it seems turned by {np.degrees(max(turns)):.0f}° from its usual place."
        )
        add("imu-moved", message, "If it was put on anew, give it another name there.")
    return notices


def _gain(splits: list[_Split]) -> float:
    def spread(pieces: list[Array]) -> float:
        return float(np.sqrt(np.concatenate(pieces).var(axis=0).sum()))

    measured = [s.worn.readings.smooth[s.worn.usable, 3:] for s in splits]
    simulated = [s.worn.track.smooth.angular_velocity[s.worn.usable] for s in splits]
    return spread(measured) / max(spread(simulated), 1e-9)
