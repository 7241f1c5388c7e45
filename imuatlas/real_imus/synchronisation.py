"""Find how far each IMU's clock is ahead of the motion capture's.

The size of the angular velocity is compared, as that does not depend on how a sensor is turned.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError, Notice
from imuatlas.types import Array, Mask

_LEAST_OVERLAP = 0.4
_OWN_SAMPLES = 5
_ANOTHER_PEAK_S = 0.3
# Scores are Fisher's z, so these hold alike for good and for poor agreement.
_NEARLY_AS_GOOD, _CLEARLY_BETTER, _FAR_BETTER = 0.1, 0.3, 0.8
_POOR_R = 0.6
SAME_CLOCK_S = 60
_MAX_DRIFT_S, _DRIFT_SEARCH, _LEAST_FOR_DRIFT = 0.02, 30, 900


@dataclass(frozen=True)
class AngularSpeed:
    """How fast something turns, at 100 Hz."""

    start_s: float
    rad_s: Array
    known: Mask

    @classmethod
    def of(cls, time_s: Array, angular_velocity: Array, known: Mask) -> "AngularSpeed":
        return cls(float(time_s[0]), np.linalg.norm(angular_velocity, axis=1), known)


@dataclass(frozen=True)
class SpeedPair:
    source: str
    simulated: AngularSpeed
    measured: AngularSpeed
    origin_s: float
    """What the device's own clock read at its time 0."""
    given_lag_s: float | None = None


@dataclass(frozen=True)
class _Curve:
    lags_s: Array
    r: Array
    """NaN where too little overlaps."""
    score: Array

    def at(self, lags_s: Array) -> Array:
        return np.asarray(np.interp(lags_s, self.lags_s, self.score, left=0, right=0))


def find_lags(pairs: Sequence[SpeedPair]) -> tuple[list[float], list[Notice]]:
    """Find one lag for the sensors that share a clock, and then let each move by a few samples."""
    curves = [_correlate(pair) for pair in pairs]
    rough_s = {i: p.given_lag_s for i, p in enumerate(pairs) if p.given_lag_s is not None}
    notices: list[Notice] = []
    waiting = [index for index in range(len(pairs)) if index not in rough_s]
    while waiting:
        first = pairs[waiting[0]]
        starts_s = {i: pairs[i].origin_s - first.origin_s for i in waiting}
        group = [i for i in waiting if abs(starts_s[i]) < SAME_CLOCK_S]
        lags_s = curves[group[0]].lags_s
        scores = {i: curves[i].at(lags_s - starts_s[i]) for i in group}
        # One that fits far better elsewhere has a clock of its own, and waits for a later round.
        best = int(np.argmax(np.sum(list(scores.values()), axis=0)))
        near = slice(max(best - _OWN_SAMPLES, 0), best + _OWN_SAMPLES + 1)
        loss = {i: curves[i].score.max() - scores[i][near].max() for i in group}
        group = [i for i in group if loss[i] < _FAR_BETTER] or group[:1]
        lag_s, doubts = _best_lag(
            lags_s, np.mean([scores[i] for i in group], axis=0), pairs[group[0]]
        )
        rough_s |= {i: lag_s - starts_s[i] for i in group}
        notices += doubts
        waiting = [index for index in waiting if index not in group]
    lags = []
    for index, (pair, curve) in enumerate(zip(pairs, curves, strict=True)):
        lag_s, r = _refined(pair.source, curve, rough_s[index], _OWN_SAMPLES)
        lags.append(lag_s)
        notices += _poor_match(pair, r) or _drift(pair, lag_s)
    return lags, notices


def fits_better(pair: SpeedPair, other: SpeedPair) -> bool:
    """Whether the other pair turns clearly more alike, each at its best lag."""
    return bool(_correlate(other).score.max() > _correlate(pair).score.max() + _CLEARLY_BETTER)


