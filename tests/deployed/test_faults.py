"""Whatever is killed, lost or full, a job ends once and with the same result."""

import json
import resource
import shutil
import signal
import socket
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import select

from imuatlas_server.store.broker import RUN_TASK
from imuatlas_server.store.tables import Task
from tests.deployments import Composed
from tests.serving import (
    QUICK,
    all_gone,
    end_idle_opensim,
    ended,
    is_alive,
    paused_in_opensim,
    submit_study,
    wait_for,
)

SETTINGS = QUICK | {"detectors": ["a2a", "learned"], "sensor": "low-cost"}


def submit_to_pause(lab, files):
    end_idle_opensim(lab.worker())
    return submit_study(lab.client, files, **SETTINGS)


def sensors_csv(lab, job):
    """Wait for a study, which must succeed exactly once, and return its table of sensors."""
    assert ended(lab.client, job)["state"] == "succeeded"
    assert log(lab, job).count("Succeeded") == 1
    return lab.client.get(f"/jobs/{job['id']}/files/sensors.csv").content


def log(lab, job):
    return [line["text"] for line in lab.client.get(f"/jobs/{job['id']}/log").json()["items"]]


def tasks(lab, job):
    with lab.store() as store, store.session() as session:
        return session.scalars(select(Task).filter_by(job_id=job["id"]).order_by(Task.stage)).all()


def submit_again(lab, job, **changes):
    """Queue a study in an earlier job's project. It is quick, as the body is already fitted."""
    body = {"kind": "study", "project_id": job["project_id"]} | SETTINGS | changes
    return lab.client.post("/jobs", json=body).raise_for_status().json()


@pytest.fixture(scope="module")
def first_job(lab, generated):
    """A study that has run without a fault."""
    return ended(lab.client, submit_study(lab.client, generated["G6"].files().values(), **SETTINGS))


@pytest.fixture(scope="module")
def undisturbed(lab, first_job):
    """The table of sensors that every disturbed study must equal."""
    return sensors_csv(lab, first_job)


@pytest.mark.on_both
def test_health_reports_every_part(lab, undisturbed):
    health = lab.health()
    assert (health["database"], health["broker"], health["workers"]["studies"]) == ("ok", "ok", 1)
    if isinstance(lab, Composed):
        assert [name for name in lab.checks if not lab.is_healthy(name)] == []
        lines = (lab.folder / "api.log").read_text().splitlines()
        requests = [json.loads(line) for line in lines if line.startswith("{")]
        accepted = next(request for request in requests if request.get("status") == 202)
        assert (accepted["path"], accepted["user"]) == ("/api/v1/jobs", "first")


@pytest.mark.on_both
def test_a_worker_is_killed(lab, files, undisturbed):
    job = submit_to_pause(lab, files)
    with paused_in_opensim(lab.worker()) as processes:
        scratch = Path(processes[0].cwd())
        lab.kill_worker()
    assert (all_gone(processes), scratch.exists()) == (True, False)
    assert sensors_csv(lab, job) == undisturbed
    assert [task.attempts for task in tasks(lab, job)] == [2, 1]


@pytest.mark.on_both
def test_the_api_is_killed_in_a_job_and_in_an_upload(lab, files, undisturbed):
    job = submit_to_pause(lab, files)
    with paused_in_opensim(lab.worker()), half_an_upload(lab, job["project_id"], files[0]):
        lab.stop("api", signal.SIGKILL)
    lab.start("api")
    assert sensors_csv(lab, job) == undisturbed
    assert list(lab.folder.glob("data/**/half.trc")) == []


@pytest.mark.on_both
def test_the_broker_comes_back_empty(lab, files, first_job, undisturbed):
    jobs = [submit_to_pause(lab, files)]
    with paused_in_opensim(lab.worker()):
        jobs.append(submit_to_pause(lab, files))
        with paused_in_opensim(lab.worker(), count=2):  # Both slots are taken.
            jobs.append(submit_again(lab, first_job))
            lab.empty_broker()
            assert tasks(lab, jobs[-1])[0].state == "queued"
    assert [sensors_csv(lab, job) for job in jobs] == [undisturbed] * 3
    assert {task.attempts for job in jobs for task in tasks(lab, job)} == {1}


