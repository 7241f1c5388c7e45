"""Spread work over the cores that this process may use."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from importlib import import_module
from typing import TypeVar

from threadpoolctl import threadpool_limits

from imuatlas.types import Progress

_MAX_THREADS = 8
_thread = threading.local()
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def cores() -> int:
    """Return how many cores this thread may use. Parallel tasks divide them among themselves."""
    if share := getattr(_thread, "cores", None):
        return int(share)
    requested = os.environ.get("IMUATLAS_THREADS", "")
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(int(requested), 1) if requested.isdecimal() else min(allowed or 1, _MAX_THREADS)


def use_cores(count: int) -> None:
    """Set what ``cores`` returns in this thread."""
    _thread.cores = max(count, 1)


def thread_pool(tasks: int) -> ThreadPoolExecutor:
    """Return a pool for that many tasks, among which this thread's cores are divided."""
    threads = max(min(cores(), tasks), 1)
    return ThreadPoolExecutor(threads, initializer=use_cores, initargs=(cores() // threads,))


def single_threaded_blas() -> AbstractContextManager[object]:
    """Limit BLAS to one thread within a ``with`` block.

    Its threads would compete with ours, and its rounding would depend on the number of cores.
    """
    import_module("scipy.linalg")  # Its copy of BLAS can only be limited once it is loaded.
    limits: AbstractContextManager[object] = threadpool_limits(1)
    return limits


def parallel_map(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
    """Map in threads, in order. Items that have not started are dropped if the caller stops."""
    if len(items) < 2:
        yield from map(function, items)
        return
    pool = thread_pool(len(items))
    try:
        with single_threaded_blas():
            yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)


def parallel_map_with_progress(
    function: Callable[[_Item, Progress], _Result], items: Sequence[_Item], progress: Progress
) -> list[_Result]:
    """Map in threads and report the mean progress of all items.

    If one item raises, the others stop at their next progress report.
    """
    done = [0.0] * len(items)
    reporting, abandoned = threading.Lock(), threading.Event()

    def run(index: int) -> _Result:
        def report(fraction: float, step: str) -> None:
            if abandoned.is_set():
                raise CancelledError
            with reporting:
                done[index] = max(done[index], fraction)
                progress(sum(done) / len(done), step)

        if abandoned.is_set():
            raise CancelledError
        result = function(items[index], report)
        done[index] = 1.0
        return result

    with thread_pool(len(items)) as pool:
        try:
            futures = [pool.submit(run, index) for index in range(len(items))]
            finished, _ = wait(futures, return_when=FIRST_EXCEPTION)
            return [future.result() for future in futures if future in finished]
        finally:
            abandoned.set()
