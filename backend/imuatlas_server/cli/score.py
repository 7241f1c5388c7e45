"""``imuatlas score``: score a user's own detections against a finished study."""

from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import LookAhead, Signals, StudyFolder


def score(
    study: StudyFolder,
    files: Annotated[
        list[Path], typer.Argument(help="Tables of recording, sensor, event, time_s.")
    ],
    name: Annotated[str, typer.Option(help="What to call your algorithm.")],
    signals: Signals = None,
    look_ahead_ms: LookAhead = None,
) -> None:
    """Score the events or strides that your own algorithm found in exported signals."""
    from pydantic import TypeAdapter, ValidationError
    from rich.table import Table

    from imuatlas.outcomes.registry import OUTCOMES
    from imuatlas.placement.result import open_study
    from imuatlas.placement.results.folder import upload_outcomes_table, upload_table
    from imuatlas.types import Instruments
    from imuatlas_server.cli.overrides import option_error
    from imuatlas_server.cli.terminal import plain_console

    try:
        instruments: Instruments = TypeAdapter(Instruments).validate_python(signals or "both")
    except ValidationError as error:
        raise option_error(error) from None
    result = open_study(study)
    rows = result.score_detections(files, name, needs=instruments, look_ahead_ms=look_ahead_ms)
    is_timing = "event" in rows
    kind, column, method = (
        ("event", "mae_ms", "detector") if is_timing else ("outcome", "mae", "method")
    )
    headings = kind.title(), "Results", "Failed", "Median error", "Recall"
    table = Table(*headings, box=None, pad_edge=False)
    for what, scores in rows.groupby(kind, sort=False):
        median = float(scores[column].mask(scores.status == "failed", float("inf")).median())
        words = f"{median:.1f} ms" if is_timing else OUTCOMES[str(what)].words(median)
        failed, recall = (scores.status == "failed").sum(), scores.recall.fillna(0).mean()
        table.add_row(str(what), str(len(scores)), str(failed), words, f"{recall:.2f}")
    console = plain_console()
    console.print(table)
    for stored in rows[method].unique():
        paths = [upload_table(stored)] * is_timing + [upload_outcomes_table(stored)]
        console.print(f"\nEvery sensor is in {' and '.join(str(study / path) for path in paths)}.")
