"""Which files the data folder should hold, according to the database."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import delete, select
from sqlalchemy.orm import Session, defer

from imuatlas.runtime.storage import file_sha256
from imuatlas_server.jobs.registry import definition_of
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.tables import File, Job, MarkerSet, Project, ResultFile, User
from imuatlas_server.stored_files import StoredFile

_UPLOAD_IN_SPEC = re.compile(r"projects/[0-9a-f]{32}/files/([0-9a-f]{32})/")


@dataclass(frozen=True)
class ListedFile:
    """A stored file, with the words by which an administrator can tell whose it is."""

    stored: StoredFile
    label: str


def uploaded_file(folders: Folders, file: File) -> StoredFile:
    """Return an upload with its checksum."""
    return StoredFile("upload", folders.file(file), file.sha256)


def input_files(session: Session, folders: Folders, job: Job) -> list[StoredFile]:
    """Return the uploads that a job reads."""
    file_ids = set(_UPLOAD_IN_SPEC.findall(json.dumps(job.spec)))
    query = select(File).filter_by(project_id=job.project_id).options(defer(File.facts))
    return [uploaded_file(folders, file) for file in session.scalars(query) if file.id in file_ids]


def result_files(session: Session, folders: Folders, job: Job) -> dict[str, StoredFile]:
    """Return a finished job's files by their path in its folder: those recorded, and any others."""
    folder = folders.job(job)
    names = {*definition_of(job.kind).files, *_files_in(folder)}
    checksums = dict.fromkeys(names) | recorded_checksums(session, job.id)
    return {
        name: StoredFile("result", folder / name, checksums[name]) for name in sorted(checksums)
    }


def result_file(session: Session, folders: Folders, job: Job, name: str) -> StoredFile:
    """Return one of a finished job's files."""
    sha256 = session.scalar(select(ResultFile.sha256).filter_by(job_id=job.id, name=name))
    return StoredFile("result", folders.job(job) / name, sha256)


def all_files(session: Session, folders: Folders) -> Iterator[ListedFile]:
    """Yield every upload, and every file of a job that has succeeded."""
    projects = dict(session.execute(select(Project.id, Project.name)).all())
    for file in session.scalars(select(File).options(defer(File.facts))).all():
        label = f"the upload {file.name!r} in the project {projects.get(file.project_id)!r}"
        yield ListedFile(uploaded_file(folders, file), label)
    succeeded = select(Job).filter_by(state="succeeded").options(defer(Job.spec))
    for job in session.scalars(succeeded).all():
        whose = f"the {definition_of(job.kind).noun} {job.id}"
        for name, stored in result_files(session, folders, job).items():
            label = f"{name} of {whose} in the project {projects.get(job.project_id)!r}"
            yield ListedFile(stored, label)


def measure_results(
    folder: Path, job_id: str, keep_alive: Callable[[], object]
) -> list[ResultFile]:
    """Return a row for each file that a job has written. ``keep_alive`` is called between files."""
    rows = []
    for name, size_bytes in _files_in(folder).items():
        keep_alive()
        sha256 = file_sha256(folder / name)
        rows.append(ResultFile(job_id=job_id, name=name, size_bytes=size_bytes, sha256=sha256))
    return rows


def record_sizes(session: Session, folders: Folders, job: Job) -> None:
    """Record, for the quota, the sizes of those of a finished job's files that have no checksum."""
    session.execute(delete(ResultFile).filter_by(job_id=job.id, sha256=None))
    recorded = recorded_checksums(session, job.id)
    session.add_all(
        ResultFile(job_id=job.id, name=name, size_bytes=size_bytes)
        for name, size_bytes in _files_in(folders.job(job)).items()
        if name not in recorded
    )


def unknown_project_folders(session: Session, folders: Folders) -> list[Path]:
    """Return the folders of projects that the database does not know, and has not just deleted."""
    known = {*session.scalars(select(Project.id))}
    known |= {marker.name for marker in folders.deleted_projects.glob("*")}
    return [path for path in folders.projects.glob("*/") if path.name not in known]


def lacks_every_upload(session: Session, folders: Folders) -> bool:
    """Return whether the database lists uploads, and none of their projects has a folder."""
    project_ids = session.scalars(select(File.project_id).distinct()).all()
    return bool(project_ids) and not any(folders.project(id_).is_dir() for id_ in project_ids)


def is_empty(session: Session) -> bool:
    """Return whether the database holds nothing that anyone has put there."""
    return not any(session.scalar(select(t.id).limit(1)) for t in (Project, User, MarkerSet))


def mismatch(session: Session, folders: Folders) -> str | None:
    """Return a sentence if the data folder and the database do not seem to belong together."""
    if lacks_every_upload(session, folders):
        return "The data folder holds none of the uploads that the database lists."
    lists_none = session.scalar(select(Project.id).limit(1)) is None
    if lists_none and unknown_project_folders(session, folders):
        return "The data folder holds projects, but the database lists none."
    return None


def recorded_checksums(session: Session, job_id: str) -> dict[str, str]:
    """Return the checksums of the files that a job wrote, by their path in its folder."""
    rows = session.execute(select(ResultFile.name, ResultFile.sha256).filter_by(job_id=job_id))
    return {name: sha256 for name, sha256 in rows if sha256}


def _files_in(folder: Path) -> dict[str, int]:
    """Return the size of each whole file in and below a folder, by its path there."""
    sizes = {}
    with suppress(FileNotFoundError):  # The job may be deleted at any moment.
        for path in folder.rglob("[!.]*"):
            if path.is_file():
                sizes[path.relative_to(folder).as_posix()] = path.stat().st_size
    return sizes
