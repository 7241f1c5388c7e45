"""``imuatlas restore``: fill an empty data folder from a backup."""

import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import DataFolder
from imuatlas_server.cli.stores import open_store


def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or - to read it from a pipe.")],
    data_dir: DataFolder = None,
) -> None:
    """Fill a new data folder and database from a backup."""
    from imuatlas.runtime.scratch import scratch_prefix
    from imuatlas_server.store.backup_format import open_backup
    from imuatlas_server.store.restore import restore_backup

    with ExitStack() as stack:
        name = str(file)
        if name == "-":  # A zip archive is read from its end, so it must be a file first.
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix=scratch_prefix()))
            name, file = "Standard input", Path(scratch, "backup.zip")
            with file.open("wb") as copy:
                shutil.copyfileobj(sys.stdin.buffer, copy)
        archive = stack.enter_context(open_backup(file, name))
        store = stack.enter_context(open_store(data_dir, create=True))
        restored = restore_backup(store, archive, name)
    for listed, fault in restored.faults.items():
        typer.echo(f"Warning: {listed.label} is {fault} in the backup.", err=True)
    if restored.set_aside:
        typer.echo(f"Files that were there already have been moved to {restored.set_aside}.")
    typer.echo(f"Restored {restored.counts} to {store.name}.")
