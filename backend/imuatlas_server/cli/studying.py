"""``imuatlas study``."""

import tomllib
from pathlib import Path
from typing import Any

from imuatlas.placement.gathering import study_from_paths
from imuatlas.placement.manifest import is_manifest, read_sensor, validate_study
from imuatlas.problems import InputError
from imuatlas.result_folders import REPORT
from imuatlas.study import run_study
from imuatlas_server.cli.consoles import plain_console, print_recommendation, progress_bar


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
        _apply(content, change)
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


def sensor_setting(given: str | None) -> dict[str, Any]:
    """``--sensor`` takes a preset's name or a preset file."""
    if not given:
        return {}
    return {"sensor": read_sensor(Path(given)) if is_manifest(Path(given)) else given}


def _apply(content: dict[str, Any], change: str) -> None:
    """Set a key such as ``grid.shank.rings=6``. A value that is not TOML is taken as text."""
    key, equals, text = (part.strip() for part in change.partition("="))
    *tables, last = key.split(".")
    if isinstance(content.get("sensor"), str):
        content["sensor"] = {"preset": content["sensor"]}
    place: Any = content
    for table in tables:
        place = place.setdefault(table, {}) if isinstance(place, dict) else None
    if not equals or not isinstance(place, dict) or key == "recordings":
        remedy = "Write a key of the manifest and its value, such as grid.shank.rings=6."
        raise InputError(f"--set {change}", "This is not a setting.", remedy)
    try:
        place[last] = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        place[last] = text
