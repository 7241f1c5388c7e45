"""Writers for a study's CSV tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.formats.result_tables import as_cell
from imuatlas.outcomes.declaration import Column
from imuatlas.outcomes.per_stride import StrideOutcome
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.statistics import STATUSES, ranked_nmae, site_medians, status_codes
from imuatlas.placement.results.summary import Group
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.runtime.storage import atomic_path
from imuatlas.sensors.grid import Grid, Site
from imuatlas.types import Array

_TIMING = OUTCOMES[EVENT_TIMING]
_COUNTS = (Column.REFERENCES, Column.DETECTED)
_MISPLACED = (Column.MAE, Column.NMAE, Column.RECALL)
_SITE_METRICS = ("mae_ms", "nmae_pct", "bias_ms", "recall", "precision")
_SITE_HEADINGS = [field.name for field in fields(Site)]
_EVENT_LABELS = {"detector": str, "phases": int, "event": str}
_NO_METHOD = "The method cannot run here."
_STATUSES = pl.Series(STATUSES)


def write_sensors(
    path: Path,
    grid: Grid,
    groups: Sequence[Group],
    scores: Mapping[ScoreKey, SiteScores],
    *,
    only_with_results: bool = False,
) -> None:
    """Write ``sensors.csv``: one row per group, detector, phase model, event and site."""
    keys = [key for key in scores if key.outcome == EVENT_TIMING]
    labels = pl.DataFrame(list(map(_event_labels, keys)), _EVENT_LABELS)
    tables = _by_group(grid, groups, scores, keys, labels, _TIMING.columns)
    _write_csv(path, map(_with_results, tables) if only_with_results else tables, decimals=4)


def write_outcomes(
    path: Path,
    grid: Grid,
    groups: Sequence[Group],
    scores: Mapping[ScoreKey, SiteScores],
    *,
    only_with_results: bool = False,
) -> None:
    """Write ``outcomes.csv``: one row per group, method, site and outcome but event timing."""
    keys = [key for key in scores if key.outcome != EVENT_TIMING]
    rows = [(key.detector, key.outcome, OUTCOMES[key.outcome].unit) for key in keys]
    labels = pl.DataFrame(rows, dict.fromkeys(("method", "outcome", "unit"), str), orient="row")
    tables = _by_group(grid, groups, scores, keys, labels, StrideOutcome.columns)
    tables = map(_with_reason, map(_with_results, tables) if only_with_results else tables)
    _write_csv(path, tables, decimals=5)


def write_sites(
    path: Path,
    grid: Grid,
    conditions: Mapping[str, list[int]],
    scores: Mapping[ScoreKey, SiteScores],
) -> None:
    """Write ``sites.csv``: the medians over each condition's groups, so its size is that of one."""
    sites, misplaced_names = _sites(grid), [_TIMING.columns[column] for column in _MISPLACED]
    headings = [*_SITE_METRICS, *(f"misplaced_{name}" for name in misplaced_names)]

    def table(condition: str, key: ScoreKey) -> pl.DataFrame:
        chosen = scores[key].take(conditions[condition])
        nmae = ranked_nmae(chosen.placed)
        medians = site_medians(_TIMING, chosen.placed, _SITE_METRICS)
        medians += site_medians(_TIMING, chosen.misplaced, misplaced_names)
        rows = sites.select(
            pl.lit(as_cell(condition)).alias("condition"),
            *_SITE_HEADINGS,
            **{name: pl.lit(label) for name, label in _event_labels(key).items()},
            n_people=pl.Series((~np.isnan(nmae)).sum(axis=0)),
            n_failed=pl.Series(np.isinf(nmae).sum(axis=0)),
            **{
                name: pl.Series(np.where(np.isinf(values), np.nan, values))
                for name, values in zip(headings, medians, strict=True)
            },
        )
        return rows.clear() if np.isnan(nmae).all() else rows

    keys = [key for key in scores if key.outcome == EVENT_TIMING]
    _write_csv(path, (table(name, key) for name in conditions for key in keys), decimals=4)


