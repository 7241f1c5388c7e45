"""A recording's real sensors, each beside its segment's motion on one clock."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import get_args

import numpy as np
import scipy

from imuatlas.body.markers import UpAxis
from imuatlas.body.motion import CUTOFF_HZ, RATE_HZ, part_index
from imuatlas.errors import Notice
from imuatlas.events.reference.selection import Reference
from imuatlas.formats.imu.reading import Imu, read_imu
from imuatlas.formats.imu.sheet import read_sheet
from imuatlas.real_imus.cluster_events import feet_reference
from imuatlas.real_imus.clusters import ClusterMotion, cluster_paths, follow_cluster
from imuatlas.real_imus.resampling import EDGE_S, ResampledImu, check_length, resample_imu
from imuatlas.real_imus.sensor_pose import fit_sensor_pose
from imuatlas.real_imus.spec import ImuSpec, MeasuredRecording
from imuatlas.real_imus.synchronisation import AngularSpeed, SpeedPair, find_lags, fits_better
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.sensors.mounting import BodyDimensions
from imuatlas.sensors.signals import SegmentChannels, differentiate
from imuatlas.series import lowpass, within
from imuatlas.types import SIDES, Array, Mask, Side, Span, other_side

Shapes = dict[tuple[str, str], Array]
"""Each cluster's markers in its functional axes, by participant and sensor."""

_MAX_STRIDE_SHARE = 1.5
_MIN_SWING_RAD_S, _MIN_STRIDE_SAMPLES = 0.5, 60


@dataclass(frozen=True)
class SegmentMotion:
    """A segment's motion."""

    time_s: Array
    channels: SegmentChannels
    usable: Mask
    standing_s: Sequence[Span] = ()
    """These help to synchronise, but hold no stride."""

    @cached_property
    def smooth(self) -> SegmentChannels:
        """After another pass of the 6 Hz filter."""

        def filtered(values: Array) -> Array:
            return lowpass(values, RATE_HZ, CUTOFF_HZ)

        return self.channels.filtered(filtered, filtered)


@dataclass(frozen=True)
class SyncedImu:
    """One sensor in one recording."""

    spec: ImuSpec
    imu: Imu
    track: SegmentMotion
    lag_s: float
    readings: ResampledImu
    reference: Reference | None
    build: BodyDimensions | None
    """Absent for a cluster."""
    is_running: bool

    @cached_property
    def usable(self) -> Mask:
        standing = within(self.track.time_s, self.track.standing_s)
        return self.track.usable & self.readings.known & ~standing

    @cached_property
    def side(self) -> Side:
        """The leg whose events count; for the pelvis, one that has them."""
        walked = [s for s in reversed(SIDES) if self.reference and self.reference.strides_s[s]]
        return self.spec.side or (*walked, "right")[0]

    @property
    def has_events(self) -> bool:
        return bool(self.reference and self.reference.strides_s[self.side])

    @cached_property
    def strides_s(self) -> list[Span]:
        """Whole usable strides from contact to contact or, without events, from swing to swing."""
        time_s = self.track.time_s
        if self.reference and self.has_events:
            starts_s = self.reference.times(self.side, "IC")[0]
        else:
            swing = self.track.channels.angular_velocity[:, 2]
            height = max(_MIN_SWING_RAD_S, swing.max() / 2)
            starts_s = time_s[
                scipy.signal.find_peaks(swing, height, distance=_MIN_STRIDE_SAMPLES)[0]
            ]
        longest_s = _MAX_STRIDE_SHARE * np.median(np.diff(starts_s)) if len(starts_s) > 1 else 0
        return [
            (start_s, end_s)
            for start_s, end_s in pairwise(starts_s.tolist())
            if time_s[0] <= start_s < end_s <= min(start_s + longest_s, time_s[-1])
            and self.usable[within(time_s, [(start_s, end_s)])].all()
        ]


def read_imus(recording: MeasuredRecording) -> list[Imu]:
    sheet_of = cache(read_sheet)
    imus = [read_imu(sheet_of(spec.file), spec) for spec in recording.imu]
    for imu in imus:
        check_length(imu)
    return imus


