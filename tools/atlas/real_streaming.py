"""The streaming network on real sensors, as a device with a known mount would run it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.detection.legs import Leg, detect_leg
from imuatlas.detection.scoring import MATCH_S, match_events
from imuatlas.detection.spec import read_detection
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import ImuFormat, read_imu
from imuatlas.methods.gait_network.network import can_read
from imuatlas.methods.pretrained.devices import DELAYS_MS
from imuatlas.methods.streaming.network import StreamingNetwork
from imuatlas.methods.streaming.sequence import LEAST_PHASES_S, network_events, wait_s
from imuatlas.methods.streaming.strides import streamed_strides
from imuatlas.placement.recommendation.models import RealTiming
from imuatlas.placement.recommendation.real_sensors import REAL_TIMINGS, REAL_TIMINGS_FILE
from imuatlas.real_imus.orientation import rotated
from imuatlas.real_imus.signals import SensorSignals, resample
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Array, Event, Float32Array, Instruments, Segment, Side
from imuatlas.validation.spec import read_validation
from tools.atlas.cohorts import AtlasCohort

MOST_TURN_DEG = 20

_ANKLE_LEVER_M = np.array([0, 0.2 * STANDARD_DIMENSIONS.legs["right"].shank_m, 0])
_PAUSE_S = 2.0
_sheet_of = lru_cache(maxsize=8)(read_sheet)


@dataclass(frozen=True)
class RealWalk:
    """One real sensor as on a right segment, with its leg's events in seconds from its start."""

    participant: str
    segment: Segment
    values: Float32Array
    reference_s: dict[Event, Array]
    speed_m_s: float = np.nan


def signals_of(path: Path, imu: ImuFormat) -> SensorSignals:
    """Return one sensor's signals, in its own axes."""
    return resample([read_imu(_sheet_of(path), imu)])


def as_mounted(signals: SensorSignals, walk: Leg) -> Float32Array:
    """Return signals in the axes that ``detect`` found in a walk, turned by up to 20° more."""
    rng = np.random.default_rng(int(1e3 * abs(signals.values[0, :99].sum())))
    axis, angle_rad = rng.normal(size=3), np.radians(MOST_TURN_DEG) * rng.random() ** (1 / 3)
    error = Rotation.from_rotvec(angle_rad * axis / np.linalg.norm(axis)).as_matrix()
    longest = max(walk.bouts, key=lambda bout: len(bout.contacts))
    values = rotated(signals.values, error @ longest.rotation)
    return np.asarray(values * (MIRROR[:, None] if walk.side == "left" else 1), np.float32)


def streamed(
    values: Float32Array, segment: Segment, signals: Instruments, delay_ms: float
) -> tuple[dict[Event, Array], Float32Array]:
    """Return the events and the outputs of an export for walking at 100 Hz."""
    network = StreamingNetwork.shipped(segment, signals)
    outputs = network.read(network.states(values[None], signals))[0]
    return network_events(outputs, wait_s(delay_ms / 1000, 100), LEAST_PHASES_S["walking"]), outputs


def counts_of(walk: RealWalk, found_s: dict[Event, Array]) -> Array:
    """Return the strides, events, matches, false events and summed error after the first stride."""
    contacts_s, counts = walk.reference_s["IC"], np.zeros(5)
    start_s = min(times_s[0] for times_s in walk.reference_s.values() if len(times_s))
    start_s += 0.9 * np.median(np.diff(contacts_s)) if len(contacts_s) > 1 else 0
    for event, reference_s in walk.reference_s.items():
        if len(reference_s := reference_s[reference_s > start_s]):
            within_s = reference_s[0] - MATCH_S, reference_s[-1] + MATCH_S
            own_s = found_s[event][slice(*np.searchsorted(found_s[event], within_s))]
            errors_ms = np.abs(match_events(own_s, reference_s)[0])
            strides, false = len(reference_s) * (event == "IC"), len(own_s) - len(errors_ms)
            counts += strides, len(reference_s), len(errors_ms), false, errors_ms.sum()
    return counts


def walk_of(
    name: str,
    signals: SensorSignals,
    place: tuple[Segment, Side],
    reference_s: dict[Event, Array],
    speed_m_s: float = np.nan,
) -> Iterator[RealWalk]:
    """Yield the sensor's walk, unless ``detect`` finds none to take the mount from."""
    if (leg := detect_leg(signals, *place, None)[0]).bouts:
        own_s = {event: times_s - signals.start_s for event, times_s in reference_s.items()}
        yield RealWalk(name, place[0], as_mounted(signals, leg), own_s, speed_m_s)


def stroke_walks(data: Path) -> Iterator[RealWalk]:
    """Yield the sensors of ``ensink``, with what ``detect`` finds on the foot as the reference."""
    belt_m_s = pd.read_csv(data / "ensink/speeds.csv", index_col=0).belt_speed_m_s
    for recording in read_detection(data / "stroke-imus.toml").recordings:
        sensors = {(imu.segment, imu.side): signals_of(imu.file, imu) for imu in recording.imu}
        for side in SIDES:
            foot, name = (
                detect_leg(sensors["foot", side], "foot", side, None)[0],
                recording.participant,
            )
            reference_s = {event: foot.times_s(event) for event in CONTACT_EVENTS}
            for (segment, worn), signals in sensors.items():
                if worn in (side, None):
                    yield from walk_of(name, signals, (segment, side), reference_s, belt_m_s[name])


