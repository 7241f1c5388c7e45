"""How tasks and jobs change state. Each change is a conditional update, so races are safe.

A change locks the job before its tasks, so that two of them cannot wait for each other.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, cast

from sqlalchemy import ColumnElement, CursorResult, Update, delete, exists, insert, select, update
from sqlalchemy.orm import Session

from imuatlas_server.queues import QUEUES, Queue
from imuatlas_server.store import cleanup, scheduling
from imuatlas_server.store.database import Store
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.tables import (
    ACTIVE,
    UNSUCCESSFUL,
    Job,
    LogLine,
    ResultFile,
    State,
    Task,
    now,
)

MAX_ATTEMPTS = 3

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Claim:
    """The right to run a task. It lapses when the task is cancelled or given to another worker."""

    task_id: str
    job_id: str
    project_id: str
    attempt: int

    @property
    def update(self) -> Update:
        """An update of the task that changes nothing once the claim has lapsed."""
        conditions = Task.id == self.task_id, Task.attempts == self.attempt, Task.state == "running"
        return update(Task).where(*conditions)


@dataclass(frozen=True)
class Failure:
    """Why a job failed, and what the user can do about it."""

    message: str
    remedy: str
    source: str | None = None
    """The file at fault."""
    details: str | None = None
    """A traceback, for faults of the program."""
    marker_roles: dict[str, str] | None = None
    """Roles that await confirmation. Saving them as the recording's `marker_roles` gives it."""


def dispatch(
    store: Store, *, resend_after_s: float | None = None, queues: Sequence[Queue] = QUEUES
) -> None:
    """Send a message for each free slot of the workers, naming the task whose turn it is.

    With ``resend_after_s``, messages in ``queues`` that are older than that count as lost. While
    the disk is full nothing is sent, so that the jobs wait and do not all fail.
    """
    if resend_after_s is not None:
        is_old = Task.sent_at < now() - timedelta(seconds=resend_after_s)
        _forget_messages(store, is_old & Task.queue.in_(queues))
    for queue in QUEUES if store.disk.has_room() else ():
        while task_id := _mark_next_as_sent(store, queue):
            try:
                store.broker.send(task_id, queue)
            except Exception as error:  # The sweep sends it when the broker is back.
                _log.warning("Could not queue task %s: %s", task_id, error)
                _forget_messages(store, Task.id == task_id)
                return


def has_work(store: Store, queue: Queue) -> bool:
    """Return whether a queue has a task that is queued or running."""
    with store.session() as session:
        return bool(
            session.scalar(select(exists().where(Task.queue == queue, Task.state.in_(ACTIVE))))
        )


def claim_task(store: Store, task_id: str) -> Claim | None:
    """Take a task, unless it is taken, over or not yet due; so a repeated message does nothing."""
    with store.session() as session:
        job = session.scalar(select(Job).join(Task).where(Task.id == task_id, _is_ready()))
    if job is None:
        return None
    with _locked(store, job.id) as session:
        taking = update(Task).where(Task.id == task_id, _is_ready())
        taking = taking.values(state="running", attempts=Task.attempts + 1, heartbeat_at=now())
        attempt = session.scalar(taking.returning(Task.attempts))
        if attempt is None:
            return None
        starting = update(Job).where(Job.id == job.id, Job.state == "queued")
        if _changes_a_row(session, starting.values(state="running", started_at=now())):
            _add_log_line(session, job.id, "Started")
        return Claim(task_id, job.id, job.project_id, attempt)


def heartbeat(
    store: Store, claim: Claim, progress: float, message: str, steps: Sequence[str] = ()
) -> bool:
    """Record that a task is alive, log its new steps, and return whether the claim holds."""
    with _locked(store, claim.job_id) as session:
        beating = claim.update.values(heartbeat_at=now(), progress=progress, message=message)
        holds = _changes_a_row(session, beating)
        for step in steps if holds else ():
            _add_log_line(session, claim.job_id, step)
        return holds


def is_last_task(store: Store, claim: Claim) -> bool:
    """Return whether all other tasks of a job have succeeded, so that its files are final."""
    others = Task.job_id == claim.job_id, Task.id != claim.task_id, Task.state != "succeeded"
    with store.session() as session:
        return not session.scalar(select(exists().where(*others)))


def succeed(
    store: Store, claim: Claim, timings_s: dict[str, float], results: Sequence[ResultFile] = ()
) -> None:
    """Record that a task has succeeded. If it was the last, end its job with these ``results``."""
    with _locked(store, claim.job_id) as session:
        if _changes_a_row(
            session, claim.update.values(state="succeeded", progress=1, timings_s=timings_s)
        ):
            unfinished = exists().where(Task.job_id == claim.job_id, Task.state != "succeeded")
            if not session.scalar(select(unfinished)):
                session.execute(delete(ResultFile).filter_by(job_id=claim.job_id))
                session.add_all(results)
                end_job(session, store.folders, claim.job_id, "succeeded")


def fail(store: Store, claim: Claim, failure: Failure) -> None:
    """Fail a task and its job, unless the claim has lapsed."""
    with _locked(store, claim.job_id) as session:
        _fail(session, store.folders, claim, failure)


