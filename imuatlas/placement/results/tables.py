"""``sensors.csv`` and ``events.csv``."""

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

_MISPLACED = ("mae_ms", "nmae_pct", "recall")


def write_sensors(
    path: Path,
    grid: Grid,
    groups: Sequence[Group],
    scores: Mapping[ScoreKey, SiteScores],
    *,
    only_with_results: bool = False,
) -> None:
    """Write one row per group, view and site."""
    sites = pd.DataFrame(map(vars, grid.sites))
    keys = pd.concat([sites.assign(**asdict(view)) for view in scores], ignore_index=True)

    def tables() -> Iterator[pd.DataFrame]:
        for index, group in enumerate(groups):
            placed = np.concatenate([view.placed[index] for view in scores.values()])
            misplaced = np.concatenate([view.misplaced[index] for view in scores.values()])
            metrics = pd.DataFrame(placed.round(4), columns=list(METRICS))
            counts = list(METRICS[:2])
            metrics[counts] = metrics[counts].fillna(0).astype(np.int64)
            table = pd.concat([keys, metrics], axis=1).assign(status=statuses(ranked_nmae(placed)))
            for name in _MISPLACED:
                table[f"misplaced_{name}"] = misplaced[:, METRICS.index(name)].round(4)
            table["misplaced_status"] = statuses(ranked_nmae(misplaced))
            if only_with_results:
                table = table[(table[["status", "misplaced_status"]] != "unavailable").any(axis=1)]
            yield _named(table, group.participant, group.condition)

    _write(path, tables())


def write_events(path: Path, walks: Sequence[ProcessedRecording]) -> None:
    def tables() -> Iterator[pd.DataFrame]:
        for number, walk in enumerate(walks, start=1):
            table = pd.DataFrame(map(asdict, walk.reference.events)).round({"time_s": 6})
            table["used"] = np.where(table["used"], "true", "false")
            yield _named(table.assign(recording=number), walk.spec.participant, walk.spec.condition)

    _write(path, tables())


def _named(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    for column, (heading, name) in enumerate(zip(_NAMES, names, strict=True)):
        table.insert(column, heading, as_cell(name))
    return table


def _write(path: Path, tables: Iterator[pd.DataFrame]) -> None:
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        for index, table in enumerate(tables):
            table.to_csv(file, header=index == 0, index=False, lineterminator="\n")
