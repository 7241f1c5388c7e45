"""A computer that sleeps, or a database that is away, costs a healthy task nothing."""

import time
from datetime import timedelta

import psutil
import pytest
from sqlalchemy import update
from sqlalchemy.exc import OperationalError

from imuatlas.runtime.isolation import Child, ChildCrashError
from imuatlas_server.store import lifecycle, parsing
from imuatlas_server.store.tables import Task, now
from imuatlas_worker.supervisor import Supervisor


@pytest.fixture
def sleep(store, monkeypatch):
    """Let a day pass at once, on the wall clock and (as on Windows) on the monotonic one."""

    def sleep():
        monotonic = time.monotonic
        monkeypatch.setattr(time, "monotonic", lambda: monotonic() + 86_400)
        with store.transaction() as session:
            session.execute(update(Task).values(heartbeat_at=now() - timedelta(days=1)))

    return sleep


def first_task(store, task_ids):
    with store.session() as session:
        task = session.get(Task, task_ids()[0])
    return task.state, task.attempts


def test_sleep_costs_no_attempt(store, state, task_ids, sleep):
    claim = lifecycle.claim_task(store, task_ids()[0])
    sweeper = Supervisor(store, store.settings)
    sweeper.stopping.set()  # It then sweeps once.
    for _ in range(3):
        sleep()
        sweeper.sweep_until_stopped()  # On waking, this comes before the task's next heartbeat.
        sweeper.sweep_until_stopped()
        assert lifecycle.heartbeat(store, claim, 0.5, "")


@pytest.fixture
def sleeping_child(sleep, monkeypatch):
    def call(*_, watch, **__):
        for _ in range(3):
            watch(psutil.Process())
            sleep()
        return {}

    monkeypatch.setattr(Child, "call", call)


def test_sleep_does_not_count_towards_a_tasks_time_limit(store, state, task_ids, sleeping_child):
    supervisor = Supervisor(store, store.settings)
    supervisor.run(task_ids()[0])
    supervisor.leave()
    assert first_task(store, task_ids) == ("succeeded", 1)


def test_sleep_does_not_count_towards_an_uploads_time_limit(
    store, files, sleeping_child, monkeypatch
):
    monkeypatch.setattr(parsing, "memory_bytes", lambda _: 0)
    assert parsing.read_upload(store, files[0]) == {}


def test_a_heartbeat_that_cannot_be_written_does_not_end_a_task(
    store, state, task_ids, monkeypatch
):
    def fail(*_):
        raise OperationalError("UPDATE", {}, ConnectionResetError())

    monkeypatch.setattr(lifecycle, "heartbeat", fail)
    monkeypatch.setattr(Child, "call", lambda *_, watch, **__: watch(psutil.Process()) or {})
    supervisor = Supervisor(store, store.settings)
    supervisor.run(task_ids()[0])
    supervisor.leave()
    assert first_task(store, task_ids) == ("succeeded", 1)


@pytest.mark.parametrize(("status", "blames_memory"), [(-9, True), (-11, False)])
def test_memory_is_blamed_only_for_a_process_that_was_killed(
    state, work, monkeypatch, status, blames_memory
):
    def crash(*_, **__):
        raise ChildCrashError(f"run_step ended with status {status}.")

    monkeypatch.setattr(Child, "call", crash)
    for _ in range(3):
        work()
    assert ("memory" in state()["error"]["remedy"]) == blames_memory
