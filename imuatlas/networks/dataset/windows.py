"""Segmentation and time normalisation of sensor signals, shared by training and prediction.

A cycle is first resampled at ``PHASES``, which include a margin on both sides. Its exact start,
toe-off and end are then detected in the sensor set's most distal gyroscope, so a prediction needs
no reference events.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from imuatlas.body.motion import CUTOFF_HZ, RATE_HZ
from imuatlas.errors import Notice
from imuatlas.events.detectors.gyro_peaks import detect_swings, fit_axes
from imuatlas.networks.targets import Kind
from imuatlas.series import lowpass, remaining_cutoff_hz
from imuatlas.strides.planar_body import PLACES, Place
from imuatlas.types import Array, Event, Float32Array, Span

FRAMES = 101
"""The length of a time-normalised cycle or stance phase."""
PHASES = np.linspace(-0.25, 1.25, 151)
"""Times as fractions of a cycle, from its first contact."""
TIMING_PLACES: tuple[Place, ...] = ("foot_r", "shank_r", "thigh_r")
"""The sensors from which a cycle can be segmented, the preferred one first."""

_MARGINS = (0.6, 0.45)  # In cycles. A contact is only detected after a whole swing.
_MAX_PHASE_ERROR = 0.25
_MIRROR = np.array([1, 1, -1, -1, -1, 1])
_OPPOSITE: dict[Place, Place] = dict(
    zip(PLACES, PLACES[:1] + PLACES[4:] + PLACES[1:4], strict=True)
)


def opposite(place: Place) -> Place:
    """Return the same segment of the other leg. The pelvis is its own opposite."""
    return _OPPOSITE[place]


def mirror_to_right(readings: Mapping[Place, Array], leg: str) -> dict[Place, Array]:
    """Mirror (…, 6) readings in the sagittal plane if ``leg`` is ``"l"``, swapping the legs."""
    if leg != "l":
        return dict(readings)
    return {opposite(place): values * _MIRROR for place, values in readings.items()}


def padded_times(span_s: Span) -> Array:
    """Return sample times at 100 Hz that cover a cycle and a margin on both sides."""
    duration_s = span_s[1] - span_s[0]
    before_s, after_s = (duration_s * margin for margin in _MARGINS)
    return np.arange(span_s[0] - before_s, span_s[1] + after_s, 1 / RATE_HZ)


def filter_readings(readings: Array, *, motion_cutoff_hz: float | None) -> Array:
    """Low-pass filter (time, …) readings so that they have been through 6 Hz twice, in any gait.

    ``motion_cutoff_hz`` is that of the motion that virtual readings come from, and ``None`` for
    real ones. It counts towards the first pass, so both kinds end up with the same frequencies.
    """
    first_hz = remaining_cutoff_hz(motion_cutoff_hz, CUTOFF_HZ) if motion_cutoff_hz else CUTOFF_HZ
    return lowpass(lowpass(readings, RATE_HZ, first_hz), RATE_HZ, CUTOFF_HZ)


def cutoff_notices(source: str, motion_cutoff_hz: float | None) -> list[Notice]:
    """Return a notice if virtual readings come from a motion that is too smooth for a network."""
    if motion_cutoff_hz is None or motion_cutoff_hz >= CUTOFF_HZ:
        return []
    message = (
        f"{source} is filtered at {motion_cutoff_hz:g} Hz, so its virtual sensors lack motion that "
        "a network gets from real ones."
    )
    remedy = f"Set its cutoff_hz to {CUTOFF_HZ:g} or more, or leave that out."
    return [Notice(code="cutoff-too-low", message=message, remedy=remedy)]


def phase_times(span_s: Span) -> Array:
    """Return the times of ``PHASES`` in a cycle."""
    return np.asarray(span_s[0] + PHASES * (span_s[1] - span_s[0]))


def at_phases(time_s: Array, values: Array, span_s: Span) -> Float32Array:
    """Resample (time, draw, channel) values at a cycle's phases, as (draw, phase, channel)."""
    indices = np.interp(phase_times(span_s), time_s, np.arange(len(time_s)))
    draws = values.transpose(1, 0, 2).astype(np.float32)
    return _interpolate(draws, np.broadcast_to(indices, (len(draws), len(indices))))


