"""Saved marker sets, which give roles to a lab's own marker names."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import delete, select

from imuatlas.body.landmarks import marker_roles
from imuatlas.recordings.spec import MarkerRole
from imuatlas.strict import Name, Strict
from imuatlas_server.api.access import Access, CurrentAccess
from imuatlas_server.api.paging import CurrentPaging, Page
from imuatlas_server.store.tables import MarkerSet

router = APIRouter(tags=["marker sets"])


class NewMarkerSet(Strict):
    """Roles by marker name, to be saved under a name."""

    name: Name
    roles: dict[Name, MarkerRole] = Field(min_length=1, max_length=1000)


class MarkerSetView(BaseModel):
    """A saved marker set."""

    model_config = ConfigDict(from_attributes=True)

    id: str
    name: str
    roles: dict[str, str]
    created_at: datetime


@router.get("/marker-roles")
def list_marker_roles() -> list[str]:
    """Return all that a marker can be: a landmark, a tracking marker on a segment, or ignored."""
    return list(marker_roles())


@router.get("/marker-sets")
def list_marker_sets(access: CurrentAccess, paging: CurrentPaging) -> Page[MarkerSetView]:
    """List the caller's marker sets, the newest first."""
    query = select(MarkerSet).where(access.owns(MarkerSet.owner_id))
    return paging.of(
        access.session, query.order_by(MarkerSet.created_at.desc()), MarkerSetView.model_validate
    )


@router.post("/marker-sets", status_code=201)
def save_marker_set(access: CurrentAccess, body: NewMarkerSet) -> MarkerSetView:
    """Save roles for later recordings with all these markers, replacing a set of that name."""
    access.session.execute(delete(MarkerSet).filter_by(name=body.name, owner_id=access.user_id))
    marker_set = MarkerSet(**body.model_dump(), owner_id=access.user_id)
    access.session.add(marker_set)
    access.session.commit()
    return MarkerSetView.model_validate(marker_set)


@router.delete("/marker-sets/{marker_set_id}", status_code=204)
def delete_marker_set(access: CurrentAccess, marker_set_id: str) -> None:
    """Delete a marker set. Recordings keep the roles that they took from it."""
    access.session.delete(access.find(MarkerSet, marker_set_id))
    access.session.commit()


def callers_marker_sets(access: Access) -> list[MarkerSet]:
    """Return all the marker sets that the caller owns."""
    return list(access.session.scalars(select(MarkerSet).where(access.owns(MarkerSet.owner_id))))
