"""``imuatlas check``: verify the installation and a data folder."""

from collections.abc import Iterator
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import DataFolder
from imuatlas_server.cli.stores import is_store_named, open_store
from imuatlas_server.counts import counted


class Part(StrEnum):
    """What can be checked by itself."""

    INSTALLATION = "installation"
    DATA = "data"


def check(
    data_dir: DataFolder = None,
    only: Annotated[Part | None, typer.Option(help="Check only this.")] = None,
    repair_from: Annotated[
        Path | None, typer.Option(help="A backup from which to put back missing or damaged files.")
    ] = None,
) -> None:
    """Verify the installation and every stored file. The exit status is 1 if there is a fault."""

    faults = 0
    for text, is_fault in _findings(data_dir, only, repair_from):
        typer.echo(f"FAULT: {text}" if is_fault else text)
        faults += is_fault
    typer.echo(f"Found {counted(faults, 'fault')}.")
    raise typer.Exit(1 if faults else 0)


def _findings(
    data_dir: Path | None, only: Part | None, repair_from: Path | None
) -> Iterator[tuple[str, bool]]:
    from imuatlas_server.installation import check_installation
    from imuatlas_server.store.backup_format import open_backup
    from imuatlas_server.store.checking import check_store
    from imuatlas_server.store.database import NoStoreError

    with ExitStack() as stack:
        store = None
        backup = stack.enter_context(open_backup(repair_from)) if repair_from else None
        if only != Part.INSTALLATION:
            try:
                store = stack.enter_context(open_store(data_dir, needs_folder=True))
            except NoStoreError as error:
                if only or backup or is_store_named(data_dir):
                    raise
                yield f"There is no data folder at {error.source}, so none is checked.", False
        if only != Part.DATA:
            yield from check_installation()
        if store:
            yield f"Checking {store.name}.", False
            for finding in check_store(store, backup):
                yield finding.text, finding.is_fault
