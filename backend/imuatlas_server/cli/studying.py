"""``imuatlas study``."""

from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Table

from imuatlas.figures.style import site_words
from imuatlas.placement.gathering import study_from_paths
from imuatlas.placement.manifest import validate_study
from imuatlas.placement.result import REPORT, StudyResult
from imuatlas.placement.summaries import median_over_people
from imuatlas.sensors.grid import SITES
from imuatlas.study import run_study


def _plain_console(*, stderr: bool = False) -> Console:
    """Return a console on which names from files stay text."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def run(files: list[Path], out: Path, cache: Path | None, options: dict[str, Any]) -> None:
    given = {name: value for name, value in options.items() if value}
    errors = _plain_console(stderr=True)
    found = study_from_paths(files, lambda why: errors.print(f"Skipped {why}"))
    spec = validate_study("The command line", dict(found) | given)
    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Starting", total=1)
        result = run_study(
            spec,
            out,
            cache=cache,
            progress=lambda done, step: bar.update(task, completed=done, description=step),
        )

    console = _plain_console()
    for recording in result.summary.recordings:
        names = ", ".join(file.name for file in recording.files.values())
        console.print(
            f"{recording.participant} ({names}): stride {recording.stride_s:.2f} s", style="bold"
        )
        for notice in recording.notices:
            console.print(f"  {notice.message}")
    for notice in result.summary.notices:
        console.print(notice.message)
    console.print()
    console.print(_lowest_errors(result), soft_wrap=False)
    console.print(f"\nOpen {out / REPORT}; the tables are beside it.")


def _lowest_errors(result: StudyResult) -> Table:
    table = Table(
        "Condition", "Detector", "Lowest median error for IC", "nMAE", box=None, pad_edge=False
    )
    for condition in dict.fromkeys(group.condition for group in result.summary.groups):
        for detector in dict.fromkeys(view.detector for view in result.summary.views):
            nmae = median_over_people(result.select(detector=detector, condition=condition).nmae)
            if np.isfinite(nmae).any():
                best = int(np.nanargmin(nmae))
                table.add_row(condition, detector, site_words(SITES[best]), f"{nmae[best]:.1f} %")
    return table
