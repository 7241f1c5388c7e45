"""Algorithms A1 and A2 of Uhlenberg, Derungs and Amft 2023, on a whole segment at once."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.compiled import kernel
from imuatlas.events.features import Features, Thresholds
from imuatlas.events.marks import Marks
from imuatlas.terms import EVENTS, Array, Event, Indices, Mask

Phases: TypeAlias = Literal[1, 2, 4]
Preset: TypeAlias = Literal["default", "published"]

PHASE_EVENTS: dict[Phases, tuple[Event, ...]] = {1: ("IC",), 2: ("IC", "TO"), 4: EVENTS}

_IC, _MST, _TO, _MSW = range(4)
# The paper's waits were set for its patients' strides, which last about this long.
_PUBLISHED_STRIDE_S = 1.4


@dataclass(frozen=True)
class Rules:
    ic_window_s: float
    """How soon after ω_z falls through zero a peak of a_y must follow."""
    to_window_s: tuple[float, float]
    """How long before and after a minimum of ω_z one of a_y may lie."""
    spacing_s: float = 0.6
    """The least time between events of one kind. The wait is this over the number of phases."""

    def for_stride(self, stride_s: float) -> "Rules":
        return replace(self, spacing_s=self.spacing_s * stride_s / _PUBLISHED_STRIDE_S)


# With the published 50 ms, physically exact signals give almost no events.
PRESETS: dict[Preset, Rules] = {
    "default": Rules(ic_window_s=0.15, to_window_s=(0.2, 0.2)),
    "published": Rules(ic_window_s=0.05, to_window_s=(0.05, 0.0)),
}


@dataclass(frozen=True)
class Tuned:
    """One leg's features with the thresholds to apply to them."""

    features: Features
    thresholds: Thresholds


def detect_a1(leg: Tuned) -> Marks:
    """Return IC at each prominent peak of a_y."""
    peaks = leg.features.acc_max
    return peaks.marks.where(peaks.prominent & peaks.above(leg.thresholds.acc_max))


def detect_a2(leg: Tuned, mirror: Tuned, rules: Rules) -> dict[tuple[Phases, Event], Marks]:
    """Return the events of every phase model. ``mirror`` is the same segment on the other leg."""
    candidates = (
        _contacts(leg, rules),
        _swing_peaks(mirror, leg),
        _toe_offs(leg, rules),
        _swing_peaks(leg, mirror),
    )
    sensor = np.concatenate([marks.sensor for marks in candidates])
    time_s = np.concatenate([marks.time_s for marks in candidates])
    kind = np.repeat(np.arange(len(candidates)), [len(marks.sensor) for marks in candidates])
    order = np.lexsort((time_s, sensor))
    merged, kind = Marks(sensor[order], time_s[order]), kind[order]

    found = {}
    for phases, events in PHASE_EVENTS.items():
        wanted = np.isin(EVENTS, events)
        wait_s = rules.spacing_s / phases
        kept = _apply_waits(merged.sensor, merged.time_s, kind, wanted, wait_s, rules.spacing_s)
        for event in events:
            found[phases, event] = merged.where(kept & (kind == EVENTS.index(event)))
    return found


def _contacts(leg: Tuned, rules: Rules) -> Marks:
    falls, peaks = leg.features.gyro_falls, leg.features.acc_max
    impacts = peaks.marks.where(peaks.above(leg.thresholds.acc_max))
    return falls.where(falls.have(impacts, before_s=0, after_s=rules.ic_window_s))


def _toe_offs(leg: Tuned, rules: Rules) -> Marks:
    gyro, acc = leg.features.gyro_min, leg.features.acc_min
    minima = gyro.marks.where(gyro.prominent & gyro.above(leg.thresholds.gyro_min))
    dips = acc.marks.where(acc.above(leg.thresholds.acc_min))
    before_s, after_s = rules.to_window_s
    return minima.where(minima.have(dips, before_s=before_s, after_s=after_s))


def _swing_peaks(swinging: Tuned, standing: Tuned) -> Marks:
    """Return one leg's peaks of ω_z while the other's a_y is quiet: its MSw and the other's MSt."""
    peaks = swinging.features.gyro_max
    sensor = peaks.marks.sensor
    quiet = (
        standing.features.roughness[sensor, peaks.sample] < standing.thresholds.roughness[sensor]
    )
    return peaks.marks.where(peaks.prominent & peaks.above(swinging.thresholds.gyro_max) & quiet)


@kernel
def _apply_waits(
    sensor: Indices, time_s: Array, kind: Indices, wanted: Mask, wait_s: float, spacing_s: float
) -> Mask:
    kept = np.zeros(len(sensor), dtype=np.bool_)
    last_s = np.empty(4)
    for i in range(len(sensor)):
        if i == 0 or sensor[i] != sensor[i - 1]:
            last_s.fill(-np.inf)
        if kind[i] == _MST:
            since_s = last_s[_TO]
        elif kind[i] == _MSW:
            since_s = last_s[_IC]
        else:
            since_s = max(last_s[_IC], last_s[_TO])
        now_s = time_s[i] + 1e-9  # A wait that ends exactly on a sample is over.
        if wanted[kind[i]] and now_s - since_s >= wait_s and now_s - last_s[kind[i]] >= spacing_s:
            kept[i] = True
            last_s[kind[i]] = time_s[i]
    return kept
