"""The scores of one method and outcome for some people, and their value at each site."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from imuatlas.errors import InputError
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.outcomes.declaration import Column, Metric, Outcome
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.results.statistics import ranked_nmae, site_medians
from imuatlas.placement.results.summary import Group
from imuatlas.sensors.grid import Grid
from imuatlas.types import SIDES, Array, Event, LegRole, Side, other_side


@dataclass(frozen=True)
class ScoreSelection:
    """The scores of one detector, phase model and event, for some people in one condition.

    Get one from ``StudyResult.select``, and pass it to the functions of ``imuatlas.figures``.

    Attributes
    ----------
    view : ScoreKey
        The ``detector``, ``outcome``, ``phases`` and ``event`` that were selected.
    condition : str
        The condition that was selected.
    participant : str or None
        The participant that was selected, or ``None`` for everyone.
    groups : list of Group
        The selected people, in the order of the arrays' first axis.
    scores : ndarray of shape (group, site, metric)
        The scores with each sensor exactly at its site. The metrics are ``outcome.columns``: for
        event timing ``n_reference``,
        ``n_detected``, ``mae_ms``, ``nmae_pct``, ``bias_ms``, ``recall``, ``precision`` and
        ``stride_nrmse_pct``.
    misplaced : ndarray of shape (group, site, metric)
        The same scores with each sensor misplaced.
    grid : Grid
        The study's grid. ``grid.sites`` lists the sites in the order of the arrays' second axis.
    side : str or None
        The leg that was selected, or ``None`` for both.
    legs : tuple of str
        The halves of the grid that hold results. If affected legs were selected, they are all moved
        to one half.
    averaged_events : tuple of str
        The events over which the scores are averaged. It is empty if they are those of ``view``.
    legs_pooled : bool
        Whether both legs were pooled, so that the halves of the grid are equal.
    """

    view: ScoreKey
    condition: str
    participant: str | None
    groups: list[Group]
    scores: Array
    misplaced: Array
    grid: Grid
    side: LegRole | None = None
    legs: tuple[Side, ...] = SIDES
    averaged_events: tuple[Event, ...] = ()
    legs_pooled: bool = False

    @property
    def outcome(self) -> Outcome:
        """What was measured, with the names and units of its metrics."""
        return OUTCOMES[self.view.outcome]

    @property
    def leg_name(self) -> str | None:
        """What labels call the leg: its role, nothing if pooled, or ``None`` for its own side."""
        return "" if self.legs_pooled else self.side

    @property
    def nmae(self) -> Array:
        """The (group, site) nMAE in % of stride: infinite where failed, NaN where unavailable."""
        return ranked_nmae(self.scores)

    def median(self, column: str) -> Array:
        """Compute the median of a metric over the selected people, at each site.

        A sensor that detected nothing counts as the worst.

        Parameters
        ----------
        column : str
            A numeric column of the outcome's table, such as "nmae_pct" or "misplaced_mae_ms".

        Returns
        -------
        ndarray of shape (site,)
            In the column's unit. It is infinite where the sensor failed for at least half of the
            people, and NaN where there is no result.

        Raises
        ------
        ValueError
            If there is no such column.
        """
        name = column.removeprefix("misplaced_")
        scores = self.scores if name == column else self.misplaced
        return site_medians(self.outcome, scores, [name])[0]

    def narrowed(self, role: LegRole, drawn_on: Side | None = None) -> "ScoreSelection":
        """Keep one leg of each person.

        Parameters
        ----------
        role : {"left", "right", "affected", "less affected"}
            The leg to keep. The last two leave out people who have no affected side.
        drawn_on : {"left", "right"}, optional
            The half of the grid that gets the results. By default that of most people's leg.

        Returns
        -------
        ScoreSelection
            A new selection, with results in one half of the grid only.

        Raises
        ------
        InputError
            If the role needs an affected side and nobody in the selection has one.
        """
        sides = [leg_of(role, group.affected_side) for group in self.groups]
        kept = [index for index, side in enumerate(sides) if side]
        if not kept:
            cause = "Nobody in this choice has an affected side."
            raise InputError("The study", cause, "Choose left or right.")
        leg = drawn_on or max(SIDES[::-1], key=sides.count)

        def on_one_leg(scores: Array) -> Array:
            halves = scores.reshape(len(scores), len(SIDES), -1, scores.shape[-1])
            result = np.full_like(halves[kept], np.nan)
            result[:, SIDES.index(leg)] = halves[kept, [SIDES.index(s) for s in sides if s]]
            return result.reshape(len(kept), *scores.shape[1:])

        scores, misplaced = on_one_leg(self.scores), on_one_leg(self.misplaced)
        groups = [self.groups[index] for index in kept]
        return replace(
            self, groups=groups, scores=scores, misplaced=misplaced, side=role, legs=(leg,)
        )


def mean_over_events(selections: Sequence[ScoreSelection]) -> ScoreSelection:
    """Average selections that differ only in their event, for each person and site.

    Counts are summed. A sensor that found nothing of one event has failed.
    """
    if len(selections) == 1:
        return selections[0]

    def averaged(by_event: list[Array]) -> Array:
        scores = np.array(by_event)
        mean: Array = scores.mean(axis=0)
        mean[..., [Column.REFERENCES, Column.DETECTED]] *= len(scores)
        mean[np.isinf(ranked_nmae(scores)).any(axis=0), Column.DETECTED] = 0
        return mean

    return replace(
        selections[0],
        scores=averaged([selection.scores for selection in selections]),
        misplaced=averaged([selection.misplaced for selection in selections]),
        averaged_events=tuple(selection.view.event for selection in selections),
    )


@dataclass(frozen=True)
class SiteValues:
    """The (site,) values of a map: infinite where a sensor failed, NaN without a result."""

    selection: ScoreSelection
    metric: str
    values: Array
    compared: tuple[Array, Array] | None = None
    """For a difference, the two sets of values: ``values`` is the first minus the second."""
    shown: Metric | None = None
    """How they are shown, if they are none of the outcome's metrics."""
    failure: str | None = None
    """What an infinite value means, if not that the sensor found nothing."""


