"""Lost files are named or rebuilt, and nothing that one user does stops the others."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from imuatlas_server.store.checking import check_store
from tests.serving import (
    QUICK,
    add_files,
    all_gone,
    damage,
    ended,
    submit_study,
    suspended,
    wait_for,
)

STUDY = QUICK | {"kind": "study"}


@pytest.fixture(scope="module")
def user(lab):
    return lab.user("heavy")


@pytest.fixture(scope="module")
def study(user, generated):
    """A finished study of that user's. Its project is deleted afterwards."""
    job = ended(user, submit_study(user, generated["G6"].files().values(), **STUDY))
    yield job
    user.delete(f"/projects/{job['project_id']}").raise_for_status()


@pytest.fixture
def folder(lab, study):
    return lab.folder / "data" / "projects" / study["project_id"]


def repeat(client, study):
    """Queue a study again, as one task."""
    body = STUDY | {"project_id": study["project_id"], "based_on": study["id"]}
    return client.post("/jobs", json=body)


def is_upload_reader(child):
    """A server's other children are its workers, and one that compiles the kernels."""
    with suppress(psutil.Error, FileNotFoundError):
        return b"imuatlas_server.readers" in Path(child.cwd(), "request").read_bytes()
    return False


def test_a_lost_upload_is_named_and_uploading_it_again_mends_it(user, study, folder, files):
    (path,) = folder.glob(f"files/*/{files[0].name}")
    content = f"/files/{path.parent.name}/content"
    for harm, words in ((damage, "is damaged"), (Path.unlink, "has gone")):
        harm(path)
        assert user.get(content).status_code == 410
        error = ended(user, repeat(user, study).json())["error"]
        assert (error["source"], words in error["message"]) == (path.name, True)
        assert "Upload the same file again" in error["remedy"]
        add_files(user, study["project_id"], files[:1])
        assert user.get(content).content == files[0].read_bytes()


def test_a_damaged_cache_is_rebuilt_and_a_damaged_result_is_named(lab, user, study, folder):
    for path in folder.glob("cache/*.npz"):
        damage(path)
    job = ended(user, repeat(user, study).json())
    table, first_table = (f"/jobs/{each['id']}/files/sensors.csv" for each in (job, study))
    assert user.get(table).content == user.get(first_table).raise_for_status().content

    damage(folder / "jobs" / job["id"] / "sensors.csv")
    assert user.get(table).json()["detail"] == "sensors.csv: The server’s copy is damaged."
    with lab.store() as store:
        (fault,) = (finding.text for finding in check_store(store) if finding.is_fault)
    assert fault.startswith(f"Damaged: sensors.csv of the study {job['id']}")
    user.delete(f"/jobs/{job['id']}")


def test_another_users_job_does_not_wait_for_a_sweep(lab, user, study):
    project = f"/projects/{study['project_id']}"
    user.post(f"{project}/members", json={"name": "first", "role": "editor"}).raise_for_status()
    sweep = {"job": STUDY | {"project_id": study["project_id"]}, "parameter": "seed"}
    jobs = user.post("/batches", json=sweep | {"values": list(range(40))}).json()["jobs"]
    assert ended(lab.client, repeat(lab.client, study).json())["state"] == "succeeded"
    assert user.get(f"/jobs/{jobs[-1]['id']}").json()["state"] == "queued"
    for job in reversed(jobs):
        user.delete(f"/jobs/{job['id']}")


def test_a_quota_refuses_uploads_and_jobs_until_something_is_deleted(lab, user, study, files):
    extra = ended(user, repeat(user, study).json())
    used_mb = user.get("/me/storage").json()["used_mb"]
    assert used_mb > sum(path.stat().st_size for path in files) / 1e6 + 1  # Reports count too.
    upload = f"/projects/{study['project_id']}/files/", files[1].read_bytes()
    with lab.second_api(user, user_quota_mb=used_mb - 0.01) as limited:
        assert limited.put(upload[0] + files[1].name, content=upload[1]).status_code == 201
        for answer in (
            limited.put(f"{upload[0]}new.trc", content=upload[1]),
            repeat(limited, study),
        ):
            assert (answer.status_code, "USER_QUOTA_MB" in answer.text) == (507, True)
        limited.delete(f"/jobs/{extra['id']}")
        assert limited.put(f"{upload[0]}new.trc", content=upload[1]).status_code == 201


def test_on_a_nearly_full_disk_health_says_so_and_only_uploads_and_jobs_are_refused(
    lab, user, study
):
    with lab.second_api(user, min_free_mb=1e12) as client:
        health = client.get("/health").json()
        assert (health["status"], health["disk"]) == ("degraded", "full")
        files = f"/projects/{study['project_id']}/files"
        refused = [
            client.put(f"{files}/a.trc", content=b"x"),
            client.post(files, files={"file": ("a.trc", b"x")}),
            repeat(client, study),
        ]
        assert [answer.status_code for answer in refused] == [507] * 3
        project = client.post("/projects", json={"name": "Small"}).json()
        assert client.delete(f"/projects/{project['id']}").status_code == 204
    assert (lab.health()["disk"], (lab.folder / "data" / "reserve").exists()) == ("ok", True)


def test_a_silent_broker_holds_up_no_request_and_loses_no_job(lab, user, study):
    with suspended([lab.processes["redis"]]):
        job = repeat(user, study).raise_for_status().json()
        assert lab.health()["broker"] == "unreachable"
    assert ended(user, job)["state"] == "succeeded"
    assert wait_for(lambda: lab.health()["broker"] == "ok")


def test_uploads_that_take_for_ever_hold_up_neither_other_users_nor_shutting_down(
    lab, user, study, files
):
    path, content = f"/projects/{study['project_id']}/files", files[1].read_bytes()
    user.put(f"{path}/quick.trc", content=content).raise_for_status()
    api, count = lab.processes["api"], 45  # More than the API has threads.
    readers = [child for child in api.children() if is_upload_reader(child)]
    assert readers
    with suspended(readers), ThreadPoolExecutor(count) as pool:
        uploads = [pool.submit(user.put, f"{path}/{n}.trc", content=content) for n in range(count)]
        wait_for(lambda: len(list(lab.folder.glob("data/incoming/*/*.trc"))) == count)
        assert lab.client.get("/projects").status_code == 200
        assert not any(upload.done() for upload in uploads)
        api.send_signal(signal.SIGTERM)
        assert all_gone([api, *readers])
    lab.start("api")
    assert {upload.result().status_code for upload in uploads} == {503}
