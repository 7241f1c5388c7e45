"""Ranking of candidates, with an error estimate that is free of selection bias.

A candidate is a site with a method. The lowest of many noisy errors is too low, so the expected
error is measured on data that had no part in the choice.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from imuatlas.types import Array, Indices, Mask

RESAMPLES = 2000
MIN_LABS = 3
"""With fewer labs, their spread says nothing, and people are held out singly."""
_INTERVAL_PERCENTILES = (2.5, 97.5)
# Between people, as a share of their mean error. benchmarks/intervals.py checks what follows.
_USUAL_RELATIVE_SD, _PRIOR_PEOPLE = 0.6, 4


@dataclass(frozen=True)
class HeldOutEstimate:
    """The leave-one-out error of choosing a candidate: chosen without a unit, measured on it."""

    error: float
    interval: tuple[float, float]
    """The 95 % interval of ``error``; with several labs, that of the mean in one more lab."""
    range: tuple[float, float]
    """The lowest and the highest error of a unit."""
    by_event: Array
    picks: Indices
    """The candidate chosen for each unit."""
    labs: int
    """The number of labs that were left out in turn, or 0 if there are too few for that."""


@dataclass(frozen=True)
class CandidateErrors:
    """The summed absolute errors and their counts, each as (unit, block, event, candidate).

    A unit is a person or, if there is only one person, a fifth of their strides.
    """

    total: Array
    count: Array
    seed: int
    pooled: bool = False
    """Whether all events weigh the same (within one person) or all units do (across people)."""
    labs: tuple[str | None, ...] = ()
    """Each unit's lab, if that is known."""
    negligible: float = 1.0
    """The difference below which two errors count as equal."""

    @cached_property
    def by_unit(self) -> Array:
        """The (unit, candidate) error, averaged over events; NaN without a result."""
        return nan_mean(_ratio(*self._unit_sums), axis=1)

    @cached_property
    def mean(self) -> Array:
        """The (candidate,) error over all units and events; infinite without a result."""
        mean = nan_mean(self._over_units(*self._unit_sums), axis=0)
        return np.nan_to_num(mean, nan=np.inf, posinf=np.inf)

    def best(self, among: Indices) -> int:
        """Return the candidate with the lowest mean error of those in ``among``."""
        return int(among[self.mean[among].argmin()])

    def held_out_estimate(self, among: Indices) -> HeldOutEstimate | None:
        """Estimate the error of choosing the best of ``among``, by leaving out each unit in turn.

        Where the units come from several labs, a whole lab is left out at a time. Returns ``None``
        with fewer than two units: one is needed to choose on and one to measure on.
        """
        errors = self.by_unit[:, among]
        units = np.flatnonzero(np.isfinite(errors).any(axis=1))
        if len(units) < 2:
            return None
        picks = np.full(len(errors), self.best(among))
        sums = [unit_sums[:, :, among] for unit_sums in self._unit_sums]
        if not self.pooled:
            by_event = _ratio(*sums)
            sums = [np.nan_to_num(by_event), np.isfinite(by_event).astype(float)]
        totals = [unit_sums.sum(axis=0) for unit_sums in sums]
        by_lab = self._by_lab(units)
        for fold in by_lab or units[:, None]:
            others = (total - own[fold].sum(0) for total, own in zip(totals, sums, strict=True))
            error_on_others = nan_mean(_ratio(*others), axis=0)
            usable = np.isfinite(error_on_others + errors[fold])
            picks[fold] = among[np.where(usable, error_on_others, np.inf).argmin(axis=1)]
        total, count = (sums[units, :, :, picks[units]] for sums in (self.total, self.count))
        by_event = self._over_units(total.sum(axis=1), count.sum(axis=1))

        # A two-level bootstrap: units are resampled, then blocks of strides within each unit.
        rng, blocks = np.random.default_rng(self.seed), count.shape[1]
        drawn_units = rng.integers(len(units), size=(RESAMPLES, len(units), 1))
        drawn_blocks = rng.integers(blocks, size=(RESAMPLES, len(units), blocks))
        drawn_total, drawn_count = (
            sums[drawn_units, drawn_blocks].sum(axis=2).swapaxes(0, 1) for sums in (total, count)
        )
        resampled = self._over_units(drawn_total, drawn_count)
        low, high = np.nanpercentile(nan_mean(resampled, axis=1), _INTERVAL_PERCENTILES)
        error, by_unit = float(nan_mean(by_event, 0)), self.by_unit[units, picks[units]]
        student_low, student_high = _student_interval(
            error, by_unit, 0 if self.pooled else _PRIOR_PEOPLE
        )
        ends = [low, high, student_low, student_high]
        if by_lab:
            ends += _prediction_interval([np.nanmean(self.by_unit[f, picks[f]]) for f in by_lab])
        interval = float(min(ends)), float(max(ends))
        extremes = float(np.nanmin(by_unit)), float(np.nanmax(by_unit))
        return HeldOutEstimate(error, interval, extremes, by_event, picks, len(by_lab))

    def indistinguishable_from(self, best: int, among: Indices) -> Mask:
        """Return which candidates of ``among`` are not measurably worse than ``best``.

        That holds if the difference is negligible, or if its paired bootstrap interval reaches
        zero. The second test is not accepted where the mean error lies above the best's own
        interval, because one gross failure makes any interval wide.
        """
        units = np.flatnonzero(np.isfinite(self.by_unit[:, best]))
        errors, best_errors = self.by_unit[np.ix_(units, among)], self.by_unit[units, best]
        rng = np.random.default_rng(self.seed)
        draws = rng.multinomial(len(units), np.ones(len(units)) / len(units), RESAMPLES // 4)
        weights = draws / len(units)
        least_difference = np.percentile(
            weights @ np.nan_to_num(errors - best_errors[:, None]), _INTERVAL_PERCENTILES[0], axis=0
        )
        plausible = self.mean[among] <= np.percentile(
            weights @ best_errors, _INTERVAL_PERCENTILES[1]
        )
        negligible = self.mean[among] - self.mean[best] <= self.negligible
        return np.asarray(negligible | ((least_difference <= 0) & plausible))

    def _by_lab(self, units: Indices) -> list[Indices]:
        labs = np.array(self.labs)[units] if self.labs else np.empty(0)
        by_lab = [units[labs == lab] for lab in np.unique(labs)]
        return by_lab if len(by_lab) >= MIN_LABS else []

    @cached_property
    def _unit_sums(self) -> tuple[Array, Array]:
        return self.total.sum(axis=1), self.count.sum(axis=1)

    def _over_units(self, total: Array, count: Array) -> Array:
        if self.pooled:
            return _ratio(total.sum(axis=0), count.sum(axis=0))
        return nan_mean(_ratio(total, count), axis=0)


def _student_interval(mean: float, by_unit: Array, prior_units: int) -> tuple[float, float]:
    """Return Student's interval of a cross-validated mean, which a bootstrap falls short of.

    It is taken on the logarithm of the mean, since errors are positive and skewed. A few people can
    agree by chance, so their variance is averaged with the usual one, as if ``prior_units`` more
    people had shown that. Each person's error also depends on the others, who chose the site and
    trained the detector; the term 1 / (n − 1) allows for that (Nadeau and Bengio 2003).
    """
    count = len(by_unit)
    squares = (count - 1) * np.nanvar(by_unit / max(mean, 1e-9), ddof=1)
    freedom = count - 1 + prior_units
    variance = (squares + prior_units * _USUAL_RELATIVE_SD**2) / freedom
    quantile = scipy.special.stdtrit(freedom, _INTERVAL_PERCENTILES[1] / 100)
    factor = np.exp(quantile * np.sqrt(variance * (1 / count + 1 / (count - 1))))
    return float(mean / factor), float(mean * factor)


def _prediction_interval(by_lab: list[float]) -> tuple[float, float]:
    """Return Student's interval for the mean error in one more lab, on a logarithmic scale."""
    logs, count = np.log(np.maximum(by_lab, 1e-9)), len(by_lab)
    quantile = scipy.special.stdtrit(count - 1, _INTERVAL_PERCENTILES[1] / 100)
    half_width = quantile * logs.std(ddof=1) * np.sqrt(1 + 1 / count)
    return float(np.exp(logs.mean() - half_width)), float(np.exp(logs.mean() + half_width))


def nan_mean(values: Array, axis: int) -> Array:
    """Return the mean along an axis, ignoring NaN. Unlike ``np.nanmean``, it never warns."""
    return _ratio(np.nansum(values, axis=axis), np.sum(~np.isnan(values), axis=axis))


def _ratio(total: Array, count: Array) -> Array:
    return np.asarray(total / np.where(count > 0, count, np.nan))
