"""Find the running tasks whose heartbeat has stopped.

The age of a heartbeat does not tell: after a laptop's sleep all are old, and two machines' clocks
may differ. So a worker watches for itself how long a heartbeat stays the same.
"""

from datetime import datetime

from sqlalchemy import select

from imuatlas_server.clock import awake_s
from imuatlas_server.store.database import Store
from imuatlas_server.store.lifecycle import MAX_ATTEMPTS, Claim, Failure, retry_task
from imuatlas_server.store.tables import Job, Task

_LOST = Failure(
    f"Its worker stopped {MAX_ATTEMPTS} times while running it.",
    "The worker was killed, or its machine was switched off or cut off from the database. "
    "The server’s log may say which. Then run the job again.",
)


class HeartbeatMonitor:
    """Remembers since when each running task has had its present heartbeat."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._first_seen_s: dict[tuple[Claim, datetime | None], float] = {}

    def recover_lost(self, lost_after_s: float) -> None:
        """Retry, or at last fail, the tasks that have been seen to be silent for so long."""
        columns = select(Task.id, Task.job_id, Job.project_id, Task.attempts, Task.heartbeat_at)
        with self._store.session() as session:
            rows = session.execute(columns.join(Job).where(Task.state == "running")).all()
        beats, present_s = [(Claim(*row[:-1]), row.heartbeat_at) for row in rows], awake_s()
        self._first_seen_s = {beat: self._first_seen_s.get(beat, present_s) for beat in beats}
        for (claim, heartbeat_at), first_seen_s in self._first_seen_s.items():
            if present_s - first_seen_s >= lost_after_s:
                retry_task(self._store, claim, _LOST, Task.heartbeat_at == heartbeat_at)

    def reset(self) -> None:
        """Start counting anew, as no heartbeat could be written while the database was away."""
        self._first_seen_s = {}
