"""``imuatlas validate``: compare real IMUs with their virtual twins."""

from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import CacheFolder, OutFolder
from imuatlas_server.cli.wrappers import fast_startup


def validate(
    manifest: Annotated[Path, typer.Argument(help="Recordings with the IMUs worn in them.")],
    out: OutFolder,
    cache: CacheFolder = None,
) -> None:
    """Check simulated signals against real IMUs, and the detectors on both."""
    with fast_startup():
        _run(manifest, out, cache)


def _run(manifest: Path, out: Path, cache: Path | None) -> None:
    from imuatlas.errors import InputError
    from imuatlas.recordings.manifest import is_manifest
    from imuatlas.runtime.result_folders import REPORT
    from imuatlas.validation.spec import read_validation
    from imuatlas.workflows.validation import run_validation
    from imuatlas_server.cli.terminal import plain_console, progress_bar

    if not is_manifest(manifest):
        remedy = "Write a TOML file that says which IMU was on which segment."
        raise InputError(manifest.name, "This is not a manifest.", remedy)
    spec = read_validation(manifest)
    with progress_bar() as progress:
        summary = run_validation(spec, out, cache=cache, progress=progress).summary

    console = plain_console()
    for recording in summary.recordings:
        console.print(f"{recording.participant} ({recording.files[0].name})", style="bold")
        for notice in recording.notices:
            console.print(f"  {notice.message}")
    for sensor in summary.sensors:
        console.print(f"\n{sensor.participant}, {sensor.label}", style="bold")
        if site := sensor.site:
            console.print(f"  Nearest site: {site.words} (R{site.ring} S{site.position})")
        for comparison in sensor.comparisons:
            r = [f"{row.r:5.2f}" for row in comparison.agreement]
            console.print(
                f"  r for x, y, z: acceleration {' '.join(r[:3])}, rotation {' '.join(r[3:])}"
                f"  ({comparison.condition}, {comparison.strides} strides)"
            )
        for notice in sensor.notices:
            console.print(f"  {notice.message} {notice.remedy}")
    console.print(f"\nOpen {out / REPORT}; the tables are beside it.")
