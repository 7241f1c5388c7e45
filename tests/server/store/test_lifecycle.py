"""The rules of jobs, with the queue's part played by the test."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from imuatlas_server.store import heartbeats, lifecycle
from imuatlas_server.store.heartbeats import HeartbeatMonitor


@pytest.fixture
def sent(store, monkeypatch):
    messages = []
    monkeypatch.setattr(store.celery, "send_task", lambda name, args, queue: messages.extend(args))
    return messages


def test_a_message_delivered_many_times_runs_once(store, state, task_ids):
    with ThreadPoolExecutor(4) as pool:
        claims = list(
            pool.map(lambda task_id: lifecycle.claim_task(store, task_id), [task_ids()[0]] * 8)
        )
    assert len(list(filter(None, claims))) == 1
    assert state()["state"] == "running"


def test_the_merge_waits_for_the_recordings(store, sent, state, task_ids):
    prepare, finish = task_ids()
    assert (sent, lifecycle.claim_task(store, finish)) == ([prepare], None)
    lifecycle.succeed(store, lifecycle.claim_task(store, prepare), {})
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
        claim = lifecycle.claim_task(store, task_ids()[0])
        HeartbeatMonitor(store).recover_lost(60)
        assert lifecycle.heartbeat(store, claim, 0.5, "")
        HeartbeatMonitor(store).recover_lost(0)
        assert not lifecycle.heartbeat(store, claim, 0.6, "")
        lifecycle.succeed(store, claim, {})  # Too late to count.
    assert "stopped 3 times" in state()["error"]["message"]
    assert "memory" not in state()["error"]["remedy"]


def test_a_task_is_lost_once_it_has_been_seen_to_be_silent(store, state, task_ids, monkeypatch):
    claim, monitor = lifecycle.claim_task(store, task_ids()[0]), HeartbeatMonitor(store)

    def holds_after(*sweeps_at_s):
        for at_s in sweeps_at_s:
            monkeypatch.setattr(heartbeats, "awake_s", lambda at_s=at_s: at_s)
            monitor.recover_lost(30)
        return lifecycle.heartbeat(store, claim, 0.5, "")

    assert [holds_after(0, 29), holds_after(40, 69), holds_after(70, 100)] == [True, True, False]


def test_shutting_down_costs_no_attempt(store, state, task_ids):
    lifecycle.release_task(store, lifecycle.claim_task(store, task_ids()[0]))
    assert lifecycle.claim_task(store, task_ids()[0]).attempt == 1


def test_a_job_cancelled_in_the_queue_never_runs(client, state, work):
    assert client.post(f"/jobs/{state()['id']}/cancel").json()["state"] == "cancelled"
    work()
    assert (state()["state"], state()["started_at"]) == ("cancelled", None)
