"""A detector as a ZIP archive, from the atlas and from a study."""

import io
import json
import zipfile

import pytest

from imuatlas.client import Job
from tests.serving import QUICK, submit_study


@pytest.mark.slow
def test_the_atlas_gives_the_detector_for_a_device_or_says_why_not(client):
    query = {"sensor": "low-cost", "site": "left_shank_R12_S1", "look_ahead_ms": 100}
    response = client.get("/atlas/walking/detector", params=query)
    assert "detector-atlas-left-shank.zip" in response.headers["content-disposition"]
    archive = zipfile.ZipFile(io.BytesIO(response.content))
    detector = json.loads(archive.read("detector.json"))
    assert {"sheet.html", "gait_model.c", "example.c", "test_events.csv"} < set(archive.namelist())
    assert (detector["rate_hz"], detector["look_ahead_ms"]["IC"] <= 100) == (50, True)
    refusal = client.get("/atlas/walking/detector", params={"detectors": "a1"})
    assert (refusal.status_code, "cannot be exported" in refusal.json()["detail"]) == (422, True)


@pytest.mark.slow
def test_a_job_saves_its_recommended_detector(client, work, files, tmp_path):
    facts = submit_study(client, files, **QUICK)
    work()
    job = Job(client, facts)
    detector, best = (
        job.export_detector(tmp_path / "out", regions=["shoe"]),
        job.recommend(regions=["shoe"]).sites[0],
    )
    assert (detector.name, detector.segment) == ("gyro-peaks", "foot")
    assert (detector.expected.mae_ms, detector.expected.held_out) == (best.expected_ms, "strides")
    assert (tmp_path / "out" / "gait_method.c").is_file()
