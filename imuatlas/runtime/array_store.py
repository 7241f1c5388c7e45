"""Arrays that are kept in memory, or for a large cohort in a temporary file."""

import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from io import BufferedRandom
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

StoredArray: TypeAlias = Callable[[], NDArray[Any]]
"""Returns the array, which takes memory only until it is dropped."""

_SMALL_BYTES = 1024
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
        """Store an array that will only be read."""
        if self._file is None or values.nbytes < _SMALL_BYTES:
            return lambda: values
        offset = self._append(self._file, values)
        return partial(self._read, self._file, offset, values.dtype, values.shape)

    def keep_writable(self, values: NDArray[Any]) -> StoredArray:
        """Store an array that may be changed in place. It is slower to open if it is small."""
        if self._file is None or values.nbytes < _SMALL_BYTES:
            return lambda: values
        file, dtype, shape = self._file, values.dtype, values.shape
        offset = self._append(file, values)

        def mapped() -> NDArray[Any]:
            with self._lock:
                return np.asarray(np.memmap(file, dtype, "r+", offset, shape))

        return mapped

    def _append(self, file: BufferedRandom, values: NDArray[Any]) -> int:
        with self._lock:
            offset = file.seek(0, 2)
            file.write(np.ascontiguousarray(values).data)
            file.flush()
        return offset

    def _read(
        self, file: BufferedRandom, offset: int, dtype: np.dtype[Any], shape: tuple[int, ...]
    ) -> NDArray[Any]:
        values = np.empty(shape, dtype)
        with self._lock:
            file.seek(offset)
            file.readinto(values.data)
        return values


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
