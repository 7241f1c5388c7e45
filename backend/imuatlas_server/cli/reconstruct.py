"""``imuatlas reconstruct``: reconstruct gait from a few IMUs by optimal control."""

from pathlib import Path
from typing import Annotated, Any

import typer

from imuatlas_server.cli.options import CacheFolder, OutFolder, SensorPreset


def reconstruct(
    file: Annotated[Path, typer.Argument(help="A cycle.toml, a manifest or a marker file.")],
    out: OutFolder,
    setup: Annotated[
        list[str] | None,
        typer.Option(help="Some of F, S, T and P; repeat for several. Default: seven setups."),
    ] = None,
    virtual: Annotated[
        bool, typer.Option("--virtual", help="Use virtual sensors even where real ones were worn.")
    ] = False,
    sensor: SensorPreset = None,
    cache: CacheFolder = None,
) -> None:
    """Find angles, moments, forces and muscle activity from two to seven IMUs."""
    from imuatlas.reconstruction.spec import read_reconstruction
    from imuatlas.runtime.result_folders import REPORT
    from imuatlas.workflows.reconstruction import run_reconstruction
    from imuatlas_server.cli.overrides import sensor_setting
    from imuatlas_server.cli.terminal import plain_console, progress_bar

    options = {"setups": setup, "virtual": virtual, "sensor": sensor}
    given: dict[str, Any] = {name: value for name, value in options.items() if value}
    spec = read_reconstruction(file, **given | sensor_setting(sensor))
    with progress_bar() as progress:
        summary = run_reconstruction(spec, out, cache=cache, progress=progress).summary

    console = plain_console()
    for stride in summary.strides:
        console.print(f"{stride.participant}, {stride.condition}", style="bold")
        for notice in stride.notices:
            console.print(f"  {notice.message}")
        for solution in stride.setups:
            words = [f"{solution.gait.speed_m_s:.2f} m/s" if solution.gait else solution.status]
            words += [solution.failure] * bool(solution.failure)
            angles = [
                f"{metrics.rmsd:.1f}°"
                for name, metrics in solution.metrics.items()
                if "angle" in name
            ]
            if angles and solution.setup != stride.against:
                words.append(
                    f"hip, knee and ankle RMSD {', '.join(angles)} against {stride.against}"
                )
            console.print(f"  {solution.setup:<5} {'; '.join(words)}")
        if stride.against:
            console.print(f"  The smallest setup within the tolerance: {stride.smallest or 'none'}")
    for cohort in summary.cohorts:
        console.print(
            f"\n{cohort.people} people {cohort.gait}, {cohort.condition}: the smallest setup that "
            f"is not clearly worse than {cohort.setups[-1].setup} is {cohort.smallest}.",
            style="bold",
        )
    console.print(f"\nOpen {out / REPORT}; the tables are beside it.")
