"""Remove the files of jobs that failed, were cancelled or were deleted.

A job's files are removed inside the transaction that ends it, so nobody sees the job as ended
before they are gone. A task that is still running elsewhere may write on until its next heartbeat;
its worker then cleans up again. If that worker is killed first, `sweep` finds what is left.

Nothing here removes a project's folder merely because the database does not know the project: the
data folder may have been opened with the wrong database.
"""

import time
from contextlib import suppress

from sqlalchemy import delete, exists, select, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from imuatlas_server.store.database import Store
from imuatlas_server.store.disk import is_database_full
from imuatlas_server.store.folders import Folders, remove
from imuatlas_server.store.tables import UNSUCCESSFUL, Job, Project, Task

_PARTIAL_FILES = ".*.partial"
_DELETION_MARKER_LIFETIME_S = 3600


def after_job_ended(session: Session, folders: Folders, job: Job) -> None:
    """Remove all that a job wrote, or only its half-written files if it succeeded.

    Call this before committing the transaction that ends the job.
    """
    if job.state == "succeeded":  # An attempt that crashed may have left some.
        for path in folders.job(job).rglob(_PARTIAL_FILES):
            with suppress(OSError):
                path.unlink()
    else:
        remove(folders.job(job))
    _remove_partial_cache_files(session, folders, job.project_id)


def after_task_stopped(store: Store, project_id: str, job_id: str) -> None:
    """Remove what a task wrote after its job had failed, or had been cancelled or deleted."""
    _remove_job_folder_if_unused(store, project_id, job_id)
    with store.session() as session:
        if session.get(Project, project_id) is None:
            remove(store.folders.project(project_id))
        _remove_partial_cache_files(session, store.folders, project_id)


def delete_project(session: Session, folders: Folders, project: Project) -> None:
    """Delete a project and its folder, and leave a marker from which `sweep` can finish that."""
    project_id = project.id
    with suppress(OSError):  # Deleting must work on a full disk.
        folders.deleted_projects.mkdir(exist_ok=True)
        (folders.deleted_projects / project_id).touch()
    deleting = delete(Project).filter_by(id=project_id)
    try:
        session.execute(deleting)
        session.commit()
    except OperationalError as error:
        if not is_database_full(error):
            raise
        session.rollback()
        remove(folders.project(project_id))  # The files go first, to make room for the change.
        session.execute(deleting)
        session.commit()
    remove(folders.project(project_id))


def sweep(store: Store) -> None:
    """Remove what a worker or a server left behind when it was killed."""
    folders = store.folders
    with store.session() as session:
        project_ids = set(session.scalars(select(Project.id)))
        kept_job_ids = set(session.scalars(select(Job.id).where(Job.state.not_in(UNSUCCESSFUL))))
        for project_id in project_ids:
            _remove_partial_cache_files(session, folders, project_id)
    for project_id in project_ids:
        for folder in folders.jobs(project_id).glob("*"):
            if folder.name not in kept_job_ids:
                _remove_job_folder_if_unused(store, project_id, folder.name)
    for marker in folders.deleted_projects.glob("*"):
        with store.session() as session:
            if session.get(Project, marker.name) is None:
                remove(folders.project(marker.name))
        with suppress(OSError):  # Another worker may have been quicker.
            if time.time() - marker.stat().st_mtime > _DELETION_MARKER_LIFETIME_S:
                marker.unlink()


def _remove_job_folder_if_unused(store: Store, project_id: str, job_id: str) -> None:
    with store.transaction() as session:
        # Writing locks the job, so that it cannot be queued again while its folder is removed.
        locking = update(Job).filter_by(id=job_id).values(state=Job.state)
        state = session.scalar(locking.returning(Job.state))
        if state is None or state in UNSUCCESSFUL:
            remove(store.folders.jobs(project_id) / job_id)


def _remove_partial_cache_files(session: Session, folders: Folders, project_id: str) -> None:
    """Remove half-written files from a project's cache, unless a task may still be writing them."""
    # The files are listed first, so that none of them belongs to a task that starts later.
    partial_files = list(folders.cache(project_id).rglob(_PARTIAL_FILES))
    is_busy = exists().where(
        Task.job_id == Job.id, Job.project_id == project_id, Task.state == "running"
    )
    if partial_files and not session.scalar(select(is_busy)):
        for path in partial_files:
            with suppress(OSError):
                path.unlink()
