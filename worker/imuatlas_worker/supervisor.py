"""Run a task in a child process: watch its limits, report its progress, and record how it ended."""

import itertools
import logging
import threading
from collections import Counter
from collections.abc import Sequence
from typing import Any

import psutil
from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from imuatlas.errors import InputError, UnconfirmedRolesError, is_disk_full
from imuatlas.runtime.child_pool import ChildPool
from imuatlas.runtime.isolation import ChildCrashError, memory_bytes
from imuatlas.runtime.parallel import cores
from imuatlas.types import DETAIL
from imuatlas_server.clock import awake_s
from imuatlas_server.errors import disk_full
from imuatlas_server.jobs.registry import JOB_KINDS
from imuatlas_server.queues import QUEUES, Queue
from imuatlas_server.settings import Settings
from imuatlas_server.store import cleanup, inventory, lifecycle, presence
from imuatlas_server.store.database import Store
from imuatlas_server.store.disk import is_database_full
from imuatlas_server.store.heartbeats import HeartbeatMonitor
from imuatlas_server.store.lifecycle import Claim, Failure
from imuatlas_server.store.quota import require_quota
from imuatlas_server.store.tables import Task, new_id
from imuatlas_worker import steps

_HEARTBEAT_S = 0.4
_SWEEPS_PER_TIMEOUT = 6

_log = logging.getLogger(__name__)


class _ClaimLapsedError(Exception):
    """The job was cancelled or deleted, or the task was given to another worker."""


class _ShuttingDownError(Exception):
    """The worker has been asked to stop."""


class Supervisor:
    """Runs the tasks of one worker, each in a child process, and sweeps for lost ones."""

    def __init__(self, store: Store, settings: Settings, queues: Sequence[Queue] = QUEUES) -> None:
        self.store = store
        self.settings = settings
        self.stopping = threading.Event()
        self._cores = cores()
        self._claims: set[Claim] = set()
        self._id, self._queues = new_id(), queues
        self._children = ChildPool(max_tasks=50, max_mb=1000)
        self._heartbeats = HeartbeatMonitor(store)

    def run(self, task_id: str) -> None:
        """Claim a task, run it and record how it ended. A task that is not free is left alone."""
        self.store.disk.make_room_for_database()
        claim = None if self.stopping.is_set() else lifecycle.claim_task(self.store, task_id)
        if claim is not None:
            self._run_claimed(claim)
            cleanup.after_task_stopped(self.store, claim.project_id, claim.job_id)
        if not self.stopping.is_set():  # The slot is free, also if the message was of no use.
            lifecycle.dispatch(self.store)

    def sweep_until_stopped(self) -> None:
        """Bring back tasks whose worker or message was lost, and remove files left behind."""
        lost_after_s = self.settings.lost_after_s
        resend_after_s: float | None = 0.0  # An earlier worker may have taken messages with it.
        for count in itertools.count():
            try:
                self._children.close_idle()
                presence.announce(self.store, self._id, self._queues, self.settings.concurrency)
                self._heartbeats.recover_lost(lost_after_s)
                lifecycle.dispatch(self.store, resend_after_s=resend_after_s, queues=self._queues)
                if count % _SWEEPS_PER_TIMEOUT == 0:  # This one reads every project's folder.
                    cleanup.sweep(self.store)
            except Exception as error:  # The next sweep may find the database free again.
                if isinstance(error, OperationalError):
                    self._heartbeats.reset()
                _log.exception("The sweep failed")
            if self.stopping.wait(lost_after_s / _SWEEPS_PER_TIMEOUT):
                return
            # While every slot is busy, an old message is only waiting for its turn.
            resend_after_s = lost_after_s if len(self._claims) < self.settings.concurrency else None

    def leave(self) -> None:
        """Stop taking tasks, end the idle children, and withdraw from the list of workers."""
        self.stopping.set()
        self._children.close_idle(everything=True)
        presence.withdraw(self.store, self._id)

    def _run_claimed(self, claim: Claim) -> None:
        self._claims.add(claim)
        started = awake_s()
        try:
            self._execute(claim)
        except _ClaimLapsedError:
            self._children.close_idle(everything=True)
        except _ShuttingDownError:
            lifecycle.release_task(self.store, claim)
        except UnconfirmedRolesError as error:
            remedy = "Confirm or correct the proposed roles on the recording’s page."
            roles = error.marker_roles
            self._fail(claim, Failure(error.cause, remedy, error.source, marker_roles=roles))
        except InputError as error:
            self._fail(claim, Failure(error.cause, error.remedy, error.source))
        except ChildCrashError as error:
            details = self.store.folders.without_paths(str(error))
            lifecycle.retry_task(self.store, claim, _crash_failure(details))
        except Exception as error:
            _log.exception("Task %s failed", claim.task_id)
            if is_database_full(error):
                self.store.disk.note_failed_write()
            if is_disk_full(error) or is_database_full(error):
                self._fail(claim, Failure(disk_full().cause, disk_full().remedy))
            # The sweep brings a task back once the database answers again.
            elif not isinstance(error, OperationalError):
                self._fail(claim, _internal_failure(error))
        finally:
            self._claims.discard(claim)
            facts = {"task": claim.task_id, "job": claim.job_id, "attempt": claim.attempt}
            _log.info("Task ended", extra={"facts": facts | {"s": round(awake_s() - started, 2)}})

    def _fail(self, claim: Claim, failure: Failure) -> None:
        without_paths = self.store.folders.without_paths
        shown: dict[str, Any] = {
            name: without_paths(value) if isinstance(value, str) else value
            for name, value in vars(failure).items()
        }
        self.store.disk.make_room_for_database()
        lifecycle.fail(self.store, claim, Failure(**shown))

    def _execute(self, claim: Claim) -> None:
        stored_task = self._stored_task(claim)
        # The step's other tasks may start at any moment, so their cores are kept free.
        has_siblings = stored_task.task_counts[stored_task.step] > 1
        parallel_tasks = self.settings.concurrency if has_siblings else len(self._claims)
        watcher = _Watcher(self, claim)
        with self._children.borrow() as child:
            timings_s: dict[str, float] = child.call(
                f"{steps.__name__}:{steps.run_step.__name__}",
                stored_task,
                progress=watcher.record_progress,
                watch=watcher.check,
                core_count=self._cores // parallel_tasks,
            )
        watcher.flush_log()
        results = []
        if lifecycle.is_last_task(self.store, claim):
            results = inventory.measure_results(stored_task.out, claim.job_id, watcher.keep_alive)
        lifecycle.succeed(self.store, claim, timings_s, results)

    def _stored_task(self, claim: Claim) -> steps.StoredTask:
        folders = self.store.folders
        with self.store.session() as session:
            task = session.get(Task, claim.task_id)
            if task is None:
                raise _ClaimLapsedError
            job = task.job
            columns = select(Task.id, Task.step, Task.stands_for, Task.timings_s)
            in_order = columns.filter_by(job_id=job.id).order_by(Task.stage, Task.position)
            tasks = session.execute(in_order).all()
            task_counts: Counter[str] = Counter()
            for other in tasks:
                task_counts[other.step] += other.stands_for
            if task.id == tasks[0].id:  # The batch that it is part of may have used the quota up.
                require_quota(session, self.settings, job.project_id)
            # The first task does so to fail early, and the last for what has happened since.
            verifies = task.id in (tasks[0].id, tasks[-1].id)
            return steps.StoredTask(
                module=JOB_KINDS[job.kind],
                step=task.step,
                position=task.position,
                stored_spec=job.spec,
                task_counts=dict(task_counts),
                earlier_timings_s=[other.timings_s for other in tasks if other.timings_s],
                data_folder=folders.root,
                cache=folders.cache(job.project_id),
                out=folders.job(job),
                uploads_to_verify=inventory.input_files(session, folders, job) if verifies else [],
            )


