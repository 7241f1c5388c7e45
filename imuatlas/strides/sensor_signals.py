"""One recording's sensors, real or virtual, in their segments' axes."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from imuatlas.body.motion import RATE_HZ, analysis_clock
from imuatlas.errors import InputError, Notice
from imuatlas.events.detectors.gyro_peaks import detect_swings, fit_axes
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import Imu, read_imu
from imuatlas.real_imus.attachment import merge_repeated_notices, read_imus, synchronise_imus
from imuatlas.real_imus.clocks import Clock, lags_by_timestamps
from imuatlas.real_imus.resampling import EDGE_S, check_length, resample_imu
from imuatlas.real_imus.spec import GRID
from imuatlas.real_imus.unseen import without_unseen
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.recordings.simulation import simulate_recording
from imuatlas.sensors.grid import Grid, GridSpec
from imuatlas.series import interpolate_periodic, within
from imuatlas.strides.alignment import align
from imuatlas.strides.averaging import SegmentSignals, strides_between
from imuatlas.strides.planar_body import PLACES, SEGMENT_OF, Place, Point, lowest_places
from imuatlas.strides.spec import GaitRecording, Sites, VirtualSensors
from imuatlas.types import LEG_PARTS, Array, Segment, Side, Span

GRID_WITH_PELVIS = Grid(GridSpec.model_validate({"pelvis": {"positions": 2}}))

_SACRUM = 1
_FEW_STRIDES, _SWING_SHARE = 3, 0.45


@dataclass(frozen=True)
class SensorTrial:
    """One recording's sensor signals in their segments' axes."""

    signals: SegmentSignals
    positions_m: dict[Place, Point]
    """The sensors' positions on their segments, where they are known."""
    lag_s: float
    """How far the sensors' clock is ahead of the motion capture's."""
    notices: list[Notice]


def place_of(side: Side | None, segment: Segment) -> Place:
    """Return the name of a segment's sensor, such as ``"shank_r"``."""
    name = segment if segment == "pelvis" or side is None else f"{segment}_{side[0]}"
    return PLACES[PLACES.index(name)]


def site_row(place: Place, sites: Sites) -> int:
    """Return the index of a sensor's site among its segment's in ``GRID_WITH_PELVIS``."""
    side, segment = SEGMENT_OF[place]
    site = GRID.find(f"{side}_{segment}_{getattr(sites, segment, '')}")
    return GRID.index[site] - GRID.block(side, segment).start if site else _SACRUM


def virtual_trial(processed: ProcessedRecording, settings: VirtualSensors) -> SensorTrial:
    """Simulate all seven sensors on a recording, at the sites that the settings name."""
    simulated = simulate_recording(processed, GRID_WITH_PELVIS)
    readings, positions_m = {}, {}
    for place, (side, segment) in SEGMENT_OF.items():
        simulator = simulated.simulator(side, segment, settings.sensor, settings.seed)
        row = np.array([site_row(place, settings.sites)])
        mounts = simulator.mounts.take(row)
        values = simulator.read(mounts, simulator.errors(row)).at(simulated.time_s)[0].T
        readings[place] = (values.reshape(-1, 2, 3) @ mounts.rotations[0].T).reshape(-1, 6)
        offset_m = mounts.offsets_m[0] - simulated.dimensions.origin_m(side, segment)
        forward_m, up_m, _ = offset_m.tolist()
        positions_m[place] = forward_m, up_m
    signals = _pad_short_trial(
        SegmentSignals(simulated.time_s, readings, simulated.usable), processed.quality.stride_s
    )
    strides_s = {
        SEGMENT_OF[foot][0]: _virtual_strides(signals, foot) for foot in lowest_places(readings)
    }
    return SensorTrial(replace(signals, strides_s=strides_s), positions_m, 0.0, [])


def _virtual_strides(signals: SegmentSignals, foot: Place) -> list[Span]:
    """Cut strides with ``gyro-peaks``, which needs only one swing, as a lab's trials are short."""
    rates = np.ascontiguousarray(signals.readings[foot][:, 3:].T[None], np.float32)
    axes = fit_axes(rates, signals.usable, "foot")
    events = detect_swings(signals.time_s, rates, axes, on_foot=True, filter_troughs=False)
    return strides_between(signals, events.by_event()["IC"].time_s)