def daily_walks(data: Path) -> Iterator[RealWalk]:
    """Yield the level walks of ``dsads``, with what ``detect`` finds on the thigh."""
    for path, side in product(sorted(data.glob("dsads/p*_*.csv")), SIDES):
        name, activity = path.stem.split("_", 1)
        if activity in ("walking", "treadmill_4kmh"):
            columns = {"thigh": f"{side}_thigh", "chest": "chest", "wrist": f"{side}_wrist"}
            sensors = {s: signals_of(path, ImuFormat(sensor=c)) for s, c in columns.items()}
            thigh = detect_leg(sensors["thigh"], "thigh", side, None)[0]
            reference_s = {event: thigh.times_s(event) for event in CONTACT_EVENTS}
            speed_m_s = np.nan if activity == "walking" else 4 / 3.6
            for segment, signals in sensors.items():
                yield from walk_of(name, signals, (segment, side), reference_s, speed_m_s)


def captured_walks(data: Path, cache_folder: Path) -> Iterator[RealWalk]:
    """Yield the sensors of ``camargo``, with the events of its motion capture."""
    captured = AtlasCohort.of("walking", data, cache_folder).recordings
    for recording in read_validation(data / "measured.toml").recordings:
        trial = recording.imu[0].file.name.removesuffix("_imu.csv")
        for own in (r for r in captured if any(trial in f.name for f in r.spec.files().values())):
            reference_s = _longest_bout(
                {e: own.reference.times("right", e)[0] for e in CONTACT_EVENTS}
            )
            for imu in recording.imu:
                signals, place = signals_of(imu.file, imu), (imu.segment, imu.side or "right")
                # Both start together, but the markers' clock is set to 0 there.
                signals = replace(signals, start_s=float(own.motion.time_s[0]))
                yield from walk_of(own.spec.participant, signals, place, reference_s)


def _longest_bout(events_s: dict[Event, Array]) -> dict[Event, Array]:
    """Leave out the lone steps that are taken while standing before and after a walk."""
    every_s = np.sort(np.concatenate(list(events_s.values())))
    bout_s = max(np.split(every_s, np.flatnonzero(np.diff(every_s) > _PAUSE_S) + 1), key=len)
    return {event: np.intersect1d(at_s, bout_s) for event, at_s in events_s.items()}


def timing_of(
    walks: Sequence[RealWalk], signals: Instruments, delay_ms: int, **about: str
) -> RealTiming:
    """Return the figures of some walks of one segment. A shank's sensor is taken as a low one."""
    segment, counts, speed_errors = walks[0].segment, np.zeros(5), []
    lever_m = (
        {"foot": np.zeros(3), "shank": _ANKLE_LEVER_M}.get(segment) if signals == "both" else None
    )
    for walk in walks:
        found_s, outputs = streamed(walk.values, segment, signals, delay_ms)
        counts += counts_of(walk, found_s)
        if np.isfinite(walk.speed_m_s):
            start_s, end_s, length_m = streamed_strides(walk.values, outputs, lever_m).T
            speed_m_s = np.median(length_m / (end_s - start_s)) if len(length_m) else 0
            speed_errors.append(abs(speed_m_s - walk.speed_m_s))
    strides, events, matched, false, error_ms = counts
    return RealTiming(
        segment=segment,
        signals=signals,
        look_ahead_ms=delay_ms,
        people=len({walk.participant for walk in walks}),
        strides=round(strides),
        recall=round(matched / events, 3),
        mae_ms=round(error_ms / matched, 1) if matched else None,
        false_per_stride=round(false / strides, 3),
        speed_error_m_s=round(float(np.mean(speed_errors)), 3) if speed_errors else None,
        **about,
    )


def build_real_timings(data: Path, cache_folder: Path) -> None:
    """Write the figures of the three cohorts whose licence lets them ship."""
    cohorts = [
        (
            captured_walks(data, cache_folder),
            "healthy, with turns",
            "motion capture",
            "Camargo et al. 2021",
        ),
        (stroke_walks(data), "after stroke", "imuatlas detect on the foot", "Ensink et al. 2024"),
        (
            daily_walks(data),
            "healthy, at 25 Hz",
            "imuatlas detect on the thigh",
            "Altun et al. 2010",
        ),
    ]
    rows = []
    for source, wearers, reference, credit in cohorts:
        walks, about = list(source), {"wearers": wearers, "reference": reference, "credit": credit}
        segments = dict.fromkeys(walk.segment for walk in walks)
        for segment, signals, delay_ms in product(segments, get_args(Instruments), DELAYS_MS):
            if delay_ms and can_read(SEGMENTS[segment].wearing, signals):
                own = [walk for walk in walks if walk.segment == segment]
                rows.append(timing_of(own, signals, delay_ms, **about))
    lines = b",\n".join(REAL_TIMINGS.dump_json([row])[1:-1] for row in rows)
    REAL_TIMINGS_FILE.write_bytes(b"[\n" + lines + b"\n]\n")
