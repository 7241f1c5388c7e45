"""``imuatlas backup``: write all projects and accounts to one archive."""

from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import DataFolder
from imuatlas_server.cli.stores import open_store


def backup(
    file: Annotated[Path, typer.Argument(help="A zip archive.")], data_dir: DataFolder = None
) -> None:
    """Write the database, the uploads and all results to one file. The server can keep running."""
    from imuatlas.errors import InputError
    from imuatlas_server.settings import load_settings
    from imuatlas_server.store.backup import back_up

    settings = load_settings(data_dir=data_dir)
    if not settings.data_dir.is_dir():
        raise InputError(
            str(settings.data_dir), "There is no such data folder.", "Give --data-dir."
        )
    with open_store(data_dir) as store:
        for folder in back_up(store, file):
            typer.echo(f"Warning: {folder} is missing, and so is not in the backup.", err=True)
    typer.echo(f"Wrote {file} ({file.stat().st_size / 1e6:.1f} MB). It is not encrypted.")
