"""The layout of the data folder. All of a project's files lie in that project's folder."""

import re
import shutil
import stat
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath

from imuatlas_server.store.tables import File, Job

_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]')
# These reorder the text around them, so that a name can seem to end in another extension.
_DIRECTION_MARKS = re.compile(r"[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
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

    def make_private(self) -> None:
        """Close the database and the projects to other system users, whoever made the folder.

        The folder itself may hold other things, so it is left as it is. A group that may write to
        it was let in on purpose, such as for a worker.
        """
        closed = stat.S_IRWXO | (0 if self.root.stat().st_mode & stat.S_IWGRP else stat.S_IRWXG)
        for path in (self.projects, self.incoming, *self.root.glob("imuatlas.sqlite*")):
            with suppress(OSError):  # It may be another user's, or the disk may be full.
                if path in (self.projects, self.incoming):
                    path.mkdir(exist_ok=True)
                path.chmod(stat.S_IMODE(path.stat().st_mode) & ~closed)

    def without_paths(self, text: str) -> str:
        """Return a message that names files as their user knows them, not by the server's paths."""
        root = re.escape(str(self.root))
        folder = r"[\\/](projects[\\/]\w+[\\/](cache|\w+[\\/]\w+)|incoming[\\/][\w-]+)[\\/]"
        return re.sub(rf"{root}[\\/]?", "", re.sub(root + folder, "", text))

    @property
    def projects(self) -> Path:
        """The folder with a folder for each project."""
        return self.root / "projects"

    def project(self, project_id: str) -> Path:
        """Return the folder with a project's uploads, cache and results."""
        return self.projects / project_id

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
    name = _DIRECTION_MARKS.sub("", name)
    name = _UNSAFE.sub("_", re.split(r"[/\\]", name)[-1]).strip(" .") or "unnamed"
    if len(name.encode()) > _MAX_NAME_BYTES:
        name = (
            name.encode()[: _MAX_NAME_BYTES - 40].decode(errors="ignore")
            + PurePath(name).suffix[:10]
        )
    return f"_{name}" if _RESERVED.fullmatch(name) else name
