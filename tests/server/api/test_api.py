import io

import pandas as pd
import pytest

from imuatlas import StudySpec, run_study
from imuatlas.formats.result_tables import read_result_table
from tests.serving import TIMING, add_files, submit_study


@pytest.fixture
def project(client):
    return client.post("/projects", json={"name": "Test"}).json()["id"]


def upload(client, project, name, content):
    return client.post(f"/projects/{project}/files", files={"file": (name, content)})


@pytest.mark.slow
def test_a_job_gives_the_librarys_numbers_and_serves_every_figure(
    client, work, files, generated, cache, tmp_path
):
    job = submit_study(client, files, detectors=["a2a"], **TIMING)
    path = f"/jobs/{job['id']}"
    assert (job["state"], client.get(f"{path}/files/sensors.csv").status_code) == ("queued", 409)
    work()
    (listed,) = client.get("/jobs").json()["items"]
    assert (listed["kind"], listed["state"], listed["progress"]) == ("study", "succeeded", 1)

    spec = generated["G6"].model_copy(update={"mass_kg": None, "height_m": None})
    expected = run_study(
        StudySpec(recordings=[spec], detectors=["a2a"], **TIMING), tmp_path / "out", cache=cache
    )
    served = read_result_table(io.BytesIO(client.get(f"{path}/files/sensors.csv").content))
    pd.testing.assert_frame_equal(served, expected.sensors())
    assert client.get(f"{path}/files/summary.json").json()["timings_s"]["kinematics"] > 0
    assert "sandbox" in client.get(f"{path}/files/report.html").headers["content-security-policy"]
    assert len(client.get(f"{path}/sensors").json()) == 960 + 98  # With the pelvis and a pocket.
    site = {"side": "left", "segment": "foot", "ring": 3, "position": 24}
    for figure in ("maps", "segments", "shifts", "signals"):
        query = {"event": "TO"} | (site if figure == "signals" else {})
        assert client.get(f"{path}/figures/{figure}", params=query).json()["data"]
    for wrong in (
        {"position": 25},
        {"detector": "a1"},
        {"participant": "nobody"},
        {"recording": 3},
    ):
        assert client.get(f"{path}/figures/signals", params=site | wrong).status_code == 422
    assert client.get(f"{path}/files/..%2F..%2Fcache").status_code == 404


def test_a_failed_job_names_the_file_the_cause_and_the_remedy(client, work, project, files):
    (recording,) = add_files(client, project, files)
    client.patch(f"/recordings/{recording['id']}", json={"length_unit": "m"})
    job = client.post("/jobs", json={"kind": "study", "project_id": project}).json()
    work()
    job = client.get(f"/jobs/{job['id']}").json()
    assert (job["state"], job["error"]["source"]) == ("failed", "G6_walk.trc")
    assert "fits no person" in job["error"]["message"]
    assert "length unit" in job["error"]["remedy"]


@pytest.mark.slow
def test_an_inspection_is_kept_until_the_recording_changes(client, work, project, files):
    (recording,) = add_files(client, project, files)

    def inspect():
        job = client.post("/jobs", json={"kind": "inspect", "recording_id": recording["id"]}).json()
        work()
        return job["id"], client.get(f"/jobs/{job['id']}/files/inspection.json").json()

    first, report = inspect()
    assert (inspect()[0], report["reference_source"], report["excluded_s"]) == (first, "plates", [])
    client.patch(f"/recordings/{recording['id']}", json={"exclude_s": [[2, 3]]})
    second, report = inspect()
    assert report["excluded_s"] == [[2, 3]]
    assert client.get(f"/jobs/{first}").status_code == 404
    assert (
        len(client.get(f"/jobs/{second}/animation", params={"duration_s": 1}).json()["joints_m"])
        == 51
    )


def test_files_that_arrive_later_join_their_walk(client, project, files):
    (first,) = add_files(client, project, files[:1])
    (later,) = add_files(client, project, files)
    assert (later["id"], set(later["files"])) == (first["id"], {"markers", "static", "forces"})
    assert client.get(f"/projects/{project}/files").json()["total"] == 3
    assert client.delete(f"/files/{later['files']['static']}").status_code == 409


