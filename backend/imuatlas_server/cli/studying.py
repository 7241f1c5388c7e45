"""``imuatlas study``."""

from pathlib import Path
from typing import Any

from imuatlas.placement.manifest import study_from_paths, validate_study
from imuatlas.runtime.result_folders import REPORT
from imuatlas.workflows.study import run_study
from imuatlas_server.cli.consoles import plain_console, print_recommendation, progress_bar
from imuatlas_server.cli.overrides import apply_change, sensor_setting


def run(
    files: list[Path], out: Path, cache: Path | None, options: dict[str, Any], changes: list[str]
) -> None:
    errors = plain_console(stderr=True)
    found = study_from_paths(files, lambda why: errors.print(f"Skipped {why}"))
    content = found.model_dump(exclude={"recordings"}, exclude_unset=True)
    content["recordings"] = found.recordings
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
    for advice in result.summary.recommendations:
        print_recommendation(console, advice, named=len(result.conditions) > 1)
    console.print(f"\nOpen {out / REPORT}; the tables are beside it.")
