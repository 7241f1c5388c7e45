"""A backup is one zip archive: every table as lines of JSON, the uploads, and finished results.

It does not depend on the kind of database, so it also moves a laptop's projects to a server.
"""

import hashlib
import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from imuatlas.errors import InputError
from imuatlas.runtime.storage import ZIP_ERRORS, file_sha256
from imuatlas_server.counts import Counts
from imuatlas_server.store.folders import Folders
from imuatlas_server.stored_files import StoredFile

FORMAT_VERSION = 1
METADATA = "backup.json"


def open_backup(path: Path, name: str | None = None) -> zipfile.ZipFile:
    """Open a backup that this release can read, or raise ``InputError`` about ``name``."""
    name = name or str(path)
    try:
        path.open("rb").close()
    except OSError as error:
        remedy = "Check the path."
        if isinstance(error, PermissionError):
            remedy = "Only its owner may read a backup. Pipe it in: imuatlas restore - < FILE"
        raise InputError(name, f"It cannot be opened ({error.strerror}).", remedy) from None
    try:
        with zipfile.ZipFile(path) as archive:
            is_later = json.loads(archive.read(METADATA))["format_version"] > FORMAT_VERSION
    except (*ZIP_ERRORS, KeyError, TypeError) as error:
        raise not_whole(name, error) from None
    if is_later:
        raise from_later_release(name)
    return zipfile.ZipFile(path)


def not_whole(name: str, error: Exception) -> InputError:
    """Return the error for a file that is damaged, or no backup at all."""
    cause = f"It is not a whole backup of IMU Atlas ({error})."
    return InputError(name, cause, "Copy it again, or use an earlier one.")


def from_later_release(name: str) -> InputError:
    """Return the error for a backup in a format that this release does not know."""
    return InputError(name, "A later release made this backup.", "Upgrade IMU Atlas.")


def table_member(table: str) -> str:
    """Return the name that a table has in the archive."""
    return f"tables/{table}.jsonl"


def file_member(folders: Folders, file: StoredFile) -> str:
    """Return the name that a stored file has in the archive."""
    return file.path.relative_to(folders.root).as_posix()


def rows_of(archive: zipfile.ZipFile, table: str) -> Iterator[dict[str, Any]]:
    """Yield a table's rows, or none if the backup is from before there was such a table."""
    if table_member(table) in archive.namelist():
        with archive.open(table_member(table)) as member:
            yield from map(json.loads, member)


def counts_of(archive: zipfile.ZipFile) -> Counts:
    """Count the rows of a backup's main tables."""
    tables = "projects", "users", "files", "jobs"
    return Counts(*(sum(1 for _ in rows_of(archive, table)) for table in tables))


def member_sha256(archive: zipfile.ZipFile, name: str) -> str:
    """Read a member whole, which checks its CRC, and return its digest."""
    digest = hashlib.sha256()
    with archive.open(name) as member:
        while chunk := member.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()


def has_intact_copy(archive: zipfile.ZipFile, folders: Folders, file: StoredFile) -> bool:
    """Return whether a backup holds a file as it was first stored."""
    try:
        sha256 = member_sha256(archive, file_member(folders, file))
    except (*ZIP_ERRORS, KeyError):
        return False
    if file.sha256 is None:  # All that can be said is whether it is another copy.
        return not file.path.is_file() or sha256 != file_sha256(file.path)
    return sha256 == file.sha256
