"""A recording's real IMUs, each synchronised with the motion of the segment that wears it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import get_args

import numpy as np
import scipy

from imuatlas.body.dimensions import STANDARD_DIMENSIONS, BodyDimensions
from imuatlas.body.gait import check_cutoff
from imuatlas.body.markers import UpAxis
from imuatlas.body.motion import ALL_PARTS, CUTOFF_HZ, RATE_HZ, part_index
from imuatlas.errors import InputError, Notice
from imuatlas.events.reference.reference_events import Reference
from imuatlas.formats.imu.channels import Signal
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import Imu, read_imu
from imuatlas.real_imus.clocks import Clock
from imuatlas.real_imus.cluster_events import feet_reference
from imuatlas.real_imus.clusters import ClusterMotion, cluster_paths, track_cluster
from imuatlas.real_imus.resampling import EDGE_S, ResampledImu, check_length, resample_imu
from imuatlas.real_imus.sensor_pose import fit_sensor_pose
from imuatlas.real_imus.spec import GRID, ImuSpec, MeasuredRecording
from imuatlas.real_imus.synchronisation import Magnitude, MagnitudePair, find_lags, fits_better
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.sensors.signals import SegmentChannels, differentiate
from imuatlas.series import lowpass, within
from imuatlas.types import LEG_PARTS, SIDES, Array, Mask, Side, Span, other_side

ClusterShapes = dict[tuple[str, str], Array]
"""The (marker, 3) shape of each cluster in its functional axes, by participant and sensor."""

_MAX_STRIDE_RATIO = 1.5
_MIN_SWING_RAD_S, _MIN_STRIDE_SAMPLES = 0.5, 60


@dataclass(frozen=True)
class SegmentMotion:
    """A segment's motion at 100 Hz, from the fitted body or from a marker cluster."""

    time_s: Array
    channels: SegmentChannels
    usable: Mask
    cutoff_hz: float
    """The cut-off at which the motion was filtered."""
    standing_s: Sequence[Span] = ()
    """Spans of standing. They help to synchronise, but are not fitted or scored."""

    @cached_property
    def smooth(self) -> SegmentChannels:
        """The channels after a second pass of the motion's filter."""

        def filtered(values: Array) -> Array:
            return lowpass(values, RATE_HZ, self.cutoff_hz)

        return self.channels.filtered(filtered, filtered)


@dataclass(frozen=True)
class SyncedImu:
    """One real IMU in one recording, resampled to the clock of its segment's motion."""

    spec: ImuSpec
    imu: Imu
    motion: SegmentMotion
    lag_s: float
    """How far the IMU's clock is ahead of the motion capture's."""
    clock_lag_s: float
    """The same for all sensors on its clock, which ``lag_s`` refines by a few samples."""
    readings: ResampledImu
    reference: Reference | None
    dimensions: BodyDimensions | None
    """The size of the fitted body, or ``None`` if the segment is tracked by a marker cluster."""
    is_running: bool

    @cached_property
    def usable(self) -> Mask:
        """A (time,) mask of where both motion and readings are valid, outside standing."""
        standing = within(self.motion.time_s, self.motion.standing_s)
        return self.motion.usable & self.readings.known & ~standing

    @cached_property
    def side(self) -> Side:
        """The leg whose events apply. On the trunk it is a leg that has strides."""
        if self.spec.side:
            return self.spec.side
        with_strides = (s for s in SIDES[::-1] if self.reference and self.reference.strides_s[s])
        return next(with_strides, "right")

    @property
    def has_events(self) -> bool:
        """Whether the recording has reference strides for this sensor's leg."""
        return bool(self.reference and self.reference.strides_s[self.side])

    @cached_property
    def strides_s(self) -> list[Span]:
        """Whole usable strides from contact to contact or, without events, from swing to swing."""
        time_s = self.motion.time_s
        if self.reference and self.has_events:
            starts_s = self.reference.times(self.side, "IC")[0]
        else:
            swing = self.motion.channels.angular_velocity[:, 2]
            height = max(_MIN_SWING_RAD_S, swing.max() / 2)
            peaks, _ = scipy.signal.find_peaks(swing, height, distance=_MIN_STRIDE_SAMPLES)
            starts_s = time_s[peaks]
        longest_s = _MAX_STRIDE_RATIO * np.median(np.diff(starts_s)) if len(starts_s) > 1 else 0
        return [
            (start_s, end_s)
            for start_s, end_s in pairwise(starts_s.tolist())
            if time_s[0] <= start_s < end_s <= min(start_s + longest_s, time_s[-1])
            and self.usable[within(time_s, [(start_s, end_s)])].all()
        ]


