"""Measure a lag that a list of events shares against the steps that the motion shows.

A lag moves contacts and toe-offs alike. A bias of the motion-based events seldom does, so the two
kinds are measured apart, and only what they agree on counts.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from imuatlas.errors import Notice
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.formats.capture import EventLabel
from imuatlas.types import SIDES, Array, Event, Side

MAX_LAG_S = 5.0
MANY_EVENTS = 16

_BIN_S, _PEAK_WIDTH_S = 0.005, 0.035
_PAIRED_S, _CLOSE_S, _SCATTER_S = 0.12, 0.05, 0.01
_MIN_CLOSE_SHARE = 0.5
# Without a second witness, a shift must exceed the largest bias of motion-based events on level
# ground. That of one kind of event alone, or of both on stairs, can be twice as large.
_MIN_LAG_S, _MIN_EACH_S, _MIN_UNCHECKED_S = 0.04, 0.025, 0.1


class Timed(NamedTuple):
    """A contact or a toe-off whose side may be unknown."""

    side: Side | None
    event: Event
    time_s: float


@dataclass(frozen=True)
class Alignment:
    """How events pair up with the steps at one lag."""

    lag_s: float
    lags_s: dict[Event, float]
    """The lag that each kind of event shows, as the mean of the two legs' medians."""
    paired: int
    close_share: float
    """The share of the events within the recording that keep their leg's lag to 50 ms."""
    score: float
    """The number of events, each weighted by how exactly it keeps that lag."""


def alignments(events: Sequence[Timed], steps: Sequence[EventLabel]) -> list[Alignment]:
    """Return the lags at which events pair up with steps about equally well, the likeliest first.

    Gait repeats, so a lag of one more step fits too. Over many steps, the variation of the stride
    time singles out the true one.
    """
    if not events or not steps:
        return []
    differences_s = np.concatenate([np.empty(0), *_differences_s(events, steps)])
    edges_s = np.arange(-MAX_LAG_S, MAX_LAG_S + _BIN_S, _BIN_S)
    counts = np.histogram(differences_s, edges_s)[0].astype(float)
    density = scipy.ndimage.gaussian_filter1d(counts, _PEAK_WIDTH_S / _BIN_S)
    peaks, _ = scipy.signal.find_peaks(density, distance=_PAIRED_S / _BIN_S)
    options = [_aligned(events, steps, float(edges_s[peak] + _BIN_S / 2)) for peak in peaks]
    best = max((option.score for option in options), default=0.0)
    most = max((option.paired for option in options), default=0)
    if most >= MANY_EVENTS:
        options = [option for option in options if option.score >= 0.85 * best - 1]
        return sorted(options, key=lambda option: (abs(option.lag_s) > _PAIRED_S, -option.score))
    options = [option for option in options if option.paired >= max(0.7 * most, 1)]
    return sorted(options, key=lambda option: abs(option.lag_s))


def lag_beyond_bias_s(alignment: Alignment, *, is_level: bool = True) -> float:
    """Return the lag in whole milliseconds if no bias of the steps can explain it, or else 0."""
    lags_s = list(alignment.lags_s.values())
    least_s = _MIN_EACH_S if is_level and len(lags_s) > 1 else _MIN_UNCHECKED_S
    is_lag = agree(lags_s, least_s) and abs(alignment.lag_s) >= _MIN_LAG_S
    return round(alignment.lag_s, 3) if is_lag else 0.0


def agree(lags_s: Sequence[float], least_s: float) -> bool:
    """Whether all lags have one sign and at least a given size."""
    return bool(lags_s) and (min(lags_s) >= least_s or max(lags_s) <= -least_s)


def follows_no_steps(options: Sequence[Alignment], count: int) -> bool:
    """Whether, of ``count`` events, most miss the steps at every lag."""
    shares = [option.close_share for option in options]
    return count >= MANY_EVENTS and bool(shares) and max(shares) < _MIN_CLOSE_SHARE


def describe_lag(what: str, lag_s: float) -> str:
    """Return a clause such as "The forces are 50 ms later than the motion"."""
    direction = "later" if lag_s > 0 else "earlier"
    return f"The {what} are {1000 * abs(lag_s):.0f} ms {direction} than the motion"


def corrected_notices(what: str, lag_s: float) -> list[Notice]:
    """Say by how much some "forces" or "event labels" were moved, if they were."""
    message = f"{describe_lag(what, lag_s)}. That lag was measured from the steps, and corrected."
    remedy = "Check how the lab synchronises them with the cameras."
    return [Notice(code="lag-corrected", message=message, remedy=remedy)] if lag_s else []


def _times_s(events: Iterable[Timed | EventLabel], event: Event, side: Side | None) -> Array:
    return np.sort([e.time_s for e in events if e.event == event and e.side == side])


def _differences_s(events: Sequence[Timed], steps: Sequence[EventLabel]) -> Iterable[Array]:
    """Yield how much later each event is than every step near it that it could belong to."""
    for event in CONTACT_EVENTS:
        for side in SIDES:
            steps_s = _times_s(steps, event, side)
            for time_s in (*_times_s(events, event, side), *_times_s(events, event, None)):
                first, last = np.searchsorted(steps_s, [time_s - MAX_LAG_S, time_s + MAX_LAG_S])
                yield time_s - steps_s[first:last]


def _aligned(events: Sequence[Timed], steps: Sequence[EventLabel], rough_s: float) -> Alignment:
    medians_s: dict[Event, list[float]] = {}
    residuals = [np.empty(0)]
    for event in CONTACT_EVENTS:
        for side in SIDES:
            steps_s = _times_s(steps, event, side)
            times_s = np.sort([*_times_s(events, event, side), *_times_s(events, event, None)])
            if not len(steps_s) or not len(times_s):
                continue
            nearest = np.searchsorted((times_s[1:] + times_s[:-1]) / 2, steps_s + rough_s)
            lags_s = times_s[nearest] - steps_s
            if len(lags_s := lags_s[np.abs(lags_s - rough_s) < _PAIRED_S]):
                medians_s.setdefault(event, []).append(float(np.median(lags_s)))
                residuals.append(np.abs(lags_s - np.median(lags_s)))
    residuals_s = np.concatenate(residuals)
    by_event_s = {event: float(np.mean(values)) for event, values in medians_s.items()}
    first_s, last_s = (limit(s.time_s for s in steps) + rough_s for limit in (min, max))
    inside = sum(first_s - _CLOSE_S <= e.time_s <= last_s + _CLOSE_S for e in events)
    return Alignment(
        float(np.mean(list(by_event_s.values()) or [rough_s])),
        by_event_s,
        len(residuals_s),
        float(np.sum(residuals_s < _CLOSE_S)) / max(min(inside, len(steps)), 1),
        float(np.exp(-0.5 * (residuals_s / _SCATTER_S) ** 2).sum()),
    )
