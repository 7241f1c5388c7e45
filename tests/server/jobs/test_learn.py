"""Trainings and predictions as jobs."""

import contextlib
import time

import psutil
import pytest

from imuatlas.client import ApiError, Client, JobError
from tests.serving import served

BRIEF = {
    "sensor_sets": ["S"],
    "samples": 60,
    "network": {"preset": "published", "hidden": [16], "dropout": 0.1, "steps": 1500},
}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server") / "data"
    with served(folder) as (process, client):
        yield process, client, folder


@pytest.fixture(scope="module")
def project(running, generated):
    project = Client(running[1].address).create_project("Generated")
    # Without the forces there is one network, for angles.
    project.upload(*(path for r in generated.values() for path in (r.markers, r.static)))
    return project


def until(job, words):
    while not any(words in step["message"] for step in job.refresh().facts["running"]):
        assert job.state in ("queued", "running")
        time.sleep(0.1)


@pytest.mark.slow
def test_a_training_outlasts_its_processes_and_a_cancel(running, project):
    process, client, folder = running
    job = project.learn(**BRIEF)
    until(job, "angles from S · fold 2")
    assert client.get(f"/jobs/{job.id}/figures/losses").json()["data"]
    finished = {path: path.stat().st_mtime_ns for path in folder.rglob("network-*.npz")}
    for child in psutil.Process(process.pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if any("jaxlib" in part.path for part in child.memory_maps()):
                child.kill()
    until(job, "angles from S · final")
    assert job.cancel().state == "cancelled"
    with pytest.raises(ApiError, match="has no model"):
        project.predict(job)

    metrics = job.retry().wait().metrics()
    assert finished
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    assert set(metrics.split) == {"folds", "fold-1", "fold-2"}
    assert len(project.predict(job).wait().trajectories()) == 2 * 100
    with pytest.raises(JobError, match=r"no model for F\. It has S"):
        project.predict(job, sensor_set="F").wait()
