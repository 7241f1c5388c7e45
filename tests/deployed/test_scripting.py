"""The docs' examples, the client, and backups."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

from imuatlas import StudySpec, figures, run_study
from imuatlas.client import ApiError, Client, JobError
from tests.deployments import DEPLOYMENTS
from tests.serving import QUICK, ended, suspended

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def token(lab):
    return lab.client.headers["authorization"].split()[1]


@pytest.fixture(scope="module")
def project(lab, token, generated):
    with Client(lab.address, token) as client:
        project = client.create_project("Scripted")
        project.upload(*(path for spec in generated.values() for path in spec.files().values()))
        yield project


def tasks_suspended(worker):
    """Suspend the processes that a worker keeps for its tasks, so that no job ends quickly.

    If it keeps none, its next task has to start one, which takes seconds.
    """
    return suspended(worker.children())


@pytest.mark.parametrize(
    ("language", "program"), [("sh", ["bash", "-euo", "pipefail"]), ("python", [sys.executable])]
)
def test_the_examples_in_the_docs_run(lab, token, files, tmp_path, language, program):
    script = "\n".join(
        re.findall(rf"```{language}\n(.*?)```", (DOCS / "api.md").read_text("utf-8"), re.S)
    )
    shutil.copy(files[0], tmp_path / "walk.trc")
    variables = {"IMUATLAS_URL": lab.address, "IMUATLAS_TOKEN": token, "no_proxy": "127.0.0.1"}
    result = subprocess.run(
        [*program, "-c", script],
        cwd=tmp_path,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert re.search("(shank|shoe), ", result.stdout)
    assert len(pd.read_csv(next(tmp_path.rglob("sensors.csv")))) == 4 * (
        960 + 98
    )  # With the pelvis and a pocket.


def test_a_study_that_is_shared_out_over_tasks_equals_the_librarys(
    lab, project, generated, cache, tmp_path, monkeypatch
):
    grid = {"thigh": {"rings": 1}, "shank": {"rings": 12}, "shoe": {"positions": [8, 0, 0]}}
    settings = {"detectors": ["a2c", "learned-population"], "grid": grid}
    monkeypatch.setattr("imuatlas_server.jobs.study._LEAST_WORK_BY_PARTITIONS", {2: 0})
    with lab.second_api(lab.client) as api:  # Unlike the deployment's, it shares out any study.
        queued = api.post("/jobs", json={"kind": "study", "project_id": project.id} | settings)
    job = project.client.job(queued.json()["id"]).wait()
    unstated = dict.fromkeys(("mass_kg", "height_m", "affected_side"))
    as_uploaded = [generated[name].model_copy(update=unstated) for name in ("G2", "G6")]
    expected = run_study(StudySpec(recordings=as_uploaded, **settings), tmp_path, cache=cache)
    pd.testing.assert_frame_equal(job.sensors(), expected.sensors(), atol=2e-4)
    pd.testing.assert_frame_equal(job.table("outcomes"), expected.outcome_errors(), atol=2e-4)
    log = project.client.request("GET", f"/jobs/{job.id}/log").text
    assert log.count("Running detectors on the shank") == 2
    site = {"side": "right", "segment": "shank", "ring": 12, "position": 1}
    served = project.client.request("GET", f"/jobs/{job.id}/figures/signals", params=site).json()
    drawn = figures.sensor_signals(expected, expected.select(), **site).data
    assert (
        [t["x"] for t in served["data"] if t["name"] == "detected"]
        == [list(t.x) for t in drawn if t.name == "detected"]
        != []
    )


def test_a_script_gets_figures_and_signals_and_uploads_detections(project, tmp_path):
    job, site = project.study(detectors="a2a", outcomes="event_timing").wait(), "left_shank_R4_S1"
    assert job.figure("paper", number=7).data[0].type == "box"
    by_phases = [job.figure("events", **given).data[0].x for given in ({"phases": 2}, {})]
    assert list(map(len, by_phases)) == [2, 4]
    assert len(job.table("publication")) == 12
    assert any(path.suffix == ".csv" for path in job.export_signals(site, tmp_path / "signals"))
    events = job.events().query("side == 'left' and event == 'IC'")
    late = events[["recording", "event"]].assign(sensor=site, time_s=events.time_s + 0.02)
    late.to_csv(tmp_path / "late.csv", index=False)
    errors = job.score_detections(tmp_path / "late.csv", "late")
    assert errors.bias_ms.tolist() == pytest.approx([20, 20], abs=0.01)


def test_a_sweep_changes_one_setting_and_queues_all_or_nothing(project):
    jobs = project.sweep(
        "sensor.rate_hz", [25, 200], sensor="low-cost", idempotency_key="a", **QUICK
    )
    sensors = [job.wait().summary().spec["sensor"] for job in jobs]
    assert [(sensor["rate_hz"], sensor["acc_range_g"]) for sensor in sensors] == [(25, 4), (200, 4)]
    again = project.sweep(
        "sensor.rate_hz", [25, 200], sensor="low-cost", idempotency_key="a", **QUICK
    )
    assert [job.id for job in again] == [job.id for job in jobs]
    count = len(project.jobs())
    for parameter, words in (
        ("sensor.rate_hz", "greater than or equal to 10"),
        ("kind", "no setting"),
    ):
        with pytest.raises(ApiError, match=words):
            project.sweep(parameter, [50, 1])
    assert len(project.jobs()) == count


def test_progress_comes_as_events_until_the_job_ends(lab, project):
    with ExitStack() as pause:
        pause.enter_context(tasks_suspended(lab.worker()))  # Until the first event has come.
        job, events = project.study(**QUICK), []
        with lab.client.stream("GET", f"/jobs/{job.id}/events") as stream:
            for line in stream.iter_lines():
                if line.startswith("data: "):
                    events.append(json.loads(line.removeprefix("data: ")))
                    pause.close()
    fractions = [event["progress"] for event in events]
    assert fractions[0] < 1
    assert fractions == sorted(fractions)
    assert events[-1]["state"] == "succeeded"


def test_the_client_says_what_went_wrong(lab, project):
    with tasks_suspended(lab.worker()):
        job = project.study(**QUICK).cancel()
    with pytest.raises(JobError, match="was cancelled"):
        job.wait()
    with pytest.raises(ApiError, match="not signed in"), Client(lab.address, "wrong") as stranger:
        stranger.projects()


@pytest.mark.on_both
def test_a_backup_restored_into_the_other_kind_of_deployment_opens_every_project(
    lab, project, tmp_path
):
    project.study(**QUICK).wait()
    with lab.without_workers():
        waiting = project.study(**QUICK)
        lab.run("backup", tmp_path / "lab.zip")
        waiting.cancel()
    assert "already has projects" in lab.run("restore", tmp_path / "lab.zip", check=False).stderr

    def contents(client):
        projects = {}
        for listed in client.get("/projects").json()["items"]:
            files = client.get(f"/projects/{listed['id']}/files").json()["items"]
            jobs = client.get("/jobs", params={"project_id": listed["id"], "state": "succeeded"})
            jobs = [job for job in jobs.json()["items"] if job["id"] != waiting.id]
            paths = [f"/files/{file['id']}/content" for file in files]
            paths += [
                f"/jobs/{j['id']}/{part}"
                for j in jobs
                for part in ("files/sensors.csv", "figures/maps")
            ]
            projects[listed["id"]] = (
                listed,
                files,
                jobs,
                [client.get(p).raise_for_status().content for p in paths],
            )
        return projects

    (kind,) = set(DEPLOYMENTS) - {type(lab)}
    other = kind(tmp_path)
    try:
        other.start_all()
        (tmp_path / "cut.zip").write_bytes((tmp_path / "lab.zip").read_bytes()[:-5000])
        assert (
            "not a whole backup" in other.run("restore", tmp_path / "cut.zip", check=False).stderr
        )
        other.run("restore", tmp_path / "lab.zip")
        restored = other.client_with({"authorization": lab.client.headers["authorization"]})
        assert contents(restored) == contents(lab.client) != {}
        assert ended(restored, waiting.facts)["state"] == "succeeded"
    finally:
        other.__exit__()
