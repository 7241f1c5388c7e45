"""Writers for a study's tables: ``sensors.csv``, ``sites.csv`` and ``events.csv``."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import numpy as np

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.scoring import METRICS
from imuatlas.formats.number_tables import Labels, csv_line, csv_rows
from imuatlas.formats.result_tables import as_cell
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.statistics import ranked_nmae, site_medians
from imuatlas.placement.results.summary import Group
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.runtime.storage import atomic_path
from imuatlas.sensors.grid import Grid, Site
from imuatlas.types import Array, Indices

_MISPLACED_METRICS = ("mae_ms", "nmae_pct", "recall")
_SITE_METRICS = ("mae_ms", "nmae_pct", "bias_ms", "recall", "precision")
_KEY_HEADINGS = [field.name for kind in (Site, ScoreKey) for field in fields(kind)]
_MISPLACED_HEADINGS = [f"misplaced_{name}" for name in _MISPLACED_METRICS]
_STATUSES = Labels.of([["ok"], ["failed"], ["unavailable"]])
_UNAVAILABLE = 2


def write_sensors(
    path: Path,
    grid: Grid,
    groups: Sequence[Group],
    scores: Mapping[ScoreKey, SiteScores],
    *,
    only_with_results: bool = False,
) -> None:
    """Write ``sensors.csv``: one row per group, detector, phase model, event and site."""
    sites, keys = Labels.of(map(astuple, grid.sites)), Labels.of(map(astuple, scores))
    names = Labels.of([as_cell(group.participant), as_cell(group.condition)] for group in groups)

    def rows_of(index: int) -> Any:
        by_key = [(each.placed[index], each.misplaced[index]) for each in scores.values()]
        placed, misplaced = map(np.concatenate, zip(*by_key, strict=True))
        kept = np.arange(len(placed))
        if only_with_results:
            kept = kept[np.minimum(_status(placed), _status(misplaced)) != _UNAVAILABLE]
            placed, misplaced = placed[kept], misplaced[kept]
        key, site = np.divmod(kept, len(grid.sites))
        return csv_rows(
            [
                *((names, np.full(len(kept), index)), (sites, site), (keys, key)),
                *np.nan_to_num(placed[:, :2]).astype(np.int64).T,
                *placed[:, 2:].T,
                (_STATUSES, _status(placed)),
                *(misplaced[:, METRICS.index(name)] for name in _MISPLACED_METRICS),
                (_STATUSES, _status(misplaced)),
            ]
        )

    headings = ["participant", "condition", *_KEY_HEADINGS, *METRICS, "status"]
    headings += [*_MISPLACED_HEADINGS, "misplaced_status"]
    _write_csv(path, headings, map(rows_of, range(len(groups))))


def write_sites(
    path: Path,
    grid: Grid,
    conditions: Mapping[str, list[int]],
    scores: Mapping[ScoreKey, SiteScores],
) -> None:
    """Write ``sites.csv``: the medians over each condition's groups, so its size is that of one."""
    sites, site = Labels.of(map(astuple, grid.sites)), np.arange(len(grid.sites))

    def tables() -> Iterator[Any]:
        for condition, groups in conditions.items():
            for key, all_scores in scores.items():
                placed, misplaced = all_scores.placed[groups], all_scores.misplaced[groups]
                nmae = ranked_nmae(placed)
                if np.isnan(nmae).all():
                    continue
                medians = np.array(
                    site_medians(placed, _SITE_METRICS)
                    + site_medians(misplaced, _MISPLACED_METRICS)
                )
                yield csv_rows(
                    [
                        (Labels.of([[as_cell(condition)]]), 0 * site),
                        *((sites, site), (Labels.of([astuple(key)]), 0 * site)),
                        *((~np.isnan(nmae)).sum(axis=0), np.isinf(nmae).sum(axis=0)),
                        *np.where(np.isinf(medians), np.nan, medians),
                    ]
                )

    headings = ["condition", *_KEY_HEADINGS, "n_people", "n_failed", *_SITE_METRICS]
    _write_csv(path, headings + _MISPLACED_HEADINGS, tables())


def write_events(path: Path, recordings: Sequence[ProcessedRecording]) -> None:
    """Write ``events.csv``: one row per reference event of each recording."""
    rows = [
        {
            "participant": as_cell(recording.spec.participant),
            "condition": as_cell(recording.spec.condition),
            **vars(event),
            "time_s": round(float(event.time_s), 6),
            "used": "true" if event.used else "false",
            "recording": number,
        }
        for number, recording in enumerate(recordings, start=1)
        for event in recording.reference.events
    ]
    _write_csv(path, list(rows[0]), (csv_line(list(row.values())) for row in rows))


def _status(scores: Array) -> Indices:
    """Return the index into ``_STATUSES`` of each row of (row, metric) scores."""
    nmae = ranked_nmae(scores)
    return np.asarray(np.isinf(nmae) + _UNAVAILABLE * np.isnan(nmae))


def _write_csv(path: Path, headings: Sequence[str], parts: Iterable[Any]) -> None:
    """Write some rows' bytes at a time, so that the table is never in memory as a whole."""
    with atomic_path(path) as partial, partial.open("wb") as file:
        file.write(csv_line(headings))
        file.writelines(parts)
