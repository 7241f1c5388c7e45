"""One recording's sensors, real or virtual, in their segments' axes."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from imuatlas.body.motion import RATE_HZ, analysis_clock
from imuatlas.errors import InputError, Notice
from imuatlas.formats.imu.reading import Imu, read_imu
from imuatlas.formats.imu.sheet import read_sheet
from imuatlas.real_imus.attachment import merge_repeated_notices, read_imus, synchronise_imus
from imuatlas.real_imus.resampling import EDGE_S, check_length, resample_imu
from imuatlas.real_imus.spec import GRID, ImuSpec
from imuatlas.real_imus.synchronisation import SAME_CLOCK_S
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.recordings.simulation import simulate_recording
from imuatlas.sensors.grid import Grid, GridSpec
from imuatlas.series import repeated, within
from imuatlas.strides.alignment import align
from imuatlas.strides.averaging import SegmentSignals
from imuatlas.strides.planar_body import PLACES, Place, Point, lowest_places
from imuatlas.strides.spec import GaitRecording, Sites, VirtualSensors
from imuatlas.types import SEGMENTS, SIDES, Array, Segment, Side

BELTED = Grid(GridSpec(pelvis={"positions": 2}))
SEGMENT_OF: dict[Place, tuple[Side, Segment]] = dict(
    zip(PLACES, [("right", "pelvis"), *product(reversed(SIDES), SEGMENTS)], strict=True)
)

_SACRUM = 1
_FEW_STRIDES, _SWING_SHARE = 3, 0.45


@dataclass(frozen=True)
class SensorTrial:
    signals: SegmentSignals
    positions_m: dict[Place, Point]
    """Those that are known."""
    lag_s: float
    """How far its clock is ahead of the motion capture's."""
    notices: list[Notice]


def place_of(side: Side | None, segment: Segment) -> Place:
    name = segment if segment == "pelvis" or side is None else f"{segment}_{side[0]}"
    return PLACES[PLACES.index(name)]


def site_row(place: Place, sites: Sites) -> int:
    """Return which of its segment's sensors in ``BELTED`` is the one to wear."""
    side, segment = SEGMENT_OF[place]
    site = GRID.find(f"{side}_{segment}_{getattr(sites, segment, '')}")
    return GRID.index[site] - GRID.block(side, segment).start if site else _SACRUM


def virtual_trial(walk: ProcessedRecording, settings: VirtualSensors) -> SensorTrial:
    trial = simulate_recording(walk, BELTED)
    assert trial.build is not None
    readings, positions_m = {}, {}
    for place, (side, segment) in SEGMENT_OF.items():
        simulator = trial.simulator(side, segment, settings.sensor, settings.seed)
        row = np.array([site_row(place, settings.sites)])
        mounts = simulator.mounts.take(row)
        own = simulator.read(mounts, simulator.errors(row)).at(trial.time_s)[0].T
        readings[place] = (own.reshape(-1, 2, 3) @ mounts.rotations[0].T).reshape(-1, 6)
        forward_m, up_m, _ = (mounts.offsets_m[0] - trial.build.origin_m(side, segment)).tolist()
        positions_m[place] = forward_m, up_m
    signals = _lengthened(SegmentSignals(trial.time_s, readings, trial.usable), walk.facts.stride_s)
    return SensorTrial(signals, positions_m, 0.0, [])


def _lengthened(signals: SegmentSignals, stride_s: float) -> SegmentSignals:
    """Labs crop a short trial at its first contact, which only the swing before it would show."""
    time_s, reach = signals.time_s, round(_SWING_SHARE * stride_s * RATE_HZ)
    if time_s[-1] - time_s[0] > _FEW_STRIDES * stride_s:
        return signals
    longer_s = time_s[0] + np.arange(-reach, len(time_s) + reach // 2) / RATE_HZ
    readings = {
        place: repeated(time_s, own, longer_s, stride_s, EDGE_S)
        for place, own in signals.readings.items()
    }
    return SegmentSignals(longer_s, readings, np.pad(signals.usable, (reach, reach // 2), "edge"))


def measured_trial(recording: GaitRecording, walk: ProcessedRecording | None) -> SensorTrial:
    """The motion capture, if there is one, only tells where on its clock the reference lies."""
    imus, source = read_imus(recording), recording.imu[0].file.name
    worn: dict[Place, tuple[ImuSpec, Imu]] = {}
    for spec, imu in zip(recording.imu, imus, strict=True):
        worn.setdefault(place_of(spec.side, spec.segment), (spec, imu))
    if not (lowest := lowest_places(worn)):
        cause = "Strides are cut from a leg's sensor, and there is none."
        raise InputError(source, cause, "Add one, or use virtual sensors (virtual).")
    first_spec, first = worn[lowest[0]]
    time_s = analysis_clock(first.time_s)
    samples = {
        p: resample_imu(imu, time_s, _ahead_s(spec, imu, first_spec, first))
        for p, (spec, imu) in worn.items()
    }
    usable = np.all([own.known for own in samples.values()], axis=0)
    if usable.sum() < RATE_HZ:
        cause = "The sensors' recordings hardly overlap in time."
        raise InputError(source, cause, "Export them on one clock, or give each its lag_s.")
    lag_s = (
        synchronise_imus(recording, imus, walk, {})[0][recording.imu.index(first_spec)].lag_s
        if walk
        else 0.0
    )
    usable &= ~within(time_s - lag_s, recording.exclude_s)
    raw = SegmentSignals(time_s, {place: own.raw for place, own in samples.items()}, usable)
    sheet_of = cache(read_sheet)
    calibrations = {
        place: _calibration(read_imu(sheet_of(spec.calibration), spec))
        for place, (spec, _) in worn.items()
        if spec.calibration
    }
    signals, notices = align(source, raw, calibrations)
    given = {
        p: (spec.position_m[0], spec.position_m[1])
        for p, (spec, _) in worn.items()
        if spec.position_m
    }
    read = merge_repeated_notices([notice for imu in imus for notice in imu.notices], imus)
    return SensorTrial(signals, given, lag_s, read + notices)


def _ahead_s(spec: ImuSpec, imu: Imu, first_spec: ImuSpec, first: Imu) -> float:
    """Sensors are taken to share a clock, or else to have started together."""
    if spec.lag_s is not None or first_spec.lag_s is not None:
        return (spec.lag_s or 0) - (first_spec.lag_s or 0)
    apart_s = first.origin_s - imu.origin_s
    return apart_s if abs(apart_s) < SAME_CLOCK_S else float(imu.time_s[0] - first.time_s[0])


def _calibration(imu: Imu) -> Array:
    check_length(imu)
    return resample_imu(imu).smooth
