"""``imuatlas inspect``: say what a file holds."""

import json
from pathlib import Path
from typing import Annotated

import typer


def inspect(
    file: Annotated[Path, typer.Argument(help="A lab file, or a manifest.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    rate_hz: Annotated[
        float | None, typer.Option(min=1, max=100_000, help="For a table without times.")
    ] = None,
) -> None:
    """Say what a file holds and, for a walk, what a study would make of it."""
    from imuatlas.recordings.manifest import is_manifest
    from imuatlas.workflows.inspection import inspect_path
    from imuatlas_server.cli.inspection_text import inspection_text

    inspections = inspect_path(file, rate_hz=rate_hz)
    if as_json:
        entries = [inspection.model_dump(mode="json") for inspection in inspections]
        content = {"recordings": entries} if is_manifest(file) else entries[0]
        typer.echo(json.dumps(content, indent=1))
    else:
        for inspection in inspections:
            typer.echo(inspection_text(inspection))
