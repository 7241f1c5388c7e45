"""Temporary folders that are named after their process, so that a killed one's can be found."""

import os
import re
import shutil
import socket
import tempfile
import time
import zlib
from contextlib import suppress
from pathlib import Path

import psutil

_HOST = f"{zlib.crc32(socket.gethostname().encode()):x}"
_OWNED_NAME = re.compile(rf"imuatlas-{_HOST}-(\d{{1,9}})-\w+")
_IMPORTED_AT = time.time()


def scratch_prefix() -> str:
    """Return how the names of this process's temporary folders start."""
    return f"imuatlas-{_HOST}-{os.getpid()}-"


def remove_abandoned_scratch() -> None:
    """Delete the temporary folders of those of this host's processes that have ended."""
    for folder in Path(tempfile.gettempdir()).glob("imuatlas-*"):
        if not (match := _OWNED_NAME.fullmatch(folder.name)):
            continue
        with suppress(OSError):
            pid = int(match[1])
            # In a container that is restarted, a process has the id of the one before it.
            is_predecessors = pid == os.getpid() and folder.stat().st_mtime < _IMPORTED_AT - 1
            if is_predecessors or not psutil.pid_exists(pid):
                shutil.rmtree(folder, ignore_errors=True)
