import pytest

from imuatlas.client import Client, Job
from imuatlas.client.summaries import SUMMARY_FILES
from imuatlas_server.jobs.registry import definition_of
from tests.stored.archives import OLDEST, opened, unpack


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """The stored release's jobs, one of each kind."""
    with opened(unpack(OLDEST, tmp_path_factory.mktemp("stored"))) as api, Client() as client:
        client._http = api
        yield [Job(client, facts) for facts in api.get("/jobs").json()["items"]]


def test_the_summary_of_every_kind_is_read_into_the_servers_model(jobs):
    assert len(jobs) == 6
    for job in jobs:
        summary = job.summary()
        assert issubclass(definition_of(job.facts["kind"]).summary, type(summary))
        served = job.client.request("GET", f"/jobs/{job.id}/summary").json()
        assert summary.model_dump(mode="json").items() <= served.items()


def test_a_kind_that_the_client_does_not_know_gives_a_dictionary(jobs, monkeypatch):
    monkeypatch.delitem(SUMMARY_FILES, jobs[0].facts["kind"])
    assert jobs[0].summary()["kind"] == jobs[0].facts["kind"]
