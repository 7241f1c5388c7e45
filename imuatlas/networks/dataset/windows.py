"""From sensors' signals to what a network sees. Training and predicting both go through here.

A cycle is first kept with a margin, at ``PHASES``. Its exact start, toe-off and end are then those
that the lowest gyroscope of a sensor set shows, so no reference is needed to find them.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from imuatlas.body.motion import CUTOFF_HZ, RATE_HZ
from imuatlas.events.detectors.gyro_peaks import detect_swings, fit_axes
from imuatlas.networks.targets import Kind
from imuatlas.series import lowpass
from imuatlas.strides.planar_body import PLACES, Place
from imuatlas.types import Array, Event, Float32Array, Span

FRAMES = 101
PHASES = np.linspace(-0.25, 1.25, 151)
TIMING_PLACES: tuple[Place, ...] = ("foot_r", "shank_r", "thigh_r")

_MARGINS = (0.6, 0.45)  # In cycles. A contact only shows after a whole swing.
_NEAR = 0.25
_MIRROR = np.array([1, 1, -1, -1, -1, 1])
_OPPOSITE: dict[Place, Place] = dict(
    zip(PLACES, PLACES[:1] + PLACES[4:] + PLACES[1:4], strict=True)
)


def opposite(place: Place) -> Place:
    return _OPPOSITE[place]


def as_right(readings: Mapping[Place, Array], leg: str) -> dict[Place, Array]:
    """Mirror (…, 6) readings if the leg to predict is the left."""
    return {opposite(p): v * _MIRROR for p, v in readings.items()} if leg == "l" else {**readings}


def clock_around(span_s: Span) -> Array:
    duration_s = span_s[1] - span_s[0]
    before_s, after_s = (duration_s * margin for margin in _MARGINS)
    return np.arange(span_s[0] - before_s, span_s[1] + after_s, 1 / RATE_HZ)


def smoothed(readings: Array, *, is_real: bool) -> Array:
    """Filter (time, …) readings. Virtual ones come from motion that has been filtered once."""
    once = lowpass(readings, RATE_HZ, CUTOFF_HZ)
    return lowpass(once, RATE_HZ, CUTOFF_HZ) if is_real else once


def phase_times(span_s: Span) -> Array:
    return np.asarray(span_s[0] + PHASES * (span_s[1] - span_s[0]))


def at_phases(time_s: Array, values: Array, span_s: Span) -> Float32Array:
    """Turn (time, draw, channel) values into (draw, phase, channel)."""
    places = np.interp(phase_times(span_s), time_s, np.arange(len(time_s)))
    draws = values.transpose(1, 0, 2).astype(np.float32)
    return _between(draws, np.broadcast_to(places, (len(draws), len(places))))


def swing_events(time_s: Array, readings: Array) -> list[dict[Event, Array]]:
    """Return the events of each draw in (time, draw, 6) readings, from the rate about z."""
    gyro = np.ascontiguousarray(readings[:, :, 3:].transpose(1, 2, 0) * [[0], [0], [1]], np.float32)
    axes = fit_axes(gyro, np.ones(len(time_s), dtype=bool))
    axes[:, :4] *= np.sign(axes[:, 2:3])  # In segment axes a swing is always positive.
    marks = detect_swings(time_s, gyro, axes).by_event()
    return [
        {event: own.time_s[own.sensor == draw] for event, own in marks.items()}
        for draw in range(len(gyro))
    ]


def find_windows(time_s: Array, readings: Array, span_s: Span) -> Array:
    """Return (draw, 3): the phases of contact, toe-off and next contact, or NaN."""
    windows = np.full((readings.shape[1], 3), np.nan)
    for window, events in zip(windows, swing_events(time_s, readings), strict=True):
        contacts, offs = ((events[e] - span_s[0]) / (span_s[1] - span_s[0]) for e in ("IC", "TO"))
        starts, ends = (contacts[np.abs(contacts - phase) < _NEAR] for phase in (0, 1))
        if len(starts) == len(ends) == 1 and len(offs := offs[(offs > starts) & (offs < ends)]):
            window[:] = starts[0], offs[-1], ends[0]
    return windows


def timing_place(places: Sequence[Place]) -> Place:
    return next(place for place in TIMING_PLACES if place in places)


def framed(values: Float32Array, windows: Array, kind: Kind) -> Float32Array:
    """Cut (sample, phase, channel) values to the frames of the cycle or the stance."""
    return _between(values, np.interp(frame_phases(windows, kind), PHASES, np.arange(len(PHASES))))


def frame_phases(windows: Array, kind: Kind) -> Array:
    return np.linspace(windows[:, 0], windows[:, 2 if kind == "angle" else 1], FRAMES, axis=1)


def network_inputs(
    signals: Sequence[Float32Array], windows: Array, duration_s: Array, kind: Kind
) -> Float32Array:
    """Return (sample, frame, 6 × sensor) from each sensor's (sample, phase, 6).

    Rates become radians per window. An angle is then the same sum of them at any cadence.
    """
    lasting_s = duration_s * np.ptp(frame_phases(windows, kind), axis=1)
    factors = np.where([0, 0, 0, 1, 1, 1], lasting_s[:, None, None], 1).astype(np.float32)
    return np.concatenate([framed(own, windows, kind) * factors for own in signals], axis=2)


def _between(values: Float32Array, places: Array) -> Float32Array:
    below = np.minimum(places.astype(int), values.shape[1] - 2)
    share, rows = (places - below)[:, :, None].astype(np.float32), np.arange(len(values))[:, None]
    return np.asarray((1 - share) * values[rows, below] + share * values[rows, below + 1])
