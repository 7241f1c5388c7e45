"""`GET /jobs/{id}/summary`, on data folders that releases wrote. Their walks are generated."""

from pathlib import Path

import pytest

from imuatlas_server.jobs.registry import definition_of
from tests.stored.archives import RELEASES, losses, opened, unpack

FIRST_REVISION = Path(__file__).parents[2] / "stored" / "revision-0001.zip"


def as_upgraded(stored):
    """Return a stored summary without what the upgrade of its format changes on purpose."""
    if stored.get("kind") == "study" or "views" in stored:  # It may gain notices.
        return {key: value for key, value in stored.items() if key != "notices"}
    if stored.get("kind") == "detect":  # Its errors were those of the matches alone.
        for score in (score for sensor in stored["sensors"] for score in sensor["scores"]):
            score["matched_mae_ms"] = score.pop("mae_ms")
    return stored


@pytest.mark.parametrize("archive", [FIRST_REVISION, *RELEASES], ids=lambda path: path.stem)
def test_a_summary_holds_its_file_and_every_field_of_its_model(archive, tmp_path):
    with opened(unpack(archive, tmp_path)) as client:
        jobs = client.get("/jobs", params={"state": "succeeded"}).json()["items"]
        assert {"study", "inspect"} <= {job["kind"] for job in jobs}
        for job in jobs:
            definition = definition_of(job["kind"])
            served = client.get(f"/jobs/{job['id']}/summary").raise_for_status().json()
            stored = client.get(f"/jobs/{job['id']}/files/{definition.summary_file}").json()

            assert served["kind"] == job["kind"]
            assert served.keys() == definition.summary.model_fields.keys()
            assert losses(as_upgraded(stored), served) == []
            assert all(notice in served["notices"] for notice in stored.get("notices", []))


def test_a_job_that_has_not_finished_has_no_summary(tmp_path):
    with opened(unpack(FIRST_REVISION, tmp_path)) as client:
        (project,) = client.get("/projects").json()["items"]
        job = client.post("/jobs", json={"kind": "study", "project_id": project["id"]}).json()

        response = client.get(f"/jobs/{job['id']}/summary")

    assert response.status_code == 409
    assert "queued" in response.json()["detail"]
