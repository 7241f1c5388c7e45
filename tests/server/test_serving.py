"""The real process tree: web server, Celery worker on SQLite, and their children."""

import os
import signal

import pytest

from tests.serving import all_gone, served, wait_for, worker_of


def computing(server):
    """Wait until a task has started OpenSim, and return the worker with all below it."""
    worker = worker_of(server)
    return [
        worker,
        *wait_for(lambda: len(descendants := worker.children(recursive=True)) > 2 and descendants),
    ]


@pytest.mark.slow
def test_ctrl_c_stops_everything_and_the_demo_goes_on_at_the_next_start(tmp_path):
    with served(tmp_path / "data", "--demo", IMUATLAS_THREADS="2") as (server, client):
        (job,) = wait_for(lambda: client.get("/jobs").json()["items"])
        assert (len(job["participants"]), job["recordings"]) == (8, 16)
        wait_for(lambda: client.get(f"/jobs/{job['id']}").json()["progress"] > 0)
        tree = computing(server)
        os.killpg(server.pid, signal.SIGINT)
        assert server.wait(30) == 0
        assert all_gone(tree)

    with served(tmp_path / "data", "--demo") as (_, client):
        assert client.get("/projects").json()["total"] == 1

        def progress():
            return client.get(f"/jobs/{job['id']}").json()["progress"]

        before = progress()
        assert wait_for(lambda: progress() > before)
