"""Whose task runs next, with the broker's and the workers' parts played by the test."""

from collections import deque

import pytest
from sqlalchemy import func, select

from imuatlas_server.store import lifecycle, presence
from imuatlas_server.store.tables import Job, Task
from tests.serving import SMALL_GRID, add_files

STUDY = {"kind": "study", "detectors": ["a1"], "grid": SMALL_GRID}


@pytest.fixture
def messages(store, monkeypatch):
    waiting = deque()
    monkeypatch.setattr(store.celery, "send_task", lambda name, args, queue: waiting.extend(args))
    return waiting


@pytest.fixture
def run(store, messages):
    """Finish so many tasks in the order of their messages, and return the ids of their jobs."""

    def run(count):
        job_ids = []
        for _ in range(count):
            claim = lifecycle.claim_task(store, messages.popleft())
            lifecycle.succeed(store, claim, {})
            lifecycle.dispatch(store)
            job_ids.append(claim.job_id)
        return job_ids

    return run


@pytest.fixture
def new_project(client, files):
    """Without accounts, projects take turns as users do."""

    def new_project(recordings=1):
        project_id = client.post("/projects", json={"name": "Test"}).json()["id"]
        made = add_files(client, project_id, files[:1])
        for number in range(1, recordings):
            body = {"participant": f"P{number}", "files": made[0]["files"]}
            made.append(client.post(f"/projects/{project_id}/recordings", json=body).json())
        return Submitter(client, project_id, [recording["id"] for recording in made])

    return new_project


class Submitter:
    def __init__(self, client, project_id, recording_ids):
        self._client, self._recording_ids = client, recording_ids
        self._study = STUDY | {"project_id": project_id}

    def study(self):
        return self._client.post("/jobs", json=self._study).json()["id"]

    def sweep(self, count):
        body = {"job": self._study, "parameter": "seed", "values": list(range(count))}
        return [job["id"] for job in self._client.post("/batches", json=body).json()["jobs"]]

    def inspections(self):
        bodies = ({"kind": "inspect", "recording_id": id_} for id_ in self._recording_ids)
        return [self._client.post("/jobs", json=body).json()["id"] for body in bodies]


def test_a_short_job_takes_turns_with_an_earlier_sweep(messages, run, new_project):
    sweep, study = new_project(recordings=3).sweep(10), new_project().study()
    assert run(5) == [sweep[0], study, sweep[0], study, sweep[0]]


def test_of_ones_own_jobs_a_single_one_goes_before_the_rest_of_a_sweep(messages, run, new_project):
    project = new_project()
    sweep, study = project.sweep(3), project.study()
    assert run(5) == [sweep[0], study, study, sweep[0], sweep[1]]


def test_inspections_go_first_but_cannot_stop_everything_else(messages, run, new_project):
    first, second = new_project(recordings=3).study(), new_project(recordings=3).study()
    inspections = new_project(recordings=3).inspections()
    assert run(6) == [first, inspections[0], second, inspections[1], first, inspections[2]]


def test_each_free_slot_gets_one_message_and_goes_to_whoever_holds_the_fewest(
    store, messages, new_project
):
    busy, other = new_project(recordings=6), new_project(recordings=6)
    presence.announce(store, "worker", ["studies"], slots=3)
    first, second = busy.study(), other.study()
    claims = [lifecycle.claim_task(store, messages.popleft()) for _ in range(3)]
    assert ([claim.job_id for claim in claims], list(messages)) == ([first] * 3, [])
    for claim in claims[:2]:
        lifecycle.succeed(store, claim, {})
    lifecycle.dispatch(store)
    assert [lifecycle.claim_task(store, each).job_id for each in messages] == [second, first]


def test_a_batch_makes_its_tasks_when_they_are_due_also_after_a_retry(
    client, store, messages, run, new_project
):
    sweep = new_project(recordings=4).sweep(3)
    with store.session() as session:
        assert session.scalar(select(func.count(Task.id))) == 5 + 2 + 2
    for action in ("cancel", "retry"):
        client.post(f"/jobs/{sweep[2]}/{action}").raise_for_status()
    assert run(15) == [job_id for job_id in sweep for _ in range(5)]
    with store.session() as session:
        for job_id in sweep:
            tasks = [(task.step, task.position) for task in session.get_one(Job, job_id).tasks]
            assert tasks == [*(("prepare", position) for position in range(4)), ("finish", 0)]
    listed = client.get("/jobs").json()["items"]
    assert {(job["state"], job["progress"]) for job in listed} == {("succeeded", 1)}
