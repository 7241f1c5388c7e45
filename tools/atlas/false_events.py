"""Count what the detector ``atlas`` finds in real movement that is not gait."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path

import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.detection.legs import detect_leg
from imuatlas.events.detectors.base import axes_in_use
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.formats.imu.reading import ImuFormat
from imuatlas.methods.gait_network.network import can_read
from imuatlas.methods.pretrained.devices import DEVICES, Device
from imuatlas.placement.recommendation.models import FalseEvents
from imuatlas.placement.recommendation.real_sensors import FALSE_EVENTS, FALSE_EVENTS_FILE
from imuatlas.real_imus.signals import SensorSignals
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Segment, Side
from tools.atlas.gait_network.other_movement import NOT_GAIT, TRAINING_PEOPLE
from tools.atlas.real_streaming import as_mounted, signals_of, streamed

_CREDIT = "Altun, Barshan and Tunçel 2010, CC BY 4.0"
_Read = Callable[[str, str, Segment, Side], SensorSignals]


def build_false_events(data: Path) -> None:
    """Write the rates of the people whom the networks have not seen, on their three segments."""
    everyone = {path.stem.partition("_")[0] for path in data.glob("dsads/p*.csv")}
    people, read = sorted(everyone - set(TRAINING_PEOPLE)), cache(partial(_read, data))
    rates = []
    for segment, device in product(("thigh", "chest", "wrist"), DEVICES):
        if device.sensor == "research-grade" and (
            found := list(_counts(read, people, segment, device))
        ):
            events, minutes = map(sum, zip(*found, strict=True))
            most = scipy.stats.chi2.ppf(0.975, 2 * events + 2) / 2
            rates.append(
                FalseEvents(
                    segment=segment,
                    signals=device.signals,
                    look_ahead_ms=device.look_ahead_ms,
                    per_hour=round(60 * events / minutes),
                    most_per_hour=round(60 * most / minutes),
                    minutes=round(minutes),
                    people=len(people),
                    credit=_CREDIT,
                )
            )
    FALSE_EVENTS_FILE.write_bytes(FALSE_EVENTS.dump_json(rates, indent=1) + b"\n")


def _counts(
    read: _Read, people: list[str], segment: Segment, device: Device
) -> Iterator[tuple[int, float]]:
    """Yield the events and the minutes of each recording, unless there is no such detector.

    With a limit on the delay it is the streaming network, which is turned as in the person's walk.
    """
    if not can_read(SEGMENTS[segment].wearing, device.signals):
        return
    for person, side in product(people, SIDES[not SEGMENTS[segment].is_paired :]):
        walk = detect_leg(read(person, "treadmill_4kmh", segment, side), segment, side, None)[0]
        for signals in (read(person, activity, segment, side) for activity in NOT_GAIT):
            if device.look_ahead_ms:
                given = segment, device.signals, device.look_ahead_ms
                found_s = streamed(as_mounted(signals, walk), *given)[0]
            else:
                own = signals.values * axes_in_use(device.signals)[:, None]
                alone = replace(signals, values=own, instruments=device.signals)
                leg = detect_leg(alone, segment, side, None)[0]
                found_s = {event: leg.times_s(event) for event in CONTACT_EVENTS}
            yield sum(len(found_s[e]) for e in CONTACT_EVENTS), len(signals.usable) / RATE_HZ / 60


def _read(data: Path, person: str, activity: str, segment: Segment, side: Side) -> SensorSignals:
    sensor = f"{side}_{segment}" if SEGMENTS[segment].is_paired else segment
    return signals_of(data / "dsads" / f"{person}_{activity}.csv", ImuFormat(sensor=sensor))
