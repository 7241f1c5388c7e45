"""``sensors.csv`` and ``events.csv``."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from imuatlas.events.scoring import METRICS
from imuatlas.placement.summaries import ranked_nmae, statuses
from imuatlas.placement.summary import Group
from imuatlas.placement.views import View
from imuatlas.placement.walk import Walk
from imuatlas.sensors.grid import SITES
from imuatlas.storage import atomic_path
from imuatlas.terms import Array

_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_NAMES = ("participant", "condition")


def write_sensors(
    path: Path, groups: Sequence[Group], views: Sequence[View], scores: Array
) -> None:
    """Write one row per group, view and site from (group, view, site, metric) scores."""
    sites = pd.DataFrame(map(asdict, SITES))
    grid = pd.concat([sites.assign(**asdict(view)) for view in views], ignore_index=True)

    def tables() -> Iterator[pd.DataFrame]:
        for group, group_scores in zip(groups, scores, strict=True):
            flat = group_scores.reshape(-1, len(METRICS))
            metrics = pd.DataFrame(flat.round(4), columns=list(METRICS))
            counts = list(METRICS[:2])
            metrics[counts] = metrics[counts].fillna(0).astype(np.int64)
            table = pd.concat([grid, metrics], axis=1).assign(status=statuses(ranked_nmae(flat)))
            yield _named(table, group.participant, group.condition)

    _write(path, tables())


def write_events(path: Path, walks: Sequence[Walk]) -> None:
    def tables() -> Iterator[pd.DataFrame]:
        for number, walk in enumerate(walks, start=1):
            table = pd.DataFrame(map(asdict, walk.reference.events)).round({"time_s": 6})
            table["used"] = np.where(table["used"], "true", "false")
            yield _named(table.assign(recording=number), walk.spec.participant, walk.spec.condition)

    _write(path, tables())


def read_table(path: Path) -> pd.DataFrame:
    """Read either table with names as they were given: "007" and "NA" stay text."""
    return pd.read_csv(
        path, converters=dict.fromkeys(_NAMES, _from_cell), keep_default_na=False, na_values=[""]
    )


def _named(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    for column, (heading, name) in enumerate(zip(_NAMES, names, strict=True)):
        # The apostrophe keeps a spreadsheet from running the name as a formula.
        table.insert(column, heading, "'" + name if name.startswith(_FORMULA_STARTS) else name)
    return table


def _from_cell(cell: str) -> str:
    return cell.removeprefix("'")


def _write(path: Path, tables: Iterator[pd.DataFrame]) -> None:
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        for index, table in enumerate(tables):
            table.to_csv(file, header=index == 0, index=False, lineterminator="\n")