@pytest.mark.on_both
def test_a_message_is_lost_or_doubled_and_a_job_is_cancelled_in_the_queue(
    lab, first_job, undisturbed
):
    with lab.without_workers():
        lost = submit_again(lab, first_job)
        lab.empty_broker()
        cancelled, doubled = submit_again(lab, first_job), submit_again(lab, first_job)
        lab.client.post(f"/jobs/{cancelled['id']}/cancel")
        with lab.store() as store:
            for task in tasks(lab, doubled) * 3:
                store.celery.send_task(RUN_TASK, args=[task.id])
        if isinstance(lab, Composed):  # The other kind restarts its API to get its worker back.
            lab.stop("api")
            lab.start("api")
    assert sensors_csv(lab, lost) == sensors_csv(lab, doubled) == undisturbed
    assert [task.attempts for task in tasks(lab, doubled)] == [1, 1]
    assert [task.attempts for task in tasks(lab, cancelled)] == [0, 0]
    assert ended(lab.client, cancelled)["state"] == "cancelled"


def test_a_task_that_crashes_every_time_fails_after_three_and_the_worker_lives(
    lab, files, undisturbed
):
    worker, job = lab.worker(), submit_to_pause(lab, files)
    for _ in range(3):
        with paused_in_opensim(worker) as processes:
            processes[0].kill()
        assert all_gone(processes)
    assert "crashed 3 times" in ended(lab.client, job)["error"]["message"]
    lab.client.post(f"/jobs/{job['id']}/retry")
    assert (sensors_csv(lab, job), is_alive(worker)) == (undisturbed, True)


@pytest.mark.on_both
def test_long_solves_hold_up_no_study_and_cancelling_them_leaves_no_process(
    lab, first_job, undisturbed
):
    long_jobs = [submit_again(lab, first_job, solver="opensim") for _ in range(5)]
    worker = lab.worker("long")
    with paused_in_opensim(worker, count=2):
        assert sensors_csv(lab, submit_again(lab, first_job)) == undisturbed
        for job in reversed(long_jobs):
            assert lab.client.get(f"/jobs/{job['id']}").json()["finished_at"] is None
            lab.client.post(f"/jobs/{job['id']}/cancel")
        assert wait_for(lambda: not any(map(is_alive, worker.children(recursive=True))), 20)


@contextmanager
def half_an_upload(lab, project_id, path):
    """Send the start of a file, and break the connection off when the block ends."""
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
    """Limit the size of files, which fails a write midway, as a full disk does."""
    for process in processes:
        process.rlimit(resource.RLIMIT_FSIZE, (6_000_000, resource.RLIM_INFINITY))
    yield
    for process in filter(is_alive, processes):
        process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


@pytest.mark.on_both
def test_a_full_disk_is_named_and_leaves_no_half_written_file(lab, files, first_job):
    path, large = f"/projects/{first_job['project_id']}/files", files[0].read_bytes() * 20
    with little_room(lab.processes["api"]):
        streamed = lab.client.put(f"{path}/large.trc", content=large)
        as_form = lab.client.post(path, files={"file": ("large.trc", large)})
    assert "Make room" in streamed.json()["remedy"]
    assert "Make room" in as_form.json()["remedy"]

    with little_room(lab.worker(), *lab.worker().children()):
        failed = ended(lab.client, submit_again(lab, first_job, grid={"shank": {"rings": 120}}))
        lab.kill_worker()
    assert "disk is full" in failed["error"]["message"]
    leftovers = ("**/large.trc", "**/.*.partial", f"**/{failed['id']}")
    assert wait_for(lambda: not any(any(lab.folder.glob(pattern)) for pattern in leftovers), 10)


def test_files_of_the_same_name_do_not_mix(lab, generated, undisturbed, tmp_path):
    originals = generated["G6"].files()
    namesakes = [
        shutil.copy(path, tmp_path / originals[role].name)
        for role, path in generated["G2"].files().items()
    ]
    first, second = (
        submit_study(lab.client, paths, **SETTINGS) for paths in (namesakes, originals.values())
    )
    assert sensors_csv(lab, second) == undisturbed != sensors_csv(lab, first)
    summary = lab.client.get(f"/jobs/{first['id']}/files/summary.json").json()
    assert summary["recordings"][0]["stride_s"] > 1.2  # The other walker's is 1.1 s.


def test_the_database_is_restarted(lab, files, undisturbed):
    job = submit_to_pause(lab, files)
    with paused_in_opensim(lab.worker()):
        lab.stop("postgres", signal.SIGINT)
    assert lab.client.get("/projects").status_code == lab.health()["status"] == 503
    lab.start("postgres")
    assert sensors_csv(lab, job) == undisturbed
