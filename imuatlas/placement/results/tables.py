"""Writers for a study's two tables, ``sensors.csv`` and ``events.csv``."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.scoring import METRICS
from imuatlas.formats.result_tables import (
    _NAMES,
    as_cell,
)
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.statistics import ranked_nmae, statuses
from imuatlas.placement.results.summary import Group
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.runtime.storage import atomic_path
from imuatlas.sensors.grid import Grid

_MISPLACED_METRICS = ("mae_ms", "nmae_pct", "recall")


def write_sensors(
    path: Path,
    grid: Grid,
    groups: Sequence[Group],
    scores: Mapping[ScoreKey, SiteScores],
    *,
    only_with_results: bool = False,
) -> None:
    """Write ``sensors.csv``: one row per group, detector, phase model, event and site."""
    sites = pd.DataFrame(map(vars, grid.sites))
    key_columns = pd.concat([sites.assign(**asdict(key)) for key in scores], ignore_index=True)

    def tables() -> Iterator[pd.DataFrame]:
        for index, group in enumerate(groups):
            placed = np.concatenate([by_key.placed[index] for by_key in scores.values()])
            misplaced = np.concatenate([by_key.misplaced[index] for by_key in scores.values()])
            metrics = pd.DataFrame(placed.round(4), columns=list(METRICS))
            counts = list(METRICS[:2])
            metrics[counts] = metrics[counts].fillna(0).astype(np.int64)
            table = pd.concat([key_columns, metrics], axis=1).assign(
                status=statuses(ranked_nmae(placed))
            )
            for name in _MISPLACED_METRICS:
                table[f"misplaced_{name}"] = misplaced[:, METRICS.index(name)].round(4)
            table["misplaced_status"] = statuses(ranked_nmae(misplaced))
            if only_with_results:
                table = table[(table[["status", "misplaced_status"]] != "unavailable").any(axis=1)]
            yield _with_names(table, group.participant, group.condition)

    _write_csv(path, tables())


def write_events(path: Path, recordings: Sequence[ProcessedRecording]) -> None:
    """Write ``events.csv``: one row per reference event of each recording."""

    def tables() -> Iterator[pd.DataFrame]:
        for number, recording in enumerate(recordings, start=1):
            table = pd.DataFrame(map(asdict, recording.reference.events)).round({"time_s": 6})
            table["used"] = np.where(table["used"], "true", "false")
            yield _with_names(
                table.assign(recording=number), recording.spec.participant, recording.spec.condition
            )

    _write_csv(path, tables())


def _with_names(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Insert the participant and the condition as the first columns."""
    for column, (heading, name) in enumerate(zip(_NAMES, names, strict=True)):
        table.insert(column, heading, as_cell(name))
    return table


def _write_csv(path: Path, tables: Iterator[pd.DataFrame]) -> None:
    """Write the tables as one file, holding only one of them in memory at a time."""
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        for index, table in enumerate(tables):
            table.to_csv(file, header=index == 0, index=False, lineterminator="\n")
