"""Whatever is killed, lost or full, a job ends once and with the same result."""

import json
import resource
import shutil
import signal
import socket
from contextlib import contextmanager

import pytest
from sqlalchemy import select

from imuatlas_server.store.broker import RUN_TASK
from imuatlas_server.store.tables import Task
from tests.deployments import Composed
from tests.serving import all_gone, ended, is_alive, submit_study, wait_for

SETTINGS = {"detectors": ["a2a", "learned"], "sensor": "low-cost"}


def table(lab, job):
    assert ended(lab.client, job)["state"] == "succeeded"
    assert log(lab, job).count("Succeeded") == 1
    return lab.client.get(f"/jobs/{job['id']}/files/sensors.csv").content


def log(lab, job):
    return [line["text"] for line in lab.client.get(f"/jobs/{job['id']}/log").json()["items"]]


def tasks(lab, job):
    with lab.store() as store, store.session() as session:
        return session.scalars(select(Task).filter_by(job_id=job["id"]).order_by(Task.stage)).all()


def in_opensim(worker):
    """Wait until a task has started OpenSim, and return its process and that one."""

    def busy():
        return next(
            ([task, *below] for task in worker.children() if (below := task.children())), None
        )

    return wait_for(busy)


@pytest.fixture(scope="module")
def undisturbed(lab, generated):
    return table(lab, submit_study(lab.client, generated["G6"].files().values(), **SETTINGS))


def test_health_reports_every_part(lab, undisturbed):
    health = lab.health()
    assert (health["database"], health["broker"], health["workers"]["studies"]) == ("ok", "ok", 1)
    if isinstance(lab, Composed):
        assert [name for name in lab.checks if not lab.is_healthy(name)] == []
        lines = (lab.folder / "api.log").read_text().splitlines()
        requests = [json.loads(line) for line in lines if line.startswith("{")]
        assert {"path": "/api/v1/jobs", "status": 202, "user": "first"}.items() <= next(
            r for r in requests if r.get("status") == 202
        ).items()


def test_a_worker_is_killed(lab, files, undisturbed):
    job = submit_study(lab.client, files, **SETTINGS)
    doomed = in_opensim(lab.worker())
    lab.kill_worker()
    assert all_gone(doomed)
    assert table(lab, job) == undisturbed
    assert [task.attempts for task in tasks(lab, job)] == [2, 1]


def test_the_api_is_killed_in_a_job_and_in_an_upload(lab, files, undisturbed):
    job = submit_study(lab.client, files, **SETTINGS)
    with half_an_upload(lab, job["project_id"], files[0]):
        in_opensim(lab.worker())
        lab.stop("api", signal.SIGKILL)
    lab.start("api")
    assert table(lab, job) == undisturbed
    assert list(lab.folder.glob("data/**/half.trc")) == []


def test_the_broker_comes_back_empty(lab, files, undisturbed):
    running = submit_study(lab.client, files, **SETTINGS)
    in_opensim(lab.worker())
    waiting = [submit_study(lab.client, files, **SETTINGS) for _ in range(2)]
    lab.empty_broker()
    assert [table(lab, job) for job in (running, *waiting)] == [undisturbed] * 3
    assert {task.attempts for job in (running, *waiting) for task in tasks(lab, job)} == {1}


def test_a_message_is_lost_or_doubled_and_a_job_is_cancelled_in_the_queue(lab, files, undisturbed):
    with lab.without_workers():
        lost = submit_study(lab.client, files, **SETTINGS)
        lab.empty_broker()
        cancelled, doubled = (submit_study(lab.client, files, **SETTINGS) for _ in range(2))
        lab.client.post(f"/jobs/{cancelled['id']}/cancel")
        with lab.store() as store:
            for task in tasks(lab, doubled) * 3:
                store.celery.send_task(RUN_TASK, args=[task.id])
        lab.stop("api")
        lab.start("api")
    assert table(lab, lost) == table(lab, doubled) == undisturbed
    assert [task.attempts for job in (doubled, cancelled) for task in tasks(lab, job)] == [
        1,
        1,
        0,
        0,
    ]
    assert ended(lab.client, cancelled)["state"] == "cancelled"


