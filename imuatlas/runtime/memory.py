"""When the C library returns freed memory to the system. Only glibc can be told."""

import ctypes
import platform
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # From glibc's malloc.h.
_KEPT_BYTES, _LARGE_BYTES = 64 * 2**20, 32 * 2**20


def reuse_freed_memory() -> None:
    """Let the whole process keep some freed memory, instead of returning it at once.

    Each batch of sensors frees tens of megabytes that the next one needs again. Keeping them saves
    two thirds of a study's page faults.
    """
    if library := _glibc():
        library.mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
        library.mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)


def release_freed_memory() -> None:
    """Return what is free now. One thread cannot reuse what is left over from another's work."""
    if library := _glibc():
        library.malloc_trim(0)


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
