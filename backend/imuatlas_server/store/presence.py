"""Which workers are alive."""

import socket
from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import delete, select

from imuatlas_server.queues import Queue
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Worker, now


def announce(store: Store, worker_id: str, queues: Sequence[Queue], slots: int) -> None:
    """Record that a worker is alive, until ``lost_after_s`` from now."""
    until = now() + timedelta(seconds=store.settings.lost_after_s)
    facts = {"host": socket.gethostname(), "queues": " ".join(queues), "slots": slots}
    with store.transaction() as session:
        session.merge(Worker(id=worker_id, alive_until=until, **facts))
        session.execute(delete(Worker).where(Worker.alive_until < now() - timedelta(days=1)))


def withdraw(store: Store, worker_id: str) -> None:
    """Remove a worker that is shutting down."""
    with store.transaction() as session:
        session.execute(delete(Worker).filter_by(id=worker_id))


def live_workers(store: Store) -> Sequence[Worker]:
    """Return the workers that have announced themselves lately."""
    with store.session() as session:
        return session.scalars(select(Worker).where(Worker.alive_until > now())).all()
