"""A kind of job is one module and one line in the registry, and all else follows from those."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from imuatlas.client import ApiError, Client
from imuatlas_server.api import job_kinds
from imuatlas_server.jobs import learn, validate
from imuatlas_server.jobs.definition import Step
from imuatlas_server.jobs.registry import JOB_KINDS, all_definitions, definition_of
from imuatlas_server.store.tables import Job
from tests.serving import add_files, served

NEW_MODULE = "tests.server.jobs.duration_kind"
SERVER_WITH_NEW_KIND = f"""
import sys; sys.path.append({str(Path(__file__).parents[3])!r})
from imuatlas_server.jobs.registry import JOB_KINDS
JOB_KINDS["durations"] = {NEW_MODULE!r}
import imuatlas_server.__main__
"""


@pytest.mark.slow
def test_a_new_kind_is_submitted_run_drawn_and_downloaded(
    store, work, files, monkeypatch, tmp_path
):
    monkeypatch.setitem(JOB_KINDS, "durations", NEW_MODULE)  # For the worker, which runs here.
    command = sys.executable, "-c", SERVER_WITH_NEW_KIND
    with served(store.folders.root, "--no-worker", command=command) as (_, http):
        project = Client(http.address).create_project("New kind")
        project.upload(*files)
        with pytest.raises(ApiError, match="no such recording"):
            project.submit("durations", recording_ids=["missing"])
        job = project.submit("durations")
        figure = f"/jobs/{job.id}/figures/durations"
        assert http.get(figure).status_code == 409
        work()

        table = job.wait(timeout_s=0).table("durations")
        assert table.participant.tolist() == ["G6"]
        assert table.duration_s[0] == pytest.approx(10, abs=0.02)
        assert [path.name for path in job.download(tmp_path)] == ["durations.csv", "summary.json"]
        assert definition_of("durations").read_summary(tmp_path).total_s == table.duration_s[0]
        assert http.get(figure).json()["data"][0]["y"] == table.duration_s.tolist()
        assert http.get(figure, params={"limit": 0}).status_code == 422
        assert http.get(f"/jobs/{job.id}/figures/losses").status_code == 404
        assert http.get("/jobs", params={"kind": "durations"}).json()["total"] == 1
        assert http.get("/job-kinds").json()[-1]["noun"] == "list of durations"

        paths = http.get(f"{http.address}/openapi.json").json()["paths"]
        body = paths["/api/v1/jobs"]["post"]["requestBody"]["content"]["application/json"]
        assert set(body["schema"]["discriminator"]["mapping"]) == set(JOB_KINDS)
        route = paths["/api/v1/jobs/{job_id}/figures/durations"]["get"]
        assert route["operationId"] == "draw_durations"

        inspection = project.submit("inspect", recording_id=project.recordings().id[0])
        assert inspection.facts["project_id"] == project.id


def test_the_stored_names_of_steps_stay():
    steps = {d.kind: [step.name for step in d.steps] for d in all_definitions()}
    released = {
        "study": ["prepare", "detect", "finish"],
        "inspect": ["inspect"],
        "validate": ["validate"],
        "reconstruct": ["average", "solve", "compare"],
        "learn": ["gather", "train", "assess"],
        "predict": ["predict"],
    }
    assert released.items() <= steps.items()


@pytest.mark.parametrize("kind", JOB_KINDS)
def test_a_summary_names_its_kind_and_can_be_downloaded(kind):
    definition = definition_of(kind)
    assert definition.summary.model_fields["kind"].default == kind
    assert definition.summary_file in definition.files


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"kind": "study"}, [("prepare", 0, "studies", 0.35), ("finish", 2, "studies", 0.65)]),
        (
            {
                "kind": "study",
                "solver": "opensim",
                "grid": {"shank": {"rings": 200, "positions": 32}},
            },
            [("prepare", 0, "long", 0.35)]
            + [("detect", 1, "studies", 0.26)] * 2
            + [("finish", 2, "studies", 0.13)],
        ),
        (
            {"kind": "reconstruct", "setups": ["F", "FT"]},
            [("average", 0, "studies", 0.1)]
            + [("solve", 1, "long", 0.44)] * 2
            + [("compare", 2, "studies", 0.02)],
        ),
    ],
)
def test_a_plan_becomes_staged_tasks_with_queues_and_weights(
    client, store, files, settings, expected
):
    project_id = client.post("/projects", json={"name": "Test"}).json()["id"]
    (recording,) = add_files(client, project_id, files)
    body = settings | {"project_id": project_id, "recording_ids": [recording["id"]]}
    answer = client.post("/jobs", json=body)
    assert answer.status_code == 202, answer.text
    with store.session() as session:
        tasks = session.get_one(Job, answer.json()["id"]).tasks
        assert [(t.step, t.stage, t.queue, round(t.weight, 9)) for t in tasks] == expected


def test_a_definition_that_cannot_work_is_refused(monkeypatch):
    with pytest.raises(ValueError, match="different names"):
        replace(learn.DEFINITION, steps=(Step("train", learn.train),) * 2)
    for routes, cause in (
        ({"/figures/losses": validate.draw_twin_cycles}, "Both 'validate' and 'learn'"),
        ({"/figures/open": lambda: {}}, "result or job"),
    ):
        monkeypatch.setattr(validate, "DEFINITION", replace(validate.DEFINITION, routes=routes))
        with pytest.raises(ValueError, match=cause):
            job_kinds.make_router()
    monkeypatch.setitem(JOB_KINDS, "training", JOB_KINDS["learn"])
    with pytest.raises(ValueError, match="listed as 'training'"):
        definition_of("training")


def test_a_child_process_loads_no_web_framework_database_queue_or_native_library():
    program = (
        "import sys, imuatlas_worker.steps, imuatlas_server.jobs.registry as registry;"
        "registry.all_definitions(); print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert set(JOB_KINDS.values()) <= loaded
    assert not loaded & {"fastapi", "sqlalchemy", "celery", "opensim", "casadi", "jax"}
