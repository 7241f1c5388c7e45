"""One view of some people, and the value that a map shows of it at each site."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.errors import InputError
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.scoring import METRICS
from imuatlas.placement.results.statistics import median_over_people, ranked_nmae
from imuatlas.placement.results.summary import Group
from imuatlas.sensors.grid import Grid
from imuatlas.types import SIDES, Array, LegRole, Side, other_side

Metric: TypeAlias = Literal["nmae_pct", "mae_ms", "bias_ms", "recall", "misplaced_mae_ms"]


@dataclass(frozen=True)
class ScoreSelection:
    """One view of some people in one condition."""

    view: ScoreKey
    condition: str
    participant: str | None
    groups: list[Group]
    scores: Array
    """(group, site, metric)"""
    misplaced: Array
    grid: Grid
    side: LegRole | None = None
    legs: tuple[Side, ...] = SIDES
    """The halves of the grid that hold results. Affected legs are all moved to one of them."""

    @property
    def nmae(self) -> Array:
        """(group, site): infinite where a sensor failed and NaN where it is unavailable."""
        return ranked_nmae(self.scores)

    def median(self, column: str) -> Array:
        """Return a column of ``sensors.csv`` per site, as the median over the people.

        It is infinite where most failed, and NaN where there is no result.
        """
        name = column.removeprefix("misplaced_")
        scores = self.scores if name == column else self.misplaced
        nmae, values = ranked_nmae(scores), scores[..., METRICS.index(name)]
        worst = {"bias_ms": np.nan, "recall": 0, "precision": 0}.get(name, np.inf)
        middle = median_over_people(np.where(np.isinf(nmae), worst, values))
        return np.where(np.isinf(median_over_people(nmae)), np.inf, middle)

    def narrowed(self, role: LegRole) -> "ScoreSelection":
        """Keep one leg of each person. Those without an affected side have neither role."""
        sides = [leg_of(role, group.affected_side) for group in self.groups]
        kept = [index for index, side in enumerate(sides) if side]
        if not kept:
            cause = "Nobody in this choice has an affected side."
            raise InputError("The study", cause, "Choose left or right.")
        leg = max(SIDES[::-1], key=sides.count)

        def moved(scores: Array) -> Array:
            halves = scores.reshape(len(scores), len(SIDES), -1, len(METRICS))
            result = np.full_like(halves[kept], np.nan)
            result[:, SIDES.index(leg)] = halves[kept, [SIDES.index(s) for s in sides if s]]
            return result.reshape(len(kept), -1, len(METRICS))

        scores, misplaced = moved(self.scores), moved(self.misplaced)
        groups = [self.groups[index] for index in kept]
        return replace(
            self, groups=groups, scores=scores, misplaced=misplaced, side=role, legs=(leg,)
        )


@dataclass(frozen=True)
class SiteValues:
    """What a map shows: infinite where a sensor failed, and NaN where there is no result."""

    selection: ScoreSelection
    metric: Metric
    values: Array
    compared: tuple[Array, Array] | None = None
    """If the values are a difference: what was subtracted from, and what was subtracted."""


def site_values(
    selection: ScoreSelection, metric: Metric, minus: ScoreSelection | None
) -> SiteValues:
    first = selection.median(metric)
    if minus is None:
        return SiteValues(selection, metric, first)
    if minus.grid.sites != selection.grid.sites:
        cause = "Their sensors are not at the same sites."
        raise InputError("The two studies", cause, "Run both with the same grid.")
    second = minus.median(metric)
    if len(minus.legs) == 1:
        second = np.tile(np.split(second, len(SIDES))[SIDES.index(minus.legs[0])], len(SIDES))
    failed = (np.isinf(first) | np.isinf(second)) & ~np.isnan(first) & ~np.isnan(second)
    difference = np.subtract(first, second, out=np.full_like(first, np.inf), where=~failed)
    return SiteValues(selection, metric, difference, (first, second))


def leg_of(role: LegRole, affected: Side | None) -> Side | None:
    if role == "left" or role == "right":
        return role
    return affected and (affected if role == "affected" else other_side(affected))
