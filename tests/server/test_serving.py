"""The real process tree: web server, Celery worker on SQLite, and their children."""

import os
import signal

from tests.serving import ended, is_alive, served, submit_study, wait_for


def computing(server):
    """Wait until a task has started OpenSim, and return the worker with all below it."""
    (worker,) = wait_for(server.children)
    return [worker, *wait_for(lambda: len(found := worker.children(recursive=True)) > 1 and found)]


def all_gone(processes):
    return wait_for(lambda: not any(map(is_alive, processes)), 20)


def test_cancelling_ends_the_processes_and_a_killed_worker_loses_nothing(files, tmp_path):
    with served(tmp_path / "data", IMUATLAS_LOST_AFTER_S="3") as (server, client):
        slow = submit_study(client, files, solver="opensim")
        worker, *children = computing(server)
        client.post(f"/jobs/{slow['id']}/cancel")
        assert all_gone(children)
        assert is_alive(worker)

        job = submit_study(client, files, detectors=["a1"])
        doomed = computing(server)
        worker.kill()
        assert all_gone(doomed)
        assert [ended(client, each)["state"] for each in (slow, job)] == ["cancelled", "succeeded"]


def test_ctrl_c_stops_everything_and_the_demo_goes_on_at_the_next_start(tmp_path):
    with served(tmp_path / "data", "--demo") as (server, client):
        (job,) = client.get("/jobs").json()["items"]
        assert (len(job["participants"]), job["recordings"]) == (8, 16)
        wait_for(lambda: client.get(f"/jobs/{job['id']}").json()["progress"] > 0)
        tree = computing(server)
        os.killpg(server.pid, signal.SIGINT)
        assert server.wait(30) == 0
        assert all_gone(tree)

    with served(tmp_path / "data", "--demo") as (_, client):
        assert client.get("/projects").json()["total"] == 1
        assert ended(client, job)["state"] == "succeeded"
        summary = client.get(f"/jobs/{job['id']}/files/summary.json").json()
    assert summary["generated"]
    assert {(r["reference_source"], len(r["notices"])) for r in summary["recordings"]} == {
        ("plates", 0)
    }
