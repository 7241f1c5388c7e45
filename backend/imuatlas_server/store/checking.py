"""Verify a data folder against its database, and put faulty files back from a backup."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.exc import DatabaseError

from imuatlas.errors import InputError
from imuatlas.runtime.storage import atomic_path, is_intact
from imuatlas_server.counts import Counts, counted
from imuatlas_server.queues import QUEUES
from imuatlas_server.store import inventory, presence
from imuatlas_server.store.backup_format import file_member, has_intact_copy
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import File, Job, Project, User
from imuatlas_server.stored_files import StoredFile


@dataclass(frozen=True)
class Finding:
    """The outcome of one check, as a sentence."""

    text: str
    is_fault: bool = False


def check_store(store: Store, backup: zipfile.ZipFile | None = None) -> Iterator[Finding]:
    """Check the database, broker, disk and files. Only with a ``backup`` is anything changed."""
    try:
        yield from _check_database(store)
        yield from _check_services(store)
        yield from _check_files(store, backup)
    except DatabaseError as error:
        yield Finding(f"The database cannot be read ({error.orig}). Restore a backup.", True)
    yield from _check_caches(store)


def _check_database(store: Store) -> Iterator[Finding]:
    with store.session() as session:
        if store.engine.dialect.name == "sqlite":  # PostgreSQL has tools of its own for this.
            connection = session.connection()
            verdict = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()
            if verdict != "ok":
                yield Finding(f"The database is damaged ({verdict}). Restore a backup.", True)
        tables = Project, User, File, Job
        counts = Counts(*(session.scalar(select(func.count(t.id))) or 0 for t in tables))
        yield Finding(f"The database holds {counts}.")
        if mismatch := inventory.mismatch(session, store.folders):
            yield Finding(f"{mismatch} Check --data-dir and IMUATLAS_DATABASE_URL.", True)
        for folder in inventory.unknown_project_folders(session, store.folders):
            yield Finding(f"The database knows no project for {folder}. It is left as it is.")


def _check_services(store: Store) -> Iterator[Finding]:
    try:
        store.require_broker()
        queues = [name for worker in presence.live_workers(store) for name in worker.queues.split()]
        workers = ", ".join(f"{queues.count(queue)} for {queue}" for queue in QUEUES)
        yield Finding(f"The broker answers. Workers that are running: {workers}.")
    except InputError as error:
        yield Finding(str(error), True)
    try:
        tempfile.TemporaryFile(dir=store.folders.root).close()
    except OSError as error:
        yield Finding(f"The data folder cannot be written to ({error.strerror}).", True)
    free = f"The disk has {store.disk.free_bytes() / 1e6:,.0f} MB free"
    if store.disk.has_room():
        yield Finding(f"{free}.")
    else:
        yield Finding(f"{free}, so uploads and jobs are refused. Make room on it.", True)


def _check_files(store: Store, backup: zipfile.ZipFile | None) -> Iterator[Finding]:
    with store.session() as session:
        files = list(inventory.all_files(session, store.folders))
    faults = {file: fault for file in files if (fault := file.stored.fault())}
    if faults:  # The server may be running, and its users deleting things.
        with store.session() as session:
            files = list(inventory.all_files(session, store.folders))
    for file in (file for file in files if file in faults):
        if backup and _put_back(store, backup, file.stored):
            yield Finding(f"Put back from the backup: {file.label}.")
        else:
            remedy = f"{file.stored.remedy}, or use --repair-from with a backup that holds it."
            what = f"{faults[file].capitalize()}: {file.label}, at {file.stored.path}."
            yield Finding(f"{what} {remedy}", True)
    uploads = sum(file.stored.kind == "upload" for file in files)
    read = f"{counted(uploads, 'upload')} and {counted(len(files) - uploads, 'result file')}"
    without = sum(file.stored.sha256 is None for file in files)
    by_form = f" Only the form was checked of the {without:,} that have no recorded checksum."
    yield Finding(f"Read {read}.{by_form if without else ''}")


def _put_back(store: Store, backup: zipfile.ZipFile, file: StoredFile) -> bool:
    if not has_intact_copy(backup, store.folders, file):
        return False
    with (
        atomic_path(file.path) as partial,
        backup.open(file_member(store.folders, file)) as source,
        partial.open("wb") as target,
    ):
        shutil.copyfileobj(source, target)
    return file.fault() is None


def _check_caches(store: Store) -> Iterator[Finding]:
    entries = list(store.folders.projects.glob("*/cache/*.npz"))
    damaged = sum(not is_intact(path) and path.exists() for path in entries)
    rebuilt = f" A job that needs one of the {damaged:,} damaged ones will compute it again."
    yield Finding(f"Read {counted(len(entries), 'cache file')}.{rebuilt if damaged else ''}")