def write_events(path: Path, recordings: Sequence[ProcessedRecording]) -> None:
    """Write ``events.csv``: one row per reference event of each recording."""
    rows = [
        {
            "participant": as_cell(recording.spec.participant),
            "condition": as_cell(recording.spec.condition),
            **vars(event),
            "time_s": float(event.time_s),
            "used": bool(event.used),
            "recording": number,
            "affected_side": recording.spec.affected_side,
        }
        for number, recording in enumerate(recordings, start=1)
        for event in recording.reference.events
    ]
    _write_csv(path, [pl.DataFrame(rows, infer_schema_length=None)], decimals=6)


def _by_group(
    grid: Grid,
    groups: Sequence[Group],
    scores: Mapping[ScoreKey, SiteScores],
    keys: Sequence[ScoreKey],
    key_labels: pl.DataFrame,
    columns: Sequence[str],
) -> Iterator[pl.DataFrame]:
    """Yield each group's rows, so that the table is never in memory as a whole."""
    labels = key_labels.join(_sites(grid), how="cross", maintain_order="left_right")
    no_rows = np.empty((0, len(columns)))

    def status(values: Array) -> pl.Series:
        return _STATUSES.gather(status_codes(ranked_nmae(values)))

    for index, group in enumerate(groups):
        by_key = [
            (each.placed[index], each.misplaced[index]) for each in map(scores.__getitem__, keys)
        ]
        placed, misplaced = map(np.concatenate, zip((no_rows, no_rows), *by_key, strict=True))
        numbers: dict[str, Any] = {
            name: np.nan_to_num(values).astype(np.int64) if column in _COUNTS else values
            for column, (name, values) in enumerate(zip(columns, placed.T, strict=True))
        }
        numbers["status"] = status(placed)
        numbers |= {f"misplaced_{columns[column]}": misplaced[:, column] for column in _MISPLACED}
        numbers["misplaced_status"] = status(misplaced)
        yield (
            labels.select(
                pl.lit(as_cell(group.participant)).alias("participant"),
                pl.lit(as_cell(group.condition)).alias("condition"),
                *_SITE_HEADINGS,
                *key_labels.columns,
            )
            .hstack(pl.DataFrame(numbers))
            .with_columns(affected_side=pl.lit(group.affected_side, pl.String))
        )


def _event_labels(key: ScoreKey) -> dict[str, Any]:
    return {"detector": key.detector, "phases": key.phases, "event": key.event}


def _sites(grid: Grid) -> pl.DataFrame:
    return pl.DataFrame([vars(site) for site in grid.sites])


def _with_reason(table: pl.DataFrame) -> pl.DataFrame:
    """Add why an outcome is unavailable."""
    outcome = pl.col("outcome")
    least = outcome.replace_strict({name: o.min_strides for name, o in OUTCOMES.items()})
    too_few = outcome.replace_strict({name: o.too_few_strides for name, o in OUTCOMES.items()})
    reason = pl.when(pl.col("n_strides") < least).then(too_few).otherwise(pl.lit(_NO_METHOD))
    return table.with_columns(reason=pl.when(pl.col("status") == "unavailable").then(reason))


def _with_results(table: pl.DataFrame) -> pl.DataFrame:
    return table.filter(pl.any_horizontal(pl.col("status", "misplaced_status") != "unavailable"))


def _write_csv(path: Path, parts: Iterable[pl.DataFrame], decimals: int) -> None:
    with atomic_path(path) as partial, partial.open("wb") as file:
        for number, part in enumerate(parts):
            rounded = part.with_columns(pl.col(pl.Float64).round(decimals).fill_nan(None))
            # Through Python's own file, whose errors say that a disk is full.
            file.write(
                rounded.write_csv(include_header=not number, float_scientific=False).encode()
            )
