"""One recording from its files to its events, strides and scores, a sensor at a time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from imuatlas.body.motion import RATE_HZ
from imuatlas.detection.bouts import gait_reading
from imuatlas.detection.distances import Distances, measure_distances
from imuatlas.detection.legs import Leg, detect_leg
from imuatlas.detection.notices import distance_notices, notices_of
from imuatlas.detection.reference import EventTable, Reference, from_switches, read_event_file
from imuatlas.detection.scoring import score_event
from imuatlas.detection.signals import SensorSignals, resample
from imuatlas.detection.spec import DetectionImu, ImuRecording
from imuatlas.detection.strides import legs_alternate, stride_table, walk_estimates, with_distances
from imuatlas.detection.summary import (
    BoutSummary,
    DetectedRecording,
    DetectedSensor,
    StrideMedians,
)
from imuatlas.errors import InputError, Notice
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.formats.imu.reading import read_imu
from imuatlas.formats.imu.sheet import Sheet, read_sheet
from imuatlas.real_imus.clocks import Clock, lags_by_timestamps
from imuatlas.real_imus.resampling import check_length
from imuatlas.recordings.processing import identify_file
from imuatlas.types import SIDES, Instruments, Side, Span

KeepArrays: TypeAlias = Callable[[Mapping[str, NDArray[Any]]], None]
"""Takes what the figures need of the next sensor, so that its signals need not be held."""


@dataclass(frozen=True)
class SensorResult:
    """One sensor's part of the summary and of the tables."""

    summary: DetectedSensor
    events: pd.DataFrame
    strides: pd.DataFrame


@dataclass(frozen=True)
class _Worn:
    imu: DetectionImu
    leg: Leg
    distances: Distances
    signals: Instruments
    span_s: Span
    lag_s: float
    """How far its times are ahead of the recording's common clock."""
    reference: Reference | None
    notices: list[Notice]


def detect_recording(
    recording: ImuRecording, index: int, detector: DetectorFile | None, keep: KeepArrays
) -> tuple[DetectedRecording, list[SensorResult]]:
    """Return the summary of the recording with this index, and each sensor's results."""
    table, file_notices = read_event_file(recording.events) if recording.events else ({}, ())
    notices, by_label = list(file_notices), dict[str, list[DetectionImu]]()
    for imu in recording.imu:
        by_label.setdefault(imu.label, []).append(imu)
    if skipped := [k for k, v in by_label.items() if detector and v[0].segment != detector.segment]:
        message = (
            f"The detector is for another segment, so these are left out: {', '.join(skipped)}."
        )
        notices.append(Notice(code="other-segment", message=message))
    sheet_of = lru_cache(maxsize=2)(read_sheet)
    worn: list[_Worn] = []
    for imus in (imus for label, imus in by_label.items() if label not in skipped):
        signals, read_notices = _read_sensor(imus, sheet_of, detector)
        notices += read_notices
        worn += _legs_of(recording, imus, signals, sheet_of, table, detector, keep)
    paths = dict.fromkeys([*(imu.file for imu in recording.imu), *filter(None, [recording.events])])
    summary = DetectedRecording(
        participant=recording.participant,
        condition=recording.condition,
        affected_side=recording.affected_side,
        files=list(map(identify_file, paths)),
        notices=list(dict.fromkeys(notices)),
    )
    return summary, [_result(recording, index, sensor, worn) for sensor in worn]


def _read_sensor(
    imus: list[DetectionImu], sheet_of: Callable[[Path], Sheet], detector: DetectorFile | None
) -> tuple[SensorSignals, list[Notice]]:
    parts = [read_imu(sheet_of(imu.file), imu) for imu in imus]
    for part in parts:
        check_length(part)
    if len(parts) > 1 and {part.absent for part in parts} != {"acc", "gyro"}:
        cause = (
            f"It and {parts[0].source} are both given for the {imus[0].label}, but they are not "
            "one accelerometer and one gyroscope."
        )
        raise InputError(parts[1].source, cause, "Give each sensor its own place or name.")
    if len({imu.lag_s for imu in imus} - {None}) > 1:
        cause = f"It and {parts[0].source} are one sensor, but are given different lags."
        raise InputError(parts[1].source, cause, "Give the sensor one lag_s.")
    signals = resample(parts)
    if imus[0].segment == "pelvis" and signals.instruments == "gyroscope":
        cause = "On the pelvis, a gyroscope alone cannot tell which way the sensor faces."
        raise InputError(parts[0].source, cause, "Give the accelerometer's readings too.")
    if detector and signals.instruments not in ("both", detector.signals):
        needed = "both instruments" if detector.signals == "both" else f"the {detector.signals}"
        cause = f"{parts[0].absent_cause} The detector needs {needed}."
        remedy = f"Export a detector with --signals {signals.instruments}, or use the atlas."
        raise InputError(parts[0].source, cause, remedy)
    return signals, [n for part in parts for n in part.notices if n.code != "imu-one-instrument"]