def synchronise_imus(
    recording: MeasuredRecording, imus: list[Imu], walk: ProcessedRecording | None, shapes: Shapes
) -> tuple[list[SyncedImu], list[Notice]]:
    """Follow and synchronise. A cluster that is new is added to ``shapes``."""
    sources = RecordingFiles(recording) if any(spec.cluster for spec in recording.imu) else None
    clusters, notices = _follow_all(recording, sources, shapes) if sources else ({}, [])

    def track_of(index: int) -> SegmentMotion:
        if cluster := clusters.get(index):
            usable = cluster.seen & ~within(cluster.time_s, recording.exclude_s)
            return SegmentMotion(cluster.time_s, cluster.channels(), usable)
        assert walk is not None
        return _body_track(walk, recording.imu[index])

    tracks = list(map(track_of, range(len(imus))))
    pairs = list(map(_pair, recording.imu, imus, tracks))
    lags_s, doubts = find_lags(pairs)
    for spec, imu, pair in zip(recording.imu, imus, pairs, strict=True):
        if walk and spec.side and not spec.cluster:
            mirror = spec.model_copy(update={"side": other_side(spec.side)})
            if fits_better(pair, _pair(spec, imu, _body_track(walk, mirror))):
                message = f"{imu.source} turns more like the {mirror.label} than the {spec.label}."
                doubts.append(Notice(code="imu-side", message=message, remedy="Check its side."))
    readings = [
        resample_imu(i, t.time_s, lag_s) for i, t, lag_s in zip(imus, tracks, lags_s, strict=True)
    ]
    reference = walk.reference if walk else None
    if sources:
        up_axis = recording.up_axis or _find_up(clusters, readings)
        for index, cluster in clusters.items():
            key = recording.participant, recording.imu[index].label
            clusters[index] = cluster.upright(up_axis)
            if key not in shapes:
                clusters[index] = clusters[index].with_functional_axes(recording.imu[index].segment)
                shapes[key] = clusters[index].shape_m
            tracks[index] = track_of(index)
        reference = reference or _reference(recording, sources, clusters)
    build = None
    if walk:
        build = BodyDimensions.of(
            walk.fit.motion, height_m=walk.facts.height_m, mass_kg=walk.facts.mass_kg
        )
    is_running = bool(walk and walk.facts.running)
    worn = [
        SyncedImu(
            spec,
            imus[i],
            tracks[i],
            lags_s[i],
            readings[i],
            reference,
            None if spec.cluster else build,
            is_running,
        )
        for i, spec in enumerate(recording.imu)
    ]
    read = [notice for imu in imus for notice in imu.notices]
    return worn, [*merge_repeated_notices([*read, *notices], imus), *doubts]


def _body_track(walk: ProcessedRecording, spec: ImuSpec) -> SegmentMotion:
    time_s, poses = walk.fit.motion.time_s, walk.fit.motion.poses
    part = part_index(spec.side or "right", spec.segment)
    ends_s = [(-np.inf, time_s[0] + EDGE_S), (time_s[-1] - EDGE_S, np.inf)]
    standing_s = [each.span_s for each in walk.facts.exclusions if each.reason == "standing"]
    faults_s = [each.span_s for each in walk.facts.exclusions if each.reason != "standing"]
    channels = differentiate(time_s, poses.rotation[part], poses.position_m[part])
    return SegmentMotion(time_s, channels, ~within(time_s, [*ends_s, *faults_s]), standing_s)


def _follow_all(
    recording: MeasuredRecording, sources: RecordingFiles, shapes: Shapes
) -> tuple[dict[int, ClusterMotion], list[Notice]]:
    markers, clusters, notices = sources.main.markers, {}, []
    assert markers is not None
    for index, spec in enumerate(recording.imu):
        if spec.cluster:
            source, unit = sources.main.source, recording.length_unit
            paths_m, own = cluster_paths(source, markers, spec.cluster, recording.subject, unit)
            shape_m = shapes.get((recording.participant, spec.label))
            whose = f"The cluster on the {spec.label} in {source}"
            clusters[index] = follow_cluster(whose, markers.time_s, paths_m, shape_m)
            notices += own
    return clusters, notices


def _pair(spec: ImuSpec, imu: Imu, track: SegmentMotion) -> SpeedPair:
    own = resample_imu(imu)
    simulated = AngularSpeed.of(track.time_s, track.channels.angular_velocity, track.usable)
    measured = AngularSpeed.of(own.time_s, own.smooth[:, 3:], own.known)
    return SpeedPair(imu.source, simulated, measured, imu.origin_s, spec.lag_s)


def _find_up(clusters: dict[int, ClusterMotion], readings: list[ResampledImu]) -> UpAxis:
    """Markers alone do not tell, so take the axis along which the accelerometers feel gravity."""

    def misfit(up_axis: UpAxis, index: int) -> float:
        cluster, own = clusters[index].upright(up_axis), readings[index]
        trusted = np.tile(cluster.seen & own.known, (2, 1)).T
        return fit_sensor_pose(cluster.channels(), own.smooth, trusted, np.zeros(3)).misfit

    axes: tuple[UpAxis, ...] = get_args(UpAxis)
    return min(axes, key=lambda axis: sum(misfit(axis, index) for index in clusters))


def _reference(
    recording: MeasuredRecording, sources: RecordingFiles, clusters: dict[int, ClusterMotion]
) -> Reference | None:
    specs = {index: recording.imu[index] for index in clusters}
    feet = {s.side: clusters[i] for i, s in specs.items() if s.side and s.segment == "foot"}
    plates = [] if recording.reference in ("labels", "kinematics") else sources.plates_as_read()[0]
    labels = () if recording.reference in ("plates", "kinematics") else sources.labels()
    return feet_reference(feet, plates, labels, list(recording.exclude_s)) if feet else None


def merge_repeated_notices(notices: list[Notice], imus: list[Imu]) -> list[Notice]:
    """Of notices that differ only in the file that they name, keep the first and count the rest."""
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
