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
    """Score the times that your own algorithm found in exported signals."""
    from pydantic import TypeAdapter, ValidationError
    from rich.table import Table

    from imuatlas.placement.result import open_study
    from imuatlas.placement.results.folder import upload_table
    from imuatlas.types import Instruments
    from imuatlas_server.cli.overrides import option_error
    from imuatlas_server.cli.terminal import plain_console

    try:
        instruments: Instruments = TypeAdapter(Instruments).validate_python(signals or "both")
    except ValidationError as error:
        raise option_error(error) from None
    result = open_study(study)
    rows = result.score_detections(files, name, needs=instruments, look_ahead_ms=look_ahead_ms)
    table = Table("Event", "Results", "Failed", "Median error", "Recall", box=None, pad_edge=False)
    for event, scores in rows.groupby("event", sort=False):
        error_ms = scores.mae_ms.mask(scores.status == "failed", float("inf")).median()
        failed, recall = (scores.status == "failed").sum(), scores.recall.fillna(0).mean()
        table.add_row(
            str(event), str(len(scores)), str(failed), f"{error_ms:.1f} ms", f"{recall:.2f}"
        )
    console = plain_console()
    console.print(table)
    for detector in rows.detector.unique():
        console.print(f"\nEvery sensor is in {study / upload_table(detector)}.")
