"""Walks and runs that only IMUs recorded."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException
from pydantic import Field
from sqlalchemy import select

from imuatlas_server.api.access import Access, CurrentAccess, CurrentProject, CurrentSession
from imuatlas_server.api.paging import CurrentPaging, Page
from imuatlas_server.jobs.detect import UploadedWalk
from imuatlas_server.store.tables import File, ImuWalk

router = APIRouter(tags=["recordings"])


class NewImuWalk(UploadedWalk):
    """A walk as a detection takes it, with the mass that a reconstruction also needs."""

    mass_kg: float | None = Field(default=None, ge=5, le=400)


class ImuWalkView(NewImuWalk):
    """A project's walk."""

    id: str


def _walk(access: CurrentAccess, walk_id: str) -> ImuWalk:
    return access.find(ImuWalk, walk_id)


_CurrentWalk = Annotated[ImuWalk, Depends(_walk)]


@router.get("/projects/{project_id}/imu-walks")
def list_imu_walks(
    session: CurrentSession, project: CurrentProject, paging: CurrentPaging
) -> Page[ImuWalkView]:
    """List a project's walks that only IMUs recorded, the oldest first."""
    query = select(ImuWalk).filter_by(project_id=project.id)
    return paging.of(session, query.order_by(ImuWalk.created_at, ImuWalk.id), _view)


@router.post("/projects/{project_id}/imu-walks", status_code=201)
def create_imu_walk(
    access: CurrentAccess, project: CurrentProject, body: NewImuWalk
) -> ImuWalkView:
    """Make a walk of IMU files that have been uploaded to the project."""
    walk = ImuWalk(project_id=project.id, settings=_settings(access, project.id, body))
    access.session.add(walk)
    access.session.commit()
    return _view(walk)


@router.put("/imu-walks/{walk_id}")
def change_imu_walk(access: CurrentAccess, walk: _CurrentWalk, body: NewImuWalk) -> ImuWalkView:
    """Replace a walk's files and settings."""
    walk.settings = _settings(access, walk.project_id, body)
    access.session.commit()
    return _view(walk)


@router.delete("/imu-walks/{walk_id}", status_code=204)
def delete_imu_walk(session: CurrentSession, walk: _CurrentWalk) -> None:
    """Delete a walk. Its files and finished results stay."""
    session.delete(walk)
    session.commit()


def _settings(access: Access, project_id: str, body: NewImuWalk) -> dict[str, Any]:
    for file_id in filter(None, [body.events, *(i for imu in body.imu for i in imu.file_ids())]):
        if (file := access.find(File, file_id)).project_id != project_id:
            raise HTTPException(404, "There is no such file in this project.")
        file.was_used = True
    return body.model_dump(mode="json")


def _view(walk: ImuWalk) -> ImuWalkView:
    return ImuWalkView(**walk.settings, id=walk.id)
