"""A backup is one zip archive: every table as lines of JSON, the uploads, and finished results.

It does not depend on the kind of database, so it also moves a laptop's projects to a server.
"""

import itertools
import json
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from alembic.util import CommandError
from sqlalchemy import JSON, Connection, DateTime, MetaData, Table, func, select, text
from sqlalchemy.orm import Session

from imuatlas.errors import InputError
from imuatlas.runtime.storage import atomic_path
from imuatlas_server.store.database import Store, migrate
from imuatlas_server.store.folders import remove
from imuatlas_server.store.tables import Base, File, Job, Project, User

FORMAT_VERSION = 1

_METADATA = "backup.json"
_TRANSIENT_TABLES = ("workers", "login_attempts")
_PROJECT_FILE = re.compile(
    r"projects/[0-9a-f]{32}/(files|jobs)/[0-9a-f]{32}(/(?!\.\.?(/|$))[^/\\:]+)+"
)
_ATTEMPTS, _ROWS_AT_ONCE = 3, 1000


def back_up(store: Store, path: Path) -> list[str]:
    """Write a backup while the server runs, and return what is recorded but missing on disk."""
    for _ in range(_ATTEMPTS):  # Something that was deleted meanwhile is gone from the next try.
        with atomic_path(path) as partial:
            partial.touch(mode=0o600)
            with zipfile.ZipFile(
                partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
            ) as archive:
                missing = _write(store, archive)
        if not missing:
            break
    return missing


def restore(store: Store, path: Path) -> int:
    """Fill an empty store from a backup of this or an earlier release. Return its project count."""
    with store.session() as session:
        if any(session.scalar(select(func.count(table.id))) for table in (Project, User)):
            remedy = "Restore into a new data folder and database, so that nothing is overwritten."
            raise InputError(str(store.folders.root), "It already has projects or users.", remedy)
    remove(store.folders.deleted_projects)  # The backup may bring one of those projects back.
    try:
        with (
            zipfile.ZipFile(path) as archive,
            tempfile.TemporaryDirectory(dir=store.folders.root) as scratch,
        ):
            metadata = json.loads(archive.read(_METADATA))
            if metadata["format_version"] > FORMAT_VERSION:
                raise CommandError
            archive.extractall(
                scratch, [n for n in archive.namelist() if _PROJECT_FILE.fullmatch(n)]
            )
            with store.changing_tables() as connection:
                _load_tables(connection, archive, metadata["revision"])
                for folder in Path(scratch).glob("projects/*"):
                    remove(target := store.folders.project(folder.name))
                    target.parent.mkdir(exist_ok=True)
                    folder.rename(target)
                return connection.scalar(select(func.count(Project.id))) or 0
    except CommandError:
        raise InputError(
            path.name, "A later release made this backup.", "Upgrade IMU Atlas."
        ) from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        ValueError,
        FileNotFoundError,
    ) as error:
        cause = f"It is not a whole backup of IMU Atlas ({error})."
        raise InputError(path.name, cause, "Copy it again, or use an earlier one.") from None


def _write(store: Store, archive: zipfile.ZipFile) -> list[str]:
    with store.engine.connect() as connection:
        is_sqlite = connection.dialect.name == "sqlite"
        # All tables are read as of one moment.
        connection.exec_driver_sql(
            "BEGIN" if is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        )
        revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
        metadata = {
            "format_version": FORMAT_VERSION,
            "revision": revision,
            "release": version("imuatlas"),
        }
        archive.writestr(_METADATA, json.dumps(metadata))
        for table in Base.metadata.sorted_tables:
            with archive.open(f"tables/{table.name}.jsonl", "w", force_zip64=True) as member:
                for row in (
                    () if table.name in _TRANSIENT_TABLES else connection.execute(select(table))
                ):
                    member.write(
                        json.dumps(row._asdict(), default=datetime.isoformat).encode() + b"\n"
                    )
        with Session(connection) as session:
            folders = [store.folders.file(file).parent for file in session.scalars(select(File))]
            folders += map(
                store.folders.job, session.scalars(select(Job).filter_by(state="succeeded"))
            )
    missing = []
    for folder in folders:
        try:
            paths = [path for path in folder.rglob("[!.]*") if path.is_file()]
            for path in paths:
                archive.write(path, path.relative_to(store.folders.root).as_posix())
        except FileNotFoundError:
            paths = []
        if not paths:
            missing.append(str(folder))
    return missing


def _load_tables(connection: Connection, archive: zipfile.ZipFile, revision: str) -> None:
    """Build the tables as they were then, fill them, and migrate them to the present."""
    _reflected(connection, (*Base.metadata.tables, "alembic_version")).drop_all(connection)
    migrate(connection, revision)
    names = [Path(name).stem for name in archive.namelist() if name.startswith("tables/")]
    for table in _reflected(connection, tuple(names)).sorted_tables:
        rows = _rows(archive, table)
        while batch := list(itertools.islice(rows, _ROWS_AT_ONCE)):
            connection.execute(table.insert(), batch)
    migrate(connection, "head")


def _reflected(connection: Connection, names: tuple[str, ...]) -> MetaData:
    tables = MetaData()
    tables.reflect(connection, only=lambda name, _: name in names)
    return tables


def _rows(archive: zipfile.ZipFile, table: Table) -> Iterator[dict[str, Any]]:
    times = [column.name for column in table.columns if isinstance(column.type, DateTime)]
    for column in table.columns:
        if isinstance(column.type, JSON):
            column.type.none_as_null = True
    with archive.open(f"tables/{table.name}.jsonl") as member:
        for row in map(json.loads, member):
            yield row | {
                n: row[n] and datetime.fromisoformat(row[n]).astimezone(UTC) for n in times
            }
