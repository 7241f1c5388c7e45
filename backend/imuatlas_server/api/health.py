"""The health check of the server, its database, its broker and its workers."""

from importlib.metadata import version
from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel

from imuatlas.errors import InputError
from imuatlas_server.api.access import CurrentStore
from imuatlas_server.queues import QUEUES, Queue
from imuatlas_server.store import presence

router = APIRouter(tags=["health"])

_VERSION = version("imuatlas")


class Health(BaseModel):
    """The state of the server and of what it depends on."""

    status: Literal["ok", "degraded"]
    """Degraded without the broker, or on a full disk: results can be read, and jobs wait."""
    version: str
    accounts: bool
    database: Literal["ok"]
    broker: Literal["ok", "unreachable"]
    disk: Literal["ok", "full"]
    """While it is full, uploads and new jobs are refused."""
    workers: dict[Queue, int]
    """How many take tasks from each queue."""


@router.get("/health")
def get_health(store: CurrentStore) -> Health:
    """Report the server's state. This needs no login. Without its database it answers 503."""
    queues = [queue for worker in presence.live_workers(store) for queue in worker.queues.split()]
    has_broker = True
    try:
        store.require_broker()
    except InputError:
        has_broker = False
    try:
        is_full = store.disk.is_full()
    except OSError:
        raise HTTPException(503, "The data folder cannot be reached.") from None
    return Health(
        status="ok" if has_broker and not is_full else "degraded",
        version=_VERSION,
        accounts=store.has_accounts(),
        database="ok",
        broker="ok" if has_broker else "unreachable",
        disk="full" if is_full else "ok",
        workers={queue: queues.count(queue) for queue in QUEUES},
    )
