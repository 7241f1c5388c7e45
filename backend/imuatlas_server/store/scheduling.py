"""Which task runs next.

A broker delivers messages in the order in which they were sent. So a message is only sent when a
worker has a free slot for it, and the order is decided here, as late as possible.
"""

from collections import Counter
from dataclasses import dataclass
from enum import IntEnum

from sqlalchemy import ColumnElement, exists, select
from sqlalchemy.orm import Session, aliased

from imuatlas_server.queues import Queue
from imuatlas_server.store.tables import ACTIVE, UNSUCCESSFUL, Job, Task, Worker, now

_REMEMBERED_TURNS = 200


class Priority(IntEnum):
    """The order of one submitter's jobs. The values are stored."""

    INSPECTION = 0
    SINGLE = 1
    BATCH = 2


@dataclass(frozen=True)
class _Candidate:
    task_id: str
    job_id: str
    submitter: str
    priority: int


def is_due() -> ColumnElement[bool]:
    """Return the condition that all of a job's tasks before this one's stage have succeeded."""
    earlier = aliased(Task)
    return ~exists().where(
        earlier.job_id == Task.job_id,
        earlier.state.in_((*ACTIVE, *UNSUCCESSFUL)),
        earlier.stage < Task.stage,
    )


def next_task(session: Session, queue: Queue) -> tuple[str, str] | None:
    """Return the ids of the task whose turn it is and of its job, if a slot is free for it.

    The turn goes to the submitter who holds the fewest slots, and among those to the one who has
    waited longest. An inspection goes before all that, but not twice in a row, so that a flood of
    them cannot stop the other jobs.
    """
    is_sent = (Task.state == "queued") & Task.sent_at.is_not(None)
    holders = select(Task.submitter).where(Task.queue == queue, (Task.state == "running") | is_sent)
    held_slots = Counter(session.scalars(holders))
    if held_slots.total() >= _slots(session, queue):
        return None
    if not (candidates := _candidates(session, queue)):
        return None
    sent = select(Task.submitter, Task.priority).where(
        Task.queue == queue, Task.sent_at.is_not(None)
    )
    turns = session.execute(sent.order_by(Task.sent_at.desc()).limit(_REMEMBERED_TURNS)).all()
    turns_ago = {turn.submitter: age for age, turn in reversed(list(enumerate(turns)))}
    may_inspection_go_first = not turns or turns[0].priority != Priority.INSPECTION

    def rank(candidate: _Candidate) -> tuple[bool, int, int]:
        return (
            not (may_inspection_go_first and candidate.priority == Priority.INSPECTION),
            held_slots[candidate.submitter],
            -turns_ago.get(candidate.submitter, _REMEMBERED_TURNS),
        )

    chosen = min(candidates, key=rank)  # Of equals, this takes the first.
    return chosen.task_id, chosen.job_id


def _slots(session: Session, queue: Queue) -> int:
    """Return how many tasks a queue's workers run at once. Without a worker, one message waits."""
    workers = session.scalars(select(Worker).where(Worker.alive_until > now()))
    return max(sum(worker.slots for worker in workers if queue in worker.queues.split()), 1)


def _candidates(session: Session, queue: Queue) -> list[_Candidate]:
    """Return each active job's next task if that can run, by priority and then the oldest first."""
    waiting = aliased(Task)
    first_waiting = (
        select(waiting.id)
        .where(waiting.job_id == Job.id, waiting.state == "queued", waiting.sent_at.is_(None))
        .order_by(waiting.stage, waiting.position)
        .limit(1)
        .scalar_subquery()
    )
    next_of_each_job = select(first_waiting).select_from(Job).where(Job.state.in_(ACTIVE))
    query = (
        select(Task.id, Task.job_id, Task.submitter, Task.priority)
        .where(Task.id.in_(next_of_each_job), Task.queue == queue, is_due())
        .order_by(Task.priority, Task.created_at)
    )
    return [_Candidate(*row) for row in session.execute(query)]
