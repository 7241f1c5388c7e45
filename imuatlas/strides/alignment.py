"""A person's real IMUs in their segments' axes, with each leg's strides, without motion capture."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError, Notice
from imuatlas.real_imus.bouts import Bout, find_bouts, gait_reading, likelier_segment, mountings
from imuatlas.real_imus.posture import calibration_axes, is_standing, posture_correction
from imuatlas.real_imus.signals import SensorSignals
from imuatlas.series import within
from imuatlas.strides.averaging import SegmentSignals, strides_between
from imuatlas.strides.planar_body import PLACES, SEGMENT_OF, Place
from imuatlas.types import Array, Side

_UNWORN_RAD_S = 0.05  # Above a gyroscope's noise, and far below the sway of a slow walker's pelvis.


def align(
    source: str, raw: SegmentSignals, calibrations: Mapping[Place, Array]
) -> tuple[SegmentSignals, list[Notice]]:
    """Find each leg's strides, and rotate each sensor's readings into its segment's axes.

    ``calibrations`` are (time, 6) readings of calibration movements at 100 Hz, for the sensors that
    have them. ``source`` names the file in errors and notices.
    """
    # An accelerometer that has dropped out reads zero, and shows no vertical.
    is_read = np.all([values[:, :3].any(axis=1) for values in raw.readings.values()], axis=0)
    raw = replace(raw, usable=raw.usable & is_read)
    by_place, by_side, notices = _bouts(source, raw)
    mounted = {place: list(mountings(bouts, len(raw.time_s))) for place, bouts in by_place.items()}
    from_gait = {
        place: np.vstack([_turned(values[span], rotation) for span, rotation, _ in mounted[place]])
        for place, values in raw.readings.items()
    }
    stands, aligned, assumed = raw.usable & is_standing(from_gait.values()), {}, []
    for place, values in from_gait.items():
        segment, standing, z = SEGMENT_OF[place][1], values[stands], np.eye(3)[2]
        if place in calibrations:
            first_stand, z = calibration_axes(_turned(calibrations[place], mounted[place][0][1]))
            standing = first_stand if len(first_stand) else standing
        lies_flat = segment == "foot" and all(bout.gait == "walking" for bout in by_place[place])
        if not (len(standing) or lies_flat):
            assumed.append(place)
        aligned[place] = _turned(values, posture_correction(segment, standing, z))
    strides_s = {
        side: [
            span_s
            for bout in bouts
            for span_s in strides_between(raw, raw.time_s[0] + bout.contacts / RATE_HZ)
        ]
        for side, bouts in by_side.items()
    }
    if assumed:
        message = (
            f"In {source} the person never stands still, so a usual posture sets "
            f"the zero of {', '.join(assumed)}."
        )
        remedy = "Joint angles may be offset; start the recording with two seconds of standing."
        notices.append(Notice(code="posture-assumed", message=message, remedy=remedy))
    return replace(raw, readings=aligned, strides_s=strides_s), notices


def _bouts(
    source: str, raw: SegmentSignals
) -> tuple[dict[Place, list[Bout]], dict[Side, list[Bout]], list[Notice]]:
    """Return each sensor's bouts; each leg's, which are its lowest sensor's; and notices."""
    by_place: dict[Place, list[Bout]] = {}
    by_side: dict[Side, list[Bout]] = {}
    notices = []
    for place in (place for place in reversed(PLACES) if place in raw.readings):
        side, segment = SEGMENT_OF[place]
        if place == "pelvis" and side not in by_side:
            side = "left"  # It takes the bouts of the only leg that has a sensor.
        values = np.ascontiguousarray(raw.readings[place].T, np.float32)
        signals = SensorSignals(raw.time_s[0], values, raw.usable, "both")
        reading = gait_reading(signals, segment, side=side)
        by_place[place] = find_bouts(signals, segment, side, reading, by_side.get(side, ()))[0]
        if not by_side.setdefault(side, by_place[place]):
            cause = f"The sensor on {place} shows no whole stride of walking or running."
            raise InputError(source, cause, "Check its segment and rate, and record a longer walk.")
        spans = [(bout.contacts[0], bout.contacts[-1]) for bout in by_side[side]]
        rates = values[3:, within(np.arange(len(raw.time_s), dtype=float), spans)]
        if np.linalg.norm(rates.std(axis=1)) < _UNWORN_RAD_S:
            cause = f"The sensor on {place} lies still while the person walks."
            raise InputError(source, cause, "Check that it was worn, or leave it out.")
        if other := likelier_segment(reading, segment):
            message = f"In {source}, the signals of {place} fit the {other} far better."
            remedy = f"If it was on the {other}, say so and run this again."
            notices.append(Notice(code="segment-unlike", message=message, remedy=remedy))
    return by_place, by_side, notices


def _turned(readings: Array, rotation: Array) -> Array:
    return (readings.reshape(-1, 2, 3) @ rotation.T).reshape(-1, 6)
