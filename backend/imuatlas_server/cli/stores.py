"""Open the data folder and its database for the length of a command."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

    from imuatlas_server.store.database import Store


def is_store_named(data_dir: Path | None) -> bool:
    """Return whether the user chose a data folder or database, and did not get the default."""
    variables = "IMUATLAS_DATA_DIR", "IMUATLAS_DATABASE_URL"
    return data_dir is not None or any(map(os.environ.get, variables))


@contextmanager
def open_store(
    data_dir: Path | None, *, create: bool = False, needs_folder: bool = False
) -> Iterator["Store"]:
    """Yield the store in a data folder; by default in that of the settings.

    Without ``create`` its database must exist, and with ``needs_folder`` its folder too.
    """
    from imuatlas_server.settings import load_settings
    from imuatlas_server.store.database import NoStoreError, Store

    with closing(Store(load_settings(data_dir=data_dir), create=create)) as store:
        if needs_folder and not store.folders.root.is_dir():
            raise NoStoreError(store.name, "There is no such data folder.", "Give --data-dir.")
        yield store


@contextmanager
def transaction(data_dir: Path | None, *, create: bool = False) -> Iterator["Session"]:
    """Say which store is used, and yield a session that is committed if the block succeeds."""
    with open_store(data_dir, create=create) as store, store.transaction() as session:
        # Not on standard output, where scripts read a token or a list.
        typer.echo(f"{'Created' if store.is_new else 'Using'} {store.name}.", err=True)
        yield session
