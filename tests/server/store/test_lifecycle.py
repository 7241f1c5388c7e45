"""The rules of jobs, with the queue's part played by the test."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from imuatlas.runtime.isolation import Child, ChildCrashError
from imuatlas_server.store import lifecycle
from tests.serving import submit_study


@pytest.fixture
def state(client, files):
    job = submit_study(client, files, detectors=["a1"])
    return lambda: client.get(f"/jobs/{job['id']}").json()


@pytest.fixture
def sent(store, monkeypatch):
    messages = []
    monkeypatch.setattr(store.celery, "send_task", lambda name, args, queue: messages.extend(args))
    return messages


def test_a_message_delivered_many_times_runs_once(store, state, task_ids):
    with ThreadPoolExecutor(4) as pool:
        claims = list(
            pool.map(lambda task_id: lifecycle.claim(store, task_id), [task_ids()[0]] * 8)
        )
    assert len(list(filter(None, claims))) == 1
    assert state()["state"] == "running"


def test_the_merge_waits_for_the_recordings(store, sent, state, task_ids):
    prepare, finish = task_ids()
    assert (sent, lifecycle.claim(store, finish)) == ([prepare], None)
    lifecycle.succeed(store, lifecycle.claim(store, prepare), {})
    lifecycle.dispatch(store)
    assert sent == [prepare, finish]


def test_a_lost_message_is_sent_again_once_it_is_old(store, sent, state):
    lifecycle.dispatch(store, resend_after_s=60)
    assert len(sent) == 1
    lifecycle.dispatch(store, resend_after_s=0)
    assert sent == sent[:1] * 2


def test_a_silent_worker_loses_its_task_and_the_third_loss_fails_the_job(store, state, task_ids):
    for _ in range(3):
        assert state()["state"] != "failed"
        held = lifecycle.claim(store, task_ids()[0])
        lifecycle.recover_lost(store, 60)
        assert lifecycle.beat(store, held, 0.5, "")
        lifecycle.recover_lost(store, 0)
        assert not lifecycle.beat(store, held, 0.6, "")
        lifecycle.succeed(store, held, {})  # Too late to count.
    assert "stopped 3 times" in state()["error"]["message"]


def test_shutting_down_costs_no_attempt(store, state, task_ids):
    lifecycle.hand_back(store, lifecycle.claim(store, task_ids()[0]))
    assert lifecycle.claim(store, task_ids()[0]).attempt == 1


def test_a_job_cancelled_in_the_queue_never_runs(client, state, work):
    assert client.post(f"/jobs/{state()['id']}/cancel").json()["state"] == "cancelled"
    work()
    assert (state()["state"], state()["started_at"]) == ("cancelled", None)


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
