"""From the streaming network's outputs to events that are gated and keep their order.

``firmware/c/gait_sequence.h`` is the same in C. Times count from the first sample.
"""

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.base import resampling_reach
from imuatlas.methods.streaming.network import (
    EVENTS,
    NEAR,
    SINCE,
    SINCE_UNIT_S,
    STEP,
    WALKING,
)
from imuatlas.runtime.compiled import kernel
from imuatlas.types import Array, Event, Float32Array, Gait, Indices, Mask

LONGEST_WAIT_S = 0.16
"""Waiting longer after an event tells the network no more about it."""
LEAST_PHASES_S: dict[Gait, tuple[float, float]] = {"walking": (0.32, 0.18), "running": (0.1, 0.2)}
"""The shortest stance and swing."""
NEAR_ENOUGH = -0.5  # In log-odds, as are the next two.

_STARTS, _STOPS = 1.5, -1.0
_PAUSE_STEPS = 70
_SETTLING_STEPS = 20  # The network's first outputs mean nothing.
_SLACK_S = 0.025  # An event is due this long before its limit, as the next step would be too late.
_GATE_LEAD_S = 0.1  # The gate is read this long before an event, which may have been predicted.
_IC, _MST, _TO, _MSW, _HO = range(len(EVENTS))


def wait_s(limit_s: float, rate_hz: float) -> float:
    """Return how long the network may wait after an event, besides the wait for resampling."""
    return min(limit_s - resampling_reach(rate_hz) / RATE_HZ, LONGEST_WAIT_S)


def step_times_s(steps: int) -> Array:
    """Return when each step's newest sample was taken."""
    return np.arange(STEP - 1, STEP * steps, STEP) / RATE_HZ


def walking_steps(outputs: Float32Array) -> Mask:
    """Return for (step, output) outputs whether the wearer counts as walking or running."""
    return _gate(np.ascontiguousarray(outputs[:, WALKING]))


@kernel
def _gate(odds: Float32Array) -> Mask:
    """A walk earns a pause as long as itself, up to the stance of a very slow walker's foot."""
    walking, credit = np.zeros(len(odds), np.bool_), 0
    for step in range(_SETTLING_STEPS, len(odds)):
        if odds[step] > _STARTS:
            credit = min(credit + 1, _PAUSE_STEPS)
        elif odds[step] < _STOPS:
            credit = max(credit - 1, 0)
        walking[step] = credit > 0
    return walking


def network_events(
    outputs: Float32Array, waited_s: float, least_s: tuple[float, float]
) -> dict[Event, Array]:
    """Return the events in (step, output) outputs, each known at most ``waited_s`` after it."""
    walking, since_s = walking_steps(outputs), outputs[:, SINCE] * np.float32(SINCE_UNIT_S)
    is_due = (outputs[:, NEAR] > NEAR_ENOUGH) & (since_s >= waited_s - _SLACK_S)
    steps, kinds = np.nonzero(is_due & walking[:, None])
    times_s = step_times_s(len(outputs))[steps] - np.minimum(since_s[steps, kinds], waited_s)
    return in_sequence(kinds, times_s, walking, least_s, orders_middles=True)


def in_sequence(
    kinds: Indices,
    times_s: Array,
    walking: Mask,
    least_s: tuple[float, float],
    *,
    orders_middles: bool,
) -> dict[Event, Array]:
    """Return those of some candidates, taken in turn, that the gate and the order let pass.

    A method that reports MSt and MSw long after their time must keep those in order itself.
    """
    steps = np.floor(((times_s - _GATE_LEAD_S) * RATE_HZ + 1) / STEP).astype(int)
    is_gated = np.append(False, walking)[steps.clip(0, len(walking))]
    kinds, times_s = np.ascontiguousarray(kinds[is_gated]), times_s[is_gated]
    kept = _in_order(kinds, times_s, *least_s)
    for kind in () if orders_middles else (_MST, _MSW):
        kept[kind] = np.where(kinds == kind, times_s, np.nan)
    return {event: times[np.isfinite(times)] for event, times in zip(EVENTS, kept, strict=True)}


@kernel
def _in_order(kinds: Indices, times_s: Array, stance_s: float, swing_s: float) -> Array:
    """Return (kind, candidate): the times of the events, and NaN elsewhere."""
    kept, last_s = np.full((len(EVENTS), len(kinds)), np.nan), np.full(len(EVENTS), -np.inf)
    for index, kind in enumerate(kinds):
        time_s = times_s[index]
        opened_s = last_s[_TO] if kind in (_IC, _MSW) else last_s[_IC]
        closed_s = last_s[_IC] if kind in (_IC, _MSW) else last_s[_TO]
        if kind in (_IC, _TO):
            least_s = swing_s if kind == _IC else stance_s
            is_next = opened_s >= closed_s and time_s >= opened_s + least_s
        else:
            is_in_phase = time_s > opened_s and (opened_s >= closed_s or time_s < closed_s)
            has_begun = max(opened_s, closed_s) > -np.inf
            is_next = has_begun and last_s[kind] <= opened_s and is_in_phase
        if is_next:
            if kind == _TO and last_s[_HO] <= opened_s:  # A foot can leave the ground flat.
                kept[_HO, index] = last_s[_HO] = time_s
            kept[kind, index] = last_s[kind] = time_s
    return kept
