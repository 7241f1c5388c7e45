"""The errors of detections against reference events. Missed and extra events both count."""

from dataclasses import dataclass

import numpy as np

from imuatlas.events.event_times import EventTimes
from imuatlas.events.reference.reference_events import EDGE_S
from imuatlas.runtime.compiled import kernel
from imuatlas.types import Array, Indices, Mask, Span

METRICS = (
    "n_reference",
    "n_detected",
    "mae_ms",
    "nmae_pct",
    "bias_ms",
    "recall",
    "precision",
    "stride_nrmse_pct",
)

MATCH_STRIDES = 0.25
"""A detection within this fraction of a stride of a reference event is its match."""
# A detection farther than this from every reference event lies where the reference says nothing.
_REACH_STRIDES = 0.6
SUMS = 7
# The last axis of an array of sums. ERRORS counts the errors, and ERROR_S adds up their sizes.
_DETECTED, ERRORS, ERROR_S, _MATCHED, _BIAS_S, _STRIDES, _STRIDE_S2 = range(SUMS)


@dataclass(frozen=True)
class ReferenceTimes:
    """One kind of reference event in one trial."""

    time_s: Array
    used: Mask
    stride_s: float
    trial_s: Span
    block: Indices
    """The block of strides that each event's error is added to."""


def accumulate_errors(detected: EventTimes, reference: ReferenceTimes, sums: Array) -> None:
    """Add one trial to (sensor, block, sum) sums, which add up over trials and blocks."""
    _accumulate_all(
        detected.starts(len(sums)), detected.time_s, reference.time_s, reference.used,
        reference.block, reference.stride_s, *reference.trial_s, sums,
    )  # fmt: skip


def metrics_of(sums: Array, references: float, stride_s: float) -> Array:
    """Return ``METRICS`` from (sensor, block, sum) sums as (sensor, metric).

    Errors are NaN for a sensor that detected nothing, and for all if there is no reference event.
    """
    sensors = len(sums)
    detected, errors, error_s, matched, bias_s, strides, stride_s2 = sums.sum(axis=1).T
    with np.errstate(invalid="ignore", divide="ignore"):
        metrics = np.column_stack(
            [
                np.full(sensors, references),
                detected,
                1000 * error_s / errors,
                100 * error_s / errors / stride_s,
                1000 * bias_s / matched,
                matched / references,
                matched / detected,
                100 * np.sqrt(stride_s2 / strides) / stride_s,
            ]
        )
    metrics[detected == 0, 2:] = np.nan
    return metrics


@kernel
def _accumulate_all(
    starts: Indices,
    detections_s: Array,
    reference_s: Array,
    used: Mask,
    block: Indices,
    stride_s: float,
    start_s: float,
    end_s: float,
    sums: Array,
) -> None:
    for sensor in range(len(sums)):
        sensor_s = detections_s[starts[sensor] : starts[sensor + 1]]
        _accumulate(sensor_s, reference_s, used, block, stride_s, start_s, end_s, sums[sensor])


@kernel
def _accumulate(
    detections_s: Array,
    reference_s: Array,
    used: Mask,
    block: Indices,
    stride_s: float,
    start_s: float,
    end_s: float,
    sums: Array,
) -> None:
    claimed = np.zeros(len(detections_s), dtype=np.bool_)
    matched = np.zeros(len(detections_s), dtype=np.bool_)
    nearest = _nearest(reference_s, detections_s)
    for i in range(len(reference_s)):
        if not used[i]:
            continue
        # In a trial without any detection a miss costs the most that one could: the whole trial.
        error_s = (
            detections_s[nearest[i]] - reference_s[i] if len(detections_s) else end_s - start_s
        )
        sums[block[i], ERRORS] += 1
        sums[block[i], ERROR_S] += abs(error_s)
        if len(detections_s):
            claimed[nearest[i]] = True
            if abs(error_s) <= MATCH_STRIDES * stride_s and not matched[nearest[i]]:
                matched[nearest[i]] = True
                sums[block[i], _MATCHED] += 1
                sums[block[i], _BIAS_S] += error_s
        reference_stride_s = reference_s[i] - reference_s[i - 1]
        if i and used[i - 1] and reference_stride_s < 1.5 * stride_s:
            detected_stride_s = (
                detections_s[nearest[i]] - detections_s[nearest[i - 1]]
                if len(detections_s)
                else 0.0
            )
            sums[block[i], _STRIDES] += 1
            sums[block[i], _STRIDE_S2] += (detected_stride_s - reference_stride_s) ** 2

    nearest_reference = _nearest(detections_s, reference_s)
    for j in range(len(detections_s) if len(reference_s) else 0):
        distance_s = abs(detections_s[j] - reference_s[nearest_reference[j]])
        inside = start_s + EDGE_S <= detections_s[j] <= end_s - EDGE_S
        is_scored = used[nearest_reference[j]] and distance_s <= _REACH_STRIDES * stride_s
        if claimed[j] or (inside and is_scored):
            sums[block[nearest_reference[j]], _DETECTED] += 1
            if not claimed[j]:
                sums[block[nearest_reference[j]], ERRORS] += 1
                sums[block[nearest_reference[j]], ERROR_S] += distance_s


@kernel
def _nearest(times_s: Array, others_s: Array) -> Indices:
    """Return for each of some sorted times the index of the nearest of other sorted times."""
    nearest = np.zeros(len(times_s), dtype=np.int64)
    j = 0
    for i in range(len(times_s)):
        while j + 1 < len(others_s) and others_s[j + 1] - times_s[i] < abs(
            others_s[j] - times_s[i]
        ):
            j += 1
        nearest[i] = j
    return nearest
