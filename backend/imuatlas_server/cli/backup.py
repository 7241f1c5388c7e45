"""``imuatlas backup``: write all projects and accounts to one archive."""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from imuatlas_server.cli.options import DataFolder
from imuatlas_server.cli.stores import open_store

if TYPE_CHECKING:
    from imuatlas_server.store.backup import Backup


def backup(
    file: Annotated[Path | None, typer.Argument(help="A zip archive.")] = None,
    data_dir: DataFolder = None,
    stdout: Annotated[
        bool, typer.Option("--stdout", help="Write it to standard output, in place of FILE.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Replace FILE even if something is lost with it.")
    ] = False,
) -> None:
    """Write the database, the uploads and all results to one file. The server can keep running."""
    from imuatlas.errors import InputError
    from imuatlas.runtime.scratch import scratch_prefix

    if file == Path("-"):
        file, stdout = None, True
    if bool(file) == stdout or (stdout and sys.stdout.isatty()):
        remedy = "Name a FILE, or add --stdout and redirect the output."
        raise InputError("The backup", "It needs one place to go.", remedy)
    if file:
        written = _back_up(file, data_dir, force=force, err=False)
        size_mb = written.path.stat().st_size / 1e6
        typer.echo(
            f"Wrote {written.path} ({size_mb:.1f} MB) and read it back. It is not encrypted."
        )
        if written.earlier:
            typer.echo(f"The earlier backup is kept as {written.earlier}.")
    else:  # It is a file first, so that nothing is sent before it has been read back.
        with tempfile.TemporaryDirectory(prefix=scratch_prefix()) as scratch:
            written = _back_up(Path(scratch, "backup.zip"), data_dir, force=force, err=True)
            with written.path.open("rb") as archive:
                shutil.copyfileobj(archive, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    if written.faults and not force:
        typer.echo(
            "Error: The backup is incomplete, as the data folder has lost files. "
            "Put them back with: imuatlas check --repair-from EARLIER_BACKUP",
            err=True,
        )
        raise typer.Exit(1)


def _back_up(file: Path, data_dir: Path | None, *, force: bool, err: bool) -> "Backup":
    from imuatlas_server.store.backup import back_up

    with open_store(data_dir, needs_folder=True) as store:
        written = back_up(store, file, force=force)
    for listed, fault in written.faults.items():
        typer.echo(f"Warning: {listed.label} is {fault}, and so is not backed up.", err=True)
    typer.echo(f"Backed up {written.counts} from {store.name}.", err=err)
    return written
