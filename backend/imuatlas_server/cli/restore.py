"""``imuatlas restore``: fill an empty data folder from a backup."""

from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import DataFolder
from imuatlas_server.cli.stores import open_store


def restore(
    file: Annotated[Path, typer.Argument(help="A backup.")], data_dir: DataFolder = None
) -> None:
    """Fill a new data folder and database from a backup."""
    from imuatlas_server.store import backup

    with open_store(data_dir) as store:
        typer.echo(f"Restored {backup.restore(store, file)} projects to {store.folders.root}.")
