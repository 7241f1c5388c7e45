"""Uploading, listing, downloading and deleting a project's files."""

import shutil
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO, Annotated

import anyio
from fastapi import APIRouter, Form, HTTPException, Query, Request, UploadFile
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict
from sqlalchemy import select
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from imuatlas.formats.archive import is_archive
from imuatlas.recordings.file_info import FileInfo
from imuatlas.strict import Strict
from imuatlas_server.api.access import (
    CurrentAccess,
    CurrentFile,
    CurrentProject,
    CurrentSession,
    CurrentStore,
)
from imuatlas_server.api.forms import FormRoute
from imuatlas_server.api.paging import CurrentPaging, Page
from imuatlas_server.api.turns import READING, VERIFYING
from imuatlas_server.store.archives import add_archive
from imuatlas_server.store.database import Store
from imuatlas_server.store.file_uses import is_in_use, replace_uses
from imuatlas_server.store.folders import remove, safe_name
from imuatlas_server.store.incoming import incoming
from imuatlas_server.store.inventory import uploaded_file
from imuatlas_server.store.parsing import read_upload
from imuatlas_server.store.quota import require_quota
from imuatlas_server.store.tables import File, Project
from imuatlas_server.store.uploads import add_file
from imuatlas_server.stored_files import require_intact

router = APIRouter(tags=["files"], route_class=FormRoute)

_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_RAW_BODY = {"requestBody": {"required": True, "content": _BYTES}}


class FileView(BaseModel):
    """An uploaded file, with what was read from it."""

    model_config = ConfigDict(from_attributes=True)

    id: str
    project_id: str
    name: str
    folder: str
    size_bytes: int
    sha256: str
    facts: FileInfo
    created_at: datetime


class ArchiveView(BaseModel):
    """What became of the files in a ZIP archive."""

    file_ids: list[str]
    skipped: list[str]
    """Each file that could not be used, with the cause."""


class UploadView(FileView):
    """The file that was added. Of a ZIP archive, which is not kept, it is the first file."""

    archive: ArchiveView | None = None


class Replacement(Strict):
    """The file that takes another's place."""

    file_id: str


@router.get("/projects/{project_id}/files")
def list_files(
    session: CurrentSession, project: CurrentProject, paging: CurrentPaging
) -> Page[FileView]:
    """List a project's files by folder and name."""
    query = select(File).filter_by(project_id=project.id).order_by(File.folder, File.name, File.id)
    return paging.of(session, query, FileView.model_validate)


@router.post("/projects/{project_id}/files", status_code=201, dependencies=[READING.dependency])
def upload_file(
    store: CurrentStore,
    session: CurrentSession,
    project: CurrentProject,
    file: UploadFile,
    folder: Annotated[str, Form(max_length=500, pattern=r"^[^\x00-\x1f]*$")] = "",
    rate_hz: Annotated[float | None, Form(gt=0, le=100_000)] = None,
    as_imu: Annotated[bool, Form()] = False,
) -> UploadView:
    """Add a file. It is read at once, and refused with the cause if it cannot be used.

    `folder` is where it lay among files dropped together. `rate_hz` is for a table without times.
    `as_imu` takes any table as an IMU's, whose columns are then picked in a recording.
    A `.zip` file is unpacked, and its files are added with their folders.
    """
    store.disk.require_room(file.size or 0)
    with incoming(store.folders, file.filename or "") as path:
        with path.open("wb") as target:
            shutil.copyfileobj(file.file, target)
        return _store_upload(store, session, project, path, folder, rate_hz, as_imu)


@router.put("/projects/{project_id}/files/{name}", status_code=201, openapi_extra=_RAW_BODY)
async def stream_file(
    store: CurrentStore,
    session: CurrentSession,
    project: CurrentProject,
    request: Request,
    name: str,
    folder: Annotated[str, Query(max_length=500, pattern=r"^[^\x00-\x1f]*$")] = "",
    rate_hz: Annotated[float | None, Query(gt=0, le=100_000)] = None,
    as_imu: bool = False,
) -> UploadView:
    """Add a file that is the request's body. It goes straight to the data folder."""
    await run_in_threadpool(session.commit)  # Its connection is not held while the file arrives.
    with incoming(store.folders, name) as path:
        async with await anyio.open_file(path, "wb") as target:
            async for chunk in request.stream():
                await run_in_threadpool(_write, store, target.wrapped, chunk)
        async with READING.turn(request):
            return await run_in_threadpool(
                _store_upload, store, session, project, path, folder, rate_hz, as_imu
            )


@router.get(
    "/files/{file_id}/content", response_class=FileResponse, dependencies=[VERIFYING.dependency]
)
def download_file(store: CurrentStore, file: CurrentFile) -> FileResponse:
    """Return a file as it was uploaded, or answer 410 if it is missing or damaged."""
    stored = uploaded_file(store.folders, file)
    require_intact([stored])
    name = safe_name(file.name)  # An earlier release let more through.
    return FileResponse(stored.path, filename=name, media_type="application/octet-stream")


@router.delete("/files/{file_id}", status_code=204)
def delete_file(store: CurrentStore, session: CurrentSession, file: CurrentFile) -> None:
    """Delete a file, unless a recording uses it."""
    if is_in_use(session, file):
        raise HTTPException(409, f"{file.name} is part of a recording; take it out of that first.")
    session.delete(file)
    session.commit()
    remove(store.folders.file(file).parent)


@router.post("/files/{file_id}/replacement", status_code=204)
def replace_file(
    store: CurrentStore, access: CurrentAccess, file: CurrentFile, body: Replacement
) -> None:
    """Put another file of the project wherever this one is used, and delete this one."""
    new = access.find(File, body.file_id)
    if new.project_id != file.project_id or new is file:
        raise HTTPException(404, "There is no such other file in this project.")
    if new.facts["role"] != file.facts["role"]:
        raise HTTPException(409, f"{new.name} holds another kind of data, so both are kept.")
    replace_uses(access.session, file, new)
    delete_file(store, access.session, file)


def _write(store: Store, target: IO[bytes], chunk: bytes) -> None:
    store.disk.require_room(len(chunk))
    target.write(chunk)


def _store_upload(
    store: Store,
    session: Session,
    project: Project,
    path: Path,
    folder: str,
    rate_hz: float | None,
    as_imu: bool,
) -> UploadView:
    def add(received: Path, its_folder: str) -> File:
        row = add_file(
            session,
            store.folders,
            project.id,
            received,
            folder=its_folder,
            rate_hz=rate_hz,
            as_imu=as_imu,
            read=partial(read_upload, store),
            require_quota=partial(require_quota, session, store.settings, project.id),
        )
        session.commit()
        return row

    if not is_archive(path):
        return UploadView.model_validate(add(path, folder))
    rows, skipped = add_archive(store, path, folder, add)
    archive = ArchiveView(file_ids=[row.id for row in rows], skipped=skipped)
    return UploadView.model_validate(rows[0]).model_copy(update={"archive": archive})
