"""Atomic writes, NPZ files with JSON metadata, and the paths of cached stage outputs."""

import errno
import hashlib
import io
import json
import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from imuatlas.errors import is_disk_full

ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,  # A flipped bit can mark a member as encrypted, or its method as unknown.
)
"""What reading a damaged zip archive can raise."""

_FACTS = "facts.json"
_KEPT_MEMBERS = 32
_SAMPLE_BYTES, _WORTHWHILE_RATIO = 4096, 0.6


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` on success and is deleted on failure."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        if is_disk_full(error) and not error.filename:  # A failed write names no file.
            error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 file with line feeds, atomically."""
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_arrays(
    path: Path,
    arrays: Mapping[str, NDArray[Any]] | Iterable[tuple[str, NDArray[Any]]],
    facts: Any = None,
    *,
    compressed: bool = True,
    method: int = zipfile.ZIP_DEFLATED,
) -> None:
    """Atomically write arrays, and metadata that JSON can hold, as an NPZ file without pickle."""
    named = arrays.items() if isinstance(arrays, Mapping) else arrays
    with array_writer(path, facts, method if compressed else zipfile.ZIP_STORED) as write:
        for name, values in named:
            write(name, values)


@contextmanager
def array_writer(
    path: Path, facts: Any = None, method: int = zipfile.ZIP_STORED
) -> Iterator[Callable[[str, NDArray[Any]], None]]:
    """Yield a function that adds one array after the other to the file of ``write_arrays``."""
    # NumPy's own function offers no quicker level of compression.
    with (
        atomic_path(path) as partial,
        zipfile.ZipFile(partial, "w", method, compresslevel=1) as file,
    ):

        def write(name: str, values: NDArray[Any]) -> None:
            is_wasted = method == zipfile.ZIP_DEFLATED and not _compresses_well(values)
            file.compression = zipfile.ZIP_STORED if is_wasted else method
            with file.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asanyarray(values), allow_pickle=False)

        yield write
        write(_FACTS, np.array(json.dumps(facts)))


def _compresses_well(values: NDArray[Any]) -> bool:
    """Try a part of an array. Noise and small arrays cost the most time for the least gain."""
    if values.nbytes < 4 * _SAMPLE_BYTES:
        return False
    count = _SAMPLE_BYTES // max(values.itemsize, 1)
    start = max(values.size - count, 0) // 2
    sample = values.flat[start : start + count].tobytes()
    return len(zlib.compress(sample, 1)) < _WORTHWHILE_RATIO * len(sample)


def read_arrays(path: Path) -> tuple[dict[str, NDArray[Any]], Any]:
    """Return the arrays and the metadata that ``write_arrays`` stored."""
    with np.load(path, allow_pickle=False) as archive:
        arrays = dict(archive)
    return arrays, json.loads(str(arrays.pop(_FACTS)))


class StoredArrays(Mapping[str, NDArray[Any]]):
    """An NPZ file whose members are read when they are asked for. It is not held open."""

    def __init__(self, path: Path) -> None:
        # Its list of members is kept, as that takes longer to read than most members do.
        self._archive = zipfile.ZipFile(_ReopenedFile(path))
        self._names = dict.fromkeys(name.removesuffix(".npy") for name in self._archive.namelist())
        self._read = lru_cache(maxsize=_KEPT_MEMBERS)(self._read_member)

    @property
    def facts(self) -> Any:
        """The metadata that was stored with the arrays."""
        return json.loads(str(self[_FACTS]))

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._names:
            raise KeyError(name)
        return self._read(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._names if name != _FACTS)

    def __len__(self) -> int:
        return len(self._names) - 1

    def _read_member(self, name: str) -> NDArray[Any]:
        content = io.BytesIO(self._archive.read(f"{name}.npy"))
        return np.asarray(np.lib.format.read_array(content, allow_pickle=False))


class _ReopenedFile(io.RawIOBase):
    """A file that is opened anew for each read, so that it can be deleted meanwhile."""

    def __init__(self, path: Path) -> None:
        self._path, self._position, self._size = path, 0, path.stat().st_size

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if (position := (0, self._position, self._size)[whence] + offset) < 0:
            raise OSError(errno.EINVAL, "The file is too short")
        self._position = position
        return position

    def read(self, size: int = -1) -> bytes:
        with self._path.open("rb") as file:
            file.seek(self._position)
            content = file.read(size)
        self._position += len(content)
        return content


def is_intact(path: Path) -> bool:
    """Whether a file of ``write_arrays`` is there, and every member matches its checksum."""
    try:
        with zipfile.ZipFile(path) as archive:
            # The metadata is the last member, so a list that is cut short lacks it.
            return f"{_FACTS}.npy" in archive.namelist() and archive.testzip() is None
    except ZIP_ERRORS:
        return False


def file_sha256(path: Path) -> str:
    """Return the SHA-256 digest of a file in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cache_path(cache: Path, stage: str, inputs: Any) -> Path:
    """Return where a stage's output belongs, given all its inputs, settings and method version."""
    digest = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()
    return cache / f"{stage}-{digest[:32]}.npz"
