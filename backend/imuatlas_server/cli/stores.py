"""Open the data folder and its database for the length of a command."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

    from imuatlas_server.store.database import Store


@contextmanager
def open_store(data_dir: Path | None) -> Iterator["Store"]:
    """Yield the store in a data folder; by default in that of the settings."""
    from imuatlas_server.settings import load_settings
    from imuatlas_server.store.database import Store

    with closing(Store(load_settings(data_dir=data_dir))) as store:
        yield store


@contextmanager
def transaction(data_dir: Path | None) -> Iterator["Session"]:
    """Yield a session on that store, whose changes are committed if the block succeeds."""
    with open_store(data_dir) as store, store.transaction() as session:
        yield session
