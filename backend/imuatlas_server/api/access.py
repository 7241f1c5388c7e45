"""What routes are handed: the store, a session, a page, and rows found by their id."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, HTTPException, Query, Request
from pydantic import BaseModel
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import File, Job, Project, Recording, Row

RowT = TypeVar("RowT", bound=Row)
ItemT = TypeVar("ItemT")


def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


CurrentStore = Annotated[Store, Depends(_store)]


def _session(store: CurrentStore) -> Iterator[Session]:
    with store.session() as session:
        yield session


CurrentSession = Annotated[Session, Depends(_session)]


def find(session: Session, table: type[RowT], row_id: str) -> RowT:
    """Return a row or answer 404. Every route gets its rows here, so access is decided here."""
    row = session.get(table, row_id) if row_id.isascii() else None
    if row is None:
        raise HTTPException(404, f"There is no such {table.__tablename__[:-1].replace('_', ' ')}.")
    return row


def _project(session: CurrentSession, project_id: str) -> Project:
    return find(session, Project, project_id)


def _file(session: CurrentSession, file_id: str) -> File:
    return find(session, File, file_id)


def _recording(session: CurrentSession, recording_id: str) -> Recording:
    return find(session, Recording, recording_id)


def _job(session: CurrentSession, job_id: str) -> Job:
    return find(session, Job, job_id)


CurrentProject = Annotated[Project, Depends(_project)]
CurrentFile = Annotated[File, Depends(_file)]
CurrentRecording = Annotated[Recording, Depends(_recording)]
CurrentJob = Annotated[Job, Depends(_job)]


class Page(BaseModel, Generic[ItemT]):
    items: list[ItemT]
    total: int
    limit: int
    offset: int


@dataclass
class Paging:
    limit: Annotated[int, Query(ge=1, le=500)] = 100
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0

    def of(
        self, session: Session, query: Select[RowT], show: Callable[[RowT], ItemT]
    ) -> Page[ItemT]:
        rows = session.scalars(query.limit(self.limit).offset(self.offset))
        total = session.scalar(select(func.count()).select_from(query.subquery())) or 0
        return Page(items=list(map(show, rows)), total=total, limit=self.limit, offset=self.offset)


CurrentPaging = Annotated[Paging, Depends()]
