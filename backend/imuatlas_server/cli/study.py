"""``imuatlas study``: run a placement study."""

from pathlib import Path
from typing import Annotated, Any

import typer

from imuatlas_server.cli.options import CacheFolder, LookAhead, OutFolder, SensorPreset, Signals
from imuatlas_server.cli.wrappers import fast_startup


def study(
    files: Annotated[
        list[Path],
        typer.Argument(
            help="A manifest, a folder or its ZIP, or marker files that are each one participant."
        ),
    ],
    out: OutFolder,
    detector: Annotated[
        list[str] | None,
        typer.Option(
            help="Such as a2a, gyro-peaks, learned-population or an installed one; repeat for "
            "several. Default: every built-in one."
        ),
    ] = None,
    outcome: Annotated[
        list[str] | None, typer.Option(help="What is measured; repeat for several. Default: all.")
    ] = None,
    sensor: SensorPreset = None,
    signals: Signals = None,
    look_ahead_ms: LookAhead = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", help="Any other setting, such as slip.turn_deg=30; repeatable."),
    ] = None,
    rules: Annotated[
        str | None, typer.Option(help="default, or published for the paper's 50 ms windows.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option(help="For inverse kinematics: compiled (default) or opensim.")
    ] = None,
    cutoff_hz: Annotated[
        float | None,
        typer.Option(
            help="The low-pass cut-off of recordings that set none. Default: 6 for walking, 10 for "
            "running."
        ),
    ] = None,
    cache: CacheFolder = None,
) -> None:
    """Score the detectors on 960 virtual sensors, recommend a site, and write a report."""
    device = {"sensor": sensor, "signals": signals, "look_ahead_ms": look_ahead_ms}
    options = {"detectors": detector, "rules": rules, "solver": solver, "cutoff_hz": cutoff_hz}
    options["outcomes"] = outcome
    with fast_startup():
        from imuatlas.placement.manifest import unpacked

        with unpacked(files) as paths:
            _run(paths, out, cache, device | options, changes or [])


def _run(
    files: list[Path], out: Path, cache: Path | None, options: dict[str, Any], changes: list[str]
) -> None:
    from imuatlas.placement.manifest import study_from_paths, validate_study
    from imuatlas.runtime.result_folders import REPORT
    from imuatlas.workflows.study import run_study
    from imuatlas_server.cli.overrides import apply_change, sensor_setting
    from imuatlas_server.cli.terminal import plain_console, print_recommendation, progress_bar

    errors = plain_console(stderr=True)
    given = study_from_paths(files, lambda reason: errors.print(f"Skipped {reason}"))
    content = given.model_dump(exclude={"recordings"}, exclude_unset=True)
    content["recordings"] = given.recordings
    content |= {name: value for name, value in options.items() if value not in (None, [])}
    content |= sensor_setting(options["sensor"])
    for change in changes:
        apply_change(content, change)
    spec = validate_study("The command line", content)
    with progress_bar() as progress:
        result = run_study(spec, out, cache=cache, progress=progress)

    console = plain_console()
    for recording in result.summary.recordings:
        names = ", ".join(file.name for file in recording.files.values())
        console.print(
            f"{recording.participant} ({names}): stride {recording.stride_s:.2f} s", style="bold"
        )
        for notice in recording.notices:
            console.print(f"  {notice.message}")
    for notice in result.summary.notices:
        console.print(notice.message)
    for recommendation in result.summary.recommendations:
        print_recommendation(console, recommendation, with_condition=len(result.conditions) > 1)
    console.print(f"\nOpen {out / REPORT}; the tables are beside it.")
