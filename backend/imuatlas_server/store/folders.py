"""The layout of the data folder. All of a project's files lie in that project's folder."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path, PurePath

from imuatlas_server.store.tables import File, Job

_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]')
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_MAX_NAME_BYTES = 120


@dataclass(frozen=True)
class Folders:
    """The paths within a data folder."""

    root: Path

    @property
    def incoming(self) -> Path:
        """The folder of uploads that are still arriving."""
        return self.root / "incoming"

    @property
    def deleted_projects(self) -> Path:
        """The folder with an empty file for each project that was deleted in the last hour."""
        return self.root / "deleted"

    def without_paths(self, text: str) -> str:
        """Return a message that names an upload as its user knows it."""
        return re.sub(re.escape(str(self.root)) + r"[\\/]projects([\\/]\w+){3}[\\/]", "", text)

    def project(self, project_id: str) -> Path:
        """Return the folder with a project's uploads, cache and results."""
        return self.root / "projects" / project_id

    def file(self, file: File) -> Path:
        """Return an upload's path. Each has a folder to itself, so equal names do not collide."""
        return self.project(file.project_id) / "files" / file.id / file.name

    def cache(self, project_id: str) -> Path:
        """Return the folder of intermediate results that a project's jobs share."""
        return self.project(project_id) / "cache"

    def jobs(self, project_id: str) -> Path:
        """Return the folder that holds a folder for each of a project's jobs."""
        return self.project(project_id) / "jobs"

    def job(self, job: Job) -> Path:
        """Return the folder of a job's results."""
        return self.jobs(job.project_id) / job.id


def remove(folder: Path) -> None:
    """Delete a folder with all in it, as far as it exists and can be deleted."""
    shutil.rmtree(folder, ignore_errors=True)


def safe_name(name: str) -> str:
    """Return as much of an uploaded file's name as every file system can hold."""
    name = _UNSAFE.sub("_", re.split(r"[/\\]", name)[-1]).strip(" .") or "unnamed"
    if len(name.encode()) > _MAX_NAME_BYTES:
        name = (
            name.encode()[: _MAX_NAME_BYTES - 40].decode(errors="ignore")
            + PurePath(name).suffix[:10]
        )
    return f"_{name}" if _RESERVED.fullmatch(name) else name
