"""What can be done with a finished study."""

import io
import zipfile

import pytest

from tests.serving import SMALL_GRID, submit_study


@pytest.fixture
def job(client, work, files):
    job = submit_study(client, files, detectors=["gyro-peaks", "learned"], grid=SMALL_GRID)
    work()
    return job


@pytest.mark.slow
def test_the_recommendation_is_that_of_the_summary_until_it_is_constrained(client, job):
    path = f"/jobs/{job['id']}"
    summary = client.get(f"{path}/files/summary.json").json()
    assert [client.get(f"{path}/recommendation").json()] == summary["recommendations"]
    constraints = {"regions": ["shoe"], "side": "left", "events": ["MSt", "TO"]}
    (site,) = client.get(f"{path}/recommendation", params=constraints).json()["sites"]
    assert ("left shoe" in site["words"], set(site["expected_by_event_ms"])) == (
        True,
        {"MSt", "TO"},
    )
    assert site["may_slip"]["slide_cm"] > 0
    for wrong in ({"regions": "elbow"}, {"detectors": "a1"}, {"condition": "none"}):
        assert client.get(f"{path}/recommendation", params=wrong).status_code == 422


@pytest.mark.slow
def test_a_variant_repeats_no_kinematics_and_can_be_subtracted(client, work, job):
    body = {"kind": "study", "project_id": job["project_id"], "based_on": job["id"]}
    other = client.post("/jobs", json=body | {"sensor": "low-cost"}).json()
    work()
    assert other["settings"] == job["settings"] | {"sensor": other["settings"]["sensor"]}
    assert (
        "kinematics"
        not in client.get(f"/jobs/{other['id']}/files/summary.json").json()["timings_s"]
    )
    errors_ms = [
        client.get(f"/jobs/{j['id']}/sensors").json()[0]["metrics"]["mae_ms"] for j in (job, other)
    ]
    query = {"minus_job": other["id"], "metric": "mae_ms"}
    figure = client.get(f"/jobs/{job['id']}/figures/maps", params=query).json()
    assert figure["data"][0]["z"][0][0] == pytest.approx(errors_ms[0] - errors_ms[1], abs=0.006)


@pytest.mark.slow
def test_signals_go_out_and_detections_come_and_go(client, job):
    path = f"/jobs/{job['id']}"
    archive = client.get(f"{path}/signals", params={"sensor": "left shank", "format": "sto"})
    assert len(zipfile.ZipFile(io.BytesIO(archive.content)).namelist()) == 4
    assert client.get(f"{path}/signals", params={"sensor": "left thigh"}).status_code == 422

    detections = {"file": ("found.csv", b"sensor,event,time_s\nleft_shank_R1_S1,IC,1.5\n")}
    for name, status in (("../x", 422), ("learned", 422), ("Mine", 201)):
        assert (
            client.post(f"{path}/detections", files=detections, data={"name": name}).status_code
            == status
        )
    statuses = [
        s["status"] for s in client.get(f"{path}/sensors", params={"detector": "mine"}).json()
    ]
    assert statuses == ["ok"] + ["unavailable"] * 23
    assert ",mine," in client.get(f"{path}/files/sensors-mine.csv").text

    detections = {"file": ("found.csv", b"sensor,event,time_s\nleft_shank_R1_S2,IC,1.5\n")}
    client.post(f"{path}/detections", files=detections, data={"name": "mine"})
    replaced = client.get(f"{path}/sensors", params={"detector": "mine"}).json()
    assert [sensor["status"] for sensor in replaced[:2]] == ["unavailable", "ok"]

    assert client.delete(f"{path}/detections/mine").status_code == 204
    assert client.get(f"{path}/sensors", params={"detector": "mine"}).status_code == 422
    assert "mine" not in [detector["name"] for detector in client.get(f"{path}/detectors").json()]
    left = {file["name"] for file in client.get(f"{path}/files").json()}
    assert left == {
        "sensors.csv",
        "outcomes.csv",
        "sites.csv",
        "events.csv",
        "summary.json",
        "report.html",
    }


@pytest.mark.slow
def test_a_cancelled_job_is_tried_again_and_its_log_tells_the_story(client, work, files):
    path = f"/jobs/{submit_study(client, files, detectors=['a1'], grid=SMALL_GRID)['id']}"
    assert client.post(f"{path}/retry").status_code == 409
    client.post(f"{path}/cancel")
    assert client.post(f"{path}/retry").json()["state"] == "queued"
    work()
    log = [line["text"] for line in client.get(f"{path}/log").json()["items"]]
    assert (log[:3], log[-1]) == (["Cancelled", "Queued again", "Started"], "Succeeded")
    assert "G6: Reading files" in log


def test_an_unknown_detector_is_refused_with_the_known_ones(client, files):
    project_id = submit_study(client, files)["project_id"]
    body = {"kind": "study", "project_id": project_id, "detectors": ["magic"]}
    assert "gyro-peaks" in client.post("/jobs", json=body).json()["detail"]
    options = client.get("/study-options").json()
    assert set(options["sensor_help"]) == set(options["sensors"][1]) - {"preset"}
