"""How the worker deals with a task that crashes or passes its limits."""

import pytest
from sqlalchemy import update

from imuatlas.runtime.isolation import Child, ChildCrashError
from imuatlas_server.store.tables import Project
from imuatlas_worker.supervisor import Supervisor
from tests.serving import submit_study


def test_a_task_that_always_crashes_fails_after_three_attempts(state, work, monkeypatch):
    attempts = []

    def crash(*_, **__):
        attempts.append(state()["state"])
        raise ChildCrashError("status -11")

    monkeypatch.setattr(Child, "call", crash)
    for _ in range(5):
        work()
    assert (attempts, state()["error"]["details"]) == (["running"] * 3, "status -11")


@pytest.mark.parametrize(
    ("limit", "variable"),
    [
        ({"task_time_limit_s": 0.1}, "TIME_LIMIT_S"),
        ({"task_memory_limit_mb": 20}, "MEMORY_LIMIT_MB"),
    ],
)
def test_limits_end_a_task_and_say_how_to_raise_them(state, work, limit, variable):
    work(**limit)
    assert variable in state()["error"]["remedy"]


def test_a_job_fails_if_the_quota_was_used_up_while_it_waited(store, state, work):
    with store.transaction() as session:
        session.execute(update(Project).values(owner_id="someone"))
    work(user_quota_mb=0.001)
    assert state()["error"]["source"] == "The storage quota"


def test_a_full_disk_stops_the_running_task_and_lets_the_others_wait(
    client, store, state, files, task_ids, monkeypatch
):
    other = submit_study(client, files[:1])
    monkeypatch.setattr(store.disk, "free_bytes", lambda: 0)
    monkeypatch.setattr(store.broker, "send", lambda *_: pytest.fail("A task was sent."))
    Supervisor(store, store.settings).run(task_ids()[0])
    assert "disk is full" in state()["error"]["message"]
    assert client.get(f"/jobs/{other['id']}").json()["state"] == "queued"