def over_people(selection: ScoreSelection, metric: str) -> Array:
    """Return a metric's (site,) median, or the mean if its name starts with "mean_".

    That mean is the one by which a recommendation ranks the sites, and pools the legs alike.
    """
    median = selection.median(metric.removeprefix("mean_"))
    if not metric.startswith("mean_"):
        return median
    errors = selection.misplaced[..., Column.MAE]
    if len(selection.legs) > 1 and not all(group.affected_side for group in selection.groups):
        errors = np.tile(_finite_mean(np.array(np.split(errors, len(SIDES), axis=1))), len(SIDES))
    return np.where(np.isfinite(median), _finite_mean(errors), median)


def _finite_mean(values: Array) -> Array:
    known = np.isfinite(values)
    count = np.where(known.any(axis=0), known.sum(axis=0), np.nan)
    return np.asarray(np.sum(values, axis=0, where=known) / count)


def site_values(selection: ScoreSelection, metric: str, minus: ScoreSelection | None) -> SiteValues:
    """Return a metric over the people at each site, less that of ``minus`` if it is given."""
    offered = [name for name, shown in selection.outcome.metrics.items() if shown.title]
    if metric not in offered:
        cause = f"It has no map of {metric} for {selection.outcome.title.lower()}."
        raise InputError("The study", cause, f"Choose one of {', '.join(offered)}.")
    first = over_people(selection, metric)
    if minus is None:
        return SiteValues(selection, metric, first)
    if minus.grid.sites != selection.grid.sites:
        cause = "Their sensors are not at the same sites."
        raise InputError("The two studies", cause, "Run both with the same grid.")
    if minus.outcome is not selection.outcome:
        raise InputError("The two maps", "They are of different outcomes.", "Choose one for both.")
    second = over_people(minus, metric)
    if len(minus.legs) == 1:
        second = np.tile(np.split(second, len(SIDES))[SIDES.index(minus.legs[0])], len(SIDES))
    failed = (np.isinf(first) | np.isinf(second)) & ~np.isnan(first) & ~np.isnan(second)
    difference = np.subtract(first, second, out=np.full_like(first, np.inf), where=~failed)
    return SiteValues(selection, metric, difference, (first, second))


def leg_of(role: LegRole, affected: Side | None) -> Side | None:
    """Return the side that has a role, or ``None`` if that needs an affected side and has none."""
    if role == "left" or role == "right":
        return role
    return affected and (affected if role == "affected" else other_side(affected))
