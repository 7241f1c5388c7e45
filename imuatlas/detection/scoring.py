"""Detected events against reference events, with the bias and the spread apart."""

import numpy as np

from imuatlas.detection.summary import EventScore
from imuatlas.types import Array, Event, Indices

MATCH_S = 0.15
"""A detection this near to a reference event is its match."""

_PAUSE_STRIDES = 1.5  # The reference says nothing between two events that are farther apart.


def match_events(detected_s: Array, reference_s: Array) -> tuple[Array, Indices]:
    """Return the error in ms and the index of each detection that matches a reference event.

    Both are sorted. A match is a pair within ``MATCH_S`` in which each is the other's nearest.
    """
    if not len(detected_s):
        return np.empty(0), np.empty(0, dtype=int)
    nearest = _nearest(reference_s, detected_s)
    errors_s = detected_s[nearest] - reference_s
    is_mutual = _nearest(detected_s, reference_s)[nearest] == np.arange(len(reference_s))
    is_match = is_mutual & (np.abs(errors_s) <= MATCH_S)
    return 1000 * errors_s[is_match], nearest[is_match]


def score_event(
    event: Event, detected_s: Array, reference_s: Array, expected_mae_ms: float | None = None
) -> EventScore:
    """Score sorted detections against at least one sorted reference event.

    A reference often leaves out a walk's first and last steps, so a detection counts as false only
    between two reference events that are a stride apart.
    """
    errors_ms, matches = match_events(detected_s, reference_s)
    is_counted = np.isin(np.arange(len(detected_s)), matches)
    if len(strides_s := np.diff(reference_s)):
        is_stride = np.r_[False, strides_s < _PAUSE_STRIDES * np.median(strides_s), False]
        is_counted |= is_stride[np.searchsorted(reference_s, detected_s)]
    matched, counted = len(errors_ms), int(is_counted.sum())
    return EventScore(
        event=event,
        n_reference=len(reference_s),
        n_detected=counted,
        n_matched=matched,
        mae_ms=round(np.abs(errors_ms).mean(), 2) if matched else None,
        bias_ms=round(errors_ms.mean(), 2) if matched else None,
        spread_ms=round(errors_ms.std(ddof=1), 2) if matched > 1 else None,
        recall=round(matched / len(reference_s), 4),
        precision=round(matched / counted, 4) if counted else None,
        expected_mae_ms=expected_mae_ms,
    )


def _nearest(times_s: Array, others_s: Array) -> Indices:
    return np.asarray(np.searchsorted((others_s[:-1] + others_s[1:]) / 2, times_s))