def swing_events(
    time_s: Array, readings: Array, *, on_foot: bool = False
) -> list[dict[Event, Array]]:
    """Return each draw's gait events, from the rate about z in (time, draw, 6) readings."""
    gyro = np.ascontiguousarray(readings[:, :, 3:].transpose(1, 2, 0) * [[0], [0], [1]], np.float32)
    axes = fit_axes(gyro, np.ones(len(time_s), dtype=bool))
    axes[:, :4] *= np.sign(axes[:, 2:3])  # In segment axes a swing is always positive.
    events = detect_swings(time_s, gyro, axes, on_foot=on_foot, filter_troughs=False).by_event()
    return [
        {event: times.time_s[times.sensor == draw] for event, times in events.items()}
        for draw in range(len(gyro))
    ]


def find_windows(time_s: Array, readings: Array, span_s: Span, *, on_foot: bool = False) -> Array:
    """Return (draw, 3): the phases of contact, toe-off and next contact, or NaN."""
    windows = np.full((readings.shape[1], 3), np.nan)
    by_draw = swing_events(time_s, readings, on_foot=on_foot)
    for window, events in zip(windows, by_draw, strict=True):
        contacts, toe_offs = (
            (events[e] - span_s[0]) / (span_s[1] - span_s[0]) for e in ("IC", "TO")
        )
        starts, ends = (contacts[np.abs(contacts - phase) < _MAX_PHASE_ERROR] for phase in (0, 1))
        if len(starts) == len(ends) == 1 and len(
            toe_offs := toe_offs[(toe_offs > starts) & (toe_offs < ends)]
        ):
            window[:] = starts[0], toe_offs[-1], ends[0]
    return windows


def timing_place(places: Sequence[Place]) -> Place:
    """Return the sensor from which a set's cycles are segmented: its most distal one."""
    return next(place for place in TIMING_PLACES if place in places)


def time_normalise(values: Float32Array, windows: Array, kind: Kind) -> Float32Array:
    """Resample (sample, phase, channel) values at the frames of the cycle or of stance."""
    return _interpolate(
        values, np.interp(frame_phases(windows, kind), PHASES, np.arange(len(PHASES)))
    )


def frame_phases(windows: Array, kind: Kind) -> Array:
    """Return the (sample, frame) phases: of the cycle for angles, and of stance for moments."""
    return np.linspace(windows[:, 0], windows[:, 2 if kind == "angle" else 1], FRAMES, axis=1)


def network_inputs(
    signals: Sequence[Float32Array], windows: Array, duration_s: Array, kind: Kind
) -> Float32Array:
    """Return (sample, frame, 6 × sensor) inputs from each sensor's (sample, phase, 6) signal.

    Angular velocities are converted to radians per window, so that an angle is the same sum of them
    at any cadence.
    """
    window_s = duration_s * np.ptp(frame_phases(windows, kind), axis=1)
    factors = np.where([0, 0, 0, 1, 1, 1], window_s[:, None, None], 1).astype(np.float32)
    return np.concatenate(
        [time_normalise(signal, windows, kind) * factors for signal in signals], axis=2
    )


def _interpolate(values: Float32Array, indices: Array) -> Float32Array:
    """Interpolate (sample, time, channel) values at fractional (sample, n) time indices."""
    below = np.minimum(indices.astype(int), values.shape[1] - 2)
    fraction, rows = (
        (indices - below)[:, :, None].astype(np.float32),
        np.arange(len(values))[:, None],
    )
    return np.asarray((1 - fraction) * values[rows, below] + fraction * values[rows, below + 1])
