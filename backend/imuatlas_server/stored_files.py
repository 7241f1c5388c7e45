"""A file in the data folder, and whether it is still what was stored.

A task's child process uses this too, so it knows nothing of the database.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from imuatlas.runtime.storage import file_sha256, is_intact
from imuatlas_server.errors import DamagedFileError

Fault: TypeAlias = Literal["missing", "damaged"]


@dataclass(frozen=True)
class StoredFile:
    """An upload or a result file."""

    kind: Literal["upload", "result"]
    path: Path
    sha256: str | None
    """None for a result whose checksum was not recorded. Only its form can then be checked."""

    @property
    def remedy(self) -> str:
        """What a user can do if it is lost, as the start of a sentence."""
        return "Upload the same file again" if self.kind == "upload" else "Submit the job again"

    def fault(self) -> Fault | None:
        """Read the file, and return what is wrong with it."""
        if not self.path.is_file():
            return "missing"
        try:
            is_whole = file_sha256(self.path) == self.sha256 if self.sha256 else self._has_form()
        except (OSError, ValueError):
            is_whole = False
        return None if is_whole else "damaged"

    def error(self, fault: Fault) -> DamagedFileError:
        """Return the error that tells a user of a fault, without the server's paths."""
        cause = (
            "It has gone from the server’s data folder."
            if fault == "missing"
            else "The server’s copy is damaged."
        )
        remedy = f"{self.remedy}, or ask the administrator to put it back from a backup."
        return DamagedFileError(self.path.name, cause, remedy)

    def _has_form(self) -> bool:
        if self.path.suffix == ".npz":
            return is_intact(self.path)
        content = self.path.read_bytes()
        if self.path.suffix == ".json":
            json.loads(content)
        # A power cut leaves a file empty, or with blocks of zeros.
        is_text = self.path.suffix in (".csv", ".html", ".mot", ".toml")
        return bool(content) and not (is_text and b"\0" in content)


def require_intact(files: Iterable[StoredFile]) -> None:
    """Raise ``DamagedFileError`` for the first file that is missing or damaged."""
    for file in files:
        if fault := file.fault():
            raise file.error(fault)
