"""What a result records of how it was made."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

from pydantic import BaseModel

from imuatlas.recordings.manifest import IMU_FILES
from imuatlas.recordings.spec import RecordingSpec

_PACKAGES = ("imuatlas", "opensim", "numpy", "scipy", "numba", "pandas")


def package_versions(*more: str) -> dict[str, str]:
    """Return the installed versions of the packages that every result rests on, and of ``more``."""
    return {package: version(package) for package in (*_PACKAGES, *more)}


def portable(spec: BaseModel, recordings: Sequence[RecordingSpec]) -> dict[str, Any]:
    """Return a spec without this machine's folders, or marker prefixes that may name a person."""
    content = spec.model_dump(mode="json")
    for entry, recording in zip(content["recordings"], recordings, strict=True):
        entry |= {role: path.name for role, path in recording.files().items()}
        entry["marker_roles"] = {n.rpartition(":")[2]: r for n, r in recording.marker_roles.items()}
        del entry["subject"]
        for imu in entry.get("imu", ()):
            imu |= {key: imu[key] and PurePath(imu[key]).name for key in IMU_FILES}
            imu["cluster"] = [name.rpartition(":")[2] for name in imu["cluster"]]
    return content
