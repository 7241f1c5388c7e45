"""The decision rules of A1 and A2 (Uhlenberg, Derungs and Amft 2023), for many sensors at once."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.events.detectors.base import PHASE_EVENTS, Phases
from imuatlas.events.detectors.uhlenberg.features import Features
from imuatlas.events.event_times import EventTimes, merge_sorted
from imuatlas.runtime.compiled import kernel
from imuatlas.types import EVENTS, Array, Event, Indices

Preset: TypeAlias = Literal["default", "published"]

_IC, _MST, _TO, _MSW = range(4)
_ACC_MAX, _ACC_MIN, _GYRO_MAX, _GYRO_MIN, _ROUGHNESS = range(5)
_MODELS = len(PHASE_EVENTS)
_WANTED = np.array([np.isin(EVENTS, events) for events in PHASE_EVENTS.values()])
# The paper's waits were set for its patients' strides, which last about this long.
_PUBLISHED_STRIDE_S = 1.4


@dataclass(frozen=True)
class Rules:
    """The time windows of A1 and A2, in seconds."""

    ic_window_s: float
    """How soon after ω_z falls through zero a peak of a_y must follow."""
    to_window_s: tuple[float, float]
    """How long before and after a minimum of ω_z one of a_y may lie."""
    spacing_s: float = 0.6
    """The least time between events of one kind. The wait is this over the number of phases."""

    def for_stride(self, stride_s: float) -> "Rules":
        """Return the rules with their spacing scaled to strides of this duration."""
        return replace(self, spacing_s=self.spacing_s * stride_s / _PUBLISHED_STRIDE_S)


# With the published 50 ms, physically exact signals give almost no events.
PRESETS: dict[Preset, Rules] = {
    "default": Rules(ic_window_s=0.15, to_window_s=(0.2, 0.2)),
    "published": Rules(ic_window_s=0.05, to_window_s=(0.05, 0.0)),
}


@dataclass(frozen=True)
class Candidates:
    """All that could be an event of A2 under some thresholds, so that one list serves them all."""

    times: EventTimes
    kind: Indices
    """(candidate,): the index in ``EVENTS``."""
    values: Array
    """(candidate, 2): the two values that are compared with thresholds."""


def detect_a1(leg: Features, thresholds: Array, fold_starts_s: Array) -> EventTimes:
    """Return IC at each prominent peak of a_y.

    ``thresholds`` are (sensor, fold, threshold). Each fold lasts until the next one starts.
    """
    peaks = leg.acc_max
    fold = np.searchsorted(fold_starts_s, peaks.times.time_s, side="right") - 1
    high = peaks.height >= thresholds[peaks.times.sensor, fold, _ACC_MAX]
    return peaks.times.where(peaks.prominent & high)


def find_candidates(leg: Features, other_leg: Features, rules: Rules) -> Candidates:
    """Return the candidates of ``leg``. ``other_leg`` has the same sites on the other side."""
    impact = leg.acc_max.highest_near(leg.gyro_falls, before_s=0, after_s=rules.ic_window_s)
    before_s, after_s = rules.to_window_s
    dip = leg.acc_min.highest_near(leg.gyro_min.times, before_s=before_s, after_s=after_s)
    times, values = [leg.gyro_falls], [np.column_stack([impact, impact])]
    # One leg's swing peak, while the other's a_y is quiet, is its MSw and the other's MSt.
    for peaks, second in (
        (other_leg.gyro_max, leg.roughness(other_leg.gyro_max)),
        (leg.gyro_min, dip),
        (leg.gyro_max, other_leg.roughness(leg.gyro_max)),
    ):
        times.append(peaks.times.where(peaks.prominent))
        values.append(np.column_stack([peaks.height, second])[peaks.prominent])
    merged, order = merge_sorted(times)
    kind = np.repeat(np.arange(len(EVENTS)), [len(part) for part in values])
    return Candidates(merged, kind[order], np.concatenate(values)[order])


def detect_a2(
    candidates: Candidates,
    thresholds: Array,
    other_thresholds: Array,
    fold_starts_s: Array,
    rules: Rules,
) -> dict[tuple[Phases, Event], EventTimes]:
    """Return the events of every phase model, given both legs' thresholds as for A1."""
    times, kind = candidates.times, candidates.kind
    waits_s = rules.spacing_s / np.array(list(PHASE_EVENTS))
    folds_s = np.append(fold_starts_s, np.inf)
    sensor, time_s, counts = _select(
        times.starts(len(thresholds)), times.time_s, kind, candidates.values,
        np.ascontiguousarray(thresholds), np.ascontiguousarray(other_thresholds),
        folds_s, waits_s, rules.spacing_s,
    )  # fmt: skip
    detected = {}
    for model, (phases, events) in enumerate(PHASE_EVENTS.items()):
        for event in events:
            found = model, EVENTS.index(event), slice(counts[model, EVENTS.index(event)])
            detected[phases, event] = EventTimes(sensor[found], time_s[found])
    return detected


@kernel
def _select(
    starts: Indices,
    time_s: Array,
    kind: Indices,
    values: Array,
    thresholds: Array,
    other_thresholds: Array,
    folds_s: Array,
    waits_s: Array,
    spacing_s: float,
) -> tuple[Indices, Array, Indices]:
    """Run each fold's thresholds from the trial's start, and keep what they find in that fold.

    Return the sensors and the times as (phase model, event, index), and how many each row holds.
    """
    by_kind = np.zeros(4, np.int64)
    for each in kind:
        by_kind[each] += 1
    most = max(by_kind[_IC], by_kind[_MST], by_kind[_TO], by_kind[_MSW])
    sensors, kept_s = np.empty((_MODELS, 4, most), np.int64), np.empty((_MODELS, 4, most))
    counts, last_s = np.zeros((_MODELS, 4), np.int64), np.empty((_MODELS, 4))
    for sensor, fold in np.ndindex(thresholds.shape[0], thresholds.shape[1]):
        last_s.fill(-np.inf)
        this_leg, other_leg = thresholds[sensor, fold], other_thresholds[sensor, fold]
        for i in range(np.uint64(starts[sensor]), np.uint64(starts[sensor + 1])):
            if time_s[i] >= folds_s[fold + 1]:
                break
            event, first, second = np.uint8(kind[i]), values[i, 0], values[i, 1]
            if event == _IC:
                passes = first >= this_leg[_ACC_MAX]
            elif event == _TO:
                passes = first >= this_leg[_GYRO_MIN] and second >= this_leg[_ACC_MIN]
            elif event == _MSW:
                passes = first >= this_leg[_GYRO_MAX] and second < other_leg[_ROUGHNESS]
            else:
                passes = first >= other_leg[_GYRO_MAX] and second < this_leg[_ROUGHNESS]
            now_s = time_s[i] + 1e-9  # A wait that ends exactly on a sample is over.
            if not passes:
                continue
            for model in range(_MODELS):
                ic_s, to_s = last_s[model, _IC], last_s[model, _TO]
                since_s = to_s if event == _MST else ic_s if event == _MSW else max(ic_s, to_s)
                if (
                    _WANTED[model, event]
                    and now_s - since_s >= waits_s[model]
                    and now_s - last_s[model, event] >= spacing_s
                ):
                    last_s[model, event] = time_s[i]
                    if time_s[i] >= folds_s[fold]:
                        at = np.uint64(counts[model, event])
                        sensors[model, event, at], kept_s[model, event, at] = sensor, time_s[i]
                        counts[model, event] += 1
    return sensors, kept_s, counts
