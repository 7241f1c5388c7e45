"""Slow walks that are too unlike the atlas's mean stride, found by the foot's travel.

On the foot and the shank, integration shows whether a movement is walking: the leg swings forward
by a stride's length, close to the ground, and then rests. The events are those of ``gyro-peaks``.
"""

from collections.abc import Iterator

import numpy as np

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.body.motion import RATE_HZ
from imuatlas.detection.bouts import Bout, one_per_stride
from imuatlas.detection.contacts import MAX_STRIDE, Peaks
from imuatlas.detection.model import gait_model
from imuatlas.detection.orientation import HALF_TURN, principal_axes, rotated
from imuatlas.detection.signals import SensorSignals, active_stretches, smoothed
from imuatlas.events.detectors.gyro_peaks import detect_swings, fit_axes, is_on_foot
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.methods.spatial.segmentation import find_strides
from imuatlas.methods.spatial.strapdown import integrate
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.series import runs
from imuatlas.types import EVENTS, GRAVITY_M_S2, Array, Float32Array, Segment, Side, lateral_sign

# In samples of 100 Hz.
_SHORTEST_STRIDE, _LONGEST_SPAN, _BESIDE_BOUT = 100, 6000, 30
_FEWEST_STRIDES = 4
_LEAST_FORWARD_M, _HIGHEST_LIFT_M = 0.15, 0.25  # A pedal rises by 0.34 m.
_RESTING_M_S2, _RESTING_RAD_S = 1.0, 1.0


def slow_bouts(
    signals: SensorSignals, segment: Segment, side: Side, known: list[Bout], aligned: Float32Array
) -> list[Bout]:
    """Return the walks in the movement outside the ``known`` bouts, and turn ``aligned`` there."""
    if (
        signals.instruments != "both"
        or SEGMENTS[segment].pivot_m(STANDARD_DIMENSIONS, side) is None
    ):
        return []
    values = signals.values * MIRROR[:, None] if side == "left" else signals.values
    smooth, is_open = smoothed(values), np.zeros_like(signals.usable)
    for first, last in active_stretches(smooth, "both").tolist():
        is_open[first:last] = signals.usable[first:last]
    for bout in known:
        first, last = bout.contacts[[0, -1]].astype(int)
        is_open[max(first - _BESIDE_BOUT, 0) : last + _BESIDE_BOUT] = False
    model, mirror, bouts = gait_model("walking", segment, "both"), [1, 1, lateral_sign(side)], []
    for first, last in runs(is_open).tolist():
        count = round((last - first) / _LONGEST_SPAN) or 1
        edges = np.linspace(first, last, count + 1).astype(int).tolist()
        for span in map(slice, edges, edges[1:]):
            if span.stop - span.start < (_FEWEST_STRIDES + 1) * _SHORTEST_STRIDE:
                continue
            axes = principal_axes(smooth[:, span], segment, "both")
            swing = fit_axes(values[None, 3:, span], is_open[span])
            axes = axes if axes[2] @ swing[0, :3] > 0 else HALF_TURN @ axes
            rotation = model.from_principal_axes @ axes
            turned = rotated(values[:, span], rotation)
            for contacts, toe_offs in _walks(turned, values[3:, span], swing, segment):
                likeness = model.compare(smoothed(turned), contacts[:-1], contacts[1:])
                similarity, amplitude = np.median(likeness, axis=1).tolist()
                events = contacts + span.start, toe_offs + span.start
                both = rotation * np.outer(mirror, mirror)
                bouts.append(Bout("walking", *events, both, similarity, amplitude, by_swings=True))
                aligned[:, span] = turned
    return bouts


def _walks(
    turned: Float32Array, gyro: Float32Array, swing: Array, segment: Segment
) -> Iterator[tuple[Array, Array]]:
    """Yield the contacts and the toe-offs, in samples, of each run of strides that travel."""
    strides = find_strides(turned[None], segment)
    motion = integrate(turned[None], strides)
    forward_m, _, sideways_m = motion.path_m[:, -1].T
    force = np.linalg.norm(smoothed(turned[:3])[:, strides.last], axis=0)
    is_stride = (
        (forward_m > np.maximum(_LEAST_FORWARD_M, 0.5 * np.abs(sideways_m)))
        & (np.ptp(motion.path_m[..., 1], axis=1) < _HIGHEST_LIFT_M)
        & (np.abs(force - GRAVITY_M_S2) < _RESTING_M_S2)
        & (np.linalg.norm(motion.spin_rad_s[:, 1], axis=1) < _RESTING_RAD_S)
    )
    time_s = np.arange(gyro.shape[1]) / RATE_HZ
    found = detect_swings(time_s, gyro[None], swing, on_foot=is_on_foot(segment))
    contacts, toe_offs = (
        RATE_HZ * found.time_s[found.sensor == EVENTS.index(e)] for e in ("IC", "TO")
    )
    # A stride has one contact: the last that is found in it, as a swing may stall.
    index = np.searchsorted(contacts, strides.last) - 1
    is_stride &= np.append(contacts, -1)[index] > strides.first
    contacts = contacts[index[is_stride]]
    durations = np.diff(contacts)
    is_linked = (np.diff(np.flatnonzero(is_stride)) == 1) & (durations > _SHORTEST_STRIDE)
    for first, last in runs(is_linked & (durations < MAX_STRIDE)).tolist():
        if last - first >= _FEWEST_STRIDES:
            chain = contacts[first : last + 1]
            yield chain, one_per_stride(chain, Peaks(toe_offs, -toe_offs))
