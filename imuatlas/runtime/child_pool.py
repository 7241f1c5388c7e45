"""Child processes that have finished a task are kept for the next, which then starts at once."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from imuatlas.runtime.isolation import Child, memory_bytes

_IDLE_S, _LAST_IDLE_S = 30, 1800


@dataclass
class _PooledChild:
    child: Child = field(default_factory=Child)
    tasks: int = 0
    idle_since: float = 0.0


class ChildPool:
    """Idle child processes. One is ended once it has run ``max_tasks`` or holds ``max_mb``."""

    def __init__(self, *, max_tasks: int, max_mb: float) -> None:
        self._max_tasks, self._max_bytes = max_tasks, max_mb * 1e6
        self._idle: list[_PooledChild] = []
        self._lock = threading.Lock()

    @contextmanager
    def borrow(self) -> Iterator[Child]:
        """Yield an idle child, or a new one. If the block raises, the child is ended."""
        with self._lock:
            pooled = self._idle.pop() if self._idle else None
        if pooled and pooled.child.process.poll() is not None:
            pooled.child.close()
            pooled = None
        pooled = pooled or _PooledChild()
        try:
            yield pooled.child
        except BaseException:
            pooled.child.close()
            raise
        pooled.tasks, pooled.idle_since = pooled.tasks + 1, time.monotonic()
        if pooled.tasks >= self._max_tasks or memory_bytes(pooled.child.process) > self._max_bytes:
            pooled.child.close()
        else:
            with self._lock:
                self._idle.append(pooled)

    def close_idle(self, *, everything: bool = False) -> None:
        """End the children that have been idle for long, or with ``everything`` all idle ones.

        The one used last stays much longer, so that a user who is exploring need not wait.
        """
        with self._lock:
            ending = []
            for pooled in self._idle:
                limit_s = _LAST_IDLE_S if pooled is self._idle[-1] else _IDLE_S
                if everything or time.monotonic() - pooled.idle_since > limit_s:
                    ending.append(pooled)
            self._idle = [pooled for pooled in self._idle if pooled not in ending]
        for pooled in ending:
            pooled.child.close()
