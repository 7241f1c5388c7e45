"""``imuatlas backup``: write all projects and accounts to one archive."""

from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import DataFolder
from imuatlas_server.cli.stores import open_store


def backup(
    file: Annotated[Path, typer.Argument(help="A zip archive.")],
    data_dir: DataFolder = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace FILE even if something is lost with it.")
    ] = False,
) -> None:
    """Write the database, the uploads and all results to one file. The server can keep running."""
    from imuatlas_server.store.backup import back_up

    with open_store(data_dir, needs_folder=True) as store:
        written = back_up(store, file, force=force)
    for listed, fault in written.faults.items():
        typer.echo(f"Warning: {listed.label} is {fault}, and so is not backed up.", err=True)
    typer.echo(f"Backed up {written.counts} from {store.name}.")
    size_mb = written.path.stat().st_size / 1e6
    typer.echo(f"Wrote {written.path} ({size_mb:.1f} MB) and read it back. It is not encrypted.")
    if written.path != file:
        typer.echo(
            f"Error: {file} was not replaced, as it holds files that the data folder has lost. "
            f"Put them back with: imuatlas check --repair-from {file}",
            err=True,
        )
        raise typer.Exit(1)
