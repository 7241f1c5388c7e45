"""Fill an empty data folder and database from a backup of this or an earlier release."""

import errno
import itertools
import json
import re
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from alembic.util import CommandError
from sqlalchemy import JSON, Connection, DateTime, MetaData, Table
from sqlalchemy.orm import Session

from imuatlas.errors import InputError
from imuatlas.runtime.storage import ZIP_ERRORS
from imuatlas_server.counts import Counts
from imuatlas_server.store import inventory
from imuatlas_server.store.backup_format import (
    METADATA,
    counts_of,
    from_later_release,
    not_whole,
    rows_of,
)
from imuatlas_server.store.database import Store, migrate
from imuatlas_server.store.folders import Folders, remove
from imuatlas_server.store.inventory import ListedFile
from imuatlas_server.store.tables import Base, now
from imuatlas_server.stored_files import Fault

_PROJECT_FILE = re.compile(
    r"projects/[0-9a-f]{32}/(files|jobs)/[0-9a-f]{32}(/(?!\.\.?(/|$))[^/\\:]+)+"
)
_ROWS_AT_ONCE = 1000


@dataclass(frozen=True)
class Restored:
    """What a backup has brought back."""

    counts: Counts
    faults: dict[ListedFile, Fault]
    """Files that the backup lists and does not hold intact."""
    set_aside: Path | None
    """Where the folders of the same projects have gone, if the data folder had any."""


def restore_backup(store: Store, archive: zipfile.ZipFile, name: str) -> Restored:
    """Restore a backup, which errors call ``name``, and verify what was restored."""
    with store.session() as session:
        _require_empty(store, session)
    remove(store.folders.deleted_projects)  # The backup may bring one of those projects back.
    try:
        counts = counts_of(archive)
        with tempfile.TemporaryDirectory(dir=store.folders.root) as scratch:
            members = [each for each in archive.namelist() if _PROJECT_FILE.fullmatch(each)]
            archive.extractall(scratch, members)
            with store.changing_tables() as connection:
                if connection.dialect.name != "sqlite":  # There any change locks all.
                    connection.exec_driver_sql("LOCK TABLE projects, users, marker_sets")
                # A server may be running, and unpacking can take minutes.
                _require_empty(store, Session(connection))
                _load_tables(connection, archive, Path(scratch))
                set_aside = _move_in(Folders(Path(scratch)), store.folders)
    except CommandError:
        raise from_later_release(name) from None
    except (*ZIP_ERRORS, KeyError) as error:
        if isinstance(error, OSError) and error.errno != errno.EINVAL:  # Such as a full disk.
            raise
        raise not_whole(name, error) from None
    with store.session() as session:
        files = list(inventory.all_files(session, store.folders))
    faults = {file: fault for file in files if (fault := file.stored.fault())}
    return Restored(counts, faults, set_aside)


def _require_empty(store: Store, session: Session) -> None:
    if not inventory.is_empty(session):
        remedy = "Restore into a new data folder and database, so that nothing is overwritten."
        raise InputError(store.name, "It already has projects, users or marker sets.", remedy)


def _move_in(extracted: Folders, folders: Folders) -> Path | None:
    """Move the projects' folders into place. Any that are there may be newer, so they are kept."""
    set_aside = folders.root / f"before-restore-{now():%Y%m%d-%H%M%S}"
    folders.projects.mkdir(exist_ok=True)
    for folder in extracted.projects.glob("*"):
        if (target := folders.project(folder.name)).exists():
            set_aside.mkdir(mode=0o700, exist_ok=True)
            target.rename(set_aside / folder.name)
        folder.rename(target)
    return set_aside if set_aside.exists() else None


def _load_tables(connection: Connection, archive: zipfile.ZipFile, extracted: Path) -> None:
    """Build the tables as they were then, fill them, and migrate them to the present."""
    _reflected(connection, (*Base.metadata.tables, "alembic_version")).drop_all(connection)
    migrate(connection, json.loads(archive.read(METADATA))["revision"], extracted)
    names = [Path(name).stem for name in archive.namelist() if name.startswith("tables/")]
    for table in _reflected(connection, tuple(names)).sorted_tables:
        rows = _rows(archive, table)
        while batch := list(itertools.islice(rows, _ROWS_AT_ONCE)):
            connection.execute(table.insert(), batch)
    migrate(connection, "head", extracted)


def _reflected(connection: Connection, names: tuple[str, ...]) -> MetaData:
    tables = MetaData()
    tables.reflect(connection, only=lambda name, _: name in names)
    return tables


def _rows(archive: zipfile.ZipFile, table: Table) -> Iterator[dict[str, Any]]:
    times = [column.name for column in table.columns if isinstance(column.type, DateTime)]
    for column in table.columns:
        if isinstance(column.type, JSON):
            column.type.none_as_null = True
    for row in rows_of(archive, table.name):
        yield row | {n: row[n] and datetime.fromisoformat(row[n]).astimezone(UTC) for n in times}
