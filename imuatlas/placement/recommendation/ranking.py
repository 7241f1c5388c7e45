"""Choosing among many candidates without being flattered by the choice."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from imuatlas.types import Array, Indices, Mask

RESAMPLES = 2000
NEGLIGIBLE_MS = 1.0
_INTERVAL = (2.5, 97.5)


@dataclass(frozen=True)
class HeldOutEstimate:
    """The error of choosing on all units but one, measured on that one, over each in turn."""

    error_ms: float
    interval_ms: tuple[float, float]
    by_event_ms: Array
    picks: Indices
    """The candidate chosen for each unit."""


@dataclass(frozen=True)
class CandidateErrors:
    """Sums over (unit, block, event, candidate). A unit is a person, or a fifth of the only one."""

    total_ms: Array
    count: Array
    seed: int
    pooled: bool = False
    """Whether each event counts the same, as within one person, or each unit, as for people."""

    @cached_property
    def by_unit(self) -> Array:
        """(unit, candidate): the mean over events, or NaN."""
        return mean_known(_ratio(*self._unit_sums), axis=1)

    @cached_property
    def mean(self) -> Array:
        """(candidate,), infinite where there is no result."""
        mean = mean_known(self._over_units(*self._unit_sums), axis=0)
        return np.nan_to_num(mean, nan=np.inf, posinf=np.inf)

    def best(self, among: Indices) -> int:
        return int(among[self.mean[among].argmin()])

    def quote(self, among: Indices) -> HeldOutEstimate | None:
        """Return nothing if there are not two units, one to choose on and one to measure on."""
        errors = self.by_unit[:, among]
        units = np.flatnonzero(np.isfinite(errors).any(axis=1))
        if len(units) < 2:
            return None
        picks = np.full(len(errors), self.best(among))
        for unit in units:
            others = (np.delete(sums[:, :, among], unit, axis=0) for sums in self._unit_sums)
            elsewhere = mean_known(self._over_units(*others), axis=0)
            usable = np.isfinite(elsewhere + errors[unit])
            picks[unit] = among[np.where(usable, elsewhere, np.inf).argmin()]
        total_ms, count = (sums[units, :, :, picks[units]] for sums in (self.total_ms, self.count))
        by_event = self._over_units(total_ms.sum(axis=1), count.sum(axis=1))

        # People are drawn, and then blocks of strides within each.
        rng, blocks = np.random.default_rng(self.seed), count.shape[1]
        who = rng.integers(len(units), size=(RESAMPLES, len(units), 1))
        block = rng.integers(blocks, size=(RESAMPLES, len(units), blocks))
        drawn = self._over_units(
            *(s[who, block].sum(axis=2).swapaxes(0, 1) for s in (total_ms, count))
        )
        low, high = np.nanpercentile(mean_known(drawn, axis=1), _INTERVAL)
        return HeldOutEstimate(
            float(mean_known(by_event, 0)), (float(low), float(high)), by_event, picks
        )

    def like(self, best: int, among: Indices) -> Mask:
        """Return which candidates the data cannot tell from the best.

        They are worse by a negligible amount; or by an amount that the paired bootstrap finds may
        be nothing, unless that doubt comes only from failing wildly for someone.
        """
        units = np.flatnonzero(np.isfinite(self.by_unit[:, best]))
        errors, own = self.by_unit[np.ix_(units, among)], self.by_unit[units, best]
        rng = np.random.default_rng(self.seed)
        draws = rng.multinomial(len(units), np.ones(len(units)) / len(units), RESAMPLES // 4)
        weights = draws / len(units)
        least = np.percentile(weights @ np.nan_to_num(errors - own[:, None]), _INTERVAL[0], axis=0)
        plausible = self.mean[among] <= np.percentile(weights @ own, _INTERVAL[1])
        negligible = self.mean[among] - self.mean[best] <= NEGLIGIBLE_MS
        return np.asarray(negligible | ((least <= 0) & plausible))

    @cached_property
    def _unit_sums(self) -> tuple[Array, Array]:
        return self.total_ms.sum(axis=1), self.count.sum(axis=1)

    def _over_units(self, total_ms: Array, count: Array) -> Array:
        if self.pooled:
            return _ratio(total_ms.sum(axis=0), count.sum(axis=0))
        return mean_known(_ratio(total_ms, count), axis=0)


def mean_known(values: Array, axis: int) -> Array:
    return _ratio(np.nansum(values, axis=axis), np.sum(~np.isnan(values), axis=axis))


def _ratio(total: Array, count: Array) -> Array:
    return np.asarray(total / np.where(count > 0, count, np.nan))
