"""Read uploads in child processes, under limits of time and memory.

So no file can stall the API or fill its memory. A child is kept for the next upload, which then
does not wait for an interpreter to start.
"""

import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from imuatlas.errors import InputError
from imuatlas.runtime.child_pool import ChildPool
from imuatlas.runtime.isolation import ChildCrashError, memory_bytes
from imuatlas_server.store.database import Store

if TYPE_CHECKING:
    from imuatlas.recordings.file_info import FileInfo

_READERS = "imuatlas_server.readers"
_BYTES_PER_LIMIT = 50e6  # A larger upload gets more time and memory, in proportion.


class ShuttingDownError(Exception):
    """The server is stopping, and has given up reading an upload."""


class _OverLimitError(InputError):
    """Unlike a file that was refused, this leaves the child in the middle of its work."""


@cache
def reader_pool() -> ChildPool:
    """Return this process's idle readers."""
    return ChildPool(max_tasks=10_000, max_mb=500)


def read_upload(
    store: Store, path: Path, *, rate_hz: float | None = None, as_imu: bool = False
) -> "FileInfo":
    """Return what an uploaded file holds, or raise ``InputError``."""
    info: FileInfo = call_reader(store, [path], "file_info", path, rate_hz, as_imu)
    return info


def call_reader(store: Store, uploads: Sequence[Path], function: str, *arguments: Any) -> Any:
    """Call a function of `imuatlas_server.readers` under the limits for these uploads."""
    if store.stopping.is_set():  # Or each upload that waits its turn would still start a reader.
        raise ShuttingDownError
    settings, source = store.settings, ", ".join(path.name for path in uploads[:3])
    limit_s = time_limit_s(store, uploads)
    limit_mb = settings.upload_memory_limit_mb * min(_size_factor(uploads), 4)
    deadline = time.monotonic() + limit_s

    def watch(reader: psutil.Process) -> None:
        if store.stopping.is_set():
            raise ShuttingDownError
        if time.monotonic() > deadline:
            raise _over_limit(source, f"{limit_s:g} s", "TIME_LIMIT_S")
        if memory_bytes(reader) > limit_mb * 1e6:
            raise _over_limit(source, f"{limit_mb:g} MB of memory", "MEMORY_LIMIT_MB")

    try:
        with reader_pool().borrow() as child:
            try:
                return child.call(f"{_READERS}:{function}", *arguments, watch=watch, core_count=1)
            except _OverLimitError:
                raise
            except InputError as error:  # The child is kept, as a folder has many stray files.
                refusal = error
    except ChildCrashError as error:
        remedy = "Send it again. If that fails too, export it anew and please report this."
        raise InputError(source, "The process that was reading it crashed.", remedy) from error
    raise refusal


def time_limit_s(store: Store, uploads: Sequence[Path]) -> float:
    """Return how long reading these uploads may take."""
    return store.settings.upload_time_limit_s * _size_factor(uploads)


def _size_factor(uploads: Sequence[Path]) -> float:
    return max(sum(path.stat().st_size for path in uploads) / _BYTES_PER_LIMIT, 1)


def _over_limit(source: str, limit: str, variable: str) -> _OverLimitError:
    remedy = f"Export less, or ask the administrator to raise IMUATLAS_UPLOAD_{variable}."
    return _OverLimitError(source, f"Reading it needed more than {limit}.", remedy)
