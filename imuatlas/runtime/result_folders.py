"""The folder that a job writes to, and its summary, which marks a whole result."""

import json
import tempfile
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from imuatlas.errors import InputError

SUMMARY, REPORT = "summary.json", "report.html"

_NOUNS = {
    "study": "study",
    "validate": "validation",
    "reconstruct": "reconstruction",
    "learn": "training",
    "predict": "prediction",
}
_Summary = TypeVar("_Summary", bound=BaseModel)


def writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"This cannot be used as a folder for results ({error.strerror})."
        raise InputError(str(folder), cause, "Choose another.") from None
    return folder


def result_folder(folder: Path, kind: str) -> Path:
    """Return a writable folder that holds no result of another kind, which would be lost."""
    if (other := _stored(folder).get("kind", kind)) != kind:
        cause = f"It holds the results of a {_NOUNS.get(other, 'different command')}."
        raise InputError(str(folder), cause, "Choose another folder.")
    return writable(folder)


def read_summary(folder: Path, model: type[_Summary]) -> _Summary:
    kind, version = (model.model_fields[name].default for name in ("kind", "format_version"))
    content = _stored(folder)
    try:
        if content["format_version"] <= version or content["kind"] != kind:
            return model.model_validate(content)
    except (ValueError, KeyError, TypeError):
        cause = f"There is no finished {_NOUNS[kind]} here."
        raise InputError(str(folder), cause, f"Give the folder that holds {SUMMARY}.") from None
    cause = f"A later release wrote this {_NOUNS[kind]}."
    raise InputError(str(folder), cause, "Upgrade IMU Atlas.")


def _stored(folder: Path) -> dict[str, Any]:
    try:
        content = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and isinstance(content.get("kind"), str) else {}


METRICS_TABLE, TRAJECTORIES_TABLE = "metrics.csv", "trajectories.csv"
