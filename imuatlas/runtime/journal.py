"""Exchange several files of a folder by renaming, so that all of them change or none does.

A journal of the renames lets them be undone, also by a later process if this one is killed.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import BaseModel

from imuatlas.errors import InputError
from imuatlas.runtime.result_files import Checksums, RelativeName, is_unchanged
from imuatlas.runtime.storage import write_text

_LOCK, _STAGING = ".imuatlas.lock", ".imuatlas-staging"
STAGED, _OLD, _JOURNAL = (f"{_STAGING}/{name}" for name in ("new", "old", "journal.json"))
_RENAMING_S = 5.0


class _Journal(BaseModel):
    format_version: int = 1
    old: list[RelativeName]
    new: Checksums


@contextmanager
def transaction(folder: Path, wait_s: float = 0.0) -> Iterator[None]:
    """Lock a folder, and undo what was not committed, both before and after the block.

    The lock is the operating system's, so it ends with the process. Raises ``InputError`` if
    another holds it.
    """
    from filelock import FileLock, Timeout  # Slow to import, and most processes only read.

    lock = FileLock(folder / _LOCK, timeout=wait_s)
    try:
        lock.acquire()
    except Timeout:
        cause = "Another command is writing to this folder."
        raise InputError(str(folder), cause, "Wait for it, or choose another folder.") from None
    try:
        _roll_back(folder)
        try:
            yield
        finally:
            _roll_back(folder)
    finally:
        with suppress(OSError):  # Windows refuses, and there releasing it deletes it.
            (folder / _LOCK).unlink()
        lock.release()


def commit(folder: Path, old: list[str], new: Checksums) -> None:
    """Within a transaction, take the old files out and move the new ones in from ``STAGED``."""
    write_text(folder / _JOURNAL, _Journal(old=old, new=new).model_dump_json())
    for name in old:
        with suppress(FileNotFoundError):
            _move(folder / name, folder / _OLD / name)
    for name in new:
        _move(folder / STAGED / name, folder / name)
    (folder / _JOURNAL).unlink()


def recover(folder: Path) -> None:
    """Bring back the old files, if a process was killed while it exchanged them."""
    with suppress(InputError, OSError):
        if (folder / _JOURNAL).exists():
            with transaction(folder, wait_s=_RENAMING_S):
                pass


def _roll_back(folder: Path) -> None:
    if (folder / _JOURNAL).exists():
        journal = _Journal.model_validate_json((folder / _JOURNAL).read_bytes())
        for name, sha256 in reversed(journal.new.items()):
            if not (folder / STAGED / name).exists() and is_unchanged(folder / name, sha256):
                _move(folder / name, folder / STAGED / name)
        for name in reversed(journal.old):
            if (folder / _OLD / name).exists() and not os.path.lexists(folder / name):
                _move(folder / _OLD / name, folder / name)
        (folder / _JOURNAL).unlink()
    shutil.rmtree(folder / _STAGING, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
