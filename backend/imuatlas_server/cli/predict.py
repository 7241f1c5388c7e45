"""``imuatlas predict``: apply a trained network."""

from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import CacheFolder, OutFolder


def predict(
    model: Annotated[
        Path, typer.Argument(help="The folder that learn wrote, a model in it, or the word atlas.")
    ],
    file: Annotated[Path, typer.Argument(help="A cycle.toml, a manifest or a marker file.")],
    out: OutFolder,
    sensor_set: Annotated[
        str | None, typer.Option(help="Which of the folder's models. Default: its first.")
    ] = None,
    beside: Annotated[
        Path | None, typer.Option(help="A reconstruction of the same file, to draw as well.")
    ] = None,
    cache: CacheFolder = None,
) -> None:
    """Apply a trained network to a gait cycle or to IMU recordings."""
    from imuatlas.networks.spec import read_prediction
    from imuatlas.runtime.result_folders import REPORT
    from imuatlas.workflows.prediction import run_prediction
    from imuatlas_server.cli.terminal import plain_console, progress_bar

    spec = read_prediction(file, **{"sensor_set": sensor_set} if sensor_set else {})
    with progress_bar() as progress:
        result = run_prediction(model, spec, out, beside=beside, cache=cache, progress=progress)

    console = plain_console()
    for stride in result.summary.strides:
        console.print(f"{stride.participant}, {stride.condition}", style="bold")
        for notice in stride.notices:
            label = {"implausible": "Failed: ", "unlike-training": "Warning: "}.get(notice.code, "")
            console.print(f"  {label}{notice.message}")
        for name, scores in stride.metrics.items():
            unit = "°" if name.endswith("angle") else " % BW·BH"
            console.print(
                f"  {name.replace('_', ' '):<13} RMSD {scores.rmsd:.1f}{unit}, r {scores.r:.2f} "
                f"(training mean: {scores.baseline_rmsd:.1f}{unit}, r {scores.baseline_r:.2f})"
            )
    for notice in result.summary.notices:
        console.print(f"Warning: {notice.message} {notice.remedy}")
    console.print(f"\nOpen {out / REPORT}; the tables are beside it.")