def _legs_of(
    recording: ImuRecording,
    imus: list[DetectionImu],
    signals: SensorSignals,
    sheet_of: Callable[[Path], Sheet],
    table: EventTable,
    detector: DetectorFile | None,
    keep: KeepArrays,
) -> Iterator[_Worn]:
    imu, sides_worn = imus[0], {entry.side for entry in recording.imu}
    one_leg = len(sides_worn) == 1 and imu.segment != "pelvis"
    first_s, last_s = signals.times_s(np.array([0.0, len(signals.usable) - 1])).tolist()
    # Times stay on the file's clock here, and an instrument's lag is that of its sensor.
    given_s = next((entry.lag_s for entry in imus if entry.lag_s is not None), None)
    (lag_s,) = lags_by_timestamps([Clock((first_s, last_s), given_lag_s=given_s)])
    reading = gait_reading(signals, imu.segment, recording.height_m)
    for side in SIDES if imu.segment == "pelvis" or not imu.side else (imu.side,):
        leg, aligned = detect_leg(signals, imu.segment, side, detector, reading)
        notices, reference = notices_of(leg, signals, detector), None
        given_m = next(filter(None, (entry.sensor_height_m for entry in imus)), None)
        distances = measure_distances(signals, leg, recording.height_m, given_m)
        notices += distance_notices(distances, recording.height_m)
        if recording.events:
            times_s = table.get(side) or (table.get(None) if one_leg else None) or {}
            reference = Reference(recording.events.name, {e: t + lag_s for e, t in times_s.items()})
        else:
            switches = (from_switches(sheet_of(i.file), i, side, one_leg) for i in imus)
            reference = next(filter(None, switches), None)
        inside = {
            event: times_s[(times_s >= first_s) & (times_s <= last_s)]
            for event, times_s in (reference.times_s if reference else {}).items()
        }
        inside = {event: times_s for event, times_s in inside.items() if len(times_s)}
        if reference and not inside:
            notices.append(_not_scored(reference, side, (first_s, last_s)))
        arrays: dict[str, NDArray[Any]] = {
            "values": aligned.clip(-1e4, 1e4).astype(np.float16),
            "usable": signals.usable,
        }
        if distances.paths_m is not None:
            arrays["paths_m"] = distances.paths_m.astype(np.float32)
            arrays["turns_deg"] = distances.turns_deg[: len(distances.paths_m)].astype(np.float32)
        keep(arrays | {str(event): times_s for event, times_s in inside.items()})
        reference = Reference(reference.source, inside) if reference and inside else None
        span_s = first_s, last_s
        yield _Worn(imu, leg, distances, signals.instruments, span_s, lag_s, reference, notices)


def _not_scored(reference: Reference, side: Side, span_s: Span) -> Notice:
    message = (
        f"It is not scored: {reference.source} has no event of the {side} leg between "
        f"{span_s[0]:.1f} and {span_s[1]:.1f} s, which the sensor's clock covers."
    )
    remedy = "Check the sides. If the clocks differ, give the sensor's lag_s."
    return Notice(code="not-scored", message=message, remedy=remedy)


def _result(recording: ImuRecording, index: int, sensor: _Worn, worn: list[_Worn]) -> SensorResult:
    leg, notices = sensor.leg, list(sensor.notices)
    others = [other for other in worn if other.leg.side != leg.side and other.leg.bouts]
    strides = stride_table(leg, None)
    if others and leg.bouts:
        other = min(
            others, key=lambda o: (o.leg.segment != leg.segment, o.imu.name != sensor.imu.name)
        )
        paired = stride_table(leg, other.leg, other.lag_s - sensor.lag_s)
        if legs_alternate(paired):
            strides = paired
        else:
            message = (
                f"Its steps do not alternate with those of the {other.imu.label}, so step time, "
                "double support and symmetry are left out."
            )
            remedy = "Record both on one clock, or give each sensor's lag_s."
            notices.append(Notice(code="legs-not-synchronised", message=message, remedy=remedy))
    strides, height_m = with_distances(strides, sensor.distances), sensor.distances.sensor_height_m
    medians = {
        name: strides.loc[~strides["turn"], name].dropna() for name in StrideMedians.model_fields
    }
    reference_s = sensor.reference.times_s if sensor.reference else {}
    summary = DetectedSensor(
        recording=index,
        participant=recording.participant,
        condition=recording.condition,
        label=f"{sensor.imu.label}, {leg.side} leg"
        if leg.segment == "pelvis"
        else sensor.imu.label,
        segment=leg.segment,
        side=leg.side,
        signals=sensor.signals,
        span_s=sensor.span_s,
        bouts=_bout_summaries(leg, sensor.span_s[0]),
        medians=StrideMedians(**{k: round(v.median(), 4) for k, v in medians.items() if len(v)}),
        turns=strides["turn"].sum(),
        **walk_estimates(strides),
        length_method=sensor.distances.method,
        sensor_height_m=height_m and round(height_m, 3),
        expected_mae_ms=leg.expected_mae_ms,
        reference=sensor.reference and sensor.reference.source,
        scores=[
            score_event(event, leg.times_s(event), times_s, leg.expected_mae_ms.get(event))
            for event, times_s in reference_s.items()
        ],
        notices=notices,
    )
    rows = [
        (event, time_s, number, leg.bouts[number - 1].gait)
        for number, events in enumerate(leg.events_s, start=1)
        for event, times_s in events.items()
        for time_s in times_s.tolist()
    ]
    events = pd.DataFrame(rows, columns=["event", "time_s", "bout", "gait"])
    events = events.drop_duplicates(["event", "time_s"]).sort_values("time_s")
    return SensorResult(summary, events, strides)


def _bout_summaries(leg: Leg, first_sample_s: float) -> list[BoutSummary]:
    return [
        BoutSummary(
            gait=bout.gait,
            start_s=round(first_sample_s + bout.contacts[0] / RATE_HZ, 4),
            end_s=round(first_sample_s + bout.contacts[-1] / RATE_HZ, 4),
            strides=max(len(events.get("IC", bout.contacts)) - 1, 0),
            similarity=round(bout.similarity, 3),
            rotation=bout.rotation.round(4).tolist(),
        )
        for bout, events in zip(leg.bouts, leg.events_s, strict=True)
    ]
