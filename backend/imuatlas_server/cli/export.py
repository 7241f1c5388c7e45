"""``imuatlas export``: write a finished study's signals."""

from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import StudyFolder


def export(
    study: StudyFolder,
    sensors: Annotated[
        list[str], typer.Argument(help='Such as left_shank_R4_S1, "left shank front" or all.')
    ],
    out: Annotated[Path, typer.Option(help="The folder for the signals.")],
    kind: Annotated[str, typer.Option("--format", help="csv, or sto for OpenSim.")] = "csv",
    misplaced: Annotated[
        bool, typer.Option("--misplaced", help="Add each sensor worn askew in four ways.")
    ] = False,
) -> None:
    """Write the signals of some of a study's sensors."""
    from imuatlas.placement.result import open_study
    from imuatlas.placement.results import signal_export
    from imuatlas_server.cli.terminal import plain_console

    result = open_study(study)
    chosen = signal_export.find_sensors(result.grid, sensors, misplaced=misplaced)
    files = signal_export.write_signals(result, chosen, out, kind.lower())
    plain_console().print(f"Wrote {len(chosen)} sensors' signals to {len(files)} files in {out}.")
