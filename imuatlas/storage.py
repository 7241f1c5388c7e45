"""Files that are whole or absent, and a cache of stage outputs named by what produced them."""

import hashlib
import json
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FACTS = "facts.json"


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` if the block succeeds, and goes if not."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_arrays(path: Path, arrays: Mapping[str, NDArray[Any]], facts: Any = None) -> None:
    """Write arrays, and facts that JSON can hold, as one NPZ file without pickle."""
    members: dict[str, Any] = {**arrays, _FACTS: np.array(json.dumps(facts))}
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, **members)


def read_arrays(path: Path) -> tuple[dict[str, NDArray[Any]], Any]:
    with np.load(path, allow_pickle=False) as archive:
        arrays = dict(archive)
    return arrays, json.loads(str(arrays.pop(_FACTS)))


def is_intact(path: Path) -> bool:
    """Whether an NPZ file is there and whole; a power cut can leave a renamed file empty."""
    return zipfile.is_zipfile(path)


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cache_path(cache: Path, stage: str, ingredients: Any) -> Path:
    """Return where a stage's output belongs, given all its inputs, settings and method version."""
    digest = hashlib.sha256(json.dumps(ingredients, sort_keys=True).encode()).hexdigest()
    return cache / f"{stage}-{digest[:32]}.npz"
