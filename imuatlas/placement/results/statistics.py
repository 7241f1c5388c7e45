"""Medians and quartiles of nMAE in which a failed sensor counts as the worst."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from pydantic import BaseModel

from imuatlas.outcomes.declaration import Column, Outcome
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.segments.declaration import Unrolled
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Array, Indices, LegRole, Segment, Side

Shift: TypeAlias = Literal["rotatory", "translatory"]

STATUSES = ("ok", "failed", "unavailable")
LEG_ROLES: tuple[LegRole, ...] = ("affected", "less affected", "left", "right")
_WORST = {"error": np.inf, "signed": np.nan, "share": 0}
_FAILED = 1e30  # Stands in for infinity, which interpolation would turn into NaN.


class Quartiles(BaseModel):
    """nMAE in percent. A quartile that falls among failed sensors is ``None``."""

    n_sensors: int
    n_failed: int
    min_pct: float | None
    q1_pct: float | None
    median_pct: float | None
    q3_pct: float | None
    max_pct: float | None


def ranked_nmae(scores: Array) -> Array:
    """Return nMAE from (…, metric) scores: infinite where failed, NaN where unavailable."""
    failed = (scores[..., Column.DETECTED] == 0) & (scores[..., Column.REFERENCES] > 0)
    return np.where(failed, np.inf, scores[..., Column.NMAE])


def statuses(nmae: Array) -> np.ndarray:
    """Return "ok", "failed" or "unavailable" for each value of ``ranked_nmae``."""
    return np.array(STATUSES)[status_codes(nmae)]


def status_codes(nmae: Array) -> Indices:
    """Return the index into ``STATUSES`` of each value of ``ranked_nmae``."""
    return np.asarray(np.isinf(nmae) + 2 * np.isnan(nmae))


def median_over_people(nmae: Array) -> Array:
    """Return the (site,) median of (person, site) values, ignoring NaN but not infinity."""
    ordered = np.moveaxis(nmae, 0, -1).copy()
    ordered.sort()  # NaN sorts last.
    count = np.count_nonzero(~np.isnan(ordered), axis=-1, keepdims=True)
    low, high = (np.take_along_axis(ordered, i, axis=-1) for i in ((count - 1) // 2, count // 2))
    return np.asarray((low[..., 0] + high[..., 0]) / 2)


def site_medians(outcome: Outcome, scores: Array, metrics: Sequence[str]) -> list[Array]:
    """Return the (site,) median of some metrics of (person, site, metric) scores.

    It is infinite where the sensor failed for at least half of the people.
    """
    nmae = ranked_nmae(scores)
    failed, mostly_failed = np.isinf(nmae), np.isinf(median_over_people(nmae))
    kinds = {"precision": "share"} | {name: shown.kind for name, shown in outcome.metrics.items()}
    by_metric = (
        np.where(failed, _WORST[kinds.get(name, "error")], scores[..., outcome.columns.index(name)])
        for name in metrics
    )
    return [np.where(mostly_failed, np.inf, median_over_people(values)) for values in by_metric]


def quartiles(nmae: Array) -> Quartiles | None:
    """Return the quartiles of ``ranked_nmae`` values, or ``None`` if all are unavailable."""
    values = nmae[~np.isnan(nmae)]
    if not values.size:
        return None
    levels = np.percentile(np.minimum(values, _FAILED), [0, 25, 50, 75, 100])
    low, q1, median, q3, high = (
        round(float(level), 3) if level < 1e15 else None for level in levels
    )
    return Quartiles(
        n_sensors=values.size,
        n_failed=int(np.isinf(values).sum()),
        min_pct=low,
        q1_pct=q1,
        median_pct=median,
        q3_pct=q3,
        max_pct=high,
    )


def role_of(side: Side, affected: Side | None) -> LegRole:
    """Return "affected" or "less affected" for a leg, or its side if neither is affected."""
    return side if affected is None else "affected" if side == affected else "less affected"


def legs_by_role(
    grid: Grid, nmae: Array, affected: Sequence[Side | None], segment: Segment
) -> dict[LegRole, Array]:
    """Split a segment's part of (person, site) values into a (leg, sensor) array per role."""
    if segment not in grid.segments:
        return {}
    legs: dict[LegRole, list[Array]] = {role: [] for role in LEG_ROLES}
    for values, affected_side in zip(nmae, affected, strict=True):
        for side in SIDES:
            legs[role_of(side, affected_side)].append(values[grid.block(side, segment)])
    return {role: np.array(rows) for role, rows in legs.items() if rows}


def limbs(grid: Grid) -> list[Segment]:
    """Return the segments with rings of one size, along which a sensor can be shifted."""
    return [
        segment
        for segment in grid.segments
        if sum(grid.spec.rings(segment))
        and isinstance(SEGMENTS[segment].flat_map(grid.spec.of(segment)), Unrolled)
    ]


def errors_under_shift(
    grid: Grid, legs: Array, segment: Segment, shift: Shift, *, ring: int, position: int
) -> Array:
    """Return the errors round one ring (rotatory) or along one position (translatory) of a limb.

    ``legs`` is (leg, sensor) for one of ``limbs``. The median over people is taken first, so that
    the spread comes only from moving the sensor.
    """
    sizes = grid.spec.rings(segment)
    rings = median_over_people(legs)[: sum(sizes)].reshape(len(sizes), -1)
    if shift == "rotatory":
        return rings[ring - 1 : ring].ravel()
    return rings[:, position - 1 : position].ravel()
