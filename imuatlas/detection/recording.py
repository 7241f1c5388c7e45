"""One recording from its files to its events, strides and scores, a sensor at a time."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from imuatlas.body.motion import RATE_HZ
from imuatlas.detection.days import day_summaries, minutes_of
from imuatlas.detection.distances import Distances, measure_distances
from imuatlas.detection.legs import Leg, detect_leg
from imuatlas.detection.notices import distance_notices, notices_of
from imuatlas.detection.reference import EventTable, Reference, from_switches, read_event_file
from imuatlas.detection.scoring import score_event
from imuatlas.detection.sensor_files import SensorFiles
from imuatlas.detection.spec import DetectionImu, ImuRecording
from imuatlas.detection.stitching import Stitched
from imuatlas.detection.strides import legs_alternate, stride_table, walk_estimates, with_distances
from imuatlas.detection.summary import (
    BoutSummary,
    DetectedRecording,
    DetectedSensor,
    StrideMedians,
)
from imuatlas.errors import Notice
from imuatlas.events.detectors.regression import smoothed
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.real_imus.bouts import gait_reading, mirrored_signals
from imuatlas.real_imus.clocks import Clock, lags_by_timestamps
from imuatlas.real_imus.signals import MINUTE, Window, active_stretches
from imuatlas.recordings.processing import identify_file
from imuatlas.runtime.memory import release_freed_memory
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.series import runs
from imuatlas.types import SIDES, Array, Float32Array, Instruments, Side, Span

WriteArray: TypeAlias = Callable[[str, NDArray[Any]], None]
OpenArrays: TypeAlias = Callable[[], AbstractContextManager[WriteArray]]
"""Opens the file for what the figures need of the next sensor, whose signals are not held."""

_KEPT_WHOLE = 12 * 60 * MINUTE  # Later signals are kept only in the minutes that have gait.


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
    minutes: Array
    notices: list[Notice]


def detect_recording(
    recording: ImuRecording,
    index: int,
    detector: DetectorFile | None,
    open_arrays: OpenArrays,
    advance: Callable[[float], None],
) -> tuple[DetectedRecording, list[SensorResult]]:
    """Return the summary of the recording with this index, and each sensor's results.

    ``advance`` is told the share that is done.
    """
    table, file_notices = read_event_file(recording.events) if recording.events else ({}, ())
    notices, by_label = list(file_notices), dict[str, list[DetectionImu]]()
    for imu in recording.imu:
        by_label.setdefault(imu.label, []).append(imu)
    if skipped := [k for k, v in by_label.items() if detector and v[0].segment != detector.segment]:
        message = (
            f"The detector is for another segment, so these are left out: {', '.join(skipped)}."
        )
        notices.append(Notice(code="other-segment", message=message))
    files, sensors = SensorFiles(), [v for label, v in by_label.items() if label not in skipped]
    worn: list[_Worn] = []
    for number, imus in enumerate(sensors):

        def read(imus: list[DetectionImu] = imus, number: int = number) -> Iterator[Window]:
            for window in files.windows(imus, detector, notices):
                yield window
                advance((number + window.share_read) / len(sensors))

        with ExitStack() as stack:
            sides = (
                (imus[0].side,) if SEGMENTS[imus[0].segment].is_paired and imus[0].side else SIDES
            )
            writers = {side: stack.enter_context(open_arrays()) for side in sides}
            worn += _legs_of(recording, imus, read(), files, table, detector, writers)
    paths = dict.fromkeys([*(imu.file for imu in recording.imu), *filter(None, [recording.events])])
    summary = DetectedRecording(
        participant=recording.participant,
        condition=recording.condition,
        affected_side=recording.affected_side,
        files=list(map(identify_file, paths)),
        notices=list(dict.fromkeys(notices)),
    )
    return summary, [_result(recording, index, sensor, worn) for sensor in worn]


def _legs_of(
    recording: ImuRecording,
    imus: list[DetectionImu],
    windows: Iterator[Window],
    files: SensorFiles,
    table: EventTable,
    detector: DetectorFile | None,
    writers: Mapping[Side, WriteArray],
) -> Iterator[_Worn]:
    imu, stitched = imus[0], {side: Stitched() for side in writers}
    given_m = next(filter(None, (entry.sensor_height_m for entry in imus)), None)
    ends_s, minutes, has_moved = [], [], False
    for window in windows:
        signals = window.signals
        ends_s += signals.times_s(np.array([0.0, len(signals.usable) - 1])).tolist()
        minutes.append(minutes_of(window))
        is_moving = len(active_stretches(smoothed(signals.values), signals.instruments)) > 0
        reading = None
        if is_moving:
            reading = gait_reading(signals, imu.segment, recording.height_m, imu.side or "right")
        for side, write in writers.items():
            leg, aligned = Leg(imu.segment, side, [], [], {}), mirrored_signals(signals, side)
            if reading:
                leg, aligned = detect_leg(signals, imu.segment, side, detector, reading, has_moved)
            distances = measure_distances(signals, leg, recording.height_m, given_m)
            stitched[side].add(window, leg, distances)
            _write_signals(write, window, leg, aligned)
        has_moved |= is_moving
        release_freed_memory()
    span_s, is_paired = (ends_s[0], ends_s[-1]), SEGMENTS[imu.segment].is_paired
    one_leg = len({entry.side for entry in recording.imu}) == 1 and is_paired
    # Times stay on the file's clock here, and an instrument's lag is that of its sensor.
    given_s = next((entry.lag_s for entry in imus if entry.lag_s is not None), None)
    (lag_s,) = lags_by_timestamps([Clock(span_s, given_lag_s=given_s)])
    for side, write in writers.items():
        leg, distances = stitched[side].leg, stitched[side].distances
        notices = notices_of(leg, signals.instruments, span_s[0], has_moved, detector)
        notices += distance_notices(distances, recording.height_m)
        if recording.events:
            times_s = table.get(side) or (table.get(None) if one_leg else None) or {}
            own_s = {event: at_s + lag_s for event, at_s in times_s.items()}
            reference: Reference | None = Reference(recording.events.name, own_s)
        else:
            switches = (from_switches(files.sheets(i.file), i, side, one_leg) for i in imus)
            reference = next(filter(None, switches), None)
        inside = {
            event: times_s[(times_s >= span_s[0]) & (times_s <= span_s[1])]
            for event, times_s in (reference.times_s if reference else {}).items()
        }
        inside = {event: times_s for event, times_s in inside.items() if len(times_s)}
        if reference and not inside:
            notices.append(_not_scored(reference, side, span_s))
        for event, at_s in inside.items():
            write(event, at_s)
        if distances.paths_m is not None:
            write("paths_m", distances.paths_m.astype(np.float32))
            write("turns_deg", distances.turns_deg[: len(distances.paths_m)].astype(np.float32))
        reference = Reference(reference.source, inside) if reference and inside else None
        facts = signals.instruments, span_s, lag_s, reference, np.vstack(minutes)
        yield _Worn(imu, leg, distances, *facts, notices)


def _write_signals(write: WriteArray, window: Window, leg: Leg, aligned: Float32Array) -> None:
    """Write runs of whole minutes, each named by its first sample."""
    start, stop = window.own.start, window.own.stop
    is_kept = np.full(-(-(stop - start) // MINUTE), window.first + start < _KEPT_WHOLE)
    for bout in leg.bouts:
        first, last = ((bout.contacts[[0, -1]] - start + [-300, 300]) // MINUTE).astype(int)
        is_kept[max(first, 0) : max(last + 1, 0)] = True
    for first, last in (start + MINUTE * runs(is_kept)).clip(max=stop).tolist():
        write(
            f"values-{window.first + first}",
            aligned[:, first:last].clip(-1e4, 1e4).astype(np.float16),
        )
        write(f"usable-{window.first + first}", window.signals.usable[first:last])


def _not_scored(reference: Reference, side: Side, span_s: Span) -> Notice:
    message = (
        f"It is not scored: {reference.source} has no event of the {side} leg between "
        f"{span_s[0]:.1f} and {span_s[1]:.1f} s, which the sensor's clock covers."
    )
    remedy = "Check the sides. If the clocks differ, give the sensor's lag_s."
    return Notice(code="not-scored", message=message, remedy=remedy)


def _result(recording: ImuRecording, index: int, sensor: _Worn, worn: list[_Worn]) -> SensorResult:
    leg, notices = sensor.leg, list(sensor.notices)
    sided = [each for each in worn if each.leg.bouts and SEGMENTS[each.leg.segment].tells_side]
    others = [other for other in sided if other.leg.side != leg.side]
    strides = stride_table(leg, None)
    if others and any(each is sensor for each in sided):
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
        if not SEGMENTS[leg.segment].is_paired
        else sensor.imu.label,
        segment=leg.segment,
        side=leg.side,
        signals=sensor.signals,
        span_s=sensor.span_s,
        bouts=_bout_summaries(leg, sensor.span_s[0]),
        days=day_summaries(sensor.span_s, sensor.minutes, strides),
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
    return SensorResult(summary, _event_table(leg), strides)


def _event_table(leg: Leg) -> pd.DataFrame:
    parts = [
        (event, times_s, number, bout.gait)
        for number, (bout, events) in enumerate(zip(leg.bouts, leg.events_s, strict=True), start=1)
        for event, times_s in events.items()
    ]
    table = pd.DataFrame(parts, columns=["event", "time_s", "bout", "gait"])
    table = table.loc[table.index.repeat([len(part[1]) for part in parts])]
    table = table.assign(time_s=np.concatenate([[], *(part[1] for part in parts)]))
    return table.drop_duplicates(["event", "time_s"]).sort_values("time_s", ignore_index=True)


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