def read_imus(
    recording: MeasuredRecording, needed: Sequence[Signal] = ("acc", "gyro")
) -> list[Imu]:
    """Read a recording's IMUs. A file that holds several of them is parsed once."""
    sheet_of = cache(read_sheet)
    imus = [read_imu(sheet_of(spec.file), spec).require(*needed) for spec in recording.imu]
    for imu in imus:
        check_length(imu)
    return imus


def synchronise_imus(
    recording: MeasuredRecording,
    imus: list[Imu],
    processed: ProcessedRecording | None,
    shapes: ClusterShapes,
) -> tuple[list[SyncedImu], list[Notice]]:
    """Find each IMU's time offset, and pair its readings with its segment's motion.

    ``processed`` is ``None`` if every IMU has a marker cluster, so that no body was fitted. A
    cluster that is seen for the first time is added to ``shapes``, which gives it the same axes in
    the person's other recordings.
    """
    files = RecordingFiles(recording) if any(spec.cluster for spec in recording.imu) else None
    # Without a body the gait is not known.
    cutoff_hz = processed.motion.cutoff_hz if processed else recording.cutoff_hz or CUTOFF_HZ
    clusters, notices = _track_clusters(recording, files, shapes, cutoff_hz) if files else ({}, [])

    def motion_of(index: int) -> SegmentMotion:
        if cluster := clusters.get(index):
            usable = cluster.seen & ~within(cluster.time_s, recording.exclude_s)
            return SegmentMotion(cluster.time_s, cluster.channels(), usable, cutoff_hz)
        assert processed is not None
        return _body_motion(processed, recording.imu[index])

    motions = list(map(motion_of, range(len(imus))))
    pairs = list(map(_magnitudes, recording.imu, imus, motions))
    lags, sync_notices = find_lags(pairs)
    for spec, imu, pair in zip(recording.imu, imus, pairs, strict=True):
        if processed and spec.side and not spec.cluster and _is_on_a_leg(spec):
            other_leg = spec.model_copy(update={"side": other_side(spec.side)})
            if fits_better(pair, _magnitudes(spec, imu, _body_motion(processed, other_leg))):
                message = (
                    f"{imu.source} turns more like the {other_leg.label} than the {spec.label}."
                )
                sync_notices.append(
                    Notice(code="imu-side", message=message, remedy="Check its side.")
                )
    readings = [
        resample_imu(imu, motion.time_s, lag.fitted_s, cutoff_hz)
        for imu, motion, lag in zip(imus, motions, lags, strict=True)
    ]
    reference = processed.reference if processed else None
    if files:
        up_axis = recording.up_axis or _find_up_axis(clusters, readings)
        for index, cluster in clusters.items():
            key = recording.participant, recording.imu[index].label
            clusters[index] = cluster.upright(up_axis)
            if key not in shapes:
                clusters[index] = clusters[index].with_functional_axes(recording.imu[index].segment)
                shapes[key] = clusters[index].shape_m
            motions[index] = motion_of(index)
        if reference is None and (reference := _cluster_reference(recording, files, clusters)):
            sync_notices += reference.notices
    dimensions = None
    if processed:
        dimensions = BodyDimensions.of(
            processed.motion, height_m=processed.quality.height_m, mass_kg=processed.quality.mass_kg
        )
    is_running = bool(processed and processed.quality.running)
    synced = [
        SyncedImu(
            spec,
            imus[i],
            motions[i],
            lags[i].fitted_s,
            lags[i].clock_s,
            readings[i],
            reference,
            None if spec.cluster else dimensions,
            is_running,
        )
        for i, spec in enumerate(recording.imu)
    ]
    file_notices = [notice for imu in imus for notice in imu.notices]
    return synced, [*merge_repeated_notices([*file_notices, *notices], imus), *sync_notices]


def _body_motion(processed: ProcessedRecording, spec: ImuSpec) -> SegmentMotion:
    time_s, poses = processed.motion.time_s, processed.motion.whole_body
    if not poses.has(part := part_index(spec.side or "right", SEGMENTS[spec.segment].part)):
        reason = processed.fit.absent_parts[ALL_PARTS[part]]
        cause = f"The motion capture does not show the {spec.label}, as {reason}."
        raise InputError(spec.file.name, cause, "Name a cluster of markers on it, or leave it out.")
    ends_s = [(-np.inf, time_s[0] + EDGE_S), (time_s[-1] - EDGE_S, np.inf)]
    standing_s = [
        exclusion.span_s
        for exclusion in processed.quality.exclusions
        if exclusion.reason == "standing"
    ]
    excluded_s = [
        exclusion.span_s
        for exclusion in processed.quality.exclusions
        if exclusion.reason != "standing"
    ]
    channels = differentiate(time_s, poses.rotation[part], poses.position_m[part])
    usable = ~within(time_s, [*ends_s, *excluded_s])
    return SegmentMotion(time_s, channels, usable, processed.motion.cutoff_hz, standing_s)


