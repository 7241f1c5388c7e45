"""The results that the API keeps open between requests, which never change once written.

An open result keeps the arrays that it has read, so the size of its array files stands for its
memory.
"""

import gc
import threading
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from imuatlas.runtime.memory import release_freed_memory

_Result = TypeVar("_Result")


class OpenResults:
    """The results that were used last, up to a number and a size. The latest is always kept."""

    def __init__(self, max_count: int, max_mb: float) -> None:
        self._max_count, self._max_bytes = max_count, max_mb * 1e6
        self._results: OrderedDict[Path, Any] = OrderedDict()
        self._sizes: dict[Path, int] = {}
        self._lock = threading.Lock()
        self.on_eviction: list[Callable[[], object]] = []
        """Functions that clear the caches which hold on to results."""

    def get(self, folder: Path, open_result: Callable[[Path], _Result]) -> _Result:
        """Return the result in a folder, and open it if it is not kept."""
        with self._lock:
            if folder in self._results:
                self._results.move_to_end(folder)
                return cast(_Result, self._results[folder])
        result = open_result(folder)  # Without the lock, so that other results do not wait.
        size_bytes = sum(path.stat().st_size for path in folder.rglob("*.npz"))
        with self._lock:
            result = self._results.setdefault(folder, result)
            self._sizes[folder] = size_bytes
            has_evicted = self._evict()
        if has_evicted:
            for clear in self.on_eviction:
                clear()
            gc.collect()  # A result's files and their caches refer to each other.
            release_freed_memory()
        return result

    def _evict(self) -> bool:
        count = len(self._results)
        while len(self._results) > self._max_count or (
            len(self._results) > 1 and sum(self._sizes.values()) > self._max_bytes
        ):
            del self._sizes[self._results.popitem(last=False)[0]]
        return len(self._results) < count


OPEN_RESULTS = OpenResults(max_count=16, max_mb=500)
