"""Find each foot's steps from its motion relative to the pelvis (Zeni et al. 2008).

The times are tens of milliseconds off. They serve to match plate contacts and labels to steps,
and ``foot_motion`` refines them.
"""

import numpy as np

from imuatlas.body.motion import GAIT_CUTOFF_HZ, RATE_HZ, BodyMotion
from imuatlas.formats.capture import EventLabel
from imuatlas.series import crossing_time, runs
from imuatlas.types import Array, Event, Gait, Side, Span

_MIN_SWING_M = 0.05
# A swing must reach this share of a typical one's speed, and, unless the recording cuts it short,
# of its length. The rest is wobble in stance.
_MIN_SHARE = 0.25
_MAX_HESITATION_S = 0.2
_TOUCH_M = 0.035


def find_steps(motion: BodyMotion, side: Side) -> list[EventLabel]:
    """Return IC where the heel is farthest ahead and TO where the toe is farthest behind.

    A runner's foot is in the air at both of those moments, so its events are moved inward.
    """
    motion, leg = motion.smoothed_to(GAIT_CUTOFF_HZ[motion.gait]), motion.legs[side]
    heel_m, toe_m = motion.foot_path(side, leg.heel_m), motion.foot_path(side, leg.toe_m)
    events = [EventLabel(side, "IC", end) for _, end in _swings(motion, heel_m)]
    events += [EventLabel(side, "TO", start) for start, _ in _swings(motion, toe_m)]
    events = sorted((e for e in events if np.isfinite(e.time_s)), key=lambda event: event.time_s)
    if not is_running(motion):
        return events
    height_m = np.minimum(heel_m[:, 1], toe_m[:, 1])
    grounded = (_on_the_ground(motion.time_s, height_m, *stance) for stance in stances(events))
    kinds: tuple[Event, ...] = ("IC", "TO")
    pairs = (pair for span in grounded if span for pair in zip(kinds, span, strict=True))
    return [EventLabel(side, kind, time_s) for kind, time_s in pairs if np.isfinite(time_s)]


def gait_of(motion: BodyMotion) -> Gait:
    """Return whether a motion is walking or running."""
    return motion.gait


def is_running(motion: BodyMotion) -> bool:
    """Whether the motion has flight phases, as ``body.gait`` decided before it was filtered."""
    return motion.gait == "running"


def _on_the_ground(time_s: Array, height_m: Array, start_s: float, end_s: float) -> Span | None:
    """Narrow a stance to the part in which the foot is near its lowest."""
    first, last = np.searchsorted(time_s, [start_s, end_s])
    if last - first < 3 or height_m[first:last].min() > np.percentile(height_m, 25) + _TOUCH_M:
        return None
    low = first + np.flatnonzero(height_m[first:last] < height_m[first:last].min() + _TOUCH_M)
    return (
        time_s[low[0]] if low[0] else -np.inf,
        time_s[low[-1]] if low[-1] < len(time_s) - 1 else np.inf,
    )


def walks_backward(motion: BodyMotion) -> bool:
    """Whether the feet are higher while they fall behind the pelvis than while they gain on it."""
    lift_m = 0.0
    for side, leg in motion.legs.items():
        ankle_m = motion.foot_path(side, np.array(leg.ankle_in_foot_m))
        speed = np.gradient(motion.ahead_of_pelvis(ankle_m))
        # Weighting by speed compares the two heights at the same place under the body.
        ahead, behind = np.maximum(speed, 0), np.maximum(-speed, 0)
        if min(ahead.sum(), behind.sum()) > _MIN_SWING_M:
            lift_m += np.average(ankle_m[:, 1], weights=ahead)
            lift_m -= np.average(ankle_m[:, 1], weights=behind)
    return bool(lift_m < -_MIN_SWING_M)


def stances(events: list[EventLabel]) -> Array:
    """Pair one foot's events into (stance, 2) times; an end that the recording cuts is infinite."""
    spans = []
    landed: float | None = -np.inf
    for event in events:
        if event.event == "IC":
            landed = event.time_s
        elif landed is not None:
            spans.append((landed, event.time_s))
            landed = None
    return np.reshape(spans if landed is None else [*spans, (landed, np.inf)], (-1, 2))


def _swings(motion: BodyMotion, path_m: Array) -> list[Span]:
    """Return when a point of the foot gains on the pelvis; cut ends are infinite."""
    time_s, ahead_m = motion.time_s, motion.ahead_of_pelvis(path_m)
    speed = np.gradient(ahead_m, 1 / RATE_HZ)
    least_m = max(_MIN_SWING_M, _MIN_SHARE * float(np.ptp(np.percentile(ahead_m, [5, 95]))))
    least_speed = _MIN_SHARE * np.percentile(np.abs(speed), 90)
    swings: list[Span] = []
    for start, end in runs(speed > 0):
        cut = start == 0 or end == len(speed)
        gained_m = ahead_m[end - 1] - ahead_m[start]
        if speed[start:end].max() < least_speed / (10 if cut else 1) or (
            not cut and gained_m < least_m
        ):
            continue
        start_s = crossing_time(time_s, speed, start - 1) if start else -np.inf
        end_s = crossing_time(time_s, speed, end - 1) if end < len(speed) else np.inf
        if swings and start_s - swings[-1][1] < _MAX_HESITATION_S:
            start_s = swings.pop()[0]
        swings.append((start_s, end_s))
    return swings