def _is_on_a_leg(spec: ImuSpec) -> bool:
    return SEGMENTS[spec.segment].part in LEG_PARTS


def _track_clusters(
    recording: MeasuredRecording, files: RecordingFiles, shapes: ClusterShapes, cutoff_hz: float
) -> tuple[dict[int, ClusterMotion], list[Notice]]:
    markers, clusters, notices = files.main.markers, {}, []
    if markers is None:
        cause = "It holds segment poses, and no markers to make a cluster of."
        raise InputError(files.main.source, cause, "Leave out cluster.")
    markers = markers.as_called([name for spec in recording.imu for name in spec.cluster])
    if recording.cutoff_hz and len(markers.time_s) > 1:
        check_cutoff(files.main.source, markers.time_s, recording.cutoff_hz)
    for index, spec in enumerate(recording.imu):
        if spec.cluster:
            source, unit = files.main.source, recording.length_unit
            paths_m, unit_notices = cluster_paths(
                source, markers, spec.cluster, recording.subject, unit
            )
            shape_m = shapes.get((recording.participant, spec.label))
            cluster_name = f"The cluster on the {spec.label} in {source}"
            clusters[index] = track_cluster(
                cluster_name, markers.time_s, paths_m, shape_m, cutoff_hz
            )
            notices += unit_notices
    return clusters, notices


def _magnitudes(spec: ImuSpec, imu: Imu, motion: SegmentMotion) -> MagnitudePair:
    readings = resample_imu(imu, cutoff_hz=motion.cutoff_hz)
    channels, own = motion.channels, readings.smooth[:, 3:]
    vectors = channels.angular_velocity
    if imu.absent == "gyro":  # Its place is not yet known, so the middle of the segment stands in.
        sites_m = mount(
            GRID.spec, spec.side or "right", spec.segment, STANDARD_DIMENSIONS
        ).offsets_m
        middle_m = sites_m.mean(axis=0) * (not spec.cluster)
        vectors, own = (
            channels.origin_specific_force + channels.lever @ middle_m,
            readings.smooth[:, :3],
        )
    simulated = Magnitude.of(motion.time_s, vectors, motion.usable)
    measured = Magnitude.of(readings.time_s, own, readings.known)
    return MagnitudePair(imu.source, simulated, measured, Clock.of(imu, spec.lag_s))


def _find_up_axis(clusters: dict[int, ClusterMotion], readings: list[ResampledImu]) -> UpAxis:
    """Return the lab's vertical: the axis for which gravity best explains the accelerometers.

    A cluster's markers alone do not show which way is up.
    """

    def misfit(up_axis: UpAxis, index: int) -> float:
        cluster, resampled = clusters[index].upright(up_axis), readings[index]
        trusted = np.tile(cluster.seen & resampled.known, (2, 1)).T
        return fit_sensor_pose(cluster.channels(), resampled.smooth, trusted, np.zeros(3)).misfit

    axes: tuple[UpAxis, ...] = get_args(UpAxis)
    return min(axes, key=lambda axis: sum(misfit(axis, index) for index in clusters))


def _cluster_reference(
    recording: MeasuredRecording, files: RecordingFiles, clusters: dict[int, ClusterMotion]
) -> Reference | None:
    specs = {index: recording.imu[index] for index in clusters}
    feet = {s.side: clusters[i] for i, s in specs.items() if s.side and s.segment == "foot"}
    plates = [] if recording.reference in ("labels", "kinematics") else files.plates_as_read()[0]
    labels = () if recording.reference in ("plates", "kinematics") else files.labels()
    return feet_reference(feet, plates, labels, list(recording.exclude_s)) if feet else None


def merge_repeated_notices(notices: list[Notice], imus: list[Imu]) -> list[Notice]:
    """Merge notices that differ only in the file they name: keep the first and count the rest."""
    names = sorted({imu.source.partition(" (")[0] for imu in imus}, key=len, reverse=True)
    pattern = re.compile("|".join(map(re.escape, names)))
    alike: dict[str, list[Notice]] = {}
    for notice in dict.fromkeys(notices):
        alike.setdefault(pattern.sub("", notice.message), []).append(notice)
    return [
        first.model_copy(update={"message": f"{first.message} So it is with {len(rest)} more."})
        if rest
        else first
        for first, *rest in alike.values()
    ]
