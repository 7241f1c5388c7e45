"""With whom a project is shared."""

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field
from sqlalchemy import delete, select

from imuatlas.strict import Strict
from imuatlas_server.api.access import CurrentProject, CurrentSession, OwnedProject
from imuatlas_server.api.paging import CurrentPaging, Page
from imuatlas_server.store.accounts import user_named
from imuatlas_server.store.tables import Member, MemberRole

router = APIRouter(prefix="/projects/{project_id}/members", tags=["projects"])


class NewMember(Strict):
    """A user with whom to share a project, and their role."""

    name: str = Field(max_length=200)
    role: MemberRole
    """A viewer reads and downloads. An editor can do all but share and delete the project."""


class MemberView(BaseModel):
    """A user with whom a project is shared."""

    user_id: str
    name: str
    role: MemberRole


@router.get("")
def list_members(
    session: CurrentSession, project: CurrentProject, paging: CurrentPaging
) -> Page[MemberView]:
    """List the users with whom a project is shared."""
    query = select(Member).filter_by(project_id=project.id).order_by(Member.created_at)
    return paging.of(session, query, _view)


@router.post("", status_code=201)
def share_project(session: CurrentSession, project: OwnedProject, body: NewMember) -> MemberView:
    """Share a project with a user, or change their role."""
    if (user := user_named(session, body.name)) is None:
        raise HTTPException(422, "Nobody on this server has that name.")
    if user.id == project.owner_id:
        raise HTTPException(409, "That is the project's owner.")
    key = {"project_id": project.id, "user_id": user.id}
    member = session.scalar(select(Member).filter_by(**key)) or Member(**key)
    member.role = body.role
    session.add(member)
    session.commit()
    return _view(member)


@router.delete("/{user_id}", status_code=204)
def unshare_project(session: CurrentSession, project: OwnedProject, user_id: str) -> None:
    """Take away a user's access to a project."""
    session.execute(delete(Member).filter_by(project_id=project.id, user_id=user_id))
    session.commit()


def _view(member: Member) -> MemberView:
    return MemberView(user_id=member.user_id, name=member.user.name, role=member.role)