def _pad_short_trial(signals: SegmentSignals, stride_s: float) -> SegmentSignals:
    """Extend a trial of a few strides periodically at both ends.

    Labs often crop a trial at its first contact, which cannot be detected without the swing before
    it.
    """
    time_s, padding = signals.time_s, round(_SWING_SHARE * stride_s * RATE_HZ)
    if time_s[-1] - time_s[0] > _FEW_STRIDES * stride_s:
        return signals
    longer_s = time_s[0] + np.arange(-padding, len(time_s) + padding // 2) / RATE_HZ
    readings = {
        place: interpolate_periodic(time_s, values, longer_s, stride_s, EDGE_S)
        for place, values in signals.readings.items()
    }
    return SegmentSignals(
        longer_s, readings, np.pad(signals.usable, (padding, padding // 2), "edge")
    )


def measured_trial(recording: GaitRecording, processed: ProcessedRecording | None) -> SensorTrial:
    """Read a recording's real IMUs, put them on one clock and align them to their segments.

    The motion capture, if there is any, is used only to find the lags of the sensors' clocks.
    """
    source = recording.imu[0].file.name
    seen, imus, _ = without_unseen(recording, read_imus(recording), processed)
    recording = recording.model_copy(update={"imu": seen.imu})
    by_place: dict[Place, int] = {}
    for index, spec in enumerate(recording.imu):
        if spec.segment in ("pelvis", *LEG_PARTS):  # The planar body has no place for others.
            by_place.setdefault(place_of(spec.side, spec.segment), index)
    if not (lowest := lowest_places(by_place)):
        cause = "Strides are cut from a leg's sensor, and there is none."
        raise InputError(source, cause, "Add one, or use virtual sensors (virtual).")
    specs = {place: recording.imu[index] for place, index in by_place.items()}
    first = by_place[min([*lowest, *by_place], key=lambda place: specs[place].lag_s is not None)]
    offsets_s, lag_s, clock_notices = _offsets_s(recording, imus, processed, first)
    time_s = analysis_clock(imus[first].time_s)
    samples = {place: resample_imu(imus[i], time_s, offsets_s[i]) for place, i in by_place.items()}
    usable = np.all([resampled.known for resampled in samples.values()], axis=0)
    if usable.sum() < RATE_HZ:
        cause = "The sensors' recordings hardly overlap in time."
        raise InputError(source, cause, "Export them on one clock, or give each its lag_s.")
    usable &= ~within(time_s - lag_s, recording.exclude_s)
    raw = SegmentSignals(time_s, {place: samples[place].raw for place in samples}, usable)
    sheet_of = cache(read_sheet)
    calibrations = {
        place: _calibration(read_imu(sheet_of(spec.calibration), spec).require("acc", "gyro"))
        for place, spec in specs.items()
        if spec.calibration
    }
    signals, notices = align(source, raw, calibrations)
    positions_m = {
        place: (spec.position_m[0], spec.position_m[1])
        for place, spec in specs.items()
        if spec.position_m
    }
    return SensorTrial(signals, positions_m, lag_s, clock_notices + notices)


def _offsets_s(
    recording: GaitRecording, imus: list[Imu], processed: ProcessedRecording | None, first: int
) -> tuple[list[float], float, list[Notice]]:
    """Return how far each IMU is ahead of the one at ``first``, that one's lag, and notices."""
    clocks = [Clock.of(imu, spec.lag_s) for spec, imu in zip(recording.imu, imus, strict=True)]
    unshared = [i for i, c in enumerate(clocks) if c.ahead_of(clocks[first]) is None]
    needs_lags = unshared or recording.exclude_s or any(c.given_lag_s is not None for c in clocks)
    if processed or (needs_lags and recording.markers):
        synced, notices = synchronise_imus(recording, imus, processed, {})
        offsets_s = [imu.clock_lag_s - synced[first].clock_lag_s for imu in synced]
        return offsets_s, synced[first].lag_s, notices
    lag_s, *lags_s = lags_by_timestamps([clocks[first], *clocks])
    notices = [notice for imu in imus for notice in imu.notices]
    for index in (index for index in unshared if clocks[index].given_lag_s is None):
        message = (
            f"{imus[index].source} is not on the clock of {imus[first].source}. They are taken to "
            "start together."
        )
        remedy = "If they did not, give its lag_s."
        notices.append(Notice(code="clock-shifted", message=message, remedy=remedy))
    return [s - lag_s for s in lags_s], lag_s, merge_repeated_notices(notices, imus)


def _calibration(imu: Imu) -> Array:
    check_length(imu)
    return resample_imu(imu).smooth
