"""Creating, listing, changing and deleting projects."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, StringConstraints
from sqlalchemy import select

from imuatlas.strict import Name, Strict
from imuatlas_server.api.access import (
    Access,
    CurrentAccess,
    CurrentProject,
    CurrentSession,
    CurrentStore,
    OwnedProject,
    Role,
)
from imuatlas_server.api.paging import CurrentPaging, Page
from imuatlas_server.store import cleanup
from imuatlas_server.store.tables import Project, User

router = APIRouter(prefix="/projects", tags=["projects"])

Description = Annotated[str, StringConstraints(max_length=2000, pattern=r"^[^\x00]*$")]


class NewProject(Strict):
    """A request for a project."""

    name: Name
    description: Description = ""


class ProjectChange(Strict):
    """The fields of a project to change."""

    name: Name | None = None
    description: Description | None = None


class ProjectView(BaseModel):
    """A project, with the caller's role in it."""

    id: str
    name: str
    description: str
    is_demo: bool
    created_at: datetime
    role: Role
    """That of the caller."""
    owner: str | None


@router.get("")
def list_projects(access: CurrentAccess, paging: CurrentPaging) -> Page[ProjectView]:
    """List the projects that the caller may see, the newest first."""
    query = select(Project).where(access.sees(Project.id)).order_by(Project.created_at.desc())
    return paging.of(access.session, query, lambda project: _view(access, project))


@router.post("", status_code=201)
def create_project(access: CurrentAccess, body: NewProject) -> ProjectView:
    """Create a project, which is private until it is shared."""
    project = Project(**body.model_dump(), owner_id=access.user_id)
    access.session.add(project)
    access.session.commit()
    return _view(access, project)


@router.get("/{project_id}")
def get_project(access: CurrentAccess, project: CurrentProject) -> ProjectView:
    """Return a project."""
    return _view(access, project)


@router.patch("/{project_id}")
def change_project(
    access: CurrentAccess, project: CurrentProject, body: ProjectChange
) -> ProjectView:
    """Change a project's name or description."""
    for field, value in body.model_dump(exclude_none=True).items():
        setattr(project, field, value)
    access.session.commit()
    return _view(access, project)


@router.delete("/{project_id}", status_code=204)
def delete_project(store: CurrentStore, session: CurrentSession, project: OwnedProject) -> None:
    """Delete a project with its files and results. Its running jobs stop."""
    cleanup.delete_project(session, store.folders, project)


def _view(access: Access, project: Project) -> ProjectView:
    owner = access.session.get(User, project.owner_id) if project.owner_id else None
    stored = {
        field: getattr(project, field)
        for field in ProjectView.model_fields
        if hasattr(project, field)
    }
    return ProjectView(**stored, role=access.role(project) or "viewer", owner=owner and owner.name)
