"""Uploads on their way in. One becomes a project's file only when it is whole and readable."""

import os
import socket
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from imuatlas.errors import InputError, is_disk_full
from imuatlas_server.errors import disk_full
from imuatlas_server.store.folders import Folders, remove, safe_name
from imuatlas_server.store.tables import new_id

_HOST = f"{zlib.crc32(socket.gethostname().encode()):x}"
_ABANDONED_S = 3600


@contextmanager
def incoming(folders: Folders, name: str) -> Iterator[Path]:
    """Yield a path to write an upload to. What is not moved away from there is deleted."""
    path = folders.incoming / f"{_HOST}-{os.getpid()}-{new_id()}" / safe_name(name)
    try:
        path.parent.mkdir(parents=True)
        yield path
    except OSError as error:
        if is_disk_full(error):
            raise disk_full() from None
        cause = f"It could not be stored ({error.strerror})."
        raise InputError(path.name, cause, "Ask the administrator to run imuatlas check.") from None
    finally:
        remove(path.parent)


def clear_abandoned(folders: Folders) -> None:
    """At start, delete what a server was receiving when it was killed."""
    for folder in folders.incoming.glob("*-*-*"):
        host, pid, *_ = folder.name.split("-")
        with suppress(OSError, ValueError):
            is_dead = host == _HOST and (int(pid) == os.getpid() or not psutil.pid_exists(int(pid)))
            touched = max(path.stat().st_mtime for path in (folder, *folder.iterdir()))
            if is_dead or time.time() - touched > _ABANDONED_S:
                remove(folder)
