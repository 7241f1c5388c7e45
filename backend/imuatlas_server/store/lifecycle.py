"""How tasks and jobs change state. Each change is a conditional update, so races are safe.

A change locks the job before its tasks, so that two of them cannot wait for each other.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, cast

from sqlalchemy import ColumnElement, CursorResult, Update, exists, or_, select, update
from sqlalchemy.orm import Session, aliased

from imuatlas_server.queues import QUEUES, Queue
from imuatlas_server.store import cleanup
from imuatlas_server.store.broker import RUN_TASK, broker_name
from imuatlas_server.store.database import Store
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.tables import ACTIVE, UNSUCCESSFUL, Job, LogLine, State, Task, now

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


def dispatch(
    store: Store, *, resend_after_s: float | None = None, queues: Sequence[Queue] = QUEUES
) -> None:
    """Send a message for each task that can run and has none.

    With ``resend_after_s``, tasks in ``queues`` whose message is older than that get another.
    """
    unsent: ColumnElement[bool] = Task.sent_at.is_(None)
    if resend_after_s is not None:
        is_old = Task.sent_at < now() - timedelta(seconds=resend_after_s)
        unsent = or_(unsent, is_old & Task.queue.in_(queues))
    due = select(Task.id).where(_is_ready(), unsent).with_for_update(skip_locked=True)
    with store.transaction() as session:
        marking = update(Task).where(Task.id.in_(due.correlate(None))).values(sent_at=now())
        columns = Task.created_at, Task.position, Task.id, Task.queue
        rows = session.execute(marking.returning(*columns)).all()
    for *_, task_id, queue in sorted(rows):
        try:
            store.celery.send_task(RUN_TASK, args=[task_id], queue=broker_name(queue))
        except Exception as error:  # The job is stored; the sweep sends it when the broker is back.
            _log.warning("Could not queue task %s: %s", task_id, error)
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


def succeed(store: Store, claim: Claim, timings_s: dict[str, float]) -> None:
    """Record that a task has succeeded, and end its job if it was the last."""
    with _locked(store, claim.job_id) as session:
        if _changes_a_row(
            session, claim.update.values(state="succeeded", progress=1, timings_s=timings_s)
        ):
            unfinished = exists().where(Task.job_id == claim.job_id, Task.state != "succeeded")
            if not session.scalar(select(unfinished)):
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


def recover_lost(store: Store, lost_after_s: float) -> None:
    """Retry, or at last fail, the running tasks that have sent no heartbeat for so long."""
    silent = Task.heartbeat_at < now() - timedelta(seconds=lost_after_s)
    with store.transaction() as session:
        claims = select(Task.id, Task.job_id, Job.project_id, Task.attempts).join(Job)
        lost = session.execute(claims.where(Task.state == "running", silent)).all()
    failure = Failure(
        f"Its worker stopped {MAX_ATTEMPTS} times while running it.",
        "Check that the machine has enough memory, then run it again.",
    )
    for row in lost:
        retry_task(store, Claim(*row), failure, silent)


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
        task
        if task.state == "succeeded"
        else Task(
            step=task.step,
            stage=task.stage,
            queue=task.queue,
            position=task.position,
            weight=task.weight,
        )
        for task in job.tasks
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
    earlier = aliased(Task)
    waiting = exists().where(
        earlier.job_id == Task.job_id, earlier.stage < Task.stage, earlier.state != "succeeded"
    )
    return (Task.state == "queued") & ~waiting


def _changes_a_row(session: Session, statement: Update) -> bool:
    return cast("CursorResult[Any]", session.execute(statement)).rowcount > 0
