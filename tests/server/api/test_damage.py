"""Results of the stored release, which recorded no checksums, when they are lost or damaged."""

import pytest

from imuatlas_server.store.tables import Job
from tests.serving import damage
from tests.stored.archives import OLDEST, kept_answers, opened, unpack

JOBS = {job["kind"]: job for job in kept_answers(OLDEST)["/jobs"]["items"]}


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory):
    return unpack(OLDEST, tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def client(data_dir):
    with opened(data_dir) as client:
        yield client


def path_of(data_dir, kind, pattern):
    return min(data_dir.glob(f"projects/*/jobs/{JOBS[kind]['id']}/{pattern}"))


@pytest.mark.parametrize("harm", ["missing", "damaged"])
@pytest.mark.parametrize(
    ("kind", "pattern", "route"),
    [
        ("study", "summary.json", "recommendation"),
        ("study", "data/scores.npz", "figures/maps"),
        ("study", "sensors.csv", "files/sensors.csv"),
        ("inspect", "**/*.npz", "figures/timeline"),
        ("validate", "**/*.npz", "figures/twin-signals"),
        ("reconstruct", "summary.json", "summary"),
        ("learn", "metrics.csv", "files/metrics.csv"),
        ("predict", "**/*.npz", "figures/predicted"),
    ],
)
def test_the_file_is_named_and_the_servers_path_is_not(
    client, data_dir, kind, pattern, route, harm
):
    path = path_of(data_dir, kind, pattern)
    whole = path.read_bytes()
    if harm == "missing":
        path.unlink()
    else:
        path.write_bytes(whole[:40] + bytes(len(whole) - 40))
    answer = client.get(f"/jobs/{JOBS[kind]['id']}/{route}")
    path.write_bytes(whole)
    assert answer.status_code == 410, answer.text
    assert answer.json()["detail"].startswith(f"{path.name}: ")
    assert ("damaged" in answer.text, str(data_dir) in answer.text) == (harm == "damaged", False)


def test_a_list_of_files_names_the_one_that_has_gone_and_the_others_are_served(client, data_dir):
    path_of(data_dir, "validate", "report.html").unlink()
    job = f"/jobs/{JOBS['validate']['id']}"
    assert client.get(f"{job}/files").json()["detail"].startswith("report.html: It has gone")
    assert client.get(f"{job}/files/agreement.csv").status_code == 200


def test_a_damaged_inspection_is_made_again(client, data_dir):
    with client.app.state.store.transaction() as session:  # Defaults have changed since then.
        job = session.get_one(Job, JOBS["inspect"]["id"])
        job.spec = {"recordings": job.spec["recordings"]}
    project_id = JOBS["inspect"]["project_id"]
    recording = client.get(f"/projects/{project_id}/recordings").json()["items"][0]
    body = {"kind": "inspect", "recording_id": recording["id"]}
    assert client.post("/jobs", json=body).json()["id"] == JOBS["inspect"]["id"]
    damage(path_of(data_dir, "inspect", "**/*.npz"))
    assert client.post("/jobs", json=body).json()["state"] == "queued"
