"""Child processes that have finished a task are kept for the next, which then starts at once."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from imuatlas.runtime.isolation import Child, memory_bytes

_MAX_TASKS, _MAX_KEPT_BYTES = 50, 700e6
_IDLE_S, _LAST_IDLE_S = 30, 1800


@dataclass
class _Kept:
    child: Child = field(default_factory=Child)
    tasks: int = 0
    idle_since: float = 0.0


class Children:
    def __init__(self) -> None:
        self._idle: list[_Kept] = []
        self._lock = threading.Lock()

    @contextmanager
    def borrow(self) -> Iterator[Child]:
        """If the block raises, the child is ended, as it may be in any state."""
        with self._lock:
            kept = self._idle.pop() if self._idle else None
        if kept and kept.child.process.poll() is not None:
            kept.child.close()
            kept = None
        kept = kept or _Kept()
        try:
            yield kept.child
        except BaseException:
            kept.child.close()
            raise
        kept.tasks, kept.idle_since = kept.tasks + 1, time.monotonic()
        if kept.tasks >= _MAX_TASKS or memory_bytes(kept.child.process) > _MAX_KEPT_BYTES:
            kept.child.close()
        else:
            with self._lock:
                self._idle.append(kept)

    def release(self, *, all_of_them: bool = False) -> None:
        """End those that have idled long. One stays for as long as someone may be exploring."""
        with self._lock:
            ending = [
                kept
                for kept in self._idle
                if all_of_them
                or time.monotonic() - kept.idle_since
                > (_LAST_IDLE_S if kept is self._idle[-1] else _IDLE_S)
            ]
            self._idle = [kept for kept in self._idle if kept not in ending]
        for kept in ending:
            kept.child.close()
