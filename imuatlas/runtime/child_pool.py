"""Child processes that have finished a task are kept for the next, which then starts at once."""

import atexit
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from imuatlas.runtime.isolation import Child, memory_bytes, new_child
from imuatlas.types import Progress, silent

_IDLE_S, _LAST_IDLE_S = 30, 1800
_NATIVE_IDLE_S = 30


@dataclass
class _PooledChild:
    child: Child
    tasks: int = 0
    idle_since: float = 0.0


class ChildPool:
    """Idle child processes. One is ended once it has run ``max_tasks`` or holds ``max_mb``."""

    def __init__(
        self, *, max_tasks: int, max_mb: float, start: Callable[[], Child] = Child
    ) -> None:
        self._start = start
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
        pooled = pooled or _PooledChild(self._start())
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


class _NativeChildren:
    """A pool for each native library, as OpenSim and CasADi cannot share a process."""

    def __init__(self) -> None:
        self._pools: dict[str, ChildPool] = {}
        self._closing: threading.Timer | None = None
        self._lock = threading.Lock()
        atexit.register(self.close)

    def run(self, target: str, *arguments: Any, progress: Progress = silent) -> Any:
        """Do as ``run_isolated`` does, but keep the child for the next call to that library."""
        unused = ChildPool(max_tasks=200, max_mb=500, start=new_child)
        with self._pools.setdefault(target.partition(".native.")[0], unused).borrow() as child:
            answer = child.call(target, *arguments, progress=progress)
        with self._lock:
            if self._closing:
                self._closing.cancel()
            self._closing = threading.Timer(_NATIVE_IDLE_S, self.close)
            self._closing.daemon = True
            self._closing.start()
        return answer

    def close(self) -> None:
        """End the idle children now, and not some seconds after the last call."""
        for pool in list(self._pools.values()):
            pool.close_idle(everything=True)


native_children = _NativeChildren()
