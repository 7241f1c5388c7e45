"""Find how far each IMU's clock is ahead of the motion capture's.

The magnitudes of the angular velocities are cross-correlated, as they do not depend on the sensor's
orientation. Without a gyroscope, it is those of the specific force.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError, Notice
from imuatlas.real_imus.clocks import Clock
from imuatlas.types import Array, Mask

_MIN_OVERLAP = 0.4
_REFINE_SAMPLES = 5
_PEAK_SEPARATION_S = 0.3
# Scores are Fisher's z, so these hold alike for good and for poor agreement.
_NEARLY_AS_GOOD, _CLEARLY_BETTER, _FAR_BETTER = 0.1, 0.3, 0.8
_POOR_R = 0.6
_MAX_DRIFT_S, _DRIFT_SEARCH_SAMPLES, _MIN_DRIFT_SAMPLES = 0.02, 30, 900


@dataclass(frozen=True)
class Magnitude:
    """The (time,) magnitude of a signal at 100 Hz, and where it is valid."""

    start_s: float
    values: Array
    known: Mask

    @classmethod
    def of(cls, time_s: Array, vectors: Array, known: Mask) -> "Magnitude":
        """Return the magnitude of (time, 3) vectors."""
        return cls(float(time_s[0]), np.linalg.norm(vectors, axis=1), known)


@dataclass(frozen=True)
class MagnitudePair:
    """The magnitudes of a segment and of the IMU on it, each on its own clock."""

    source: str
    simulated: Magnitude
    measured: Magnitude
    clock: Clock


@dataclass(frozen=True)
class Lag:
    """How many seconds an IMU's times are ahead of the motion capture's."""

    fitted_s: float
    """The lag at which this sensor agrees best with its segment."""
    clock_s: float
    """The lag of its clock, which keeps the sensors on that clock together."""


@dataclass(frozen=True)
class _Correlation:
    """Pearson's r at every lag, and a score: Fisher's z, weighted by the overlap."""

    lags_s: Array
    r: Array
    """NaN where too little overlaps."""
    score: Array

    def at(self, lags_s: Array) -> Array:
        return np.asarray(np.interp(lags_s, self.lags_s, self.score, left=0, right=0))

    def best_near(self, lag_s: float) -> float:
        return float(
            self.at(lag_s + np.arange(-_REFINE_SAMPLES, _REFINE_SAMPLES + 1) / RATE_HZ).max()
        )


def find_lags(pairs: Sequence[MagnitudePair]) -> tuple[list[Lag], list[Notice]]:
    """Return each IMU's lag, and notices about lags that are uncertain.

    Sensors that share a clock first get one common lag, which each then refines by a few samples.
    A given lag holds for its own sensor only.
    """
    curves = [_correlate(pair) for pair in pairs]
    groups, notices = _shared_clocks(pairs, curves)
    nothing_is_measured = not groups
    for index, pair in enumerate(pairs):
        if (given_s := pair.clock.given_lag_s) is not None:
            notices += _add_given(groups, index, given_s, pairs, curves[index])
    lags, doubts = {}, {}
    for group in groups:
        fits = {
            i: _refine_lag(pairs[i].source, curves[i], group[i], _REFINE_SAMPLES) for i in group
        }
        steps_s = [lag_s - group[i] for i, (lag_s, r) in fits.items() if r >= _POOR_R]
        step_s = float(np.median(steps_s)) if steps_s else 0.0
        for index, (lag_s, r) in fits.items():
            given_s = pairs[index].clock.given_lag_s if nothing_is_measured else None
            lags[index] = Lag(lag_s, group[index] + step_s if given_s is None else given_s)
            doubts[index] = _poor_match_notices(pairs[index], r) or _drift_notices(
                pairs[index], lag_s
            )
    order = range(len(pairs))
    return [lags[i] for i in order], notices + [notice for i in order for notice in doubts[i]]


def _shared_clocks(
    pairs: Sequence[MagnitudePair], curves: Sequence[_Correlation]
) -> tuple[list[dict[int, float]], list[Notice]]:
    """Group the sensors without a given lag by their clocks, as rough lags by index."""
    groups: list[dict[int, float]] = []
    notices: list[Notice] = []
    pending = [index for index, pair in enumerate(pairs) if pair.clock.given_lag_s is None]
    while pending:
        first = pairs[pending[0]].clock
        ahead_s = {i: s for i, p in enumerate(pairs) if (s := p.clock.ahead_of(first)) is not None}
        group = [i for i in pending if i in ahead_s]
        lags_s = curves[group[0]].lags_s
        scores = {i: curves[i].at(lags_s + ahead_s[i]) for i in group}
        # A sensor that fits far better at another lag has its own clock, and stays pending.
        best = int(np.argmax(np.sum(list(scores.values()), axis=0)))
        near = slice(max(best - _REFINE_SAMPLES, 0), best + _REFINE_SAMPLES + 1)
        loss = {i: curves[i].score.max() - scores[i][near].max() for i in group}
        group = [i for i in group if loss[i] < _FAR_BETTER] or group[:1]
        given_s = [
            lag_s - ahead_s[i] for i in ahead_s if (lag_s := pairs[i].clock.given_lag_s) is not None
        ]
        score = np.mean([scores[i] for i in group], axis=0)
        lag_s, ambiguities = _best_lag(lags_s, score, pairs[group[0]], given_s)
        groups.append({i: lag_s + ahead_s[i] for i in group})
        notices += ambiguities
        pending = [index for index in pending if index not in group]
    return groups, notices


def _add_given(
    groups: list[dict[int, float]],
    index: int,
    given_s: float,
    pairs: Sequence[MagnitudePair],
    curve: _Correlation,
) -> list[Notice]:
    """Put a sensor with a given lag into the group whose clock it is on, or into a new one.

    The lag is overruled if both its timestamps and its movement put it on the others' clock.
    """
    pair, options = pairs[index], []
    for group in groups:
        member, member_s = next(iter(group.items()))
        clock = pairs[member].clock
        if clock.given_lag_s is None and (ahead_s := pair.clock.ahead_of(clock)) is not None:
            # Files with the very same timestamps are almost surely of one clock.
            is_alike = ahead_s == 0 and pair.clock.span_s == clock.span_s
            margin = _NEARLY_AS_GOOD if is_alike else _CLEARLY_BETTER
            options.append((group, member_s + ahead_s, margin))
    for group, shared_s, _ in options:
        if abs(shared_s - given_s) <= (_REFINE_SAMPLES + 0.5) / RATE_HZ:
            group[index] = shared_s
            return []
    for group, shared_s, margin in options:
        if curve.best_near(shared_s) > curve.best_near(given_s) + margin:
            group[index] = shared_s
            message = (
                f"{pair.source} is given a lag of {given_s:g} s, but its timestamps and its "
                f"movement put it with the other sensors, at {shared_s:.2f} s. That is used."
            )
            remedy = "Correct its lag_s, or leave it out."
            return [Notice(code="lag-overruled", message=message, remedy=remedy)]
    groups.append({index: given_s})
    return []


def fits_better(pair: MagnitudePair, other: MagnitudePair) -> bool:
    """Return whether ``other`` correlates clearly better than ``pair``, each at its best lag."""
    return bool(_correlate(other).score.max() > _correlate(pair).score.max() + _CLEARLY_BETTER)


def _correlate(pair: MagnitudePair, part: Mask | None = None) -> _Correlation:
    """Return the correlation at every lag, over the samples that are valid in both signals."""
    a, b = pair.simulated, pair.measured
    known = a.known if part is None else part

    def total(power_a: int, power_b: int) -> Array:
        first, second = known * a.values**power_a, b.known * b.values**power_b
        return np.asarray(scipy.signal.fftconvolve(second, first[::-1]))

    count = np.maximum(total(0, 0).round(), 1)
    mean_a, mean_b = total(1, 0) / count, total(0, 1) / count
    spread = (total(2, 0) / count - mean_a**2) * (total(0, 2) / count - mean_b**2)
    enough = (count >= max(_MIN_OVERLAP * count.max(), RATE_HZ / 2)) & (spread > 1e-12)
    r = (total(1, 1) / count - mean_a * mean_b) / np.sqrt(np.where(enough, spread, np.nan))
    # A short overlap can fit well by chance.
    score = np.arctanh(np.nan_to_num(r).clip(0, 0.9999)) * np.sqrt(count / count.max())
    return _Correlation(
        b.start_s - a.start_s + (np.arange(len(r)) - len(known) + 1) / RATE_HZ, r, score
    )


def _best_lag(
    lags_s: Array, score: Array, pair: MagnitudePair, given_s: Sequence[float]
) -> tuple[float, list[Notice]]:
    """Return the best lag, with a notice if another peak is nearly as good, as gait repeats.

    A lag that is given for another sensor on this clock settles that. Otherwise a peak that implies
    a shared clock or a shared start is preferred.
    """
    best_s = float(lags_s[score.argmax()])
    good = score > score.max() - _NEARLY_AS_GOOD
    if not (rivals := good & (np.abs(lags_s - best_s) > _PEAK_SEPARATION_S)).any():
        return best_s, []
    for lag_s in given_s:
        if (settled := good & (np.abs(lags_s - lag_s) < 0.1)).any():
            return float(lags_s[np.argmax(score * settled)]), []
    same_clock, same_start = (
        good & (np.abs(lags_s - lag_s) < 0.1)
        for lag_s in (0.0, pair.measured.start_s - pair.simulated.start_s)
    )
    preferred = next(mask for mask in (same_clock, same_start, good) if mask.any())
    chosen_s = float(lags_s[np.argmax(score * preferred)])
    other_s = best_s if abs(chosen_s - best_s) > 0.1 else lags_s[np.argmax(score * rivals)]
    message = (
        f"{pair.source} is taken to be {chosen_s:.2f} s ahead of the motion capture, but gait "
        f"repeats, and {other_s:.2f} s fits about as well."
    )
    remedy = "Give lag_s if you know it, or record a jump or a stop that both systems see."
    return chosen_s, [Notice(code="lag-ambiguous", message=message, remedy=remedy)]


def _refine_lag(
    source: str, curve: _Correlation, rough_s: float, search_samples: int
) -> tuple[float, float]:
    """Return the best lag near ``rough_s``, by parabolic interpolation, and its r."""
    near = np.flatnonzero(
        (np.abs(curve.lags_s - rough_s) <= (search_samples + 0.5) / RATE_HZ) & np.isfinite(curve.r)
    )
    if len(near) < 3:
        cause = "It shares too little movement with the motion capture."
        raise InputError(source, cause, "Check that both are of one trial, and any lag_s.")
    best = near[np.argmax(curve.r[near])]
    step = 0.0
    if near[0] < best < near[-1]:
        before, peak, after = curve.r[best - 1 : best + 2]
        step = 0.5 * (before - after) / (before - 2 * peak + after)
    return float(curve.lags_s[best] + step / RATE_HZ), float(curve.r[best])


def _poor_match_notices(pair: MagnitudePair, r: float) -> list[Notice]:
    message = f"{pair.source} moves unlike its segment (r = {r:.2f}), so its lag is unsure."
    remedy = "Check its trial, segment, side and rate."
    return [Notice(code="lag-poor", message=message, remedy=remedy)] if r < _POOR_R else []


def _drift_notices(pair: MagnitudePair, lag_s: float) -> list[Notice]:
    """Report a lag that differs between the first and the last third of the recording."""
    simulated, measured = pair.simulated, pair.measured
    on_imu_s = (
        simulated.start_s + np.arange(len(simulated.known)) / RATE_HZ + lag_s - measured.start_s
    )
    shared = np.flatnonzero(
        simulated.known
        & (np.interp(on_imu_s * RATE_HZ, np.arange(len(measured.known)), measured.known, 0, 0) == 1)
    )
    if len(shared) < _MIN_DRIFT_SAMPLES:
        return []
    lags_s = []
    for third in np.array_split(shared, 3)[::2]:
        curve = _correlate(pair, np.bincount(third, minlength=len(simulated.known)) > 0)
        if np.isnan(np.interp(lag_s, curve.lags_s, curve.r)):  # The person stands.
            return []
        lags_s.append(_refine_lag(pair.source, curve, lag_s, _DRIFT_SEARCH_SAMPLES)[0])
    message = (
        f"The clock of {pair.source} drifts by {1000 * (lags_s[1] - lags_s[0]):.0f} ms from the "
        "first third to the last, which lowers the agreement."
    )
    notice = Notice(code="lag-drift", message=message, remedy="Check its rate, or compare less.")
    return [notice] if abs(lags_s[1] - lags_s[0]) > _MAX_DRIFT_S else []