def _correlate(pair: SpeedPair, part: Mask | None = None) -> _Curve:
    """Return Pearson's r at every lag, over the samples that both know at that lag."""
    a, b = pair.simulated, pair.measured
    known = a.known if part is None else part

    def total(power_a: int, power_b: int) -> Array:
        first, second = known * a.rad_s**power_a, b.known * b.rad_s**power_b
        return np.asarray(scipy.signal.fftconvolve(second, first[::-1]))

    count = np.maximum(total(0, 0).round(), 1)
    mean_a, mean_b = total(1, 0) / count, total(0, 1) / count
    spread = (total(2, 0) / count - mean_a**2) * (total(0, 2) / count - mean_b**2)
    enough = (count >= max(_LEAST_OVERLAP * count.max(), RATE_HZ / 2)) & (spread > 1e-12)
    r = (total(1, 1) / count - mean_a * mean_b) / np.sqrt(np.where(enough, spread, np.nan))
    # A short overlap can fit well by chance.
    score = np.arctanh(np.nan_to_num(r).clip(0, 0.9999)) * np.sqrt(count / count.max())
    return _Curve(b.start_s - a.start_s + (np.arange(len(r)) - len(known) + 1) / RATE_HZ, r, score)


def _best_lag(lags_s: Array, score: Array, pair: SpeedPair) -> tuple[float, list[Notice]]:
    """Gait repeats. Of peaks that are nearly as good, one that needs no shift is believed."""
    best_s = float(lags_s[score.argmax()])
    good = score > score.max() - _NEARLY_AS_GOOD
    if not (rivals := good & (np.abs(lags_s - best_s) > _ANOTHER_PEAK_S)).any():
        return best_s, []
    same_clock, same_start = (
        good & (np.abs(lags_s - lag_s) < 0.1)
        for lag_s in (0.0, pair.measured.start_s - pair.simulated.start_s)
    )
    believed = next(mask for mask in (same_clock, same_start, good) if mask.any())
    chosen_s = float(lags_s[np.argmax(score * believed)])
    other_s = best_s if abs(chosen_s - best_s) > 0.1 else lags_s[np.argmax(score * rivals)]
    message = (
        f"{pair.source} is taken to be {chosen_s:.2f} s ahead of the motion capture, but gait "
        f"repeats, and {other_s:.2f} s fits about as well."
    )
    remedy = "Give lag_s if you know it, or record a jump or a stop that both systems see."
    return chosen_s, [Notice(code="lag-ambiguous", message=message, remedy=remedy)]


def _refined(source: str, curve: _Curve, rough_s: float, reach: int) -> tuple[float, float]:
    """Return the top of the parabola through the best sample near a lag, and its r."""
    near = np.flatnonzero(
        (np.abs(curve.lags_s - rough_s) <= (reach + 0.5) / RATE_HZ) & np.isfinite(curve.r)
    )
    if len(near) < 3:
        cause = "It shares too little movement with the motion capture."
        raise InputError(source, cause, "Check that both are of one trial, and any lag_s.")
    best = near[np.argmax(curve.r[near])]
    step = 0.0
    if near[0] < best < near[-1]:
        before, top, after = curve.r[best - 1 : best + 2]
        step = 0.5 * (before - after) / (before - 2 * top + after)
    return float(curve.lags_s[best] + step / RATE_HZ), float(curve.r[best])


def _poor_match(pair: SpeedPair, r: float) -> list[Notice]:
    message = f"{pair.source} turns unlike its segment (r = {r:.2f}), so its lag is unsure."
    remedy = "Check its trial, segment, side and rate."
    return [Notice(code="lag-poor", message=message, remedy=remedy)] if r < _POOR_R else []


def _drift(pair: SpeedPair, lag_s: float) -> list[Notice]:
    a, b = pair.simulated, pair.measured
    on_imu_s = a.start_s + np.arange(len(a.known)) / RATE_HZ + lag_s - b.start_s
    shared = np.flatnonzero(
        a.known & (np.interp(on_imu_s * RATE_HZ, np.arange(len(b.known)), b.known, 0, 0) == 1)
    )
    if len(shared) < _LEAST_FOR_DRIFT:
        return []
    ends_s = []
    for third in np.array_split(shared, 3)[::2]:
        curve = _correlate(pair, np.bincount(third, minlength=len(a.known)) > 0)
        if np.isnan(np.interp(lag_s, curve.lags_s, curve.r)):  # The person stands.
            return []
        ends_s.append(_refined(pair.source, curve, lag_s, _DRIFT_SEARCH)[0])
    message = (
        f"The clock of {pair.source} drifts by {1000 * (ends_s[1] - ends_s[0]):.0f} ms from the "
        "first third to the last, which lowers the agreement."
    )
    notice = Notice(code="lag-drift", message=message, remedy="Check its rate, or compare less.")
    return [notice] if abs(ends_s[1] - ends_s[0]) > _MAX_DRIFT_S else []
