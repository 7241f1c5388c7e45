"""The folder that a command writes its results to, and the summary that marks them as whole."""

import json
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from imuatlas.errors import InputError
from imuatlas.runtime.journal import recover

SUMMARY, REPORT = "summary.json", "report.html"
METRICS_TABLE, TRAJECTORIES_TABLE = "metrics.csv", "trajectories.csv"

NOUNS = {
    "study": "study",
    "validate": "validation",
    "reconstruct": "reconstruction",
    "learn": "training",
    "predict": "prediction",
    "detect": "detection",
}
"""What messages call the results of the library's workflows. The server takes its nouns from here.

Another kind of result need not be listed: messages then use a general word.
"""

_Summary = TypeVar("_Summary", bound=BaseModel)


def read_summary(folder: Path, model: type[_Summary]) -> _Summary:
    """Return the summary in a result folder.

    The defaults of the model's ``kind`` and ``format_version`` say what it can read. Raises
    ``InputError`` if the folder holds no such result, or one in a later format.
    """
    recover(folder)
    kind, version = (model.model_fields[name].default for name in ("kind", "format_version"))
    content, noun = stored_summary(folder), NOUNS.get(kind, "result")
    try:
        if content["format_version"] <= version or content["kind"] != kind:
            return model.model_validate(content)
    except (ValueError, KeyError, TypeError):
        cause = f"There is no finished {noun} here."
        raise InputError(str(folder), cause, f"Give the folder that holds {SUMMARY}.") from None
    raise InputError(str(folder), f"A later release wrote this {noun}.", "Upgrade IMU Atlas.")


def stored_summary(folder: Path) -> dict[str, Any]:
    """Return the content of a folder's summary, or nothing if it has none that can be read."""
    try:
        content = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and isinstance(content.get("kind"), str) else {}
