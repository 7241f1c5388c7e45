"""Detected events against reference events: a study's error, and the timing of the matches."""

import numpy as np

from imuatlas.detection.summary import EventScore
from imuatlas.events.scoring import REACH_STRIDES, mean_absolute_error_ms
from imuatlas.types import Array, Event, Indices

MATCH_S = 0.15
"""A detection this near to a reference event is its match."""

_PAUSE_STRIDES = 1.5  # Two reference events that are farther apart are not one stride.
_USUAL_STRIDE_S = 1.1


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
    within reach of a reference event, as in a study.
    """
    stride_s = _mean_stride_s(reference_s)
    errors_ms, matches = match_events(detected_s, reference_s)
    unmatched_s = np.delete(detected_s, matches)
    distances_s = np.abs(unmatched_s - reference_s[_nearest(unmatched_s, reference_s)])
    matched, false = len(errors_ms), int(np.sum(distances_s <= REACH_STRIDES * stride_s))
    mae_ms = mean_absolute_error_ms(detected_s, reference_s, stride_s)
    return EventScore(
        event=event,
        n_reference=len(reference_s),
        n_detected=matched + false,
        n_matched=matched,
        n_false=false,
        mae_ms=None if np.isnan(mae_ms) else round(mae_ms, 2),
        expected_mae_ms=expected_mae_ms,
        matched_mae_ms=round(np.abs(errors_ms).mean(), 2) if matched else None,
        bias_ms=round(errors_ms.mean(), 2) if matched else None,
        spread_ms=round(errors_ms.std(ddof=1), 2) if matched > 1 else None,
        recall=round(matched / len(reference_s), 4),
        precision=round(matched / (matched + false), 4) if matched + false else None,
    )


def _mean_stride_s(reference_s: Array) -> float:
    if not len(intervals_s := np.diff(np.unique(reference_s))):
        return _USUAL_STRIDE_S
    return float(intervals_s[intervals_s < _PAUSE_STRIDES * np.median(intervals_s)].mean())


def _nearest(times_s: Array, others_s: Array) -> Indices:
    return np.asarray(np.searchsorted((others_s[:-1] + others_s[1:]) / 2, times_s))
