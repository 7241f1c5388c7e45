"""Arrays that are kept in memory, or for a large cohort in a temporary file."""

import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

StoredArray: TypeAlias = Callable[[], NDArray[Any]]
"""Returns the array, which may be changed in place. It takes memory only until it is dropped."""

_SMALL_BYTES = 4096
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class ArrayStore:
    """Keeps arrays in a nameless file in ``folder``, or without a folder in memory."""

    def __init__(self, folder: Path | None = None) -> None:
        self._file, self._lock = None, threading.Lock()
        if folder:
            self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
            weakref.finalize(self, self._file.close)

    def keep(self, values: NDArray[Any]) -> StoredArray:
        """Store an array."""
        if self._file is None or values.nbytes < _SMALL_BYTES:
            return lambda: values
        file, dtype, shape = self._file, values.dtype, values.shape
        with self._lock:
            offset = file.seek(0, 2)
            file.write(values.tobytes())
            file.flush()

        def mapped() -> NDArray[Any]:
            with self._lock:
                return np.asarray(np.memmap(file, dtype, "r+", offset, shape))

        return mapped


class OnDemand(Mapping[_Key, _Value]):
    """A mapping that calls a function for a value each time it is asked for."""

    def __init__(self, functions: Mapping[_Key, Callable[[], _Value]]) -> None:
        self._functions = functions

    def __getitem__(self, key: _Key) -> _Value:
        return self._functions[key]()

    def __contains__(self, key: object) -> bool:
        return key in self._functions

    def __iter__(self) -> Iterator[_Key]:
        return iter(self._functions)

    def __len__(self) -> int:
        return len(self._functions)
