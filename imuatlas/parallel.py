"""Spread work over the cores that this process may use."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from importlib import import_module
from typing import TypeVar

from threadpoolctl import threadpool_limits

THREADS_VARIABLE = "IMUATLAS_THREADS"

_MAX_THREADS = 8
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def cores() -> int:
    """Return the cores to use, which a worker lowers when it runs several tasks at once."""
    asked = os.environ.get(THREADS_VARIABLE, "")
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(int(asked), 1) if asked.isdecimal() else min(allowed or 1, _MAX_THREADS)


def plain_blas() -> AbstractContextManager[object]:
    """Keep BLAS to one thread, so that it neither crowds ours nor rounds by the number of cores."""
    import_module("scipy.linalg")  # Its copy of BLAS can only be limited once it is loaded.
    limits: AbstractContextManager[object] = threadpool_limits(1)
    return limits


def side_by_side(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
    """Map in threads, in order. Items that have not started are dropped if the caller stops."""
    if len(items) < 2:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(cores())
    try:
        with plain_blas():
            yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)
