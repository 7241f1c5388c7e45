"""No job is seen as ended while its files remain, and a killed process leaves none for long."""

import errno
import os

import pytest
from sqlalchemy import event, select

from imuatlas.errors import InputError
from imuatlas.runtime.isolation import Child, ChildCrashError
from imuatlas_server.api import jobs as job_routes
from imuatlas_server.store import cleanup, lifecycle
from imuatlas_server.store.heartbeats import HeartbeatMonitor
from imuatlas_server.store.tables import Job, Project, Task
from imuatlas_worker.supervisor import Supervisor
from tests.serving import submit_study


class Killed(BaseException):
    """Stands for the death of a process: nothing after it runs."""


def die(*_):
    raise Killed


@pytest.fixture
def job(client, store, files):
    job_id = submit_study(client, files, detectors=["a1"])["id"]
    with store.session() as session:
        return session.get_one(Job, job_id)


@pytest.fixture
def write(store, job):
    """Write what a task leaves when it is stopped midway, and return the paths."""

    def write():
        folder, cache = store.folders.job(job), store.folders.cache(job.project_id)
        paths = [folder / "sensors.csv", folder / "data" / ".a.partial", cache / ".b.partial"]
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("half")
        return paths

    return write


@pytest.fixture
def files_when_ended(store, job):
    """The project's result and cache files at the moment when the job's end is committed."""
    snapshots = []

    def look(connection):
        is_ended = connection.scalar(select(Job.finished_at).filter_by(id=job.id))
        if is_ended and not snapshots:
            folders = store.folders.job(job), store.folders.cache(job.project_id)
            snapshots.append([p.name for f in folders for p in f.rglob("*") if p.is_file()])

    event.listen(store.engine, "commit", look)
    return snapshots


def restart_worker(store):
    """Run the sweep with which a worker starts."""
    supervisor = Supervisor(store, store.settings)
    supervisor.stopping.set()
    supervisor.sweep_until_stopped()


@pytest.mark.parametrize(
    "error",
    [
        OSError(errno.ENOSPC, "No space left"),
        InputError("walk.trc", "It is empty.", "Export it again."),
        ChildCrashError("status -11"),
        RuntimeError("A bug"),
    ],
    ids=lambda error: type(error).__name__,
)
def test_a_failed_task_leaves_nothing_by_the_time_its_job_has_failed(
    client, job, write, work, files_when_ended, monkeypatch, error
):
    def write_and_fail(*_, **__):
        write()
        raise error

    monkeypatch.setattr(Child, "call", write_and_fail)
    for _ in range(lifecycle.MAX_ATTEMPTS):
        work()
    assert client.get(f"/jobs/{job.id}").json()["state"] == "failed"
    assert files_when_ended == [[]]


def test_a_job_that_lost_its_worker_for_the_last_time_leaves_nothing(
    store, write, task_ids, files_when_ended
):
    for _ in range(lifecycle.MAX_ATTEMPTS):
        lifecycle.claim_task(store, task_ids()[0])
        write()
        HeartbeatMonitor(store).recover_lost(0)
    assert files_when_ended == [[]]


def test_a_job_cancelled_between_two_tasks_leaves_nothing(
    client, store, job, write, task_ids, files_when_ended
):
    lifecycle.succeed(store, lifecycle.claim_task(store, task_ids()[0]), {})
    write()
    client.post(f"/jobs/{job.id}/cancel")
    assert files_when_ended == [[]]


def test_a_job_that_succeeds_after_a_crash_keeps_only_whole_files(
    store, write, task_ids, files_when_ended
):
    write()
    for task_id in task_ids():
        lifecycle.succeed(store, lifecycle.claim_task(store, task_id), {})
    assert files_when_ended == [["sensors.csv"]]


@pytest.mark.parametrize("is_worker_killed", [False, True])
@pytest.mark.parametrize(
    ("method", "path"),
    [
        ("POST", "/jobs/{0.id}/cancel"),
        ("DELETE", "/jobs/{0.id}"),
        ("DELETE", "/projects/{0.project_id}"),
    ],
)
def test_what_a_task_writes_after_its_job_was_taken_away_is_removed(
    client, store, job, write, work, monkeypatch, method, path, is_worker_killed
):
    written = []

    def write_on(child, *_, watch, **__):
        client.request(method, path.format(job)).raise_for_status()
        written.extend(write())
        (die if is_worker_killed else watch)(child.process)

    monkeypatch.setattr(Child, "call", write_on)
    if is_worker_killed:
        with pytest.raises(Killed):
            work()
        assert all(path.exists() for path in written)
        restart_worker(store)
    else:
        work()
    assert [path.exists() for path in written] == [False] * 3


@pytest.mark.parametrize(
    ("module", "path"), [(job_routes, "/jobs/{0.id}"), (cleanup, "/projects/{0.project_id}")]
)
def test_a_deletion_that_broke_off_is_finished(
    client, store, job, write, monkeypatch, module, path
):
    written = write()
    with monkeypatch.context() as patch:
        patch.setattr(module, "remove", lambda folder: None)
        client.delete(path.format(job)).raise_for_status()
    assert all(path.exists() for path in written)
    restart_worker(store)
    assert not any(path.exists() for path in written)


def test_the_marker_of_a_deleted_project_goes_once_it_is_old(client, store, job):
    client.delete(f"/projects/{job.project_id}")
    cleanup.sweep(store)
    (marker,) = store.folders.deleted_projects.iterdir()
    os.utime(marker, (0, 0))
    cleanup.sweep(store)
    assert not marker.exists()


def test_the_files_of_a_running_job_stay_also_after_a_retry(client, store, job, write):
    client.post(f"/jobs/{job.id}/cancel")
    client.post(f"/jobs/{job.id}/retry")
    with store.session() as session:
        assert lifecycle.claim_task(store, session.scalar(select(Task.id).filter_by(stage=0)))
    written = write()
    cleanup.after_task_stopped(store, job.project_id, job.id)
    cleanup.sweep(store)
    assert all(path.exists() for path in written)


def test_a_project_that_the_database_never_knew_is_left_alone(store, job, write):
    written = write()
    with store.transaction() as session:  # As if the folder were opened with another database.
        session.delete(session.get_one(Project, job.project_id))
    cleanup.sweep(store)
    assert all(path.exists() for path in written)