def retry_task(
    store: Store, claim: Claim, failure: Failure, *conditions: ColumnElement[bool]
) -> None:
    """Queue a task whose attempt came to nothing, or fail its job if that was the last attempt."""
    with _locked(store, claim.job_id) as session:
        if claim.attempt >= MAX_ATTEMPTS:
            _fail(session, store.folders, claim, failure, *conditions)
        elif _changes_a_row(session, _requeued(claim).where(*conditions)):
            _add_log_line(
                session, claim.job_id, f"Attempt {claim.attempt} at a step broke off; trying again"
            )


def release_task(store: Store, claim: Claim) -> None:
    """Queue a task again because its worker is shutting down. This counts as no attempt."""
    with _locked(store, claim.job_id) as session:
        session.execute(_requeued(claim).values(attempts=claim.attempt - 1))


def end_job(
    session: Session, folders: Folders, job_id: str, state: State, failure: Failure | None = None
) -> bool:
    """End a job if it is still active, remove its partial files, and return whether it was.

    Its workers see that their claims have lapsed, and stop. The caller commits.
    """
    ending = update(Job).where(Job.id == job_id, Job.state.in_(ACTIVE))
    error = vars(failure) if failure else None
    if not _changes_a_row(session, ending.values(state=state, error=error, finished_at=now())):
        return False
    others = update(Task).where(Task.job_id == job_id, Task.state.in_(ACTIVE))
    session.execute(others.values(state="cancelled"))
    reason = (failure.source, failure.message) if failure else ()
    _add_log_line(session, job_id, ": ".join(filter(None, (state.capitalize(), *reason))))
    job = session.get_one(Job, job_id, populate_existing=True)
    cleanup.after_job_ended(session, folders, job)
    return True


def reopen(session: Session, job: Job) -> bool:
    """Queue a failed or cancelled job again, and return whether it was one.

    Its unfinished tasks become new rows, so that no old claim applies to them.
    """
    opening = update(Job).where(Job.id == job.id, Job.state.in_(UNSUCCESSFUL))
    if not _changes_a_row(
        session, opening.values(state="queued", error=None, started_at=None, finished_at=None)
    ):
        return False
    job.tasks = [
        task if task.state == "succeeded" else Task(**_planned(task)) for task in job.tasks
    ]
    _add_log_line(session, job.id, "Queued again")
    return True


@contextmanager
def _locked(store: Store, job_id: str) -> Iterator[Session]:
    with store.transaction() as session:
        if store.engine.dialect.name != "sqlite":  # There any change locks all.
            session.execute(select(Job.id).filter_by(id=job_id).with_for_update(key_share=True))
        yield session


def _add_log_line(session: Session, job_id: str, text: str) -> None:
    session.add(LogLine(job_id=job_id, text=text.replace("\0", ""), created_at=now()))


def _fail(
    session: Session,
    folders: Folders,
    claim: Claim,
    failure: Failure,
    *conditions: ColumnElement[bool],
) -> None:
    if _changes_a_row(session, claim.update.where(*conditions).values(state="failed")):
        end_job(session, folders, claim.job_id, "failed", failure)


def _requeued(claim: Claim) -> Update:
    return claim.update.values(state="queued", sent_at=None, progress=0, message="")


def _is_ready() -> ColumnElement[bool]:
    return (Task.state == "queued") & (Task.stands_for == 1) & scheduling.is_due()


def _mark_next_as_sent(store: Store, queue: Queue) -> str | None:
    """Return the id of the task whose turn it is, which nobody else will then send."""
    while True:
        with store.session() as session:
            if (turn := scheduling.next_task(session, queue)) is None:
                return None
        task_id, job_id = turn
        is_unsent = Task.id == task_id, Task.state == "queued", Task.sent_at.is_(None)
        with _locked(store, job_id) as session:
            if _changes_a_row(session, update(Task).where(*is_unsent).values(sent_at=now())):
                _add_siblings(session, session.get_one(Task, task_id))
                return task_id


def _add_siblings(session: Session, task: Task) -> None:
    """Make the other tasks of a step that is stored as one row."""
    count, task.stands_for = task.stands_for, 1
    shared = _planned(task) | {"job_id": task.job_id, "created_at": task.created_at}
    if count > 1:
        session.execute(insert(Task), [shared | {"position": n} for n in range(1, count)])


def _planned(task: Task) -> dict[str, Any]:
    """Return the columns that say what a task is to do, without those that say how it went."""
    columns = "step", "stage", "queue", "position", "weight", "stands_for", "submitter", "priority"
    return {column: getattr(task, column) for column in columns}


def _forget_messages(store: Store, condition: ColumnElement[bool]) -> None:
    """Let queued tasks that have been sent be sent again."""
    with store.session() as session:
        is_lost = (Task.state == "queued") & condition
        lost = session.execute(select(Task.id, Task.job_id).where(is_lost)).all()
    for task_id, job_id in lost:
        with _locked(store, job_id) as session:
            session.execute(update(Task).where(Task.id == task_id, is_lost).values(sent_at=None))


def _changes_a_row(session: Session, statement: Update) -> bool:
    return cast("CursorResult[Any]", session.execute(statement)).rowcount > 0
