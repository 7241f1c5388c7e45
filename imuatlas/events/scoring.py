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
REACH_STRIDES = 0.6
"""A detection farther than this from every reference event lies where the reference is silent."""
SUMS = 7
# The last axis of an array of sums. ERRORS counts the errors, and ERROR adds up their sizes in SI
# units. Every outcome has the first five, and its own use for the others.
DETECTED, ERRORS, ERROR, MATCHED, BIAS, _STRIDES, _STRIDE_S2 = range(SUMS)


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
    accumulate_all(
        detected.sensor, detected.time_s, reference.time_s, reference.used,
        reference.block, reference.stride_s, *reference.trial_s, sums,
    )  # fmt: skip


def metrics_of(sums: Array, references: float, stride_s: float) -> Array:
    """Return ``METRICS`` from (sensor, block, sum) sums as (sensor, metric).

    Errors are NaN for a sensor that detected nothing, and for all if there is no reference event.
    """
    return _metrics(np.ascontiguousarray(sums), float(references), float(stride_s))


def mean_absolute_error_ms(detected_s: Array, reference_s: Array, stride_s: float) -> float:
    """Return one sensor's ``mae_ms`` from sorted times. It is NaN if nothing was detected."""
    count, sums = len(reference_s), np.zeros((1, 1, SUMS))
    reference = ReferenceTimes(
        reference_s, np.ones(count, bool), stride_s, (-np.inf, np.inf), np.zeros(count, int)
    )
    accumulate_errors(EventTimes.of([detected_s]), reference, sums)
    return float(metrics_of(sums, count, stride_s)[0, METRICS.index("mae_ms")])


@kernel
def _metrics(sums: Array, references: float, stride_s: float) -> Array:
    metrics, total = np.full((len(sums), len(METRICS)), np.nan), np.empty(SUMS)
    for sensor in range(len(sums)):
        total.fill(0)
        for block, kind in np.ndindex(sums.shape[1], SUMS):
            total[kind] += sums[sensor, block, kind]
        detected, errors, error_s, matched, bias_s, strides, stride_s2 = total
        row = metrics[sensor]
        row[0], row[1] = references, detected
        if detected:
            row[2], row[3] = 1000 * error_s / errors, 100 * error_s / errors / stride_s
            row[4], row[5], row[6] = (
                1000 * bias_s / matched,
                matched / references,
                matched / detected,
            )
            row[7] = 100 * np.sqrt(stride_s2 / strides) / stride_s
    return metrics


@kernel
def accumulate_all(
    sensors: Indices,
    detections_s: Array,
    reference_s: Array,
    used: Mask,
    block: Indices,
    stride_s: float,
    start_s: float,
    end_s: float,
    sums: Array,
) -> None:
    # Unsigned indices need no check for counting from the end, which halves the time.
    one, references = np.uint64(1), np.uint64(len(reference_s))
    claimed, last = np.zeros(len(sensors), np.bool_), np.uint64(0)
    for sensor in range(len(sums) if references else 0):
        first = last
        while last < np.uint64(len(sensors)) and sensors[last] == sensor:
            last += one
        nearest, matched, previous_s = first, last, 0.0
        for i in range(references):
            if not used[i]:
                continue
            while nearest + one < last and _is_nearer(
                reference_s[i], detections_s[nearest], detections_s[nearest + one]
            ):
                nearest += one
            detected_s, b = detections_s[nearest] if last > first else 0.0, np.uint64(block[i])
            # In a trial without any detection a miss costs the most it could: the whole trial.
            error_s = detected_s - reference_s[i] if last > first else end_s - start_s
            sums[sensor, b, ERRORS] += 1
            sums[sensor, b, ERROR] += abs(error_s)
            if last > first:
                claimed[nearest] = True
                if abs(error_s) <= MATCH_STRIDES * stride_s and nearest != matched:
                    matched = nearest
                    sums[sensor, b, MATCHED] += 1
                    sums[sensor, b, BIAS] += error_s
            if i and used[i - one]:
                reference_stride_s = reference_s[i] - reference_s[i - one]
                if reference_stride_s < 1.5 * stride_s:
                    sums[sensor, b, _STRIDES] += 1
                    sums[sensor, b, _STRIDE_S2] += (
                        detected_s - previous_s - reference_stride_s
                    ) ** 2
            previous_s = detected_s

        near = np.uint64(0)
        for j in range(first, last):
            detected_s = detections_s[j]
            while near + one < references and _is_nearer(
                detected_s, reference_s[near], reference_s[near + one]
            ):
                near += one
            distance_s, b = abs(detected_s - reference_s[near]), np.uint64(block[near])
            if claimed[j]:
                sums[sensor, b, DETECTED] += 1
            elif (
                used[near]
                and distance_s <= REACH_STRIDES * stride_s
                and (start_s + EDGE_S <= detected_s <= end_s - EDGE_S)
            ):
                sums[sensor, b, DETECTED] += 1
                sums[sensor, b, ERRORS] += 1
                sums[sensor, b, ERROR] += distance_s


@kernel
def _is_nearer(time_s: float, current_s: float, next_s: float) -> bool:
    """Return whether the next of some sorted times is nearer than the current one."""
    return next_s - time_s < abs(current_s - time_s)
