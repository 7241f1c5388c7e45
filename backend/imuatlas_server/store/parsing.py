"""Read uploads and write exports in child processes, under limits of time and memory.

So no request can stall the API or fill its memory. A child is kept for the next upload, which then
does not wait for an interpreter to start.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from imuatlas.errors import InputError
from imuatlas.runtime.child_pool import ChildPool
from imuatlas.runtime.isolation import ChildCrashError, memory_bytes
from imuatlas_server.clock import awake_s
from imuatlas_server.store.database import Store

if TYPE_CHECKING:
    from imuatlas.recordings.file_info import FileInfo

_READERS, _EXPORTS = "imuatlas_server.readers", "imuatlas_server.exports"
_BYTES_PER_LIMIT = 50e6  # A larger upload gets more time and memory, in proportion.


class ShuttingDownError(Exception):
    """The server is stopping, and has given up an upload or an export."""


class _OverLimitError(InputError):
    """Unlike a file that was refused, this leaves the child in the middle of its work."""


@dataclass(frozen=True)
class _Limits:
    """What a call may use, and the words for an error: whose call, what it does, which setting."""

    source: str
    activity: str
    setting: str
    time_s: float
    memory_mb: float

    def exceeded(self, limit: str, variable: str) -> _OverLimitError:
        variable = f"IMUATLAS_{self.setting}_{variable}"
        remedy = f"Export less, or ask the administrator to raise {variable}."
        return _OverLimitError(self.source, f"{self.activity} it needed more than {limit}.", remedy)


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
    source = ", ".join(path.name for path in uploads[:3])
    limit_mb = store.settings.upload_memory_limit_mb * min(_size_factor(uploads), 4)
    limits = _Limits(source, "Reading", "UPLOAD", time_limit_s(store, uploads), limit_mb)
    try:
        return _call(store, limits, f"{_READERS}:{function}", *arguments)
    except ChildCrashError as error:
        remedy = "Send it again. If that fails too, export it anew and please report this."
        raise InputError(source, "The process that was reading it crashed.", remedy) from error


def call_exporter(store: Store, function: str, *arguments: Any) -> Any:
    """Call a function of `imuatlas_server.exports` under the limits of a task."""
    time_s, memory_mb = store.settings.task_time_limit_s, store.settings.task_memory_limit_mb
    limits = _Limits("The export", "Writing", "TASK", time_s, memory_mb)
    return _call(store, limits, f"{_EXPORTS}:{function}", *arguments)


def _call(store: Store, limits: _Limits, target: str, *arguments: Any) -> Any:
    if store.stopping.is_set():  # Or each request that waits its turn would still start a child.
        raise ShuttingDownError
    deadline = awake_s() + limits.time_s

    def watch(child: psutil.Process) -> None:
        if store.stopping.is_set():
            raise ShuttingDownError
        if awake_s() > deadline:
            raise limits.exceeded(f"{limits.time_s:g} s", "TIME_LIMIT_S")
        if memory_bytes(child) > limits.memory_mb * 1e6:
            raise limits.exceeded(f"{limits.memory_mb:g} MB of memory", "MEMORY_LIMIT_MB")

    with reader_pool().borrow() as child:
        try:
            return child.call(target, *arguments, watch=watch, core_count=1)
        except _OverLimitError:
            raise
        except InputError as error:  # The child is kept, as a folder has many stray files.
            refusal = error
    raise refusal


def time_limit_s(store: Store, uploads: Sequence[Path]) -> float:
    """Return how long reading these uploads may take."""
    return store.settings.upload_time_limit_s * _size_factor(uploads)


def _size_factor(uploads: Sequence[Path]) -> float:
    return max(sum(path.stat().st_size for path in uploads) / _BYTES_PER_LIMIT, 1)