def test_a_task_that_crashes_every_time_fails_after_three_and_the_worker_lives(
    lab, files, undisturbed
):
    worker, job = lab.worker(), submit_study(lab.client, files, **SETTINGS)
    for _ in range(3):
        doomed = in_opensim(worker)
        doomed[0].kill()
        assert all_gone(doomed)
    assert "crashed 3 times" in ended(lab.client, job)["error"]["message"]
    lab.client.post(f"/jobs/{job['id']}/retry")
    assert (table(lab, job), is_alive(worker)) == (undisturbed, True)


def test_long_solves_hold_up_no_study_and_cancelling_them_leaves_no_process(
    lab, files, undisturbed
):
    slow = [submit_study(lab.client, files, solver="opensim") for _ in range(5)]
    worker = lab.worker("long")
    in_opensim(worker)
    assert table(lab, submit_study(lab.client, files, **SETTINGS)) == undisturbed
    assert lab.client.get(f"/jobs/{slow[-1]['id']}").json()["finished_at"] is None
    in_opensim(worker)
    for job in reversed(slow):
        lab.client.post(f"/jobs/{job['id']}/cancel")
    assert wait_for(lambda: not any(map(is_alive, worker.children(recursive=True))), 20)


@contextmanager
def half_an_upload(lab, project_id, path):
    head = (
        f"PUT /api/v1/projects/{project_id}/files/half.trc HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        f"Authorization: {lab.client.headers['authorization']}\r\n"
        f"Content-Length: {path.stat().st_size}\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", lab.port)) as connection:
        connection.sendall(head.encode() + path.read_bytes()[:200_000])
        wait_for(lambda: any(p.stat().st_size for p in lab.folder.glob("data/incoming/*/half.trc")))
        yield


def test_an_upload_that_breaks_off_leaves_nothing(lab, files):
    project_id = lab.client.post("/projects", json={"name": "Broken"}).json()["id"]
    with half_an_upload(lab, project_id, files[0]):
        pass
    assert wait_for(lambda: not any(lab.folder.glob("data/incoming/*")))
    assert lab.client.get(f"/projects/{project_id}/files").json()["total"] == 0


@contextmanager
def little_room(*processes):
    """A limit on file size fails a write midway, as a full disk does."""
    for process in processes:
        process.rlimit(resource.RLIMIT_FSIZE, (6_000_000, resource.RLIM_INFINITY))
    yield
    for process in filter(is_alive, processes):
        process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


def test_a_full_disk_is_named_and_leaves_no_half_written_file(lab, files):
    job = submit_study(lab.client, files, **SETTINGS)
    ended(lab.client, job)
    path, large = f"/projects/{job['project_id']}/files", files[0].read_bytes() * 20
    with little_room(lab.processes["api"]):
        streamed = lab.client.put(f"{path}/large.trc", content=large)
        as_form = lab.client.post(path, files={"file": ("large.trc", large)})
    assert "Make room" in streamed.json()["remedy"]
    assert "Make room" in as_form.json()["remedy"]

    finer = {"kind": "study", "project_id": job["project_id"], "grid": {"shank": {"rings": 120}}}
    with little_room(lab.worker(), *lab.worker().children()):
        failed = ended(lab.client, lab.client.post("/jobs", json=finer | SETTINGS).json())
        lab.kill_worker()
    assert "disk is full" in failed["error"]["message"]
    leftovers = ("**/large.trc", "**/.*.partial", f"**/{failed['id']}")
    assert wait_for(lambda: not any(any(lab.folder.glob(pattern)) for pattern in leftovers), 10)


def test_files_of_the_same_name_do_not_mix(lab, generated, undisturbed, tmp_path):
    own = generated["G6"].files()
    namesakes = [
        shutil.copy(path, tmp_path / own[role].name)
        for role, path in generated["G2"].files().items()
    ]
    first, second = (
        submit_study(lab.client, paths, **SETTINGS) for paths in (namesakes, own.values())
    )
    assert table(lab, second) == undisturbed != table(lab, first)
    summary = lab.client.get(f"/jobs/{first['id']}/files/summary.json").json()
    assert summary["recordings"][0]["stride_s"] > 1.2  # The other walker's is 1.1 s.


def test_the_database_is_restarted(lab, files, undisturbed):
    if not isinstance(lab, Composed):
        pytest.skip("SQLite is no process.")
    job = submit_study(lab.client, files, **SETTINGS)
    in_opensim(lab.worker())
    lab.stop("postgres", signal.SIGINT)
    assert lab.client.get("/projects").status_code == lab.health()["status"] == 503
    lab.start("postgres")
    assert table(lab, job) == undisturbed
