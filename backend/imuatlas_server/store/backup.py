"""Write a backup while the server runs. It is read back, and an earlier one is kept."""

import itertools
import json
import os
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from imuatlas.errors import InputError
from imuatlas.runtime.storage import ZIP_ERRORS
from imuatlas_server.counts import Counts, counted
from imuatlas_server.store import inventory
from imuatlas_server.store.backup_format import (
    FORMAT_VERSION,
    METADATA,
    counts_of,
    file_member,
    member_sha256,
    rows_of,
    table_member,
)
from imuatlas_server.store.database import Store
from imuatlas_server.store.inventory import ListedFile
from imuatlas_server.store.tables import Base, Project, User, new_id
from imuatlas_server.stored_files import Fault

_TRANSIENT_TABLES = ("workers", "login_attempts")
_ATTEMPTS = 3


@dataclass(frozen=True)
class Backup:
    """A backup that has been written and verified."""

    path: Path
    """Not the path that was asked for, if the backup lacks files."""
    counts: Counts
    faults: dict[ListedFile, Fault]
    """Files that were already missing or damaged in the data folder."""
    earlier: Path | None
    """Where the backup that had this name has gone."""


def back_up(store: Store, path: Path, *, force: bool = False) -> Backup:
    """Write a backup. Only with ``force`` is it written whatever it holds, and over any file."""
    if path.is_dir():
        raise InputError(str(path), "This is a folder.", f"Name a file, such as {path / 'lab.zip'}")
    if not force:
        _require_outside(store, path)
        _require_content(store)
        _require_successor(store, path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{new_id()}.partial")
    try:
        for _ in range(_ATTEMPTS):
            files = _write(store, partial)
            counts, faults = _verify(store, partial, files, path)
            if not faults or not _has_changed(store, list(faults)):
                break
        if faults and not force:
            path = path.with_name(f"{path.stem}.incomplete{path.suffix}")
        earlier = None if force else _set_aside(path)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return Backup(path, counts, faults, earlier)


def _set_aside(path: Path) -> Path | None:
    """Give an earlier backup a name with its date. It may hold what has been deleted since."""
    if not path.exists() or not path.stat().st_size:
        return None
    date = f"{datetime.fromtimestamp(path.stat().st_mtime, UTC):%Y%m%d-%H%M%S}"
    labels = itertools.chain([date], (f"{date}-{number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.stem}.{label}{path.suffix}") for label in labels)
    return path.rename(next(name for name in names if not name.exists()))


def _require_outside(store: Store, path: Path) -> None:
    if path.resolve().is_relative_to(store.folders.root):
        cause = "It is inside the data folder, and would be lost with it."
        remedy = "Name a file elsewhere. Under Docker, use --stdout, as docs/server.md shows."
        raise InputError(str(path), cause, remedy)


def _require_content(store: Store) -> None:
    with store.session() as session:
        if cause := inventory.mismatch(session, store.folders):
            remedy = "Check --data-dir and IMUATLAS_DATABASE_URL, or add --force."
            raise InputError(store.name, cause, remedy)
        if inventory.is_empty(session):
            remedy = "Check --data-dir. If the server has lost its data, restore a backup."
            raise InputError(store.name, "It has no projects and no users to back up.", remedy)


def _require_successor(store: Store, path: Path) -> None:
    """Raise if the file there is no backup, or one of other projects and users."""
    if not path.exists() or not path.stat().st_size:
        return
    remedy = "Check --data-dir, choose another name, or add --force to replace it."
    with path.open("rb") as file:
        # The metadata is the first member, so even a backup that is cut short starts with it.
        if METADATA.encode() not in file.read(100) and not _has_metadata(path):
            raise InputError(str(path), "This file is not a backup of IMU Atlas.", remedy)
    try:
        with zipfile.ZipFile(path) as archive:
            projects, users = (
                {row["id"] for row in rows_of(archive, table)} for table in ("projects", "users")
            )
    except ZIP_ERRORS:
        return  # It is set aside like any other.
    with store.session() as session:
        project_ids, user_ids = (set(session.scalars(select(t.id))) for t in (Project, User))
    is_unrelated = (projects or users) and not (projects & project_ids or users & user_ids)
    if is_unrelated or (projects and not project_ids):
        held = f"{counted(len(projects), 'project')} and {counted(len(users), 'user')}"
        cause = f"It holds {held}, and {store.name} has none of those projects."
        raise InputError(str(path), cause, remedy)


def _has_metadata(path: Path) -> bool:
    with suppress(*ZIP_ERRORS), zipfile.ZipFile(path) as archive:
        return METADATA in archive.namelist()
    return False


def _write(store: Store, path: Path) -> list[ListedFile]:
    """Write the archive, and return the files that it should hold."""
    path.touch(mode=0o600)
    with path.open("wb") as target:
        with zipfile.ZipFile(
            target, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            files = _write_tables(store, archive)
            for file in files:
                with suppress(FileNotFoundError):  # Verifying will name it.
                    archive.write(file.stored.path, file_member(store.folders, file.stored))
        target.flush()
        os.fsync(target.fileno())  # Or a power cut could take both this and the one it replaces.
    return files


def _write_tables(store: Store, archive: zipfile.ZipFile) -> list[ListedFile]:
    with store.engine.connect() as connection:
        is_sqlite = connection.dialect.name == "sqlite"
        # All tables are read as of one moment.
        connection.exec_driver_sql(
            "BEGIN" if is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        )
        metadata = {
            "format_version": FORMAT_VERSION,
            "revision": connection.scalar(text("SELECT version_num FROM alembic_version")),
            "release": version("imuatlas"),
        }
        archive.writestr(METADATA, json.dumps(metadata))
        for table in Base.metadata.sorted_tables:
            rows = () if table.name in _TRANSIENT_TABLES else connection.execute(select(table))
            with archive.open(table_member(table.name), "w", force_zip64=True) as member:
                for row in rows:
                    line = json.dumps(row._asdict(), default=datetime.isoformat)
                    member.write(line.encode() + b"\n")
        with Session(connection) as session:
            return list(inventory.all_files(session, store.folders))


def _verify(
    store: Store, written: Path, files: list[ListedFile], destination: Path
) -> tuple[Counts, dict[ListedFile, Fault]]:
    """Read the archive back. Return its counts, and the files that it does not hold intact."""
    try:
        with zipfile.ZipFile(written) as archive:
            checksums = {name: member_sha256(archive, name) for name in archive.namelist()}
            counts = counts_of(archive)
    except ZIP_ERRORS as error:
        cause = f"The new backup could not be read back ({error}), so nothing was replaced."
        raise InputError(str(destination), cause, "Check that disk, or choose another.") from None
    faults: dict[ListedFile, Fault] = {}
    for file in files:
        sha256 = checksums.get(file_member(store.folders, file.stored))
        if sha256 is None:
            faults[file] = "missing"
        elif sha256 != file.stored.sha256 if file.stored.sha256 else file.stored.fault():
            faults[file] = "damaged"
    return counts, faults


def _has_changed(store: Store, faulty: list[ListedFile]) -> bool:
    """Return whether one of these files was only deleted or replaced while it was backed up."""
    with store.session() as session:
        listed = {file.stored for file in inventory.all_files(session, store.folders)}
    return any(file.stored not in listed or not file.stored.fault() for file in faulty)