def test_what_the_user_took_out_stays_out_when_more_files_come(client, project, files, generated):
    (recording,) = add_files(client, project, files[:1])
    add_files(client, project, files)
    client.patch(f"/recordings/{recording['id']}", json={"files": recording["files"]})
    (other,) = add_files(client, project, generated["G2"].files().values())
    assert client.get(f"/recordings/{recording['id']}").json()["files"] == recording["files"]
    client.delete(f"/recordings/{other['id']}")
    assert add_files(client, project, []) == []
    assert len(add_files(client, project, [generated["G2"].markers])) == 1


def test_a_saved_marker_set_serves_the_next_upload(client, project, files, tmp_path):
    renamed = files[0].read_text().replace("LKNE", "Genou G")
    for name in ("first.trc", "second.trc"):
        (tmp_path / name).write_text(renamed)
    (first,) = add_files(client, project, [tmp_path / "first.trc"])
    assert first["marker_map"]["missing"] == ["the left thigh lacks a lateral knee marker"]
    client.post("/marker-sets", json={"name": "Lab", "roles": {"Genou G": "left knee_lateral"}})
    (second,) = add_files(client, project, [tmp_path / "second.trc"])
    assert second["marker_map"]["missing"] == []


def test_a_refused_upload_leaves_nothing_and_a_name_cannot_leave_its_folder(
    client, store, project, files
):
    refusal = upload(client, project, "notes.trc", b"Dear colleague")
    assert (refusal.status_code, refusal.headers["content-type"]) == (
        422,
        "application/problem+json",
    )
    assert refusal.json()["detail"].startswith("notes.trc: ")
    assert list(store.folders.project(project).glob("files/*")) == []
    stored = upload(client, project, "../../CON.trc", files[0].read_bytes()).json()
    assert stored["name"] == "_CON.trc"
    assert client.get(f"/files/{stored['id']}/content").content == files[0].read_bytes()


def test_projects_do_not_share_files_and_take_theirs_with_them(client, store, project, files):
    (recording,) = add_files(client, project, files)
    other = client.post("/projects", json={"name": "Other"}).json()["id"]
    borrowed = {"participant": "P", "files": recording["files"]}
    assert client.post(f"/projects/{other}/recordings", json=borrowed).status_code == 404
    job = client.post("/jobs", json={"kind": "study", "project_id": project}).json()
    assert client.delete(f"/projects/{project}").status_code == 204
    assert not store.folders.project(project).exists()
    assert client.get(f"/jobs/{job['id']}").status_code == 404


@pytest.mark.parametrize(
    ("method", "path", "options", "status"),
    [
        ("GET", "/jobs/nothing", {}, 404),
        ("GET", "/nothing", {}, 404),
        ("GET", "/jobs?limit=0", {}, 422),
        ("POST", "/projects", {"json": {"name": " "}}, 422),
        (
            "POST",
            "/projects",
            {"content": b"{", "headers": {"content-type": "application/json"}},
            422,
        ),
        ("POST", "/projects", {"content": b" " * 10_000_001}, 413),
        (
            "POST",
            "/projects",
            {"json": {"name": "A"}, "headers": {"origin": "http://localhost:1"}},
            403,
        ),
        ("GET", "/projects", {"headers": {"host": "elsewhere.test"}}, 403),
    ],
)
def test_errors_are_problem_details(client, method, path, options, status):
    response = client.request(method, path, **options)
    assert (response.status_code, response.headers["content-type"]) == (
        status,
        "application/problem+json",
    )
    assert response.json()["status"] == status


def test_lists_are_paged_and_the_api_is_described(client):
    for name in "ABC":
        client.post("/projects", json={"name": name})
    page = client.get("/projects", params={"limit": 1, "offset": 1}).json()
    assert (page["total"], [item["name"] for item in page["items"]]) == (3, ["B"])
    paths = client.get("http://localhost/openapi.json").json()["paths"]
    assert paths["/api/v1/jobs/{job_id}/files/{name}"]["get"]["operationId"] == "download_job_file"