class _Watcher:
    """Sends a running task's heartbeats, and stops it by raising when it must not go on."""

    def __init__(self, supervisor: Supervisor, claim: Claim) -> None:
        self._supervisor, self._claim = supervisor, claim
        self._started = awake_s()
        self._next_heartbeat = self._started
        self._progress = (0.0, "Starting")
        self._new_steps: list[str] = []

    def record_progress(self, fraction: float, message: str) -> None:
        step = message.partition(DETAIL)[0]
        if step != self._progress[1].partition(DETAIL)[0]:
            self._new_steps.append(step)
        self._progress = (fraction, message)

    def flush_log(self) -> None:
        """Store the steps since the last heartbeat, which a task that ends would otherwise lose."""
        if self._new_steps:
            self._next_heartbeat = 0.0
            self.keep_alive()

    def keep_alive(self) -> bool:
        """Send a heartbeat if one is due, and return whether it was."""
        if awake_s() < self._next_heartbeat:
            return False
        self._next_heartbeat = awake_s() + _HEARTBEAT_S
        new_steps, self._new_steps = self._new_steps, []
        store = self._supervisor.store
        try:
            if not lifecycle.heartbeat(store, self._claim, *self._progress, new_steps):
                raise _ClaimLapsedError
        except OperationalError as error:
            if is_database_full(error):
                raise
            self._new_steps = new_steps  # The task itself needs no database, and goes on.
        return True

    def check(self, child: psutil.Process) -> None:
        settings = self._supervisor.settings
        if self._supervisor.stopping.is_set():
            raise _ShuttingDownError
        self._supervisor.store.disk.require_room()
        if not self.keep_alive():
            return
        if awake_s() - self._started > settings.task_time_limit_s:
            raise _over_limit(f"{settings.task_time_limit_s:g} s", "TIME_LIMIT_S")
        if memory_bytes(child) > settings.task_memory_limit_mb * 1e6:
            raise _over_limit(f"{settings.task_memory_limit_mb:g} MB of memory", "MEMORY_LIMIT_MB")


def _crash_failure(details: str) -> Failure:
    remedy = "Please report it with the details."
    if "ended with status -9." in details:  # SIGKILL, which no fault of the program sends.
        remedy = "Its process was killed, as the system does when the machine runs out of memory."
    message = f"The computation crashed {lifecycle.MAX_ATTEMPTS} times."
    return Failure(message, remedy, details=details)


def _internal_failure(error: Exception) -> Failure:
    remedy = "Please report it with the details."
    return Failure("IMU Atlas ran into a fault of its own.", remedy, details=str(error))


def _over_limit(limit: str, variable: str) -> InputError:
    remedy = f"Use fewer or shorter recordings, or raise IMUATLAS_TASK_{variable}."
    return InputError("The job", f"One step needed more than {limit}.", remedy)
