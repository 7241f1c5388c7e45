from importlib.metadata import version
from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel
from sqlalchemy import select

from imuatlas_server.api.access import CurrentSession
from imuatlas_server.store.tables import Project

router = APIRouter(tags=["health"])


class Health(BaseModel):
    status: Literal["ok"]
    version: str


@router.get("/health")
def get_health(session: CurrentSession) -> Health:
    """Answer if the server runs and its database can be read."""
    session.execute(select(Project.id).limit(1))
    return Health(status="ok", version=version("imuatlas"))
