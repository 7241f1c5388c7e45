"""Who may see and change what. Every route gets its rows here, so this is the only place."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, TypeAlias, TypeVar

from fastapi import Depends, HTTPException, Request
from sqlalchemy import ColumnElement, exists, false, or_, select, true
from sqlalchemy.orm import InstrumentedAttribute, Session, defer

from imuatlas_server.api.damage import naming_damaged_results
from imuatlas_server.jobs.registry import definition_of
from imuatlas_server.store.accounts import Caller
from imuatlas_server.store.database import Store
from imuatlas_server.store.inventory import result_file
from imuatlas_server.store.tables import (
    Credential,
    File,
    ImuWalk,
    Job,
    MarkerSet,
    Member,
    Project,
    ProjectRow,
    Recording,
    Row,
    User,
)
from imuatlas_server.stored_files import require_intact

Role: TypeAlias = Literal["viewer", "editor", "owner"]

_RowT = TypeVar("_RowT", bound=Row)
_RANKS: tuple[Role, ...] = ("viewer", "editor", "owner")
_NOUNS = {ImuWalk: "walk", MarkerSet: "marker set", Credential: "token"}
_GENERATED_FILE = r"^G[1-8]_((static|before|after)\.trc|(before|after)_grf\.mot)$"


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


CurrentStore = Annotated[Store, Depends(_store)]


class Access:
    """One request's view of the database. Without accounts there is no caller, and all is open."""

    def __init__(self, session: Session, caller: Caller | None, *, writes: bool) -> None:
        self.session, self.caller, self._writes = session, caller, writes
        self.found_jobs: list[Job] = []
        """Those that the request has been given. If it fails, their files may be the cause."""

    @property
    def user_id(self) -> str | None:
        """The caller's id, or None on a server without accounts."""
        return self.caller.user_id if self.caller else None

    def find(self, table: type[_RowT], row_id: str, *, needs: Role | None = None) -> _RowT:
        """Return a row, or answer 404 as if it did not exist, or 403 if it may only be seen.

        A request that reads needs a viewer, and any other an editor.
        """
        options = [defer(Job.spec)] if table is Job else []  # It is large, and seldom needed.
        is_possible = row_id.isascii() and row_id.isalnum()
        row = self.session.get(table, row_id, options=options) if is_possible else None
        role = row and self.role(row)
        if not self._writes:
            self.session.commit()  # The connection goes back, as a result may take long to send.
        if row is None or role is None:
            raise HTTPException(
                404, f"There is no such {_NOUNS.get(table, table.__name__.lower())}."
            )
        needs = needs or ("editor" if self._writes else "viewer")
        if _RANKS.index(role) < _RANKS.index(needs):
            who = "its owner" if needs == "owner" else "an editor"
            raise HTTPException(403, f"You are this project's {role}; only {who} can do this.")
        if isinstance(row, Job):
            self.found_jobs.append(row)
        return row

    def role(self, row: Row) -> Role | None:
        """Return the caller's role for a row, or None if they may not know that it exists."""
        if isinstance(row, ProjectRow):
            return self.role(self.session.get_one(Project, row.project_id))
        if self.caller is None:
            return "owner"
        if isinstance(row, Credential):
            return "owner" if (row.user_id, row.kind) == (self.user_id, "token") else None
        if isinstance(row, User):
            return "owner" if self.caller.is_admin else None
        assert isinstance(row, Project | MarkerSet)
        if row.owner_id == self.user_id or (row.owner_id is None and self.caller.is_admin):
            return "owner"
        if isinstance(row, MarkerSet):
            return None
        shared = select(Member.role).filter_by(project_id=row.id, user_id=self.user_id)
        public = select(Project.id).where(Project.id == row.id, _is_public())
        return self.session.scalar(shared) or ("viewer" if self.session.scalar(public) else None)

    def owns(self, owner_id: InstrumentedAttribute[str | None]) -> ColumnElement[bool]:
        """Return the condition that the caller owns a row.

        A row from before there were accounts has no owner, and belongs to the administrators.
        """
        if self.caller is None:
            return true()
        return or_(
            owner_id == self.user_id, owner_id.is_(None) if self.caller.is_admin else false()
        )

    def sees(self, project_id: InstrumentedAttribute[str]) -> ColumnElement[bool]:
        """Return the condition that the caller owns a project, is a member, or it is the demo."""
        shared = Project.id.in_(select(Member.project_id).filter_by(user_id=self.user_id))
        visible = select(Project.id).where(self.owns(Project.owner_id) | shared | _is_public())
        return project_id.in_(visible.correlate(None))


def _is_public() -> ColumnElement[bool]:
    """Return the condition that a project is the demo, and nobody's own file has been added."""
    is_upload = ~File.name.regexp_match(_GENERATED_FILE)
    return Project.is_demo & ~exists().where(File.project_id == Project.id, is_upload)


def _access(request: Request, store: CurrentStore) -> Iterator[Access]:
    with store.session() as session:
        access = Access(session, request.state.caller, writes=request.method not in ("GET", "HEAD"))
        with naming_damaged_results(session, store.folders, access.found_jobs):
            yield access


CurrentAccess = Annotated[Access, Depends(_access, scope="function")]


async def _session(access: CurrentAccess) -> Session:
    return access.session


async def _caller(access: CurrentAccess) -> Caller:
    if access.caller is None:
        raise HTTPException(404, "This server has no accounts.")
    return access.caller


CurrentSession = Annotated[Session, Depends(_session)]
CurrentCaller = Annotated[Caller, Depends(_caller)]


async def require_admin(caller: CurrentCaller) -> None:
    """Answer 403 unless the caller is an administrator."""
    if not caller.is_admin:
        raise HTTPException(403, "Only an administrator can do this.")


def _project(access: CurrentAccess, project_id: str) -> Project:
    return access.find(Project, project_id)


def _owned_project(access: CurrentAccess, project_id: str) -> Project:
    return access.find(Project, project_id, needs="owner")


def _file(access: CurrentAccess, file_id: str) -> File:
    return access.find(File, file_id)


def _recording(access: CurrentAccess, recording_id: str) -> Recording:
    return access.find(Recording, recording_id)


def _job(access: CurrentAccess, job_id: str) -> Job:
    return access.find(Job, job_id)


CurrentProject = Annotated[Project, Depends(_project)]
OwnedProject = Annotated[Project, Depends(_owned_project)]
CurrentFile = Annotated[File, Depends(_file)]
CurrentRecording = Annotated[Recording, Depends(_recording)]
CurrentJob = Annotated[Job, Depends(_job)]


def require_kind(job: Job, kind: str) -> None:
    """Answer 404 for a job of another kind."""
    if job.kind != kind:
        raise HTTPException(404, f"Only a job of kind {kind} has this.")


def require_success(job: Job) -> None:
    """Answer 409 for a job that has not succeeded."""
    if job.state != "succeeded":
        raise HTTPException(409, f"The job has no results; its state is {job.state}.")


def result_folder(store: Store, job: Job, kind: str) -> Path:
    """Return a job's folder, or answer 404 for another kind and 409 if it has not succeeded.

    Every reader starts from the summary, where a wrong digit would go unnoticed, so it is verified.
    """
    require_kind(job, kind)
    require_success(job)
    with store.session() as session:
        summary = result_file(session, store.folders, job, definition_of(kind).summary_file)
    require_intact([summary])
    return store.folders.job(job)
