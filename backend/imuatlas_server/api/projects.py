from datetime import datetime
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, StringConstraints
from sqlalchemy import select

from imuatlas.strict import Name, Strict
from imuatlas_server.api.access import (
    CurrentPaging,
    CurrentProject,
    CurrentSession,
    CurrentStore,
    Page,
)
from imuatlas_server.store.folders import remove
from imuatlas_server.store.tables import Project

router = APIRouter(prefix="/projects", tags=["projects"])

Description = Annotated[str, StringConstraints(max_length=2000)]


class NewProject(Strict):
    name: Name
    description: Description = ""


class ProjectChange(Strict):
    name: Name | None = None
    description: Description | None = None


class ProjectView(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: str
    name: str
    description: str
    is_demo: bool
    created_at: datetime


@router.get("")
def list_projects(session: CurrentSession, paging: CurrentPaging) -> Page[ProjectView]:
    query = select(Project).order_by(Project.created_at.desc())
    return paging.of(session, query, ProjectView.model_validate)


@router.post("", status_code=201)
def create_project(session: CurrentSession, body: NewProject) -> ProjectView:
    project = Project(**body.model_dump())
    session.add(project)
    session.commit()
    return ProjectView.model_validate(project)


@router.get("/{project_id}")
def get_project(project: CurrentProject) -> ProjectView:
    return ProjectView.model_validate(project)


@router.patch("/{project_id}")
def change_project(
    session: CurrentSession, project: CurrentProject, body: ProjectChange
) -> ProjectView:
    for field, value in body.model_dump(exclude_none=True).items():
        setattr(project, field, value)
    session.commit()
    return ProjectView.model_validate(project)


@router.delete("/{project_id}", status_code=204)
def delete_project(store: CurrentStore, session: CurrentSession, project: CurrentProject) -> None:
    """Delete a project with its files and results. Its running jobs stop."""
    session.delete(project)
    session.commit()
    remove(store.folders.project(project.id))
